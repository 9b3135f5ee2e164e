"""A lesson that has been run, as a page of slides cut by Jupyter's slide metadata."""

import re
from collections.abc import Collection
from urllib.parse import quote

from markdown_it import MarkdownIt
from markupsafe import Markup
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from certigc_lab.course.book.pages import Page, outputs_html, shows_code, without_dead_links
from certigc_lab.errors import InputError, brief
from certigc_lab.views.templates import render_template

SLIDE_TYPES = ("slide", "subslide", "fragment", "skip", "notes", "-")
OUTPUT_ONLY = "output-only"  # the tag of a cell whose code is in the book, but not on its slide


def slide_types(page: Page) -> list[str]:
    """The slide type of each cell."""
    cells = page.notebook.cells
    kinds = [cell.metadata.get("slideshow", {}).get("slide_type") or "-" for cell in cells]
    for number, kind in enumerate(kinds, 1):
        if kind not in SLIDE_TYPES:
            raise InputError(
                f"{page.path}: cell {number} has the slide type {brief(kind)}. "
                f"Use one of {', '.join(SLIDE_TYPES)}."
            )
    return kinds


def slides_html(page: Page, names: Collection[str]) -> str:
    """The whole page, in a book whose pages have these `names`."""
    slides: list[list[tuple[str, Markup]]] = []
    for kind, cell in zip(slide_types(page), page.notebook.cells, strict=True):
        if kind == "skip":
            continue
        if kind in ("slide", "subslide") or not slides:
            slides.append([])
        slides[-1].append((kind, _cell_html(cell, page, names)))
    title, lesson = page.heading or page.path.stem, f"{quote(page.path.stem)}.html"
    return render_template("slides.html", title=title, lesson=lesson, slides=slides)


def _cell_html(cell: NotebookNode, page: Page, names: Collection[str]) -> Markup:
    if cell.cell_type == "markdown":
        text = without_dead_links(cell.source, page.name, names)
        html = MarkdownIt().enable("table").render(text)
        return Markup(re.sub(r'(href="[^":]+)\.ipynb(?=["#])', r"\1.html", html))
    if cell.cell_type != "code":
        return Markup()
    shown = shows_code(cell) and OUTPUT_ONLY not in cell.metadata.get("tags", ())
    code = highlight(cell.source, PythonLexer(), HtmlFormatter()) if shown else ""
    return Markup(code) + Markup().join(outputs_html(cell))
