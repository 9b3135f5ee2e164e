"""What the Gradescope autograder runs: `python -m certigc_lab.classroom.gradescope ROOT`."""

import json
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from certigc_lab.classroom.gradebook.decisions import Rules
from certigc_lab.classroom.gradebook.ledger import Ledger, attempts
from certigc_lab.classroom.gradebook.pages import revealing
from certigc_lab.classroom.gradebook.people import Person
from certigc_lab.classroom.gradebook.records import TaskGrade, write_whole
from certigc_lab.classroom.gradebook.rows import Row, rows
from certigc_lab.classroom.intake.files import read_files
from certigc_lab.classroom.intake.notebook import Notebook
from certigc_lab.classroom.intake.submissions import Student, Submission
from certigc_lab.classroom.running.grader import grade_notebook
from certigc_lab.classroom.running.process import Limits
from certigc_lab.classroom.running.sandbox import choose_sandbox
from certigc_lab.course.labs import load_lab
from certigc_lab.judging import feedback

#: The settings travel in the same zip as the code that reads them.
FORMAT = 1
SETTINGS_FILE = "autograder.json"

#: When students see their results, in Gradescope's words.
WHEN = ("visible", "after_due_date", "after_published", "hidden")

#: Gradescope's smallest machine has 768 MB and half a core, and is given ten minutes.
LIMITS = Limits(seconds=30, memory=450)


def main(root: Path) -> None:
    """Grade ROOT/submission, and write ROOT/results/results.json."""
    settings = json.loads((root / "source" / SETTINGS_FILE).read_bytes())
    files = [file for file in read_files(root / "submission") if not file.is_folder]
    sandbox = choose_sandbox("auto", [root / name for name in ("source", "submission", "results")])
    print(sandbox.statement)  # only the course's staff see this

    graded: dict[str, tuple[TaskGrade, ...]] = {}

    @cache
    def grader(notebook: Notebook) -> tuple[str, tuple[TaskGrade, ...]]:
        name = str(len(graded))
        graded[name] = tuple(
            grade_notebook(notebook, settings["seed"], sandbox, LIMITS, draw=False)
        )
        return name, graded[name]

    student, labs = Student(""), settings["labs"]
    theirs = [x for _, x in attempts(Submission(student, files), labs, labs, grader)]
    found = rows(
        Ledger({student: theirs}), [Person("", [student])], labs, graded.get, Rules({}), {}
    )
    shown = [revealing(row, settings["feedback"]) for row in found]
    # Whatever is hidden, a student should hear at once of a file that could not be graded.
    told = [row for row in shown if row.score is None or settings["when"] == "visible"]
    results = {
        "output": "\n".join(f"{row.lab}: {note}" for row in told for note in row.notes),
        "visibility": "visible" if told else settings["when"],
        "output_format": "text",
        "stdout_visibility": "hidden",
        "tests": [t | {"visibility": settings["when"]} for row in shown for t in _tests(row)],
    }
    write_whole(root / "results" / "results.json", json.dumps(results, indent=1))


def _tests(row: Row) -> Iterator[dict[str, Any]]:
    graded = {grade.result.task: grade for grade in row.tasks}
    for task in load_lab(row.lab).tasks:
        grade = graded.get(task.id)
        score = grade.result.score if grade else 0
        yield {
            "name": f"{row.lab}: {task.id}",
            "score": score,
            "max_score": task.points,
            "status": "passed" if score == task.points else "failed",
            "output": feedback.as_text(grade.result, grade.notes) if grade else " ".join(row.notes),
            "output_format": "text",
        }


if __name__ == "__main__":
    main(Path(sys.argv[1]))
