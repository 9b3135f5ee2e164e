"""Lab 12: running a measurement, designing a fair one, and drawing a conclusion."""

from collections.abc import Iterator
from random import Random
from typing import Any

from certigc_lab.collector import PAPER, TWO_SPACE, Collector
from certigc_lab.course.labs.authoring import Judge, Lab, Part, Student, Task, Wrong
from certigc_lab.course.labs.tasks.experiments import COLLECTORS, constant, measure, refutes
from certigc_lab.errors import brief
from certigc_lab.measure import (
    LISTS,
    PEANO,
    SEARCH_TREE,
    STORES,
    STRINGS,
    TREES,
    Workload,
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

    The budget is the least that gives that answer. For the first run, and wherever a larger
    nursery comes closer to it, the budget is also nearly the most.
    """
    for run in (*_RUNS, (rng.choice((LISTS, PEANO, SEARCH_TREE)), rng.randrange(700, 1200))):
        ceiling, costs = float("inf"), _costs(*run)
        for nursery, cost in costs.items():
            if cost < ceiling:
                if run == _RUNS[0] or any(cost < c < ceiling for c in costs.values()):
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
                call = f"smallest_nursery({constant(workload)}, {size}, {budget})"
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
        refutes("collector", "generations always save work"),
        refutes("growth", "faster growth always takes more memory"),
        refutes("nursery", "a larger nursery never costs more"),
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
        COLLECTORS[:3], key=lambda c: _law_cost(workload, 2000, c) / _law_cost(workload, 250, c)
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
        *(("Pass on the collector.", workload, {"collector": c}) for c in COLLECTORS[:3]),
        *(("Pass on the workload.", w, {}) for w in _LAW_WORKLOADS),
        *((f"Use `nursery={_LAW_NURSERY}`.", workload, {"nursery": n}) for n in (64, 128)),
    ]
    found = (why for why, w, change in suspects if measure(w, **right | change).cost == cost)
    return next(found, f"The run has `nursery={_LAW_NURSERY}`, and the figure is its `cost`.")


def _findings(student: Student, workload: Workload, collector: Collector) -> tuple[str, Any, str]:
    """The call, the law that it names and its table, once the measurements have been repeated."""
    call = f"`growth_law({constant(workload)}, {constant(collector)})`"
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
