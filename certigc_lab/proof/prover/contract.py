"""What the generator is told about a function, and the obligations that it gives back.

Each part of a contract is a plain Python function, which the generator reads and does not run.
It names the parameters that it wants:

    s          the state now
    before     the state when the function was called
    result     what the function returns
    NAME       a parameter or, in a loop, a local variable as it is now
    at_loop    in a loop, the state when the loop was reached
    first_NAME in a loop, a parameter as it was passed

A `Space` is given as its number, and a `Frame` as the number of its first word, or 0 for None.
A `State` holds memory, the structs' fields, and the `Ghost` parts that only the proof has. A
`Formula` is True, False or a condition on unknowns.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple

from certigc_lab.errors import LabError
from certigc_lab.proof.prover.state import Ghost, State
from certigc_lab.proof.prover.terms import Formula

#: It returns a condition or a list of them. One that calls a function is named after that function.
Assertion = Callable[..., Any]


def nothing() -> list[bool]:
    """The assertion that always holds."""
    return []


class Kind(Enum):
    """What a parameter or a result is. A caller has to prove that it is so."""

    INT = "an integer"
    BOOL = "True or False"
    ADDRESS = "the address of a word"
    WORDS = "a sequence of words"
    MEMORY = "the memory"
    THREAD = "the thread_info"
    SPACE = "a Space"
    FRAME = "a Frame, or None"


@dataclass(frozen=True)
class Loop:
    """What holds each time round a loop.

    decreases  for a `while` loop: a natural number that each round makes smaller
    modifies   what a round may change, if that is less than the function may
    """

    invariant: Assertion
    decreases: Assertion | None = None
    modifies: str | None = None


@dataclass(frozen=True)
class Contract:
    """All that a caller knows of a function, and the help that its own proof needs.

    modifies   the parts of the state that it may change, such as "mem next[target]"
    raises     what holds when it raises each error that it may
    decreases  for a function that calls itself: a natural number that each call makes smaller
    loops      each loop by its variable: a `for` loop's own, or the first in a `while` loop's test
    ghost      how the ghost state changes on "entry", on "exit", on a "store" of `value` at word
               `w`, or on a write to the struct field of that name, from `was` to `now` at `key`
    hidden     clauses that it may pass from one call to the next, but not look into
    """

    parameters: Mapping[str, Kind]
    requires: Assertion = nothing
    ensures: Assertion = nothing
    returns: Kind | None = None
    modifies: str = ""
    raises: Mapping[type[BaseException], Assertion] = field(default_factory=dict)
    decreases: Assertion | None = None
    loops: Mapping[str, Loop] = field(default_factory=dict)
    ghost: Mapping[str, Assertion] = field(default_factory=dict)
    hidden: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Program:
    """Functions and their contracts, by name. Each may call itself and those before it.

    ghost      the parts of the state that exist only in the proof
    on_access  what else must hold of each word `w` that is read or written
    """

    functions: Mapping[str, Callable[..., Any]]
    contracts: Mapping[str, Contract]
    ghost: Mapping[str, Ghost] = field(default_factory=dict)
    on_access: Assertion = nothing


class Clause(NamedTuple):
    """One named condition."""

    name: str
    sentence: str
    formula: Formula


@dataclass(frozen=True)
class Point:
    """A place on one path through a function, and the `facts` that are known there.

    start   the state from which the path has run with no gap: the call's, or a loop round's
    values  the variables, as a contract is given them, and `start_values` as they were at `start`
    loop    the line of that loop, or 0
    """

    function: str
    line: int
    occasion: str
    facts: tuple[Formula, ...]
    start: State
    state: State
    values: Mapping[str, Any]
    start_values: Mapping[str, Any] = field(default_factory=dict)
    loop: int = 0


@dataclass(frozen=True)
class Obligation:
    """At this point, this clause must follow from the facts."""

    point: Point
    clause: Clause


class Refusal(LabError):
    """The prover does not understand something, and so proves nothing of the function."""

    def __init__(self, problem: str, line: int = 0) -> None:
        super().__init__(problem)
        self.problem, self.line = problem, line
