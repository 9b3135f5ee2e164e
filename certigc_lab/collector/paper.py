"""The generational collector of Wang, Stark and Appel, function for function.

`source` is the paper's from-space and `target` its to-space. A pointer to an object is the
address of its field 0, so its header is one word below.
"""

from collections.abc import Sequence

from certigc_lab.errors import BrokenHeapError, ObjectTooLargeError
from certigc_lab.machine import (
    FORWARDED,
    NULL,
    WORD,
    Address,
    Frame,
    Memory,
    Space,
    ThreadInfo,
    Word,
    is_no_scan,
    is_pointer,
    size_of,
)

# What the mutator does for itself, without calling the collector.


def available(ti: ThreadInfo, n: int) -> bool:
    """Whether an object of `n` fields, and its header, fit in the allocation space."""
    return ti.limit - ti.alloc >= (1 + n) * WORD


def alloc(mem: Memory, ti: ThreadInfo, header: Word, fields: Sequence[Word]) -> Address:
    """Make an object at the start of the allocation space, which must have room for it."""
    new = ti.alloc + WORD
    ti.alloc = new + size_of(header) * WORD
    mem[new - WORD] = header
    for i, field in enumerate(fields):
        mem[new + i * WORD] = field
    return new


def dereference(mem: Memory, pointer: Address, i: int) -> Word:
    """Fetch field `i` of an object."""
    return mem[pointer + i * WORD]


# Cheney's algorithm, which knows nothing of generations.


def forward(mem: Memory, source: Space, target: Space, slot: Address, depth: int) -> None:
    """If `slot` points into `source`, make it point to that object's one copy in `target`."""
    old = mem[slot]
    if not is_pointer(old) or not source.contains(old):
        return
    header = mem[old - WORD]
    if header == FORWARDED:
        mem[slot] = mem[old]  # field 0 holds the forwarding pointer
        return
    length = size_of(header) * WORD
    new = target.next + WORD
    target.next = new + length
    mem[new - WORD] = header
    for offset in range(0, length, WORD):
        mem[new + offset] = mem[old + offset]
    mem[old - WORD] = FORWARDED
    mem[old] = new
    mem[slot] = new
    if depth > 0 and not is_no_scan(header):
        for field in range(new, new + length, WORD):
            forward(mem, source, target, field, depth - 1)


def forward_roots(
    mem: Memory, source: Space, target: Space, frame: Frame | None, depth: int
) -> None:
    """Forward every root slot of `frame` and of the frames below it."""
    while frame is not None:
        for slot in range(frame.root, frame.next, WORD):
            forward(mem, source, target, slot, depth)
        frame = frame.prev


def do_scan(mem: Memory, source: Space, target: Space, scan: Address, depth: int) -> None:
    """Forward the fields of every object in `target` from the header at `scan` onwards."""
    while scan < target.next:  # forwarding moves target.next, so read it afresh
        header = mem[scan]
        end = scan + (1 + size_of(header)) * WORD
        if not is_no_scan(header):
            for field in range(scan + WORD, end, WORD):
                forward(mem, source, target, field, depth)
        scan = end


# Generations.


def mutable_update(mem: Memory, ti: ThreadInfo, field: Address, value: Word) -> None:
    """Store `value`, and remember `field` if it may now point backward. Needs one free word."""
    mem[field] = value
    if is_pointer(value):
        ti.limit -= WORD
        mem[ti.limit] = field


def forward_remset(mem: Memory, source: Space, target: Space, depth: int) -> None:
    """Forward the remembered fields that lie outside `source`, and promote their entries."""
    for entry in range(source.limit, source.rem_limit, WORD):
        field = mem[entry]
        if not source.contains(field):
            forward(mem, source, target, field, depth)
            target.limit -= WORD
            mem[target.limit] = field


def do_generation(
    mem: Memory, source: Space, target: Space, frame: Frame | None, depth: int
) -> None:
    """Move what survives in `source` to `target`, and leave `source` empty."""
    scan = target.next
    forward_remset(mem, source, target, depth)
    forward_roots(mem, source, target, frame, depth)
    do_scan(mem, source, target, scan, depth)
    source.next = source.start
    source.limit = source.rem_limit


def garbage_collect(mem: Memory, ti: ThreadInfo) -> None:
    """Empty the nursery, and leave each generation with room for all of the one before it."""
    heap = ti.heap
    nursery = heap.space(0)
    if ti.nalloc > nursery.size:
        raise ObjectTooLargeError(ti.nalloc, nursery.size)
    nursery.next = ti.alloc
    nursery.limit = ti.limit
    for i in range(heap.max_spaces - 1):
        source, target = heap.space(i), heap.space(i + 1)
        if target.start == NULL:
            target.create(heap.growth * source.size)
        do_generation(mem, source, target, ti.fp, heap.depth)
        if target.free >= source.size:
            ti.alloc = nursery.start
            ti.limit = nursery.limit
            return
    raise BrokenHeapError("The collector ran out of generations.")
