"""Judges for collector functions."""

import contextlib
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from random import Random
from typing import NamedTuple

from certigc_lab.collector import PAPER, Collector
from certigc_lab.judging.calls import Call, CallLog
from certigc_lab.judging.stand_in import StudentCollector, student_collector
from certigc_lab.judging.student import Student
from certigc_lab.judging.task import Advice, Judge, Wrong, advise
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.watch import Args
from certigc_lab.scenarios.format import Scenario
from certigc_lab.search.counterexample import Counterexample
from certigc_lab.search.judge import Trial
from certigc_lab.search.shrink import shrink
from certigc_lab.spec import ContractError, Graph, Verdict
from certigc_lab.spec.monitor import Check

#: Something more that must hold of an operation: `demand(before, after, m)`.
Property = Callable[[Graph, Graph, BareMutator], Verdict]

#: Shrinking stops after this much work. The unit is about a microsecond, but work is counted and
#: not timed, so that a regrade finds the same program.
_SHRINK_WORK = 1_000_000
_PER_TRIAL, _PER_OPERATION, _PER_COLLECTION, _PER_WORD = 700, 90, 900, 12
_PER_CALL, _PER_LINE = 90, 4


@dataclass(frozen=True)
class Failure(Counterexample):
    """A counterexample, with the latest `call` of the task's functions as evidence of its cause."""

    call: Call | None = field(default=None, compare=False, repr=False)


class _Demands(NamedTuple):
    check: Check
    of_operations: dict[str, Property | None]
    each_call: Callable[[Call], Verdict] | None


def keeps_contracts(
    scenarios: Callable[[Random], Iterable[Scenario]],
    *,
    base: Collector = PAPER,
    check: Check = True,
    also: Property | None = None,
    after_store: Property | None = None,
    each_call: Callable[[Call], Verdict] | None = None,
    advice: Advice | None = None,
) -> Judge:
    """With the task's functions put into `base`, no scenario breaks a contract.

    also         what else must hold of each collection
    after_store  what else must hold of each `mutable_update`
    each_call    what else must hold of each `Call` of the task's functions
    advice       names a cause; as a function, it is given the `Failure`
    """
    demands = _Demands(check, {"garbage_collect": also, "mutable_update": after_store}, each_call)

    def judge_part(student: Student) -> None:
        collector = student_collector(student, base)
        for scenario in scenarios(student.rng):
            if found := _Run(scenario, collector, demands).failure():
                shown = _shrunk(found, collector, demands) if student.explain else found
                raise _wrong(shown, advice or {})

    return judge_part


class _Run(CallLog):
    """One scenario, held to the task's own demands once the contracts have had their say."""

    def __init__(self, scenario: Scenario, collector: StudentCollector, demands: _Demands) -> None:
        self.scenario, self.collector, self.demands = scenario, collector, demands
        self.trial = trial = Trial(scenario, collector, demands.check)
        self.m, self.context = trial.m, trial.monitor.context
        #: How much the run has cost, apart from the student's functions.
        self.work = _PER_TRIAL + _PER_OPERATION * len(scenario.ops)
        super().__init__(self.m.mem, collector.names)
        # The first observer hears of a call that the monitor then refuses, and last of a return.
        self.m.thread.observe(self, first=True)

    def failure(self) -> Failure | None:
        scenario, player = self.scenario, self.trial.player
        if error := self.trial.attempt(lambda: player.play(scenario)):
            scenario = replace(scenario, ops=scenario.ops[: player.done + 1])
            return Failure(scenario, error, self.collector, self.demands.check, call=self.latest)
        return None

    def begin(self, operation: str, args: Args) -> None:
        if operation == "garbage_collect":
            words = sum(space.size - space.free for space in self.m.generations)
            self.work += _PER_COLLECTION + _PER_WORD * words
        if self.demands.of_operations.get(operation):
            self.before = self.context.graph()

    def end(self, operation: str, args: Args, result: object) -> None:
        demand = self.demands.of_operations.get(operation)
        if demand and not (verdict := demand(self.before, self.context.graph(), self.m)):
            culprit = self.collector.names[0]
            when = f"in collection {self.m.collections}" * (operation == "garbage_collect")
            raise ContractError(verdict, culprit, "postcondition", culprit, when)

    def finished(self, call: Call) -> None:
        if self.demands.each_call and not (verdict := self.demands.each_call(call)):
            raise ContractError(verdict, call.function, "postcondition", call.function)


def _shrunk(first: Failure, collector: StudentCollector, demands: _Demands) -> Failure:
    smallest, spent = first, 0

    def test(candidate: Scenario) -> int | None:
        nonlocal smallest, spent
        collector.work.clear()
        run = _Run(candidate, collector, demands)
        found = run.failure()
        spent += run.work + _PER_LINE * sum(collector.work) + _PER_CALL * len(collector.work)
        if found and found.error.culprit == "the mutator":
            found = None
        smallest = found or smallest  # the shrinker keeps each candidate that fails
        if spent > _SHRINK_WORK:
            raise _OutOfWorkError
        return len(found.scenario.ops) - 1 if found else None

    with contextlib.suppress(_OutOfWorkError):
        shrink(first.scenario, test)
    return smallest


class _OutOfWorkError(Exception):
    pass


def _wrong(found: Failure, advice: Advice) -> Wrong:
    error = found.error
    # A crash is blamed on a line, which here is the stand-in's. The student's is in backticks.
    problem = re.sub(r" The line: (?!`).*", "", error.verdict.problem)
    lines = [error.headline, f"Broken: `{error.verdict.predicate}`. {problem}"]
    lines += advise(advice, str(error), found)
    lines.append(f"The smallest program found that shows it has {found.length}:")
    return Wrong(
        "\n".join(lines), broken=error.verdict.predicate, code=found.python, counterexample=found
    )
