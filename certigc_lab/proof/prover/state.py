"""The machine as formulas. Here, and in contracts, an address counts words and not bytes.

The structs below `OUTLIERS` lie at fixed places, so each of their fields is a part of the state
by itself, and a store into `mem` leaves it alone. That is sound because `code` proves that each
such struct is where it belongs, and that every other access is at `OUTLIERS` or above. A `Frame`
may lie anywhere, so its fields are ordinary words of `mem`.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from certigc_lab.machine import WORD, Heap, Space, ThreadInfo, structs
from certigc_lab.proof.prover import terms
from certigc_lab.proof.prover.terms import Number, Term


class Place(NamedTuple):
    """Where the structs of one class lie: `count` of them, from the byte `start` up."""

    start: int
    count: int = 1  # type: ignore[assignment]  # it hides tuple.count
    prefix: str = ""  # for the names of their fields in a state


PLACES: dict[type[structs.Struct], Place] = {
    ThreadInfo: Place(structs.THREAD_INFO, prefix="ti_"),
    structs.System: Place(structs.SYSTEM),
    Heap: Place(structs.HEAP),
    Space: Place(structs.SPACES, (structs.OUTLIERS - structs.SPACES) // structs.SPACE_BYTES),
}
FIRST_WORD = structs.OUTLIERS // WORD

#: These fields hold addresses. Each write is proved to be aligned, and is kept in words.
ADDRESS_FIELDS = frozenset(
    {
        *("start", "next", "limit", "rem_limit"),
        *("ti_alloc", "ti_limit", "ti_heap_address", "ti_fp_address"),
        *("brk", "outlier_end", "stack_start", "sp", "stack_end"),
    }
)


class Ghost(NamedTuple):
    """The shape of a part of the state: a number, or a map from what `domain` names."""

    domain: tuple[str, ...] = ()
    is_bool: bool = False


#: `mem` has each word of memory, and `end` is how many there are.
MACHINE = {
    "mem": Ghost(("word",)),
    "end": Ghost(),
    **{
        place.prefix + name: Ghost(("generation",) * (place.count > 1))
        for struct, place in PLACES.items()
        for name in struct.field_names()
    },
}


class Map(NamedTuple):
    """An unknown function called `name`, or else `rule`, which may be built on that one."""

    name: str
    shape: Ghost
    rule: Any = None  # a function of the keys, which can be compared and hashed

    def __call__(self, *keys: Number) -> Any:
        return self.rule(*keys) if self.rule else self.trigger(*keys)

    def trigger(self, *keys: Number) -> Term:
        """The unknown function's value, which is what the solver can recognise."""
        return terms.unknown(self.name, *keys, is_bool=self.shape.is_bool)

    def stored(self, key: Number, value: Any) -> Map:
        """The same map, but for one key."""
        return self._replace(rule=_Stored(self, key, value))


class _Stored(NamedTuple):
    old: Map
    key: Number
    value: Any

    def __call__(self, key: Number) -> Any:
        return terms.choose(terms.equal(key, self.key), self.value, self.old(key))


def arbitrary(name: str, shape: Ghost) -> Any:
    """A part of the state of which nothing is known."""
    return Map(name, shape) if shape.domain else terms.unknown(name, is_bool=shape.is_bool)


class State:
    """Every part of the machine and of the ghost state, by name. It never changes."""

    def __init__(self, parts: Mapping[str, Any]) -> None:
        self.parts = parts
        self._hash = hash(tuple(parts.values()))

    def replace(self, **parts: Any) -> State:
        """The same state, but for some parts."""
        return State({**self.parts, **parts})

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, State) and self.parts == other.parts


class Struct(NamedTuple):
    """A struct at an address in bytes or, unless it is `present`, None."""

    kind: type[structs.Struct]
    address: Number
    present: terms.Formula = True


class Words(NamedTuple):
    """A sequence of words that nothing changes."""

    length: Number
    items: Map
