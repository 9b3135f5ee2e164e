"""Trying to prove a function: generate its obligations, and hand each to the solver.

A true obligation is nearly always quick, and a false one can use up any effort. So while the solver
dwells on one, we look for a small state that breaks it. At most one of the two can succeed, and
effort is counted in the solver's own steps, so the result depends on no clock and on no thread.
"""

import hashlib
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass

import z3

from certigc_lab.proof.models import Witness, small_state
from certigc_lab.proof.prover import solver
from certigc_lab.proof.prover.contract import Obligation, Program, Refusal
from certigc_lab.proof.prover.generator import generate

#: Seconds for which the solver has an obligation to itself. It changes the speed alone.
HEAD_START = 0.3
#: After a failure, this many more obligations are tried with a brief effort, for the report.
LOOK_AHEAD, BRIEF_EFFORT = 30, 150_000

#: The steps that each proof took, by script and seed, so that proving again is quick.
_answers: dict[tuple[bytes, int], int] = {}


@dataclass(frozen=True)
class Attempt:
    """The obligations of one function that were tried. True if all of its obligations are proved.

    results  True if proved, False for the one that failed, and None if left in doubt after that
    untried  how many more it has
    witness  a small state that breaks the one that failed
    """

    function: str
    results: tuple[tuple[Obligation, bool | None], ...] = ()
    refusal: Refusal | None = None
    untried: int = 0
    witness: Witness | None = None

    @property
    def failed(self) -> list[Obligation]:
        """The obligation at which the attempt stopped, if there is one. It need not be false."""
        return [obligation for obligation, is_proved in self.results if is_proved is False]

    def __bool__(self) -> bool:
        is_whole = self.refusal is None and not self.untried
        return is_whole and all(is_proved for _, is_proved in self.results)


def attempt(program: Program, name: str, seed: int = 0) -> Attempt:
    """Try the obligations of one function, as far as the first that fails."""
    try:
        obligations = generate(program, name).obligations
    except Refusal as refusal:
        return Attempt(name, refusal=refusal)
    scripts = [solver.script(solver.refutation(obligation)) for obligation in obligations]
    answers: list[bool | None] = []
    witness = None
    with _solving(scripts, seed, solver.EFFORT) as runs:
        for obligation, run in zip(obligations, runs, strict=True):
            witness = _objection(obligation, run)
            answers.append(not witness and run.result())
            if not answers[-1]:
                break
    with _solving(scripts[len(answers) :][:LOOK_AHEAD], seed, BRIEF_EFFORT) as runs:
        answers += [run.result() or None for run in runs]
    results = tuple(zip(obligations, answers, strict=False))
    return Attempt(name, results, untried=len(obligations) - len(results), witness=witness)


def _objection(obligation: Obligation, run: Future[bool]) -> Witness | None:
    """A small state that breaks the obligation, unless the solver's run proves it first."""

    def is_proved() -> bool:
        return run.done() and run.result()

    wait([run], HEAD_START)
    return None if is_proved() else small_state(obligation, give_up=is_proved)


@contextmanager
def _solving(scripts: Sequence[str], seed: int, effort: int) -> Iterator[list[Future[bool]]]:
    """Whether each script is refuted, as every core finds out. Leaving the block stops them."""
    busy: dict[int, z3.Context] = {}
    is_over = False

    def solve(i: int) -> bool:
        key = hashlib.sha256(scripts[i].encode()).digest(), seed
        if key not in _answers:
            busy[i] = z3.Context()
            steps = solver.steps_to_refute(scripts[i], seed, effort, busy[i])
            del busy[i]
            if steps is None or is_over:  # an interrupted run's answer is not kept
                return False
            _answers[key] = steps
        return _answers[key] <= effort

    pool = ThreadPoolExecutor(os.cpu_count())  # Z3 runs without Python's lock
    runs = [pool.submit(solve, i) for i in range(len(scripts))]
    try:
        yield runs
    finally:
        is_over = True
        pool.shutdown(wait=False, cancel_futures=True)
        while not all(run.done() for run in runs):  # a run that has only just begun may not hear
            for context in busy.copy().values():
                context.interrupt()
            wait(runs, 0.005)
