"""What a check answers: it holds, or it does not, and why, and where."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

from certigc_lab.errors import LabError
from certigc_lab.machine import Address
from certigc_lab.spec.graph import Graph, Slot, Stray, Vertex


@dataclass(frozen=True)
class Verdict:
    """True if the predicate holds. If not, `problem` says why, and `blame` has the addresses."""

    predicate: str
    problem: str = ""
    blame: tuple[Address, ...] = ()

    def __bool__(self) -> bool:
        return not self.problem

    def __repr__(self) -> str:
        return f"✓ {self.predicate} holds" if self else f"✗ {self.predicate} fails. {self.problem}"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(wrapped(repr(self)))


def wrapped(text: str) -> str:
    """`text` in lines that fit a notebook, which would otherwise break them in mid-word."""
    return "\n".join(textwrap.fill(line, 90, subsequent_indent="    ") for line in text.split("\n"))


@cache
def holds(predicate: str) -> Verdict:
    """The verdict that `predicate` holds."""
    return Verdict(predicate)


def failure(predicate: str, g: Graph, problem: str, *guilty: Vertex | Slot | Stray) -> Verdict:
    """A failed verdict that blames some parts of `g`."""
    blame = tuple(address for thing in guilty if (address := g.address(thing)) is not None)
    return Verdict(predicate, problem[0].upper() + problem[1:], blame)


def all_of(predicate: str, conjuncts: Iterable[Verdict]) -> Verdict:
    """The first conjunct that fails, under its own name; or else that `predicate` holds."""
    for verdict in conjuncts:
        if verdict.problem:
            return verdict
    return holds(predicate)


class ContractError(LabError):
    """A contract was broken. `culprit` is the function at fault, or "the mutator"."""

    def __init__(
        self, verdict: Verdict, function: str, clause: str, culprit: str, when: str = ""
    ) -> None:
        super().__init__(verdict, function, clause, culprit, when)
        self.verdict = verdict
        self.function = function  # whose contract it is
        self.clause = clause  # "precondition", "postcondition", "footprint" or "crash"
        self.culprit = culprit
        self.when = when
        self.leaves_heap_usable = culprit == "the mutator"

    @property
    def headline(self) -> str:
        """Who did what, and when."""
        what = {
            "precondition": f"called {self.function} without its precondition",
            "postcondition": "broke its postcondition",
            "footprint": "wrote outside its footprint",
            "crash": "did not finish",
        }[self.clause]
        culprit = "The mutator" if self.culprit == "the mutator" else self.culprit
        return f"{culprit} {what}{self.when and ', ' + self.when}."

    def __str__(self) -> str:
        return f"{self.headline}\nBroken: {self.verdict.predicate}. {self.verdict.problem}"
