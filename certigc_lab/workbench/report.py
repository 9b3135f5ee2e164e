"""The search as a notebook shows it: a counterexample comes with its stepper."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from certigc_lab.collector import PAPER, Collector
from certigc_lab.errors import InputError
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.replay import Player, settings
from certigc_lab.search import verify as searching
from certigc_lab.search.counterexample import fresh_collector
from certigc_lab.search.judge import max_words, quiet
from certigc_lab.spec.monitor import Check
from certigc_lab.trace.recorder import DEFAULT_LIMIT
from certigc_lab.views.playback import Options
from certigc_lab.views.templates import render_template
from certigc_lab.workbench.mutator import Mutator

if TYPE_CHECKING:
    from certigc_lab.views.stepper import Stepper

#: The most steps that a counterexample's stepper holds.
_MOST_STEPS = 8_000


def counterexample_stepper(found: searching.Counterexample, preset: str = "debug") -> Stepper:
    """Run a counterexample again, recorded, and open the stepper at the guilty step.

    Of a long run only the last operation is recorded, and of a long operation only its end.
    """
    from certigc_lab.views.stepper import Stepper  # ipywidgets is slow to import

    if not found.runs:
        raise InputError("There is nothing to step through: the failure did not come again.")
    m = _recorded(found, 0, _MOST_STEPS)
    if m._trace.cut_short:
        m = _recorded(found, len(found.scenario.ops) - 1, DEFAULT_LIMIT)
    trace = m._trace
    last = len(trace.steps) - 1
    first = max(0, last + 1 - _MOST_STEPS)
    return Stepper(trace, first, last, Options.of(preset), last - first)


def _recorded(found: searching.Counterexample, first: int, limit: int) -> Mutator:
    """A mutator that has run the program, and recorded it from operation `first` on."""
    scenario = found.scenario
    options: dict[str, Any] = settings(scenario) | {"max_words": max_words(scenario)}
    with quiet():
        collector = fresh_collector(found, scenario)
        m = Mutator(collector=collector, check=found.check, record=limit, **options)
        with contextlib.suppress(Exception, SystemExit):  # failing is what it is for
            player = Player(m, scenario.outliers)
            for at, op in enumerate(scenario.ops):
                if first and at == first:
                    m.record(limit)
                player.apply(op)
    return m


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

    def _illustration_(self) -> Stepper | None:
        return self.steps() if self.counterexample and self.counterexample.runs else None

    def _ipython_display_(self) -> None:
        from IPython.display import display

        display({"text/html": self._repr_html_(), "text/plain": str(self)}, raw=True)
        if stepper := self._illustration_():
            display(stepper)


def verify(
    collector: Collector = PAPER,
    *,
    seed: int = 0,
    scenarios: int | Iterable[Scenario] = searching.DEFAULT_SCENARIOS,
    bound: int = 0,
    check: Check = True,
) -> Report:
    """Look for a program on which `collector` breaks the specification, and shrink it.

    scenarios  how many scenarios to try, or the scenarios themselves
    bound      then also try every program of up to this many operations
    check      True, "mutator", "model" or "weak", as for `Mutator`
    """
    report = searching.search(collector, seed=seed, scenarios=scenarios, bound=bound, check=check)
    return Report(**vars(report))
