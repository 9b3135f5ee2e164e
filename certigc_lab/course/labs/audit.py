"""Testing a task's judges: which mutants of its right answers keep full points?"""

import contextlib
import multiprocessing
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from multiprocessing.pool import Pool

from certigc_lab.course.labs import answers, exercises
from certigc_lab.course.labs.catalogue import load_lab
from certigc_lab.errors import InputError
from certigc_lab.judging import mutants
from certigc_lab.judging.scoring import full_marks
from certigc_lab.search.judge import quiet

#: A mutant can hang, or fill the memory, inside one operation that nothing interrupts.
_SECONDS_PER_SEED, _BYTES = 60, 4 * 2**30


@dataclass(frozen=True)
class Survivor:
    """A mutant of one `answer` that earns everything on these seeds, and why it may."""

    answer: str
    change: str
    seeds: list[int]
    reason: str


@dataclass(frozen=True)
class Audit:
    """How one task's judges did. `unused` has the explanations that fit no survivor."""

    tried: int
    survivors: list[Survivor]
    unused: list[str]


def audit(lab: str, task: str, seeds: Sequence[int]) -> Audit:
    """Judge every mutant of the task's solution, and of its other right answers."""
    known = answers.known(lab, task)
    right = {"the solution": {}, **{f"RIGHT {i}": x for i, x in enumerate(known.right, 1)}}
    reasons = {part: why for why, parts in known.harmless.items() for part in parts}
    tried, survivors = 0, []
    with Examiner(lab, task) as examiner:
        for name, answer in right.items():
            source = answers.source_of(lab, task, answer)
            if failed := set(seeds) - set(examiner.passes([source], seeds)):
                raise InputError(f"{lab}, {task}: {name} loses points with seed {min(failed)}.")
            for mutant in mutants.mutants(source, exercises.solution_lines(source) or None):
                tried += 1
                if passed := examiner.passes([mutant.source], seeds):
                    reason = next((v for k, v in reasons.items() if k in mutant.change), "")
                    survivors.append(Survivor(name, mutant.change, passed, reason))
    unused = [part for part in reasons if not any(part in s.change for s in survivors)]
    return Audit(tried, survivors, unused)


class Examiner(contextlib.AbstractContextManager["Examiner"]):
    """Judges answers to one task in another process, which is replaced if an answer hangs it."""

    def __init__(self, lab: str, task: str) -> None:
        self._lab, self._task = lab, task
        self._pool: Pool | None = None

    def passes(self, cells: Sequence[str], seeds: Sequence[int]) -> list[int]:
        """The seeds on which these cells, in place of the stub, earn full points."""
        self._pool = self._pool or multiprocessing.get_context("spawn").Pool(1, _limit_memory)
        running = self._pool.apply_async(_passes, (self._lab, self._task, cells, seeds))
        try:
            return running.get(_SECONDS_PER_SEED * len(seeds))
        except multiprocessing.TimeoutError:
            self.__exit__()
            return []

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.terminate()
        self._pool = None


def _limit_memory() -> None:
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_BYTES, _BYTES))


def _passes(lab: str, task: str, cells: Sequence[str], seeds: Sequence[int]) -> list[int]:
    namespace = answers.handout(lab) | mutants.NAMES
    for cell in cells:
        with quiet(), contextlib.suppress(Exception):  # Run All goes on after a broken cell
            answers.define(cell, namespace)
    return full_marks(load_lab(lab).task(task), namespace, seeds)
