"""From a scenario that failed to a small program that is known to fail on fresh code."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import islice

from certigc_lab.collector import Collector
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.python import length, to_python
from certigc_lab.scenarios.shadow import Shadow
from certigc_lab.search.fresh import Copy
from certigc_lab.search.judge import Trial, judge
from certigc_lab.search.shrink import shrink
from certigc_lab.spec.monitor import Check
from certigc_lab.spec.verdict import ContractError

#: While a counterexample is longer than this, a few more are found and shrunk to compete with it.
_SHORT_ENOUGH = 8
_RIVALS = 5


@dataclass(frozen=True)
class Counterexample:
    """A program, and the first contract that a collector breaks on it."""

    scenario: Scenario
    error: ContractError
    collector: Collector
    check: Check = True
    #: What the mutator would come to see, if that contract were not checked.
    symptom: str = ""
    #: In which run of the program fresh code fails, or 0 if it was not seen to.
    runs: int = 1
    #: A copy of the code from before the search, which is never run itself.
    pristine: Collector | None = field(default=None, compare=False)

    @property
    def python(self) -> str:
        """The program, to paste into a cell. It is empty if no program is known to fail."""
        check = "True" if self.check is True else f'"{self.check}"'
        code = to_python(self.scenario, collector=self.collector.expression, check=check)
        if self.runs > 1:
            return "\n    ".join([f"for run in range({self.runs}):", *code.splitlines()])
        return code if self.runs else ""

    @property
    def length(self) -> str:
        """How long the program is, in words."""
        return length(self.scenario) + ", run twice" * (self.runs == 2)

    def __str__(self) -> str:
        lines = [str(self.error), self.symptom] if self.symptom else [str(self.error)]
        if self.runs:
            lines.append(f"Smallest program found ({self.length}):\n")
        return "\n".join(lines + ["    " + line for line in self.python.splitlines()])

    __repr__ = __str__


def explain(
    found: Counterexample, before: Copy, rivals: Iterable[Scenario]
) -> tuple[Counterexample, list[str]]:
    """Confirm and shrink a failure, and name the variables that were changed on the way to it.

    `before` is the code as the search first saw it.
    """
    scenario, collector, check = found.scenario, found.collector, found.check
    kept = before.differences(Copy(collector))
    leftovers = _leftovers(scenario, before, check)
    pristine = Copy(before.collector, {name: type(before.variables[name])() for name in leftovers})

    def cures(name: str) -> bool:
        reset = Copy(collector, {name: pristine.variables.get(name)})
        return not judge(scenario, reset.collector, check)

    kept = leftovers or [name for name in kept if cures(name)] or kept
    for runs in (1, 2):
        attempt = replace(found, runs=runs, pristine=pristine.collector)
        if smallest := _smallest(attempt, rivals if runs == 1 else ()):
            return smallest, kept
    return replace(found, runs=0), kept


def _leftovers(scenario: Scenario, before: Copy, check: Check) -> list[str]:
    """The containers that runs before this search have filled, to the code's own harm."""

    def is_leftover(name: str, empty: object) -> bool:
        emptied = Copy(before.collector, {name: empty})
        return not judge(scenario, emptied.collector, check) and bool(emptied.variables[name])

    filled = ((k, v) for k, v in before.variables.items() if type(v) in (list, set, dict) and v)
    return [name for name, value in filled if is_leftover(name, type(value)())]


def fresh_collector(found: Counterexample, scenario: Scenario) -> Collector:
    """A copy of the code that has been through every run of `scenario` but the last."""
    collector = Copy(found.pristine).collector if found.pristine else found.collector
    for _ in range(found.runs - 1):
        judge(scenario, collector, found.check)
    return collector


def _smallest(found: Counterexample, rivals: Iterable[Scenario]) -> Counterexample | None:
    errors: dict[Scenario, ContractError] = {}

    def test(scenario: Scenario) -> int | None:
        trial = Trial(scenario, fresh_collector(found, scenario), found.check)
        error = trial.attempt(lambda: trial.player.play(scenario))
        # Shrinking may turn a program into one that is itself at fault, which proves nothing.
        if error is None or (errors and error.culprit == "the mutator"):
            return None
        errors[scenario] = error
        # What follows the failure in the last run may matter in the run before it.
        return trial.player.done if found.runs == 1 else len(scenario.ops)

    def shrunk(scenario: Scenario) -> Scenario | None:
        done = test(scenario)
        if done is None:
            return None
        return shrink(replace(scenario, ops=scenario.ops[: done + 1]), test)

    best = shrunk(found.scenario)
    if best is None:
        return None
    # A bug that needs a loop is long in any program.
    candidates = islice(filter(None, map(shrunk, rivals)), _RIVALS * (len(best.ops) < 30))
    while len(best.ops) > _SHORT_ENOUGH and (rival := next(candidates, None)):
        best = min(best, rival, key=lambda scenario: len(scenario.ops))
    if any(test(best) is None for _ in range(5)):  # code that depends on chance may pass now
        return None
    symptom = _symptom(best, errors[best], fresh_collector(found, best))
    return replace(found, scenario=best, error=errors[best], symptom=symptom)


def _symptom(scenario: Scenario, error: ContractError, collector: Collector) -> str:
    """Let the program run on, watched only from the mutator's side, until the damage shows."""
    if error.clause == "crash" or error.verdict.predicate in ("gc_graph_iso", "separation"):
        return ""
    slots = len(Shadow.after(scenario.outliers, scenario.ops).slots)
    churn = [("alloc", f"r{slots}", 0, [f"r{slots}"])] * min(8 * scenario.nursery, 100)
    longer = replace(scenario, ops=[*scenario.ops, ("push", 1), *churn])
    later = judge(longer, collector, "mutator")
    if later is None or later.verdict.predicate != "gc_graph_iso":
        return ""
    problem = later.verdict.problem
    when = later.when.replace("in ", "after ", 1)
    return f"Left to run on, it would do harm: {when}, {problem[0].lower()}{problem[1:]}"
