"""What a trace holds, and the state of the heap at any of its steps."""

from __future__ import annotations

import sys
from dataclasses import dataclass, field
from typing import NamedTuple

from certigc_lab.machine import WORD, Address, Memory, Word
from certigc_lab.machine.structs import SYSTEM
from certigc_lab.spec.verdict import Verdict

GRAINS = ("operation", "phase", "object", "line")
OPERATION, PHASE, OBJECT, LINE = range(4)

FOR_EVER = sys.maxsize

#: While both exist, an original has the first before its name, and its copy the second after.
ORIGINAL, COPY = "★", "′"


@dataclass(slots=True)
class Placement:
    """One object at one address, from step `born` up to but not including step `died`."""

    identity: int  # the same for an object and all of its copies
    address: Address
    size: int
    tag: int
    born: int = 0
    died: int = FOR_EVER
    origin: Address = 0  # where it was copied from

    def is_copy(self, objects: dict[Address, Placement]) -> bool:
        """Whether its original is still among these objects."""
        twin = objects.get(self.origin)
        return twin is not None and twin.identity == self.identity and twin.born < self.born

    @property
    def fields(self) -> range:
        """The address of each field."""
        return range(self.address, self.address + self.size * WORD, WORD)


@dataclass(slots=True)
class Holder:
    """A frame or an outlier: named slots outside the graph."""

    kind: str  # "frame" or "outlier"
    title: str
    address: Address
    slots: dict[Address, str]
    born: int = 0
    died: int = FOR_EVER


@dataclass(slots=True)
class Variable:
    """A Python variable of the mutator, for as long as it holds one pointer."""

    name: str
    address: Address
    target: Placement | None  # None if it was stale already
    born: int = 0
    died: int = FOR_EVER

    def is_drawn(self, which: str) -> bool:
        """Whether pictures show it. "stale" includes the time before it goes stale."""
        goes_stale = self.target is None or self.target.died < self.died
        return which == "all" or (which == "stale" and goes_stale)


@dataclass(slots=True)
class Fate:
    """What became of a remembered-set entry: "forwarded", "promoted" or "dropped"."""

    entry: Address
    fate: str
    born: int
    died: int = FOR_EVER


class Source(NamedTuple):
    """Some numbered lines of a function or a cell."""

    title: str
    lines: tuple[tuple[int, str], ...]


class Context(NamedTuple):
    """Where in the collector a step is."""

    calls: tuple[str, ...] = ()
    collecting: bool = False  # whether the nursery's descriptor has the truth, or thread_info
    source: int = -1
    target: int = -1
    first_copy: Address = 0  # where the to-space's `next` was when the copying began
    scan: Address = 0
    pending: tuple[Address, ...] = ()  # the mark list: where each run of slots starts


@dataclass(slots=True)
class Step:
    """The state after some writes, and what to say about it."""

    grain: int
    text: str  # an object's identity stands between two NULs, to be shown as its name
    writes: list[tuple[Address, Word]] = field(default_factory=list)
    context: Context = field(default_factory=Context)
    source: Source | None = None
    line: int = 0
    variables: tuple[tuple[str, int], ...] = ()
    focus: tuple[Address, ...] = ()
    event: str = ""  # "call f" or "return f" for a phase, or the name of an operation


@dataclass
class Span:
    """The steps of one collection, and the step at which each of its generations was done."""

    number: int
    first: int
    last: int = -1  # until it ends
    stages: list[tuple[int, int, int]] = field(default_factory=list)  # source, target, step


@dataclass
class Trace:
    """A run. Step 0 is the heap as it was when the recording began."""

    initial: Memory
    contracts: frozenset[str]
    limit: int
    steps: list[Step] = field(default_factory=list)
    names: list[str] = field(default_factory=list)  # by identity
    placements: list[Placement] = field(default_factory=list)
    holders: list[Holder] = field(default_factory=list)
    fates: list[Fate] = field(default_factory=list)
    collections: list[Span] = field(default_factory=list)
    failures: dict[int, Verdict] = field(default_factory=dict)  # by step
    cut_short: bool = False
    variables: list[Variable] = field(default_factory=list)
    drawn: str = "stale"  # which of the variables pictures show
    constants: dict[Address, str] = field(default_factory=dict)

    def drawn_variables(self) -> list[Variable]:
        """The variables that pictures show."""
        return [variable for variable in self.variables if variable.is_drawn(self.drawn)]

    def memory_at(self, index: int) -> Memory:
        """Memory as it was at a step."""
        mem = self.initial.copy()
        for step in self.steps[: index + 1]:
            apply(step, mem)
        return mem

    def plain(self, text: str) -> str:
        """The text of a step, with names in place of identities."""
        parts = text.split("\0")
        return "".join(self.names[int(p)] if i % 2 else p for i, p in enumerate(parts))


def apply(step: Step, mem: Memory) -> None:
    """Carry out a step's writes, growing memory as `malloc` did."""
    for address, word in step.writes:
        if address == SYSTEM:  # its first word is brk
            mem.grow(word)
        mem[address] = word
