"""The gradebook as CSV: ours, and what Canvas and Moodle import."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from certigc_lab.classroom.gradebook.rows import Row
from certigc_lab.classroom.intake.submissions import Student
from certigc_lab.course.labs import load_lab

NAMES = ("grades.csv", "tasks.csv", "canvas.csv", "moodle.csv")

Table = Iterator[Sequence[object]]


def tables(rows: Sequence[Row], labs: Sequence[str]) -> dict[str, str]:
    """The text of each file, by name. `labs` go to the LMS, or all if there are none."""
    labs = labs or sorted({row.lab for row in rows} - {""})
    found = {"grades.csv": _grades(rows), "tasks.csv": _tasks(rows)}
    for lms, table in (("canvas", _canvas), ("moodle", _moodle)):
        if theirs := [row for row in rows if row.student.lms == lms]:
            found[f"{lms}.csv"] = table(theirs, labs)
    return {name: _csv(table) for name, table in found.items()}


def _grades(rows: Iterable[Row]) -> Table:
    yield "student", "lab", "score", "max_score", "status", "lms_id", "late", "file", "notes"
    for row in rows:
        grade = row.student.name, row.lab, row.score, row.max_score, row.status
        yield *grade, row.student.lms_id, "yes" * row.late, row.file, " ".join(row.notes)


def _tasks(rows: Iterable[Row]) -> Table:
    yield "student", "lab", "task", "score", "max_score", "broken"
    for row in rows:
        for r in (task.result for task in row.tasks):
            yield row.student.name, row.lab, r.task, r.score, r.max_score, r.broken


def _canvas(rows: Iterable[Row], labs: Sequence[str]) -> Table:
    yield "Student", "ID", "SIS User ID", "SIS Login ID", "Section", *labs
    yield "Points Possible", "", "", "", "", *(load_lab(lab).points for lab in labs)
    for student, scores in _scores(rows, labs):
        yield student.name, student.lms_id, "", "", "", *scores


def _moodle(rows: Iterable[Row], labs: Sequence[str]) -> Table:
    # Moodle refuses a worksheet without the last column. An assignment has one grade.
    yield "Identifier", "Full name", "Grade", "Last modified (grade)"
    for student, scores in _scores(rows, labs):
        known = [score for score in scores if score is not None]
        yield f"Participant {student.lms_id}", student.name, sum(known) if known else None, ""


def _scores(rows: Iterable[Row], labs: Sequence[str]) -> Iterator[tuple[Student, list[int | None]]]:
    for student, theirs in groupby(rows, lambda row: row.student):
        scores = {row.lab: row.score for row in theirs}
        yield student, [scores.get(lab) for lab in labs]


def _csv(table: Table) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_inert, line) for line in table)
    return text.getvalue()


def _inert(value: object) -> object:
    """A spreadsheet would run text that starts like a formula, unless a quote comes first."""
    if not isinstance(value, str):
        return value
    text = "".join(c if c.isprintable() else " " for c in value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
