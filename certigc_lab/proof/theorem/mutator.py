"""`boot` establishes `full_gc`, and the mutator's operations on objects keep it."""

from collections.abc import Sequence

from certigc_lab.errors import InputError
from certigc_lab.machine import WHITE, colour_of, is_no_scan, size_of
from certigc_lab.machine.words import MAX_WORD, MIN_WORD
from certigc_lab.proof.prover.contract import Contract, Kind, Loop, nothing
from certigc_lab.proof.prover.specification import every
from certigc_lab.proof.prover.state import MACHINE
from certigc_lab.proof.theorem.cheney import WordSet
from certigc_lab.proof.theorem.generations import MUTATOR, full_gc, running
from certigc_lab.proof.theorem.heap import graph_heap_compatible
from certigc_lab.proof.theorem.vocabulary import (
    GHOST,
    Clauses,
    State,
    header_of,
    is_object,
    is_plain,
    is_root,
    is_slot,
    look_at,
    points_to,
    size,
    word,
)

GRAPH = "is_edge field"


def in_graph(s: State, value: int) -> bool:
    """The value is an integer, a pointer to an outlier, or a pointer to an object."""
    return MIN_WORD <= value <= MAX_WORD and (
        is_plain(s, value) or points_to(running(s), value, s.node[word(value)])
    )


def stands_for(s: State, value: int, n: int, i: int) -> bool:
    """The value is field `i` of node `n`."""
    return (
        points_to(running(s), value, s.field[n, i]) if s.is_edge[n, i] else value == s.field[n, i]
    )


def headroom(s: State) -> int:
    return s.ti_limit - s.ti_alloc


def others_unchanged(before: State, s: State, changed: WordSet) -> bool:
    """The rest of the abstract graph is as it was."""
    return all(
        s.is_edge[n, i] == before.is_edge[n, i] and s.field[n, i] == before.field[n, i]
        for n, i in every(s.field, s.is_edge)
        if not changed(n)
    )


# boot


def fresh_heap(s: State, nursery: int) -> bool:
    """There are no objects and no frames, and the whole nursery is free."""
    return headroom(s) == size(s, 0) == nursery and s.nodes == 0 and s.ti_fp_address == 0


def boot_ensures(s: State, nursery: int) -> Clauses:
    return [*full_gc(s), fresh_heap(s, nursery)]


def booted(s: State) -> State:
    """Ghost code: one space, and nothing else."""
    return s.replace(
        nodes=0,
        base=s.start[0],
        count=1,
        two_to=lambda k: 1 << k,
        generation=lambda w: 0 if s.start[0] <= w < s.rem_limit[0] else -1,
        owner=lambda w: w,
        node=lambda w: -w,
        height=lambda w: 0,
        level=lambda w: 0,
    )


BOOT = Contract(
    dict.fromkeys(("nursery", "depth", "growth", "max_words", "stack", "outliers"), Kind.INT),
    ensures=boot_ensures,
    returns=Kind.THREAD,
    modifies=" ".join([*MACHINE, *GHOST]),
    raises={InputError: nothing},
    ghost={"exit": booted},
)


# available and dereference


def answers_truly(s: State, n: int, result: bool) -> bool:
    """It says whether `n` fields and a header fit."""
    return result == (headroom(s) >= n + 1)


AVAILABLE = Contract({"ti": Kind.THREAD, "n": Kind.INT}, ensures=answers_truly, returns=Kind.BOOL)


def has_the_field(s: State, p: int, i: int) -> bool:
    """The pointer leads to an object, which has a field `i`."""
    return is_object(running(s), p) and 0 <= i < size_of(header_of(s, p))


def dereference_requires(s: State, pointer: int, i: int) -> Clauses:
    p = word(pointer)
    return [*look_at(s, p), *graph_heap_compatible(running(s)), has_the_field(s, p, i)]


def is_the_field(s: State, pointer: int, i: int, result: int) -> bool:
    """The result is that field of the object's node."""
    n = s.node[word(pointer)]
    return result == s.field[n, i] if is_no_scan(s.header[n]) else stands_for(s, result, n, i)


DEREFERENCE = Contract(
    {"mem": Kind.MEMORY, "pointer": Kind.ADDRESS, "i": Kind.INT},
    requires=dereference_requires,
    ensures=is_the_field,
    returns=Kind.INT,
)


# alloc


def object_fits(s: State, header: int, fields: Sequence[int]) -> bool:
    """The header is a white one for these fields, and there is room for it and them."""
    return colour_of(header) == WHITE and 0 < len(fields) == size_of(header) < headroom(s)


def fields_in_graph(s: State, header: int, fields: Sequence[int]) -> bool:
    """Unless the object is no-scan, each of its fields is a value."""
    return all(
        is_no_scan(header) or in_graph(s, fields[i]) for i in every(fields) if 0 <= i < len(fields)
    )


def alloc_requires(s: State, header: int, fields: Sequence[int]) -> Clauses:
    return [*full_gc(s), object_fits(s, header, fields), fields_in_graph(s, header, fields)]


def node_added(before: State, s: State, header: int, result: int) -> bool:
    """The result is a new node with this header, which has taken the first free words."""
    return (
        s.nodes == before.nodes + 1
        and s.header[before.nodes] == header
        and points_to(running(s), result, before.nodes)
        and s.ti_alloc == word(result) + size_of(header) == before.ti_alloc + 1 + size_of(header)
    )


def is_an_edge(s: State, header: int, value: int) -> bool:
    return not is_no_scan(header) and not is_plain(s, value)


def fields_given(before: State, s: State, header: int, fields: Sequence[int]) -> bool:
    """The new node's fields are the values that were given."""
    return all(
        s.is_edge[n, i] == is_an_edge(s, header, fields[i])
        and s.field[n, i] == (before.node[word(fields[i])] if s.is_edge[n, i] else fields[i])
        for n, i in every(s.field, s.is_edge)
        if n == before.nodes
    )


def old_headers_stay(before: State, s: State) -> bool:
    """The other nodes keep their headers."""
    return all(s.header[n] == before.header[n] for n in every(s.header) if n != before.nodes)


def nothing_moves(before: State, s: State) -> bool:
    """Each word that was in use stands for what it did."""
    return all(
        s.owner[w] == before.owner[w] and s.node[w] == before.node[w]
        for w in every(s.owner, s.node)
        if not before.ti_alloc <= w < s.ti_alloc
    )


def alloc_ensures(
    before: State, s: State, header: int, fields: Sequence[int], result: int
) -> Clauses:
    return [
        *full_gc(s),
        node_added(before, s, header, result),
        fields_given(before, s, header, fields),
        old_headers_stay(before, s),
        others_unchanged(before, s, lambda n: n == before.nodes),
        nothing_moves(before, s),
    ]


def initialising(at_loop: State, s: State, new: int, i: int, fields: Sequence[int]) -> bool:
    """The fields below `i` have their values, and nothing else has changed."""
    return all(
        s.mem[w] == (fields[w - word(new)] if 0 <= w - word(new) < i else at_loop.mem[w])
        for w in every(s.mem)
    )


def allocated(before: State, s: State, header: int, fields: Sequence[int]) -> State:
    """Ghost code: a new node, and the words that stand for it."""
    new, first = s.nodes, before.ti_alloc
    return s.replace(
        nodes=new + 1,
        header=lambda n: header if n == new else s.header[n],
        is_edge=lambda n, i: is_an_edge(s, header, fields[i]) if n == new else s.is_edge[n, i],
        field=lambda n, i: (
            (s.node[word(fields[i])] if is_an_edge(s, header, fields[i]) else fields[i])
            if n == new
            else s.field[n, i]
        ),
        owner=lambda w: first + 1 if first <= w < s.ti_alloc else s.owner[w],
        node=lambda w: new if first <= w < s.ti_alloc else s.node[w],
        home=lambda n: first + 1 if n == new else s.home[n],
    )


ALLOC = Contract(
    {**MUTATOR, "header": Kind.INT, "fields": Kind.WORDS},
    requires=alloc_requires,
    ensures=alloc_ensures,
    returns=Kind.ADDRESS,
    modifies=f"mem ti_alloc nodes header {GRAPH} owner node home",
    loops={"i": Loop(initialising, modifies="mem")},
    ghost={"exit": allocated},
)


# mutable_update


def with_value(s: State, w: int, value: int) -> State:
    """Ghost code: the abstract graph, once slot `w` has been given a value."""
    node, index, is_edge = s.node[w], w - s.owner[w], not is_plain(s, value)
    return s.replace(
        is_edge=lambda n, i: is_edge if n == node and i == index else s.is_edge[n, i],
        field=lambda n, i: (
            (s.node[word(value)] if is_edge else value)
            if n == node and i == index
            else s.field[n, i]
        ),
    )


def mutable_graph_update(before: State, s: State, w: int, value: int) -> bool:
    """The abstract graph has the new value in that slot, and no other change."""
    wanted = with_value(before, w, value)
    return all(
        s.is_edge[n, i] == wanted.is_edge[n, i] and s.field[n, i] == wanted.field[n, i]
        for n, i in every(s.field, s.is_edge)
    )


def may_be_updated(s: State, w: int) -> bool:
    """The slot is a scanned field or an outlier, and there is a free word for its entry."""
    return is_slot(running(s), w) and not is_root(s, w) and headroom(s) >= 1


def mutable_update_requires(s: State, field: int, value: int) -> Clauses:
    return [
        *look_at(s, word(field)),
        *full_gc(s),
        may_be_updated(s, word(field)),
        in_graph(s, value),
    ]


def at_most_one_word(before: State, s: State) -> bool:
    """The store has used up one free word, or none."""
    return 0 <= headroom(before) - headroom(s) <= 1


def mutable_update_ensures(before: State, s: State, field: int, value: int) -> Clauses:
    return [
        *full_gc(s),
        mutable_graph_update(before, s, word(field), value),
        at_most_one_word(before, s),
    ]


def updated(before: State, s: State, field: int, value: int) -> State:
    """Ghost code: if the remembered set has grown, its new entry is the field's witness."""
    has_entry = s.ti_limit < before.ti_limit
    return with_value(s, word(field), value).replace(
        named=lambda e: word(field) if has_entry and e == s.ti_limit else s.named[e],
        witness=lambda w: s.ti_limit if has_entry and w == word(field) else s.witness[w],
    )


MUTABLE_UPDATE = Contract(
    {**MUTATOR, "field": Kind.ADDRESS, "value": Kind.INT},
    requires=mutable_update_requires,
    ensures=mutable_update_ensures,
    modifies=f"mem ti_limit named witness {GRAPH}",
    ghost={"exit": updated},
)
