"""Plots of measurements."""

import io
import sys
from functools import partial
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from certigc_lab.errors import InputError, brief
from certigc_lab.measure import Results, Run
from certigc_lab.views import palette
from certigc_lab.views.plot_display import DPI, as_html, short

__all__ = ["plot"]

_LABELS = {
    "age": "Age, up to (words allocated since)",
    "allocated": "Words allocated",
    "collections": "Collections",
    "copied": "Words copied",
    "cost": "Cost (work per word allocated)",
    "depth": "Depth bound",
    "distance": "Median words from\nparent to child",
    "footprint": "Footprint (words)",
    "growth": "Growth ratio",
    "longest_pause": "Longest pause (work)",
    "lookup_misses": "Random look-ups:\ncache misses per 100 nodes",
    "lookup_ns": "Random look-ups:\nnanoseconds per node",
    "nursery": "Nursery (words)",
    "remembered": "Remembered entries (peak)",
    "seconds": "CPU seconds",
    "size": "Size (objects)",
    "stored": "New boxes stored (%)",
    "stores": "Stores",
    "survival": "Words that survive (%)",
    "walk_misses": "Depth-first walk:\ncache misses per 100 nodes",
    "walk_ns": "Depth-first walk:\nnanoseconds per node",
    "work": "Work (words)",
}
# Shapes and hatching tell the series apart without colour.
_MARKERS = "os^Dv*"
_STROKES = ("-", "--", ":", "-.")
_HATCHES = ("", "//", "..", "xx", "\\\\", "oo")
_STYLE: dict[Any, Any] = {
    "font.size": 13,
    "axes.titlesize": 13,
    "axes.titlelocation": "left",
    "figure.constrained_layout.h_pad": 0.1,
    "figure.constrained_layout.w_pad": 0.12,
    "figure.titlesize": 16,
    "figure.titleweight": "bold",
    "figure.facecolor": palette.PAPER,
    "axes.facecolor": palette.PAPER,
    "axes.edgecolor": palette.MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": palette.RULE,
    "grid.alpha": 0.5,
    "hatch.color": palette.PAPER,
    "legend.frameon": False,
    "lines.linewidth": 2.5,
    "lines.markersize": 8,
    "text.parse_math": False,  # a name with a $ in it is only a name
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), palette.INK),
}
_WIDTH = 11.5  # inches


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """So that a notebook shows it without pyplot."""
        png = io.BytesIO()
        self.savefig(png, format="png", dpi=DPI)
        return png.getvalue()

    def _repr_html_(self) -> str:
        return as_html(self)


def plot(measured: Run | Results | Figure) -> Figure:
    """A matplotlib figure of a run or of results, to show, change or save.

    A notebook shows it in its own theme, with alternative text made from the data. A figure of
    your own is given back, to be shown in the same way.
    """
    if isinstance(measured, Figure):
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            pyplot.close(measured)  # or the notebook would show it a second time
        vars(measured)["_repr_html_"] = partial(as_html, measured)
        return measured
    if not isinstance(measured, Run | Results):
        raise InputError(f"plot takes a Run or Results, or a Figure, not {brief(measured)}.")
    with mpl.rc_context(_STYLE):
        figure = _run(measured) if isinstance(measured, Run) else _results(measured)
        figure.suptitle(measured.title)
        figure.draw_without_rendering()  # ticks are made lazily, and must get the style too
    return figure


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    across = 2 if count == 4 else min(count, 3)
    down = -(-count // across)
    figure = _Figure((8.5 if count == 1 else _WIDTH, 1.5 + 3 * down), layout="constrained")
    return figure, [figure.add_subplot(down, across, i + 1) for i in range(count)]


def _results(results: Results) -> Figure:
    figure, panels = _panels(len(results.shown))
    for axes, column in zip(panels, results.shown, strict=True):
        _panel(axes, results, column)
    if results.series:
        handles: list[Any] = [*panels[0].lines, *panels[0].containers]
        names = [handle.get_label() for handle in handles]
        across = 1 if max(map(len, names)) > 40 else 4
        figure.legend(handles, names, loc="outside lower center", ncols=across, handlelength=3)
    return figure


def _panel(axes: Axes, results: Results, column: str) -> None:
    xs = list(dict.fromkeys(results.column(results.x)))
    groups = list(dict.fromkeys(results.column(results.series))) if results.series else [None]
    bars = any(isinstance(x, str) for x in xs)
    for i, group in enumerate(groups):
        where = {results.series: group} if results.series else {}
        at, heights = results.column(results.x, **where), results.column(column, **where)
        colour = palette.SERIES[i % len(palette.SERIES)]
        name = group if isinstance(group, str | None) else f"{results.series} {group}"
        if bars:
            width = 0.8 / len(groups)
            places = [xs.index(x) - 0.4 + width * (i + 0.5) for x in at]
            hatch = _HATCHES[i % len(_HATCHES)]
            axes.bar(places, heights, width, facecolor=colour, hatch=hatch, label=name)
        else:
            marker, stroke = _MARKERS[i % len(_MARKERS)], _STROKES[i % len(_STROKES)]
            axes.plot(
                at, heights, color=colour, marker=marker, ls=stroke, label=name, clip_on=False
            )
    if bars:
        slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
        axes.set_xticks(range(len(xs)), xs, **(slant if any(len(x) > 4 for x in xs) else {}))
    elif xs:
        if 0 < 8 * min(xs) <= max(xs):
            axes.set_xscale("log")
            axes.xaxis.set_minor_locator(NullLocator())
        ticks = xs[:: -(-len(xs) // 8)]
        axes.set_xticks(ticks, [short(x) for x in ticks])
        axes.set_xlabel(_LABELS.get(results.x, results.x))
    _finish(axes, _LABELS.get(column, column))


def _run(run: Run) -> Figure:
    if not run.pauses:
        note = _Figure((_WIDTH, 1.2))
        note.text(0.5, 0.3, "The nursery never filled, so nothing was collected.", ha="center")
        return note
    figure, panels = _panels(6)
    generations = run.generations
    for axes, column in zip(panels, generations.shown, strict=False):
        _panel(axes, generations, column)
        axes.set_xlabel("Generation collected")
    _pauses(panels[3], [pause.work for pause in run.pauses])
    clock = [pause.allocated for pause in run.pauses]
    over_time = {"footprint": _LABELS["footprint"], "remembered": "Remembered entries"}
    for axes, (name, title) in zip(panels[4:], over_time.items(), strict=True):
        heights = [getattr(pause, name) for pause in run.pauses]
        axes.step(clock, heights, where="post", color=palette.BLUE, clip_on=False)
        axes.set_xlim(0, max(run.allocated, 1))
        axes.set_xlabel(_LABELS["allocated"])
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        axes.xaxis.set_major_formatter(FuncFormatter(short))
        if not any(heights):
            axes.set_ylim(0, 1)
            axes.set_yticks([0])
        _finish(axes, title)
    return figure


def _pauses(axes: Axes, works: list[int]) -> None:
    """Sorted, because the few long pauses would vanish in a histogram."""
    edges = np.linspace(0, 100, len(works) + 1)
    axes.stairs(sorted(works), edges, fill=True, color=palette.BLUE, linewidth=1.5)
    axes.set_xlabel("Collections, shortest first (%)")
    _finish(axes, "Pause (work)")


def _finish(axes: Axes, title: str) -> None:
    axes.set_title(title)
    axes.set_ylim(0, 1.04 * axes.get_ylim()[1])  # clear of the title, even if the line is flat
    axes.yaxis.set_major_formatter(FuncFormatter(short))
    axes.grid(axis="y")
