"""Storing into a root, and pushing and popping a frame, keep `full_gc`."""

from certigc_lab.machine import encode_int
from certigc_lab.proof.prover.contract import Contract, Kind, Loop
from certigc_lab.proof.prover.specification import every
from certigc_lab.proof.theorem.generations import MUTATOR, full_gc
from certigc_lab.proof.theorem.mutator import (
    GRAPH,
    in_graph,
    mutable_graph_update,
    others_unchanged,
    with_value,
)
from certigc_lab.proof.theorem.stack import SHELL
from certigc_lab.proof.theorem.vocabulary import (
    Clauses,
    State,
    is_root,
    look_at,
    word,
)


def is_a_root_slot(s: State, w: int) -> bool:
    """The slot belongs to a frame."""
    return is_root(s, w)


def set_root_requires(s: State, slot: int, value: int) -> Clauses:
    return [*look_at(s, word(slot)), *full_gc(s), is_a_root_slot(s, word(slot)), in_graph(s, value)]


def set_root_ensures(before: State, s: State, slot: int, value: int) -> Clauses:
    return [*full_gc(s), mutable_graph_update(before, s, word(slot), value)]


def root_set(s: State, slot: int, value: int) -> State:
    return with_value(s, word(slot), value)


SET_ROOT = Contract(
    {"mem": Kind.MEMORY, "slot": Kind.ADDRESS, "value": Kind.INT},
    requires=set_root_requires,
    ensures=set_root_ensures,
    modifies=f"mem {GRAPH}",
    ghost={"exit": root_set},
)


# Pushing and popping frames.


def stack_has_room(s: State, slots: int) -> bool:
    """The stack has room for a frame with this many slots."""
    return 0 <= slots <= s.stack_end - s.sp - SHELL


def push_frame_requires(s: State, slots: int) -> Clauses:
    return [*full_gc(s), stack_has_room(s, slots)]


def frame_pushed(before: State, s: State, slots: int, result: int) -> bool:
    """The result is the new top frame, which has this many slots and stands on the old one."""
    return (
        s.ti_fp_address == result == before.sp
        and s.below[result] == before.ti_fp_address
        and s.first[result] + slots == s.last[result] == s.sp == result + SHELL + slots
    )


def push_frame_ensures(before: State, s: State, slots: int, result: int) -> Clauses:
    return [
        *full_gc(s),
        frame_pushed(before, s, slots, result),
        others_unchanged(before, s, lambda n: s.first[result] <= -n < s.sp),
    ]


def clearing_slots(at_loop: State, s: State, root: int, slot: int) -> bool:
    """The slots so far hold the integer 0, and nothing else has changed."""
    return all(
        s.mem[w] == (encode_int(0) if word(root) <= w < word(slot) else at_loop.mem[w])
        for w in every(s.mem)
    )


def pushed(before: State, s: State, result: int) -> State:
    """Ghost code: one more frame, whose slots are roots that hold the integer 0."""
    first, height = result + SHELL, s.height[before.ti_fp_address] + 1
    return s.replace(
        height=lambda f: height if f == result else s.height[f],
        below=lambda f: before.ti_fp_address if f == result else s.below[f],
        first=lambda f: first if f == result else s.first[f],
        last=lambda f: s.sp if f == result else s.last[f],
        level=lambda w: height if first <= w < s.sp else s.level[w],
        is_edge=lambda n, i: not first <= -n < s.sp and s.is_edge[n, i],
        field=lambda n, i: encode_int(0) if first <= -n < s.sp else s.field[n, i],
    )


PUSH_FRAME = Contract(
    {**MUTATOR, "slots": Kind.INT},
    requires=push_frame_requires,
    ensures=push_frame_ensures,
    returns=Kind.FRAME,
    modifies=f"mem sp ti_fp_address height below first last level {GRAPH}",
    loops={"slot": Loop(clearing_slots, modifies="mem")},
    ghost={"exit": pushed},
)


def is_the_top(s: State, frame: int) -> bool:
    """The frame is the top one, and was pushed."""
    return 0 < frame == s.ti_fp_address < s.stack_end


def pop_frame_requires(s: State, frame: int) -> Clauses:
    return [*full_gc(s), is_the_top(s, frame)]


def frame_popped(s: State, frame: int) -> bool:
    """The frame below is the top one, and the stack has its room back."""
    return s.ti_fp_address == s.below[frame] and s.sp == frame


def pop_frame_ensures(s: State, frame: int) -> Clauses:
    return [*full_gc(s), frame_popped(s, frame)]


def popped(s: State, frame: int) -> State:
    """Ghost code: the frame is gone, and its slots are roots no more."""
    return s.replace(
        height=lambda f: 0 if f == frame else s.height[f],
        level=lambda w: 0 if s.level[w] == s.height[frame] else s.level[w],
    )


POP_FRAME = Contract(
    {**MUTATOR, "frame": Kind.FRAME},
    requires=pop_frame_requires,
    ensures=pop_frame_ensures,
    modifies="sp ti_fp_address height level",
    ghost={"exit": popped},
)
