"""A task's result in words: as plain text, and as HTML."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

from certigc_lab.judging.scoring import Result

if TYPE_CHECKING:
    import jinja2


def as_text(result: Result, notes: Sequence[str] = ()) -> str:
    """For a terminal, or a log."""
    lines = [f"{result.task}: {result.score} of {result.max_score} points."]
    for mark in result.marks if result.message else ():
        lines.append(f"  {'passed' if mark.passed else 'FAILED'}  {mark.title} ({mark.points})")
    for paragraph in result.message.splitlines():
        lines.append(textwrap.fill(paragraph, 96, initial_indent="  ", subsequent_indent="  "))
    if result.code:
        lines.append(textwrap.indent(result.code, "      "))
    lines += [
        textwrap.fill(n, 96, initial_indent="  Note: ", subsequent_indent="  ") for n in notes
    ]
    # A student's text must not be able to drive the terminal.
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in "\n".join(lines))


def as_html(result: Result) -> str:
    """A fragment that carries its own style."""
    return str(_macros().style() + _macros().result(result))  # type: ignore[attr-defined]


def hints_html(task: str, shown: Sequence[str], total: int) -> str:
    """The hints revealed so far."""
    return str(_macros().style() + _macros().hints(task, shown, total))  # type: ignore[attr-defined]


def scores_html(title: str, rows: Sequence[tuple[str, int | None, int]]) -> str:
    """A table of tasks, with each one's score (None if unchecked) and its maximum."""
    return str(_macros().style() + _macros().scores(title, rows))  # type: ignore[attr-defined]


def environment(*packages: str) -> jinja2.Environment:
    """Finds feedback.html, and the templates of `packages`. Everything is escaped."""
    import jinja2  # slow to import, and the process of a student's code never needs it

    from certigc_lab.views.templates import code_spans

    loaders = [jinja2.PackageLoader(package, "templates") for package in (__package__, *packages)]
    found = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    found.filters["prose"] = code_spans
    return found


@cache
def _macros() -> jinja2.environment.TemplateModule:
    return environment().get_template("feedback.html").module
