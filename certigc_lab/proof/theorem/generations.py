"""`do_generation`, the invariant `full_gc`, and `garbage_collect`."""

from certigc_lab.errors import HeapLimitError, ObjectTooLargeError
from certigc_lab.machine import WHITE, colour_of
from certigc_lab.machine.structs import HEAP
from certigc_lab.proof.prover.contract import Contract, Kind, Loop
from certigc_lab.proof.prover.specification import every, mention
from certigc_lab.proof.theorem.cheney import SPACES
from certigc_lab.proof.theorem.heap import (
    GAP,
    MAX_BASE,
    MAX_SPACES,
    graph_heap_compatible,
    nothing_copied_yet,
    two_spaces,
)
from certigc_lab.proof.theorem.remsets import next_generation, remembered, younger_are_empty
from certigc_lab.proof.theorem.stack import frames_rep, stack_discipline
from certigc_lab.proof.theorem.vocabulary import Clauses, State, free, size, word


def collected_up_to(s: State, first: int, frame: int) -> Clauses:
    """The heap is sound, and the generations before `first` are empty."""
    return [
        *graph_heap_compatible(s),
        *remembered(s),
        *frames_rep(s, frame),
        younger_are_empty(s, first),
    ]


def taken(s: State, g: int) -> int:
    """The words of a generation's objects and entries."""
    return size(s, g) - free(s, g)


def room_for_everything(s: State, source: int, target: int) -> bool:
    """The to-space has room for all of the from-space's objects and entries."""
    return free(s, target) >= taken(s, source)


def do_generation_requires(s: State, source: int, target: int, frame: int) -> Clauses:
    return [
        *collected_up_to(s, source, frame),
        two_spaces(s, source, target),
        next_generation(source, target),
        room_for_everything(s, source, target),
    ]


def grows_by_what_arrives(before: State, s: State, source: int, target: int) -> bool:
    """The to-space has taken no more than the from-space held."""
    return taken(s, target) <= taken(before, target) + taken(before, source)


def do_generation_ensures(before: State, s: State, source: int, target: int, frame: int) -> Clauses:
    return [*collected_up_to(s, target, frame), grows_by_what_arrives(before, s, source, target)]


DO_GENERATION = Contract(
    {**SPACES, "frame": Kind.FRAME, "depth": Kind.INT},
    requires=do_generation_requires,
    ensures=do_generation_ensures,
    modifies="mem owner node home uncopied named witness "
    "next[source] next[target] limit[source] limit[target]",
    ghost={"entry": nothing_copied_yet},
)


# full_gc


def safe_to_copy(s: State, first: int) -> bool:
    """Each generation is as large as the one before and, past `first`, has room for all of it."""
    return all(
        size(s, h) >= size(s, g) and (g < first or free(s, h) >= size(s, g))
        for g in every(s.start)
        for h in every(s.start)
        if g >= 0 and h == g + 1 < s.count
    )


def powers_of_two(s: State) -> bool:
    """Each is twice the last, and a generation that needed the last descriptor could not fit."""
    return all(
        (k != j + 1 or s.two_to[k] == 2 * s.two_to[j])
        and (j < MAX_SPACES - 1 or s.two_to[j] > s.max_words + MAX_BASE + GAP * MAX_SPACES)
        for j in every(s.two_to)
        for k in every(s.two_to)
        if 0 <= j < MAX_SPACES
    )


def generations_double(s: State) -> bool:
    """The oldest generation is so large that memory runs out before the descriptors do."""
    oldest = s.count - 1
    return (
        s.growth >= 2
        and size(s, oldest) >= s.two_to[oldest + MAX_SPACES - s.max_spaces]
        and s.brk <= s.rem_limit[oldest] + GAP
    )


def thread_info_rep(s: State) -> bool:
    """The thread knows its heap, whose nursery can hold an object."""
    return s.ti_heap_address == word(HEAP) and size(s, 0) >= 2


def headers_white(s: State) -> bool:
    """No object is half built, or marked."""
    return all(colour_of(s.header[n]) == WHITE for n in every(s.header) if 0 <= n < s.nodes)


def running(s: State) -> State:
    """The heap as the mutator has it: the nursery's bounds are those in thread_info."""
    return s.replace(
        next=lambda g: s.ti_alloc if g == 0 else s.next[g],
        limit=lambda g: s.ti_limit if g == 0 else s.limit[g],
    )


def full_gc(s: State) -> Clauses:
    """All that holds between the operations of the mutator."""
    heap = running(s)
    return [
        mention(s.start, 0),
        *graph_heap_compatible(heap),
        *remembered(heap),
        *frames_rep(s, s.ti_fp_address),
        *stack_discipline(s),
        safe_to_copy(heap, 0),
        powers_of_two(s),
        generations_double(s),
        thread_info_rep(s),
        headers_white(s),
    ]


# garbage_collect


def nursery_is_free(before: State, s: State) -> bool:
    """The whole nursery is free, and that is at least `nalloc` words."""
    return s.ti_limit - s.ti_alloc == size(s, 0) == size(before, 0) >= s.ti_nalloc


def garbage_collect_ensures(before: State, s: State) -> Clauses:
    return [*full_gc(s), nursery_is_free(before, s)]


def more_than_the_nursery(before: State, s: State) -> bool:
    """The mutator has asked for more words than the nursery has."""
    return s.ti_nalloc > size(before, 0)


def must_go_on(s: State, i: int) -> bool:
    """Generation `i` exists, and is the nursery or lacks room for the one before it."""
    return 0 <= i < s.count and (i == 0 or free(s, i) < size(s, i - 1))


def past_the_cap(s: State) -> bool:
    """Another generation would take more than `max_words` allows."""
    return s.held + s.growth * size(s, s.count - 1) > s.max_words


def out_of_memory(s: State) -> Clauses:
    return [
        *graph_heap_compatible(s),
        generations_double(s),
        must_go_on(s, s.count - 1),
        past_the_cap(s),
    ]


def same_nursery(before: State, s: State) -> bool:
    """The nursery is as large as it was."""
    return size(s, 0) == size(before, 0)


def cascading(before: State, s: State, i: int) -> Clauses:
    return [
        mention(s.start, 0),
        mention(s.start, i - 1),
        mention(s.start, s.count - 1),
        *collected_up_to(s, i, s.ti_fp_address),
        safe_to_copy(s, i),
        must_go_on(s, i),
        generations_double(s),
        same_nursery(before, s),
    ]


def space_created(s: State, key: int, now: int) -> State:
    """Ghost code for when `rem_limit` is set, which is the last step in creating a space."""
    return s.replace(
        count=s.count + 1,
        generation=lambda w: key if s.start[key] <= w < now else s.generation[w],
    )


CASCADE = (
    "mem owner node home uncopied named witness generation count "
    "start next limit rem_limit brk held end"
)
MUTATOR = {"mem": Kind.MEMORY, "ti": Kind.THREAD}

GARBAGE_COLLECT = Contract(
    MUTATOR,
    requires=full_gc,
    ensures=garbage_collect_ensures,
    modifies=f"{CASCADE} ti_alloc ti_limit",
    raises={ObjectTooLargeError: more_than_the_nursery, HeapLimitError: out_of_memory},
    loops={"i": Loop(cascading, modifies=CASCADE)},
    ghost={"rem_limit": space_created},
)
