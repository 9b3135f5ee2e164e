"""Lab 12: running a measurement, designing a fair one, and drawing a conclusion."""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from random import Random
from typing import Any

from certigc_lab.collector import HYBRID, LARGE_OBJECTS, PAPER, SAFE_POINTS, TWO_SPACE, Collector
from certigc_lab.course.labs.authoring import Answer, Judge, Lab, Part, Student, Task, Wrong
from certigc_lab.course.labs.given.frugal import FRUGAL
from certigc_lab.errors import LabError, brief
from certigc_lab.measure import (
    LISTS,
    PEANO,
    SEARCH_TREE,
    STORES,
    STRINGS,
    TREES,
    WORKLOADS,
    Run,
    Workload,
)
from certigc_lab.measure import measure as _measure

#: A run is the same every time, and the parts of a task ask for many of the same ones.
measure = lru_cache(maxsize=256)(_measure)


def _constant(thing: Workload | Collector) -> str:
    """The name that a notebook has for it."""
    return (
        thing.expression if isinstance(thing, Collector) else thing.name.upper().replace(" ", "_")
    )


_NURSERIES = range(32, 321, 32)


#: Between them, each nursery is the cheapest so far, some cost nothing, and some cost the same.
_RUNS = (
    (SEARCH_TREE, 600),
    *((workload, 300) for workload in (SEARCH_TREE, STORES, PEANO, TREES, LISTS, STRINGS)),
)


def _costs(workload: Workload, size: int) -> dict[int, float]:
    return {n: measure(workload, size=size, nursery=n).cost for n in _NURSERIES}


def _questions(rng: Random) -> Iterator[tuple[Workload, int, float, int]]:
    """A question is made from its answer: a nursery that is cheaper than every smaller one.

    The budget is the least that gives that answer. For the first run, it is also nearly the most.
    """
    for run in (*_RUNS, (rng.choice((LISTS, PEANO, SEARCH_TREE)), rng.randrange(700, 1200))):
        ceiling = float("inf")
        for nursery, cost in _costs(*run).items():
            if cost < ceiling:
                if run == _RUNS[0]:
                    yield (*run, min(9.0, round(ceiling - 2e-6, 6)), nursery)
                yield (*run, cost, nursery)
                ceiling = cost


def _why_not(found: Any, wanted: int, costs: dict[int, float], budget: float) -> str:
    if not isinstance(found, int) or found not in costs:
        why = "It should return one of the sizes in `NURSERIES`."
    elif costs[found] > budget:
        return f"With that nursery, this run's `cost` is {costs[found]}: over budget."
    else:
        why = f"That is within budget, but so is {wanted}, at a cost of {costs[wanted]}."
    if found == next((n for n in costs if costs[n] < budget), None):
        return f"{why} With {wanted} the cost is exactly the budget, which is allowed."
    if found in _NURSERIES and any(costs[n] > budget for n in costs if wanted < n < found):
        return f"{why} Note that the cost does not fall steadily as the nursery grows."
    return why


def _finds_the_nursery(*, dip: bool) -> Judge:
    """`dip` is whether some nursery that is larger than the answer is over budget."""

    def judge(student: Student) -> None:
        for workload, size, budget, wanted in _questions(student.rng):
            costs = _costs(workload, size)
            if dip != any(cost > budget for n, cost in costs.items() if n > wanted):
                continue
            if (found := student.call(workload, size, budget)) != wanted:
                call = f"smallest_nursery({_constant(workload)}, {size}, {budget})"
                table = "\n".join(f"{n:7}  {cost:.4f}" for n, cost in costs.items())
                raise Wrong(
                    f"`{call}` returned `{brief(found)}`. {_why_not(found, wanted, costs, budget)}",
                    code=f"nursery  cost\n{table}",
                )

    return judge


SMALLEST_NURSERY = Task(
    "smallest_nursery",
    lines=3,
    hints=(
        "`measure(workload, size=size, nursery=n).cost` is the cost with one nursery.",
        "Try the nurseries from the smallest up, and stop at the first that is within the budget.",
    ),
    novel=True,
    seconds=3,
    parts=(
        Part("Finds a nursery", 2, _finds_the_nursery(dip=False)),
        Part("When the curve is not smooth", 1, _finds_the_nursery(dip=True)),
    ),
)

_MAX_SIZE, _MIN_COLLECTIONS, _MARGIN = 10_000, 10, Fraction(5, 100)
_COLLECTORS = PAPER, TWO_SPACE, FRUGAL, HYBRID, LARGE_OBJECTS, SAFE_POINTS
_CHOICES: dict[str, dict[str, Any]] = {
    "workload": {_constant(workload): workload for workload in WORKLOADS},
    "collector": {_constant(collector): collector for collector in _COLLECTORS},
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


def _refutes(variable: str, title: str) -> Part:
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

REFUTE = Task(
    "refute",
    lines=9,
    hints=(
        "Explore in a cell of your own with `sweep`, and return only the two settings that you "
        "settle on. `dict(base, growth=3)` is a copy of `base` with one change.",
        "Generations pay only if most objects die young. Which workloads keep theirs?",
        "The footprint jumps whenever a generation is created. Look for a size at which the "
        "smaller ratio has just needed one more, and the larger has not.",
        "The cost depends on how much happens to be alive at each collection. Sweep the nursery "
        "in small steps, and look for a bump.",
    ),
    novel=True,
    seconds=3,
    parts=(
        _refutes("collector", "generations always save work"),
        _refutes("growth", "faster growth always takes more memory"),
        _refutes("nursery", "a larger nursery never costs more"),
    ),
)

_LAW_NURSERY = 32
_LAW_WORKLOADS = SEARCH_TREE, TREES
_LAWS = "constant", "logarithmic", "linear"
#: A cost may be rounded to two decimal places.
_ROUNDING = 0.00501


def _law_cost(workload: Workload, size: int, collector: Collector) -> float:
    return measure(workload, size=size, nursery=_LAW_NURSERY, collector=collector).cost


def _laws(workload: Workload) -> dict[Collector, str]:
    """Each law has one collector, so it is enough to rank them by how their costs grow."""
    ranked = sorted(
        _COLLECTORS[:3], key=lambda c: _law_cost(workload, 2000, c) / _law_cost(workload, 250, c)
    )
    return dict(zip(ranked, _LAWS, strict=True))


def _design_flaw(costs: dict[Any, Any]) -> str | None:
    if not all(type(size) is int and 0 < size <= 5000 for size in costs):
        return "The keys should be sizes: whole numbers up to 5,000."
    if not 4 <= len(costs) <= 8:
        return f"Use from 4 to 8 sizes, not {len(costs)}: it takes several to show a curve's shape."
    if max(costs) < 2000:
        return "Go up to a size of 2,000 at least. Small runs show the heap starting up."
    if max(costs) < 8 * min(costs):
        return (
            "The largest size should be at least 8 times the smallest. Over a narrow range, every "
            "curve looks straight."
        )
    return None


def _why_not_repeatable(cost: object, workload: Workload, size: int, collector: Collector) -> str:
    """The one setting which, if it were changed, would give that cost."""
    right: dict[str, Any] = {"size": size, "nursery": _LAW_NURSERY, "collector": collector}
    suspects: list[tuple[str, Workload, dict[str, Any]]] = [
        *(("Pass on the collector.", workload, {"collector": c}) for c in _COLLECTORS[:3]),
        *(("Pass on the workload.", w, {}) for w in _LAW_WORKLOADS),
        *((f"Use `nursery={_LAW_NURSERY}`.", workload, {"nursery": n}) for n in (64, 128)),
    ]
    found = (why for why, w, change in suspects if measure(w, **right | change).cost == cost)
    return next(found, f"The run has `nursery={_LAW_NURSERY}`, and the figure is its `cost`.")


def _findings(student: Student, workload: Workload, collector: Collector) -> tuple[str, Any, str]:
    """The call, the law that it names and its table, once the measurements have been repeated."""
    call = f"`growth_law({_constant(workload)}, {_constant(collector)})`"
    match result := student.call(workload, collector):
        case [dict(costs), law]:
            pass
        case _:
            raise Wrong(f"{call} returned `{brief(result)}`, and should return `(costs, law)`.")
    costs = {int(n) if isinstance(n, float) and n.is_integer() else n: c for n, c in costs.items()}
    if flaw := _design_flaw(costs):
        raise Wrong(f"{call} measured the sizes `{brief(list(costs))}`. {flaw}", broken="design")
    for size, cost in sorted(costs.items()):
        true = _law_cost(workload, size, collector)
        if not isinstance(cost, int | float) or not abs(cost - true) < _ROUNDING:
            raise Wrong(
                f"{call} reports a cost of `{brief(cost)}` at size {size}, and repeating the run "
                f"gives {true:.3f}. {_why_not_repeatable(cost, workload, size, collector)}",
                broken="not repeatable",
            )
    table = "\n".join(f"{size:5}  {cost:.2f}" for size, cost in sorted(costs.items()))
    return call, law, f" size  cost\n{table}"


def _measures_soundly(student: Student) -> None:
    _findings(student, SEARCH_TREE, PAPER)
    _findings(student, TREES, TWO_SPACE)


def _concludes(student: Student) -> None:
    for workload in _LAW_WORKLOADS:
        for collector, wanted in _laws(workload).items():
            call, law, table = _findings(student, workload, collector)
            if law not in _LAWS:
                names = ", ".join(f'`"{name}"`' for name in _LAWS)
                raise Wrong(f"{call} concluded `{brief(law)}`, which is none of {names}.")
            if law != wanted:
                raise Wrong(
                    f"{call} concluded `{brief(law)}`, which is not the law that this cost "
                    "follows. Look at what each doubling of the size adds to the cost: next to "
                    "nothing, about the same each time, or twice as much as the last. Allow for "
                    "bumps, which are largest at small sizes.",
                    broken="wrong conclusion",
                    code=table,
                )


GROWTH_LAW = Task(
    "growth_law",
    lines=9,
    hints=(
        "Double the size from one run to the next, and plot all three collectors before you write "
        "any rule.",
        "A doubling adds nothing to a constant, a fixed amount to a logarithm, and to a linear "
        "cost twice what the last doubling added.",
        "Single steps are bumpy. Compare the rise over the last two doublings with the cost "
        "itself, and with the rise over the two before.",
    ),
    novel=True,
    seconds=3,
    parts=(
        Part("The measurements are sound", 2, _measures_soundly),
        Part("The conclusion follows from them", 3, _concludes),
    ),
)

LAB = Lab(
    "12_experiment",
    "An experiment",
    lesson="12_measuring",
    tasks=(SMALLEST_NURSERY, REFUTE, GROWTH_LAW),
)
