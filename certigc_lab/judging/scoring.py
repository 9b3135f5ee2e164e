"""Running the judges of a task, and what comes of it."""

from __future__ import annotations

import random
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from certigc_lab.judging.answer import Answer, room_to_recurse
from certigc_lab.judging.student import Channel, Student
from certigc_lab.judging.task import Part, Stopped, Task, Wrong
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
        try:
            wrong = _fault(part, Student(task, _chance(task, number, seed), not first, channel))
        except Stopped as stopped:
            return Result(task.id, task.points, (), stopped.broken, stopped.message)
        marks.append(Mark(part.title, part.points, wrong is None))
        first = first or wrong
    if first is None:
        return Result(task.id, task.points, tuple(marks))
    message, code = first.message[:3000], first.code[:10_000]
    return Result(
        task.id, task.points, tuple(marks), first.broken, message, code, first.counterexample
    )


def score_here(task: Task, namespace: Mapping[str, Any], seed: int = NOTEBOOK_SEED) -> Result:
    """Judge the functions in `namespace`, in this process, where a debugger may stop them."""
    with Watchdog(debuggable=True) as watchdog:
        return score_task(task, Answer(task, namespace, watchdog).serve, seed)


def full_marks(task: Task, namespace: Mapping[str, Any], seeds: Iterable[int]) -> list[int]:
    """The seeds on which the functions in `namespace` earn everything. It explains nothing."""
    passed: list[int] = []
    by_chance = dict(enumerate(task.parts))  # a part that draws no number needs only one try
    with Watchdog() as watchdog:
        for seed in seeds:
            channel = Answer(task, namespace, watchdog).serve
            for number, part in list(by_chance.items()):
                rng = _chance(task, number, seed)
                untouched = rng.getstate()
                try:
                    failed = _fault(part, Student(task, rng, False, channel)) is not None
                except Stopped:
                    failed = True
                if rng.getstate() == untouched:
                    if failed:
                        return passed
                    del by_chance[number]
                if failed:
                    break
            else:
                passed.append(seed)
    return passed


def _chance(task: Task, part: int, seed: int) -> random.Random:
    return random.Random(f"{seed} {task.id} {part}")


def _fault(part: Part, student: Student) -> Wrong | None:
    try:
        with room_to_recurse():
            part.judge(student)
    except Wrong as wrong:
        return wrong
    except Exception as error:  # an answer of a shape that the judge's author did not foresee
        return Wrong(
            f"The result is not of the kind that the task asks for ({repr(error)[:200]}).",
            broken="wrong kind of result",
        )
    return None
