"""A bug in safe points. The function here is wrong on purpose."""

from certigc_lab.collector import SAFE_POINTS
from certigc_lab.collector import garbage_collect as collect_generations
from certigc_lab.course.museum.exhibit import exhibit
from certigc_lab.machine import NULL, WORD, Memory, ThreadInfo


@exhibit("garbage_collect", base=SAFE_POINTS)
def naive_safe_point(mem: Memory, ti: ThreadInfo) -> None:
    """After an interrupt, limit is put back at the end of the nursery, as it could be if it only
    said where allocation must stop. But it is also the lower edge of the remembered set, so every
    store since the last collection is forgotten. A program without stores never notices.
    """
    heap = ti.heap
    if heap.saved_limit != NULL:
        ti.limit = heap.space(0).rem_limit
        heap.saved_limit = NULL
        heap.interrupts += 1
        if 0 < ti.nalloc * WORD <= ti.limit - ti.alloc:
            return
    collect_generations(mem, ti)
