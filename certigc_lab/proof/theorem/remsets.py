"""The remembered sets, and the contract of `forward_remset`.

Each back pointer has a *witness*: an entry that names its slot, in a set no older than the
generation that it points into. `forward_remset` goes through the from-space's entries, and leaves
no back pointer with a witness among those that it has passed. So when it is done, that set can be
thrown away, and nothing but roots and new copies still points into the from-space.

For example, a field in generation 3 that points into generation 1 needs an entry in set 0 or 1.
In set 2 it would be read only after its object had moved.
"""

from certigc_lab.machine import WORD
from certigc_lab.proof.prover.contract import Contract, Kind, Loop
from certigc_lab.proof.prover.specification import every
from certigc_lab.proof.theorem.cheney import COPYING, SPACES, WordSet, forwarding, is_new
from certigc_lab.proof.theorem.heap import forward_condition, worst_case
from certigc_lab.proof.theorem.vocabulary import (
    Clauses,
    State,
    destination,
    holds_edge,
    is_empty,
    is_entry,
    is_outlier,
    is_root,
    is_slot,
    word,
)


def entries_hold_addresses(s: State) -> bool:
    """Each entry holds the address of the slot that it is said to name."""
    return all(s.mem[e] == WORD * s.named[e] for e in every(s.mem) if is_entry(s, e))


def remset_compatible(s: State) -> bool:
    """Each entry names an outlier, or a scanned field that is no younger than the entry's set."""
    return all(
        is_outlier(s, s.named[e])
        or (is_slot(s, s.named[e]) and s.generation[s.named[e]] >= s.generation[e])
        for e in every(s.named)
        if is_entry(s, e)
    )


def points_backward(s: State, w: int) -> bool:
    return holds_edge(s, w) and (is_outlier(s, w) or s.generation[w] > destination(s, w))


def no_unrecorded_backward_edge(s: State, excused: WordSet, spent: WordSet) -> bool:
    """Each back pointer has an entry, in a set that is read before its object can move."""
    # An `excused` slot needs no entry for now. A `spent` entry has been passed, and is no witness.
    return all(
        is_entry(s, s.witness[w])
        and s.named[s.witness[w]] == w
        and s.generation[s.witness[w]] <= destination(s, w)
        and not spent(s.witness[w])
        for w in every(s.mem)
        if points_backward(s, w) and not excused(w)
    )


def remembered(s: State) -> Clauses:
    """The remembered sets, when nothing is being copied."""
    return [
        entries_hold_addresses(s),
        remset_compatible(s),
        no_unrecorded_backward_edge(s, lambda w: False, lambda e: False),
    ]


def younger_are_empty(s: State, first: int) -> bool:
    """The generations that have been collected already are empty."""
    return all(is_empty(s, g) for g in every(s.start, s.next) if 0 <= g < first)


# forward_remset


def next_generation(source: int, target: int) -> bool:
    """The to-space is the generation after the from-space."""
    return target == source + 1


def room_for_entries(s: State, source: int, target: int, at: int) -> bool:
    """The to-space has room for all that is uncopied, and for each entry from `at` on."""
    return worst_case(s, source, target) + (s.rem_limit[source] - at) <= s.limit[target]


def forward_remset_requires(s: State, source: int, target: int) -> Clauses:
    return [
        *forward_condition(s, source, target),
        *remembered(s),
        younger_are_empty(s, source),
        next_generation(source, target),
        room_for_entries(s, source, target, s.limit[source]),
    ]


def a_word_for_each_entry(before: State, s: State, source: int, target: int, at: int) -> bool:
    """The to-space's set has grown by at most one word for each entry that has been passed."""
    return 0 <= before.limit[target] - s.limit[target] <= at - s.limit[source]


def promoted_up_to(before: State, s: State, source: int, target: int, at: int) -> Clauses:
    """The entries below `at` have been dropped, or forwarded and promoted."""
    return [
        *forwarding(before, s, source, target, lambda w: not is_root(s, w)),
        a_word_for_each_entry(before, s, source, target, at),
        entries_hold_addresses(s),
        remset_compatible(s),
        no_unrecorded_backward_edge(
            s,
            # The from-space is about to be emptied, and the copies are about to be scanned.
            excused=lambda w: s.generation[w] == source or is_new(before, s, target, w),
            spent=lambda e: s.generation[e] == source and e < at,
        ),
    ]


def promoting(before: State, s: State, source: int, target: int, entry: int) -> Clauses:
    # The code's `entry` is an address in bytes, and the clauses count words.
    return promoted_up_to(before, s, source, target, word(entry))


def forward_remset_ensures(before: State, s: State, source: int, target: int) -> Clauses:
    return promoted_up_to(before, s, source, target, s.rem_limit[source])


def entry_written(s: State, w: int, value: int) -> State:
    """Ghost code for a store: a new entry names a slot, and is that slot's witness from now on."""
    # The code lowers `limit` before it stores, so `w` counts as an entry already.
    return s.replace(
        named=lambda e: word(value) if e == w and is_entry(s, w) else s.named[e],
        witness=lambda slot: w if slot == word(value) and is_entry(s, w) else s.witness[slot],
    )


FORWARD_REMSET = Contract(
    {**SPACES, "depth": Kind.INT},
    requires=forward_remset_requires,
    ensures=forward_remset_ensures,
    modifies=f"{COPYING} limit[target] named witness",
    loops={"entry": Loop(promoting)},
    ghost={"store": entry_written},
)
