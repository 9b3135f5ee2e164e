"""Tiny memories in which to look for a model, and each map as a table over a few keys.

A table is a staircase: a key that is not listed has the value of the next one that is, or of the
last. So finitely many unknowns, its *cells*, give a map a value at every integer.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate

from certigc_lab.proof.prover import terms
from certigc_lab.proof.prover.state import FIRST_WORD, MACHINE
from certigc_lab.proof.prover.terms import Number, Term
from certigc_lab.proof.theorem.heap import MAX_SPACES, NO_SPACE
from certigc_lab.proof.theorem.vocabulary import GHOST

_SHAPES = {**MACHINE, **GHOST}
_OF_THE_STACK = {"height", "below", "first", "last", "level"}
_OF_THE_SPACES = {"owner", "node", "named", "uncopied"}


@dataclass(frozen=True)
class Layout:
    """The words of the outliers, the stack and each space. With no spaces, it is plain memory."""

    outliers: int
    stack: int = 0
    spaces: tuple[int, ...] = ()
    spare: int = 0  # words after them, for a space that is yet to be created

    @property
    def stack_start(self) -> int:
        return FIRST_WORD + self.outliers

    @property
    def bounds(self) -> list[int]:
        """Where each space starts, and where the last one ends."""
        return list(accumulate(self.spaces, initial=self.stack_start + self.stack))

    def keys(self, domain: str) -> list[int]:
        """The keys that have a cell each, with one on either side that stands for all the rest."""
        base, end = self.bounds[0], self.bounds[-1]
        if domain == "word":
            return [*range(FIRST_WORD - 1, end + self.spare + 1)]
        if domain == "node":
            return [*range(-base, 2 - FIRST_WORD), *range(-1, min((end - base) // 2, 4) + 1)]
        if domain == "generation":
            return [*range(-1, len(self.spaces) + 2)]
        return [*range(-1, 4 if self.spaces else self.outliers + 1)]

    def fixed(self, name: str, key: int, x: Number) -> Number | None:
        """What the layout says of a map at `x`, which lies on the step of `key`, if anything."""
        base, bounds = self.bounds[0], self.bounds
        exists = 0 <= key < len(self.spaces)
        match name:
            case _ if not self.spaces:
                return None
            case "generation":
                return (
                    sum(key >= bound for bound in bounds[1:])
                    if base <= key < bounds[-1]
                    else NO_SPACE
                )
            case "start" | "rem_limit":
                return bounds[key + (name == "rem_limit")] if exists else 0
            case "next" | "limit" if not exists:
                return 0
            case "owner" | "node" if key < base:
                return x if name == "owner" else terms.multiply(-1, x)
            case "two_to":
                return 1 << max(key, 0)
            case _ if name in _OF_THE_STACK and not self.stack_start <= key < base:
                return 0
            case _ if name in _OF_THE_SPACES and key < base:
                return 0
        return None


def stem(name: str) -> str:
    """The part of the state, or the variable, after which an unknown is named."""
    return "" if name.endswith(".items") else name.partition("!")[0]


def parameters(arity: int) -> list[Term]:
    """The variables in which a table is written."""
    return [terms.bound(f"key?{i}", "") for i in range(arity)]


@cache
def table(layout: Layout, name: str, arity: int, is_bool: bool) -> Number:
    """The unknown function `name`, as a term in its `parameters` and its cells."""
    part, variables = stem(name), parameters(arity)
    domains = _SHAPES[part].domain if part in _SHAPES else ("index",) * arity

    def staircase(chosen: Sequence[int]) -> Number:
        if len(chosen) == arity:
            fixed = layout.fixed(part, chosen[0], variables[0])
            if part in ("header", "home") and chosen[0] < 0:  # an exterior node has neither
                return 0
            if arity == 2 and chosen[0] < 0 and chosen[1]:  # and it has only field 0
                return staircase([chosen[0], 0])
            cell = terms.unknown(f"{name}{list(chosen)}", is_bool=is_bool)
            return cell if fixed is None else fixed
        keys = range(MAX_SPACES + 1) if part == "two_to" else layout.keys(domains[len(chosen)])
        steps = [(key, staircase([*chosen, key])) for key in keys]
        rest = above = steps.pop()[1]
        for key, value in reversed(steps):
            if value != above:
                rest = terms.choose(terms.at_most(variables[len(chosen)], key), value, rest)
            above = value
        return rest

    return staircase([])
