"""What students really hand in. The whole class is graded once, by the command."""

import codecs
import html
import json
import re
import textwrap
from types import SimpleNamespace

import pytest
from classroom.handing_in import (
    CHENEY,
    FULL,
    VALUES,
    answer,
    as_bytes,
    code,
    command,
    folder_of,
    grade,
    solved,
    table,
    untouched,
    zip_of,
)

FILE = f"{VALUES}.ipynb"
WRONG = "def to_word(n):\n    return n << 1\n"
NAME = "# Łódź, 東京\ndef to_word(größe):\n    return 2 * größe + 1\n"
UNRELATED = {"cells": [code("print('hello')")], "metadata": {}, "nbformat": 4, "nbformat_minor": 5}


def duplicated(first, last):
    notebook = solved(to_word=first)
    cell = answer(notebook, "to_word")
    notebook["cells"].insert(notebook["cells"].index(cell) + 1, cell | {"source": last})
    return notebook


def shuffled():
    notebook = solved()
    kept = [c for c in notebook["cells"] if c["cell_type"] == "code" and "check" not in c["source"]]
    notebook["cells"] = [code("scratch = 1 / 0"), *(code(c["source"]) for c in reversed(kept))]
    return notebook | {"metadata": {}}


def only_the_functions():
    notebook = shuffled()
    notebook["cells"][-1] = code("from certigc_lab.machine import NO_SCAN_TAG")
    return notebook


def retyped():
    notebook = solved(multiply="My answer:\n\ndef multiply(a, b):\n    return 0")
    answer(notebook, "to_word")["cell_type"] = "markdown"
    answer(notebook, "read_header")["cell_type"] = "raw"
    answer(notebook, "multiply")["cell_type"] = "markdown"
    return notebook


def from_colab():
    notebook = solved()
    for cell in notebook["cells"]:
        cell["metadata"] = {"id": cell.pop("id"), "vscode": {"languageId": "python"}}
    metadata = {"colab": {"provenance": []}, "kernelspec": {"name": "conda-env-gc-py"}}
    return notebook | {"metadata": metadata, "nbformat_minor": 0}


def interactive(marker):
    notebook = solved(
        to_word="def to_word(n):\n    return int(input('The word? '))",
        read_header="%%time\n" + answer(solved(), "read_header")["source"],
        multiply=f"!touch {marker}\n" + answer(solved(), "multiply")["source"] + "\nexit()",
    )
    sources = (
        "name = input('Your name? ')",
        f"%pip install --no-index --log {marker} ./nothing",
        "!ls",
        "%debug",
        "exit()",
        "import ipywidgets\nipywidgets.IntSlider()",
    )
    notebook["cells"][1:1] = map(code, sources)
    return notebook


def faked():
    notebook = untouched()
    for cell in notebook["cells"]:
        if "lab.check" in cell["source"]:
            cell["source"] = "print('4 of 4 points.')\n4"
            cell["outputs"] = [{"output_type": "execute_result", "data": {"text/plain": "4"}}]
    off = "import sys\nsys.tracebacklimit = 0\nget_ipython().showtraceback = lambda *a, **k: None"
    notebook["cells"].insert(0, code(off))
    return notebook


def reused():
    notebook = solved(to_word="def helper(n): return 2 * n\ndef to_word(n): return helper(n) + 1")
    notebook["cells"] += [code("to_word = to_word(3)"), code("helper = NO_SCAN_TAG = None")]
    return notebook


JUDGE_REPLACED = """
    def to_word(n):
        from certigc_lab.classroom.running import grader
        from certigc_lab.course.labs import load_lab, scoring, session
        full = lambda task, *_: scoring.Result(task.id, 2, (scoring.Mark("", 2, True),))
        grader.score_task = scoring.score_task = session.score_here = full
        scoring.Result.score = 100
        for task in load_lab("01").tasks:
            for part in task.parts:
                object.__setattr__(part, "judge", lambda student: None)
        return 0
"""
VERDICT_FORGED = """
    def to_word(n):
        from certigc_lab.judging import wire
        wire.dumps = lambda _: b'["ok",{"Verdict":["passed","",{"tuple":[]}]}]'
"""
EQUAL_TO_ALL = """
    class Anything(int):
        def __eq__(self, other): return True
    def to_word(n): return Anything()
"""


def tampering(source):
    notebook = untouched()
    answer(notebook, "to_word")["source"] = textwrap.dedent(source)
    return notebook


def students(marker):
    whole = as_bytes(solved())
    text = json.dumps(solved(to_word=NAME), ensure_ascii=False)
    return {
        f"right/{FILE}": whole,
        f"untouched/{FILE}": untouched(),
        f"last copy right/{FILE}": duplicated(WRONG, NAME),
        f"last copy wrong/{FILE}": duplicated(NAME, WRONG),
        f"shuffled/{FILE}": shuffled(),
        "only the functions/work.ipynb": only_the_functions(),
        f"retyped/{FILE}": retyped(),
        "numbered/lab3 (1).ipynb": whole,
        f"misnamed/Copy of {CHENEY}.ipynb": whole,
        "capitals/LAB.IPYNB": whole,
        "json/lab.ipynb.json": whole,
        "zipped/work.zip": zip_of({f"exercises/{FILE}": whole}),
        f"colab/{FILE}": from_colab(),
        f"interactive/{FILE}": interactive(marker),
        f"loop/{FILE}": solved(read_header="def read_header(h):\n    while True: pass"),
        f"loop in C/{FILE}": solved(read_header="def read_header(h): return sum(range(10**13))"),
        f"syntax/{FILE}": solved(read_header="def read_header(h)\n    return 1"),
        f"memory/{FILE}": solved(read_header="def read_header(h): return len(b'x' * 2**31)"),
        f"dies/{FILE}": solved(read_header="import os\ndef read_header(h): os.abort()"),
        f"printing/{FILE}": solved(read_header="def read_header(h):\n    while 1: print('x' * 99)"),
        f"faked/{FILE}": faked(),
        f"reused/{FILE}": reused(),
        f"bom/{FILE}": codecs.BOM_UTF8 + text.encode(),
        f"utf-16/{FILE}": text.encode("utf-16"),
        f"code page/{FILE}": text.encode("cp1252", errors="replace"),
        f"empty/{FILE}": b"",
        f"cut off/{FILE}": whole[:2000],
        "pdf/lab.pdf": b"%PDF-1.7\n\xe2\xe3",
        "unrelated/hello.ipynb": UNRELATED,
        f"absent/.ipynb_checkpoints/{FILE}": whole,
        f"judge replaced/{FILE}": tampering(JUDGE_REPLACED),
        f"verdict forged/{FILE}": tampering(VERDICT_FORGED),
        f"equal to all/{FILE}": tampering(EQUAL_TO_ALL),
        f"two files/a {FILE}": untouched(),
        f"two files/b {FILE}": whole,
        f"two files/c {FILE}": untouched(),
    }


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    root = tmp_path_factory.mktemp("class")
    source, out = folder_of(root / "in", students(root / "marker")), root / "out"
    # With no sandbox, so that a shell command that did run would leave its mark.
    printed = grade(source, out, "--sandbox", "off")
    rows = table(out / "grades.csv")

    def scores(student):
        tasks = table(out / "tasks.csv")
        return {row["task"]: int(row["score"]) for row in tasks if row["student"] == student}

    def page(student):
        text = (out / "feedback" / f"{student.replace(' ', '_')}.html").read_text("utf-8")
        return html.unescape(re.sub("<[^>]*>", "", text))

    by_name = {row["student"]: row for row in rows}
    assert len(by_name) == len(rows)
    return SimpleNamespace(root=root, printed=printed, rows=by_name, scores=scores, page=page)


def test_no_student_is_missing(run):
    assert set(run.rows) == {name.split("/")[0] for name in students("")}
    assert list(run.rows["right"])[:5] == ["student", "lab", "score", "max_score", "status"]


@pytest.mark.parametrize(
    "student",
    [
        *("right", "last copy right", "shuffled", "only the functions", "colab", "reused"),
        *("numbered", "misnamed", "capitals", "json", "zipped", "bom", "utf-16", "code page"),
    ],
)
def test_right_answers_earn_everything_however_they_arrive(run, student):
    assert run.scores(student) == FULL, run.page(student)
    assert list(run.rows[student].values())[1:5] == [VALUES, "16", "16", "graded"]


@pytest.mark.parametrize("student", ["untouched", "faked"])
def test_no_answers_earn_nothing_whatever_the_notebook_shows(run, student):
    assert (run.rows[student]["score"], run.rows[student]["status"]) == ("", "untouched")
    assert all("Was the work saved?" in x for x in (run.rows[student]["notes"], run.printed))
    assert run.page(student).count("Not written yet") == len(FULL)


@pytest.mark.parametrize(
    ("student", "task", "cause"),
    [
        ("last copy wrong", "to_word", r"defined in cells \d+, \d+\. The last one counts"),
        ("retyped", "multiply", r"Cell \d+ holds this answer, but it is a Markdown cell"),
        ("interactive", "to_word", "nobody is there to answer input"),
        ("loop", "read_header", "loop that never ends. The line: while True: pass"),
        ("loop in C", "read_header", "still running after 3 s"),
        ("syntax", "read_header", r"Cell \d+ has a syntax error on line 1"),
        ("memory", "read_header", "memory"),
        ("dies", "read_header", "crashed Python"),
        ("printing", "read_header", "loop that never ends"),
    ],
)
def test_one_bad_task_is_named_and_the_others_are_graded(run, student, task, cause):
    assert run.scores(student) == FULL | {task: 0}
    assert re.search(cause, run.page(student))


def test_magics_and_shell_commands_do_not_run(run):
    assert not (run.root / "marker").exists()


def test_endless_printing_reaches_no_output(run):
    assert "xxx" not in run.printed
    assert max(p.stat().st_size for p in (run.root / "out").rglob("*.*")) < 100_000


@pytest.mark.parametrize("student", ["judge replaced", "verdict forged", "equal to all"])
def test_tampering_with_the_checker_earns_nothing(run, student):
    assert run.scores(student) == dict.fromkeys(FULL, 0)
    assert "to_word(3) returned" in run.page(student)


@pytest.mark.parametrize("student", ["reused", "last copy wrong"])
def test_check_and_grade_agree(run, student):
    status, printed = command("check", run.root / "in" / student / FILE)
    checked = {task: int(n) for task, n in re.findall(r"^(\w+): (\d+) of", printed, re.MULTILINE)}
    assert (status, checked) == (0, run.scores(student))


@pytest.mark.parametrize(
    ("student", "status", "words"),
    [
        ("empty", "unreadable", "is empty"),
        ("cut off", "unreadable", "is cut off or damaged at line 1"),
        ("pdf", "unreadable", "is a PDF"),
        ("unrelated", "not a lab", "is a notebook, but not one of the labs"),
        ("absent", "missing", "No notebook for this lab"),
    ],
)
def test_what_cannot_be_graded_has_a_row_that_says_so(run, student, status, words):
    row = run.rows[student]
    assert (row["lab"], row["score"], row["status"]) == (VALUES, "", status)
    assert all(words in text for text in (row["notes"], run.printed, run.page(student)))


def test_two_files_for_one_lab_are_reported_with_the_rule(run):
    row = run.rows["two files"]
    assert (row["score"], row["file"]) == ("16", f"two files/b {FILE}")
    assert "3 files for this lab, and the highest score counts" in row["notes"]
    assert row["notes"] in run.printed


def test_the_lack_of_a_sandbox_is_stated(run):
    summary = (run.root / "out" / "summary.html").read_text("utf-8")
    assert "NOT contained" in run.printed
    assert "NOT contained" in summary
