"""An output folder over a term: runs that add up, overrides, rosters, rules and hand edits."""

import os
import shutil
from itertools import count

import pytest
from classroom.handing_in import CHENEY, VALUES, command, folder_of, grade, table
from classroom.quick_class import grade_as_stated, override, page, scores, work

from certigc_lab.classroom.gradebook.book import open_book


@pytest.fixture
def graded(monkeypatch):
    return grade_as_stated(monkeypatch)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def run(tmp_path, out, graded):
    """Grade these files, as a download of their own, into the one output folder."""
    numbers = count()
    return lambda files, *options: grade(
        folder_of(tmp_path / f"in{next(numbers)}", files), out, "--sandbox", "off", *options
    )


def done(*arguments):
    status, printed = command(*arguments)
    assert status == 0, printed
    return printed


def refused(*arguments):
    status, printed = command(*arguments)
    assert status == 2, printed
    return printed


CLASS = {"s1/work.ipynb": work(5), "s2/work.ipynb": work(2)}


def test_a_late_student_is_added_and_nobody_loses_anything(run, out):
    run(CLASS)
    before = page(out, "s2")
    printed = run({"s3.ipynb": work(3)})
    assert scores(out) == {"s1": "16", "s2": "5", "s3": "9"}
    assert page(out, "s2") == before
    assert f"Added: s3, {VALUES}: 9." in printed
    assert "Changed" not in printed


def test_labs_add_up_even_under_one_file_name(run, out):
    run(CLASS)
    run({"s1/work.ipynb": work(3, CHENEY), "s2/work.pdf": b"%PDF"})
    assert (scores(out), scores(out, CHENEY)) == ({"s1": "16", "s2": "5"}, {"s1": "14"})
    assert "Values" in page(out, "s1") and "Cheney" in page(out, "s1")


def test_a_resubmission_replaces_its_file_and_the_old_download_does_not_undo_it(run, out, tmp_path):
    run(CLASS)
    assert f"Changed: s1, {VALUES}: from 16 to 9." in run({"s1/work.ipynb": work(3)})
    assert "has been replaced since" in grade(tmp_path / "in0", out, "--sandbox", "off")
    assert scores(out)["s1"] == "9"
    os.utime(tmp_path / "in0/s1/work.ipynb", (10**9, 10**9))  # handed in once more
    grade(tmp_path / "in0", out, "--sandbox", "off")
    assert scores(out)["s1"] == "16"


def test_a_damaged_resubmission_loses_no_grade_and_is_listed(run, out):
    run(CLASS)
    assert "s2/work.ipynb is empty" in run({"s2/work.ipynb": b""})
    assert scores(out)["s2"] == "5"
    assert "is empty" not in run({"s2/work.ipynb": work(4)})
    assert scores(out)["s2"] == "12"


def test_one_student_can_be_regraded(run, out, graded, tmp_path):
    run(CLASS)
    run(CLASS, "--regrade", "--student", "s2")
    assert len(graded) == 3 and graded[2] == graded[1]
    assert "no student 's9'" in refused("grade", tmp_path / "in0", "--out", out, "--student", "s9")


def test_forgetting_takes_its_own_command_and_can_be_undone(run, out):
    run(CLASS | {"s1/more.ipynb": work(1, CHENEY)})
    assert "Say what to forget" in refused("forget", out)
    assert "nothing that fits" in refused("forget", out, "--lab", 9)
    done("forget", out, "--lab", 4)
    assert (scores(out), scores(out, CHENEY)) == ({"s1": "16", "s2": "5"}, {})
    printed = done("forget", out, "--student", "s2")
    assert scores(out) == {"s1": "16"}
    assert not (out / "feedback/s2.html").exists()
    shutil.copy(printed.split("copy ")[1].split(" over ")[0], out / "ledger.json")
    done("gradebook", out)
    assert scores(out) == {"s1": "16", "s2": "5"}


def test_overrides_show_in_the_tables_and_the_feedback(run, out):
    run(CLASS | {"s3/work.pdf": b"%PDF"})
    override(out, "s1,1,,10,First thoughts", "S1,1,,15.5,<b>Appeal", "s2,values,multiply,3,Close")
    override(out, "s3,1,,8,Marked on paper", "nobody,1,,1,A slip")
    printed = done("gradebook", out)
    assert scores(out) == {"s1": "15.5", "s2": "8", "s3": "8"}
    rows = table(out / "grades.csv")
    assert [(r["earned"], r["status"]) for r in rows[1:]] == [("5", "graded"), ("", "overridden")]
    assert "15.5 of 16" in page(out, "s1") and "&lt;b&gt;Appeal" in page(out, "s1")
    (task,) = (r for r in table(out / "tasks.csv") if r["override"])
    assert (task["task"], task["score"], task["earned"]) == ("multiply", "3", "0")
    assert "row 6: there is no student 'nobody'" in printed
    assert "is a PDF" not in printed


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("s1,1,,17,Why", "from 0 to 16, not '17'"),
        ("s1,1,,ten,Why", "not 'ten'"),
        ("s1,1,,10,", "reason is missing"),
        ("s1,99,,10,Why", "no lab '99'"),
        ("s1,1,multiplie,1,Why", "no task 'multiplie'"),
    ],
)
def test_a_bad_override_stops_a_run_before_it_grades(run, out, graded, tmp_path, line, words):
    run(CLASS)
    override(out, line)
    printed = refused("grade", folder_of(tmp_path / "late", {"s3.ipynb": work(1)}), "--out", out)
    assert "overrides.csv, row 2" in printed and words in printed
    assert (len(graded), scores(out)) == (2, {"s1": "16", "s2": "5"})


SAVED = {
    "Excel in Germany": lambda text: text.replace(",", ";").replace(".5", ",5").encode("cp1252"),
    "Excel as Unicode": lambda text: text.replace(",", "\t").encode("utf-16"),
    "Numbers": lambda text: ("Table 1\n" + text.replace("\n", ",,\n,,,\n")).encode(),
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_rosters_and_overrides_are_read_as_spreadsheets_save_them(run, out, save):
    run({"Étudiant A/work.ipynb": work(2)})
    (out / "roster.csv").write_bytes(save("Student,ID\nÉtudiant A,1\n=Étudiant B,2\n"))
    (out / "overrides.csv").write_bytes(save("Student,Lab,Score,Reason\nÉtudiant A,1,7.5,Révisé\n"))
    done("gradebook", out)
    assert scores(out) == {"Étudiant A": "7.5", "'=Étudiant B": ""}
    assert "Révisé" in page(out, "Étudiant_A")


@pytest.mark.parametrize("save", [str.encode, SAVED["Excel in Germany"]])
def test_a_mark_changed_by_hand_is_kept_and_so_is_the_file(run, out, save):
    run(CLASS)
    edited = save((out / "grades.csv").read_text().replace(f"{VALUES},5,", f"{VALUES},7.5,"))
    (out / "grades.csv").write_bytes(edited)
    printed = run({"s3.ipynb": work(3)})
    (backup,) = (out / "backups").iterdir()
    assert backup.read_bytes() == edited and str(backup) in printed
    assert scores(out) == {"s1": "16", "s2": "7.5", "s3": "9"}
    assert "by hand" not in run(CLASS)
    assert scores(out)["s2"] == "7.5"


def test_saving_a_table_of_long_ago_undoes_no_grade(run, out):
    run(CLASS)
    stale = (out / "grades.csv").read_bytes()
    run({"s2/work.ipynb": work(4)})
    (out / "grades.csv").write_bytes(stale)
    assert "out of date" in done("gradebook", out)
    assert scores(out)["s2"] == "12"


def test_a_roster_gives_everyone_a_row_and_shares_a_groups_work(run, out, tmp_path):
    roster = 'student,id,group 4\n"A, Student",11,team 1\nStudent B,12,team 1\nStudent C,13,\n'
    (tmp_path / "class.csv").write_text(roster)
    run({"astudent_11_50_x.ipynb": work(5), "guest_19_51_x.ipynb": work(1)}, "--lab", 1)
    printed = run(
        {"team_1_12_60_x.ipynb": work(3, CHENEY)}, "--lab", 4, "--roster", tmp_path / "class.csv"
    )
    assert scores(out) == {"A, Student": "16", "Student B": "", "Student C": "", "guest": "2"}
    assert scores(out, CHENEY) == {
        "A, Student": "14",
        "Student B": "14",
        "Student C": "",
        "guest": "",
    }
    assert "for the group team 1" in page(out, "A_Student")
    assert "no one who is clearly guest" in printed
    override(out, "Team 1,4,,10,Copied")
    done("gradebook", out)
    assert list(scores(out, CHENEY).values()) == ["10", "10", "", ""]


def test_a_moodle_group_needs_no_row_of_its_own(run, out):
    run({"Team 1_7_assignsubmission_file_/x.ipynb": work(5)})
    (out / "roster.csv").write_text("student,group\ns1,Team 1\ns2,Team 1\n")
    done("gradebook", out)
    assert scores(out) == {"s1": "16", "s2": "16"}
    assert not (out / "moodle.csv").exists()


def test_no_grade_goes_to_someone_with_the_same_number_or_name(run, out):
    run(
        {
            "other_1_50_x.ipynb": work(5),
            "twin_11_51_x.ipynb": work(1),
            "twin_12_52_x.ipynb": work(2),
        }
    )
    (out / "roster.csv").write_text("student,id,also\nStudent A,1,\nTwin,2,\n")
    done("gradebook", out)
    assert scores(out) == {
        "Student A": "",
        "Twin": "",
        "other": "16",
        "twin (11)": "2",
        "twin (12)": "5",
    }
    override(out, "twin,1,,1,Which?")
    assert "could be 'twin (11)' or 'twin (12)'" in refused("gradebook", out)
    (out / "overrides.csv").unlink()
    (out / "roster.csv").write_text("student,id,also\nStudent A,1,other\nTwin,2,twin (12)\n")
    done("gradebook", out)
    assert scores(out) == {"Student A": "16", "Twin": "5", "twin": "2"}


def test_a_section_is_not_taken_for_a_group(run, out):
    run(CLASS)
    (out / "roster.csv").write_text("student,group\n" + "".join(f"s{i},Monday\n" for i in range(9)))
    assert "9 students are in the group 'monday'" in refused("gradebook", out)


def test_a_moodle_student_has_one_name_and_an_id_for_each_assignment(run, out):
    run({"Student A_71_assignsubmission_file_/x.ipynb": work(5)})
    run({"Student A_95_assignsubmission_file_/x.ipynb": work(3, CHENEY)})
    rows = table(out / "grades.csv")
    assert [(r["student"], r["lms_id"]) for r in rows] == [("Student A", "71"), ("Student A", "95")]


def test_late_work_is_penalised_unless_excused_or_an_earlier_file_did_better(run, out):
    run({"a_11_50_x.ipynb": work(4), "b_LATE_12_51_x.ipynb": work(5)}, "--late-penalty", "50%")
    run({"a_LATE_11_60_x.ipynb": work(5), "c_LATE_13_61_x.ipynb": work(3)})
    assert scores(out) == {"a": "12", "b": "8", "c": "4.5"}
    assert "costs 50%" in page(out, "b") and "costs" not in page(out, "a")
    override(out, "b,1,late,0,Was ill")
    run({"b_LATE_12_70_x.ipynb": work(3, CHENEY)}, "--late-penalty", 10)
    assert (scores(out), scores(out, CHENEY)["b"]) == ({"a": "12", "b": "16", "c": "4.5"}, "12.6")
    assert "from 0 to 100" in refused("gradebook", out, "--late-penalty", 120)


@pytest.mark.parametrize(
    ("level", "shown"),
    [
        ("marks", []),
        ("cause", ["The cause"]),
        ("full", ["The cause", "the program", "the stepper"]),
    ],
)
def test_the_instructor_chooses_what_feedback_reveals(run, out, level, shown):
    run(CLASS, "--feedback", level)
    run({"s2/x.ipynb": work(1, CHENEY)})
    text = (out / "feedback/s2.html").read_text("utf-8")
    assert [x for x in ("The cause", "the program", "the stepper") if x in text] == shown
    assert "to_word: 2 of 2" in text and ("Run:" in text) == (level == "full")


def test_a_page_never_passes_to_a_student_with_a_similar_name(run, out):
    run({"s?.ipynb" if os.name != "nt" else "s+.ipynb": work(1)})
    run({"s!.ipynb": work(5)})
    assert "2 of 16" in page(out, "s") and "16 of 16" in page(out, "s_2")


def test_two_runs_cannot_share_a_folder(run, out):
    run(CLASS)
    with open_book(out):
        assert "in use by another run" in refused("gradebook", out)
    done("gradebook", out)


@pytest.mark.parametrize("damage", [lambda path: path.write_text("{"), lambda path: path.unlink()])
def test_a_lost_ledger_is_an_error_and_not_an_empty_class(run, out, damage):
    run(CLASS)
    damage(out / "ledger.json")
    assert "from a copy" in refused("gradebook", out)
    assert scores(out) == {"s1": "16", "s2": "5"}


def test_a_notebook_that_came_by_hand_goes_to_the_student_named(run, out, tmp_path):
    run({"studenta_11_50_x.ipynb": work(1), "studentb_12_51_x.ipynb": work(1)})
    file = folder_of(tmp_path / "Downloads", {f"{VALUES}.ipynb": work(5)}) / f"{VALUES}.ipynb"
    assert "Add --student NAME" in refused("grade", file, "--out", out)
    grade(file, out, "--student", "Student B")
    assert "s3 is a new student" in grade(file, out, "--student", "s3")
    assert scores(out) == {"s3": "16", "studenta": "2", "studentb": "16"}


def test_downloads_side_by_side_may_use_one_file_name(run, out):
    late = {"late/s1/work.ipynb": work(5), "late/s2/work.ipynb": work(1)}
    run(late | {"ontime/s1/work.ipynb": work(2), "ontime/s2/work.ipynb": work(3)})
    assert scores(out) == {"s1": "16", "s2": "9"}


def test_a_namesake_who_is_not_on_the_roster_does_not_fill_an_empty_row(run, out):
    run({"studenta_11_50_x.ipynb": work(1), "studentb_99_51_x.ipynb": work(5)})
    (out / "roster.csv").write_text("student,id\nStudent A,11\nStudent B,12\n")
    done("gradebook", out)
    assert scores(out) == {"Student A": "2", "Student B": "", "studentb": "16"}


def test_moodles_namesakes_are_joined_only_by_name_and_id(run, out):
    run({f"Student A_{200 + n}_assignsubmission_file_/x.ipynb": work(n) for n in (1, 2)})
    (out / "roster.csv").write_text("student,id,also\nStudent A,1,Student A\nStudent A,2,\n")
    assert "clearly Student A (201). Put just that" in done("gradebook", out)
    assert list(scores(out).values()) == ["", "", "2", "5"]
    (out / "roster.csv").write_text("student,also\nFirst,Student A (201)\nSecond,Student A (202)\n")
    done("gradebook", out)
    assert scores(out) == {"First": "2", "Second": "5"}


def test_a_worksheet_in_another_language_serves_as_a_roster(run, out):
    run({f"Student A_{200 + n}_assignsubmission_file_/x.ipynb": work(n) for n in (1, 2)})
    lines = ["ID;Vollständiger Name;Status;Bewertung;Bestwertung;Änderbar;Abgabe;Geändert"]
    lines += [f"Teilnehmer/in{n};Student {x};-;;16,00;Ja;-;-" for n, x in enumerate("AAB", 201)]
    (out / "roster.csv").write_text("\n".join(lines), "cp1252")
    done("gradebook", out)
    assert scores(out) == {"Student A (201)": "2", "Student A (202)": "5", "Student B": ""}


def test_a_wrong_download_can_be_taken_back(run, out):
    run(CLASS)
    run({"s1/work.ipynb": work(1), "stranger/work.ipynb": work(5)})
    done("forget", out, "--last-run")
    assert scores(out) == {"s1": "16", "s2": "5"}
    assert "nothing that fits" in refused("forget", out, "--last-run")


def test_last_weeks_notebook_is_named_and_changes_no_grade(run, out):
    run({"a_11_50_x.ipynb": work(1)}, "--lab", 1)
    printed = run({"a_11_60_x.ipynb": work(5)}, "--lab", 4)
    assert f"Handed in instead: a_11_60_x.ipynb ({VALUES})" in printed
    assert scores(out) == {"a": "2"}


def test_new_work_behind_an_override_is_pointed_out(run, out):
    run(CLASS)
    override(out, "s2,1,,11,On paper")
    done("gradebook", out)
    assert "now earns 16, but your override keeps it at 11" in run({"s2/work.ipynb": work(5)})


def test_a_guessed_code_page_is_named_if_it_may_be_why_nobody_matches(run, out):
    run({"学生/work.ipynb": work(1), "twin_11_50_x.ipynb": work(2), "twin_12_51_x.ipynb": work(3)})
    (out / "roster.csv").write_text("student,id\n学生,\nTwin,11.0\nTwin,12.0\n", "gbk")
    assert "save it as CSV UTF-8" in done("gradebook", out)
    assert [scores(out)[name] for name in ("学生", "Twin (11)", "Twin (12)")] == ["2", "5", "9"]
