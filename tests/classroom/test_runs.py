"""Seeds, resuming, the stored records, and the pages."""

import html
import json
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from classroom.handing_in import CHENEY, command, folder_of, grade, solved, table

from certigc_lab.classroom.gradebook import records
from certigc_lab.classroom.gradebook.records import Settings
from certigc_lab.classroom.running import batch

SAMPLE = Path(__file__).parent / "format_1"
FIRST_FRAME_ONLY = {"frame = frame.prev": "frame = None  # my mistake"}
NO_WRAPPING = {"(product + 2**63) % 2**64 - 2**63": "product"}


def contents(out):
    return {path.relative_to(out): path.read_bytes() for path in out.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    root = tmp_path_factory.mktemp("run")
    wrong = solved(CHENEY, FIRST_FRAME_ONLY)
    notebooks = {"a.ipynb": wrong, "b.ipynb": wrong, "c.ipynb": solved(edits=NO_WRAPPING)}
    grade(folder_of(root / "in", notebooks), root / "out")
    return root


def test_the_recorded_seed_repeats_a_run_byte_for_byte(graded, tmp_path):
    seed = records.read_settings(graded / "out").seed
    assert seed != 0
    grade(graded / "in", tmp_path, "--seed", seed, "--jobs", 2)
    assert contents(tmp_path) == contents(graded / "out")


def test_a_second_run_grades_only_what_has_changed(graded, tmp_path):
    shutil.copytree(graded, tmp_path, dirs_exist_ok=True)
    (tmp_path / "in/b.ipynb").unlink()
    folder_of(tmp_path / "in", {"c.ipynb": solved()})
    assert "1 of 2 notebooks are graded already" in grade(tmp_path / "in", tmp_path / "out")
    rows = table(tmp_path / "out/grades.csv")
    assert [row["score"] for row in rows if row["status"] == "graded"] == ["12", "12", "16"]
    assert (tmp_path / "out/feedback/b.html").exists()
    again = grade(tmp_path / "in", tmp_path / "out", "--lab", 1, "--regrade")
    assert "graded already" not in again


def test_feedback_has_the_counterexample_and_an_isolated_stepper(graded):
    page = (graded / "out/feedback/a.html").read_text("utf-8")
    assert "Every slot of every frame is a root" in page
    assert "PAPER.replace(forward_roots)" in page
    (frame,) = re.findall(r'<iframe sandbox="allow-scripts" [^>]*srcdoc="([^"]*)">', page)
    assert "# my mistake" in html.unescape(frame)
    assert "default-src 'none'" in page
    assert not re.search(r'(src|href)="(?!data:)', page)


def test_the_summary_counts_students_by_what_broke(graded):
    summary = re.sub("<[^>]*>", "", (graded / "out/summary.html").read_text("utf-8"))
    (broken,) = {r["broken"] for r in table(graded / "out/tasks.csv") if r["student"] == "a"} - {""}
    assert f"2 of 2: {broken} in forward_roots" in summary


def test_a_killed_run_loses_no_finished_grade_and_leaves_nothing_behind(tmp_path, monkeypatch):
    notebooks = {f"s{i}.ipynb": solved(edits={"n << 1 | 1": f"2 * n + 1 # {i}"}) for i in range(4)}
    source, out = folder_of(tmp_path / "in", notebooks), tmp_path / "out"
    arguments = ["-m", "certigc_lab", "grade", source, "--out", out, "--jobs", "1"]
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with subprocess.Popen([sys.executable, *arguments], stderr=subprocess.DEVNULL) as run:
        while not list(out.glob("records/[!.]*")) and run.poll() is None:
            time.sleep(0.01)
        family = psutil.Process(run.pid).children(recursive=True)
        run.kill()

    def running(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 20
    while any(map(running, family)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert family
    assert not any(map(running, family))
    assert not list(tmp_path.glob("certigc-lab-*"))

    finished = {path: path.stat().st_mtime_ns for path in out.glob("records/[!.]*")}
    assert 0 < len(finished) < 4
    assert f"{len(finished)} of 4 notebooks are graded already" in grade(source, out)
    assert finished == {path: path.stat().st_mtime_ns for path in finished}
    assert [row["score"] for row in table(out / "grades.csv")] == ["16"] * 4


def fail(path, *arguments):
    raise RuntimeError("a fault of the grader's")


def die(path, *arguments):
    psutil.Process().kill()


@pytest.mark.parametrize("fault", [fail, die])
def test_a_fault_in_the_grader_is_a_row_and_never_a_zero(tmp_path, monkeypatch, fault):
    monkeypatch.setattr(batch, "_grade", fault)
    grade(folder_of(tmp_path / "in", {"a.ipynb": solved()}), tmp_path / "out", "--jobs", 2)
    (row,) = table(tmp_path / "out/grades.csv")
    assert (row["score"], row["status"]) == ("", "error")


def test_output_in_the_first_format_still_opens():
    assert records.read_settings(SAMPLE) == Settings(7, 60, 1024, "bubblewrap", "0.1.0")
    (path,) = SAMPLE.glob("records/*.json")
    grades = records.read_record(path)
    assert [task.result.score for task in grades] == [2, 3, 2, 3, 4]
    assert "signed 64-bit word" in grades[2].result.message


def test_the_tables_keep_their_columns(graded):
    for name in ("grades.csv", "tasks.csv"):
        old, new = (list(table(folder / name)[0]) for folder in (SAMPLE, graded / "out"))
        assert new[: len(old)] == old


@pytest.mark.parametrize(
    ("settings", "words"), [(json.dumps({"format": 3}), "has format 3"), ("{", "is damaged")]
)
def test_output_that_cannot_be_read_is_left_alone(graded, tmp_path, settings, words):
    (tmp_path / "grading.json").write_text(settings)
    status, printed = command("grade", graded / "in", "--out", tmp_path)
    assert (status, list(contents(tmp_path).values())) == (2, [settings.encode()])
    assert words in printed
