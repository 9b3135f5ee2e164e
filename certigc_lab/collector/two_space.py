"""Cheney's two-space collector, made of the paper's `forward`, `forward_roots` and `do_scan`.

The mutator allocates in g0 or g1, and each collection moves all that is alive to the other.
Nothing is older than anything else, so there is no write barrier and no remembered set.
"""

from certigc_lab.collector.paper import do_scan, forward, forward_roots
from certigc_lab.machine import WORD, Address, Frame, Memory, Space, ThreadInfo, Word
from certigc_lab.machine.structs import OUTLIERS, SYSTEM, System


def mutable_update(mem: Memory, ti: ThreadInfo, field: Address, value: Word) -> None:
    """Store `value`. Each collection sees the whole heap, so nothing is remembered."""
    mem[field] = value


def forward_outliers(mem: Memory, source: Space, target: Space, depth: int) -> None:
    """Forward every outlier word: with no barrier to register them, they are all roots."""
    for slot in range(OUTLIERS, System(mem, SYSTEM).outlier_end, WORD):
        forward(mem, source, target, slot, depth)


def flip(mem: Memory, source: Space, target: Space, frame: Frame | None, depth: int) -> None:
    """Move all that is alive in `source` to the empty `target`."""
    forward_outliers(mem, source, target, depth)
    forward_roots(mem, source, target, frame, depth)
    do_scan(mem, source, target, target.start, depth)
    source.next = source.start


def garbage_collect(mem: Memory, ti: ThreadInfo) -> None:
    """Flip to the other space. If that leaves it over half full, flip again to a larger one."""
    heap = ti.heap
    current, idle = heap.space(0), heap.space(1)
    if not current.start <= ti.alloc <= current.limit:
        current, idle = idle, current
    current.next = ti.alloc
    if idle.size < current.size:
        idle.create(current.size)
    flip(mem, current, idle, ti.fp, heap.depth)
    current, idle = idle, current
    if 2 * current.free < current.size or current.free < ti.nalloc:
        idle.create(2 * max(current.size, ti.nalloc))
        flip(mem, current, idle, ti.fp, heap.depth)
        current = idle
    ti.alloc = current.next
    ti.limit = current.limit
