"""Output folders that b018274 wrote, whose downloads have gone."""

import shutil
from pathlib import Path

import pytest
from classroom.handing_in import VALUES, command, folder_of, grade, table
from classroom.quick_class import grade_as_stated, page, scores, work
from classroom.test_any_order import killed_after

SAMPLES = [Path(__file__).with_name(name) for name in ("format_1", "format_1_canvas")]


@pytest.fixture
def out(tmp_path):
    return shutil.copytree(SAMPLES[1], tmp_path / "out")


@pytest.mark.parametrize("writes", [0, 1, 2, 3, 5, 8, 10**6])
@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_it_opens_whole_and_takes_a_late_student(sample, writes, tmp_path, monkeypatch):
    grade_as_stated(monkeypatch)
    out, late = (
        shutil.copytree(sample, tmp_path / "out"),
        folder_of(tmp_path, {"in/zz.ipynb": work(3)}),
    )
    with killed_after(writes, monkeypatch):
        assert "changed: 0" in grade(late / "in", out)
    grade(late / "in", out)
    for name in ("grades.csv", "tasks.csv"):
        old, new = table(sample / name), [r for r in table(out / name) if r["student"] != "zz"]
        columns = [column for column in old[0] if column != "notes"]
        assert [[r[x] for x in columns] for r in new] == [[r[x] for x in columns] for r in old]
    assert scores(out)["zz"] == "9"
    assert {x.name for x in sample.glob("feedback/*")} <= {x.name for x in out.glob("feedback/*")}
    assert (out / "backups/format-1/grades.csv").read_bytes() == (
        sample / "grades.csv"
    ).read_bytes()


def test_each_student_keeps_their_own_feedback(out):
    names = [path.stem for path in out.glob("feedback/*.html")]
    before = {name: page(out, name).partition("to_word")[2].split() for name in names}
    status, printed = command("gradebook", out)
    assert {name: page(out, name).partition("to_word")[2].split() for name in names} == before
    assert status == 0 and "upgraded from format 1" in printed
    assert "studente, 01_values, graded: It has no answer in it" in printed
    assert [row["ID"] for row in table(out / "canvas.csv")][1:] == ["11", "15", "12", "13"]


def test_records_with_equal_scores_are_told_apart_by_the_page(out):
    (record,) = (
        x
        for x in out.glob("records/*")
        if "does not fit" in x.read_text("utf-8")
        and '"score": 2,\n   "max_score": 4' in x.read_text("utf-8")
    )
    other = record.read_text("utf-8").replace("does not fit", "is someone else's, and does not fit")
    for name in ("0", "z"):
        record.with_name(f"{name}.json").write_text(other, "utf-8")
    command("gradebook", out)
    assert "That does not fit" in page(out, "étudiant_12")


def test_scores_survive_without_records_and_so_does_a_mark_changed_by_hand(out):
    shutil.rmtree(out / "records")
    edited = (
        (out / "grades.csv")
        .read_bytes()
        .replace(f"{VALUES},12,".encode(), f"{VALUES},13,".encode())
    )
    (out / "grades.csv").write_bytes(edited)
    assert command("gradebook", out)[0] == 0
    assert list(scores(out).values()) == ["", "16", "0", "14", "13"]
    assert [row["score"] for row in table(out / "overrides.csv")] == ["13"]
