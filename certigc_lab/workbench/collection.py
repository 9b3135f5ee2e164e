"""One collection: pictures of it, a stepper for it, and its graphs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from certigc_lab.errors import InputError, LabError
from certigc_lab.machine import survey
from certigc_lab.spec import Graph, isomorphism_argument, read_graph
from certigc_lab.spec.argument import Argument
from certigc_lab.trace.data import Span, Trace
from certigc_lab.trace.snapshot import Snapshot
from certigc_lab.views.heaps import heap_picture, isomorphism_picture, occupancy_picture
from certigc_lab.views.picture import Picture, figures
from certigc_lab.views.playback import Options, limit_note

if TYPE_CHECKING:
    from certigc_lab.views.stepper import Stepper

NOT_RECORDED = "This Mutator does not record. Leave out record=False, or call m.record()."


@dataclass(frozen=True, repr=False)
class Collection:
    """Shown, it is the heap before, and after each generation that was collected."""

    number: int
    _trace: Trace | None
    _span: Span | None
    _spaces: tuple[list[survey.Extent], ...] = ()  # before and after, for want of a recording

    @property
    def _why_not(self) -> str:
        return limit_note(self._trace) if self._trace else NOT_RECORDED

    def _recording(self) -> tuple[Trace, Span]:
        if self._trace is None or self._span is None:
            raise InputError(f"Collection {self.number} was not recorded. {self._why_not}")
        return self._trace, self._span

    def _graph(self, step: int) -> Graph:
        trace, _ = self._recording()
        snapshot = Snapshot.at(trace, step)
        graph = read_graph(snapshot.mem, collecting=snapshot.context.collecting)
        assert graph.layout is not None
        for holder in snapshot.holders:
            graph.layout.root_names.update(holder.slots)
        return graph

    @cached_property
    def before(self) -> Graph:
        """The graph when garbage_collect was called."""
        return self._graph(self._recording()[1].first)

    @cached_property
    def after(self) -> Graph:
        """The graph when it returned."""
        return self._graph(self._recording()[1].last)

    @cached_property
    def stages(self) -> list[tuple[Graph, Graph]]:
        """The graph before and after each call of do_generation."""
        trace, span = self._recording()
        starts = [
            i for i in range(span.first, span.last) if trace.steps[i].event == "call do_generation"
        ]
        return [
            (self._graph(start), self._graph(end))
            for start, (_, _, end) in zip(starts, span.stages, strict=False)
        ]

    def argument(self) -> Argument:
        """The steps of the paper's isomorphism argument, checked on this collection."""
        if not self.stages:
            raise InputError("The argument follows do_generation, which this collection never ran.")
        return isomorphism_argument(self.stages)

    def isomorphism(self) -> Picture:
        """The reachable graph before and after, with the vertex map drawn between them."""
        trace, span = self._recording()
        return isomorphism_picture(Snapshot.at(trace, span.first), Snapshot.at(trace, span.last))

    @cached_property
    def pictures(self) -> dict[str, Picture]:
        """The heap before, and after each generation that was collected, by caption."""
        if self._trace is None or self._span is None:
            before, after = self._spaces
            note = f"The objects are left out. {self._why_not}"
            largest = max(space.size for space in after)
            return {
                "Before": occupancy_picture(before, "", largest),
                "After": occupancy_picture(after, note, largest),
            }
        trace, span = self._trace, self._span
        steps = {"Before": span.first}
        steps |= {f"After g{source} → g{target}": step for source, target, step in span.stages}
        if len(steps) == 1 or span.last in trace.failures:
            steps["Where it stopped" if span.last in trace.failures else "After"] = span.last
        else:
            steps[list(steps)[-1]] = span.last
        failure = trace.failures.get(span.last)
        return {
            caption: heap_picture(
                Snapshot.at(trace, step),
                failure.blame if failure is not None and step == span.last else (),
            )
            for caption, step in steps.items()
        }

    def steps(
        self,
        preset: str = "cheney",
        *,
        panels: Sequence[str] | None = None,
        grain: str | None = None,
    ) -> Stepper:
        """A stepper for this collection alone."""
        from certigc_lab.views.stepper import Stepper  # ipywidgets is slow to import

        trace, span = self._recording()
        return Stepper(trace, span.first, span.last, Options.of(preset, panels, grain))

    def _remark(self) -> str:
        """A sentence for a collection that left every object where it was, or else nothing."""
        if self._trace is None or self._span is None:
            spaces, later = self._spaces
            held = [[(s.start, s.next) for s in side if s.used] for side in (spaces, later)]
            idle = held[0] == held[1]
        else:
            before, after = (
                Snapshot.at(self._trace, i) for i in (self._span.first, self._span.last)
            )
            spaces = before.spaces
            idle = before.objects == after.objects and self._span.last not in self._trace.failures
        if not idle:
            return ""
        if spaces[0].used:
            return "Nothing moved, and nothing was freed."
        again = " If you ran this cell twice, run the cell that builds the heap again first."
        is_untouched = self.number > 1 and spaces[0].limit == spaces[0].rem_limit
        return f"Nothing moved: the nursery held no objects.{again * is_untouched}"

    def _repr_html_(self) -> str:
        return figures(list(self.pictures.items()), self._remark())

    def __repr__(self) -> str:
        return f"<collection {self.number}>"


class NoSuchCollectionError(LabError, IndexError):
    """A run had fewer collections than an index into its history needs."""


class History(list[Collection]):
    """A list of collections that says how long it is when an index misses."""

    def __getitem__(self, index: Any) -> Any:
        try:
            return super().__getitem__(index)
        except IndexError:
            raise NoSuchCollectionError(
                f"There is no history[{index}]: the number of recorded collections is "
                f"{len(self)}. A smaller nursery is collected more often."
            ) from None
