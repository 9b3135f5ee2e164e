"""Whose each file is, by its place or by the name that Canvas or Moodle gave it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from certigc_lab.classroom.intake.files import File, read_files
from certigc_lab.course.labs import lab_ids

LAYOUTS = ("auto",)

_MOODLE = re.compile(r"(?P<name>.*?)_(?P<id>\d+)_assignsubmission_.*")
_CANVAS_ANONYMOUS = re.compile(r"(?P<late>LATE_)?(?P<name>anon_[^\W_]+)_\d+_.+")
_CANVAS = re.compile(
    r"(?P<name>.+?)(?P<late>_LATE)?_(?P<id>[1-9]\d*)_(?P<rest>[1-9]\d*_.+|(text|link)\.html)"
)
_DECORATION = re.compile(
    r"^Copy of |( ?\(\d+\)| - Copy|-Copy\d+)*(\.ipynb.*|\.\w+)$", re.IGNORECASE
)


@dataclass(frozen=True, order=True)
class Student:
    """`lms` is "canvas", "moodle" or nothing, and `lms_id` is how it knows the student."""

    name: str
    lms: str = ""
    lms_id: str = ""


@dataclass
class Submission:
    """All that one student handed in."""

    student: Student
    files: list[File] = field(default_factory=list)
    late: bool = False


def read_download(
    source: Path, *, skip: Path | None = None, layout: str = "auto", pattern: str | None = None
) -> list[Submission]:
    """One submission for each student in a folder, a zip or a notebook, in order of name."""
    return by_student(read_files(source, skip))


def by_student(files: Iterable[File]) -> list[Submission]:
    """One submission for each student, in order of name. No two have the same name."""
    found: dict[Student, Submission] = {}
    labs = tuple(lab_ids())
    for file in files:
        student, late = _owner(file, labs)
        submission = found.setdefault(student, Submission(student))
        submission.files += [] if file.is_folder else [replace(file, late=late)]
        submission.late |= late
    return sorted(found.values(), key=lambda submission: submission.student)


def _owner(file: File, labs: tuple[str, ...]) -> tuple[Student, bool]:
    top = file.parts[0]
    if found := _MOODLE.fullmatch(top):
        return Student(found["name"] or f"Participant {found['id']}", "moodle", found["id"]), False
    if file.is_folder or len(file.parts) > 1:
        return Student(top), False
    if found := _CANVAS_ANONYMOUS.fullmatch(top):
        return Student(found["name"]), bool(found["late"])
    # student_7_10_specification.ipynb is not attachment 10 of Canvas's user 7.
    if (found := _CANVAS.fullmatch(top)) and not found["rest"].startswith(labs):
        return Student(found["name"], "canvas", found["id"]), bool(found["late"])
    stem = _DECORATION.sub("", top)
    name = re.sub(rf"[-_ ]*(lab)?({'|'.join(labs)})[-_ ]*", " ", stem).strip()
    return Student(name or stem or top), False
