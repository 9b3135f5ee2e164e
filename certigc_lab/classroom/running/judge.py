"""Judging the answer that a child process holds, however it came by it."""

import contextlib
import pickle
from dataclasses import replace
from typing import Any

from certigc_lab.classroom.gradebook.records import TaskGrade
from certigc_lab.classroom.running.process import Process, too_slow
from certigc_lab.collector import Collector
from certigc_lab.judging import wire
from certigc_lab.judging.answer import seconds_for
from certigc_lab.judging.scoring import Result, score_task
from certigc_lab.judging.task import Stopped, Task
from certigc_lab.judging.watchdog import Overtime, Watchdog
from certigc_lab.search.verify import Counterexample

#: The child stops an overlong call itself if it can, and names the line. This is how many more
#: seconds it is given before it is killed.
_GRACE = 2
_DRAWING_SECONDS = 10


def judge(process: Process, task: Task, seed: int) -> Result:
    """The result of the answer that `process` holds."""

    def channel(request: bytes) -> bytes:
        probe, _ = pickle.loads(request)  # the judge's own, and so safe
        return process.ask(seconds_for(task, probe) + _GRACE, "serve", request)

    try:
        with Watchdog() as watchdog:  # an answer can make work for the judge too
            return watchdog.limit(process.limits.seconds, lambda: score_task(task, channel, seed))
    except Overtime:
        return Result(task.id, task.points, (), "termination", too_slow(process.limits))


def as_grade(
    process: Process, task: Task, result: Result, notes: tuple[str, ...], draw: bool
) -> TaskGrade:
    """A result as it is stored: with a stepper, if `draw`, in place of its counterexample."""
    found = result.counterexample
    stepper = _stepper(process, task, found) if found and found.runs and draw else ""
    return TaskGrade(replace(result, counterexample=None), notes, stepper)


def decoded(reply: bytes) -> Any:
    """What a child has sent, or None if it is not a message."""
    with contextlib.suppress(Exception):
        return wire.loads(reply)
    return None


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
    # Whatever else a judge has kept with it leads back to the judge, which cannot be sent.
    found = Counterexample(found.scenario, found.error, collector, found.check, runs=found.runs)
    process.begin_task()
    try:
        page = process.ask(_DRAWING_SECONDS, "draw", found)
    except Stopped:
        return ""
    return page.decode(errors="replace")
