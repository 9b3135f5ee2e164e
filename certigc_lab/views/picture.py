"""A picture that shows itself in a notebook, and can be saved."""

import base64
import html
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from certigc_lab.errors import InputError
from certigc_lab.views import dot, palette
from certigc_lab.views.templates import render_template


@dataclass(frozen=True)
class Image:
    """An SVG document as a page shows it: in the page's theme, at a size in pixels."""

    svg: str
    width: int
    height: int
    description: str

    @property
    def uri(self) -> str:
        """The document, with its colours for a dark theme, as the source of an img element."""
        used = [colour for colour in palette.DARK if colour in self.svg]
        style = render_template("dark.css", dark=palette.DARK, used=used)
        svg = self.svg.replace("</svg>", f"<style>{style}</style></svg>")
        return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"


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

    @cached_property
    def image(self) -> Image:
        """The picture for a page."""
        size = re.search(r'width="(\d+)" height="(\d+)"', self.svg)
        assert size is not None
        return Image(_mark_text_on_fills(self.svg), int(size[1]), int(size[2]), self.description)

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


def figures(captioned: Sequence[tuple[str, Picture | Image]], heading: str = "") -> str:
    """HTML for some pictures, side by side where they fit."""
    images = [(caption, x.image if isinstance(x, Picture) else x) for caption, x in captioned]
    return render_template("figures.html", captioned=images, heading=heading)


def _mark_text_on_fills(svg: str) -> str:
    """Text stays dark on a fill that stays light. Graphviz paints a cell just before its text."""
    lines, xs, ys = [], [0.0], [0.0]
    for line in svg.split("\n"):
        cell = re.match(r'<polygon fill="(#\w+)" stroke="none" points="(.*?)"', line)
        if cell and cell[1] not in palette.DARK:
            numbers = [float(n) for n in re.split("[ ,]", cell[2])]
            xs, ys = numbers[::2], numbers[1::2]
        at = re.match(r'<text [^>]*?\bx="(.*?)" y="(.*?)"', line)
        if at and min(xs) - 4 < float(at[1]) < max(xs) and min(ys) < float(at[2]) < max(ys):
            line = line.replace("<text", '<text class="on-fill"', 1)
        lines.append(line)
    return "\n".join(lines)
