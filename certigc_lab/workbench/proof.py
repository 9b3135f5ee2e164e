"""`prove`: try each function's obligations, then run the search as a second opinion."""

from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace
from types import FunctionType
from typing import Any

from certigc_lab.collector import PAPER, Collector
from certigc_lab.errors import InputError, brief, require_int
from certigc_lab.measure.progress import progress
from certigc_lab.proof.attempt import attempt
from certigc_lab.proof.prover.contract import Contract, Kind, Program
from certigc_lab.proof.theorem.program import THEOREM, Theorem
from certigc_lab.workbench.proof_report import ProofReport
from certigc_lab.workbench.report import verify


def prove(
    collector: Collector | Callable[..., Any] = PAPER,
    theorem: Theorem | Contract = THEOREM,
    *,
    only: str | Iterable[str] | None = None,
    seed: int = 0,
    search: bool = True,
) -> ProofReport:
    """Prove a collector's theorem or, as `prove(function, contract)`, one function's contract.

    It starts with what has been replaced, and stops at the first obligation that fails.

    only    prove just this function, or these, and take the others' contracts on trust
    seed    for the solver and the search
    search  also look for a program on which the collector fails, as `verify` does
    """
    seed = require_int("seed", seed, 0, 2**32 - 1)
    if type(collector) is FunctionType and isinstance(theorem, Contract):
        program = _alone(collector, theorem)
        (name,) = _chosen(program, only)
        return ProofReport(name, program, (name,), (attempt(program, name, seed),))
    if not (isinstance(collector, Collector) and isinstance(theorem, Theorem)):
        raise InputError(
            "Pass a Collector and perhaps a Theorem, as in prove(PAPER.replace(forward)), or a "
            f"function and its Contract. This is {brief(collector)} and {brief(theorem)}."
        )

    def is_ours(name: str) -> bool:
        same_code = collector.functions.get(name) is PAPER.functions.get(name)
        return same_code and theorem.contracts[name] == THEOREM.contracts.get(name)

    program, attempts = theorem.about(collector), []
    asked = tuple(sorted(_chosen(program, only), key=is_ours))
    with closing(progress(asked, unit="function")) as names:
        for name in names:
            attempts.append(attempt(program, name, seed))
            if not attempts[-1]:
                break
    new = [x for x, f in THEOREM.invariants.items() if f not in theorem.invariants.values()]
    subject = collector.name + f", with another {' and '.join(new)}" * bool(new)
    report = ProofReport(subject, program, asked, tuple(attempts))
    # The search comes last, since it runs code that could otherwise meddle with the prover.
    return replace(report, search=verify(collector, seed=seed)) if search else report


def _alone(function: FunctionType, contract: Contract) -> Program:
    kinds = contract.parameters
    if not isinstance(kinds, dict) or not all(isinstance(x, Kind) for x in kinds.values()):
        raise InputError(
            "A contract starts with the kind of each parameter, as in "
            f'Contract({{"n": Kind.INT}}), and not with {brief(kinds)}.'
        )
    return Program({function.__name__: function}, {function.__name__: contract})


def _chosen(program: Program, only: str | Iterable[str] | None) -> list[str]:
    known = list(program.contracts)
    if only is None:
        return known
    names = list(only) if isinstance(only, Iterable) and not isinstance(only, str) else [only]
    if not names or any(name not in known for name in names):
        raise InputError(f"`only` takes one or more of {', '.join(known)}, and not {brief(only)}.")
    return [name for name in known if name in names]
