"""Back into the LMS: no import erases a grade, or gives it to someone else."""

import re
from datetime import datetime, timezone

import pytest
from classroom.handing_in import CHENEY, VALUES, command, folder_of, grade, solved

from certigc_lab.classroom.gradebook import lms
from certigc_lab.classroom.gradebook.decisions import Override
from certigc_lab.classroom.gradebook.export import fill
from certigc_lab.classroom.gradebook.rows import Row
from certigc_lab.classroom.gradebook.worksheets import read_worksheet
from certigc_lab.classroom.intake.submissions import Student
from certigc_lab.errors import InputError

CANVAS = """\
Student,ID,SIS Login ID,Section,Lab 1: Values (501),Essay (502),Current Score
,,,,Manual Posting,,
    Points Possible,,,,100.00,10.00,(read only)
"Müller, Anna Lena",11,s1,Team 1,,9.50,95
"B, Student",12,s2,Team 1,40.00,,40
"C, Student",13,s3,Team 1,70.00,EX,70
"D, Student",14,s4,Team 1,EX,,
"""
MOODLE = """\
ID;"Vollständiger Name";Nummer;Status;Gruppe;Bewertung;Bestwertung;Änderbar;Abgabe;Geändert;Text
Teilnehmer/in1501;"Anna Müller";7001;Abgegeben;Eulen;;10,00;Ja;"1. Mai 2026, 09:00";-;
Teilnehmer/in501;"Student B";7002;Abgegeben;Eulen;2,00;10,00;Ja;-;"2. Mai 2026, 10:00";gut
Teilnehmer/in7;"Student C";7003;Abgegeben;Füchse;3,00;10,00;Ja;-;"2. Mai 2026, 10:00";
"""
BLACKBOARD = """\
"Nom"\t"Prénom"\t"Identifiant"\t"Accès"\t"TP 1 [Total des points : 32 Note] |77"
"Müller"\t"Anna"\t"s1"\t"Oui"\t"À noter"
"B"\t"Student"\t"s2"\t"Oui"\t"3"
"""
NOW = r"\d{4}-\d\d-\d\dT[\d:]+\+00:00"


def row(name, score, system="", id_="", lab=VALUES, status="missing", roster=None):
    student = Student(name, system, id_)
    known_as = (student,) if roster is None else (student, Student(name, "roster", roster))
    given = () if score is None else (Override(name, lab, "", score, "a test"),)
    return Row(student, lab, status, overrides=given, known_as=known_as)


@pytest.fixture
def export(tmp_path):
    def run(text, rows, labs=(), column=None, points=None, encoding="utf-8"):
        (tmp_path / "in.csv").write_bytes(text.encode(encoding))
        worksheet = read_worksheet(tmp_path / "in.csv", column)
        data, report = fill(worksheet, rows, labs, column, points)
        return data.decode(encoding), "\n".join(report)

    return run


def test_canvas_csv_has_no_blank_and_no_doubtful_id():
    rows = [
        row("a", 16, "canvas", "11"),
        row("blank", None, "canvas", "12"),
        row("emailed", 3),
        row("twin1", 1, "canvas", "13"),
        row("twin2", 2, "canvas", "13"),
    ]
    found, notes = lms.tables(rows, [VALUES, CHENEY])
    assert [line[1:] for line in found["canvas.csv"][1:]] == [
        ("", "", "", "", 16),
        ("11", "", "", "", 16),
    ]
    assert "emailed; twin1; twin2." in notes[0] and "erases one: blank." in notes[1]


def test_moodle_csv_sums_only_the_labs_of_one_assignment():
    first = row("A", 16, "moodle", "71")
    found, notes = lms.tables([first, row("A", 14, "moodle", "71", CHENEY)], [])
    assert (found["moodle.csv"][1:], notes) == ([("Participant 71", "A", 30, "")], [])
    for second in row("A", 14, "moodle", "99", CHENEY), row("B", 14, "moodle", "99", CHENEY):
        found, notes = lms.tables([first, second], [])
        assert not found and "different assignments" in notes[0]


def test_moodle_csv_has_no_id_of_a_group():
    assert lms.tables([row("Gruppe 3", 16, "moodle", "7")], [])[0] == {}
    rows = [row("A", 1, "moodle", "71", roster=""), row("Owls", 16, "moodle", "7")]
    found, notes = lms.tables(rows, [])
    assert found["moodle.csv"][1:] == [("Participant 71", "A", 1, "")] and "Owls" in notes[0]


def test_canvas_is_scaled_and_keeps_what_has_no_score(export):
    rows = [
        row("müllerannalena", 16, "canvas", "11"),
        row("Student B", 7),
        row("cstudent", None, "canvas", "13"),
        row("dstudent", 8, "canvas", "14"),
        row("Team 1", 5),  # a section is not a group
    ]
    text, report = export(CANVAS, rows)
    assert text == CANVAS.replace("1,,9.50", "1,100,9.50").replace("40.00", "43.75")
    assert "B, Student 12: 40.00 to 43.75" in report
    assert re.search(r"No score.*\n +C, Student 13\n.*not in the sheet.*\n +Team 1", report)
    assert export(text, rows)[0] == text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252", "mac_roman"])
def test_moodle_in_german_takes_a_regrade_of_the_right_lab(export, encoding):
    rows = [row("Anna Müller", 12, "moodle", "1501"), row("Student B", 0, "moodle", "501")]
    rows.append(row("Anna Müller", 14, "moodle", "1600", CHENEY))
    start = datetime.now(timezone.utc).replace(microsecond=0)
    text, _ = export(MOODLE, rows, encoding=encoding)
    expected = MOODLE.replace(";;10", ";7,5;10").replace('";-;', '";NOW;').replace("2,00", "0")
    assert re.sub(NOW, "NOW", text) == expected.replace("2. Mai 2026, 10:00", "NOW", 1)
    assert datetime.fromisoformat(re.search(NOW, text)[0]) >= start


def test_a_moodle_group_counts_for_its_members_and_not_for_the_participant_with_its_id(export):
    text, _ = export(MOODLE + "Summe;;;;;5", [row("Eulen", 16, "moodle", "7")])
    assert [line.split(";")[5] for line in text.splitlines()[1:]] == ["10", "10", "3,00", "5"]


def test_anonymous_moodle_goes_by_id(export):
    sheet = re.sub(r';"[^"]+";\w+(?=;Status|;Abgegeben)', "", MOODLE)
    text, _ = export(sheet, [row("Teilnehmerin", 8, "moodle", "501")])
    assert [line.split(";")[3] for line in text.splitlines()[1:]] == ["", "5", "3,00"]


def test_blackboard_goes_by_username(export):
    text, _ = export(BLACKBOARD, [row("s1", 8, "blackboard", "s1")], (), "TP 1", None, "utf-16")
    assert text == BLACKBOARD.replace("À noter", "16")


def test_any_sheet_takes_a_sum_in_which_an_accident_is_not_a_0(export):
    sheet = "Marks\nNo;First;Last;Mark\n7;Li;Na;\n8;Li;Na;\n9;Student;C;4\n"
    rows = [row("Na, Li", 15, roster="8"), row("Na, Li", None, lab=CHENEY, roster="8")]
    rows += [row("Student C", None, status="unreadable"), row("Student C", 14, lab=CHENEY)]
    text, _ = export(sheet, rows, [VALUES, CHENEY], "mark", 5)
    assert text == sheet.replace("8;Li;Na;", "8;Li;Na;2,5")
    assert export("No,Mark\n7,\n8,\n", rows, [VALUES], "Mark")[0] == "No,Mark\n7,\n8,15\n"


@pytest.mark.parametrize(
    ("sheet", "rows", "column", "cause"),
    [
        (CANVAS, [row("bstudent", 1, "canvas", "13")], None, "another name: row 6"),
        (CANVAS, [row("bstudent", 1, "canvas", "99")], None, "another id"),
        (CANVAS, [row("bstudent", 1, "canvas", "12"), row("Student B", 2)], None, "share a line"),
        (CANVAS.replace('"C,', '"B,'), [row("Student B", 1)], None, "more than one line"),
        (CANVAS, [row("Student B", 1, lab=CHENEY)], None, "--column"),
        (CANVAS.replace(" (501)", ""), [row("Student B", 1)], None, "--column"),
        (CANVAS, [row("Student B", 1)], "Section", "columns for grades"),
        (CANVAS.replace("100.00", "0"), [row("Student B", 1)], None, "--points"),
        (CANVAS, [row("Student Z", 1)], None, "Nobody with a score"),
        (MOODLE, [row("Student B", 1, "moodle", "900")], None, "this assignment"),
        (MOODLE, [row("Owls", 1, "moodle", "7")], None, "another name"),
        (MOODLE, [row("Eulen", 1, "moodle", "7"), row("Student B", 2)], None, "share a line"),
        (MOODLE.replace("10,00", "A B"), [row("Student B", 1)], None, "in points"),
    ],
    ids=range(13),
)
def test_any_doubt_stops_the_export(export, sheet, rows, column, cause):
    with pytest.raises(InputError, match=cause):
        export(sheet, rows, column=column)


def test_a_name_garbled_by_its_code_page_is_put_down_to_that(export):
    sheet = CANVAS.replace("Müller, Anna Lena", "Петров, Иван")
    with pytest.raises(InputError, match="was read as"):
        export(sheet, [row("петровиван", 1, "canvas", "11")], encoding="cp1251")


def test_the_command_replaces_no_file(tmp_path):
    grade(folder_of(tmp_path / "in", {"bstudent_12_345_a.ipynb": solved()}), tmp_path / "out")
    sheet, filled = tmp_path / "canvas.csv", tmp_path / "filled.csv"
    sheet.write_bytes(CANVAS.encode())
    assert command("export", tmp_path / "out", sheet, "--out", sheet)[0] == 2
    assert command("export", tmp_path / "out", sheet, "--out", filled, "--points", "nan")[0] == 2
    assert command("export", tmp_path / "out", sheet, "--out", filled)[0] == 0
    assert sheet.read_bytes() == CANVAS.encode()
    assert filled.read_bytes() == CANVAS.replace("40.00", "100").encode()
