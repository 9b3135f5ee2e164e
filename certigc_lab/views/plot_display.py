"""A matplotlib figure on a page: in the page's theme, and with its data in words."""

import io
import re
from collections.abc import Iterator
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.patches import StepPatch

from certigc_lab.views.descriptions import listed
from certigc_lab.views.picture import Image, figures

DPI = 90


def as_html(figure: Figure) -> str:
    """The figure as it is now, with whatever its owner has changed."""
    svg = io.StringIO()
    with mpl.rc_context({"svg.hashsalt": "certigc"}):  # the same plot gives the same text
        figure.savefig(svg, format="svg", bbox_inches="tight", metadata={"Date": None})
    points = re.search(r'width="([\d.]+)pt" height="([\d.]+)pt"', svg.getvalue())
    assert points is not None
    width, height = (round(float(side) * DPI / 72) for side in points.groups())
    return figures([("", Image(svg.getvalue(), width, height, _describe(figure)))])


def short(number: float, position: object = None) -> str:
    """A number as an axis shows it."""
    return f"{number / 10**6:.3g}M" if abs(number) >= 10**6 else f"{number:,g}"


def _describe(figure: Figure) -> str:
    sentences = ["A plot", *(text.get_text() for text in figure.texts)]
    for axes in figure.axes:
        title = " ".join(
            filter(None, (axes.get_title("left"), axes.get_title(), axes.get_ylabel()))
        )
        against = f" against {axes.get_xlabel()}" * bool(axes.get_xlabel())
        series = listed(_series(axes), 1500 // len(figure.axes))
        sentences.append(f"{title or 'Values'}{against}{': ' * bool(series)}{series}")
    return " ".join(f"{' '.join(s.split()).rstrip('.')}." for s in sentences if s)


def _series(axes: Axes) -> Iterator[str]:
    for line in axes.lines:
        yield _name(line) + _trend(np.asarray(line.get_xydata()))
    for patch in axes.patches:
        if isinstance(patch, StepPatch):
            heights, edges, _ = patch.get_data()
            yield _trend(np.column_stack([edges[1:], heights]))
    for dots in axes.collections:
        if len(points := np.asarray(dots.get_offsets())) > 1:
            yield _name(dots) + _trend(points[points[:, 0].argsort()])
    for bars in axes.containers:
        if isinstance(bars, BarContainer) and bars.datavalues is not None:
            upright = bars.orientation == "vertical"
            axis = axes.xaxis if upright else axes.yaxis
            labels = {t.get_position()[not upright]: t.get_text() for t in axis.get_ticklabels()}
            places = (bar.get_center()[0 if upright else 1] for bar in bars)
            yield _name(bars) + ", ".join(
                f"{_number(value)} for {labels.get(round(at)) or _number(at)}"
                for at, value in zip(places, np.asarray(bars.datavalues), strict=True)
            )


def _name(artist: Any) -> str:
    label = str(artist.get_label())
    return "" if re.fullmatch(r"_(child\d+|container\d+|nolegend_)|", label) else f"{label}, "


def _trend(points: Any) -> str:
    """Where a line starts and ends, and any extreme that lies between."""
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return "no points"
    ys = points[:, 1]

    def at(i: int) -> str:
        return f"{_number(ys[i])} at {_number(points[i, 0])}"

    if ys.min() == ys.max():
        return f"{_number(ys[0])} throughout" if len(ys) > 1 else at(0)
    steps = np.diff(ys)
    verb = "rises" if steps.min() >= 0 else "falls" if steps.max() <= 0 else "goes"
    extremes = {"highest": ys.argmax(), "lowest": ys.argmin()}
    return f"{verb} from {at(0)} to {at(-1)}" + "".join(
        f", {name} {at(i)}" for name, i in extremes.items() if ys[i] not in (ys[0], ys[-1])
    )


def _number(number: float) -> str:
    return short(round(number) if abs(number) >= 100 else float(f"{number:.3g}"))
