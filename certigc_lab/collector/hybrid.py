"""A collector in OCaml's style: a copying nursery in front of a mark-sweep old generation.

The nursery is g0. The old generation is all the other spaces, called chunks, and an object that
has reached it never moves again. A chunk is a run of objects and free blocks. A free block has a
BLUE header and, while it is on `heap.free_list`, the address of the next one in field 0.
"""

from certigc_lab.errors import ObjectTooLargeError
from certigc_lab.machine import (
    FORWARDED,
    NULL,
    WORD,
    Address,
    Frame,
    Heap,
    Memory,
    ThreadInfo,
    colour_of,
    is_no_scan,
    is_pointer,
    make_header,
    size_of,
    tag_of,
)
from certigc_lab.machine.structs import OUTLIERS, SYSTEM, System
from certigc_lab.machine.words import BLACK, BLUE, WHITE

# The free list.


def free_block(mem: Memory, heap: Heap, start: Address, end: Address) -> None:
    """Make the words from `start` up to `end`, if there are any, the first free block."""
    if start < end:
        mem[start] = make_header((end - start) // WORD - 1, 0, BLUE)
    if start + WORD < end:  # a lone header has no room for a link, and waits for a sweep
        mem[start + WORD] = heap.free_list
        heap.free_list = start + WORD


def add_chunk(mem: Memory, heap: Heap) -> None:
    """Grow the old generation by one free block, which has room for a whole nursery at least."""
    i, words = 1, 0
    while heap.space(i).start != NULL:
        words += heap.space(i).size
        i += 1
    chunk = heap.space(i)
    chunk.create(max(heap.growth * heap.space(0).size, words // 2))
    free_block(mem, heap, chunk.start, chunk.limit)
    chunk.next = chunk.limit


def take_block(mem: Memory, heap: Heap, size: int) -> Address:
    """Cut room for an object of `size` fields from the next free block that is large enough."""
    while True:
        if heap.free_list == NULL:
            add_chunk(mem, heap)
        block = heap.free_list
        room = size_of(mem[block - WORD])
        heap.free_list = mem[block]  # a block that is too small is passed by until the next sweep
        if room >= size:
            free_block(mem, heap, block + size * WORD, block + room * WORD)
            heap.credit -= 1 + size
            return block


# The minor collection.


def promote(mem: Memory, heap: Heap, slot: Address) -> None:
    """If `slot` points into the nursery, make it point to that object's one old copy."""
    nursery = heap.space(0)
    old = mem[slot]
    while is_pointer(old) and nursery.contains(old):
        header = mem[old - WORD]
        if header == FORWARDED:
            mem[slot] = mem[old]
            return
        size = size_of(header)
        new = take_block(mem, heap, size)
        mem[new - WORD] = header
        for offset in range(0, size * WORD, WORD):
            mem[new + offset] = mem[old + offset]
        mem[old - WORD] = FORWARDED
        mem[old] = new
        mem[slot] = new
        if is_no_scan(header):
            return
        if size > 1:
            # The copies are scattered and form no queue, so link the originals.
            mem[old + WORD] = heap.todo
            heap.todo = old
            return
        slot, old = new, mem[new]  # no field 1 for a link, so go on with field 0


def promote_remset(mem: Memory, heap: Heap) -> None:
    """Promote what the remembered fields point to. No entry is needed again after that."""
    nursery = heap.space(0)
    for entry in range(nursery.limit, nursery.rem_limit, WORD):
        if not nursery.contains(mem[entry]):
            promote(mem, heap, mem[entry])


def promote_roots(mem: Memory, heap: Heap, frame: Frame | None) -> None:
    """Promote what the root slots of `frame`, and of the frames below it, point to."""
    while frame is not None:
        for slot in range(frame.root, frame.next, WORD):
            promote(mem, heap, slot)
        frame = frame.prev


def drain_todo(mem: Memory, heap: Heap) -> None:
    """Promote what the fields of each copy on the to-do list point to, until the list is empty."""
    while heap.todo != NULL:
        new = mem[heap.todo]
        heap.todo = mem[heap.todo + WORD]
        for field in range(new, new + size_of(mem[new - WORD]) * WORD, WORD):
            promote(mem, heap, field)


def empty_nursery(mem: Memory, heap: Heap, frame: Frame | None) -> None:
    """Move what survives in the nursery to the old generation."""
    promote_remset(mem, heap)
    promote_roots(mem, heap, frame)
    drain_todo(mem, heap)
    nursery = heap.space(0)
    nursery.next = nursery.start
    nursery.limit = nursery.rem_limit


# The major collection, which runs only while the nursery is empty.


def mark(mem: Memory, heap: Heap, frame: Frame | None) -> int:
    """Colour BLACK every object that a root or an outlier leads to, and count their words."""
    pending = [(OUTLIERS, System(mem, SYSTEM).outlier_end)]  # runs of slots to look through
    while frame is not None:
        pending.append((frame.root, frame.next))
        frame = frame.prev
    heap_start = heap.space(0).start  # outliers lie below every space
    live = 0
    while pending:
        start, end = pending.pop()
        for slot in range(start, end, WORD):
            value = mem[slot]
            if is_pointer(value) and value > heap_start and colour_of(mem[value - WORD]) == WHITE:
                header = mem[value - WORD]
                mem[value - WORD] = make_header(size_of(header), tag_of(header), BLACK)
                live += 1 + size_of(header)
                if not is_no_scan(header):
                    pending.append((value, value + size_of(header) * WORD))
    return live


def sweep(mem: Memory, heap: Heap) -> None:
    """Free the unmarked objects, joining neighbours into one block, and whiten the marked ones."""
    heap.free_list = NULL
    i = 1
    while heap.space(i).start != NULL:
        at, end = heap.space(i).start, heap.space(i).next
        gap = at  # where the present run of dead objects and free blocks began
        while at < end:
            header = mem[at]
            after = at + (1 + size_of(header)) * WORD
            if colour_of(header) == BLACK:
                mem[at] = make_header(size_of(header), tag_of(header), WHITE)
                free_block(mem, heap, gap, at)
                gap = after
            else:
                mem[at] = make_header(size_of(header), 0, BLUE)
            at = after
        free_block(mem, heap, gap, end)
        i += 1


def garbage_collect(mem: Memory, ti: ThreadInfo) -> None:
    """Empty the nursery. Mark and sweep too, if the old generation has doubled since last time."""
    heap = ti.heap
    nursery = heap.space(0)
    if ti.nalloc > nursery.size:
        raise ObjectTooLargeError(ti.nalloc, nursery.size)
    nursery.next = ti.alloc
    nursery.limit = ti.limit
    if heap.space(1).start == NULL:
        add_chunk(mem, heap)
        heap.credit = nursery.size
    empty_nursery(mem, heap, ti.fp)
    if heap.credit < 0:
        live = mark(mem, heap, ti.fp)
        sweep(mem, heap)
        heap.credit = max(live, nursery.size)
    ti.alloc = nursery.start
    ti.limit = nursery.limit
