"""Judges for programs that are meant to break a collector."""

import re
from collections.abc import Callable

from certigc_lab.collector import PAPER, Collector
from certigc_lab.errors import InputError, brief
from certigc_lab.judging.student import Student
from certigc_lab.judging.task import Judge, Wrong
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.python import to_python
from certigc_lab.search.judge import judge
from certigc_lab.spec.monitor import Check

MAX_HUNT_OPS, MAX_HUNT_WORDS = 200, 1024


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
