"""Trying to prove a function: generate its obligations, and hand each to the solver.

A true obligation is nearly always quick, and a false one can use up any effort. So all are tried
briefly, then the doubtful ones in earnest and in order, until one fails. Effort is counted in
the solver's own steps, so the result depends neither on the clock nor on the threads.
"""

import hashlib
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

from certigc_lab.proof.prover import solver
from certigc_lab.proof.prover.contract import Obligation, Program, Refusal
from certigc_lab.proof.prover.generator import generate

BRIEF_EFFORT = 500_000

_answers: dict[tuple[bytes, int, int], bool] = {}


@dataclass(frozen=True)
class Attempt:
    """Each obligation of one function, and whether it was proved. True if all of them were.

    Those that were still in doubt when another failed have None.
    """

    function: str
    results: tuple[tuple[Obligation, bool | None], ...] = ()
    refusal: Refusal | None = None

    @property
    def failed(self) -> list[Obligation]:
        """The obligation at which the attempt stopped, if there is one. It need not be false."""
        return [obligation for obligation, is_proved in self.results if is_proved is False]

    def __bool__(self) -> bool:
        return self.refusal is None and all(is_proved for _, is_proved in self.results)


def attempt(program: Program, name: str, seed: int = 0) -> Attempt:
    """Try the obligations of one function, on every core, as far as the first that fails."""
    try:
        obligations = generate(program, name).obligations
    except Refusal as refusal:
        return Attempt(name, refusal=refusal)
    scripts = [solver.script(solver.refutation(obligation)) for obligation in obligations]
    with ThreadPoolExecutor(os.cpu_count()) as pool:  # Z3 runs without Python's lock
        at_once = pool.map(partial(_is_contradictory, seed=seed, effort=BRIEF_EFFORT), scripts)
        answers: list[bool | None] = [answer or None for answer in at_once]
    for i, script in enumerate(scripts):
        answers[i] = answers[i] or _is_contradictory(script, seed, solver.EFFORT)
        if not answers[i]:
            break
    return Attempt(name, tuple(zip(obligations, answers, strict=True)))


def _is_contradictory(script: str, seed: int, effort: int) -> bool:
    """The solver's answer, which is kept so that proving again after one change is quick."""
    key = hashlib.sha256(script.encode()).digest(), seed, effort
    if key not in _answers:
        _answers[key] = solver.is_contradictory(script, seed, effort)
    return _answers[key]
