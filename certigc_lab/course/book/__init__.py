"""The course as a static site. Its steppers, slides and search need no kernel and no network."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import nbformat
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

from certigc_lab.course import material
from certigc_lab.course.book.pages import (
    Page,
    fenced,
    glossary_markdown,
    page_markdown,
    read_page,
    without_dead_links,
)
from certigc_lab.course.book.running import run_examples, run_notebook
from certigc_lab.course.book.slides import slide_types, slides_html
from certigc_lab.errors import InputError

__all__ = ["build_book", "reference_pages", "run_notebook"]

REFERENCE = ("docs/glossary.md", "docs/paper.md")

_SITE = Path(__file__).with_name("site")
_STYLE_SHEET = "certigc-book.css"  # its presence also shows that a folder is ours to write in


def build_book(
    out: Path, folders: Mapping[str, Path], progress: Callable[[str], None], only: str = ""
) -> None:
    """Run the lessons and labs in `folders` whose names start with `only`, and write the site."""
    if out.is_file() or (out.is_dir() and any(out.iterdir()) and not (out / _STYLE_SHEET).exists()):
        raise InputError(f"{out} holds something other than a book. Name a new or empty folder.")
    pages = [
        read_page(name, path)
        for name, folder in folders.items()
        for path in sorted(folder.glob("*.ipynb"))
        if path.name.startswith(only)
    ]
    if not any(page.is_lesson for page in pages):
        which = f" whose names start with {only}" if only else ""
        raise InputError(f"There are no lessons in {folders['notebooks']}{which}.")
    for page in pages:
        slide_types(page)  # a mistake in them should not wait for minutes of running
    files = {page.name: nbformat.writes(page.notebook) for page in pages}
    for page in pages:
        if page.has_code:
            progress(page.name)
            _run(page)
    names = [*files, *REFERENCE]
    for page in pages:
        if page.has_slides:
            files[f"{page.folder}/{page.path.stem}.slides.html"] = slides_html(page, names)
    with tempfile.TemporaryDirectory() as scratch:
        source, site = Path(scratch, "source"), Path(scratch, "site")
        _write(source, _sphinx_sources(pages, names))
        _run_sphinx(source, site)
        _write(site, files)
        shutil.copytree(site, out, dirs_exist_ok=True)


def reference_pages() -> dict[str, str]:
    """The text of the book's pages that are not notebooks."""
    course = material.folder("docs").parent
    return {name: (course / name).read_text(encoding="utf-8") for name in REFERENCE}


def _run(page: Page) -> None:
    try:
        (run_notebook if page.is_lesson else run_examples)(page.notebook)
    except CellExecutionError as error:
        raise InputError(f"{page.path}: a cell raised {error.ename}: {error.evalue}") from None
    except (CellTimeoutError, DeadKernelError):
        raise InputError(f"{page.path}: a cell did not finish.") from None


def _sphinx_sources(pages: Sequence[Page], names: Sequence[str]) -> dict[str, str]:
    """Markdown under the pages' own names, so that Sphinx follows their links to each other."""
    sources = {n: without_dead_links(text, n, names) for n, text in reference_pages().items()}
    sources["docs/glossary.md"] = glossary_markdown(sources["docs/glossary.md"])
    parts: dict[str, list[str]] = {"Lessons": [], "Labs": [], "Reference": [*REFERENCE]}
    for page in pages:
        marks = f"---\nnotebook: {page.has_code:d}\nslides: {page.has_slides:d}\n---\n"
        sources[page.name] = marks + page_markdown(page, names)
        part = "Labs" if not page.is_lesson else "Lessons" if page.has_code else "Reference"
        parts[part].append(page.name)
    contents = [
        fenced("{toctree}", "\n".join([f":caption: {part}", ":maxdepth: 1", "", *members]))
        for part, members in parts.items()
        if members
    ]
    front = (_SITE / "index.md").read_text(encoding="utf-8")
    return sources | {"index.md": "\n\n".join([front, *contents])}


def _run_sphinx(source: Path, site: Path) -> None:
    """In a process of its own, since Sphinx takes over logging and docutils' registries."""
    options = ["-q", "-b", "html", "-c", str(_SITE), "-d", str(source.with_name("doctrees"))]
    if subprocess.run([sys.executable, "-m", "sphinx", *options, source, site]).returncode:
        raise InputError("Sphinx did not build the book, for the reason above.")


def _write(folder: Path, files: Mapping[str, str]) -> None:
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
