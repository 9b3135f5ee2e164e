"""What the tests of the labs share: a lab's answers, and running a notebook's definitions."""

import ast
import importlib.util
import linecache
import textwrap
from functools import cache
from itertools import count

from certigc_lab.course.labs import exercises, load_lab

_cells = count()


@cache
def solution(lab_id):
    return exercises.read_solution(load_lab(lab_id))


def answers(lab_id):
    """The module that lists a lab's wrong answers, and its other right ones, if there is one."""
    name = f"labs.answers_{lab_id}"
    return importlib.import_module(name) if importlib.util.find_spec(name) else None


def define(source, namespace):
    """Run `source` as a notebook would, so that feedback can quote its lines."""
    name = f"<cell {next(_cells)}>"
    source = textwrap.dedent(source)
    linecache.cache[name] = (len(source), None, source.splitlines(keepends=True), name)
    exec(compile(source, name, "exec"), namespace)
    return namespace


def definitions(notebook):
    """The variables that a notebook's imports, definitions and assignments leave."""
    namespace = {"__name__": "__main__"}
    kept = (ast.Import, ast.ImportFrom, ast.FunctionDef, ast.ClassDef, ast.Assign, ast.AnnAssign)
    for cell in notebook.cells:
        for node in ast.parse(cell.source).body if cell.cell_type == "code" else ():
            if isinstance(node, kept):
                first = min(n.lineno for n in (node, *getattr(node, "decorator_list", ())))
                lines = cell.source.splitlines()[first - 1 : node.end_lineno]
                define("\n".join(lines), namespace)
    return namespace


def answer_cell(notebook, task):
    """The cell that defines a task's function."""
    (cell,) = (
        cell
        for cell in notebook.cells
        if cell.metadata.get("nbgrader", {}).get("solution") and f"def {task}(" in cell.source
    )
    return cell


def rewritten(lab_id, task, change):
    """A task's answer: `change` itself if it is source, or else the solution with edits.

    The edits are a dict from old text to new.
    """
    if isinstance(change, str):
        return textwrap.dedent(change)
    source = answer_cell(solution(lab_id), task).source
    for old, new in change.items():
        assert old in source, f"{old!r} is not in the solution of {task}"
        source = source.replace(old, new)
    return source
