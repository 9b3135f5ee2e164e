"""The judge of lab 9's barrier, which the statement leaves free to rearrange or drop entries."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from random import Random

from certigc_lab.course.labs.authoring import (
    Judge,
    Student,
    Wrong,
    keeps_contracts,
    student_collector,
)
from certigc_lab.course.labs.tasks.store_advice import barrier_advice
from certigc_lab.machine import WORD, Address
from certigc_lab.scenarios.format import Scenario
from certigc_lab.search.judge import Trial
from certigc_lab.spec import Graph, Verdict, full_gc
from certigc_lab.spec.client_contracts import MutableUpdate


def one_entry_per_slot(before: Graph, after: Graph, generations: Sequence[int]) -> Verdict:
    """None of these generations remembers a slot twice."""
    for i in generations:
        for slot, count in Counter(after.generations[i].remset).most_common(1):
            if count > 1:
                problem = f"g{i}'s remembered set has {count} entries for {after.name(slot)}."
                if i < len(before.generations) and slot in before.generations[i].remset:
                    problem += " One of them was there before."
                return Verdict("one_entry_per_slot", problem)
    return Verdict("one_entry_per_slot")


class _Tidying(MutableUpdate):
    """The barrier's contract, with the nursery's whole remembered set in its footprint."""

    def may_write(self, address: Address) -> bool:
        end = self.context.ti.heap.space(0).rem_limit
        return super().may_write(address) or self.limit <= address < end

    def post(self, result: object) -> Iterator[Verdict]:
        ti = self.context.ti
        if self.limit < ti.limit <= ti.heap.space(0).rem_limit and ti.limit % WORD == 0:
            self.limit = ti.limit
        yield from super().post(result)
        yield full_gc(g := self.context.graph())
        yield one_entry_per_slot(g, g, [0])


def _tidies_soundly(student: Student, scenario: Scenario) -> bool:
    trial = Trial(scenario, student_collector(student), True)
    trial.monitor.contracts["mutable_update"] = _Tidying
    return trial.attempt(lambda: trial.player.play(scenario)) is None


def remembers_once(programs: Callable[[Random], Iterator[Scenario]]) -> Judge:
    """The barrier repeats no entry. If it strays from the paper's footprint, it may be tidying."""
    usual = keeps_contracts(
        programs,
        after_store=lambda before, after, m: one_entry_per_slot(before, after, [0]),
        advice=barrier_advice,
    )

    def judge(student: Student) -> None:
        try:
            usual(student)
        except Wrong as wrong:
            strayed = wrong.broken in ("separation", "headroom")
            if not strayed or not all(_tidies_soundly(student, s) for s in programs(student.rng)):
                raise

    return judge
