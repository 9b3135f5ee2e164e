"""The pages: feedback for each student, and a summary of the class."""

import re
import statistics
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import jinja2

from certigc_lab.classroom.gradebook.records import Settings
from certigc_lab.classroom.gradebook.rows import Row
from certigc_lab.classroom.intake.submissions import Student
from certigc_lab.course.labs import load_lab
from certigc_lab.judging import feedback
from certigc_lab.judging.scoring import Result

_MOST_MISTAKES = 10
_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


@dataclass(frozen=True)
class Mistake:
    """What broke first in a task, for which students, and the shortest example."""

    students: tuple[Student, ...]
    example: Result


def feedback_page(name: str, rows: Sequence[Row]) -> str:
    """One student's results. It needs no other file and no network."""
    return _environment().get_template("student.html").render(name=name, rows=rows)


def summary_page(
    rows: Sequence[Row], pages: Mapping[Student, str], settings: Settings, containment: str
) -> str:
    """The class at a glance, with links to the feedback in `pages`."""
    graded = [row for row in rows if row.status == "graded"]
    labs = sorted({row.lab for row in graded})
    return (
        _environment()
        .get_template("summary.html")
        .render(
            rows=rows,
            pages=pages,
            labs=[_overview(lab, [row for row in graded if row.lab == lab]) for lab in labs],
            settings=settings,
            containment=containment,
        )
    )


def page_names(students: Iterable[Student]) -> dict[Student, str]:
    """A file name for each student that is safe and distinct on every system."""
    names, taken = {}, set()
    for student in students:
        stem = re.sub(r"[^\w-]+", "_", student.name).strip("_-")[:50] or "student"
        name, copies = f"{stem}_" if _RESERVED_ON_WINDOWS.fullmatch(stem) else stem, 1
        while name.casefold() in taken:
            copies += 1
            name = f"{stem}_{copies}"
        taken.add(name.casefold())
        names[student] = f"{name}.html"
    return names


def _overview(lab_id: str, rows: Sequence[Row]) -> dict[str, object]:
    lab, scores = load_lab(lab_id), [row.score or 0 for row in rows]
    results = [(row.student, task.result) for row in rows for task in row.tasks]
    outcomes = {task.id: Counter[str]() for task in lab.tasks}
    mistakes: dict[tuple[str, str], list[tuple[Student, Result]]] = {}
    for student, result in results:
        blank, full = result.broken == "not attempted", result.score == result.max_score
        outcome = "blank" if blank else "full" if full else "some" if result.score else "none"
        outcomes[result.task][outcome] += 1
        if not (blank or full):
            mistakes.setdefault((result.task, result.broken), []).append((student, result))
    commonest = sorted(mistakes.values(), key=len, reverse=True)[:_MOST_MISTAKES]
    return {
        "lab": lab,
        "count": len(rows),
        "mean": statistics.mean(scores),
        "median": statistics.median(scores),
        "outcomes": outcomes,
        "mistakes": [
            Mistake(
                tuple(student for student, _ in cases),
                min((result for _, result in cases), key=lambda result: len(result.code)),
            )
            for cases in commonest
        ],
    }


@cache
def _environment() -> jinja2.Environment:
    environment = feedback.environment(__package__)
    environment.globals["load_lab"] = load_lab
    return environment
