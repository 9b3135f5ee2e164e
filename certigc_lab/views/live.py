"""Controls whose display is plain HTML that starts itself, so that it outlives its kernel.

A widget's usual display only names a model in the kernel, and is an error once that has gone.
"""

import base64
import gzip
import json
import os
import secrets
import zlib
from functools import cache
from typing import Any

import anywidget
import ipywidgets
import traitlets

from certigc_lab.views.playback import player_css, player_js
from certigc_lab.views.templates import render_template


class Live(anywidget.AnyWidget):
    """Its HTML carries its synced traits, and follows them for as long as there is a kernel."""

    _esm = player_js()
    _css = player_css()

    #: What a reader is told where scripts do not run, as in a notebook that is not trusted.
    _advice = "Run this cell to use it."
    #: Which of the views in mount.js shows it.
    _kind = traitlets.Unicode().tag(sync=True)
    #: By this the HTML finds its model.
    _link = traitlets.Unicode().tag(sync=True)

    def __init__(self, kind: str, **traits: Any) -> None:
        super().__init__(_kind=kind, _link=secrets.token_hex(8), **traits)

    def _still(self) -> str:
        """The HTML that stands in its place until it starts."""
        return ""

    def _repr_html_(self) -> str:
        own = set(self.keys) - {"_esm", "_css", *ipywidgets.DOMWidget.class_trait_names()}
        code = _code()
        return render_template(
            "live.html",
            still=self._still(),
            advice=self._advice,
            state=_packed(self.get_state(sorted(own))),
            code=code,
            version=f"{zlib.crc32(code.encode()):x}",
        )

    def _repr_mimebundle_(self, **kwargs: Any) -> Any:
        return {"text/html": self._repr_html_(), "text/plain": repr(self)}, {}


@cache
def _code() -> str:
    return _packed({"js": player_js(), "css": player_css()})


def _packed(value: object) -> str:
    """Every output needs its own copy of the player, since any other may be cleared."""
    return base64.b64encode(gzip.compress(json.dumps(value).encode(), 6, mtime=0)).decode()


def with_fallback(widget: ipywidgets.Widget, still: str, advice: str, text: str) -> dict[str, Any]:
    """The display of a widget that needs its kernel. Without one, `still` and `advice` show."""
    if "JPY_SESSION_NAME" not in os.environ:  # editors load widgets only for their own MIME type
        bundle = dict(ipywidgets.Widget._repr_mimebundle_(widget))
        page = render_template("still.html", still=still, advice=advice)
        return bundle | {"text/html": page, "text/plain": text}
    return {"text/html": _Host(widget, still, advice)._repr_html_(), "text/plain": text}


class _Host(Live):
    guest = traitlets.Unicode().tag(sync=True)

    def __init__(self, widget: ipywidgets.Widget, still: str, advice: str) -> None:
        self._page, self._advice = still, advice
        super().__init__("host", guest=widget.model_id)

    def _still(self) -> str:
        return self._page
