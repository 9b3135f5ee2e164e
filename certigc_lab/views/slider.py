"""A slider that goes through some displays, and needs no kernel."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import traitlets

from certigc_lab.errors import InputError, brief
from certigc_lab.views.live import Live


class Slider(Live):
    """Shows `page(value)` for one of `values`. The first `saved` pages need no kernel."""

    _advice = "Run this cell to slide through the others."

    label = traitlets.Unicode().tag(sync=True)
    stops = traitlets.List(traitlets.Unicode()).tag(sync=True)
    pages = traitlets.List(traitlets.Unicode()).tag(sync=True)
    position = traitlets.Int(0).tag(sync=True)
    #: A position past the saved pages, and its page.
    fetched: Any = traitlets.Tuple(default_value=(-1, "")).tag(sync=True)

    def __init__(
        self, label: str, values: Sequence[Any], page: Callable[[Any], str], saved: int
    ) -> None:
        self._values, self._page = list(values), page
        pages = [page(value) for value in values[:saved]]
        super().__init__("slider", label=label, stops=list(map(str, values)), pages=pages)

    @property
    def value(self) -> Any:
        """Where the slider stands, to read or assign."""
        return self._values[self.position]

    @value.setter
    def value(self, value: Any) -> None:
        if value not in self._values:
            raise InputError(f"The slider has no {brief(value)}. It has {brief(self._values)}.")
        self.position = self._values.index(value)

    @traitlets.observe("position")
    def _fetch(self, change: object) -> None:
        if self.position >= len(self.pages):
            self.fetched = (self.position, self._page(self.value))

    def _still(self) -> str:
        return self.pages[self.position] if self.position < len(self.pages) else self.fetched[1]

    def __repr__(self) -> str:
        return f"<slider at {self.label} {self.value}>"


def slider(label: str, displays: Mapping[Any, Any], *, start: object = None) -> Slider:
    """A slider with a stop for each key of `displays`, whose values are pictures or tables."""
    if not isinstance(displays, Mapping) or not displays:
        raise InputError(f"A slider needs a dictionary of things to show, not {brief(displays)}.")
    for display in displays.values():
        if not hasattr(display, "_repr_html_"):
            raise InputError(f"A slider shows pictures and tables, not {brief(display)}.")
    made = Slider(label, list(displays), lambda key: displays[key]._repr_html_(), len(displays))
    if start is not None:
        made.value = start
    return made
