"""Objects larger than the nursery: an older generation serves as the nursery for a while.

Both invariants survive because every generation younger than that one is empty. So a new object
can hold no back pointer, and nothing needs room there until it has been collected in its turn.
"""

from certigc_lab.collector.paper import do_generation
from certigc_lab.errors import BrokenHeapError, HeapLimitError
from certigc_lab.machine import NULL, Memory, ThreadInfo
from certigc_lab.machine.structs import SYSTEM, System


def garbage_collect(mem: Memory, ti: ThreadInfo) -> None:
    """Collect until a generation has `nalloc` free words, and allocate in it."""
    heap, system = ti.heap, System(mem, SYSTEM)
    if ti.nalloc > system.max_words:  # fail before creating any generation
        raise HeapLimitError(ti.nalloc, system.held, system.max_words)
    first = 0
    while not heap.space(first).start <= ti.alloc <= heap.space(first).rem_limit:
        first += 1
    heap.space(first).next = ti.alloc
    heap.space(first).limit = ti.limit
    for i in range(first, heap.max_spaces - 1):
        source, target = heap.space(i), heap.space(i + 1)
        if target.start == NULL:
            target.create(heap.growth * source.size)
        do_generation(mem, source, target, ti.fp, heap.depth)
        if target.free >= max(source.size, ti.nalloc):
            k = 0
            while heap.space(k).free < ti.nalloc:
                k += 1
            ti.alloc = heap.space(k).next
            ti.limit = heap.space(k).limit
            return
    raise BrokenHeapError("The collector ran out of generations.")
