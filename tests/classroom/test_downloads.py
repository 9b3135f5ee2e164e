"""Folders and zips as instructors have them, and the files that go back to the LMS."""

import zipfile

import pytest
from classroom.handing_in import (
    CHENEY,
    VALUES,
    command,
    folder_of,
    grade,
    solved,
    table,
    zip_of,
)

from certigc_lab.classroom.gradebook import pages
from certigc_lab.classroom.gradebook.ledger import labs_set

FILE = f"{VALUES}.ipynb"


def written(tmp_path, contents):
    path = tmp_path / "download.zip"
    path.write_bytes(zip_of(contents))
    return path


def test_a_canvas_download_gives_a_file_for_its_gradebook(tmp_path):
    names = {
        f"studenta_11_500_{FILE}": solved(),
        f"studentb_LATE_12_501_{FILE}": solved(to_word="def to_word(n): return 0"),
        "studentc_13_502_lab.pdf": b"%PDF",
    }
    grade(written(tmp_path, names), tmp_path / "out")
    assert (tmp_path / "out/canvas.csv").read_text().splitlines() == [
        f"Student,ID,SIS User ID,SIS Login ID,Section,{VALUES}",
        "Points Possible,,,,,16",
        "studenta,11,,,,16",
        "studentb,12,,,,14",
    ]
    assert [row["late"] for row in table(tmp_path / "out/grades.csv")] == ["", "yes", ""]


def test_a_moodle_download_gives_a_worksheet_with_the_sum_of_the_labs(tmp_path):
    names = {
        f"Student A_71_assignsubmission_file_/{FILE}": solved(),
        f"Student A_71_assignsubmission_file_/{CHENEY}.ipynb": solved(CHENEY),
        "Student B_72_assignsubmission_file_/lab.pdf": b"%PDF",
    }
    grade(written(tmp_path, names), tmp_path / "out")
    assert (tmp_path / "out/moodle.csv").read_text().splitlines() == [
        "Identifier,Full name,Grade,Last modified (grade)",
        "Participant 71,Student A,30,",
        "Participant 72,Student B,,",
    ]
    grade(tmp_path / "download.zip", tmp_path / "out", "--lab", "4")
    assert [row["Grade"] for row in table(tmp_path / "out/moodle.csv")] == ["14", ""]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [(2, 1, [VALUES]), (1, 1, []), (10, 3, [VALUES, CHENEY]), (97, 3, [VALUES])],
)
def test_a_lab_is_expected_of_all_only_if_many_handed_it_in(first, second, expected):
    assert labs_set([{VALUES}] * first + [{CHENEY}] * second) == expected


def test_a_name_stays_text(tmp_path):
    markup = "<img src=x onerror=alert(1)>"
    raising = solved(to_word=f"def to_word(n): raise ValueError({markup!r})")
    names = ["=1+1_11_500_=x.ipynb", f"{markup}_12_501_x.ipynb", "@a\x1b[2J_13_502_x.ipynb"]
    printed = grade(written(tmp_path, dict.fromkeys(names, raising)), out := tmp_path / "out")
    assert "\x1b[2J" not in printed
    for name in ("grades.csv", "tasks.csv", "canvas.csv"):
        cells = {cell for row in table(out / name) for cell in row.values()}
        assert {"'=1+1", markup} <= cells
        assert not any(cell.startswith(("=", "@")) for cell in cells)
    found = [path.read_text("utf-8") for path in out.rglob("*.html")]
    assert len(found) == 4
    assert all("&lt;img" in page and "<img" not in page for page in found)


def test_feedback_files_have_safe_and_distinct_names():
    names = pages.page_names(["../a", "A", "a?", "NUL", "", "é" * 300], {})
    wanted = ["a", "A_2", "a_3", "NUL_", "student", "é" * 50]
    assert list(names.values()) == [f"{name}.html" for name in wanted]


def refusal(source, tmp_path, *options):
    status, printed = command("grade", source, "--out", tmp_path / "out", *options)
    assert (status, printed.count("\n")) == (2, 1)
    assert not (tmp_path / "out").exists()
    return printed


@pytest.mark.parametrize("name", ["../x.ipynb", "a/../../x.ipynb", "/x", "..\\x", "C:/x.ipynb"])
def test_a_zip_with_a_path_that_leaves_it_is_refused(tmp_path, name):
    source = written(tmp_path, {"a.ipynb": solved(), name: b""})
    assert "leaves its folder" in refusal(source, tmp_path)


def test_a_zip_past_the_limit_is_refused_without_unpacking(tmp_path):
    with zipfile.ZipFile(source := tmp_path / "large.zip", "w") as archive:
        archive.writestr("a.ipynb", b"")
        archive.infolist()[0].file_size = 3 * 2**30
    assert "unpacks to 3,072 MiB, and the limit is 2,048 MiB" in refusal(source, tmp_path)


def test_other_bad_input_is_refused(tmp_path):
    folder_of(tmp_path, {"cut.zip": zip_of({"a": b""})[:40], "in/a.ipynb": solved()})
    (tmp_path / "empty").mkdir()
    assert "neither a folder nor a whole zip" in refusal(tmp_path / "cut.zip", tmp_path)
    assert "No such file" in refusal(tmp_path / "absent", tmp_path)
    assert "holds no submissions" in refusal(tmp_path / "empty", tmp_path)
    assert "There is no lab '99'" in refusal(tmp_path / "in", tmp_path, "--lab", "99")
    assert "--seed must be" in refusal(tmp_path / "in", tmp_path, "--seed", "0")
    assert "--jobs must be" in refusal(tmp_path / "in", tmp_path, "--jobs", "0")


def test_an_instructors_own_grades_are_not_overwritten(tmp_path):
    folder_of(tmp_path, {"in/a.ipynb": solved(), "grades.csv": b"mine"})
    status, printed = command("grade", tmp_path / "in", "--out", tmp_path)
    assert (status, (tmp_path / "grades.csv").read_bytes()) == (2, b"mine")
    assert "would be overwritten" in printed


def test_a_link_to_the_solutions_is_not_followed(tmp_path):
    folder_of(tmp_path, {"solution.ipynb": solved(), "in/.keep": b""})
    try:
        (tmp_path / "in/a.ipynb").symlink_to(tmp_path / "solution.ipynb")
    except OSError:
        pytest.skip("this account may not make links")
    assert "links are not followed" in grade(tmp_path / "in", tmp_path / "out")
