"""A notebook as a page of the book: what it holds, and its text for Sphinx."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from posixpath import dirname, normpath
from urllib.parse import unquote

import nbformat
from markdown_it import MarkdownIt
from markupsafe import Markup
from nbformat import NotebookNode

from certigc_lab.course import material
from certigc_lab.errors import InputError
from certigc_lab.textfile import read_text

MAX_NOTEBOOK_BYTES = 32 * 2**20

_WIDGET = "application/vnd.jupyter.widget-view+json"


@dataclass(frozen=True, eq=False)
class Page:
    """A lesson or a lab."""

    folder: str
    path: Path
    notebook: NotebookNode

    @property
    def is_lesson(self) -> bool:
        """Whether it is run whole."""
        return self.folder == "notebooks"

    @property
    def name(self) -> str:
        """Its place in the course."""
        return f"{self.folder}/{self.path.name}"

    @property
    def has_code(self) -> bool:
        """Whether there is anything to run."""
        return any(cell.cell_type == "code" for cell in self.notebook.cells)

    @property
    def has_slides(self) -> bool:
        """Whether it can be presented."""
        return any("slideshow" in cell.metadata for cell in self.notebook.cells)

    @property
    def heading(self) -> str | None:
        """Its first heading."""
        prose = "\n".join(c.source for c in self.notebook.cells if c.cell_type == "markdown")
        found = re.search(r"^# (.+)", prose, flags=re.M)
        return found[1] if found else None


def read_page(folder: str, path: Path) -> Page:
    """A notebook without its outputs and, if it is one of our labs, without anyone's answers."""
    notebook, ours = _read(path), material.folder("exercises") / path.name
    handed_out = _read(ours).cells if folder == "exercises" and ours.is_file() else []
    stubs = {_answer_id(cell): cell.source for cell in handed_out if _answer_id(cell)}
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        cell.source = stubs.get(_answer_id(cell), cell.source)
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    return Page(folder, path, notebook)


def _answer_id(cell: NotebookNode) -> str | None:
    marks = cell.metadata.get("nbgrader", {})
    return marks.get("grade_id") if marks.get("solution") else None


def _read(path: Path) -> NotebookNode:
    text = read_text(path, MAX_NOTEBOOK_BYTES)
    try:
        notebook: NotebookNode = nbformat.reads(text, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise InputError(f"{path} is not a notebook.") from None
    return notebook


def page_markdown(page: Page, names: Collection[str]) -> str:
    """The page in MyST, in a book whose pages have these `names`."""
    blocks = [] if page.heading else [f"# {page.path.stem}"]
    for cell in page.notebook.cells:
        if cell.cell_type == "markdown":
            blocks.append(without_dead_links(cell.source, page.name, names))
        elif cell.cell_type == "code":
            if shows_code(cell):
                blocks.append(fenced("ipython3", cell.source))
            blocks += [fenced("{raw} html", html) for html in outputs_html(cell)]
    return "\n\n".join(blocks)


def glossary_markdown(text: str) -> str:
    """The glossary with its tables as Sphinx's terms, which a search finds first."""

    def terms(table: re.Match[str]) -> str:
        rows = [re.split(r"(?<!\\)\|", row)[1:-1] for row in table[0].splitlines()[2:]]
        entries = (
            f"{term.strip()}\n  {said.strip()} (Lesson {at.strip()})" for term, said, at in rows
        )
        return fenced("{glossary}", "\n\n".join(entries)) + "\n"

    return re.sub(r"(?m)(^\|.*\n?)+", terms, text)


def without_dead_links(text: str, name: str, names: Collection[str]) -> str:
    """The Markdown of the page `name`, where a link to a page that the book lacks is plain text."""

    def checked(link: re.Match[str]) -> str:
        return link[0] if normpath(f"{dirname(name)}/{unquote(link[2])}") in names else link[1]

    return re.sub(r"\[([^][]*)\]\(([^():#]+\.[a-z]+)(#[^()]*)?\)", checked, text)


def fenced(kind: str, text: str) -> str:
    """A Markdown block that nothing in `text` can end early."""
    fence = "``" + max(re.findall("`+", text), key=len, default="`") + "`"
    return f"{fence}{kind}\n{text}\n{fence}"


def shows_code(cell: NotebookNode) -> bool:
    """Whether a code cell is open in JupyterLab."""
    return bool(cell.source) and not cell.metadata.get("jupyter", {}).get("source_hidden")


def outputs_html(cell: NotebookNode) -> list[Markup]:
    """Each output of a code cell, in the richest form that needs no kernel."""
    return [Markup('<div class="output">{}</div>').format(_html(output)) for output in cell.outputs]


def _html(output: NotebookNode) -> Markup:
    data = output.get("data", {})
    text = output.get("text") or data.get("text/plain", "")
    if "text/html" in data:
        return Markup(data["text/html"])
    if "text/markdown" in data:
        return Markup(MarkdownIt().enable("table").render(data["text/markdown"]))
    if "image/svg+xml" in data:
        return Markup(data["image/svg+xml"][data["image/svg+xml"].index("<svg") :])
    if "image/png" in data:
        alt = output.metadata.get("image/png", {}).get("alt", text)
        return Markup('<img alt="{}" src="data:image/png;base64,{}">').format(
            alt, data["image/png"]
        )
    if _WIDGET in data:
        return Markup("<p><i>This control needs a running notebook.</i></p>")
    return Markup("<pre>{}</pre>").format(text)
