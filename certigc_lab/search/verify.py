"""The search as a whole: generate, judge, shrink, report."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice

from certigc_lab.collector import PAPER, Collector
from certigc_lab.errors import InputError, brief, require_int
from certigc_lab.scenarios.format import Scenario
from certigc_lab.search import exhaustive
from certigc_lab.search.counterexample import Counterexample, explain
from certigc_lab.search.fresh import Copy
from certigc_lab.search.generate import Features, search_scenarios
from certigc_lab.search.judge import Trial, quiet
from certigc_lab.search.situations import SITUATIONS, Situations, situations_of
from certigc_lab.spec.monitor import Check

__all__ = ["DEFAULT_SCENARIOS", "Counterexample", "Report", "search"]

DEFAULT_SCENARIOS = 128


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
    possible: tuple[str, ...] = SITUATIONS  # those that can occur in this collector
    kept: tuple[str, ...] = ()  # the variables in which the code keeps state between runs

    def __bool__(self) -> bool:
        return self.counterexample is None

    @property
    def coverage(self) -> dict[str, int]:
        """How many scenarios reached each situation."""
        return {name: self.situations[name] for name in self.possible}

    @property
    def missed(self) -> list[str]:
        """The situations that no scenario reached."""
        return [name for name in self.possible if not self.situations[name]]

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
            reached = len(self.possible) - len(self.missed)
            lines.append(
                f"{self.scenarios:,} scenario{'s' * (self.scenarios > 1)} (seed {self.seed}) "
                f"reached {reached} of {len(self.possible)} situations."
            )
        if self.bound:
            lines.append(
                f"Every program of up to {self.bound} operations was tried: {self.states:,} states."
            )
        return " ".join(lines)

    @property
    def caution(self) -> str:
        """What to say of code that does not do the same in every run, if this is such code."""
        found = self.counterexample
        names = " and ".join(f"`{name}`" for name in self.kept)
        keeps = f"This code keeps state between runs, in {names}."
        if found and not found.runs:
            cause = "This code depends on chance, or keeps state between runs."
            return (
                f"{keeps if self.kept else cause} The failure did not come again on a fresh copy "
                "of the code, so there is no program to show."
            )
        if not self.kept:
            return ""
        if not found:
            return f"{keeps} So one scenario may have changed what the next one did."
        when = "in its second run" if found.runs == 2 else "in its first run"
        return (
            f"{keeps} On a fresh copy of the code, the program fails {when}. "
            "Run the code's definitions again before you paste it."
        )

    def __str__(self) -> str:
        summary = f"{self.summary}\n{self.caution}".strip()
        if self.counterexample:
            return f"{summary}\n{self.counterexample}"
        missed = (
            f"\nNot reached: {'; '.join(self.missed)}." if self.scenarios and self.missed else ""
        )
        return summary + missed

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

    scenarios  how many scenarios to try, or the scenarios themselves
    bound      then also try every program of up to this many operations
    check      True, "mutator", "model" or "weak", as for `Mutator`
    """
    if not isinstance(collector, Collector):
        raise InputError(f"Pass a Collector, as in PAPER.replace(forward), not {brief(collector)}.")
    require_int("seed", seed, 0, 2**64)
    require_int("bound", bound, 0, exhaustive.MAX_BOUND)
    features = Features.of(collector, check)
    if not isinstance(scenarios, Iterable):
        count = require_int("scenarios", scenarios, 0 if bound else 1, 10**7)
        scenarios = islice(search_scenarios(seed, features), count)
    stream, before = iter(scenarios), Copy(collector)
    report = Report(collector, None, seed, 0, possible=situations_of(collector, check))
    found = None
    with quiet():
        for scenario in stream:
            report = replace(report, scenarios=report.scenarios + 1)
            trial = Trial(scenario, collector, check)
            situations = Situations(trial.monitor.context)
            trial.observe(situations)
            if error := trial.attempt(partial(trial.player.play, scenario)):
                found = Counterexample(scenario, error, collector, check)
                break
            report.situations.update(situations.reached.intersection(report.possible))
        if bound and not found:
            explored = exhaustive.explore(collector, bound, check, features)
            report = replace(report, bound=bound, states=explored.states)
            if explored.failing and explored.error:
                found = Counterexample(explored.failing, explored.error, collector, check)
        if found:
            found, kept = explain(found, before, islice(stream, 100))
        else:
            kept = before.differences(Copy(collector))
    return replace(report, counterexample=found, kept=tuple(kept))
