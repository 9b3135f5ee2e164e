"""Grading one notebook. The judges run here, and the student's code in a child process."""

from collections.abc import Iterator
from functools import partial

from certigc_lab.classroom.gradebook.records import TaskGrade
from certigc_lab.classroom.intake.notebook import Notebook
from certigc_lab.classroom.running.judge import as_grade, decoded, judge
from certigc_lab.classroom.running.process import Limits, Process
from certigc_lab.classroom.running.run_all import RunAll
from certigc_lab.classroom.running.sandbox import Sandbox
from certigc_lab.course.labs import load_lab
from certigc_lab.judging.scoring import Result
from certigc_lab.judging.task import Stopped, Task

_MOST_NOTES = 10
#: These may leave memory, threads or half a reply behind, for the next task to pay for.
_SPOILS_THE_PROCESS = ("out of memory", "termination", "unreadable")


def grade_notebook(
    notebook: Notebook, seed: int, sandbox: Sandbox, limits: Limits, *, draw: bool = True
) -> Iterator[TaskGrade]:
    """Each task's grade, with a stepper for its counterexample if `draw`.

    It is the better of two: for the statements that the answer depends on, and for "Run All".
    """
    lab = load_lab(notebook.lab)
    start = partial(Process, lab, sandbox, limits)
    grades, doubtful, process = {}, [], None
    try:
        for task in lab.tasks:
            process = process or start()
            result, notes, is_stub = _judge_alone(process, notebook, task, seed)
            grades[task.id] = as_grade(process, task, result, notes, draw)
            if result.score < task.points and not is_stub:
                doubtful.append(task)
            if not process.is_alive or result.broken in _SPOILS_THE_PROCESS:
                process.close()
                process = None
    finally:
        if process:
            process.close()
    if doubtful:
        grades |= RunAll(notebook, grades, doubtful, seed, draw).improvements(start)
    yield from grades.values()


def _judge_alone(
    process: Process, notebook: Notebook, task: Task, seed: int
) -> tuple[Result, tuple[str, ...], bool]:
    """The result, the notes, and whether the answer is a stub that no cell could replace."""
    process.begin_task()
    try:
        notes, is_stub = _load(process, notebook, task)
    except Stopped as stopped:
        return Result(task.id, task.points, (), stopped.broken, stopped.message), (), False
    return judge(process, task, seed), notes, is_stub


def _load(process: Process, notebook: Notebook, task: Task) -> tuple[tuple[str, ...], bool]:
    limits = process.limits
    match decoded(process.ask(limits.seconds, "load", notebook.cells, task.id, limits.per_step)):
        case ["ok", list(notes), bool(is_stub)]:
            return tuple(n[:1000] for n in notes[:_MOST_NOTES] if isinstance(n, str)), is_stub
        case ["stopped", str(broken), str(message)]:
            raise Stopped(broken[:60], message[:1000])
    raise Stopped("unreadable", f"The code around `{task.id}` interfered with the grader.")
