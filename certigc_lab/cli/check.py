"""`certigc-lab check`: score one notebook as the grader would."""

import argparse
from pathlib import Path

from certigc_lab.classroom.gradebook.pages import feedback_page
from certigc_lab.classroom.gradebook.rows import Row
from certigc_lab.classroom.intake.notebook import read_notebook, require_size
from certigc_lab.classroom.intake.submissions import Student
from certigc_lab.classroom.run import MAX_SEED
from certigc_lab.classroom.running.grader import grade_notebook
from certigc_lab.classroom.running.sandbox import choose_sandbox
from certigc_lab.cli.grade import add_limits, limits_of
from certigc_lab.course.labs import load_lab
from certigc_lab.errors import InputError, require_int
from certigc_lab.judging import feedback


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add("notebook", type=Path, metavar="NOTEBOOK", help="a lab, as last saved or as .py")
    add("--seed", type=int, default=1, help="default: 1. The checks in the notebook use 0")
    add("--html", type=Path, metavar="OUT", help="also write the feedback, with its steppers")
    add_limits(parser)


def run(args: argparse.Namespace) -> int:
    """Exit with 0 if the notebook could be scored, whatever the score."""
    path, limits = args.notebook, limits_of(args)
    seed = require_int("--seed", args.seed, 0, MAX_SEED)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name one notebook, or use `certigc-lab grade`.")
    if args.html and args.html.resolve() == path.resolve():
        raise InputError(f"--html would overwrite {path}. Name another file.")
    try:
        require_size(path.stat().st_size)
        notebook = read_notebook(path.read_bytes(), path.name)
    except InputError as error:
        raise InputError(f"{path} {error}.") from None
    if notebook.newer_python:
        print(notebook.newer_python)

    sandbox, grades = choose_sandbox(args.sandbox, private=[path]), []
    for grade in grade_notebook(notebook, seed, sandbox, limits, draw=bool(args.html)):
        print(feedback.as_text(grade.result, grade.notes), flush=True)
        grades.append(grade)
    row = Row(Student(path.name), notebook.lab, "graded", file=path.name, tasks=tuple(grades))
    print(f"\n{load_lab(row.lab).title}: {row.score} of {row.max_score} points.")
    if args.html:
        args.html.write_bytes(feedback_page(path.name, [row]).encode(errors="replace"))
    return 0
