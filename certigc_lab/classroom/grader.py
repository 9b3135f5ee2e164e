"""Grading one notebook. The judges run here, and the student's code in a child process."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from certigc_lab.classroom.notebook import Notebook
from certigc_lab.classroom.process import Limits, Process, too_slow
from certigc_lab.classroom.records import TaskGrade
from certigc_lab.classroom.sandbox import Sandbox
from certigc_lab.collector import Collector
from certigc_lab.course.labs import load_lab
from certigc_lab.judging import wire
from certigc_lab.judging.scoring import Result, score_task
from certigc_lab.judging.task import Stopped, Task
from certigc_lab.judging.watchdog import Overtime, Watchdog
from certigc_lab.search.verify import Counterexample

#: The child stops an overlong call itself if it can, and names the line. This is how many more
#: seconds it is given before it is killed.
_GRACE = 2
_DRAWING_SECONDS = 10
_MOST_NOTES = 10
#: These may leave memory, threads or half a reply behind, for the next task to pay for.
_SPOILS_THE_PROCESS = ("out of memory", "termination", "unreadable")


def grade_notebook(
    notebook: Notebook, seed: int, sandbox: Sandbox, limits: Limits, *, draw: bool = True
) -> Iterator[TaskGrade]:
    """Each task's grade, with a stepper for its counterexample if `draw`."""
    lab = load_lab(notebook.lab)
    process = None
    try:
        for task in lab.tasks:
            process = process or Process(lab, sandbox, limits)
            result, notes = _judge(process, notebook, task, seed, limits)
            found = result.counterexample
            stepper = _stepper(process, task, found) if found and draw else ""
            if not process.is_alive or result.broken in _SPOILS_THE_PROCESS:
                process.close()
                process = None
            yield TaskGrade(replace(result, counterexample=None), notes, stepper)
    finally:
        if process:
            process.close()


def _judge(
    process: Process, notebook: Notebook, task: Task, seed: int, limits: Limits
) -> tuple[Result, tuple[str, ...]]:
    notes: tuple[str, ...] = ()
    channel = partial(process.ask, task.seconds + _GRACE, "serve")
    process.begin_task()
    try:
        notes = _load(process, notebook, task, limits)
        with Watchdog() as watchdog:  # an answer can make work for the judge too
            return watchdog.limit(limits.seconds, lambda: score_task(task, channel, seed)), notes
    except Stopped as stopped:
        return Result(task.id, task.points, (), stopped.broken, stopped.message), notes
    except Overtime:
        return Result(task.id, task.points, (), "termination", too_slow(limits)), notes


def _load(process: Process, notebook: Notebook, task: Task, limits: Limits) -> tuple[str, ...]:
    per_statement = limits.seconds / 4
    reply = process.ask(limits.seconds, "load", notebook.cells, task.id, per_statement)
    decoded = None
    with contextlib.suppress(Exception):
        decoded = wire.loads(reply)
    match decoded:
        case ["ok", list(notes)]:
            return tuple(note[:1000] for note in notes[:_MOST_NOTES] if isinstance(note, str))
        case ["stopped", str(broken), str(message)]:
            raise Stopped(broken[:60], message[:1000])
    raise Stopped("unreadable", f"The code around `{task.id}` interfered with the grader.")


def _stepper(process: Process, task: Task, found: Counterexample) -> str:
    """An untrusted page: the child makes it, since that means running the student's code."""
    judged = found.collector
    functions: dict[str, Any] = {
        name: None if name in task.names else function
        for name, function in judged.functions.items()
    }
    collector = Collector(
        judged.name, functions, judged.contracts, judged.large_objects, judged.expression
    )
    process.begin_task()
    try:
        page = process.ask(_DRAWING_SECONDS, "draw", replace(found, collector=collector))
    except Stopped:
        return ""
    return page.decode(errors="replace")
