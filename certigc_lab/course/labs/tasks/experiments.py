"""Lab 12's judge of a controlled experiment, which is meant to refute a claim."""

from fractions import Fraction
from functools import lru_cache
from typing import Any

from certigc_lab.collector import HYBRID, LARGE_OBJECTS, PAPER, SAFE_POINTS, TWO_SPACE, Collector
from certigc_lab.course.labs.authoring import Answer, Part, Student, Wrong
from certigc_lab.course.labs.given.frugal import FRUGAL
from certigc_lab.errors import LabError, brief
from certigc_lab.measure import (
    WORKLOADS,
    Run,
    Workload,
)
from certigc_lab.measure import measure as _measure

#: A run is the same every time, and the parts of a task ask for many of the same ones.
measure = lru_cache(maxsize=256)(_measure)


def constant(thing: Workload | Collector) -> str:
    """The name that a notebook has for it."""
    return (
        thing.expression if isinstance(thing, Collector) else thing.name.upper().replace(" ", "_")
    )


_MAX_SIZE, _MIN_COLLECTIONS, _MARGIN = 10_000, 10, Fraction(5, 100)
COLLECTORS = PAPER, TWO_SPACE, FRUGAL, HYBRID, LARGE_OBJECTS, SAFE_POINTS
_CHOICES: dict[str, dict[str, Any]] = {
    "workload": {constant(workload): workload for workload in WORKLOADS},
    "collector": {constant(collector): collector for collector in COLLECTORS},
}
_RANGES = {"size": range(1, _MAX_SIZE + 1), "nursery": range(32, 4097), "growth": range(2, 9)}


def _named_settings(answer: Answer, claim: str) -> Any:
    """The answer's settings, with names for the workloads and collectors, which cannot be sent."""

    def named(key: object, value: object) -> object:
        if key not in _CHOICES:
            return value
        return next((name for name, known in _CHOICES[str(key)].items() if known == value), None)

    match result := answer.call(claim):
        case [{}, {}]:
            return [{key: named(key, value) for key, value in run.items()} for run in result]
    return brief(result)


def _settings(named: dict[Any, Any]) -> dict[str, Any]:
    settings: dict[str, Any] = {"collector": "PAPER", "growth": 2} | named
    for key in sorted(settings.keys() ^ {*_CHOICES, *_RANGES}, key=repr):
        problem = "has no use here" if key in settings else "is missing"
        raise Wrong(f"The setting {brief(key)} {problem}.", broken="bad settings")
    for key, allowed in _RANGES.items():
        if type(settings[key]) is not int or settings[key] not in allowed:
            problem = f"`{key}` must be a whole number from {allowed[0]} to {allowed[-1]:,}."
            raise Wrong(f"{problem} It is `{brief(settings[key])}`.", broken="bad settings")
    for key, choices in _CHOICES.items():
        if not isinstance(settings[key], str) or settings[key] not in choices:
            problem = f"`{key}` must be one of {', '.join(choices)}, without quotes."
            raise Wrong(problem, broken="bad settings")
        settings[key] = choices[settings[key]]
    return settings


def _experiment(student: Student, variable: str) -> list[dict[str, Any]]:
    """Two runs that differ in `variable` alone. The smaller value, or PAPER, comes first."""
    named = student.run(_named_settings, variable)
    if not isinstance(named, list):
        problem = f"It returned `{named}`, and should return two dicts."
        raise Wrong(problem, broken="bad settings")
    one, two = map(_settings, named)
    changed = [key for key in sorted(one) if one[key] != two[key]]
    if variable not in changed:
        problem = f"Both runs have the same `{variable}`, so they say nothing about its effect."
        raise Wrong(problem, broken="not controlled")
    if changed != [variable]:
        others = " and ".join(f"`{key}`" for key in changed if key != variable)
        raise Wrong(
            f"The runs differ in {others} as well as in `{variable}`, so nobody could say which "
            "made the difference. Change one thing at a time.",
            broken="not controlled",
        )
    if variable == "collector" and {one[variable], two[variable]} != {PAPER, TWO_SPACE}:
        raise Wrong("This claim is about PAPER and TWO_SPACE.", broken="bad settings")
    swapped = two[variable] is PAPER if variable == "collector" else two[variable] < one[variable]
    return [two, one] if swapped else [one, two]


def _costs_more(dear: Run, cheap: Run) -> bool:
    """In fractions, so that exactly the margin is enough."""
    high, low = (Fraction(run.work, max(run.allocated, 1)) for run in (dear, cheap))
    return high > low and high >= low * (1 + _MARGIN)


def refutes(variable: str, title: str) -> Part:
    def judge(student: Student) -> None:
        try:
            first, second = runs = [measure(**s) for s in _experiment(student, variable)]
        except LabError as error:
            raise Wrong(f"The experiment cannot be run. {error}", broken="bad settings") from None
        except Wrong as wrong:
            raise Wrong(f'In `refute("{variable}")`: {wrong}', broken=wrong.broken) from None
        if variable == "growth":
            needed = "the larger ratio's footprint must be at least 5% smaller"
            refuted = second.footprint <= first.footprint * (1 - _MARGIN)
        elif variable == "nursery":
            needed = "the larger nursery's cost must be at least 5% higher"
            refuted = _costs_more(second, first)
        else:
            needed = "PAPER must cost at least 5% more, with a footprint that is no smaller"
            refuted = _costs_more(first, second) and first.footprint >= second.footprint
        code = "\n".join(
            f"{which:19} cost {run.cost:.3f}  footprint {run.footprint:,}  "
            f"collections {run.collections}"
            for which, run in zip(_ROWS[variable], runs, strict=True)
        )
        if (fewest := min(run.collections for run in runs)) < _MIN_COLLECTIONS:
            raise Wrong(
                f'In `refute("{variable}")`, a run needs {_MIN_COLLECTIONS} collections, and one '
                f"has only {fewest}. So short a run shows mostly where it happened to stop.",
                broken="run too short",
                code=code,
            )
        if not refuted:
            problem = f'`refute("{variable}")` is a fair experiment, but the claim survives it: '
            raise Wrong(f"{problem}{needed}.", broken="claim not refuted", code=code)

    return Part(f"Refutes: {title}", 2, judge)


_ROWS = {
    "collector": ("PAPER", "TWO_SPACE"),
    "growth": ("the smaller ratio", "the larger ratio"),
    "nursery": ("the smaller nursery", "the larger nursery"),
}
