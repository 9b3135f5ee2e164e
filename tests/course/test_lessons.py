"""What every lesson must be and do."""

import copy
import re

import nbformat
import pytest
from samples import ROOT

from certigc_lab.cli import main
from certigc_lab.course.book import run_notebook

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
EVERY = [*NOTEBOOKS, *(ROOT / "exercises").glob("*.ipynb"), *(ROOT / "solutions").glob("*.ipynb")]
WIDGET = "application/vnd.jupyter.widget-view+json"


def broken_links(paths):
    return [
        (path.name, target)
        for path in paths
        for cell in nbformat.read(path, 4).cells
        if cell.cell_type == "markdown"
        for target in re.findall(r"\]\((?!https://)([^)#\s]+)", cell.source)
        if not (path.parent / target).exists()
    ]


def test_links_resolve_in_the_checkout_and_in_a_folder_made_by_start(tmp_path):
    assert len(NOTEBOOKS) == 17
    assert broken_links(EVERY) == []
    assert main(["start", str(tmp_path), "--no-launch"]) == 0
    assert broken_links(tmp_path.glob("*/*.ipynb")) == []


def test_notebooks_are_valid_and_stored_without_outputs():
    for path in EVERY:
        notebook = nbformat.read(path, 4)
        nbformat.validate(notebook)
        assert not any(cell.get("outputs") for cell in notebook.cells), path
        assert not {"widgets", "jupytext"} & notebook.metadata.keys(), path


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_lesson_runs_cleanly_without_numba_and_with_every_cell_run_twice(path):
    notebook = nbformat.read(path, 4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    notebook.cells = [
        nbformat.v4.new_code_cell("import sys; sys.modules['numba'] = None"),
        *(again for cell in cells for again in (cell, copy.deepcopy(cell))),
    ]
    for i, cell in enumerate(notebook.cells):
        cell.id = str(i)
    run_notebook(notebook)
    outputs = [output for cell in notebook.cells for output in cell.outputs]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    if path.stem != "playground":
        shown = [output.get("data", {}) for cell in cells for output in cell.outputs]
        html = [data.get("text/html", "") for data in shown]
        quizzes = sum("cgc-quiz" in text for text in html)
        plots = sum("image/png" in data or "image/svg+xml" in data for data in shown)
        assert quizzes >= 3
        assert sum("<svg" in text or "<img" in text for text in html) + plots >= 4
        assert sum(WIDGET in data for data in shown) > quizzes
