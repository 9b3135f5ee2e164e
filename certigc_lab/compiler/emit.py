"""Pass 7: write the steps as Python that uses the paper's API."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from certigc_lab.compiler.steps import Names, Step


class Line(NamedTuple):
    """A line of generated code."""

    depth: int
    text: str
    source: int  # the line that it came from
    live: Names | None = None  # afterwards, where that is worth showing
    for_collector: bool = False  # whether it is there only because objects move


def emit(steps: Sequence[Step], depth: int = 0, title: str = "top level") -> Iterator[Line]:
    """The lines of a block. `title` is what pictures call its frames."""
    for step in steps:
        if step.kind == "room":  # `available` counts fields, and adds a word for the header
            test = f"if not thread.available({step.words - 1}):"
            yield Line(depth, test, step.line, for_collector=True)
            collect = f"thread.garbage_collect({step.words})"
            yield from _framed(step, Line(depth + 1, collect, step.line, step.live, True), title)
        elif step.kind in ("do", "call"):
            yield from _framed(step, Line(depth, step.code, step.line, step.live), title)
        elif step.kind in ("return", "break", "continue"):
            yield Line(depth, step.code, step.line)
        else:
            yield from _compound(step, depth, step.name or title)


def _compound(step: Step, depth: int, title: str, prefix: str = "") -> Iterator[Line]:
    yield Line(depth, f"{prefix}{step.code}:", step.line, step.live if step.name else None)
    yield from emit(step.body or [Step("do", "pass", line=step.line)], depth + 1, title)
    if [inner.kind for inner in step.orelse] == ["if"]:
        yield from _compound(step.orelse[0], depth, title, "el")
    elif step.orelse:
        yield Line(depth, "else:", step.orelse[0].line)
        yield from emit(step.orelse, depth + 1, title)


def _framed(step: Step, line: Line, title: str) -> Iterator[Line]:
    """Save before a line that may collect, and reload after it, since the objects may move."""
    if not step.saved:
        yield line
        return

    def copies(names: Names, to: str, origin: str) -> Iterator[Line]:
        """One line for all the variables, but one each for those that may have no value."""
        groups = [sorted(names - step.unsure), *([name] for name in sorted(names & step.unsure))]
        for group in filter(None, groups):
            left, right = (", ".join(side + name for name in group) for side in (to, origin))
            guard = f"if {group[0]!r} in locals(): " if group[0] in step.unsure else ""
            yield Line(line.depth + 1, f"{guard}{left} = {right}", step.line, for_collector=True)

    slots = ", ".join(map(repr, sorted(step.saved)))
    push = f"with thread.push_frame({slots}, title={title!r}) as frame:"
    yield Line(line.depth, push, step.line, for_collector=True)
    yield from copies(step.saved, "frame.", "")
    yield line._replace(depth=line.depth + 1)
    yield from copies(step.saved - step.sets, "", "frame.")
