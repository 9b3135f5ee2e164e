"""A function's source, with its obligations beside the lines at which they arise."""

import ast
import linecache
import textwrap
from collections import defaultdict
from dataclasses import dataclass
from types import FunctionType
from typing import Literal

from pygments.formatters import HtmlFormatter

from certigc_lab.proof.attempt import Attempt
from certigc_lab.proof.prover.contract import Refusal
from certigc_lab.proof.prover.source import tree_of
from certigc_lab.views.code import coloured

Status = Literal["failed", "undecided", "proved"]
_WORST_FIRST: dict[bool | None, Status] = {False: "failed", None: "undecided", True: "proved"}


@dataclass(frozen=True)
class Mark:
    """One clause on one occasion. It stands for an obligation on each path that gets there."""

    name: str
    sentence: str
    status: Status


@dataclass(frozen=True)
class Line:
    """A line as coloured HTML, and its marks by occasion, with the worst first."""

    number: int
    html: str
    occasions: dict[str, list[Mark]]


@dataclass(frozen=True)
class Listing:
    """One attempt, line by line."""

    attempt: Attempt
    lines: list[Line]

    @property
    def statuses(self) -> set[Status]:
        """Those that are shown, for the legend."""
        return {x.status for line in self.lines for marks in line.occasions.values() for x in marks}


def source_lines(function: object) -> dict[int, str]:
    """A function's lines, numbered as in its file or cell. There are none if they are lost."""
    try:
        tree = tree_of(function)
    except Refusal:
        return {}
    assert isinstance(function, FunctionType)
    numbers = range(tree.lineno, (tree.end_lineno or tree.lineno) + 1)
    text = "".join(linecache.getline(function.__code__.co_filename, n) for n in numbers)
    lines = dict(zip(numbers, textwrap.dedent(text).split("\n"), strict=False))
    first = tree.body[0]
    if ast.get_docstring(tree) and tree.lineno < first.lineno < (first.end_lineno or 0):
        # A long docstring would push the code off the screen.
        story = range(
            first.lineno,
            min([*(x.lineno for x in tree.body[1:]), numbers[-1], (first.end_lineno or 0) + 1]),
        )
        return {n: line for n, line in lines.items() if n not in story}
    return lines


def colours() -> str:
    """CSS for the code, light and dark. A notebook has its own, but a page by itself has none."""
    light, dark = (
        "\n".join(HtmlFormatter(style=style).get_token_style_defs(".highlight"))
        for style in ("friendly", "github-dark")
    )
    return f"{light}\n@media (prefers-color-scheme: dark) {{\n{dark}\n}}"


def listing(function: object, attempt: Attempt) -> Listing:
    """Set the results of an attempt beside the function's source."""
    marks: dict[int, dict[str, dict[str, Mark]]] = defaultdict(dict)
    for obligation, _ in attempt.results:  # occasions stay in the order in which they arise
        marks[obligation.point.line].setdefault(obligation.point.occasion, {})
    for answer, status in _WORST_FIRST.items():
        for obligation in (x for x, result in attempt.results if result is answer):
            point, (name, sentence, _) = obligation.point, obligation.clause
            marks[point.line][point.occasion].setdefault(name, Mark(name, sentence, status))
    lines = source_lines(function)
    return Listing(
        attempt,
        [
            Line(n, html, {occasion: list(x.values()) for occasion, x in marks[n].items()})
            for n, html in zip(lines, coloured("\n".join(lines.values())), strict=False)
        ],
    )
