"""Two programs that use the collector, in words. What is proved of them is in `claims`."""

from certigc_lab.collector.paper import alloc, available, garbage_collect
from certigc_lab.machine import Memory, ThreadInfo, Word, encode_int, make_header
from certigc_lab.machine.structs import pop_frame, push_frame, set_root


def collect(mem: Memory, ti: ThreadInfo) -> None:
    """One collection, as a mutator sees it."""
    garbage_collect(mem, ti)


def uint63_to_nat(mem: Memory, ti: ThreadInfo, n: int) -> Word:
    """The Peano number `n`: a chain of `n` objects of one field, which ends in the integer 0."""
    nat = encode_int(0)
    for done in range(n):  # noqa: B007  # the invariant speaks of it
        if not available(ti, 1):
            frame = push_frame(mem, ti, 1)
            set_root(mem, frame.root, nat)
            ti.nalloc = 2
            garbage_collect(mem, ti)
            nat = mem[frame.root]
            pop_frame(mem, ti, frame)
        nat = alloc(mem, ti, make_header(1, 0), [nat])
    return nat
