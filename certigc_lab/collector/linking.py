"""A collector is a set of functions that call each other by name, and any can be replaced."""

import difflib
import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from types import CodeType, FunctionType, SimpleNamespace
from typing import Any

from certigc_lab.errors import InputError, brief

Function = Callable[..., Any]
Wrapper = Callable[[str, Function], Function]


@dataclass(frozen=True, eq=False)
class Collector:
    """Named functions, not yet linked. `replace` gives a new collector and changes nothing."""

    name: str
    functions: Mapping[str, Function] = field(repr=False)
    #: The functions that must keep the paper's internal contracts. Whatever is not listed here
    #: answers only to the mutator-facing contract, which knows nothing of generations.
    contracts: frozenset[str] = field(default=frozenset(), repr=False)
    #: Whether it can allocate objects larger than the nursery, so that the search tries some.
    large_objects: bool = field(default=False, repr=False)
    #: Python that gives this collector, for programs that are shown to be pasted.
    expression: str = field(default="collector", repr=False)

    def replace(self, *functions: Function, **named: Function) -> "Collector":
        """This collector with some functions replaced, by their own names or by keyword.

        All calls go to the replacements, recursive ones too. A linked function sees a copy of
        its module's variables, so one that counts should append to a list, not assign a global.
        """
        new = {getattr(f, "__name__", brief(f)): f for f in functions} | named
        for name, function in new.items():
            self._check_replacement(name, function)
        title = f"{self.name}, with another {' and '.join(new)}" if new else self.name
        own_names = {name: getattr(function, "__name__", "...") for name, function in new.items()}
        arguments = sorted((own != name, name, own) for name, own in own_names.items())
        source = ", ".join(f"{name}={own}" if keyword else own for keyword, name, own in arguments)
        return replace(
            self,
            name=title,
            functions={**self.functions, **new},
            expression=f"{self.expression}.replace({source})",
        )

    def _check_replacement(self, name: str, function: Function) -> None:
        if name not in self.functions:
            close = difflib.get_close_matches(name, self.functions, n=1)
            hint = f" To use it as {close[0]}, write replace({close[0]}={name})." if close else ""
            raise InputError(
                f"This collector has no function {name!r}; it has {', '.join(self.functions)}."
                + hint
            )
        parameters = list(inspect.signature(self.functions[name]).parameters)
        try:
            inspect.signature(function).bind(*parameters)
        except (TypeError, ValueError):
            raise InputError(
                f"{name} must be a function that takes ({', '.join(parameters)})."
            ) from None

    def link(self, wrap: Wrapper | None = None) -> SimpleNamespace:
        """Copies of the functions that call each other, as attributes of one object.

        Helpers that they call by name are copied too, if they come from the same modules.
        `wrap(name, copy)` may put something in front of each copy: a watcher, or a compiler.
        """
        plain = [f for f in self.functions.values() if isinstance(f, FunctionType)]
        scopes = {id(f.__globals__): dict(f.__globals__) for f in plain}
        pending: list[FunctionType] = []

        def relink(name: str, function: Function) -> Function:
            if isinstance(function, FunctionType):
                pending.append(function)
                function = _copy(function, scopes[id(function.__globals__)])
            return wrap(name, function) if wrap else function

        linked = {name: relink(name, function) for name, function in self.functions.items()}
        helpers: dict[Function, Function] = {self.functions[name]: linked[name] for name in linked}
        while pending:
            caller = pending.pop()
            scope = scopes[id(caller.__globals__)]
            for name in _names(caller.__code__):
                callee = caller.__globals__.get(name)
                if name in linked:
                    scope[name] = linked[name]
                elif isinstance(callee, FunctionType) and id(callee.__globals__) in scopes:
                    if callee not in helpers:
                        helpers[callee] = relink(name, callee)
                    scope[name] = helpers[callee]
        return SimpleNamespace(**linked)


def _copy(function: FunctionType, scope: dict[str, Any]) -> FunctionType:
    copy = FunctionType(
        function.__code__, scope, function.__name__, function.__defaults__, function.__closure__
    )
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy


def _names(code: CodeType) -> Iterator[str]:
    """Every global or attribute name in `code` and in the functions nested in it."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
