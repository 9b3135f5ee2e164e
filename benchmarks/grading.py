"""How long a student waits for a check, and an instructor for a class.

It needs a checkout and the nbgrader extra. The students' answers are those in tests/labs.
"""

import argparse
import copy
import csv
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from datetime import datetime
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode

from certigc_lab.course.labs import answers, exercises, lab_ids, load_lab
from certigc_lab.judging.task import Lab

CHECK_SECONDS, SPEED_UP, SCALE = 3, 3, 10


def time_checks(labs: list[Lab]) -> None:
    """Run each solution in a kernel, and then each task's wrong answers."""
    print(f"{'Seconds for lab.check':44}{'right':>7}{'wrong':>7} (the slowest)")
    slowest = (0.0, "")
    for lab in labs:
        notebook = exercises.read_solution(lab)
        notebook.cells = [cell for cell in notebook.cells if _is_set_up_or_graded(cell)]
        for task in lab.tasks:
            for number in range(len(answers.known(lab.id, task.id).wrong)):
                sources = _wrong_answer(lab, task.id, number), f'lab.check("{task.id}")'
                notebook.cells += map(nbformat.v4.new_code_cell, sources)
            notebook.cells.append(nbformat.v4.new_code_cell(answers.source_of(lab.id, task.id, {})))
        NotebookClient(notebook).execute()
        for task in lab.tasks:
            checks = [c for c in notebook.cells if c.source == f'lab.check("{task.id}")']
            right, wrong = _duration(checks[0]), max(map(_duration, checks[1:]))
            print(f"  {lab.id + ' ' + task.id:42}{right:7.2f}{wrong:7.2f}", flush=True)
            slowest = max(slowest, (max(right, wrong), task.id))
    print(f"Slowest check: {slowest[0]:.2f} s, {slowest[1]} (target: {CHECK_SECONDS} s)\n")


def _is_set_up_or_graded(cell: NotebookNode) -> bool:
    defines = any(line.startswith(("def ", "from ", "import ")) for line in cell.source.split("\n"))
    return cell.cell_type == "code" and (defines or "nbgrader" in cell.metadata)


def _wrong_answer(lab: Lab, task: str, number: int) -> str:
    wrong = answers.known(lab.id, task).wrong
    return answers.source_of(lab.id, task, wrong[number % len(wrong)][0])


def _duration(cell: NotebookNode) -> float:
    start, end = (
        datetime.fromisoformat(cell.metadata.execution[event].rstrip("Z"))
        for event in ("iopub.status.busy", "iopub.status.idle")
    )
    return (end - start).total_seconds()


def write_class(lab: Lab, handout: NotebookNode, folder: Path, size: int, period: int) -> None:
    """Of every ten students, five are right, four have one task wrong, and one did nothing.

    The answers repeat after `period` students. No two files are alike, so none shares a grade.
    """
    for student in range(size):
        notebook, turn = copy.deepcopy(handout), student % period
        for number, task in enumerate(lab.tasks):
            cell = answers.answer_cell(notebook, task.id)
            if turn % 10 != 9:
                is_wrong = turn % 2 == 1 and turn // 2 % len(lab.tasks) == number
                right = answers.source_of(lab.id, task.id, {})
                cell.source = _wrong_answer(lab, task.id, turn // 6) if is_wrong else right
            cell.source += f"\n# student {student}"
        path = folder / f"student-{student:03}" / lab.id / f"{lab.id}.ipynb"
        path.parent.mkdir(parents=True)
        nbformat.write(notebook, path)


def timed(folder: Path, module: str, *arguments: str) -> float:
    """The seconds that a command takes from start to finish."""
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", module, *arguments], cwd=folder, capture_output=True
    )
    if done.returncode:
        sys.exit(done.stderr.decode(errors="replace"))
    return time.perf_counter() - start


def time_grading(lab: Lab, size: int, parts: list[str], root: Path) -> None:
    """Grade one class with both tools, and one ten times as large with ours."""
    timed(root, "certigc_lab", "release", "--out", ".", "--only", "nbgrader", "--lab", lab.id)
    course = root / "nbgrader"
    timed(course, "nbgrader", "generate_assignment", lab.id)
    handout = nbformat.read(course / "release" / lab.id / f"{lab.id}.ipynb", as_version=4)
    write_class(lab, handout, course / "submitted", size, size)
    print(f"Lab {lab.id}, on {os.cpu_count()} cores")
    ours = timed(course, "certigc_lab", "grade", "submitted", "--out", "graded")
    print(f"  certigc-lab grade, {size} submissions: {ours:.1f} s", flush=True)
    if "nbgrader" in parts:
        theirs = timed(course, "nbgrader", "autograde", lab.id)
        print(f"  nbgrader autograde, {size} submissions: {theirs:.1f} s")
        print(f"  {theirs / ours:.1f} times as fast (target: {SPEED_UP})")
        print(f"  The same score for {_agreements(course)} of {size}", flush=True)
    if "scale" in parts:
        write_class(lab, handout, root / "large", SCALE * size, size)
        large = timed(root, "certigc_lab", "grade", "large", "--out", "graded")
        print(f"  certigc-lab grade, {SCALE * size} submissions: {large:.1f} s")
        print(f"  {large / ours:.1f} times as long (target: about {SCALE})")


def _agreements(course: Path) -> int:
    query = """
        SELECT student_id, SUM(auto_score) FROM grade
        JOIN submitted_notebook ON submitted_notebook.id = grade.notebook_id
        JOIN submitted_assignment ON submitted_assignment.id = submitted_notebook.assignment_id
        GROUP BY student_id
    """
    with closing(sqlite3.connect(course / "gradebook.db")) as gradebook:
        theirs = dict(gradebook.execute(query))
    with (course / "graded" / "grades.csv").open(encoding="utf-8", newline="") as file:
        return sum(theirs[row["student"]] == int(row["score"] or 0) for row in csv.DictReader(file))


def main() -> None:
    """Print each figure beside its target."""
    parts = ["checks", "nbgrader", "scale"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument(
        "--checks", nargs="+", default=lab_ids(), metavar="LAB", help="default: all"
    )
    parser.add_argument("--lab", default="04_cheney", help="the one to grade (%(default)s)")
    parser.add_argument("--size", type=int, default=30, help="the smaller class (%(default)s)")
    args = parser.parse_args()
    if "checks" in args.only:
        time_checks([load_lab(name) for name in args.checks])
    if set(args.only) != {"checks"}:
        with tempfile.TemporaryDirectory() as root:
            time_grading(load_lab(args.lab), args.size, args.only, Path(root))


if __name__ == "__main__":
    main()
