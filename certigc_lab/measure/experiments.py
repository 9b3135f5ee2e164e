"""The course's experiments. Each returns `Results`.

Each scales with its one size, `nursery`. The default takes seconds on the plain engine, and
`nursery=2**16, engine="compiled"` is the paper's size.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from certigc_lab.collector import HYBRID, PAPER, TWO_SPACE
from certigc_lab.compiler.program import BareProgram
from certigc_lab.errors import InputError, brief, require_int
from certigc_lab.machine import FORWARDED, WORD, structs, survey
from certigc_lab.measure import probes, workloads
from certigc_lab.measure.engines import Engine, require_engine
from certigc_lab.measure.locality import survey_tree
from certigc_lab.measure.progress import progress
from certigc_lab.measure.results import Results
from certigc_lab.measure.runs import (
    DEFAULT_NURSERY,
    OBJECTS_PER_NURSERY_WORD,
    execute,
    prepare_client,
)
from certigc_lab.measure.sweeps import sweep
from certigc_lab.measure.workloads import LISTS, PEANO, SEARCH_TREE, TREES, Workload

__all__ = [
    "collectors",
    "growth_ratio",
    "locality",
    "nursery_size",
    "outlier_leak",
    "store_rate",
    "survival",
]

_COLLECTORS = (PAPER, TWO_SPACE, HYBRID)
_FUNCTIONAL = (TREES, SEARCH_TREE, LISTS)


def _size(nursery: int, engine: Engine) -> int:
    require_engine(engine)
    return OBJECTS_PER_NURSERY_WORD * require_int("An experiment's nursery", nursery, 256, 2**18)


def survival(
    nursery: int = DEFAULT_NURSERY, engine: Engine = "plain", *, program: BareProgram | None = None
) -> Results:
    """Do objects die young? The share of words still alive, by the words allocated since."""
    if not isinstance(program, BareProgram | None):
        raise InputError(f"program must be a Program, not {brief(program)}.")
    size, ages = 3 * _size(nursery, engine), [0, *(nursery * 4**i // 64 for i in range(5))]
    rows = []
    studied: list[Workload | BareProgram] = [program] if program else [*_FUNCTIONAL, PEANO]
    for workload in progress(studied):
        alive = _survival_by_age(workload, size, ages, engine)
        rows += [
            {"workload": workload.name, "age": age, "survival": percent}
            for age, percent in zip(ages[1:], alive, strict=True)
        ]
    return Results("Survival by age", tuple(rows), "age", "workload", ("survival",))


def _survival_by_age(
    workload: Workload | BareProgram, size: int, ages: list[int], engine: Engine
) -> list[float]:
    """Each collection of the nursery says, by its forwarding marks, which of its words lived."""
    if isinstance(workload, Workload):
        ti = structs.boot(ages[-1])
        run: Callable[[probes.Listener], float] = partial(
            execute, workload, size, ti, PAPER, engine
        )
    else:
        m, run = prepare_client(workload, size, ages[-1], PAPER, engine)
        ti = m.ti
    start = ti.alloc // WORD
    before = np.zeros(0, np.int64)
    alive, seen = np.zeros(len(ages) - 1), np.zeros(len(ages) - 1)

    def listen(event: int, *details: int) -> None:
        nonlocal before
        if event == probes.BEGIN:
            before = ti.mem.array[start : ti.alloc // WORD].copy()
        elif event == probes.END:
            after = ti.mem.array[start : start + len(before)]
            headers = np.flatnonzero((after == FORWARDED) & (before != FORWARDED))
            edges = np.zeros(len(before) + 1, np.int64)
            edges[headers] += 1
            edges[headers + 1 + (before[headers] >> 10)] -= 1
            lived = np.cumsum(edges[:-1])[::-1]  # 1 for each word of a survivor, youngest first
            for i, (young, old) in enumerate(pairwise(ages)):
                alive[i] += lived[young:old].sum()
                seen[i] += len(lived[young:old])

    run(listen)
    if not seen.all():
        raise InputError(
            f"Ages go up to {ages[-1]:,} words, and {workload.name} ended before it had allocated "
            "that many. Make it run for longer, or pass a smaller nursery."
        )
    return [float(share) for share in 100 * alive / seen]


def nursery_size(nursery: int = DEFAULT_NURSERY, engine: Engine = "plain") -> Results:
    """What does a larger nursery buy? From a quarter of `nursery` to eight times it."""
    size, sizes = _size(nursery, engine), [nursery * 2**i // 4 for i in range(6)]
    results = sweep(nursery=sizes, workload=_FUNCTIONAL, size=size, engine=engine)
    return replace(results, title="The size of the nursery", shown=("cost", "collections"))


def growth_ratio(nursery: int = DEFAULT_NURSERY, engine: Engine = "plain") -> Results:
    """Should each generation be twice the last, or more?"""
    size, ratios = _size(nursery, engine), [2, 3, 4, 8]
    results = sweep(growth=ratios, workload=_FUNCTIONAL, nursery=nursery, size=size, engine=engine)
    return replace(results, title="The growth ratio")


def collectors(nursery: int = DEFAULT_NURSERY, engine: Engine = "plain") -> Results:
    """The paper's collector against the two-space and the hybrid, on every workload."""
    size, every = _size(nursery, engine), workloads.WORKLOADS
    results = sweep(
        workload=every, collector=_COLLECTORS, nursery=nursery, size=size, engine=engine
    )
    return replace(results, title="Three collectors", shown=("cost", "longest_pause", "footprint"))


def store_rate(nursery: int = DEFAULT_NURSERY, engine: Engine = "plain") -> Results:
    """What do stores into old objects cost? From none of the new boxes stored, to all."""
    size, mixes = (
        _size(nursery, engine),
        [workloads.stores(percent) for percent in range(0, 101, 25)],
    )
    results = sweep(
        workload=mixes, collector=_COLLECTORS, nursery=nursery, size=size, engine=engine
    )
    percents = {mix.name: mix.arguments[0] for mix in mixes}
    rows = tuple({"stored": percents[row["workload"]], **row} for row in results.rows)
    shown = ("cost", "remembered", "footprint")
    return Results("The rate of stores", rows, "stored", "collector", shown)


def outlier_leak(nursery: int = DEFAULT_NURSERY, engine: Engine = "plain") -> Results:
    """Store into one outlier again and again, with only ever one object alive."""
    counts, leak = [_size(nursery, engine) * i // 8 for i in range(1, 6)], workloads.OUTLIER_STORES
    results = sweep(
        size=counts, collector=_COLLECTORS, workload=leak, nursery=nursery, engine=engine
    )
    rows = tuple({"stores": row["size"], **row} for row in results.rows)
    return Results("The outlier leak", rows, "stores", "collector", ("remembered", "footprint"))


def locality(nursery: int = DEFAULT_NURSERY, engine: Engine = "plain") -> Results:
    """What does depth-first copying do for a tree's layout?

    The model cache has a sixteenth of the nursery's words, and at least 256. Real times are shown
    only on the compiled engine: on the plain one they measure the interpreter.
    """
    nodes, cache_bytes = _size(nursery, engine) // 2, max(nursery // 16, 256) * WORD
    rows = []
    for depth in progress((0, 1, 2, 4, 8, 16)):
        ti = structs.boot(nursery, depth=depth)
        execute(workloads.LIVE_TREE, nodes, ti, PAPER, engine)
        tree = ti.mem[survey.root_slots(ti.mem)[0]]
        rows.append({"depth": depth} | survey_tree(ti.mem, tree, nodes, cache_bytes, engine))
    times = ("walk_ns", "lookup_ns") if engine == "compiled" else ()
    shown = ("distance", "walk_misses", "lookup_misses", *times)
    title = f"Depth-first copying of a tree of {nodes:,} nodes"
    return Results(title, tuple(rows), "depth", None, shown)
