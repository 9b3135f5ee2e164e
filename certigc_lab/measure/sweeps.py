"""Measuring every combination of some settings."""

import inspect
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any, TypeVar

from certigc_lab.errors import InputError
from certigc_lab.measure.results import Results, label
from certigc_lab.measure.runs import measure

T = TypeVar("T")


def sweep(**settings: Any) -> Results:
    """Call `measure` with these arguments, one or two of which are lists of values to try.

    The first list runs along the x axis, and the second gives one line for each value:
    `sweep(nursery=[256, 1024, 4096], workload=[TREES, LISTS])`.
    """
    known = inspect.signature(measure).parameters
    for name in settings:
        if name not in known:
            raise InputError(f"There is no setting {name!r}. The settings are {', '.join(known)}.")
    if "workload" not in settings:
        raise InputError("Name a workload to run, as in workload=TREES.")
    axes = {k: v for k, v in settings.items() if isinstance(v, list | tuple | range)}
    if len(axes) not in (1, 2) or not all(axes.values()):
        raise InputError("Give one or two settings a list of values, as in nursery=[256, 1024].")
    x, *series = names = list(axes)
    rows = []
    for values in progress(list(product(*reversed(axes.values())))):
        point: dict[str, Any] = dict(zip(reversed(names), values, strict=True))
        run = measure(**settings | point)
        rows.append({name: label(value) for name, value in point.items()} | run.summary())
    fixed = [f"{k}: {label(v)}" for k, v in settings.items() if k not in axes]
    title = ", ".join(fixed) or " and ".join(names)
    return Results(title, tuple(rows), x, series[0] if series else None, ("cost", "footprint"))


def progress(items: Sequence[T]) -> Iterable[T]:
    """`items`, with a progress bar in a notebook or a terminal, which goes when they are done."""
    from tqdm.auto import tqdm  # slow to import in a notebook, where it brings in the widgets

    bar: Iterable[T] = tqdm(items, unit="run", leave=False, disable=None)
    return bar
