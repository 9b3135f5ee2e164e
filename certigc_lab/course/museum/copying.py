"""Bugs in Cheney's algorithm. Every function here is wrong on purpose."""

from certigc_lab.collector import forward
from certigc_lab.course.museum.exhibit import exhibit
from certigc_lab.machine import (
    FORWARDED,
    WORD,
    Address,
    Frame,
    Memory,
    Space,
    is_no_scan,
    is_pointer,
    size_of,
)


@exhibit("forward", real=True)
def depth_first_scans_strings(
    mem: Memory, source: Space, target: Space, slot: Address, depth: int
) -> None:
    """The depth-first part forwards the fields of a no-scan object, so eight bytes of a string that
    happen to spell an address in the from-space get rewritten. An earlier version of the C
    collector had this bug and a proof of correctness too, because its specification allowed only
    odd words in strings. No test combined a depth above 0 with a string.
    """
    old = mem[slot]
    if not is_pointer(old) or not source.contains(old):
        return
    header = mem[old - WORD]
    if header == FORWARDED:
        mem[slot] = mem[old]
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
    if depth > 0:
        for field in range(new, new + length, WORD):
            forward(mem, source, target, field, depth - 1)


@exhibit("forward")
def lost_forwarding_pointer(
    mem: Memory, source: Space, target: Space, slot: Address, depth: int
) -> None:
    """The original is marked, but field 0 keeps its old contents. The first pointer to an object is
    forwarded correctly, and the second takes that field for the address of the copy. Lists and
    trees never have a second pointer, so they all survive.
    """
    old = mem[slot]
    if not is_pointer(old) or not source.contains(old):
        return
    header = mem[old - WORD]
    if header == FORWARDED:
        mem[slot] = mem[old]
        return
    length = size_of(header) * WORD
    new = target.next + WORD
    target.next = new + length
    mem[new - WORD] = header
    for offset in range(0, length, WORD):
        mem[new + offset] = mem[old + offset]
    mem[old - WORD] = FORWARDED
    mem[slot] = new
    if depth > 0 and not is_no_scan(header):
        for field in range(new, new + length, WORD):
            forward(mem, source, target, field, depth - 1)


@exhibit("forward")
def copied_twice(mem: Memory, source: Space, target: Space, slot: Address, depth: int) -> None:
    """The original is left untouched, so each pointer to it gets a copy of its own. Every value
    still reads the same until someone updates one of the copies, and a cycle is copied until the
    to-space overflows.
    """
    old = mem[slot]
    if not is_pointer(old) or not source.contains(old):
        return
    header = mem[old - WORD]
    if header == FORWARDED:
        mem[slot] = mem[old]
        return
    length = size_of(header) * WORD
    new = target.next + WORD
    target.next = new + length
    mem[new - WORD] = header
    for offset in range(0, length, WORD):
        mem[new + offset] = mem[old + offset]
    mem[slot] = new
    if depth > 0 and not is_no_scan(header):
        for field in range(new, new + length, WORD):
            forward(mem, source, target, field, depth - 1)


@exhibit("forward")
def marked_before_copying(
    mem: Memory, source: Space, target: Space, slot: Address, depth: int
) -> None:
    """The forwarding pointer goes into field 0 before the fields are copied, so the copy's field 0
    points to the copy itself. Two right steps in the wrong order.
    """
    old = mem[slot]
    if not is_pointer(old) or not source.contains(old):
        return
    header = mem[old - WORD]
    if header == FORWARDED:
        mem[slot] = mem[old]
        return
    length = size_of(header) * WORD
    new = target.next + WORD
    target.next = new + length
    mem[new - WORD] = header
    mem[old] = new
    for offset in range(0, length, WORD):
        mem[new + offset] = mem[old + offset]
    mem[old - WORD] = FORWARDED
    mem[slot] = new
    if depth > 0 and not is_no_scan(header):
        for field in range(new, new + length, WORD):
            forward(mem, source, target, field, depth - 1)


@exhibit("forward")
def second_pointer_not_updated(
    mem: Memory, source: Space, target: Space, slot: Address, depth: int
) -> None:
    """An object that has been copied already needs no more work, but the slot that led to it does.
    That slot keeps pointing into the from-space, where the old fields stay readable until the next
    allocation overwrites them.
    """
    old = mem[slot]
    if not is_pointer(old) or not source.contains(old):
        return
    header = mem[old - WORD]
    if header == FORWARDED:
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


@exhibit("forward")
def integer_taken_for_pointer(
    mem: Memory, source: Space, target: Space, slot: Address, depth: int
) -> None:
    """The range test seems to make the tag test needless: an integer is hardly ever between two
    addresses of the from-space. When one is, the collector follows it. Whatever looks like a
    pointer is not always one.
    """
    old = mem[slot]
    if not source.contains(old):
        return
    header = mem[old - WORD]
    if header == FORWARDED:
        mem[slot] = mem[old]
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


@exhibit("forward_roots")
def only_the_top_frame(
    mem: Memory, source: Space, target: Space, frame: Frame | None, depth: int
) -> None:
    """Only the running function's roots are forwarded. Its callers' slots are left pointing into
    the from-space, and a test with one frame cannot tell.
    """
    if frame is not None:
        for slot in range(frame.root, frame.next, WORD):
            forward(mem, source, target, slot, depth)


@exhibit("forward_roots")
def stops_at_an_empty_frame(
    mem: Memory, source: Space, target: Space, frame: Frame | None, depth: int
) -> None:
    """A frame with no slots is taken for the bottom of the stack. A function that has no live
    pointers then hides the roots of all its callers.
    """
    while frame is not None and frame.root < frame.next:
        for slot in range(frame.root, frame.next, WORD):
            forward(mem, source, target, slot, depth)
        frame = frame.prev


@exhibit("do_scan")
def scan_stops_early(mem: Memory, source: Space, target: Space, scan: Address, depth: int) -> None:
    """The end of the queue is read once, before the loop. But scanning copies more objects, and
    those are never scanned, so anything more than two pointers away from a root is lost.
    """
    stop = target.next
    while scan < stop:
        header = mem[scan]
        end = scan + (1 + size_of(header)) * WORD
        if not is_no_scan(header):
            for field in range(scan + WORD, end, WORD):
                forward(mem, source, target, field, depth)
        scan = end


@exhibit("do_scan")
def last_field_skipped(
    mem: Memory, source: Space, target: Space, scan: Address, depth: int
) -> None:
    """The size in a header leaves out the header, and the bound of the loop forgets to add it back.
    The last field of every object is never forwarded.
    """
    while scan < target.next:
        header = mem[scan]
        end = scan + (1 + size_of(header)) * WORD
        if not is_no_scan(header):
            for field in range(scan + WORD, scan + size_of(header) * WORD, WORD):
                forward(mem, source, target, field, depth)
        scan = end


@exhibit("do_scan")
def scan_reads_strings(
    mem: Memory, source: Space, target: Space, scan: Address, depth: int
) -> None:
    """Every object is scanned, whatever its tag. Text almost never spells an address in the from-
    space, so this can run for years before it changes a string or a float.
    """
    while scan < target.next:
        header = mem[scan]
        end = scan + (1 + size_of(header)) * WORD
        for field in range(scan + WORD, end, WORD):
            forward(mem, source, target, field, depth)
        scan = end
