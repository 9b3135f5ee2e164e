"""A picture that shows itself in a notebook, and can be saved."""

import html
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from certigc_lab.errors import InputError
from certigc_lab.views import dot
from certigc_lab.views.templates import render_template


@dataclass(frozen=True)
class Picture:
    """`dot` is its Graphviz source. `description` says in words what it shows."""

    dot: str
    description: str

    @cached_property
    def svg(self) -> str:
        """The picture as an SVG document."""
        svg = dot.render(self.dot, "svg").decode()
        svg = re.sub(r"<title>.*?</title>\n|<!--.*?-->\n", "", svg[svg.index("<svg") :], flags=re.S)
        # A point becomes a little over a pixel, where a browser would make it a third larger.
        size = re.search(r'width="(\d+)pt" height="(\d+)pt"', svg)
        assert size is not None
        width, height = (round(int(points) * 1.1) for points in size.groups())
        attributes = (
            f'width="{width}" height="{height}" role="img" style="max-width:100%;height:auto" '
            f'aria-label="{html.escape(self.description)}"'
        )
        return svg.replace(size.group(), attributes, 1)

    @property
    def width(self) -> int:
        """The width of the SVG document, in pixels."""
        return int(self.svg.split('width="', 1)[1].split('"', 1)[0])

    @cached_property
    def png(self) -> bytes:
        """The picture as a PNG file, at two pixels to the point."""
        return dot.render(self.dot.replace("{", "{ dpi=144;", 1), "png")

    def save(self, path: str | Path) -> None:
        """Write a .svg, .png or .dot file."""
        suffix = Path(path).suffix.lower()
        if suffix not in (".svg", ".png", ".dot"):
            raise InputError(f"A picture is saved as .svg, .png or .dot, so not as {path}.")
        data = getattr(self, suffix[1:])
        Path(path).write_bytes(data if isinstance(data, bytes) else data.encode())

    def _repr_html_(self) -> str:
        return figures([("", self)])

    def __repr__(self) -> str:
        return f"<picture: {self.description}>"


def figures(captioned: list[tuple[str, Picture]], heading: str = "") -> str:
    """HTML for some pictures, side by side where they fit."""
    return render_template("figures.html", captioned=captioned, heading=heading)
