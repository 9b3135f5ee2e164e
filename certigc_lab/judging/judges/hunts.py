"""Judges for programs that are meant to break a collector."""

from collections.abc import Callable
from dataclasses import replace

from certigc_lab.collector import PAPER, Collector
from certigc_lab.errors import InputError, brief
from certigc_lab.judging.student import Student
from certigc_lab.judging.task import Judge, Wrong
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.python import to_python
from certigc_lab.search.judge import judge
from certigc_lab.spec.monitor import Check

#: The judge runs a scenario itself, and each operation may have to look at every word.
MAX_HUNT_OPS, MAX_HUNT_WORDS, MAX_HUNT_WORK = 1000, 2**17, 2 * 10**6
#: No scenario within those limits can fill this nursery, so it stands in for any larger one.
_VAST_NURSERY = 2 * MAX_HUNT_WORDS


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
    widest = max((len(op[3]) for op in scenario.ops if op[0] == "alloc"), default=0)
    if widest >= scenario.nursery:
        raise Wrong(
            f"An object of {widest} fields and its header do not fit in a nursery of "
            f"{scenario.nursery} words, so this program fails on the paper's collector too.",
            broken="unfair program",
        )
    scenario = replace(scenario, nursery=min(scenario.nursery, _VAST_NURSERY))
    try:
        fault = judge(scenario, PAPER, True)
    except InputError as error:
        raise Wrong(str(error), broken="unfair program", code=as_python(scenario)) from None
    if fault:
        message = "This program fails on the paper's collector too, so the fault is the program's."
        raise Wrong(f"{message}\n{fault}", broken="unfair program", code=as_python(scenario))
    return scenario


def as_python(scenario: Scenario, collector: Collector = PAPER) -> str:
    """A program to show beside feedback."""
    return to_python(
        scenario, **({} if collector is PAPER else {"collector": collector.expression})
    )


def _modest(scenario: object, name: str) -> Scenario:
    if not isinstance(scenario, Scenario):
        raise Wrong(f"`{name}()` returned `{brief(scenario)}`, and should return a `Scenario`.")
    words = sum(len(op[3]) for op in scenario.ops if op[0] == "alloc")
    words += sum(op[1] for op in scenario.ops if op[0] == "push") + scenario.outliers
    ops = len(scenario.ops)
    if ops > MAX_HUNT_OPS or words > MAX_HUNT_WORDS or ops * words > MAX_HUNT_WORK:
        raise Wrong(
            f"The scenario is too large to try, with {ops:,} operations and {words:,} fields, "
            f"slots and outliers. The limits are {MAX_HUNT_OPS:,} and {MAX_HUNT_WORDS:,}, and "
            f"{MAX_HUNT_WORK:,} for the product of the two.",
            broken="program too long",
        )
    return scenario
