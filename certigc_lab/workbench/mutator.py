"""The mutator of the lessons: it records what it does, checks it if asked, and shows it."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from certigc_lab.errors import InputError, ValueKindError, brief, require_int
from certigc_lab.machine import structs
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.values import Pointer
from certigc_lab.mutator.watch import Observer
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.replay import Player, settings
from certigc_lab.spec.monitor import Check, Monitor
from certigc_lab.spec.verdict import ContractError, Verdict
from certigc_lab.trace.data import Trace
from certigc_lab.trace.recorder import DEFAULT_LIMIT, Recorder
from certigc_lab.trace.snapshot import Snapshot
from certigc_lab.trace.variables import pointers_in, variable
from certigc_lab.views.heaps import heap_picture, neighbourhood_picture, occupancy_picture
from certigc_lab.views.picture import Picture
from certigc_lab.views.playback import Options
from certigc_lab.views.strips import memory_picture
from certigc_lab.workbench.collection import NOT_RECORDED, Collection, History

if TYPE_CHECKING:
    from certigc_lab.views.stepper import Stepper
    from certigc_lab.workbench.browser import CollectionBrowser


class Mutator(BareMutator):
    """A heap to build, collect and look at. As a cell's value, it draws itself.

    nursery        words in generation 0
    depth          the bound on depth-first copying
    collector      whose functions run, such as PAPER.replace(forward)
    check          True holds every call to its contract; see also "mutator", "model", "weak"
    stress         collect at every allocation and store, to flush out stale pointers
    check_stale    refuse stale pointers; without it they corrupt the heap, as in C
    record         how many steps to record for pictures and the stepper; False for none
    variables      which Python variables pictures draw: those that go "stale", "all", or "none"
    growth         how many times larger each generation is than the last
    max_words      the cap on the words of all generations together
    stack_words    room for frames, at three words and one for each slot
    outlier_words  room for outliers
    """

    def __init__(
        self,
        nursery: int = structs.PAPER_NURSERY,
        *,
        check: Check | bool = False,
        record: int | bool = True,
        variables: str = "stale",
        **options: Any,
    ) -> None:
        super().__init__(nursery, **options)
        if variables not in ("stale", "all", "none"):
            raise InputError(f'variables must be "stale", "all" or "none", not {brief(variables)}.')
        self._drawn = variables
        self._recorder: Recorder | None = None
        self._monitor = None if check is False else Monitor(self.thread, check)
        if self._monitor is not None:
            self.thread.observe(self._monitor)
            self.thread.observe(_Guide(self))
        if record is not False:
            self.record(DEFAULT_LIMIT if record is True else record)

    @classmethod
    def replay(cls, scenario: Scenario, **options: Any) -> Mutator:
        """A new mutator that has run `scenario`. `options` are those of `Mutator`."""
        m = cls(**settings(scenario) | options)
        Player(m, scenario.outliers).play(scenario)
        return m

    def record(self, steps: int = DEFAULT_LIMIT) -> None:
        """Start a new recording from the heap as it is now, and forget the old one."""
        recorder = Recorder(self.thread, require_int("record", steps, 1, 1_000_000), self._drawn)
        self.thread.observe(recorder, first=True)  # so that it sees a call that is then refused
        if self._recorder is not None:
            self.thread.unobserve(self._recorder)
        self._recorder = recorder

    @property
    def _trace(self) -> Trace:
        if self._recorder is None:
            raise InputError(NOT_RECORDED)
        return self._recorder.trace

    def collect(self) -> Collection:
        """Call garbage_collect once. The result shows the heap before and after."""
        before = self.generations
        self.thread.garbage_collect()
        trace = self._recorder.trace if self._recorder else None
        if trace is not None and not trace.cut_short:
            return Collection(self.collections, trace, trace.collections[-1])
        return Collection(self.collections, trace, None, (before, self.generations))

    @property
    def history(self) -> list[Collection]:
        """Every recorded collection, those that an allocation or a store caused included."""
        trace = self._trace
        return History(
            Collection(s.number, trace, s)
            for s in trace.collections
            if 0 <= s.last < len(trace.steps)
        )

    def browse(self) -> CollectionBrowser:
        """A slider that goes through the collections of the run."""
        from certigc_lab.workbench.browser import CollectionBrowser  # ipywidgets is slow to import

        return CollectionBrowser(self.history, self._trace)

    def steps(
        self,
        preset: str = "cheney",
        *,
        panels: Sequence[str] | None = None,
        grain: str | None = None,
    ) -> Stepper:
        """A stepper for the whole run. If the run has just failed, it opens at that step.

        The presets are "allocation", "frames", "cheney", "back pointers", "remset promotion",
        "separation" and "debug".
        """
        from certigc_lab.views.stepper import Stepper

        trace = self._trace
        last = len(trace.steps) - 1
        step = last if last in trace.failures else 0
        return Stepper(trace, 0, last, Options.of(preset, panels, grain), step)

    def _snapshot(self) -> Snapshot:
        recorder = self._recorder
        if recorder is None or recorder.trace.cut_short:
            snapshot = Snapshot.of(self.thread)
        else:
            snapshot = Snapshot.at(recorder.trace, len(recorder.trace.steps) - 1)
            snapshot.mem = self.mem  # it may have been written by hand since
        pointers = pointers_in(sys._getframe(), self.thread).items()
        found = [variable(name, pointer, snapshot.objects) for name, pointer in pointers]
        snapshot.variables = [v for v in found if v.is_drawn(self._drawn) and snapshot.complete]
        return snapshot

    def picture(
        self, *, blame: Verdict | None = None, around: Pointer | None = None, radius: int = 3
    ) -> Picture:
        """The heap as a graph: with what a verdict blames marked, or only `around` one object."""
        if around is not None:
            if not isinstance(around, Pointer):
                raise ValueKindError(f"around must be a pointer, not {brief(around)}.")
            radius = require_int("radius", radius, 0, 1000)
            return neighbourhood_picture(self._snapshot(), self.thread.word(around), radius)
        if blame is None and self._recorder is not None:
            blame = self._trace.failures.get(len(self._trace.steps) - 1)
        return heap_picture(self._snapshot(), () if blame is None else blame.blame)

    def memory(self, *, raw: bool = False) -> Picture:
        """The words of each space: decoded, or `raw` in hexadecimal beside their addresses."""
        return memory_picture(self._snapshot(), raw=raw)

    def separation(self, *, focus: Pointer | None = None) -> Picture:
        """Memory, coloured by the conjunct that owns each word. `focus` splits one object off."""
        if focus is not None and not isinstance(focus, Pointer):
            raise ValueKindError(f"focus must be a pointer, not {brief(focus)}.")
        address = None if focus is None else self.thread.word(focus)
        return memory_picture(self._snapshot(), conjuncts=True, focus=address)

    def occupancy(self) -> Picture:
        """How full each generation is. It suits a heap of any size."""
        return occupancy_picture(self.generations)

    def _repr_html_(self) -> str:
        return self.picture()._repr_html_()

    def __repr__(self) -> str:
        spaces = ", ".join(f"g{s.generation} {s.used}/{s.size}" for s in self.generations)
        return f"<Mutator: {spaces} words used>"


class _Guide(Observer):
    """Makes a broken contract that reaches the top of a cell open the stepper at its step."""

    def __init__(self, m: Mutator) -> None:
        self.m = m

    def failed(self, error: BaseException) -> None:
        if isinstance(error, ContractError) and self.m._recorder and not self.m._trace.cut_short:
            vars(error)["_illustration_"] = lambda: self.m.steps("debug")
