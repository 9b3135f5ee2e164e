"""What lessons use besides a heap: quizzes, listings, tables, and errors made on purpose."""

import inspect
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import ipywidgets
from IPython.display import HTML, display
from IPython.lib.pretty import pretty
from markupsafe import Markup

from certigc_lab.errors import InputError, LabError, brief
from certigc_lab.views.code import coloured
from certigc_lab.views.templates import code_spans, render_template


class Quiz(ipywidgets.HTML):  # type: ignore[misc]
    """A question whose choices open to show why each is right or wrong. It needs no kernel."""

    def _repr_mimebundle_(self, **kwargs: Any) -> Any:
        # Not as a widget, which a reopened notebook would have lost.
        return {"text/html": self.value, "text/plain": "<quiz>"}


def quiz(
    question: str,
    choices: Mapping[Any, str],
    *,
    answer: object,
    about: object = None,
    then: object = None,
) -> Quiz:
    """A multiple-choice question. `choices` maps each choice to its explanation.

    Compute `answer` by running the machine wherever you can: it must equal one of the choices, so
    the lesson stops if it ever disagrees with the collector. Backticks mark code, and True and
    False are shown as Yes and No.

    `about` stands beside the question, and `then` can be unfolded once a choice has been made.
    Each is a paragraph, anything that a cell can show, or a list of those.
    """
    if len(choices) < 2 or not all(choices.values()):
        raise InputError("A quiz needs two or more choices, each with its explanation.")
    if not any(choice == answer for choice in choices):
        raise InputError(f"The answer, {brief(answer)}, is none of the choices {list(choices)}.")
    rows = [(_label(choice), choice == answer, why) for choice, why in choices.items()]
    shown = {"about": as_html(about), "then": as_html(then), "is_prose": isinstance(then, str)}
    return Quiz(render_template("quiz.html", question=question, choices=rows, **shown))


def as_html(thing: Any) -> Markup:
    """A paragraph, a thing that a cell can show, or a list of those. None is nothing."""
    if thing is None or isinstance(thing, list):
        return Markup().join(map(as_html, thing or ()))
    if isinstance(thing, str):
        return Markup('<div class="cgc-prose">{}</div>').format(code_spans(thing))
    if hasattr(thing, "_repr_html_"):
        stepper = thing._illustration_() if hasattr(type(thing), "_illustration_") else None
        return Markup(thing._repr_html_()) + as_html(stepper)
    # It may be a table in plain text, so it scrolls and does not wrap.
    style = "overflow-x: auto; white-space: pre; font-size: 13px"
    text = pretty(thing) if hasattr(thing, "_repr_pretty_") else repr(thing)
    return Markup('<pre tabindex="0" style="{}">{}</pre>').format(style, text)


def _label(choice: object) -> str:
    if isinstance(choice, bool):
        return "Yes" if choice else "No"
    return ", ".join(map(str, choice)) if isinstance(choice, tuple) else str(choice)


def listing(*functions: Callable[..., Any] | str) -> HTML:
    """The source of some functions, as it is in the package. A string is shown as code."""
    sources = (x if isinstance(x, str) else inspect.getsource(x) for x in functions)
    code = "\n\n".join(map(textwrap.dedent, sources))
    return HTML(render_template("listing.html", code="\n".join(coloured(code.strip("\n")))))


def table(rows: Iterable[Mapping[str, object]]) -> HTML:
    """A table with a row for each dictionary, and a column for each key."""
    rows = list(rows)
    headings = list(dict.fromkeys(key for row in rows for key in row))
    cells = [[_cell(row.get(heading, "")) for heading in headings] for row in rows]
    return HTML(render_template("table.html", headings=headings, rows=cells))


def _cell(value: object) -> tuple[str, str]:
    if type(value) is int or isinstance(value, float):
        return f"{value:,}" if type(value) is int else f"{value:,.2f}", "right"
    return str(value), "left"


class NothingRaisedError(LabError, AssertionError):
    """The block of an `expect_error` ran to its end."""


@contextmanager
def expect_error(kind: type[Exception] = LabError) -> Iterator[None]:
    """Show the error that the block is meant to raise, and let the notebook go on."""
    try:
        yield
    except kind as error:
        name = type(error).__name__
        page = render_template("error.html", name=name, message=str(error))
        display({"text/html": page, "text/plain": f"{name}: {error}"}, raw=True)
    else:
        raise NothingRaisedError(
            f"This block was meant to raise {'an error' if kind is LabError else kind.__name__}, "
            "and it did not. If you have mended it, it no longer needs `with expect_error`."
        )
