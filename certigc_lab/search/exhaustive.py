"""Every program up to a bound, breadth first, with equal states explored only once."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from certigc_lab.collector import Collector
from certigc_lab.machine import STRING_TAG, Memory
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.shadow import Op
from certigc_lab.search.generate import Features
from certigc_lab.search.judge import Trial
from certigc_lab.spec.graph import Graph, Vertex
from certigc_lab.spec.monitor import Check
from certigc_lab.spec.verdict import ContractError

MAX_BOUND = 7

#: Two frames of one slot each, one outlier, and a nursery with room for a pair, or for a
#: one-field object and a store.
START = Scenario([("push", 1), ("push", 1)], nursery=3, outliers=1)
DEPTHS = (0, 1)
_SLOTS = ("r0", "r1")


@dataclass
class Exploration:
    """What an exhaustive search met. `failing` is a shortest program that fails, if any does."""

    states: int = 0
    failing: Scenario | None = None
    error: ContractError | None = None


def explore(collector: Collector, bound: int, check: Check, features: Features) -> Exploration:
    """Try every sequence of up to `bound` operations after `START`, at each of `DEPTHS`.

    Two states are equal if their graphs are, remembered sets included. What lies in free memory
    is left out, as is any state that a collector keeps in Python variables.
    """
    found = Exploration()
    walks = [_Walk(replace(START, depth=depth), collector, check, features) for depth in DEPTHS]
    for _ in range(bound):
        for walk in walks:
            if not found.failing and (failure := walk.extend()):
                found.failing, found.error = failure
        found.states = sum(len(walk.seen) for walk in walks)
    return found


class _Walk:
    def __init__(
        self, start: Scenario, collector: Collector, check: Check, features: Features
    ) -> None:
        self.start, self.features = start, features
        self.trial = Trial(
            start, collector, check, max_words=2**14, stack_words=16, outlier_words=1
        )
        self.trial.player.play(start)
        self.seen = {self._state()}
        self.frontier: list[tuple[tuple[Op, ...], Memory]] = [((), self.trial.m.mem.copy())]

    def _state(self) -> tuple[Graph, int]:
        graph = replace(self.trial.monitor.context.graph(), layout=None)
        return graph, self.trial.m.ti.limit

    def _load(self, snapshot: Memory) -> Graph:
        context = self.trial.monitor.context
        Memory.restore(context.mem, snapshot)  # unobserved: it is no part of any program
        context.changed()
        context.index_objects()
        return context.graph()

    def extend(self) -> tuple[Scenario, ContractError] | None:
        """Go one operation further from every state of the frontier."""
        frontier, self.frontier = self.frontier, []
        for ops, snapshot in frontier:
            for op in list(self._ops(self._load(snapshot))):
                self._load(snapshot)
                if error := self.trial.attempt(partial(self.trial.player.apply, op)):
                    return replace(self.start, ops=(*self.start.ops, *ops, op)), error
                if (state := self._state()) not in self.seen:
                    self.seen.add(state)
                    self.frontier.append(((*ops, op), self.trial.m.mem.copy()))
        return None

    def _ops(self, g: Graph) -> Iterator[Op]:
        pointers = {
            slot: g.label(value)
            for slot, value in zip(_SLOTS, g.roots, strict=True)
            if isinstance(value, Vertex)
        }
        operands = (0, *pointers)
        yield ("collect",)
        if self.features.interrupts:
            yield ("interrupt",)
        for slot in _SLOTS:
            yield from (("alloc", slot, 0, (operand,)) for operand in operands)
            yield ("alloc", slot, 0, (operands[-1], operands[len(operands) > 1]))
            if self.features.large_objects:
                yield ("alloc", slot, 0, (operands[-1], 0, 0))
            if not self.features.odd_raw_words_only:
                yield from (("alloc", slot, STRING_TAG, (other,)) for other in pointers)
            yield from (("set", slot, operand) for operand in operands if operand != slot)
        for slot, label in pointers.items():
            yield ("store_outlier", "o0", slot)
            if not label.no_scan:
                yield ("load", slot, slot, 0)
                yield from (("store", slot, 0, operand) for operand in operands)
