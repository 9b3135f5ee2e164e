"""Notebooks that state their own results, so that a gradebook can be tested without judging."""

import re

from classroom.handing_in import VALUES, code, table

from certigc_lab.classroom.gradebook import records
from certigc_lab.classroom.gradebook.records import TaskGrade
from certigc_lab.classroom.running import batch
from certigc_lab.course.labs import load_lab
from certigc_lab.judging.scoring import Mark, Result


def work(right, lab=VALUES, version=0):
    """A notebook whose first `right` tasks are right. In lab 1 they make 2, 5, 9, 12 and 16."""
    return {"cells": [code(f'lab = open_lab("{lab}")\nright = {right}  # {version}')]}


def grade_as_stated(monkeypatch):
    """Have `grade` believe such notebooks. The list that this returns has each one graded."""
    graded = []

    def grade_all(pending, settings, sandbox, jobs):
        for path, notebook in pending.items():
            right = int(re.search(r"right = (\d+)", notebook.cells[0].source)[1])
            grades = []
            for i, task in enumerate(load_lab(notebook.lab).tasks):
                words = () if i < right else ("wrong result", "The cause.\nRun:", "the program")
                marks = (Mark("All", task.points, i < right),)
                result = Result(task.id, task.points, marks, *words)
                grades.append(TaskGrade(result, (), "the stepper" * (i >= right)))
            records.write_record(path, notebook.lab, settings.seed, grades)
            graded.append(notebook)
            yield path

    monkeypatch.setattr(batch, "grade_all", grade_all)
    return graded


def scores(out, lab=VALUES):
    return {row["student"]: row["score"] for row in table(out / "grades.csv") if row["lab"] == lab}


def page(out, name):
    return re.sub("<[^>]*>", "", (out / "feedback" / f"{name}.html").read_text("utf-8"))


def override(out, *lines):
    with (out / "overrides.csv").open("a", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in lines)
