"""Filling grades into the sheet that an LMS exported."""

import re
from collections.abc import Sequence
from datetime import datetime, timezone

from certigc_lab.classroom.gradebook.lms import by_person, some, total
from certigc_lab.classroom.gradebook.matching import label, match
from certigc_lab.classroom.gradebook.rows import Row
from certigc_lab.classroom.gradebook.sheets import number
from certigc_lab.classroom.gradebook.worksheets import Worksheet
from certigc_lab.course.labs import load_lab
from certigc_lab.errors import InputError

_EXCUSED = ("ex", "n/a")
_HEADINGS = (
    "Filled",
    "Changed",
    "Already right",
    "Excused, and left so",
    "Over the maximum, so Moodle will ignore them",
    "No score, so left as they were",
    "Scored, but not in the sheet",
)

Changes = dict[int, dict[int, str]]


def fill(
    worksheet: Worksheet,
    rows: Sequence[Row],
    labs: Sequence[str] = (),
    title: str | None = None,
    points: float | None = None,
) -> tuple[bytes, list[str]]:
    """The filled file, and the lines of a report. Labs that share a column are added up."""
    changes: Changes = {}
    report = []
    for column, theirs in _plan(worksheet, rows, labs, title).items():
        report += _fill_column(worksheet, column, rows, theirs, points, changes)
    if worksheet.date is not None:
        # Moodle passes over a line whose date is older than its grade, or is not in English.
        now = datetime.now(timezone.utc).isoformat(timespec="seconds")
        changes = {row: cells | {worksheet.date: now} for row, cells in changes.items()}
    return worksheet.sheet.with_cells(changes), report


def _plan(
    worksheet: Worksheet, rows: Sequence[Row], asked: Sequence[str], title: str | None
) -> dict[int, Sequence[str]]:
    """The labs for each column that is to be filled."""
    graded = sorted({row.lab for row in rows if row.score is not None})
    if absent := sorted(set(asked) - set(graded)) or ["any lab"] * (not graded):
        raise InputError(f"Nobody has a score for {some(absent)}.")
    labs = sorted(set(asked)) or _moodle_labs(worksheet, rows) or graded
    settled = bool(asked) or len(labs) == 1 or labs is not graded
    columns = list(worksheet.points) if title is None else [worksheet.column(title)]
    header = worksheet.sheet.header
    if settled and (title is not None or worksheet.lms == "moodle"):
        return {columns[0]: labs}
    # A title such as "Lab 4" is not enough, since a course numbers its labs as it likes.
    titled = {lab: [i for i in columns if _words(lab) <= _words(header[i])] for lab in labs}
    plan: dict[int, Sequence[str]] = {
        i: [lab for lab in labs if i in titled[lab]] for found in titled.values() for i in found
    }
    if plan and all(len(found) == 1 or not (found or asked) for found in titled.values()):
        return plan
    raise InputError(
        f"Say with --lab and --column which goes where. The labs: {some(labs)}. "
        f"The columns: {some(header[i] for i in columns)}."
    )


def _moodle_labs(worksheet: Worksheet, rows: Sequence[Row]) -> list[str]:
    """The labs that were handed in under this worksheet's ids, which no other assignment has."""
    if worksheet.lms != "moodle":
        return []
    ids = {worksheet.cell(line, 0) for line in worksheet.lines}
    groups = {line.cells[i] for line in worksheet.lines for i in worksheet.groups}
    theirs = [row for row in rows if row.student.lms == "moodle" and row.score is not None]
    labs = {row.lab for row in theirs if row.student.lms_id in ids}
    # A group keeps its id from one assignment to the next, and a stray lab is not one to add.
    counts = {lab: sum(row.lab == lab for row in theirs) for lab in labs}
    doubtful = counts and 2 * min(counts.values()) <= max(counts.values())
    return [] if doubtful or any(row.student.name in groups for row in theirs) else sorted(labs)


def _words(title: str) -> set[str]:
    return {word.lstrip("0") for word in re.findall(r"\d+|[^\W\d_]+", title.casefold())}


def _fill_column(
    worksheet: Worksheet,
    column: int,
    rows: Sequence[Row],
    labs: Sequence[str],
    points: float | None,
    changes: Changes,
) -> list[str]:
    sheet, out_of = worksheet.sheet, sum(load_lab(lab).points for lab in labs)
    title = sheet.header[column]
    points = points or worksheet.points.get(column, out_of)
    if not points:
        raise InputError(f"{sheet.path} does not say what {title} is out of. Give --points.")
    people = by_person(rows, labs)
    scores = {name: s for name, theirs in people.items() if (s := total(theirs)) is not None}
    owners = match(worksheet, {name: people[name] for name in scores})
    if not owners:
        raise InputError(f"Nobody with a score is in {sheet.path}: {some(scores)}.{sheet.doubt}")
    mark = _decimal_mark(worksheet)
    lists: dict[str, list[str]] = {heading: [] for heading in _HEADINGS}
    filled, changed, same, excused, over, unscored, lost = lists.values()
    for line in worksheet.lines:
        who, old = label(worksheet, line), line.cells[column]
        if line.number not in owners:
            unscored.append(who)
            continue
        score = round(scores[owners[line.number]] * points / out_of, 2)
        new = f"{score:.2f}".rstrip("0").rstrip(".").replace(".", mark)
        if old.casefold() in _EXCUSED:
            excused.append(who)
        elif number(old) == score:
            same.append(who)
        else:
            changes.setdefault(line.number, {})[column] = new
            (changed if old else filled).append(f"{who}: {f'{old} to ' * bool(old)}{new}")
            over += [who] * (score > points and worksheet.lms == "moodle")
    lost += sorted(scores.keys() - set(owners.values()))
    report = [f"{title}: {' + '.join(labs)}, from {out_of} points to {points:g}."]
    for heading, names in lists.items():
        if names:  # whatever calls for a look is named in full
            listed = [some(names)] if names is filled or names is same else names
            report.append("\n    ".join([f"  {heading} ({len(names)}):", *listed]))
    return report + [sheet.doubt.strip()] * bool(lost and sheet.doubt)


def _decimal_mark(worksheet: Worksheet) -> str:
    """The one that the sheet's numbers have, or else the one that goes with its delimiter."""
    cells = (cell for line in worksheet.sheet.rows for cell in line.cells)
    marks = [found[1] for cell in cells if (found := re.fullmatch(r"\d+([.,])\d\d?", cell))]
    return max(".,", key=marks.count) if marks else ".,"[worksheet.sheet.delimiter == ";"]
