"""Reading a machine from outside: its spaces, objects and frames, and a name for any address.

Nothing here writes, and nothing loops or raises on a corrupt heap.
"""

from collections.abc import Iterator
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


def extents(mem: Memory, *, collecting: bool = False) -> list[Extent]:
    """Every space created so far.

    While the mutator runs, the descriptor of the space that it allocates in is out of date, and
    thread_info has the truth. While `collecting`, it is the other way round.
    """
    ti, heap = ThreadInfo(mem, THREAD_INFO), Heap(mem, HEAP)
    alloc = ti.alloc
    found = []
    for generation, descriptor in enumerate(range(SPACES, OUTLIERS, SPACE_BYTES)):
        start, next_, limit, rem_limit = mem.words[descriptor >> 3 : (descriptor >> 3) + 4]
        if start == NULL:
            break
        if not collecting and start <= alloc <= rem_limit:
            next_, limit = alloc, heap.saved_limit or ti.limit
        found.append(Extent(generation, start, next_, limit, rem_limit))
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


def frames(mem: Memory) -> list[Frame]:
    """The stack of frames from the bottom up, as far as the links make sense."""
    found: dict[Address, Frame] = {}
    at = ThreadInfo(mem, THREAD_INFO).fp_address
    while OUTLIERS <= at <= mem.end - FRAME_BYTES and at not in found:
        frame = Frame(mem, at)
        if not OUTLIERS <= frame.root <= frame.next <= mem.end:
            break
        found[at] = frame
        at = frame.prev_address
    return list(reversed(found.values()))


def root_slots(mem: Memory) -> list[Address]:
    """The address of every root slot, from the bottom of the stack up."""
    return [slot for frame in frames(mem) for slot in range(frame.root, frame.next, WORD)]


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
