"""What the tests of grading share: notebooks to hand in, and running the commands on them."""

import contextlib
import csv
import io
import json
import textwrap
import zipfile
from functools import cache
from pathlib import Path

from certigc_lab.classroom.intake.notebook import read_notebook
from certigc_lab.classroom.running.grader import grade_notebook
from certigc_lab.classroom.running.process import Limits
from certigc_lab.classroom.running.sandbox import choose_sandbox
from certigc_lab.cli import main

CHECKOUT = Path(__file__).resolve().parents[2]
VALUES, CHENEY = "01_values", "04_cheney"
#: The points of lab 1's tasks.
FULL = {"to_word": 2, "read_header": 3, "multiply": 4, "pointer_fields": 3, "find_objects": 4}


def solved(lab=VALUES, edits=(), **answers):
    """A lab's solution as JSON, with edits from old text to new, and with other answers."""
    notebook = load(CHECKOUT / "solutions" / f"{lab}.ipynb")
    for old, new in dict(edits).items():
        (cell,) = (c for c in notebook["cells"] if c["cell_type"] == "code" and old in c["source"])
        cell["source"] = cell["source"].replace(old, new)
    for task, source in answers.items():
        answer(notebook, task)["source"] = textwrap.dedent(source)
    return notebook


def untouched(lab=VALUES):
    return load(CHECKOUT / "exercises" / f"{lab}.ipynb")


def load(path):
    notebook = json.loads(path.read_bytes())
    for cell in notebook["cells"]:
        cell["source"] = "".join(cell["source"])
    return notebook


def answer(notebook, task):
    """The first cell that defines `task`."""
    return next(cell for cell in notebook["cells"] if f"def {task}(" in cell["source"])


def code(source):
    return {"cell_type": "code", "source": textwrap.dedent(source), "metadata": {}, "outputs": []}


def as_bytes(content):
    return content if isinstance(content, bytes) else json.dumps(content).encode()


def folder_of(path, files):
    for name, content in files.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_bytes(as_bytes(content))
    return path


def zip_of(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, as_bytes(content))
    return buffer.getvalue()


def command(*arguments):
    """The exit status of `certigc-lab ARGUMENTS`, and all that it printed."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        status = main([str(argument) for argument in arguments])
    return status, printed.getvalue()


def grade(source, out, *options):
    """What a grading run that succeeds prints."""
    status, printed = command("grade", source, "--out", out, "--jobs", 1, *options)
    assert status == 0, printed
    return printed


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@cache
def sandbox(mode):
    return choose_sandbox(mode)


def results(notebook, box=None, limits=Limits()):  # noqa: B008
    """Each task's result, by name, without the files around it."""
    found = read_notebook(as_bytes(notebook))
    grades = grade_notebook(found, 1, box or sandbox("auto"), limits, draw=False)
    return {grade.result.task: grade.result for grade in grades}
