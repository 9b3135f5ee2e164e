"""Collectors that differ from the paper's and are right. The specification must accept them."""

from certigc_lab.collector import PAPER, forward
from certigc_lab.machine import WORD, Address, Frame, Memory, Space, is_no_scan, is_pointer, size_of


def roots_from_the_bottom(
    mem: Memory, source: Space, target: Space, frame: Frame | None, depth: int
) -> None:
    slots: list[Address] = []
    while frame is not None:
        slots += range(frame.root, frame.next, WORD)
        frame = frame.prev
    for slot in reversed(slots):
        forward(mem, source, target, slot, depth)


def last_field_first(mem: Memory, source: Space, target: Space, scan: Address, depth: int) -> None:
    while scan < target.next:
        size = size_of(mem[scan])
        if not is_no_scan(mem[scan]):
            for i in range(size, 0, -1):
                forward(mem, source, target, scan + i * WORD, depth)
        scan += (1 + size) * WORD


def without_duplicates(mem: Memory, source: Space, target: Space, depth: int) -> None:
    known = {mem[entry] for entry in range(target.limit, target.rem_limit, WORD)}
    for entry in range(source.limit, source.rem_limit, WORD):
        field = mem[entry]
        if not source.contains(field):
            forward(mem, source, target, field, depth)
            if field not in known:
                known.add(field)
                target.limit -= WORD
                mem[target.limit] = field


def only_if_still_backward(mem: Memory, source: Space, target: Space, depth: int) -> None:
    for entry in range(source.limit, source.rem_limit, WORD):
        field = mem[entry]
        if not source.contains(field):
            forward(mem, source, target, field, depth)
            # Each generation lies above the one before it, and outliers lie below them all.
            value, is_outlier = mem[field], field < source.start
            backward = is_outlier or (value < field and not target.contains(field))
            if is_pointer(value) and value >= target.start and backward:
                target.limit -= WORD
                mem[target.limit] = field


VARIANTS = {
    "another root order": PAPER.replace(forward_roots=roots_from_the_bottom),
    "another field order": PAPER.replace(do_scan=last_field_first),
    "deduplicated remembered sets": PAPER.replace(forward_remset=without_duplicates),
    "promoting only what points backward": PAPER.replace(forward_remset=only_if_still_backward),
}
