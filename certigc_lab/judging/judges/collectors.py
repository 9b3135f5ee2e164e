"""Judges for collector functions, and for programs that are meant to break them."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from random import Random

from certigc_lab.collector import PAPER, Collector
from certigc_lab.errors import InputError, brief
from certigc_lab.judging.stand_in import StudentCollector, student_collector
from certigc_lab.judging.student import Student
from certigc_lab.judging.task import Judge, Wrong
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.watch import Args, Observer
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.python import to_python
from certigc_lab.search.judge import Trial, judge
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

MAX_HUNT_OPS, MAX_HUNT_WORDS = 200, 1024


def keeps_contracts(
    scenarios: Callable[[Random], Iterable[Scenario]],
    *,
    base: Collector = PAPER,
    check: Check = True,
    also: Property | None = None,
    after_store: Property | None = None,
    advice: Mapping[str, str] | None = None,
) -> Judge:
    """With the task's functions put into `base`, no scenario breaks a contract.

    also         what else must hold of each collection
    after_store  what else must hold of each `mutable_update`
    advice       adds a sentence to any failure whose text contains the key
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


def _wrong(found: Counterexample, advice: Mapping[str, str]) -> Wrong:
    error, count = found.error, len(found.scenario.ops)
    # A crash is blamed on a line, which here is the stand-in's. The student's is in backticks.
    problem = re.sub(r" The line: (?!`).*", "", error.verdict.problem)
    lines = [error.headline, f"Broken: `{error.verdict.predicate}`. {problem}"]
    lines += [text for key, text in advice.items() if key in str(error)][:1]
    lines.append(
        f"The smallest program found that shows it has {count} operation{'s' * (count > 1)}:"
    )
    return Wrong(
        "\n".join(lines), broken=error.verdict.predicate, code=found.python, counterexample=found
    )


def breaks(
    collector: Collector,
    *,
    within: int = MAX_HUNT_OPS,
    nursery: int | None = None,
    check: Check = "mutator",
    predicate: str | None = None,
    nudge: Callable[[Scenario], str | None] | None = None,
) -> Judge:
    """The task's function returns a scenario that `collector` fails and the paper's passes.

    within     the most operations that it may have
    nursery    the size of nursery that it must have, if that matters
    check      "mutator" wants damage that a program could see; True, any broken contract
    predicate  the predicate that must be the first to break, if it matters
    nudge      says what a harmless scenario lacks
    """

    def judge_part(student: Student) -> None:
        scenario = fair_program(student, nursery)
        code = as_python(scenario, collector)
        found = judge(scenario, collector, check)
        if found is None:
            message = f"This program runs to its end unharmed on {collector.name}."
            if check == "mutator" and (early := judge(scenario, collector, True)):
                message += (
                    f"\nIt is close: `{early.verdict.predicate}` breaks inside the collector. "
                    f"{early.verdict.problem}\nNow go on until the program's own data is damaged."
                )
            elif nudge:
                message += f"\n{nudge(scenario) or ''}"
            message = f"{message.strip()}\nYour program, as Python:"
            raise Wrong(message, broken="bug not shown", code=code)
        if predicate and found.verdict.predicate != predicate:
            message = f"It breaks `{found.verdict.predicate}`, and the task is `{predicate}`."
            raise Wrong(message, broken="another bug shown", code=code)
        if len(scenario.ops) > within:
            message = (
                f"It shows the bug, in {len(scenario.ops)} operations. {within} are enough: "
                "which can you leave out?"
            )
            raise Wrong(message, broken="program too long", code=code)

    return judge_part


def fair_program(student: Student, nursery: int | None = None) -> Scenario:
    """The scenario that the task's function returns, which the paper's collector must pass."""
    scenario = _modest(student.call(), student.task.id)
    if nursery not in (None, scenario.nursery):
        raise Wrong(
            f"The task is about a nursery of {nursery} words, and this program's has "
            f"{scenario.nursery}. Write `Scenario([...], nursery={nursery})`.",
            broken="wrong nursery",
        )
    try:
        fault = judge(scenario, PAPER, True)
    except InputError as error:
        raise Wrong(str(error), broken="unfair program", code=as_python(scenario)) from None
    if fault:
        message = "This program fails on the paper's collector too, so the fault is the program's."
        raise Wrong(f"{message}\n{fault}", broken="unfair program", code=as_python(scenario))
    return scenario


def as_python(scenario: Scenario, collector: Collector = PAPER) -> str:
    """A program to show beside feedback, with each long run of zeros cut short."""
    options = {} if collector is PAPER else {"collector": collector.expression}
    code = to_python(scenario, **options)
    return re.sub(r"(, 0){6,}", lambda zeros: f", *[0] * {len(zeros[0]) // 3}", code)


def _modest(scenario: object, name: str) -> Scenario:
    """The judge runs this scenario itself, so it has to be a small one."""
    if not isinstance(scenario, Scenario):
        raise Wrong(f"`{name}()` returned `{brief(scenario)}`, and should return a `Scenario`.")
    words = sum(len(op[3]) for op in scenario.ops if op[0] == "alloc")
    words += sum(op[1] for op in scenario.ops if op[0] == "push") + scenario.outliers
    if len(scenario.ops) > MAX_HUNT_OPS or max(words, scenario.nursery) > MAX_HUNT_WORDS:
        raise Wrong(
            f"The scenario is too large to try. It may have {MAX_HUNT_OPS} operations, a nursery "
            f"of {MAX_HUNT_WORDS:,} words, and as many fields, slots and outliers in all.",
            broken="program too long",
        )
    return scenario
