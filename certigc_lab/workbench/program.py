"""The program of the lessons: ordinary Python that runs on a `Mutator`, and shows its code."""

import bisect
import itertools
import re
import sys
import textwrap
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from certigc_lab.compiler.emit import Line
from certigc_lab.compiler.program import MOST_MERGED, BareProgram
from certigc_lab.errors import InputError, brief
from certigc_lab.machine import structs
from certigc_lab.views.code import coloured
from certigc_lab.views.templates import render_template
from certigc_lab.workbench.gathering import source_of
from certigc_lab.workbench.mutator import Mutator

if TYPE_CHECKING:
    from certigc_lab.views.stepper import Stepper

_NUMBERS = itertools.count(1)


class Row(NamedTuple):
    """Some lines of the source, by number, and the code that they became."""

    source: list[tuple[int, str]]
    generated: list[tuple[Line, str]]


class _Run(Mutator):
    def steps(self, preset: str = "frames", **options: Any) -> "Stepper":
        """A stepper for the whole run. Unless told otherwise, it shows the program's source."""
        return super().steps(preset, **options)


class Program(BareProgram):
    """Ordinary Python, compiled for the heap. As a cell's value, it shows the generated code.

    `source` is text, or a function of no arguments. A function brings along the functions,
    classes and constants that it uses.
    """

    #: The heap of the last run, even if that ended in an error.
    mutator: Mutator | None = None

    def __init__(self, source: str | Callable[[], object], name: str = "") -> None:
        text, self._places = (source, {}) if isinstance(source, str) else source_of(source)
        if re.match(r"\s*[ \t]\S", text):  # its first line is indented
            text = textwrap.dedent(text)
        name = str(name or getattr(source, "__name__", "program"))
        super().__init__(text, f"<program {next(_NUMBERS)}>", name)

    def _at(self, line: int | None) -> str:
        return self._places.get(line or 0) or super()._at(line)

    def run(self, nursery: int = structs.PAPER_NURSERY, **options: Any) -> Mutator:
        """Run on a new heap, and return it. The arguments are those of `Mutator`."""
        options = self._needs() | {"variables": "none"} | options
        self.mutator = m = _Run(nursery, **options)
        self._execute(m, sys.stdout.write)
        return m

    def _rows(self) -> Iterator[Row]:
        lines = self._translation(MOST_MERGED).lines
        source = dict(enumerate(coloured("\n".join(self._lines)), 1))
        generated = zip(lines, coloured(self.python), strict=False)
        idle = self._idle_lines(sorted({line.source for line in lines}))
        for number, group in itertools.groupby(generated, lambda pair: pair[0].source):
            numbers = sorted([number, *idle.pop(number, ())])
            yield Row([(n, source[n]) for n in numbers], list(group))

    def _idle_lines(self, busy: list[int]) -> dict[int, list[int]]:
        """A line that becomes no code goes with the next that does, unless it ends a block."""
        indents = {n: len(x) - len(x.lstrip()) for n, x in enumerate(self._lines, 1) if x.strip()}
        idle: dict[int, list[int]] = {}
        for n in indents.keys() - busy if busy else ():
            i = bisect.bisect(busy, n)
            ends_a_block = i == len(busy) or (i > 0 and indents[n] > indents[busy[i]])
            idle.setdefault(busy[i - ends_a_block], []).append(n)
        return idle

    def _repr_html_(self) -> str:
        return render_template("program.html", rows=list(self._rows()))


def from_cell(line: str, cell: str, shell: Any) -> Program:
    """What `%%program NAME` does."""
    name = line.strip() or "program"
    if not name.isidentifier():
        raise InputError(f"Write %%program NAME, with the name of a variable, not {brief(name)}.")
    shell.user_ns.pop(name, None)  # if this one is refused, the last must not run in its place
    shell.user_ns[name] = program = Program(f"\n{cell}", name)  # line 1 is the magic's own
    return program
