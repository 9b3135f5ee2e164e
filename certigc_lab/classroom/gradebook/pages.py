"""The pages: feedback for each student, and a summary of the class."""

import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import jinja2

from certigc_lab.classroom.gradebook.records import Settings, TaskGrade
from certigc_lab.classroom.gradebook.rows import Row
from certigc_lab.classroom.intake.submissions import Student
from certigc_lab.course.labs import load_lab
from certigc_lab.judging import feedback
from certigc_lab.judging.scoring import Result

SUMMARY, FEEDBACK = "summary.html", "feedback"

_MOST_MISTAKES = 10
_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


@dataclass(frozen=True)
class Mistake:
    """What broke first in a task, for which students, and the shortest example."""

    students: tuple[Student, ...]
    example: Result


def revealing(row: Row, level: str) -> Row:
    """A row with only what its student may see: "marks", the "cause" too, or the "full" story."""

    def cut(grade: TaskGrade) -> TaskGrade:
        result = grade.result
        if level == "marks":
            return TaskGrade(replace(result, message="", code=""))
        lines = result.message.splitlines()
        if result.code and result.message.endswith(":"):  # that line introduces the code
            lines.pop()
        return TaskGrade(replace(result, message="\n".join(lines), code=""), grade.notes)

    return row if level == "full" else replace(row, tasks=tuple(map(cut, row.tasks)))


def feedback_page(name: str, rows: Sequence[Row]) -> str:
    """One student's results. It needs no other file and no network."""
    return _environment().get_template("student.html").render(name=name, rows=rows)


def summary_page(
    rows: Sequence[Row], pages: Mapping[str, str], settings: Settings, warnings: Sequence[str]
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
            warnings=warnings,
        )
    )


def page_names(students: Iterable[str], known: Mapping[str, str]) -> dict[str, str]:
    """Those `known`, and a file name for each other student that is safe and new on any system."""
    names, taken = dict(known), {name.casefold() for name in known.values()}
    for student in (student for student in students if student not in known):
        stem = re.sub(r"[^\w-]+", "_", student).strip("_-")[:50] or "student"
        name, copies = f"{stem}_" if _RESERVED_ON_WINDOWS.fullmatch(stem) else stem, 1
        while f"{name}.html".casefold() in taken:
            copies += 1
            name = f"{stem}_{copies}"
        names[student] = f"{name}.html"
        taken.add(names[student].casefold())
    return names


def _overview(lab_id: str, rows: Sequence[Row]) -> dict[str, object]:
    lab, scores = load_lab(lab_id), [row.score or 0 for row in rows]
    results = [(row.student, task.result) for row in rows for task in row.tasks]
    outcomes = defaultdict[str, Counter[str]](Counter)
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
