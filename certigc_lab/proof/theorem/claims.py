"""What follows from the contracts: isomorphism, and the paper's two claims about its design."""

from certigc_lab.errors import HeapLimitError
from certigc_lab.machine import WORD, encode_int, is_no_scan, make_header, size_of
from certigc_lab.machine.structs import OUTLIERS
from certigc_lab.proof.prover.contract import Contract, Kind, Loop, nothing
from certigc_lab.proof.prover.specification import every
from certigc_lab.proof.theorem import generations
from certigc_lab.proof.theorem.cheney import COPYING, SPACES, all_forwarded, forwarding
from certigc_lab.proof.theorem.frames import stack_has_room
from certigc_lab.proof.theorem.generations import MUTATOR, full_gc, nursery_is_free, running
from certigc_lab.proof.theorem.heap import (
    forward_condition,
    graph_heap_compatible,
    nothing_copied_yet,
    two_spaces,
)
from certigc_lab.proof.theorem.mutator import GRAPH
from certigc_lab.proof.theorem.stack import SHELL, frames_rep, is_frame
from certigc_lab.proof.theorem.vocabulary import (
    Clauses,
    State,
    free,
    is_exterior,
    is_object,
    is_outlier,
    is_plain,
    points_to,
    word,
)

# Isomorphism. Pair each object before a collection with the one after it that has the same node.
# These clauses say that the pairing is an isomorphism of all that the roots and outliers lead to.


def paired(before: State, s: State, p: int, q: int) -> bool:
    return (
        is_object(running(before), p) and is_object(running(s), q) and before.node[p] == s.node[q]
    )


def alike(before: State, s: State, old: int, new: int) -> bool:
    """Whether two values are one integer or outlier, or point to paired objects."""
    if_pointers = old % WORD == new % WORD == 0 and paired(before, s, word(old), word(new))
    return (old == new and is_plain(s, old)) or if_pointers


def roots_alike(before: State, s: State) -> bool:
    """Each root slot and outlier word holds a value like the one that it held."""
    return all(
        alike(before, s, before.mem[w], s.mem[w]) for w in every(s.level) if is_exterior(s, w)
    )


def one_to_one(before: State, s: State) -> bool:
    """No object is paired with two."""
    return all(
        (p == p2) == (q == q2)
        for p in every(before.owner)
        for p2 in every(before.owner)
        for q in every(s.owner)
        for q2 in every(s.owner)
        if paired(before, s, p, q) and paired(before, s, p2, q2)
    )


def headers_alike(before: State, s: State) -> bool:
    """Paired objects have the same header."""
    return all(
        before.mem[p - 1] == s.mem[q - 1]
        for p in every(before.owner)
        for q in every(s.owner)
        if paired(before, s, p, q)
    )


def fields_alike(before: State, s: State) -> bool:
    """Paired objects have like values in each field or, if no-scan, the same raw words."""
    return all(
        before.mem[w] == s.mem[q + (w - p)]
        if is_no_scan(before.mem[p - 1])
        else alike(before, s, before.mem[w], s.mem[q + (w - p)])
        for p in every(before.owner)
        for q in every(s.owner)
        for w in every(before.owner)
        if paired(before, s, p, q) and p <= w < p + size_of(before.mem[p - 1])
    )


def frame_shells_eq(before: State, s: State) -> bool:
    """Each frame is where it was, and has the same slots and the same frame below it."""
    return all(
        s.mem[w] == before.mem[w]
        for f in every(s.first)
        for w in every(s.mem)
        if is_frame(s, f) and f <= w < f + SHELL
    )


def gc_graph_iso(before: State, s: State) -> Clauses:
    return [
        roots_alike(before, s),
        one_to_one(before, s),
        headers_alike(before, s),
        fields_alike(before, s),
        frame_shells_eq(before, s),
        nursery_is_free(before, s),
    ]


COLLECT = Contract(
    MUTATOR,
    requires=full_gc,
    ensures=gc_graph_iso,
    modifies=generations.GARBAGE_COLLECT.modifies,
    raises=generations.GARBAGE_COLLECT.raises,
)


# Adequacy: the mutator's contracts are enough to prove a client, with no word of generations.


def successors(before: State, s: State) -> bool:
    """Each new node has one field. That is the node before it or, in the first, the integer 0."""
    return all(
        s.header[n] == make_header(1, 0)
        and s.is_edge[n, 0] == (n > before.nodes)
        and s.field[n, 0] == (n - 1 if n > before.nodes else encode_int(0))
        for n in every(s.header)
        if before.nodes <= n < s.nodes
    )


def is_peano(before: State, s: State, value: int, n: int) -> bool:
    """There are `n` new nodes, and the value is the last of them, or the integer 0."""
    return s.nodes == before.nodes + n and (
        points_to(running(s), value, s.nodes - 1) if n > 0 else value == encode_int(0)
    )


def same_stack(before: State, s: State) -> bool:
    """The same frame is on top."""
    return s.sp == before.sp and s.ti_fp_address == before.ti_fp_address


def uint63_to_nat_requires(s: State, n: int) -> Clauses:
    return [*full_gc(s), stack_has_room(s, 1), n >= 0]


def counting(before: State, s: State, nat: int, done: int) -> Clauses:
    return [
        *full_gc(s),
        successors(before, s),
        is_peano(before, s, nat, done),
        same_stack(before, s),
    ]


def uint63_to_nat_ensures(before: State, s: State, n: int, result: int) -> Clauses:
    return counting(before, s, result, n)


UINT63_TO_NAT = Contract(
    {**MUTATOR, "n": Kind.INT},
    requires=uint63_to_nat_requires,
    ensures=uint63_to_nat_ensures,
    returns=Kind.INT,
    modifies=f"{COLLECT.modifies} {GRAPH} nodes header ti_nalloc "
    "sp ti_fp_address height below first last level",
    raises={HeapLimitError: nothing},
    loops={"done": Loop(counting)},
    hidden=frozenset(
        {
            *("entries_hold_addresses", "remset_compatible", "no_unrecorded_backward_edge"),
            *("safe_to_copy", "powers_of_two", "generations_double"),
        }
    ),
)


# Modularity: the two-space collector's flip, from the same contracts of Cheney's algorithm.


def outliers_forwarded(before: State, s: State, source: int, target: int, end: int) -> Clauses:
    return [
        *forwarding(before, s, source, target, lambda w: is_outlier(s, w)),
        all_forwarded(s, source, lambda w: word(OUTLIERS) <= w < end),
    ]


def forward_outliers_ensures(before: State, s: State, source: int, target: int) -> Clauses:
    return outliers_forwarded(before, s, source, target, s.outlier_end)


def walking_the_outliers(before: State, s: State, source: int, target: int, slot: int) -> Clauses:
    return outliers_forwarded(before, s, source, target, word(slot))


FORWARD_OUTLIERS = Contract(
    {**SPACES, "depth": Kind.INT},
    requires=forward_condition,
    ensures=forward_outliers_ensures,
    modifies=COPYING,
    loops={"slot": Loop(walking_the_outliers)},
)


def idle_space(s: State, source: int, target: int) -> bool:
    """There are just two spaces. The idle one is empty, and has room for the other's objects."""
    return (
        s.count == 2
        and s.next[target] == s.start[target]
        and free(s, target) >= s.next[source] - s.start[source]
    )


def flip_requires(s: State, source: int, target: int, frame: int) -> Clauses:
    return [
        *graph_heap_compatible(s),
        *frames_rep(s, frame),
        two_spaces(s, source, target),
        idle_space(s, source, target),
    ]


def source_is_idle(s: State, source: int) -> bool:
    """The from-space has no objects."""
    return s.next[source] == s.start[source]


def flip_ensures(s: State, source: int, frame: int) -> Clauses:
    return [*graph_heap_compatible(s), *frames_rep(s, frame), source_is_idle(s, source)]


FLIP = Contract(
    {**SPACES, "frame": Kind.FRAME, "depth": Kind.INT},
    requires=flip_requires,
    ensures=flip_ensures,
    modifies=f"{COPYING} next[source]",
    ghost={"entry": nothing_copied_yet},
)
