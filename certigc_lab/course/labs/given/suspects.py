"""The collectors of lab 8. Each is the paper's with one function changed, and each is wrong.

So a call of `forward` here goes to the paper's, in every collector but FORWARD. The docstrings
and comments say what the author of each change believed.
"""

from dataclasses import replace

from certigc_lab.collector import PAPER, Collector
from certigc_lab.collector.linking import Function
from certigc_lab.machine import (
    CLOSURE_TAG,
    FORWARDED,
    WORD,
    Address,
    Memory,
    Space,
    ThreadInfo,
    Word,
    is_no_scan,
    is_pointer,
    size_of,
    tag_of,
)
from certigc_lab.machine.survey import outlier_words


def do_scan(mem: Memory, source: Space, target: Space, scan: Address, depth: int) -> None:
    """Forward the fields of every object in `target` that can point into the heap."""
    while scan < target.next:
        header = mem[scan]
        end = scan + (1 + size_of(header)) * WORD
        is_code = tag_of(header) == CLOSURE_TAG  # and code lies outside the heap
        if not is_no_scan(header) and not is_code:
            for field in range(scan + WORD, end, WORD):
                forward(mem, source, target, field, depth)
        scan = end


def forward(mem: Memory, source: Space, target: Space, slot: Address, depth: int) -> None:
    """If `slot` points into `source`, make it point to that object's one copy in `target`."""
    old = mem[slot]
    first, last = source.start, source.limit - WORD
    if not is_pointer(old) or not first < old < last:  # a pointer is never at either end
        return
    header = mem[old - WORD]
    if header != FORWARDED:
        new = target.next + WORD
        target.next = new + size_of(header) * WORD
        for offset in range(-WORD, size_of(header) * WORD, WORD):
            mem[new + offset] = mem[old + offset]
        mem[old - WORD] = FORWARDED
        mem[old] = new
    mem[slot] = mem[old]


def mutable_update(mem: Memory, ti: ThreadInfo, field: Address, value: Word) -> None:
    """Store `value`, and remember `field` unless the nursery remembers it already."""
    mem[field] = value
    if is_pointer(value):
        heap = ti.heap
        nothing_remembered = ti.limit == heap.space(0).rem_limit
        seen = 0 if nothing_remembered else heap.todo  # a spare word, used as a set of fields
        bit = 1 << (field // WORD % 61)
        if not seen & bit:
            heap.todo = seen | bit
            ti.limit -= WORD
            mem[ti.limit] = field


def forward_remset(mem: Memory, source: Space, target: Space, depth: int) -> None:
    """Forward the remembered fields that lie outside `source`, and promote those that need it."""
    for entry in range(source.limit, source.rem_limit, WORD):
        field = mem[entry]
        if not source.contains(field):
            forward(mem, source, target, field, depth)
            # Moved or not, a field matters to `target` only if it points there.
            if target.contains(mem[field]) or field in outlier_words(mem):
                target.limit -= WORD
                mem[target.limit] = field


def _suspect(function: Function, constant: str) -> Collector:
    name = f"the suspect `{function.__name__}`"
    return replace(PAPER.replace(function), name=name, expression=f"suspects.{constant}")


SCAN = _suspect(do_scan, "SCAN")
FORWARD = _suspect(forward, "FORWARD")
BARRIER = _suspect(mutable_update, "BARRIER")
PROMOTION = _suspect(forward_remset, "PROMOTION")
