"""Trying to prove a function: generate its obligations, and hand each to the solver.

A true obligation is nearly always quick, and a false one can use up any effort. So every core
tries them briefly, while those left in doubt are tried in earnest and in order, until one fails.
Effort is counted in the solver's own steps, so the result depends on no clock and on no thread.
"""

import hashlib
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from certigc_lab.proof.models import Witness, small_state
from certigc_lab.proof.prover import solver
from certigc_lab.proof.prover.contract import Obligation, Program, Refusal
from certigc_lab.proof.prover.generator import generate

#: Enough for about 19 true obligations in 20, and for nearly all.
BRIEF_EFFORT, FAIR_EFFORT = 250_000, 1_500_000
#: How many obligations after a failure are still tried briefly, for the report.
LOOK_AHEAD = 30

_answers: dict[tuple[bytes, int, int], bool] = {}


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
    pool = ThreadPoolExecutor(os.cpu_count())  # Z3 runs without Python's lock
    try:
        briefly = [pool.submit(_is_proved, script, seed, BRIEF_EFFORT) for script in scripts]
        for i, (obligation, script) in enumerate(zip(obligations, scripts, strict=True)):
            if not (briefly[i].result() or _is_proved(script, seed, FAIR_EFFORT)):
                witness = small_state(obligation)  # with one, no effort could prove it
                if witness or not _is_proved(script, seed, solver.EFFORT):
                    answers += [False, *(x.result() or None for x in briefly[i + 1 :][:LOOK_AHEAD])]
                    break
            answers.append(True)
    finally:
        pool.shutdown(cancel_futures=True)
    results = tuple(zip(obligations, answers, strict=False))
    return Attempt(name, results, untried=len(obligations) - len(results), witness=witness)


def _is_proved(script: str, seed: int, effort: int) -> bool:
    """The solver's answer, which is kept so that proving again after one change is quick."""
    key = hashlib.sha256(script.encode()).digest(), seed, effort
    if key not in _answers:
        _answers[key] = solver.is_contradictory(script, seed, effort)
    return _answers[key]
