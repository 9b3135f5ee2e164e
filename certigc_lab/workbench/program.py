"""The program of the lessons: ordinary Python that runs on a `Mutator`, and shows its code."""

import itertools
import re
import sys
import textwrap
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from certigc_lab.compiler.emit import Line
from certigc_lab.compiler.program import MOST_MERGED, BareProgram
from certigc_lab.errors import InputError, brief
from certigc_lab.machine import structs
from certigc_lab.views.code import coloured
from certigc_lab.views.templates import render_template
from certigc_lab.workbench.gathering import source_of
from certigc_lab.workbench.mutator import Mutator

_NUMBERS = itertools.count(1)


class Row(NamedTuple):
    """Some lines of the source, by number, and the code that the last of them became."""

    source: list[tuple[int, str]]
    generated: list[tuple[Line, str]]


class Program(BareProgram):
    """Ordinary Python, compiled for the heap. As a cell's value, it shows the generated code.

    `source` is text, or a function of no arguments. A function brings along the functions,
    classes and constants that it uses.
    """

    #: The heap of the last run, even if that ended in an error.
    mutator: Mutator | None = None

    def __init__(self, source: str | Callable[[], object], name: str = "") -> None:
        text = source if isinstance(source, str) else source_of(source)
        if re.match(r"\s*[ \t]\S", text):  # its first line is indented
            text = textwrap.dedent(text)
        name = str(name or getattr(source, "__name__", "program"))
        super().__init__(text, f"<program {next(_NUMBERS)}>", name)

    def run(self, nursery: int = structs.PAPER_NURSERY, **options: Any) -> Mutator:
        """Run on a new heap, and return it. The arguments are those of `Mutator`."""
        options = self._needs() | {"variables": "none"} | options
        self.mutator = m = Mutator(nursery, **options)
        self._execute(m, sys.stdout.write)
        return m

    def _rows(self) -> Iterator[Row]:
        lines = self._translation(MOST_MERGED).lines
        source = dict(enumerate(coloured("\n".join(self._lines)), 1))
        generated = zip(lines, coloured(self.python), strict=False)
        # A line that becomes no code, such as a comment, is shown with the next that does.
        idle = {n for n in source if self._lines[n - 1].strip()} - {line.source for line in lines}
        for number, group in itertools.groupby(generated, lambda pair: pair[0].source):
            before = sorted(n for n in idle if n < number)
            idle -= set(before)
            yield Row([(n, source[n]) for n in (*before, number)], list(group))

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
