"""A slider that goes through the collections of a run."""

from certigc_lab.errors import InputError
from certigc_lab.trace.data import Trace
from certigc_lab.views.picture import figures
from certigc_lab.views.playback import limit_note
from certigc_lab.views.slider import Slider
from certigc_lab.workbench.collection import Collection

MOST_WITHOUT_A_KERNEL = 8


class CollectionBrowser(Slider):
    """Shows one collection at a time. `slider.value` is its number."""

    def __init__(self, history: list[Collection], trace: Trace) -> None:
        note = limit_note(trace) if trace.cut_short else ""
        if not history:
            raise InputError(f"No collection has been recorded yet. {note}".strip())
        numbered = {collection.number: collection for collection in history}

        def page(number: int) -> str:
            _, span = numbered[number]._recording()
            why = trace.plain(trace.steps[span.first].text)
            return figures(list(numbered[number].pictures.items()), f"{why} {note}")

        super().__init__("Collection", list(numbered), page, MOST_WITHOUT_A_KERNEL)

    @property
    def slider(self) -> Slider:
        """The control, whose `value` is the number of the collection that is shown."""
        return self
