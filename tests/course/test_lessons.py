"""What every lesson must be and do."""

import ast
import builtins
import copy
import re
import symtable

import nbformat
import pytest
from samples import ROOT

from certigc_lab.cli import main
from certigc_lab.course.book import run_notebook

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
EVERY = [*NOTEBOOKS, *(ROOT / "exercises").glob("*.ipynb"), *(ROOT / "solutions").glob("*.ipynb")]
LESSONS = [path for path in NOTEBOOKS if path.stem not in ("playground", "further_reading")]
WIDGET = "application/vnd.jupyter.widget-view+json"
each_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)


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
    assert len(NOTEBOOKS) == 20
    assert broken_links(EVERY) == []
    assert main(["start", str(tmp_path), "--no-launch"]) == 0
    assert broken_links(tmp_path.glob("*/*.ipynb")) == []


def test_notebooks_are_valid_and_stored_without_outputs():
    for path in EVERY:
        notebook = nbformat.read(path, 4)
        nbformat.validate(notebook)
        assert not any(cell.get("outputs") for cell in notebook.cells), path
        assert not {"widgets", "jupytext"} & notebook.metadata.keys(), path


def code_cells(path):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


def python(cell):
    """A cell's source. All that `%%program NAME` does to the notebook is to assign NAME."""
    magic = re.match(r"%%program (\w+)", cell.source)
    return f"{magic[1]} = None" if magic else cell.source


def is_ours(cell):
    """Whether it holds a quiz or a check, which the student is not meant to edit."""
    return bool(re.search(r"^(quiz\(|@your_turn\()", cell.source, flags=re.M))


def variables(cell):
    """The notebook's variables that a cell imports, that it assigns, and that it reads."""
    top = symtable.symtable(python(cell), "cell", "exec")
    tables, read = [top], set()
    for table in tables:
        tables += table.get_children()
        read |= {x.get_name() for x in table.get_symbols() if x.is_global() and x.is_referenced()}
    symbols = top.get_symbols()
    imported = {x.get_name() for x in symbols if x.is_imported()}
    return imported, {x.get_name() for x in symbols if x.is_assigned()}, read


@each_lesson
def test_no_edit_of_another_cell_can_change_a_quiz_or_a_check(path):
    cells, known = code_cells(path), set(dir(builtins))
    theirs = {name for cell in cells if not is_ours(cell) for name in variables(cell)[1]}
    for cell in cells:
        imported, assigned, read = variables(cell)
        known |= imported
        if is_ours(cell):
            assert cell.metadata.jupyter.source_hidden
            assert read - assigned - (known - theirs) == set(), cell.source
            assert assigned & theirs == set(), cell.source


@each_lesson
def test_a_lesson_can_be_presented(path):
    cells = nbformat.read(path, 4).cells
    kinds = [cell.metadata.get("slideshow", {}).get("slide_type") for cell in cells]
    assert set(kinds) <= {"slide", "subslide", "fragment", "skip", "notes", "-"}
    assert kinds[0] == "slide"
    assert kinds.count("slide") + kinds.count("subslide") >= 8


def with_answer(cell):
    """If a cell ends by calling a check, a cell that runs the check's own answer and calls it."""
    match ast.parse(python(cell)).body[-1:]:
        case [ast.Expr(ast.Call(ast.Name(name))) as call] if name.startswith("check_"):
            run = f"get_ipython().run_cell({name}.answer).raise_error()"
            return [nbformat.v4.new_code_cell(f"{run}\n{ast.unparse(call)}")]
    return []


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_lesson_runs_cleanly_without_numba_and_with_every_cell_run_twice(path):
    rounds = [(cell, copy.deepcopy(cell), *with_answer(cell)) for cell in code_cells(path)]
    notebook = nbformat.read(path, 4)
    notebook.cells = [
        nbformat.v4.new_code_cell("import sys; sys.modules['numba'] = None"),
        *(cell for cells in rounds for cell in cells),
    ]
    for i, cell in enumerate(notebook.cells):
        cell.id = str(i)
    run_notebook(notebook)
    outputs = [output for cell in notebook.cells for output in cell.outputs]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    if path not in LESSONS:
        return

    def shown(cell, kind):
        return "".join(str(output.get("data", {}).get(kind, "")) for output in cell.outputs)

    assert not any(shown(cell, WIDGET) for cell in notebook.cells)  # a reopened lesson loses those
    turns = [[shown(cell, "text/plain") for cell in cells] for cells in rounds if len(cells) == 3]
    assert len(turns) >= 2
    for unfinished, _, answered in turns:
        assert unfinished.startswith("Not yet.")
        assert answered.startswith("Right."), answered
    html = [shown(first, "text/html") for first, *_ in rounds]
    assert sum("cgc-quiz" in text for text in html) >= 3
    assert sum("<img" in text or "<svg" in text for text in html) >= 4
    assert any("cgc-live" in text for text in html)
