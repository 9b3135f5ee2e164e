"""A task's known answers, which only a checkout has, and running one as a notebook would."""

import ast
import linecache
import runpy
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import count
from typing import Any

from nbformat import NotebookNode

from certigc_lab.course.labs import exercises
from certigc_lab.course.labs.catalogue import load_lab
from certigc_lab.errors import InputError

#: An answer's source, or edits to the solution's cell: from old text to new.
Written = str | Mapping[str, str]

_cells = count()


@dataclass(frozen=True)
class Known:
    """What tests/labs/answers_LAB.py says of one task. docs/writing-labs.md has the form."""

    right: list[Written]
    wrong: list[tuple[Any, ...]]
    harmless: Mapping[str, list[str]]


@cache
def known(lab: str, task: str) -> Known:
    """The answers to a task other than its solution. There may be none yet."""
    path = exercises.CHECKOUT / "tests" / "labs" / f"answers_{lab}.py"
    found = runpy.run_path(str(path)) if path.is_file() else {}
    right, wrong, harmless = (found.get(x, {}).get(task) for x in ("RIGHT", "WRONG", "HARMLESS"))
    if not isinstance(right, list):
        right = [] if right is None else [right]
    return Known(right, wrong or [], harmless or {})


@cache
def solution(lab: str) -> NotebookNode:
    """The solution of the lab with this id. Do not change it."""
    return exercises.read_solution(load_lab(lab))


def answer_cell(notebook: NotebookNode, task: str) -> NotebookNode:
    """The cell that defines a task's function."""
    cell: NotebookNode
    for cell in notebook.cells:
        if cell.metadata.get("nbgrader", {}).get("solution") and f"def {task}(" in cell.source:
            return cell
    raise InputError(f"No cell with ### BEGIN SOLUTION defines `{task}`.")


def source_of(lab: str, task: str, answer: Written) -> str:
    """An answer as a cell would hold it."""
    if isinstance(answer, str):
        return textwrap.dedent(answer)
    source: str = answer_cell(solution(lab), task).source
    for old, new in answer.items():
        if old not in source:
            raise InputError(f"answers_{lab}.py edits {old!r}, which is not in `{task}`.")
        source = source.replace(old, new)
    return source


def define(source: str, namespace: dict[str, Any]) -> dict[str, Any]:
    """Run `source` as a notebook would, so that feedback can quote its lines."""
    name, source = f"<cell {next(_cells)}>", textwrap.dedent(source)
    linecache.cache[name] = (len(source), None, source.splitlines(keepends=True), name)
    exec(compile(source, name, "exec"), namespace)
    return namespace


def handout(lab: str) -> dict[str, Any]:
    """The variables of an exercise in which no task has been attempted."""
    namespace: dict[str, Any] = {"__name__": "__main__"}
    for source in _definitions(lab):
        define(source, namespace)
    return namespace


@cache
def _definitions(lab: str) -> list[str]:
    kept = (ast.Import, ast.ImportFrom, ast.FunctionDef, ast.ClassDef, ast.Assign, ast.AnnAssign)
    cells = [c.source for c in exercises.exercise(solution(lab)).cells if c.cell_type == "code"]
    bodies = ([node for node in ast.parse(cell).body if isinstance(node, kept)] for cell in cells)
    return ["\n".join(map(ast.unparse, body)) for body in bodies if body]
