"""What a mutator holds in its variables: integers, pointers to objects, and outliers."""

from __future__ import annotations

import sys
import weakref
from collections.abc import Iterator
from dataclasses import dataclass, field
from types import CodeType, FrameType
from typing import Protocol

from certigc_lab.errors import StalePointerError, ValueKindError
from certigc_lab.machine import FORWARDED, WORD, Address, Memory, survey
from certigc_lab.machine.words import BLUE, Word, colour_of, size_of, tag_of


class Owner(Protocol):
    """What a value needs of the thread that it belongs to."""

    mem: Memory

    def word(self, value: Value) -> Word: ...
    def dereference(self, pointer: Value, i: int) -> Value: ...


class Pointer:
    """The address of an object, as a register would hold it. It is not a root.

    `p[i]` fetches a field, and `len(p)`, `p.tag` and `p.header` read the header.
    """

    __slots__ = ("__weakref__", "_now", "_read_at", "_stale_since", "_thread", "address")

    def __init__(self, thread: Owner, address: Address) -> None:
        self.address = address
        self._thread = thread
        self._now: Address | None = address  # where the object really is; None once freed
        self._stale_since = 0  # the collection that first moved or freed it
        self._read_at: tuple[CodeType, int] | None = None  # the instruction that fetched it

    @property
    def header(self) -> Word:
        """The word below field 0."""
        return self._thread.mem[self._thread.word(self) - WORD]

    @property
    def tag(self) -> int:
        """The tag in the header."""
        return tag_of(self.header)

    @property
    def location(self) -> str:
        """The address as a generation and a word in it, such as 'g1+3'."""
        return survey.describe(self._thread.mem, self.address)

    @property
    def stale(self) -> bool:
        """Whether a collection has moved or freed the object since this pointer was read."""
        return self._stale_since > 0

    def __len__(self) -> int:
        return size_of(self.header)

    def __bool__(self) -> bool:
        return True

    def __getitem__(self, i: int) -> Value:
        return fetched(self._thread.dereference(self, i))

    def __setitem__(self, i: int, value: Value) -> None:
        raise ValueKindError(
            "A store has to go through the write barrier, and may cause a collection: "
            "write m.update(pointer, i, value)."
        )

    def __iter__(self) -> Iterator[Value]:
        return (self[i] for i in range(len(self)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Pointer) or other._thread is not self._thread:
            return False
        return self._thread.word(self) == self._thread.word(other)

    def __hash__(self) -> int:
        return self.address

    def __repr__(self) -> str:
        return f"<{'stale ' if self.stale else ''}pointer to {self.location}>"


@dataclass(frozen=True)
class Outlier:
    """Some words outside the collected heap, such as machine code or a foreign struct."""

    name: str
    address: Address
    size: int
    _thread: Owner = field(repr=False)

    def __repr__(self) -> str:
        return f"<outlier {self.name}>"


Value = int | Pointer | Outlier


def fetched(value: Value) -> Value:
    """Note where the caller's caller reads a slot or a field, to explain it if it goes stale."""
    if type(value) is Pointer:
        reader = sys._getframe(2)
        value._read_at = reader.f_code, reader.f_lasti
    return value


class PointerLog:
    """Follows the objects behind the pointers that Python still holds, to explain stale ones."""

    def __init__(self) -> None:
        self._held: list[weakref.ref[Pointer]] = []
        self._prune_at = 1024

    def add(self, pointer: Pointer) -> Pointer:
        """Follow `pointer` for as long as it exists."""
        self._held.append(weakref.ref(pointer))
        if len(self._held) > self._prune_at:
            self._prune()
        return pointer

    def _prune(self) -> None:
        self._held = [ref for ref in self._held if (p := ref()) is not None and p._now is not None]
        self._prune_at = 1024 + 2 * len(self._held)

    def after_collection(self, mem: Memory, number: int) -> None:
        """Read the forwarding pointers now, before the mutator allocates over them."""
        self._prune()
        spaces = survey.extents(mem) if self._held else []
        for ref in self._held:
            pointer = ref()
            if pointer is not None and pointer._now is not None:
                now = _whereabouts(mem, spaces, pointer._now)
                if now != pointer._now:
                    pointer._now = now
                    pointer._stale_since = pointer._stale_since or number


def _whereabouts(mem: Memory, spaces: list[survey.Extent], address: Address) -> Address | None:
    for _ in range(len(spaces) + 2):  # one collection moves an object at most once per space
        if not 0 < address < mem.end:
            return None
        header = mem.words[(address >> 3) - 1]
        if header != FORWARDED:
            in_use = any(space.start < address < space.next for space in spaces)
            return address if in_use and colour_of(header) != BLUE else None
        address = mem.words[address >> 3]
    return None


def stale_error(pointer: Pointer) -> StalePointerError:
    """What became of a stale pointer's object, and what to do about it."""
    if pointer._now is not None:
        now = survey.describe(pointer._thread.mem, pointer._now)
        fate = f"moved its object, which is now at {now}"
    else:
        fate = "left it behind, and its object has been freed because no root led to it"
    if _read_in_this_expression(pointer):
        advice = (
            "The cause is the order of evaluation: Python works from left to right, so it read "
            "this pointer first, and a later argument then collected. Work that argument out on a "
            "line of its own, and read the frame's slot after it."
        )
    else:
        advice = (
            "A Python variable is not a root. Keep the pointer in a frame's slot (f.x = ...), and "
            "read the slot again after anything that may collect."
        )
    history = f"collection {pointer._stale_since} {fate}."
    error = StalePointerError(f"This pointer to {pointer.location} is stale: {history} {advice}")
    error.address, error.history = pointer.address, history
    return error


def _read_in_this_expression(pointer: Pointer) -> bool:
    """Whether the call that the mutator is making fetched `pointer` among its own arguments."""
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").startswith("certigc_lab."):
        frame = frame.f_back
    if frame is None or pointer._read_at is None or pointer._read_at[0] is not frame.f_code:
        return False
    if any(value is pointer for value in frame.f_locals.values()):
        return False  # it was fetched by an outer call of this function, and passed down
    read_from, read_to = _extent(*pointer._read_at)
    call_from, call_to = _extent(frame.f_code, frame.f_lasti)
    return call_from <= read_from and read_to <= call_to


def _extent(code: CodeType, offset: int) -> tuple[tuple[int, int], tuple[int, int]]:
    """The line and column at which an instruction's source starts, and those at which it ends."""
    if sys.version_info >= (3, 11):
        line, last, column, end = (n or 0 for n in list(code.co_positions())[offset // 2])
        return (line, column), (last, end)
    line = next(n or 0 for start, stop, n in code.co_lines() if start <= offset < stop)
    return (line, 0), (line, 0)
