"""That the frames are linked, and that their slots are the roots."""

from certigc_lab.machine import WORD
from certigc_lab.proof.prover.specification import every, mention
from certigc_lab.proof.theorem.vocabulary import Clauses, State, is_root

#: The words of a frame itself: `next`, `root` and `prev`.
SHELL = 3


def is_frame(s: State, f: int) -> bool:
    return s.height[f] > 0


def on_the_stack(s: State, frame: int) -> bool:
    """This is a frame of the stack, or None."""
    return s.height[0] == 0 and (frame == 0 or is_frame(s, frame))


def frames_linked(s: State, top: int) -> bool:
    """Each frame lies in the stack, clear of the root slots, and stands on the one below it."""
    return all(
        s.stack_start <= f <= s.base - SHELL
        and s.level[f] == s.level[f + 1] == s.level[f + 2] == 0
        and s.stack_start <= s.first[f] <= s.last[f] <= s.base
        and s.height[s.below[f]] + 1 == s.height[f] <= s.height[top]
        and (s.below[f] == 0) == (s.height[f] == 1)
        for f in every(s.first)
        if is_frame(s, f)
    )


def frame_shells(s: State) -> bool:
    """A frame's three words say where its slots are, and which frame is below it."""
    return all(
        s.mem[f] == WORD * s.last[f]
        and s.mem[f + 1] == WORD * s.first[f]
        and s.mem[f + 2] == WORD * s.below[f]
        for f in every(s.first)
        if is_frame(s, f)
    )


def slots_are_roots(s: State) -> bool:
    """The slots of a frame are just the roots of its level."""
    return all(
        (s.first[f] <= w < s.last[f]) == (s.level[w] == s.height[f])
        for w in every(s.level)
        for f in every(s.first)
        if is_frame(s, f)
    )


def no_root_above(s: State, top: int) -> bool:
    """Every root belongs to the top frame, or to one below it."""
    return all(0 <= s.level[w] <= s.height[top] for w in every(s.level))


def frames_rep(s: State, top: int) -> Clauses:
    """All that a collector needs to know of the stack under `top`."""
    return [
        mention(s.first, top),
        on_the_stack(s, top),
        frames_linked(s, top),
        frame_shells(s),
        slots_are_roots(s),
        no_root_above(s, top),
    ]


# Pushing and popping need more. A frame of globals may lie beyond `stack_end`.


def sp_in_the_stack(s: State) -> bool:
    """The stack pointer lies in the stack."""
    return s.stack_start <= s.sp <= s.stack_end <= s.base


def nothing_above_sp(s: State) -> bool:
    """No frame or root lies between `sp` and `stack_end`."""
    return all(
        (not is_root(s, w) or w < s.sp) and (not is_frame(s, w) or w + SHELL <= s.sp)
        for w in every(s.level, s.first)
        if w < s.stack_end
    )


def stack_grows_up(s: State) -> bool:
    """Whatever belongs to a lower frame lies below a frame in memory, and no two are level."""
    return all(
        (w == f or s.height[w] != s.height[f])
        and (
            max(w, f) >= s.stack_end
            or (
                (not 0 < s.level[w] < s.height[f] or w < f)
                and (not 0 < s.height[w] < s.height[f] or w + SHELL <= f)
            )
        )
        for w in every(s.level, s.first)
        for f in every(s.first)
        if is_frame(s, f)
    )


def stack_discipline(s: State) -> Clauses:
    return [sp_in_the_stack(s), nothing_above_sp(s), stack_grows_up(s)]
