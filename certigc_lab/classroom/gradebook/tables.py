"""The gradebook as CSV."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

from certigc_lab.classroom.gradebook import lms
from certigc_lab.classroom.gradebook.rows import Row
from certigc_lab.classroom.gradebook.sheets import inert
from certigc_lab.course.labs import load_lab

NAMES = ("grades.csv", "tasks.csv", "canvas.csv", "moodle.csv")

Table = Iterator[Sequence[object]]


def tables(rows: Sequence[Row], labs: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    """The text of each file, and what was left out. `labs` go to the LMS, or all if none."""
    for_lms, left_out = lms.tables(rows, labs or sorted({row.lab for row in rows} - {""}))
    found = {"grades.csv": _grades(rows), "tasks.csv": _tasks(rows), **for_lms}
    return {name: as_csv(table) for name, table in found.items()}, left_out


def _grades(rows: Iterable[Row]) -> Table:
    yield (
        *("student", "lab", "score", "max_score", "status", "lms_id", "late", "file", "notes"),
        *("earned", "late_penalty", "override", "group"),
    )
    for row in rows:
        penalty = f"{row.penalty:g}" if row.penalty else ""
        yield (
            *(row.student.name, row.lab, row.score, row.max_score, row.shown_status),
            *(row.student.lms_id, "yes" * row.late, row.file, " ".join(row.notes)),
            *(row.earned, penalty, " ".join(map(str, row.overrides)), row.group),
        )


def _tasks(rows: Iterable[Row]) -> Table:
    yield "student", "lab", "task", "score", "max_score", "broken", "earned", "override"
    for row in rows:
        results = {x.result.task: x.result for x in row.tasks if row.status == "graded"}
        reasons = {x.task: x.reason for x in row.overrides}
        for task, score in row.task_scores.items():
            r = results.get(task)
            most = r.max_score if r else load_lab(row.lab).task(task).points
            judged = (r.broken, r.score) if r else ("", None)
            yield row.student.name, row.lab, task, f"{score:g}", most, *judged, reasons.get(task)


def as_csv(table: Iterable[Sequence[object]]) -> str:
    """The text of a table, in which no spreadsheet will take text for a formula."""
    text = io.StringIO()
    csv.writer(text).writerows(map(inert, line) for line in table)
    return text.getvalue()
