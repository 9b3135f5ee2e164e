"""Bugs in the barrier and the generations. Every function here is wrong on purpose."""

from certigc_lab.collector import do_generation, do_scan, forward, forward_remset, forward_roots
from certigc_lab.course.museum.exhibit import exhibit
from certigc_lab.errors import BrokenHeapError, ObjectTooLargeError
from certigc_lab.machine import (
    NULL,
    WORD,
    Address,
    Frame,
    Memory,
    Space,
    ThreadInfo,
    Word,
    is_pointer,
)


@exhibit("mutable_update")
def missing_barrier(mem: Memory, ti: ThreadInfo, field: Address, value: Word) -> None:
    """The store is just a store. A young object that only an old one points to is then taken for
    garbage, because collecting the nursery never looks at old objects.
    """
    mem[field] = value


@exhibit("mutable_update")
def remembers_the_value(mem: Memory, ti: ThreadInfo, field: Address, value: Word) -> None:
    """The barrier remembers the young object and not the field that points to it. The collector has
    to rewrite that field when the object moves, and now cannot find it.
    """
    mem[field] = value
    if is_pointer(value):
        ti.limit -= WORD
        mem[ti.limit] = value


@exhibit("forward_remset", real=True)
def promotes_the_entry_address(mem: Memory, source: Space, target: Space, depth: int) -> None:
    """Promotion stores the address of the entry where it should store what the entry holds: in the
    C code, q for p. Nothing reads the promoted entry until the next generation is collected in its
    turn, and no test had both enough generations and the right stores. The authors found it while
    proving the collector correct.
    """
    for entry in range(source.limit, source.rem_limit, WORD):
        field = mem[entry]
        if not source.contains(field):
            forward(mem, source, target, field, depth)
            target.limit -= WORD
            mem[target.limit] = entry


@exhibit("forward_remset", real=True)
def promotes_only_if_moved(mem: Memory, source: Space, target: Space, depth: int) -> None:
    """An entry is promoted only if forwarding changed its field, which looks like a harmless
    saving. But a field in g2 that points into g1 is unchanged when g0 is collected, so its entry is
    dropped, and collecting g1 later leaves it dangling. The paper's listing is right; the CertiRocq
    runtime had this at commit 45a1950d.
    """
    for entry in range(source.limit, source.rem_limit, WORD):
        field = mem[entry]
        if not source.contains(field):
            before = mem[field]
            forward(mem, source, target, field, depth)
            if mem[field] != before:
                target.limit -= WORD
                mem[target.limit] = field


@exhibit("forward_remset")
def never_promotes(mem: Memory, source: Space, target: Space, depth: int) -> None:
    """Each entry is used once and dropped, as it could be with only two generations. With more, a
    field in g2 can still point backward after its object has moved from g0 to g1.
    """
    for entry in range(source.limit, source.rem_limit, WORD):
        field = mem[entry]
        if not source.contains(field):
            forward(mem, source, target, field, depth)


@exhibit("forward_remset")
def promotes_everything(mem: Memory, source: Space, target: Space, depth: int) -> None:
    """An entry whose field lies in the from-space is kept like any other. That field is about to be
    freed, so a later collection rewrites whatever has taken its place.
    """
    for entry in range(source.limit, source.rem_limit, WORD):
        field = mem[entry]
        if not source.contains(field):
            forward(mem, source, target, field, depth)
        target.limit -= WORD
        mem[target.limit] = field


@exhibit("do_generation")
def scan_starts_late(
    mem: Memory, source: Space, target: Space, frame: Frame | None, depth: int
) -> None:
    """The start of the queue is noted after the remembered set has been forwarded. Objects that
    only a back pointer keeps alive are copied but never scanned, so their children are lost.
    """
    forward_remset(mem, source, target, depth)
    scan = target.next
    forward_roots(mem, source, target, frame, depth)
    do_scan(mem, source, target, scan, depth)
    source.next = source.start
    source.limit = source.rem_limit


@exhibit("do_generation")
def limit_never_reset(
    mem: Memory, source: Space, target: Space, frame: Frame | None, depth: int
) -> None:
    """The objects are cleared away but the remembered set is not. Its old entries are used again at
    every collection, and each store shrinks the nursery for good.
    """
    scan = target.next
    forward_remset(mem, source, target, depth)
    forward_roots(mem, source, target, frame, depth)
    do_scan(mem, source, target, scan, depth)
    source.next = source.start


@exhibit("garbage_collect")
def wrong_room_test(mem: Memory, ti: ThreadInfo) -> None:
    """The cascade stops when the next generation has room for half of this one, since most objects
    die young. When for once they do not, the copies run past the end of the to-space.
    """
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
        if target.free >= source.size // 2:
            ti.alloc = nursery.start
            ti.limit = nursery.limit
            return
    raise BrokenHeapError("The collector ran out of generations.")


@exhibit("available")
def no_room_for_the_header(ti: ThreadInfo, n: int) -> bool:
    """The test counts the fields and forgets the header. It is wrong only when exactly that many
    words are left, and then the last field lands on a remembered-set entry or beyond the nursery.
    """
    return ti.limit - ti.alloc >= n * WORD
