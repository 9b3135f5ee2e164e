"""Finding where a scenario repeats itself, so that it can be shown and shrunk as a loop."""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from certigc_lab.machine import words
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.shadow import Node, Shadow

MAX_PERIOD = 8


class Form(NamedTuple):
    """An operation taken apart: the numbers that may count up in a loop, and all the rest.

    `shape` is the operation's name, then what no loop may vary, then a letter for each argument:
    n for a number, o for an outlier's number, and r for a root slot, which takes three numbers:
    its frame, its place in that frame, and its place in the stack.
    """

    shape: tuple[str, Hashable, str]
    numbers: tuple[int, ...]


class Loop(NamedTuple):
    """`rounds` rounds of `period` operations. An operation on its own is one round of one."""

    start: int
    period: int = 1
    rounds: int = 1

    @property
    def span(self) -> range:
        """The positions of all its operations."""
        return range(self.start, self.start + self.period * self.rounds)


def forms(scenario: Scenario) -> list[Form]:
    """The form of each operation."""
    shadow, found = Shadow(scenario.outliers), []
    slots: list[tuple[int, int, int]] = []

    def argument(x: int | str, raw: bool = False) -> tuple[str, tuple[int, ...]]:
        if isinstance(x, int):
            return "n", (x,)
        if x[0] == "o":
            return "o", (int(x[1:]),)
        if raw and not isinstance(value := shadow.read(x), Node | str):
            return "n", (words.encode_int(value),)
        return "r", slots[int(x[1:])]

    for op in scenario.ops:
        name, fixed, frame = op[0], None, len(shadow.frames)
        if name == "push":
            fixed, parts = op[1], [argument(frame), argument(len(slots))]
            slots += [(frame, i, len(slots) + i) for i in range(op[1])]
        elif name == "pop":
            parts = [argument(frame - 1)]
        elif name == "alloc":
            fixed, raw = op[2], op[2] >= words.NO_SCAN_TAG
            parts = [argument(op[1]), *(argument(x, raw) for x in op[3])]
        else:
            parts = [argument(x) for x in op[1:]]
        letters = "".join(letter for letter, _ in parts)
        found.append(Form((name, fixed, letters), tuple(n for _, ns in parts for n in ns)))
        shadow.apply(op)
        del slots[len(shadow.slots) :]
    return found


def loops(ops: Sequence[Form], least: int) -> Iterator[Loop]:
    """All of `ops` in order: as loops of `least` rounds or more, and else one by one."""
    start = 0
    while start < len(ops):
        tries = (Loop(start, p, _rounds(ops, start, p)) for p in range(1, MAX_PERIOD + 1))
        long = (loop for loop in tries if loop.rounds >= least)
        best = max(long, key=lambda loop: len(loop.span), default=Loop(start))
        yield best
        start = best.span.stop


def _rounds(ops: Sequence[Form], start: int, period: int) -> int:
    """For how many rounds the shapes repeat, and each number takes steps of one size."""
    at = start + period
    while at < len(ops) and ops[at].shape == ops[at - period].shape:
        if at >= start + 2 * period:
            columns = zip(*(ops[at - k * period].numbers for k in range(3)), strict=True)
            if any(c - b != b - a for c, b, a in columns):
                break
        at += 1
    return (at - start) // period
