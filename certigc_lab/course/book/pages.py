"""A notebook that has been run, as a page of the book."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from markupsafe import Markup
from nbconvert.filters.markdown_mistune import markdown2html_mistune
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from certigc_lab.views.playback import player_css, player_js, script_safe
from certigc_lab.views.templates import render_template

_VIEW = "application/vnd.jupyter.widget-view+json"
_STATE = "application/vnd.jupyter.widget-state+json"


@dataclass(frozen=True, eq=False)
class Page:
    """A lesson or a lab."""

    folder: str
    path: Path
    notebook: NotebookNode

    @property
    def is_lesson(self) -> bool:
        """Lessons are run. Labs are shown as they are handed out."""
        return self.folder == "notebooks"

    @property
    def link(self) -> str:
        """Its address from the top of the site, without a suffix."""
        return quote(f"{self.folder}/{self.path.stem}")

    @property
    def title(self) -> str:
        """Its first heading."""
        prose = "\n".join(c.source for c in self.notebook.cells if c.cell_type == "markdown")
        heading = re.search(r"^# (.+)", prose, flags=re.M)
        return heading[1] if heading else self.path.stem


def page_html(page: Page, pages: list[Page]) -> str:
    """The whole page, with the contents beside it."""
    models = page.notebook.metadata.get("widgets", {}).get(_STATE, {}).get("state", {})
    blocks: list[tuple[str, object]] = []
    for cell in page.notebook.cells:
        if cell.cell_type == "markdown":
            blocks.append(("html", _markdown(cell.source)))
        elif cell.cell_type == "code":
            if not cell.metadata.get("jupyter", {}).get("source_hidden"):
                code = highlight(cell.source, PythonLexer(), HtmlFormatter())
                blocks.append(("html", Markup(code)))
            blocks += [_output(output, models) for output in cell.outputs]
    return render_template(
        "book.html", page=page, pages=pages, top="../", blocks=blocks, js=Markup(player_js())
    )


def index_html(pages: list[Page]) -> str:
    """The front page."""
    return render_template("book.html", page=None, pages=pages, top="")


def style_sheet() -> str:
    """The style of every page."""
    light, dark = (
        HtmlFormatter(style=style).get_token_style_defs(".highlight")
        for style in ("friendly", "github-dark")
    )
    own = Path(__file__).with_name("book.css").read_text(encoding="utf-8")
    themed = ["@media (prefers-color-scheme: light) {", *light, "}"]
    themed += ["@media (prefers-color-scheme: dark) {", *dark, "}"]
    return "\n".join([player_css(), own, *themed])


def _markdown(source: str) -> Markup:
    html = markdown2html_mistune(source)
    return Markup(re.sub(r'(href="[^":]+)\.ipynb(?=["#])', r"\1.html", html))


def _output(output: NotebookNode, models: dict[str, Any]) -> tuple[str, object]:
    """The kind of block that shows an output, and what goes in it."""
    data = output.get("data", {})
    state = models.get(data.get(_VIEW, {}).get("model_id"), {}).get("state", {})
    if "playback" in state:
        return "stepper", (Markup(script_safe(state["playback"])), state.get("step", 0))
    if "text/html" in data:
        return "output", Markup(data["text/html"])
    if "text/markdown" in data:
        return "output", _markdown(data["text/markdown"])
    if "image/svg+xml" in data:
        return "output", Markup(data["image/svg+xml"][data["image/svg+xml"].index("<svg") :])
    if "image/png" in data:
        return "image", data["image/png"]
    return "text", "" if _VIEW in data else output.get("text") or data.get("text/plain", "")
