"""Reading a machine from outside: its spaces, objects and frames, and a name for any address.

Nothing here writes, and nothing loops or raises on a corrupt heap.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from certigc_lab.machine.memory import Memory
from certigc_lab.machine.structs import (
    FRAME_BYTES,
    HEAP,
    OUTLIERS,
    SPACE_BYTES,
    SPACES,
    SYSTEM,
    THREAD_INFO,
    Frame,
    Heap,
    Space,
    System,
    ThreadInfo,
)
from certigc_lab.machine.words import BLUE, NULL, WORD, Address, colour_of, size_of

# Indices into `mem.words`. The contracts read these so often that structs would be too slow.
_ALLOC, _LIMIT, _FP = (THREAD_INFO // WORD + i for i in (0, 1, 3))
_SAVED_LIMIT = HEAP // WORD + 5


class Extent(NamedTuple):
    """The four pointers of one space at one moment."""

    generation: int
    start: Address
    next: Address
    limit: Address
    rem_limit: Address

    @property
    def size(self) -> int:
        """Words in all."""
        return (self.rem_limit - self.start) // WORD

    @property
    def used(self) -> int:
        """Words below `next`."""
        return (self.next - self.start) // WORD

    @property
    def free(self) -> int:
        """Words between `next` and `limit`."""
        return (self.limit - self.next) // WORD

    @property
    def remembered(self) -> int:
        """Entries in the remembered set."""
        return (self.rem_limit - self.limit) // WORD


_extent = lru_cache(maxsize=256)(Extent)  # few of them change between one look and the next


def extents(mem: Memory, *, collecting: bool = False) -> list[Extent]:
    """Every space created so far.

    While the mutator runs, the descriptor of the space that it allocates in is out of date, and
    thread_info has the truth. While `collecting`, it is the other way round.
    """
    words, found = mem.words, list[Extent]()
    alloc = words[_ALLOC]
    for at in range(SPACES >> 3, OUTLIERS >> 3, SPACE_BYTES >> 3):
        start, next_, limit, rem_limit = words[at], words[at + 1], words[at + 2], words[at + 3]
        if start == NULL:
            break
        if not collecting and start <= alloc <= rem_limit:
            next_, limit = alloc, words[_SAVED_LIMIT] or words[_LIMIT]
        found.append(_extent(len(found), start, next_, limit, rem_limit))
    return found


def objects(mem: Memory, space: Extent) -> Iterator[Address]:
    """The objects of a space in address order, as far as the headers make sense."""
    end = min(space.next, mem.end)
    at = max(space.start, OUTLIERS)
    while at < end:
        header = mem.words[at >> 3]
        after = at + (1 + size_of(header)) * WORD
        if not at < after <= end:
            return
        if colour_of(header) != BLUE:
            if size_of(header) == 0:
                return
            yield at + WORD
        at = after


def remset(mem: Memory, space: Extent) -> list[Address]:
    """The entries of a space's remembered set, newest first."""
    return list(mem.words[max(space.limit, space.start, 0) >> 3 : max(space.rem_limit, 0) >> 3])


def shells(mem: Memory) -> list[tuple[Address, ...]]:
    """Each frame's address, `next`, `root` and `prev`, from the bottom of the stack up.

    It goes as far as the links make sense.
    """
    found: dict[Address, tuple[Address, ...]] = {}
    words, end, at = mem.words, mem.end, mem.words[_FP]
    while OUTLIERS <= at <= end - FRAME_BYTES and at not in found:
        next_, root, prev = words[at >> 3], words[(at >> 3) + 1], words[(at >> 3) + 2]
        if not OUTLIERS <= root <= next_ <= end:
            break
        found[at] = at, next_, root, prev
        at = prev
    return list(reversed(found.values()))


def frames(mem: Memory) -> list[Frame]:
    """The stack of frames from the bottom up."""
    return [Frame(mem, shell[0]) for shell in shells(mem)]


def root_slots(mem: Memory) -> list[Address]:
    """The address of every root slot, from the bottom of the stack up."""
    return [slot for _, next_, root, _ in shells(mem) for slot in range(root, next_, WORD)]


def outlier_words(mem: Memory) -> range:
    """The address of every outlier word."""
    return range(OUTLIERS, min(System(mem, SYSTEM).outlier_end, mem.end), WORD)


def location(mem: Memory, address: Address, spaces: list[Extent] | None = None) -> str | None:
    """'g1+3' for word 3 of generation 1, 'o0' for the first outlier word, otherwise None."""
    if address % WORD:
        return None
    if address in outlier_words(mem):
        return f"o{(address - OUTLIERS) // WORD}"
    for space in spaces or extents(mem):
        if space.start <= address < space.rem_limit:
            return f"g{space.generation}+{(address - space.start) // WORD}"
    return None


def describe(mem: Memory, address: Address) -> str:
    """A short name for any address: a location, a root slot, a struct's field, or its digits."""
    if place := location(mem, address):
        return place
    slots = root_slots(mem)
    if address in slots:
        return f"root slot r{slots.index(address)}"
    structs = [("ti", THREAD_INFO, ThreadInfo.field_names()), ("heap", HEAP, Heap.field_names())]
    if SPACES <= address < OUTLIERS:
        generation = (address - SPACES) // SPACE_BYTES
        structs.append((f"g{generation}", SPACES + generation * SPACE_BYTES, Space.field_names()))
    structs += [("a frame", frame.address, Frame.field_names()) for frame in frames(mem)]
    for name, start, fields in structs:
        if address in range(start, start + len(fields) * WORD, WORD):
            field = fields[(address - start) // WORD].removesuffix("_address")
            return f"{name}'s {field}" if " " in name else f"{name}.{field}"
    return f"{address:#x}"
