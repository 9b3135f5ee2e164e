"""The course as a static site. Its steppers and quizzes need no kernel and no network."""

import shutil
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

from certigc_lab.course.book.pages import Page, index_html, page_html, style_sheet
from certigc_lab.errors import InputError
from certigc_lab.textfile import read_text

MAX_NOTEBOOK_BYTES = 32 * 2**20
CELL_SECONDS = 600

_STYLE_SHEET = "certigc-book.css"  # its presence also shows that a folder is ours to write in


def run_notebook(notebook: nbformat.NotebookNode) -> None:
    """Fill in a notebook's outputs, in a fresh kernel of this very Python, in a scratch folder."""
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    quiet = ["--IPKernelApp.log_level=ERROR", "--HistoryManager.enabled=False"]
    client = NotebookClient(notebook, manager, timeout=CELL_SECONDS, extra_arguments=quiet)
    with tempfile.TemporaryDirectory() as scratch:
        client.execute(cwd=scratch, cleanup_kc=True)


def build_book(out: Path, folders: Mapping[str, Path], progress: Callable[[str], None]) -> None:
    """Run the lessons in `folders["notebooks"]`, and write them and the labs into `out`."""
    if out.is_file() or (out.is_dir() and any(out.iterdir()) and not (out / _STYLE_SHEET).exists()):
        raise InputError(f"{out} holds something other than a book. Name a new or empty folder.")
    pages = [
        Page(name, path, _read(path))
        for name, folder in folders.items()
        for path in sorted(folder.glob("*.ipynb"))
    ]
    if not any(page.is_lesson for page in pages):
        raise InputError(f"There are no lessons in {folders['notebooks']}.")
    for page in pages:
        if page.is_lesson:
            progress(page.path.name)
            try:
                run_notebook(page.notebook)
            except CellExecutionError as error:
                problem = f"{error.ename}: {error.evalue}"
                raise InputError(f"{page.path}: a cell raised {problem}") from None
            except (CellTimeoutError, DeadKernelError):
                raise InputError(f"{page.path}: a cell did not finish.") from None
    out.mkdir(parents=True, exist_ok=True)
    (out / _STYLE_SHEET).write_text(style_sheet(), encoding="utf-8")
    (out / "index.html").write_text(index_html(pages), encoding="utf-8")
    for page in pages:
        (out / page.folder).mkdir(exist_ok=True)
        target = out / page.folder / page.path.name
        target.with_suffix(".html").write_text(page_html(page, pages), encoding="utf-8")
        shutil.copyfile(page.path, target)


def _read(path: Path) -> nbformat.NotebookNode:
    text = read_text(path, MAX_NOTEBOOK_BYTES)
    try:
        notebook: nbformat.NotebookNode = nbformat.reads(text, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise InputError(f"{path} is not a notebook.") from None
    return notebook
