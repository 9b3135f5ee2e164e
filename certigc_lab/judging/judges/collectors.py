"""Judges for collector functions."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from random import Random

from certigc_lab.collector import PAPER, Collector
from certigc_lab.judging.stand_in import StudentCollector, student_collector
from certigc_lab.judging.student import Student
from certigc_lab.judging.task import Advice, Judge, Wrong, advise
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.watch import Args, Observer
from certigc_lab.scenarios.format import Scenario
from certigc_lab.search.judge import Trial
from certigc_lab.search.shrink import shrink
from certigc_lab.search.verify import Counterexample
from certigc_lab.spec import ContractError, Graph, Verdict
from certigc_lab.spec.monitor import Check

#: Something more that must hold of an operation: `demand(before, after, m)`.
Property = Callable[[Graph, Graph, BareMutator], Verdict]
_Demands = Mapping[str, Property | None]  # by the name of the operation

#: Shrinking stops after this much work, in lines of collector code. It counts lines and not
#: seconds, so that a regrade finds the same program.
_SHRINK_WORK = 150_000
_WORK_PER_OPERATION = 150
_WORK_PER_CALL = 100


def keeps_contracts(
    scenarios: Callable[[Random], Iterable[Scenario]],
    *,
    base: Collector = PAPER,
    check: Check = True,
    also: Property | None = None,
    after_store: Property | None = None,
    advice: Advice | None = None,
) -> Judge:
    """With the task's functions put into `base`, no scenario breaks a contract.

    also         what else must hold of each collection
    after_store  what else must hold of each `mutable_update`
    advice       names a cause; as a function, it is given the `Counterexample`
    """
    demands = {"garbage_collect": also, "mutable_update": after_store}

    def judge_part(student: Student) -> None:
        collector = student_collector(student, base)
        for scenario in scenarios(student.rng):
            error, done = _run(scenario, collector, check, demands)
            if error is None:
                continue
            scenario = replace(scenario, ops=scenario.ops[: done + 1])
            if student.explain:
                scenario, error = _shrunk(scenario, error, collector, check, demands)
            raise _wrong(Counterexample(scenario, error, collector, check), advice or {})

    return judge_part


class _Demanding(Observer):
    """Holds each operation to the task's own demand, once the contracts have had their say."""

    def __init__(self, trial: Trial, culprit: str, demands: _Demands) -> None:
        self.m, self.context = trial.m, trial.monitor.context
        self.culprit, self.demands = culprit, demands

    def begin(self, operation: str, args: Args) -> None:
        if self.demands.get(operation):
            self.before = self.context.graph()

    def end(self, operation: str, args: Args, result: object) -> None:
        demand = self.demands.get(operation)
        if demand and not (verdict := demand(self.before, self.context.graph(), self.m)):
            when = f"in collection {self.m.collections}" * (operation == "garbage_collect")
            raise ContractError(verdict, self.culprit, "postcondition", self.culprit, when)


def _run(
    scenario: Scenario, collector: StudentCollector, check: Check, demands: _Demands
) -> tuple[ContractError | None, int]:
    trial = Trial(scenario, collector, check)
    trial.observe(_Demanding(trial, collector.names[0], demands))
    return trial.attempt(lambda: trial.player.play(scenario)), trial.player.done


def _shrunk(
    scenario: Scenario,
    error: ContractError,
    collector: StudentCollector,
    check: Check,
    demands: _Demands,
) -> tuple[Scenario, ContractError]:
    errors, spent = {scenario: error}, 0

    def test(candidate: Scenario) -> int | None:
        nonlocal spent
        if spent > _SHRINK_WORK:
            return None
        collector.work.clear()
        found, done = _run(candidate, collector, check, demands)
        spent += _WORK_PER_OPERATION * (done + 1)
        spent += sum(collector.work) + _WORK_PER_CALL * len(collector.work)
        if found is None or found.culprit == "the mutator":
            return None
        errors[replace(candidate, ops=candidate.ops[: done + 1])] = found
        return done

    smallest = shrink(scenario, test, attempts=200)
    return smallest, errors.get(smallest, error)


def _wrong(found: Counterexample, advice: Advice) -> Wrong:
    error, count = found.error, len(found.scenario.ops)
    # A crash is blamed on a line, which here is the stand-in's. The student's is in backticks.
    problem = re.sub(r" The line: (?!`).*", "", error.verdict.problem)
    lines = [error.headline, f"Broken: `{error.verdict.predicate}`. {problem}"]
    lines += advise(advice, str(error), found)
    lines.append(
        f"The smallest program found that shows it has {count} operation{'s' * (count > 1)}:"
    )
    return Wrong(
        "\n".join(lines), broken=error.verdict.predicate, code=found.python, counterexample=found
    )
