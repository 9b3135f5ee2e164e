"""A collector for lab 12 to measure. It is correct, and it has one poor policy."""

from dataclasses import replace

from certigc_lab.collector import TWO_SPACE
from certigc_lab.collector.two_space import flip
from certigc_lab.machine import WORD, Memory, ThreadInfo

SPARE = 128  # words


def garbage_collect(mem: Memory, ti: ThreadInfo) -> None:
    """Flip to the other space, and let the mutator have only a few words beyond what survived."""
    heap = ti.heap
    current, idle = heap.space(0), heap.space(1)
    if not current.start <= ti.alloc <= current.limit:
        current, idle = idle, current
    current.next = ti.alloc
    idle.create((current.next - current.start) // WORD + SPARE + ti.nalloc)
    flip(mem, current, idle, ti.fp, heap.depth)
    idle.limit = idle.rem_limit = idle.next + WORD * (SPARE + ti.nalloc)
    ti.alloc, ti.limit = idle.next, idle.limit


FRUGAL = replace(
    TWO_SPACE.replace(garbage_collect), name="the frugal collector", expression="FRUGAL"
)
