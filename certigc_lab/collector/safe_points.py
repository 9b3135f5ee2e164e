"""Safe points: stop a thread where its roots are known, by making its next `available` fail.

`ti.limit` is also the lower edge of the remembered set. So while an interrupt is pending, the true
edge is kept in `heap.saved_limit`, which is NULL at all other times.
"""

from certigc_lab.collector.paper import garbage_collect as collect_generations
from certigc_lab.machine import NULL, WORD, Address, Memory, ThreadInfo, Word, is_pointer


def request_interrupt(mem: Memory, ti: ThreadInfo) -> None:
    """Make the nursery look full, so that the mutator calls the collector."""
    heap = ti.heap
    if heap.saved_limit == NULL:
        heap.saved_limit = ti.limit
        ti.limit = heap.space(0).start


def mutable_update(mem: Memory, ti: ThreadInfo, field: Address, value: Word) -> None:
    """Store `value`, and remember `field` at the true edge of the remembered set."""
    mem[field] = value
    if is_pointer(value):
        heap = ti.heap
        if heap.saved_limit == NULL:
            ti.limit -= WORD
            mem[ti.limit] = field
        else:  # the request came between the mutator's test for room and this store
            heap.saved_limit -= WORD
            mem[heap.saved_limit] = field


def garbage_collect(mem: Memory, ti: ThreadInfo) -> None:
    """Serve a pending interrupt. Then collect, unless room only looked short."""
    heap = ti.heap
    if heap.saved_limit != NULL:
        ti.limit = heap.saved_limit
        heap.saved_limit = NULL
        heap.interrupts += 1  # a real runtime would run a signal handler here, or wait
        if 0 < ti.nalloc * WORD <= ti.limit - ti.alloc:
            return
    collect_generations(mem, ti)
