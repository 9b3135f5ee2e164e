"""Sheets as spreadsheets save them, and names as people and systems spell them."""

import pytest

from certigc_lab.classroom.gradebook import names, sheets
from certigc_lab.errors import InputError

TEXT = 'Student|Score|Reason\n"Müller, Zoë"|"7,5"|"two\nlines"\n\'=José||\n'
CELLS = [["Müller, Zoë", "7,5", "two\nlines"], ["=José", "", ""]]


def read(tmp_path, data):
    (tmp_path / "s.csv").write_bytes(data)
    return sheets.read_sheet(tmp_path / "s.csv", lambda cells: "student" in cells, "a student")


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac_roman"]
)
@pytest.mark.parametrize(
    ("above", "ending"), [("", "\n"), ("Table 1\r\n||\r\n", "||\r\n"), ("sep=|\r", "\r")]
)
def test_every_dialect_is_read_and_written_back(tmp_path, delimiter, encoding, above, ending):
    text = above + TEXT.replace("\n", ending).replace(f"two{ending}", "two\n")
    text = text.replace("|", delimiter)
    sheet = read(tmp_path, text.encode(encoding))
    assert sheet.header == ["Student", "Score", "Reason"]
    assert [line.cells for line in sheet.rows] == CELLS
    assert sheet.place(sheet.rows[0]).endswith(f"s.csv, row {2 + len(above.splitlines())}")
    changed = sheet.with_cells({sheet.rows[0].number: {1: "8"}})
    assert changed == text.replace("7,5", "8").encode(encoding)
    longer = sheet.with_rows([("@René", 3, "a;b,c")])
    assert longer.startswith(text.encode(encoding))
    assert "'@René" in longer.decode(encoding)
    assert read(tmp_path, longer).rows[-1].cells == ["@René", "3", "a;b,c"]


def test_a_name_outside_the_code_page_turns_the_file_into_utf_8(tmp_path):
    sheet = read(tmp_path, "student\r\nMüller, Zoë".encode("cp1252"))
    assert "Windows-1252" in sheet.doubt
    assert sheet.with_rows([["王伟"]]) == "student\r\nMüller, Zoë\r\n王伟\r\n".encode("utf-8-sig")


@pytest.mark.parametrize("encoding", ["cp1251", "shift_jis", "gbk"])
def test_an_unknown_code_page_keeps_its_bytes_and_is_doubted(tmp_path, encoding):
    sheet = read(tmp_path, "student;score\nЃ Иван;\n".encode(encoding, "ignore"))
    assert sheet.with_cells({2: {1: "3"}}) == "student;score\nЃ Иван;3\n".encode(encoding, "ignore")
    assert "save it as CSV UTF-8" in sheet.doubt


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\x03\x04", "save it as CSV"),
        (b"", "no row with a student"),
        (b"student,score\na,7,5\n", "row 2 has more cells"),
        (b'student,score\n"a,7\nb,5\n', "row 2 is not CSV"),
        (b"\xef\xbb\xbfstudent\n\xfc", "damaged"),
        pytest.param(b"a" * (sheets.MAX_BYTES + 1), "16 MiB", id="large"),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_cause(tmp_path, data, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, data)


def test_numbers():
    assert [sheets.number(text) for text in ("7", " 7,5", "-.5", "+2.0")] == [7, 7.5, -0.5, 2]
    assert {sheets.number(t) for t in ("", "nan", "1e9", "1_0", "1.000,5", "5%", "9" * 400)} == {
        None
    }


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("Müller, Anna Lena", "anna-lena MULLER", True),
        ("Anna Lena Müller", "müllerannalena", True),
        ("Anna Mu\u0308ller", "Mueller, Anna", True),
        ("Łukasz O'Brien", "obrienlukasz", True),
        ("伟 王", "王伟", True),
        ("Иван Петров", "петровиван", True),
        ("Anna Müller", "Anna Miller", False),
        ("राम", "रीमा", False),
        ("team 1-2", "team 12", False),
        ("?", "!", False),
        ("", "", False),
    ],
)
def test_names_meet(one, other, same):
    assert bool(names.keys(one) & names.keys(other)) == same
