"""`start` on a folder that an earlier release made."""

import shutil

import nbformat
import pytest
from samples import ROOT

from certigc_lab.cli import main
from certigc_lab.course import material
from certigc_lab.course.book import run_notebook

OLD_TOUR, TOUR = ROOT / "tests/data/released/00_tour.ipynb", "notebooks/00_tour.ipynb"


@pytest.fixture
def start(tmp_path, capsys):
    def start():
        assert main(["start", str(tmp_path / "course"), "--no-launch"]) == 0
        return capsys.readouterr().out

    return start


@pytest.fixture
def tour(tmp_path):
    (tmp_path / "course/notebooks").mkdir(parents=True)
    return shutil.copy(OLD_TOUR, tmp_path / "course" / TOUR)


def edit(path, change):
    notebook = nbformat.read(path, 4)
    change(notebook)
    nbformat.write(notebook, path)


def test_the_first_releases_tour_still_runs_and_is_then_replaced(start, tour):
    edit(tour, run_notebook)
    edit(tour, lambda notebook: notebook.cells.append(nbformat.v4.new_code_cell()))
    tour.write_bytes(b"\xef\xbb\xbf" + tour.read_bytes().replace(b"\n", b"\r\n"))
    assert "Brought up to date, since they held no work of yours: 00_tour.ipynb." in start()
    assert tour.read_bytes() == (ROOT / TOUR).read_bytes()
    assert "00_tour" not in start()


@pytest.mark.parametrize(
    "work",
    [
        lambda notebook: notebook.cells[1].update(source=notebook.cells[1].source + " # mine"),
        lambda notebook: notebook.cells.append(nbformat.v4.new_markdown_cell("A note")),
        lambda notebook: notebook.cells.pop(3),
        lambda notebook: notebook.cells.reverse(),
        lambda notebook: notebook.cells[0].update(attachments={"a.png": {"image/png": "AA=="}}),
    ],
)
def test_a_copy_with_work_in_it_is_never_touched(start, tour, work):
    edit(tour, work)
    before = tour.read_bytes()
    for _ in range(2):
        assert "00_tour.ipynb. This release has a newer version" in start()
        assert tour.read_bytes() == before
    tour.rename(tour.with_name("mine.ipynb"))
    start()
    assert tour.read_bytes() == (ROOT / TOUR).read_bytes()


def test_a_later_release_knows_this_ones_copies(start, tmp_path, monkeypatch):
    start()
    worked, untouched = "exercises/01_values.ipynb", "exercises/02_allocation.ipynb"
    edit(tmp_path / "course" / worked, lambda notebook: notebook.cells.pop(2))
    assert "01_values.ipynb. For a fresh copy" in start()
    for name in material.FOLDERS:
        shutil.copytree(ROOT / name, tmp_path / "later" / name)
    for name in worked, untouched, TOUR:
        edit(tmp_path / "later" / name, lambda notebook: notebook.cells.pop(0))
    monkeypatch.setattr(material, "folder", lambda name: tmp_path / "later" / name)
    said = start()
    assert "no work of yours: 00_tour.ipynb, 02_allocation.ipynb." in said
    assert "01_values.ipynb. This release has a newer version" in said


def test_a_copy_of_this_release_keeps_its_outputs(start, tmp_path):
    start()
    tour = tmp_path / "course" / TOUR
    edit(tour, lambda notebook: notebook.cells[1].update(execution_count=1))
    before = tour.read_bytes()
    assert "00_tour" not in start()
    assert tour.read_bytes() == before
