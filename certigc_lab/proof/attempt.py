"""Trying to prove a function: generate its obligations, and hand each to the solver."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from certigc_lab.proof.prover import solver
from certigc_lab.proof.prover.contract import Obligation, Program, Refusal
from certigc_lab.proof.prover.generator import generate


@dataclass(frozen=True)
class Attempt:
    """Each obligation of one function, and whether it was proved. True if all of them were."""

    function: str
    results: tuple[tuple[Obligation, bool], ...] = ()
    refusal: Refusal | None = None

    @property
    def failed(self) -> list[Obligation]:
        """The obligations that were not proved, which need not be false."""
        return [obligation for obligation, is_proved in self.results if not is_proved]

    def __bool__(self) -> bool:
        return self.refusal is None and not self.failed


def attempt(
    program: Program, name: str, seed: int = 0, tick: Callable[[], object] = lambda: None
) -> Attempt:
    """Try each obligation of one function, on every core. `tick` is called after each."""
    try:
        obligations = generate(program, name).obligations
    except Refusal as refusal:
        return Attempt(name, refusal=refusal)
    scripts = [solver.script(solver.refutation(obligation)) for obligation in obligations]
    results = []
    with ThreadPoolExecutor(os.cpu_count()) as pool:  # Z3 runs without Python's lock
        answers = pool.map(lambda script: solver.is_contradictory(script, seed), scripts)
        for pair in zip(obligations, answers, strict=True):
            results.append(pair)
            tick()
    return Attempt(name, tuple(results))
