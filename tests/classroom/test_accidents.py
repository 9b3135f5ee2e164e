"""What goes wrong with students' files over a term, through the real grader."""

import json
import platform

import pytest
from classroom.handing_in import (
    CHENEY,
    VALUES,
    answer,
    code,
    folder_of,
    grade,
    solved,
    table,
    untouched,
)

from certigc_lab.classroom import gradescope

FIRST_FRAME_ONLY = {"frame = frame.prev": "frame = None"}


def from_the_future(notebook, tasks):
    """No Python yet reads these cells, as 3.11 reads none that has a `type` statement."""
    notebook["metadata"]["language_info"]["version"] = "3.99.1"
    for task in tasks:
        answer(notebook, task)["source"] += "\nfuture Word = int"
    return notebook


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    root = tmp_path_factory.mktemp("accidents")
    swollen = solved()
    swollen["metadata"]["widgets"] = {"state": "x" * 55 * 2**20}
    cells = [cell["source"] for cell in solved()["cells"] if cell["cell_type"] == "code"]
    every = ["to_word", "read_header", "multiply", "pointer_fields", "find_objects"]
    files = {
        "handout_11_50_x.ipynb": untouched(),
        "empty_12_51_x.ipynb": untouched() | {"cells": [code("")]},
        "newer_13_52_x.ipynb": from_the_future(solved(), every[:1]),
        "allnewer_14_53_x.ipynb": from_the_future(solved(), every),
        "swollen_15_54_x.ipynb": swollen,
        "script_16_55_x.py": "".join(f"# In[ ]:\n\n\n{cell}\n\n\n" for cell in cells).encode(),
        "team_1_1236_56791_work.ipynb": solved(to_word="def to_word(n): return 0"),
        "LATE_anon_x_text.html": b"<p>See my e-mail</p>",
    }
    printed = grade(folder_of(root / "in/lab1/submissions", files).parents[1], root / "out")
    return {row["student"]: row for row in table(root / "out/grades.csv")}, printed, root / "out"


@pytest.mark.parametrize(
    ("student", "score", "status", "words"),
    [
        ("handout", "", "untouched", "Was the work saved?"),
        ("empty", "", "unreadable", "is an empty notebook"),
        ("newer", "14", "graded", "3.99"),
        ("allnewer", "", "newer Python", platform.python_version().rpartition(".")[0]),
    ],
)
def test_an_accident_is_listed_and_is_never_a_zero(run, student, score, status, words):
    rows, printed, out = run
    assert (rows[student]["score"], rows[student]["status"]) == (score, status)
    summary = (out / "summary.html").read_text("utf-8")
    assert all(words in text for text in (rows[student]["notes"], printed, summary))


@pytest.mark.parametrize("student", ["swollen", "script"])
def test_right_answers_are_graded_in_any_form(run, student):
    assert (run[0][student]["score"], run[0][student]["notes"]) == ("16", "")


def test_canvas_names_are_read_one_folder_down(run):
    rows = run[0]
    assert (len(rows), rows["team_1"]["lms_id"], rows["anon_x"]["late"]) == (8, "1236", "yes")


def test_feedback_on_one_task_need_not_show_the_source_of_another(tmp_path):
    source = folder_of(tmp_path / "in", {"a.ipynb": solved(CHENEY, FIRST_FRAME_ONLY)})
    for level in ("full", "cause"):
        grade(source, tmp_path / "out", "--feedback", level)
        page = (tmp_path / "out/feedback/a.html").read_text("utf-8")
        assert "Every slot of every frame is a root" in page
        assert ("forwarding pointer" in page) == ("m.collect()" in page) == (level == "full")


def test_gradescope_reveals_what_and_when_it_is_told(tmp_path):
    settings = {"labs": [VALUES, CHENEY], "seed": 7, "feedback": "marks", "when": "after_due_date"}
    wrong = solved(to_word="def to_word(n): return 0")
    files = {"submission/a.ipynb": wrong, "submission/b.ipynb": wrong}
    gradescope.main(folder_of(tmp_path, files | {"source/autograder.json": settings}))
    results = json.loads((tmp_path / "results/results.json").read_bytes())
    assert {test["visibility"] for test in results["tests"]} == {"after_due_date"}
    assert results["tests"][0]["output"] == "to_word: 0 of 2 points."
    assert (results["visibility"], results["output"]) == (
        "visible",
        f"{CHENEY}: No notebook for this lab was handed in.",
    )
