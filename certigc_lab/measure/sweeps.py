"""Measuring every combination of some settings."""

import inspect
from collections.abc import Collection
from itertools import product
from typing import Any

from certigc_lab.errors import InputError, brief
from certigc_lab.measure.progress import progress
from certigc_lab.measure.results import Results, label
from certigc_lab.measure.runs import measure

_SEVERAL = (list, tuple, range, dict)


def sweep(**settings: Any) -> Results:
    """Call `measure` with these arguments, one or two of which are lists of values to try.

    The first list runs along the x axis, and the second gives one line for each value:
    `sweep(nursery=[256, 1024, 4096], workload=[TREES, LISTS])`. A dict names its values.
    """
    known = inspect.signature(measure).parameters
    for name in settings:
        if name not in known:
            raise InputError(f"There is no setting {name!r}. The settings are {', '.join(known)}.")
    if "workload" not in settings:
        raise InputError("Name a workload to run, as in workload=TREES.")
    axes = {k: _named(k, v) for k, v in settings.items() if isinstance(v, _SEVERAL)}
    if len(axes) not in (1, 2) or not all(axes.values()):
        raise InputError("Give one or two settings a list of values, as in nursery=[256, 1024].")
    x, *series = names = list(axes)
    rows = []
    for labels in progress(list(product(*reversed(axes.values())))):
        point = dict(zip(reversed(names), labels, strict=True))
        run = measure(**settings | {name: axes[name][key] for name, key in point.items()})
        rows.append(point | run.summary())
    fixed = [f"{k}: {label(v)}" for k, v in settings.items() if k not in axes]
    title = f"By {' and '.join(names)}" + (f" ({', '.join(fixed)})" if fixed else "")
    return Results(title, tuple(rows), x, series[0] if series else None, ("cost", "footprint"))


def _named(setting: str, values: Collection[Any]) -> dict[Any, Any]:
    if isinstance(values, dict):
        return values
    try:
        named = {label(value): value for value in values}
    except TypeError:
        raise InputError(f"{setting} must be a list of values, not {brief(values)}.") from None
    if len(named) < len(values):
        raise InputError(
            f"Two values of {setting} go by the same name. Leave one out, or name them yourself: "
            f'{setting}={{"first": ..., "second": ...}}.'
        )
    return named
