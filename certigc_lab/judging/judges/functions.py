"""Judges for functions of plain data: words, bytes, graphs, measurements."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from random import Random
from typing import Any

from certigc_lab.judging.student import Student
from certigc_lab.judging.task import Judge, Wrong
from certigc_lab.spec import Graph, Verdict

#: The arguments of each call, simplest first: the first that fails is the one shown.
Cases = Callable[[Random], Iterable[tuple[Any, ...]]]
Show = Callable[[Any], str]

_MOST_ITEMS = 16


def satisfies(
    cases: Cases,
    test: Callable[..., str | None],
    *,
    show: Show = repr,
    broken: str = "wrong result",
) -> Judge:
    """For each case, `test(result, *args)` finds nothing to say against the function's result."""

    def judge(student: Student) -> None:
        for args in cases(student.rng):
            try:
                result = student.call(*args)
            except Wrong as wrong:
                call, code = _call_text(student.task.id, args, show)
                message = f"`{call}` did not return. {wrong.message}"
                raise Wrong(message, broken=wrong.broken, code=code) from None
            if result is None:
                problem = _try(test, result, args) and "Is a `return` missing?"
            else:
                problem = _try(test, result, args)
            if problem:
                call, code = _call_text(student.task.id, args, show)
                message = f"`{call}` returned `{_shown(result, show)}`. {problem}"
                raise Wrong(message, broken=broken, code=code)

    return judge


def returns(
    cases: Cases,
    expected: Callable[..., Any],
    *,
    why: Callable[..., str | None] | None = None,
    show: Show = repr,
    broken: str = "wrong result",
) -> Judge:
    """For each case, the result equals `expected(*args)`. `why(result, *args)` may name a cause."""

    def test(result: Any, *args: Any) -> str | None:
        wanted = expected(*args)
        if isinstance(wanted, bool) and isinstance(result, Verdict):
            result = bool(result)
        if isinstance(wanted, int) and isinstance(result, float):
            return "That is a float, and an integer is needed. Did you write `/` for `//`?"
        if result == wanted:
            return None
        cause = None
        with suppress(Exception):  # a result that `why` cannot read has no known cause
            cause = why(result, *args) if why else None
        return f"It should return `{_shown(wanted, show)}`. {cause or ''}".strip()

    return satisfies(cases, test, show=show, broken=broken)


def holds(test: Callable[[Any], str | None], *, broken: str = "wrong result") -> Judge:
    """`test` finds nothing to say against the data that a function of no arguments returns."""
    return satisfies(lambda _: [()], test, broken=broken)


def _try(test: Callable[..., str | None], result: Any, args: tuple[Any, ...]) -> str | None:
    try:
        return test(result, *args)
    except (TypeError, ValueError, LookupError, AttributeError):
        return f"The task does not ask for a {type(result).__name__} of this shape."


def _shown(value: Any, show: Show) -> str:
    if type(value) is list and len(value) > _MOST_ITEMS:
        return _listed(value, repr)
    text = " ".join((show(value) if type(value) is int else repr(value)).split())
    return text if len(text) <= 200 else text[:197] + "..."


def _listed(items: list[Any], show: Show) -> str:
    """As many items as make a line or two, and how many more there are."""
    shown: list[str] = []
    for item in items[:_MOST_ITEMS]:
        if sum(map(len, shown)) < 160:
            shown.append(_shown(item, show))
    more = [f"... {len(items) - len(shown):,} more"] * (len(shown) < len(items))
    return f"[{', '.join(shown + more)}]"


def _argument(value: Any, show: Show) -> str:
    if show is not repr and isinstance(value, list):
        return _listed(value, show)
    return _shown(value, show)


def _call_text(name: str, args: tuple[Any, ...], show: Show) -> tuple[str, str]:
    """The call, with a name in place of each graph, and those graphs written out."""
    graphs = [i for i, arg in enumerate(args) if isinstance(arg, Graph)]
    # Not g1 and g2, which are generations in the listing of a graph.
    names = {i: "g" if len(graphs) == 1 else f"graph{n}" for n, i in enumerate(graphs, 1)}
    shown = (names.get(i) or _argument(arg, show) for i, arg in enumerate(args))
    code = "\n\n".join(f"{label} is\n{args[i]!r}" for i, label in names.items())
    return f"{name}({', '.join(shown)})", code
