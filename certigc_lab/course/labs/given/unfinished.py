"""The collectors of lab 13. Each lacks two functions, which are the student's to write."""

from dataclasses import replace
from itertools import islice

from certigc_lab.collector import (
    PAPER,
    Collector,
    do_scan,
    forward_remset,
    forward_roots,
    two_space,
)
from certigc_lab.collector.hybrid import mark
from certigc_lab.errors import NoRoomError
from certigc_lab.machine import (
    WORD,
    Address,
    Frame,
    Memory,
    Space,
    ThreadInfo,
    encode_int,
    size_of,
)
from certigc_lab.machine.survey import outlier_words, root_slots
from certigc_lab.scenarios.format import Scenario
from certigc_lab.search.generate import random_scenarios

# Both are no-scan tags, so the paper's functions copy such an object and follow none of its fields.
WEAK_TAG = 251  # one field
EPHEMERON_TAG = 254  # two fields: the key, then the value

#: What a weak field holds once its object has gone: the integer 0.
CLEARED = encode_int(0)


def objects_between(mem: Memory, start: Address, end: Address) -> list[Address]:
    """A pointer to each object, from the header at `start` up to `end`."""
    found = []
    while start < end:
        found.append(start + WORD)
        start += (1 + size_of(mem[start])) * WORD
    return found


def slide(mem: Memory, space: Space) -> dict[Address, Address]:
    """Move the marked objects to the start of `space`, and say where each has gone."""
    raise NotImplementedError


def relocate(
    mem: Memory, space: Space, roots: list[Address], moves: dict[Address, Address]
) -> None:
    """Make every pointer follow its object."""
    raise NotImplementedError


def garbage_collect(mem: Memory, ti: ThreadInfo) -> None:
    """Compact the one space where it lies. It never grows."""
    space = ti.heap.space(0)
    space.next = ti.alloc
    mark(mem, ti.heap, ti.fp)
    moves = slide(mem, space)
    relocate(mem, space, [*root_slots(mem), *outlier_words(mem)], moves)
    ti.alloc = space.next
    if space.free < ti.nalloc:
        raise NoRoomError("The live objects fill the space. Use a larger nursery.")


SLIDING = Collector(
    "the sliding collector",
    functions={
        **{name: PAPER.functions[name] for name in ("available", "alloc", "dereference")},
        **{
            f.__name__: f
            for f in (two_space.mutable_update, mark, slide, relocate, garbage_collect)
        },
    },
    expression="SLIDING",
)


def roomy_scenarios(count: int) -> list[Scenario]:
    """Random programs for `verify`, with a space so large that it need never grow."""
    return [replace(scenario, nursery=1024) for scenario in islice(random_scenarios(0), count)]


def settle_ephemerons(mem: Memory, source: Space, target: Space, scan: Address, depth: int) -> None:
    """Until this is replaced, a program must make no ephemeron."""


def clear_weak(mem: Memory, source: Space, target: Space, scan: Address) -> None:
    """Until this is replaced, a program must make no weak box."""


def do_generation(
    mem: Memory, source: Space, target: Space, frame: Frame | None, depth: int
) -> None:
    """The paper's, with two more steps while the forwarding pointers can still be read."""
    scan = target.next
    forward_remset(mem, source, target, depth)
    forward_roots(mem, source, target, frame, depth)
    do_scan(mem, source, target, scan, depth)
    settle_ephemerons(mem, source, target, scan, depth)
    clear_weak(mem, source, target, scan)
    source.next = source.start
    source.limit = source.rem_limit


WEAK = Collector(
    "the collector with weak references",
    functions={
        **PAPER.functions,
        **{f.__name__: f for f in (settle_ephemerons, clear_weak, do_generation)},
    },
    expression="WEAK",
)
