"""Reading a roster: one of the instructor's own, or a sheet that an LMS has exported."""

import contextlib
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from certigc_lab.classroom.gradebook.people import Person
from certigc_lab.classroom.gradebook.sheets import read_sheet
from certigc_lab.classroom.gradebook.worksheets import read_worksheet
from certigc_lab.classroom.intake.submissions import Student
from certigc_lab.course.labs import load_lab
from certigc_lab.errors import InputError, brief

ROSTER = "roster.csv"
#: A larger one is a section, or an LMS's name for having no group, and must not share a grade.
MAX_GROUP = 8

_NAME = ("student", "name", "full name")
_HALVES = ("first name", "last name")
_ID = ("id", "username", "student id")
_NOBODY = ("points possible", "student, test")  # rows of Canvas's own
_NO_GROUP = ("default group", "not a member of any group")


def read_roster(path: Path) -> list[Person]:
    """The people on a roster."""
    roster: dict[Student, Person] = {}
    for place, cells in _rows(path):
        name, own_id = (next(filter(None, map(cells.get, x)), "") for x in (_NAME, _ID))
        own_id = re.sub(r"^(\d+)[.,]0+$", r"\1", own_id)  # a spreadsheet took it for a number
        name = name or " ".join(cells.get(half, "") for half in _HALVES).strip() or own_id
        if not name or name.casefold() in _NOBODY:
            continue
        if (listed := Student(name, "roster", own_id)) in roster:
            raise InputError(f"{place}: {brief(name)} is there twice. Give namesakes an id.")
        aliases = [alias.strip() for alias in cells.get("also", "").split("|") if alias.strip()]
        roster[listed] = Person(name, [], listed, aliases, dict(_groups(path, cells)))
    groups = ((lab, x.casefold()) for p in roster.values() for lab, x in p.groups.items() if x)
    for (_, group), size in Counter(groups).most_common(1):
        if size > MAX_GROUP:
            raise InputError(
                f"{path}: {size} students are in the group {brief(group)}, and would share one "
                f"grade. The limit is {MAX_GROUP}. If that column has sections, rename it."
            )
    return list(roster.values())


def _rows(path: Path) -> Iterator[tuple[str, dict[str, str]]]:
    """The place of each row, and its cells by their columns. An LMS's may be in any language."""
    exported = None
    with contextlib.suppress(InputError):
        exported = read_worksheet(path, None)

    def is_header(row: list[str]) -> bool:
        return any(name in row for name in _NAME) or all(half in row for half in _HALVES)

    sheet = exported.sheet if exported else read_sheet(path, is_header, "a column called student")
    for line in exported.lines if exported else sheet.rows:
        cells = dict(zip(map(str.casefold, sheet.header), line.cells, strict=True))
        if exported and exported.id is not None:
            cells["student"] = " ".join(line.cells[i] for i in exported.name)
            cells["id"] = exported.cell(line, exported.id)
        yield sheet.place(line), cells


def _groups(path: Path, cells: dict[str, str]) -> Iterator[tuple[str, str]]:
    for title, group in cells.items():
        if found := re.fullmatch(r"group(?: (?:lab ?)?(\d\w*))?", title):
            try:
                lab = load_lab(found[1]).id if found[1] else ""
            except InputError as error:
                raise InputError(f"{path}, column {brief(title)}: {error}") from None
            yield lab, "" if group.casefold() in _NO_GROUP else group
