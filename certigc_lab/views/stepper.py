"""The stepper: the player in a notebook, or as a page of its own."""

from pathlib import Path
from typing import Any

import traitlets

from certigc_lab.errors import InputError, require_int
from certigc_lab.trace.data import GRAINS, Trace
from certigc_lab.trace.snapshot import Snapshot
from certigc_lab.views.heaps import heap_picture
from certigc_lab.views.live import Live
from certigc_lab.views.picture import Picture, figures
from certigc_lab.views.playback import Options, playback, stepper_page
from certigc_lab.views.strips import memory_picture


class Stepper(Live):
    """Plays a recorded run in the browser. Read or assign `step` to follow or to move it."""

    _advice = "Run this cell to step through it."

    playback = traitlets.Unicode().tag(sync=True)
    step = traitlets.Int(0).tag(sync=True)

    def __init__(
        self, trace: Trace, first: int, last: int, options: Options, step: int = 0
    ) -> None:
        self._trace, self._first, self._last, self._options = trace, first, last, options
        super().__init__("stepper", playback=playback(trace, first, last, options), step=step)

    def load(self, trace: Trace, step: int) -> None:
        """Play all of another trace, from `step`."""
        self._trace, self._first, self._last = trace, 0, len(trace.steps) - 1
        with self.hold_sync():
            self.playback = playback(trace, self._first, self._last, self._options)
            self.step = step

    @property
    def length(self) -> int:
        """How many steps there are, at the finest grain."""
        return self._last - self._first + 1

    @traitlets.validate("step")
    def _valid_step(self, proposal: Any) -> int:
        return self._index(proposal["value"]) - self._first

    def _index(self, step: int | None) -> int:
        step = self.step if step is None else step
        return self._first + require_int("step", step, -self.length, self.length - 1) % self.length

    def narration(self, grain: str | None = None) -> dict[int, str]:
        """The sentence of each step at a grain, by the step's number."""
        finest = GRAINS.index(
            Options.of(self._options.preset, grain=grain or self._options.grain).grain
        )
        steps = self._trace.steps[self._first : self._last + 1]
        return {i: self._trace.plain(s.text) for i, s in enumerate(steps) if s.grain <= finest}

    def seek(self, words: str) -> "Stepper":
        """Go to the first step whose sentence has `words` in it."""
        for step, text in self.narration("line").items():
            if words.lower() in text.lower():
                self.step = step
                return self
        cause = "" if self._trace.collections else " No collection has been recorded."
        raise InputError(f"No step says {words!r}.{cause} narration() lists what they say.")

    def picture(self, step: int | None = None) -> Picture:
        """The heap at a step, by default the current one, to show or to save as SVG or PNG."""
        index = self._index(step)
        snapshot = Snapshot.at(self._trace, index)
        if "graph" not in self._options.panels:
            return memory_picture(snapshot, conjuncts=self._options.preset == "separation")
        failure = self._trace.failures.get(index)
        return heap_picture(snapshot, () if failure is None else failure.blame)

    def html(self, title: str = "certigc-lab stepper") -> str:
        """One page that steps offline."""
        return stepper_page([("", self.playback, self.step)], title)

    def save(self, path: str | Path) -> None:
        """Write the whole stepper as .html, or the current step as .svg, .png or .dot."""
        if Path(path).suffix.lower() in (".html", ".htm"):
            Path(path).write_text(self.html(Path(path).stem), encoding="utf-8")
        else:
            self.picture().save(path)

    def _still(self) -> str:
        index = self._index(None)
        if index == 0:  # a run starts with an empty heap, which is not worth a picture
            starts = (span.first for span in self._trace.collections if span.first <= self._last)
            index = next(starts, 0)
        caption = self._trace.plain(self._trace.steps[index].text)
        return figures([("", self.picture(index - self._first))], caption)

    def __repr__(self) -> str:
        return f"<stepper at step {self.step} of {self.length}>"
