"""Every task of every lab, against its solution, its stub, and tests/labs/answers_LAB.py."""

import ast
import re
from pathlib import Path

import nbformat
import pytest

from certigc_lab.course.labs import exercises, lab_ids, load_lab, tasks
from certigc_lab.course.labs.answers import answer_cell, define, handout, known, solution, source_of
from certigc_lab.judging import feedback
from certigc_lab.judging.scoring import score_here

TASKS = [(lab, task.id) for lab in lab_ids() for task in load_lab(lab).tasks]
WRONG = [
    pytest.param(lab, task, change, cause, unsaid, id=f"{lab}-{task}-{number}")
    for lab, task in TASKS
    for number, (change, cause, *unsaid) in enumerate(known(lab, task).wrong)
]
each_lab = pytest.mark.parametrize("lab", lab_ids())
each_task = pytest.mark.parametrize(("lab", "task"), TASKS)


def score(lab, task, source="", seed=0):
    """The result for one answer, in a notebook where no other task has been attempted."""
    return score_here(load_lab(lab).task(task), define(source, handout(lab)), seed)


def code_cells(notebook):
    return [cell.source for cell in notebook.cells if cell.cell_type == "code"]


def squeezed(text):
    return " ".join(text.split())


def bodies(lab, task):
    """The parts of a task's solution that the exercise leaves out."""
    source = answer_cell(solution(lab), task).source
    found = re.findall(r"BEGIN SOLUTION\n(.*?)\n *#+ END SOLUTION", source, re.DOTALL)
    assert found
    return map(squeezed, found)


@each_task
def test_the_solution_earns_everything(lab, task):
    result = score(lab, task, source_of(lab, task, {}))
    assert result.score == result.max_score, feedback.as_text(result)


@each_task
def test_an_answer_written_differently_earns_everything_with_another_seed(lab, task):
    assert known(lab, task).right
    for answer in known(lab, task).right:
        result = score(lab, task, source_of(lab, task, answer), seed=1)
        assert result.score == result.max_score, feedback.as_text(result)


@each_task
def test_the_stub_earns_nothing(lab, task):
    result = score(lab, task)
    assert (result.score, result.broken) == (0, "not attempted")


@each_task
def test_doing_nothing_earns_nothing(lab, task):
    stub = answer_cell(exercises.exercise(solution(lab)), task).source
    assert score(lab, task, stub.replace("raise NotImplementedError()", "pass")).score == 0


@pytest.mark.parametrize(("lab", "task", "change", "cause", "unsaid"), WRONG)
def test_a_wrong_answer_loses_points_and_is_told_why(lab, task, change, cause, unsaid):
    result = score(lab, task, source_of(lab, task, change))
    assert result.score < result.max_score
    assert cause in result.message, feedback.as_text(result)
    assert not any(words in result.message for words in unsaid), feedback.as_text(result)
    if result.code.startswith("m = Mutator("):  # it is meant to be pasted into the notebook
        first = ast.walk(ast.parse(result.code.splitlines()[0]))
        names = {node.id for node in first if isinstance(node, ast.Name)} - {"m"}
        assert names <= set(handout(lab))


@each_task
def test_a_task_is_complete(lab, task):
    found = load_lab(lab).task(task)
    assert len(known(lab, task).wrong) >= 2
    assert len(found.hints) >= 2
    assert found.novel or found.forbidden, "name the functions that would do the job, or say novel"
    cells = solution(lab).cells
    first = next(i for i, c in enumerate(cells) if re.match(rf"## Task \d+: `{task}`", c.source))
    last = cells.index(answer_cell(solution(lab), task))
    statement = "\n".join(cell.source for cell in cells[first:last])
    assert re.search(rf"\*{found.points} points?, about {found.lines} lines?\.\*", statement)
    assert "**Contract.**" in statement


@each_lab
def test_a_lab_is_complete(lab):
    found, cells = load_lab(lab), solution(lab).cells
    assert found.id == lab
    assert f"../notebooks/{found.lesson}.ipynb" in cells[0].source
    assert any(f'lab = open_lab("{lab}")' in cell.source for cell in cells)
    assert sum(cell.source.startswith(exercises.REASONING) for cell in cells) >= len(found.tasks)
    assert cells[-1].source == "lab.score()"


@each_lab
def test_the_notebooks_are_up_to_date(lab):
    wanted = {"solutions": solution(lab), "exercises": exercises.exercise(solution(lab))}
    for folder, notebook in wanted.items():
        found = nbformat.read(exercises.CHECKOUT / folder / f"{lab}.ipynb", as_version=4)
        assert found == notebook, f"run: python -m certigc_lab.course.labs.exercises {lab}"


@each_lab
def test_the_exercise_leaks_no_answer(lab):
    handed_out = nbformat.read(exercises.CHECKOUT / "exercises" / f"{lab}.ipynb", as_version=4)
    text = "\n".join(cell.source for cell in handed_out.cells)
    assert "SOLUTION" not in text
    assert exercises.REASONING not in text
    for task in load_lab(lab).tasks:
        for body in bodies(lab, task.id):
            assert body not in squeezed(text)


@each_task
def test_the_judges_and_hints_leak_no_answer(lab, task):
    module = Path(tasks.__file__).with_name(f"lab{lab}.py").read_text(encoding="utf-8")
    shipped = squeezed(" ".join([module, *load_lab(lab).task(task).hints]))
    for body in bodies(lab, task):
        assert body.removeprefix("return ") not in shipped


@each_lab
def test_the_untouched_exercise_runs_and_scores_nothing(lab, capsys):
    namespace = {"__name__": "__main__"}
    for source in code_cells(exercises.exercise(solution(lab))):
        define(source, namespace)
    assert f": 0 of {load_lab(lab).points} points" in repr(namespace["lab"].score())
    assert not capsys.readouterr().err


@each_lab
def test_the_cells_that_a_student_may_uncomment_run_on_the_solution(lab):
    namespace = {"__name__": "__main__"}
    for source in code_cells(solution(lab)):
        if not source.startswith("lab.check("):
            define(re.sub(r"^# (?=\w+\(.*\))", "", source, flags=re.MULTILINE), namespace)


def test_at_least_half_of_the_points_are_for_answers_that_the_package_lacks():
    everything = [load_lab(lab).task(task) for lab, task in TASKS]
    novel = sum(task.points for task in everything if task.novel)
    assert 2 * novel >= sum(task.points for task in everything)
