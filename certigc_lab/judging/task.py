"""What a lab is made of: tasks, their parts, and the ways in which an answer can fail."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from certigc_lab.errors import InputError, brief

if TYPE_CHECKING:
    from certigc_lab.judging.student import Student
    from certigc_lab.search.verify import Counterexample

#: A judge returns if the answer passes, and raises `Wrong` if it does not.
Judge = Callable[["Student"], None]

#: A function that names a cause if the evidence shows one. Or else a sentence for each phrase of
#: a failure's text, which is honest only where the phrase can have no other cause.
Advice = Callable[..., str | None] | Mapping[str, str]


def advise(advice: Advice, text: str, *evidence: object) -> list[str]:
    """The sentence that `advice` has for a failure, if it has one."""
    if callable(advice):
        return [cause] if (cause := advice(*evidence)) else []
    return [cause for phrase, cause in advice.items() if phrase in text][:1]


class Wrong(Exception):
    """The answer loses one part's points.

    message  what went wrong and why, in sentences. `Backticks` mark code
    broken   a short name for the mistake, such as an invariant's. The class summary counts these
    code     a program or a heap that shows the mistake, printed as it is
    """

    def __init__(
        self,
        message: str,
        *,
        broken: str = "wrong result",
        code: str = "",
        counterexample: Counterexample | None = None,
    ) -> None:
        super().__init__(message)
        self.message, self.broken, self.code = message, broken, code
        self.counterexample = counterexample


class Stopped(BaseException):
    """The answer cannot be judged, so the whole task scores 0.

    It is not an `Exception`, so that neither a judge nor a student's `except` handles it.
    """

    def __init__(self, broken: str, message: str) -> None:
        super().__init__(broken, message)
        self.broken, self.message = broken, message


@dataclass(frozen=True)
class Part:
    """Some of a task's points, and the judge that awards all of them or none."""

    title: str
    points: int
    judge: Judge


@dataclass(frozen=True)
class Task:
    """One thing to write. Its statement and its stub are in the lab's notebook.

    id         the name of the function to write
    lines      about how long a good answer is
    also       the names of any further functions that the answer consists of
    forbidden  the package's functions that would do the job: running one earns nothing
    novel      whether the answer is nowhere in the package, so that it cannot be copied
    seconds    the processor time that one call of the answer may take
    """

    id: str
    lines: int
    hints: Sequence[str]
    parts: Sequence[Part]
    also: Sequence[str] = ()
    forbidden: Sequence[Callable[..., Any]] = ()
    novel: bool = False
    seconds: float = 1.0

    @property
    def names(self) -> tuple[str, ...]:
        """Every function that the notebook must define."""
        return (self.id, *self.also)

    @property
    def points(self) -> int:
        """The points of all the parts."""
        return sum(part.points for part in self.parts)


@dataclass(frozen=True)
class Lab:
    """The tasks of one notebook. `lesson` is the name of the lesson that they practise."""

    id: str
    title: str
    lesson: str
    tasks: Sequence[Task]

    @property
    def points(self) -> int:
        """The points of all the tasks."""
        return sum(task.points for task in self.tasks)

    def task(self, name: str) -> Task:
        """The task with this id."""
        for task in self.tasks:
            if task.id == name:
                return task
        known = ", ".join(f'"{task.id}"' for task in self.tasks)
        raise InputError(f"Lab {self.id} has no task {brief(name)}. Its tasks are {known}.")
