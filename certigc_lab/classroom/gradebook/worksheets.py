"""What is where in a sheet that an LMS exported, told by its shape and so in any language."""

import re
from dataclasses import dataclass
from pathlib import Path

from certigc_lab.classroom.gradebook.lms import some
from certigc_lab.classroom.gradebook.sheets import Line, Sheet, number, read_sheet
from certigc_lab.errors import InputError

_CANVAS = re.compile(r"(?s).* \(\d+\)")
_BLACKBOARD = re.compile(r"(?s).*\[[^\d\[]*(?P<points>\d[\d.,]*)?[^\[]*\] ?\|\d+")
_AFTER_TITLE = re.compile(r" \(\d+\)$| ?\[[^\[]*\] ?\|\d+$")
_PARTICIPANT = re.compile(r"\D+\d+")
_DATE_OR_NONE = re.compile(r"'?-|.*\d\D{1,3}\d\d.*")
_WANTED = "the columns of a Canvas, Moodle or Blackboard sheet. For another sheet, give --column"


@dataclass(frozen=True)
class Worksheet:
    """A sheet with a line for each student. All but `lines` are columns, counted from 0."""

    sheet: Sheet
    lms: str
    lines: list[Line]
    #: The columns that take a grade, each with its maximum if the sheet has it.
    points: dict[int, float | None]
    id: int | None = None
    name: tuple[int, ...] = ()
    #: Where a group's name may stand.
    groups: tuple[int, ...] = ()
    #: When Moodle's grade was last changed.
    date: int | None = None

    def cell(self, line: Line, column: int) -> str:
        """A cell as an id, so without the word that Moodle puts before its number."""
        text = line.cells[column].casefold()
        return re.sub(r"\D", "", text) if (self.lms, column) == ("moodle", self.id) else text

    def column(self, title: str) -> int:
        """The one column that has this title, with or without what the LMS adds to it."""
        header = self.sheet.header
        found = [i for i, cell in enumerate(header) if _is_titled(cell, title)]
        if len(found) > 1 or (self.points and found[0] not in self.points):
            titles = some(header[i] for i in self.points or found)
            raise InputError(f"{title!r} is not just one of the columns for grades: {titles}.")
        return found[0]


def read_worksheet(path: Path, title: str | None) -> Worksheet:
    """Read a sheet from Canvas, Moodle or Blackboard, or any that has a column called `title`."""

    def is_header(cells: list[str]) -> bool:
        if title is None:
            return sum(map(bool, cells)) >= 4
        return sum(map(bool, cells)) >= 2 and any(_is_titled(cell, title) for cell in cells)

    sheet = read_sheet(path, is_header, _WANTED if title is None else f"a column {title!r}")
    found = _canvas(sheet) or _blackboard(sheet) or _moodle(sheet)
    if not (found.lines if found else sheet.rows):
        raise InputError(f"{path} has no students under its header.")
    if found:
        return found
    if title is None:
        raise InputError(f"{path} does not have, with grades in points, {_WANTED}.")
    return Worksheet(sheet, "", sheet.rows, {}, groups=tuple(range(len(sheet.header))))


def _is_titled(cell: str, title: str) -> bool:
    return title.strip().casefold() in (cell.casefold(), _AFTER_TITLE.sub("", cell).casefold())


def _canvas(sheet: Sheet) -> Worksheet | None:
    """The name in one or two columns, ID, a few more up to the section, and then `Title (id)`."""
    start = [cell.casefold() for cell in sheet.header[:3]]
    grades = [i for i, cell in enumerate(sheet.header) if _CANVAS.fullmatch(cell)]
    if "id" not in start[1:] or not grades:
        return None
    id_ = start.index("id")
    others = [line.cells for line in sheet.rows if not line.cells[id_]]
    points = {i: next(filter(None, (number(cells[i]) for cells in others)), None) for i in grades}
    lines = [line for line in sheet.rows if line.cells[id_]]
    groups = tuple(i for i in range(id_ + 1, grades[0]) if sheet.header[i].casefold() != "section")
    return Worksheet(sheet, "canvas", lines, points, id_, tuple(range(id_)), groups)


def _blackboard(sheet: Sheet) -> Worksheet | None:
    """Two names, the username, and later `Title [Total Pts: 100 Score] |id`."""
    titles = enumerate(map(_BLACKBOARD.fullmatch, sheet.header))
    points = {i: number(found["points"] or "") for i, found in titles if found and i > 2}
    groups = tuple(range(3, len(sheet.header)))
    return Worksheet(sheet, "blackboard", sheet.rows, points, 2, (0, 1), groups) if points else None


def _moodle(sheet: Sheet) -> Worksheet | None:
    """Identifier, [name, ...], status, [group], [marker], grade, maximum, words, and two dates."""
    lines = [line for line in sheet.rows if _PARTICIPANT.fullmatch(line.cells[0])]
    columns = [set(cells) for cells in zip(*(line.cells for line in lines), strict=True)]
    values = [{number(cell) for cell in cells} for cells in columns]
    for i in range(len(columns) - 3, 2, -1):
        grades = {number(cell) for cell in columns[i - 1] - {""}}
        dates = [j for j in range(i + 2, len(columns)) if _are_dates(columns[j])]
        maximum = number(lines[0].cells[i])
        if maximum and values[i : i + 2] == [{maximum}, {None}] and None not in grades and dates:
            groups = tuple(range(max(2, i - 3), i - 1))
            points: dict[int, float | None] = {i - 1: maximum}
            return Worksheet(sheet, "moodle", lines, points, 0, (1,), groups, dates[:2][-1])
    return None


def _are_dates(cells: set[str]) -> bool:
    return all(map(_DATE_OR_NONE.fullmatch, cells))
