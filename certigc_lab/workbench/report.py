"""The search as a notebook shows it: a counterexample comes with its stepper."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from certigc_lab.collector import PAPER, Collector
from certigc_lab.errors import InputError
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.replay import Player, settings
from certigc_lab.search import verify as searching
from certigc_lab.search.judge import max_words, quiet
from certigc_lab.spec.monitor import Check
from certigc_lab.views.templates import render_template
from certigc_lab.workbench.mutator import Mutator

if TYPE_CHECKING:
    from certigc_lab.views.stepper import Stepper


def counterexample_stepper(found: searching.Counterexample, preset: str = "debug") -> Stepper:
    """Run a counterexample again, recorded, and open the stepper at the guilty step."""
    scenario = found.scenario
    options = settings(scenario) | {"max_words": max_words(scenario)}
    m = Mutator(collector=found.collector, check=found.check, record=5_000, **options)
    with quiet(), contextlib.suppress(Exception, SystemExit):  # failing is what it is for
        Player(m, scenario.outliers).play(scenario)
    stepper = m.steps(preset)
    stepper.step = -1
    return stepper


@dataclass(frozen=True, repr=False)
class Report(searching.Report):
    """What a search did. True if it found no counterexample, which is not a proof."""

    def steps(self, preset: str = "debug") -> Stepper:
        """The stepper for the counterexample, opened at the guilty step."""
        if self.counterexample is None:
            raise InputError("There is no counterexample to step through.")
        return counterexample_stepper(self.counterexample, preset)

    def _repr_html_(self) -> str:
        return render_template("report.html", report=self, found=self.counterexample)

    def _ipython_display_(self) -> None:
        from IPython.display import display

        display({"text/html": self._repr_html_(), "text/plain": str(self)}, raw=True)
        if self.counterexample is not None:
            display(self.steps())


def verify(
    collector: Collector = PAPER,
    *,
    seed: int = 0,
    scenarios: int | Iterable[Scenario] = searching.DEFAULT_SCENARIOS,
    bound: int = 0,
    check: Check = True,
) -> Report:
    """Look for a program on which `collector` breaks the specification, and shrink it.

    scenarios  how many random scenarios to try, or the scenarios themselves
    bound      then also try every program of up to this many operations
    check      True, "mutator", "model" or "weak", as for `Mutator`
    """
    report = searching.search(collector, seed=seed, scenarios=scenarios, bound=bound, check=check)
    return Report(**vars(report))
