"""The functions of lab 11, and their contracts. Each lacks something that the lab asks for.

A place in memory is given as the number of a word, so code reads `mem[WORD * w]` where a contract
says `s.mem[w]`.
"""

from typing import Any

from certigc_lab.machine import WORD, Memory
from certigc_lab.machine.structs import OUTLIERS
from certigc_lab.machine.words import (
    BLACK,
    MAX_INT,
    MAX_WORD,
    MIN_INT,
    colour_of,
    encode_int,
    is_no_scan,
    is_pointer,
    size_of,
)
from certigc_lab.proof.prover.contract import Assertion, Contract, Kind, Loop
from certigc_lab.proof.prover.specification import every

State = Any
Clauses = list[bool]

EMPTY = encode_int(0)


def in_memory(s: State, first: int, end: int) -> Any:
    """The words from `first` up to `end` exist, and lie above the fixed structs."""
    return OUTLIERS // WORD <= first <= end <= s.end


def _parameters(*integers: str) -> dict[str, Kind]:
    return {"mem": Kind.MEMORY, **dict.fromkeys(integers, Kind.INT)}


# An invariant is missing.


def dangles(value: int, low: int, high: int) -> bool:
    """Whether a value points into the freed addresses, from `low` up to `high`."""
    return is_pointer(value) and low <= value < high


def clear_weak(mem: Memory, first: int, end: int, low: int, high: int) -> int:
    """Empty each weak slot that points into freed memory, and say how many there were."""
    cleared = 0
    for w in range(first, end):
        if dangles(mem[WORD * w], low, high):
            mem[WORD * w] = EMPTY
            cleared += 1
    return cleared


def none_dangles(s: State, first: int, end: int, low: int, high: int) -> bool:
    """No slot points into freed memory."""
    return all(not dangles(s.mem[v], low, high) for v in range(first, end))


def others_kept(s: State, before: State, first: int, end: int, low: int, high: int) -> bool:
    """A word has changed only if it is a slot that dangled."""
    return all(
        s.mem[v] == before.mem[v] or (first <= v < end and dangles(before.mem[v], low, high))
        for v in range(s.end)
    )


def zero_is_honest(before: State, first: int, end: int, low: int, high: int, result: int) -> bool:
    """If the result is 0, no slot dangled at the start."""
    return result != 0 or none_dangles(before, first, end, low, high)


def is_harmless(s: State, before: State, first: int, end: int, low: int, high: int) -> Clauses:
    return [none_dangles(s, first, end, low, high), others_kept(s, before, first, end, low, high)]


def clear_weak_ensures(
    s: State, before: State, first: int, end: int, low: int, high: int, result: int
) -> Clauses:
    return [
        *is_harmless(s, before, first, end, low, high),
        zero_is_honest(before, first, end, low, high, result),
    ]


def clear_weak_contract(invariant: Assertion, ensures: Assertion = clear_weak_ensures) -> Contract:
    """The contract of `clear_weak`, with this invariant for its loop."""
    return Contract(
        _parameters("first", "end", "low", "high"),
        requires=in_memory,
        ensures=ensures,
        returns=Kind.INT,
        modifies="mem",
        loops={"w": Loop(invariant)},
    )


# A precondition is missing.


def slide(mem: Memory, old: int, new: int, n: int) -> None:
    """Move a block of `n` words from `old` to `new`."""
    for w in range(new, new + n):
        mem[WORD * w] = mem[WORD * (old + w - new)]


def moved_so_far(s: State, before: State, old: int, new: int, w: int) -> bool:
    """The new block, up to `w`, holds what the old one held. Nothing else has changed."""
    return all(s.mem[v] == before.mem[old + v - new if new <= v < w else v] for v in every(s.mem))


def moved(s: State, before: State, old: int, new: int, n: int) -> bool:
    """The new block holds what the old one held. Nothing else has changed."""
    return moved_so_far(s, before, old, new, new + n)


def slide_contract(also: Assertion) -> Contract:
    """The contract of `slide`, which requires that both blocks are in memory, and `also`."""

    def slide_requires(s: State, old: int, new: int, n: int) -> Clauses:
        return [in_memory(s, old, old + n), in_memory(s, new, new + n), also(old=old, new=new, n=n)]

    return Contract(
        _parameters("old", "new", "n"),
        requires=slide_requires,
        ensures=moved,
        modifies="mem",
        loops={"w": Loop(moved_so_far)},
    )


# The function is wrong.


def find_owner_draft(mem: Memory, first: int, end: int, address: int) -> int:
    """The entry of the object that `address` lies in."""
    low, high = first, end
    while low < high:
        middle = (low + high) // 2
        if mem[WORD * middle] < address:
            low = middle
        else:
            high = middle - 1
    return low


def starts_by(s: State, entry: int, address: int) -> Any:
    """This entry's object starts at `address`, or below it."""
    return s.mem[entry] <= address


def starts_after(s: State, entry: int, end: int, address: int) -> Any:
    """This entry's object starts above `address`, unless the table ends here."""
    return entry == end or address < s.mem[entry]


def find_owner_requires(s: State, first: int, end: int, address: int) -> Clauses:
    return [in_memory(s, first, end), first < end, starts_by(s, first, address)]


def find_owner_ensures(s: State, first: int, end: int, address: int, result: int) -> Clauses:
    return [
        first <= result < end,
        starts_by(s, result, address),
        starts_after(s, result + 1, end, address),
    ]


def narrowing(s: State, first: int, end: int, address: int, low: int, high: int) -> Clauses:
    return [
        first <= low < high <= end,
        starts_by(s, low, address),
        starts_after(s, high, end, address),
    ]


def entries_left(low: int, high: int) -> int:
    return high - low


FIND_OWNER = Contract(
    _parameters("first", "end", "address"),
    requires=find_owner_requires,
    ensures=find_owner_ensures,
    returns=Kind.INT,
    loops={"low": Loop(narrowing, decreases=entries_left)},
)


# Some of these preconditions can never be met.


def skip_raw(header: int) -> Clauses:
    return [
        is_no_scan(header),
        size_of(header) == 3,
        colour_of(header) == BLACK,
        is_pointer(header),
    ]


def follow_integer(n: int, start: int) -> Clauses:
    return [start % WORD == 0, start <= encode_int(n), (encode_int(n) - start) % WORD == 0]


def box_negation(n: int) -> Clauses:
    return [MIN_INT <= n <= MAX_INT, encode_int(-n) > MAX_WORD]


def grow_older(young: int, old: int, used: int) -> Clauses:
    return [young >= 1, old == 2 * young, old - used >= young, 2 * used > old]


def collect_first(start: int, next: int, limit: int, size: int) -> Clauses:
    return [
        0 < start < next <= limit,
        limit - start == 3 * (next - start),
        next + size <= limit,
        not next + 1 + size <= limit,
    ]


def spill_entries(next: int, limit: int, rem_limit: int, entries: int) -> Clauses:
    return [
        0 < next <= limit <= rem_limit,
        entries == rem_limit - limit,
        next + entries > rem_limit,
    ]


def choose_space(a: int, b: int, size: int, w: int) -> Clauses:
    return [a > 0, a + size <= b or b + size <= a, a <= w <= a + size, b <= w < b + size]


ON_WORDS = (skip_raw, follow_integer, box_negation)
ON_SPACES = (grow_older, collect_first, spill_entries, choose_space)
