"""A slider that goes through the collections of a run."""

from typing import Any

import ipywidgets

from certigc_lab.errors import InputError
from certigc_lab.trace.data import Trace
from certigc_lab.views.picture import figures
from certigc_lab.views.playback import limit_note
from certigc_lab.views.templates import render_template
from certigc_lab.workbench.collection import Collection

MOST_WITHOUT_A_KERNEL = 8


class CollectionBrowser(ipywidgets.VBox):  # type: ignore[misc]
    """Shows one collection at a time. `slider.value` is its number."""

    def __init__(self, history: list[Collection], trace: Trace) -> None:
        note = limit_note(trace) if trace.cut_short else ""
        if not history:
            raise InputError(f"No collection has been recorded yet. {note}".strip())
        self._history, self._trace, self._note = history, trace, note
        self.slider = ipywidgets.IntSlider(
            history[0].number,
            min=history[0].number,
            max=history[-1].number,
            description="Collection",
        )
        self._view = ipywidgets.HTML()
        super().__init__([self.slider, self._view])
        self.slider.observe(self._show, "value")
        self._show()

    def _page(self, collection: Collection) -> str:
        _, span = collection._recording()
        why = self._trace.plain(self._trace.steps[span.first].text)
        return figures(list(collection.pictures.items()), f"{why} {self._note}")

    def _show(self, change: object = None) -> None:
        chosen = next(c for c in reversed(self._history) if c.number <= self.slider.value)
        self._view.value = self._page(chosen)

    def _repr_mimebundle_(self, **kwargs: Any) -> Any:
        """Where widgets cannot run, the first few collections stand one after another."""
        pages = [self._page(collection) for collection in self._history[:MOST_WITHOUT_A_KERNEL]]
        left_out = len(self._history) - len(pages)
        fallback = render_template("pages.html", label="Collection", pages=pages, left_out=left_out)
        return super()._repr_mimebundle_(**kwargs) | {
            "text/html": fallback,
            "text/plain": "<collections>",
        }
