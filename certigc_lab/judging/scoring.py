"""Running the judges of a task, and what comes of it."""

from __future__ import annotations

import random
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from certigc_lab.judging.answer import Answer
from certigc_lab.judging.student import Channel, Student
from certigc_lab.judging.task import Stopped, Task, Wrong
from certigc_lab.judging.watchdog import Watchdog

if TYPE_CHECKING:
    from certigc_lab.search.verify import Counterexample

#: The seed of the checks in a notebook. `grade` never uses it.
NOTEBOOK_SEED = 0


@dataclass(frozen=True)
class Mark:
    """How one part went."""

    title: str
    points: int
    passed: bool


@dataclass(frozen=True)
class Result:
    """How one task went. `broken`, `message` and `code` tell of the first part that failed."""

    task: str
    max_score: int
    marks: tuple[Mark, ...] = ()
    broken: str = ""
    message: str = ""
    code: str = ""
    counterexample: Counterexample | None = field(default=None, compare=False)

    @property
    def score(self) -> int:
        """The points of the parts that passed."""
        return sum(mark.points for mark in self.marks if mark.passed)


def score_task(task: Task, channel: Channel, seed: int) -> Result:
    """Judge every part of `task`, whatever the code at the far end of `channel` does."""
    marks, first = [], None
    for number, part in enumerate(task.parts):
        student = Student(task, random.Random(f"{seed} {task.id} {number}"), not first, channel)
        wrong = None
        try:
            part.judge(student)
        except Stopped as stopped:
            return Result(task.id, task.points, (), stopped.broken, stopped.message)
        except Wrong as error:
            wrong = error
        except Exception as error:  # an answer of a shape that the judge's author did not foresee
            wrong = Wrong(
                f"The result is not of the kind that the task asks for ({repr(error)[:200]}).",
                broken="wrong kind of result",
            )
        marks.append(Mark(part.title, part.points, wrong is None))
        first = first or wrong
    if first is None:
        return Result(task.id, task.points, tuple(marks))
    message, code = first.message[:3000], first.code[:10_000]
    return Result(
        task.id, task.points, tuple(marks), first.broken, message, code, first.counterexample
    )


def score_here(task: Task, namespace: Mapping[str, Any], seed: int = NOTEBOOK_SEED) -> Result:
    """Judge the functions in `namespace`, in this process."""
    with Watchdog() as watchdog:
        return score_task(task, Answer(task, namespace, watchdog).serve, seed)
