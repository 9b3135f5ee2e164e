"""Deriving exercises/ from solutions/: `python -m certigc_lab.course.labs.exercises [LAB ...]`.

It also fills in each solution's nbgrader metadata, so that an author writes only the cells.
"""

import copy
import re
import sys
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from certigc_lab.course.labs.catalogue import lab_ids, load_lab
from certigc_lab.errors import InputError
from certigc_lab.judging.task import Lab

#: The version of what a lab notebook says about itself in `metadata.certigc_lab`.
FORMAT = 1
CHECKOUT = Path(__file__).resolve().parents[3]

#: A Markdown cell that starts like this is for the solution only.
REASONING = "**Why it works.**"

_SOLUTION = re.compile(r"^( *)#+ BEGIN SOLUTION\n.*?^ *#+ END SOLUTION$", re.MULTILINE | re.DOTALL)
_STUB = r"\1# YOUR CODE HERE\n\1raise NotImplementedError()"  # as nbgrader writes it
_CHECK = re.compile(r'lab\.check\("(\w+)"\)')


def has_solution(lab: Lab) -> bool:
    """Whether the package is installed from a checkout, which is where solutions are."""
    return (CHECKOUT / "solutions" / f"{lab.id}.ipynb").is_file()


def read_solution(lab: Lab) -> NotebookNode:
    """A lab's solution notebook, with its metadata filled in."""
    path = CHECKOUT / "solutions" / f"{lab.id}.ipynb"
    if not has_solution(lab):
        raise InputError(
            f"{path} does not exist. Solutions are in a checkout of the project and not in the "
            "installed package: clone it, and run `pip install -e .` there."
        )
    return _stamped(nbformat.read(path, as_version=4), lab)


def _stamped(notebook: NotebookNode, lab: Lab) -> NotebookNode:
    checked = []
    for number, cell in enumerate(notebook.cells, 1):
        cell.id, metadata = f"cell-{number}", {}
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
            if check := _CHECK.fullmatch(cell.source.strip()):
                task = lab.task(check[1])
                checked.append(task.id)
                metadata = _nbgrader(f"check-{task.id}", grade=True, points=task.points)
            elif "BEGIN SOLUTION" in cell.source:
                name = re.search(r"^def (\w+)", cell.source, re.MULTILINE)
                if not name or "SOLUTION" in _SOLUTION.sub("", cell.source):
                    raise InputError(
                        f"{lab.id}.ipynb, cell {number}: an answer is the body of a function, "
                        "between ### BEGIN SOLUTION and ### END SOLUTION."
                    )
                metadata = _nbgrader(f"answer-{name[1]}", solution=True)
        cell.metadata = nbformat.from_dict(metadata)
    if checked != [task.id for task in lab.tasks]:
        raise InputError(
            f'{lab.id}.ipynb needs one cell that is just lab.check("...") for each task, in this '
            f"order: {', '.join(task.id for task in lab.tasks)}. It has: {', '.join(checked)}."
        )
    notebook.nbformat_minor = 5
    notebook.metadata = nbformat.from_dict(
        {
            "certigc_lab": {"format": FORMAT, "lab": lab.id},
            "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
            "language_info": {"name": "python"},
        }
    )
    return notebook


def _nbgrader(grade_id: str, **settings: Any) -> dict[str, Any]:
    base = {"grade": False, "solution": False, "task": False, "locked": "grade" in settings}
    return {"nbgrader": base | {"grade_id": grade_id, "schema_version": 3} | settings}


def solution_lines(source: str) -> set[int]:
    """The numbers of the lines of a cell that the exercise leaves out."""
    found: set[int] = set()
    for match in _SOLUTION.finditer(source):
        first = source.count("\n", 0, match.start()) + 1
        found.update(range(first, first + match[0].count("\n")))
    return found


def without_reasoning(solution: NotebookNode) -> NotebookNode:
    """The solution as nbgrader should be given it, since nbgrader would keep the reasoning."""
    notebook = copy.deepcopy(solution)
    notebook.cells = [cell for cell in notebook.cells if not cell.source.startswith(REASONING)]
    return notebook


def exercise(solution: NotebookNode) -> NotebookNode:
    """The notebook that a student starts from."""
    notebook = without_reasoning(solution)
    for cell in notebook.cells:
        cell.source = _SOLUTION.sub(_STUB, cell.source)
    return notebook


def with_stubs_marked(exercise: NotebookNode) -> NotebookNode:
    """A source for nbgrader that needs no solutions: each stub stands where its answer would."""
    notebook = copy.deepcopy(exercise)
    marked = r"\1### BEGIN SOLUTION\n\1raise NotImplementedError()\n\1### END SOLUTION"
    for cell in notebook.cells:
        cell.source = re.sub(
            r"( *)# YOUR CODE HERE\n *raise NotImplementedError\(\)", marked, cell.source
        )
    return notebook


def main(names: list[str]) -> None:
    """Rewrite the solution and the exercise of each lab named, or of all."""
    for lab in map(load_lab, names or lab_ids()):
        solution = read_solution(lab)
        for folder, notebook in (("solutions", solution), ("exercises", exercise(solution))):
            nbformat.write(notebook, CHECKOUT / folder / f"{lab.id}.ipynb")
        print(f"exercises/{lab.id}.ipynb: {len(lab.tasks)} tasks, {lab.points} points")


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except InputError as error:
        sys.exit(str(error))
