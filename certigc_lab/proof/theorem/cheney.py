"""The contracts of Cheney's algorithm. They know of two spaces, and nothing of generations."""

from collections.abc import Callable

from certigc_lab.proof.prover.contract import Contract, Kind, Loop
from certigc_lab.proof.prover.specification import every, mention
from certigc_lab.proof.theorem.heap import forward_condition, worst_case
from certigc_lab.proof.theorem.stack import frames_rep, on_the_stack
from certigc_lab.proof.theorem.vocabulary import (
    Clauses,
    State,
    destination,
    end_of,
    is_root,
    is_slot,
    is_used,
    look_at,
    points_into,
    word,
)

WordSet = Callable[[int], bool]

SPACES = {"mem": Kind.MEMORY, "source": Kind.SPACE, "target": Kind.SPACE}
#: The abstract graph is not among these, which is why a collection gives an isomorphic one.
COPYING = "mem owner node home uncopied next[target]"


def is_new(before: State, s: State, target: int, w: int) -> bool:
    return before.next[target] <= w < s.next[target]


def worst_case_constant(before: State, s: State, source: int, target: int) -> bool:
    """The to-space has grown by just as much as has been copied."""
    return (
        worst_case(s, source, target) == worst_case(before, source, target)
        and before.next[target] <= s.next[target]
    )


def objects_stay(before: State, s: State, target: int) -> bool:
    """The objects that there were are where they were, and the copies come after them."""
    return all(
        s.owner[w] > before.next[target]
        if is_new(before, s, target, w)
        else s.owner[w] == before.owner[w] and s.node[w] == before.node[w]
        for w in every(s.owner, s.node)
    )


def only_forwards(before: State, s: State, source: int, target: int, chosen: WordSet) -> bool:
    """Apart from copies, marks and new entries, all that changes is that chosen slots move on."""
    return all(
        s.mem[w] == before.mem[w]
        or is_new(before, s, target, w)
        or s.limit[target] <= w < before.limit[target]
        or (is_used(before, w) and s.generation[w] == source)
        or (chosen(w) and points_into(before, w, source) and destination(s, w) == target)
        for w in every(s.mem)
    )


def forwarding(before: State, s: State, source: int, target: int, chosen: WordSet) -> Clauses:
    """Some of the `chosen` slots have been forwarded. Every function here promises this."""
    return [
        *forward_condition(s, source, target),
        worst_case_constant(before, s, source, target),
        objects_stay(before, s, target),
        only_forwards(before, s, source, target, chosen),
    ]


def all_forwarded(s: State, source: int, chosen: WordSet) -> bool:
    """None of the slots that should be done by now points into the from-space."""
    return all(not points_into(s, w, source) for w in every(s.mem) if chosen(w))


# forward


def forward_p_compatible(s: State, source: int, w: int) -> bool:
    """The slot is a root, an outlier, or a scanned field outside the from-space."""
    return is_slot(s, w) and s.generation[w] != source


def forward_requires(s: State, source: int, target: int, slot: int) -> Clauses:
    return [
        *look_at(s, word(slot)),
        mention(s.weighed, word(s.mem[word(slot)])),
        *forward_condition(s, source, target),
        forward_p_compatible(s, source, word(slot)),
    ]


def slot_forwarded(s: State, source: int, w: int) -> bool:
    """The slot does not point into the from-space."""
    return not points_into(s, w, source)


def forward_ensures(before: State, s: State, source: int, target: int, slot: int) -> Clauses:
    return [
        *look_at(s, word(slot)),
        *forwarding(before, s, source, target, lambda w: w == word(slot)),
        slot_forwarded(s, source, word(slot)),
    ]


def copy_reserved(before: State, s: State, slot: int, was: int, now: int) -> State:
    """Ghost code for when `next` moves: the words passed over are the new home of that node."""
    p = word(before.mem[word(slot)])
    end = end_of(s, p)
    return s.replace(
        owner=lambda w: was + 1 if was <= w < now else s.owner[w],
        node=lambda w: s.node[p] if was <= w < now else s.node[w],
        home=lambda n: was + 1 if n == s.node[p] else s.home[n],
        # The count goes flat across the original, and so is lower from there on.
        uncopied=lambda w: (
            s.uncopied[w]
            if w < p
            else s.uncopied[p - 1]
            if w < end
            else s.uncopied[w] - (end - (p - 1))
        ),
    )


def copying_words(at_loop: State, s: State, old: int, new: int, offset: int) -> bool:
    """The fields below `offset` have been copied, and nothing else has changed."""
    return all(
        s.mem[w]
        == at_loop.mem[w - word(new) + word(old) if word(new) <= w < word(new + offset) else w]
        for w in every(s.mem)
    )


def copy_stays(at_loop: State, s: State, target: int, w: int) -> bool:
    """The object whose fields are being forwarded is still there."""
    return (
        at_loop.next[target] <= s.next[target]
        and s.owner[w] == at_loop.owner[w]
        and s.node[w] == at_loop.node[w]
    )


def going_deeper(
    before: State, at_loop: State, s: State, source: int, target: int, first_slot: int, new: int
) -> Clauses:
    return [
        *forward_ensures(before, s, source, target, first_slot),
        copy_stays(at_loop, s, target, word(new)),
    ]


def depth_left(depth: int) -> int:
    return depth


FORWARD = Contract(
    {**SPACES, "slot": Kind.ADDRESS, "depth": Kind.INT},
    requires=forward_requires,
    ensures=forward_ensures,
    modifies=COPYING,
    decreases=depth_left,
    loops={"offset": Loop(copying_words, modifies="mem"), "field": Loop(going_deeper)},
    ghost={"next": copy_reserved},
)


# forward_roots


def forward_roots_requires(s: State, source: int, target: int, frame: int) -> Clauses:
    return [*forward_condition(s, source, target), *frames_rep(s, frame)]


def roots_forwarded(before: State, s: State, source: int, target: int, done: WordSet) -> Clauses:
    return [
        *forwarding(before, s, source, target, lambda w: is_root(s, w)),
        all_forwarded(s, source, lambda w: is_root(s, w) and done(w)),
    ]


def forward_roots_ensures(before: State, s: State, source: int, target: int) -> Clauses:
    return roots_forwarded(before, s, source, target, lambda w: True)


def walking_the_stack(before: State, s: State, source: int, target: int, frame: int) -> Clauses:
    return [
        mention(s.first, frame),
        on_the_stack(s, frame),
        *roots_forwarded(before, s, source, target, lambda w: s.level[w] > s.height[frame]),
    ]


def frames_left(s: State, frame: int) -> int:
    return s.height[frame]


def walking_a_frame(
    before: State, s: State, source: int, target: int, frame: int, slot: int
) -> Clauses:
    here = s.height[frame]
    return roots_forwarded(
        before,
        s,
        source,
        target,
        lambda w: s.level[w] > here or (s.level[w] == here and w < word(slot)),
    )


FORWARD_ROOTS = Contract(
    {**SPACES, "frame": Kind.FRAME, "depth": Kind.INT},
    requires=forward_roots_requires,
    ensures=forward_roots_ensures,
    modifies=COPYING,
    loops={"frame": Loop(walking_the_stack, frames_left), "slot": Loop(walking_a_frame)},
)


# do_scan


def in_the_target(s: State, target: int, at: int) -> bool:
    """The scan is among the objects of the to-space, or just past them."""
    return s.start[target] <= at <= s.next[target]


def between_objects(s: State, target: int, at: int) -> bool:
    """The scan is at a header, and not inside an object."""
    return all(
        end_of(s, w) <= at or at < s.owner[w]
        for w in every(s.owner)
        if is_used(s, w) and s.generation[w] == target
    )


def do_scan_requires(s: State, source: int, target: int, scan: int) -> Clauses:
    return [
        *forward_condition(s, source, target),
        in_the_target(s, target, word(scan)),
        between_objects(s, target, word(scan)),
    ]


def scanned(before: State, s: State, source: int, target: int, low: int, high: int) -> Clauses:
    return [
        *forwarding(before, s, source, target, lambda w: low <= w < before.next[target]),
        all_forwarded(s, source, lambda w: low <= w < high),
    ]


def do_scan_ensures(before: State, s: State, source: int, target: int, scan: int) -> Clauses:
    return scanned(before, s, source, target, word(scan), s.next[target])


def moves_on(first_scan: int, scan: int) -> bool:
    """The scan has not gone back."""
    return first_scan <= scan


def scanning(
    before: State, s: State, source: int, target: int, first_scan: int, scan: int
) -> Clauses:
    return [
        *scanned(before, s, source, target, word(first_scan), word(scan)),
        in_the_target(s, target, word(scan)),
        between_objects(s, target, word(scan)),
        moves_on(first_scan, scan),
    ]


def words_left(s: State, target: int, scan: int) -> int:
    return s.limit[target] - word(scan)


def scanning_an_object(
    before: State,
    at_loop: State,
    s: State,
    source: int,
    target: int,
    first_scan: int,
    scan: int,
    field: int,
) -> Clauses:
    return [
        *scanned(before, s, source, target, word(first_scan), word(field)),
        copy_stays(at_loop, s, target, word(scan)),
    ]


DO_SCAN = Contract(
    {**SPACES, "scan": Kind.ADDRESS, "depth": Kind.INT},
    requires=do_scan_requires,
    ensures=do_scan_ensures,
    modifies=COPYING,
    loops={"scan": Loop(scanning, words_left), "field": Loop(scanning_an_object)},
)
