"""The search as a whole: generate, judge, shrink, report."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import islice

from certigc_lab.collector import PAPER, Collector
from certigc_lab.errors import InputError, brief, require_int
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.python import to_python
from certigc_lab.scenarios.shadow import Shadow
from certigc_lab.search import exhaustive
from certigc_lab.search.generate import Features, random_scenarios
from certigc_lab.search.judge import Trial, judge, quiet
from certigc_lab.search.shrink import shrink
from certigc_lab.search.situations import SITUATIONS, Situations
from certigc_lab.spec.monitor import Check
from certigc_lab.spec.verdict import ContractError

DEFAULT_SCENARIOS = 200

#: While a counterexample is longer than this, a few more are found and shrunk to compete with it.
_SHORT_ENOUGH = 9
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

    @property
    def python(self) -> str:
        """The program, to paste into a cell."""
        check = "True" if self.check is True else f'"{self.check}"'
        return to_python(self.scenario, collector=self.collector.expression, check=check)

    def __str__(self) -> str:
        lines = [str(self.error), self.symptom] if self.symptom else [str(self.error)]
        count = len(self.scenario.ops)
        lines.append(f"Smallest program found ({count} operation{'s' * (count > 1)}):\n")
        return "\n".join(lines + ["    " + line for line in self.python.splitlines()])

    __repr__ = __str__


@dataclass(frozen=True)
class Report:
    """What a search did. True if it found no counterexample, which is not a proof."""

    collector: Collector
    counterexample: Counterexample | None
    seed: int
    scenarios: int  # how many ran, the failing one included
    situations: Counter[str] = field(default_factory=Counter)  # how many scenarios reached each
    bound: int = 0
    states: int = 0

    def __bool__(self) -> bool:
        return self.counterexample is None

    @property
    def coverage(self) -> dict[str, int]:
        """How many scenarios reached each situation."""
        return {name: self.situations[name] for name in SITUATIONS}

    @property
    def missed(self) -> list[str]:
        """The situations that no random scenario reached."""
        return [name for name in SITUATIONS if not self.situations[name]]

    @property
    def summary(self) -> str:
        """What was searched, in a sentence or two."""
        if self.counterexample:
            how = (
                f"after {self.states:,} states" if self.states else f"in scenario {self.scenarios}"
            )
            return f"Counterexample for {self.collector.name}, found {how} (seed {self.seed})."
        lines = [f"No counterexample was found for {self.collector.name}."]
        if self.scenarios:
            reached = len(SITUATIONS) - len(self.missed)
            lines.append(
                f"{self.scenarios:,} scenario{'s' * (self.scenarios > 1)} (seed {self.seed}) "
                f"reached {reached} of {len(SITUATIONS)} situations."
            )
        if self.bound:
            lines.append(
                f"Every program of up to {self.bound} operations was tried: {self.states:,} states."
            )
        return " ".join(lines)

    def __str__(self) -> str:
        if self.counterexample:
            return f"{self.summary}\n{self.counterexample}"
        missed = (
            f"\nNot reached: {'; '.join(self.missed)}." if self.scenarios and self.missed else ""
        )
        return self.summary + missed

    __repr__ = __str__


def search(
    collector: Collector = PAPER,
    *,
    seed: int = 0,
    scenarios: int | Iterable[Scenario] = DEFAULT_SCENARIOS,
    bound: int = 0,
    check: Check = True,
) -> Report:
    """Look for a program on which `collector` breaks the specification, and shrink it.

    scenarios  how many random scenarios to try, or the scenarios themselves
    bound      then also try every program of up to this many operations
    check      True, "mutator", "model" or "weak", as for `Mutator`
    """
    if not isinstance(collector, Collector):
        raise InputError(f"Pass a Collector, as in PAPER.replace(forward), not {brief(collector)}.")
    require_int("seed", seed, 0, 2**64)
    require_int("bound", bound, 0, exhaustive.MAX_BOUND)
    features = Features.of(collector, check)
    if isinstance(scenarios, int):
        count = require_int("scenarios", scenarios, 0 if bound else 1, 10**7)
        scenarios = islice(random_scenarios(seed, features), count)
    stream, report = iter(scenarios), Report(collector, None, seed, 0)
    with quiet():
        for ran, scenario in enumerate(stream, 1):
            report = replace(report, scenarios=ran)
            trial = Trial(scenario, collector, check)
            situations = Situations(trial.monitor.context)
            trial.observe(situations)
            if trial.attempt(lambda: trial.player.play(scenario)):  # noqa: B023
                found = _smallest(scenario, islice(stream, 100), collector, check)
                return replace(report, counterexample=found)
            report.situations.update(situations.reached)
        if bound:
            explored = exhaustive.explore(collector, bound, check, features)
            report = replace(report, bound=bound, states=explored.states)
            if explored.failing:
                found = _smallest(explored.failing, (), collector, check)
                return replace(report, counterexample=found)
    return report


def _smallest(
    failing: Scenario, rivals: Iterable[Scenario], collector: Collector, check: Check
) -> Counterexample:
    errors: dict[Scenario, ContractError] = {}

    def test(scenario: Scenario) -> int | None:
        trial = Trial(scenario, collector, check)
        error = trial.attempt(lambda: trial.player.play(scenario))
        # Shrinking may turn a program into one that is itself at fault, which proves nothing.
        if error is None or (errors and error.culprit == "the mutator"):
            return None
        errors[scenario] = errors[replace(scenario, ops=scenario.ops[: trial.player.done + 1])] = (
            error
        )
        return trial.player.done

    def shrunk(scenario: Scenario) -> Scenario | None:
        done = test(scenario)
        return (
            None if done is None else shrink(replace(scenario, ops=scenario.ops[: done + 1]), test)
        )

    best = shrunk(failing)
    if best is None:
        raise InputError(
            "The collector failed on a scenario and then passed it. It must not depend on chance, "
            "or on what it kept from an earlier run."
        )
    candidates = islice(filter(None, map(shrunk, rivals)), _RIVALS)
    while len(best.ops) > _SHORT_ENOUGH and (rival := next(candidates, None)):
        best = min(best, rival, key=lambda scenario: len(scenario.ops))
    return Counterexample(
        best, errors[best], collector, check, _symptom(best, errors[best], collector)
    )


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
