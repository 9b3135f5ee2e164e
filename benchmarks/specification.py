"""How well and how fast the specification and the search do their job."""

import argparse
import gc
import os
import statistics
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from correct_variants import VARIANTS

from certigc_lab import MUSEUM, PAPER, Mutator, spec
from certigc_lab.search.verify import search

HERE = Path(__file__).resolve().parents[1]
COLLECTORS = ("PAPER", "TWO_SPACE", "HYBRID", "LARGE_OBJECTS", "SAFE_POINTS")


def museum(seeds: int = 20) -> bool:
    """Look for every bug from every seed, with the default search."""
    times, missed, longest = [], 0, 0
    for name, bug in MUSEUM.items():
        own, lengths = [], []
        for seed in range(seeds):
            start = time.process_time()
            found = search(bug.collector, seed=seed).counterexample
            own.append(time.process_time() - start)
            lengths += [len(found.scenario.ops)] if found else []
        print(
            f"{name:28} found {len(lengths)}/{seeds}, at most {max(lengths, default=0):2} "
            f"operations, median {statistics.median(own):.2f} s, worst {max(own):.2f} s"
        )
        times += own
        missed += seeds - len(lengths)
        longest = max([longest, *lengths])
    print(
        f"All: {missed} missed, at most {longest} operations, "
        f"median {statistics.median(times):.2f} s, worst {max(times):.2f} s"
    )
    return not missed and longest <= 12


def _search(name: str, scenarios: int, bound: int) -> tuple[bool, str]:
    start = time.process_time()
    report = search(VARIANTS.get(name, PAPER), scenarios=scenarios, bound=bound)
    return bool(report), f"{name}: {report} ({time.process_time() - start:.0f} s)"


def alarms() -> bool:
    """Search correct collectors, in which nothing must be found."""
    names = ["paper", *VARIANTS]
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(_search, names, [10_000] * 5, [5] + [4] * 4))
    print(*(line for _, line in results), sep="\n")
    return all(clean for clean, _ in results)


def _verify_seconds(checkout: Path, collector: str, seed: int) -> float:
    """The processor time of a default `verify` in a new process, without the imports."""
    code = (
        f"import time; from certigc_lab import verify, {collector}; start = time.process_time(); "
        f"assert verify({collector}, seed={seed}); print(time.process_time() - start)"
    )
    env = os.environ | {"PYTHONPATH": str(checkout)}
    return float(subprocess.check_output([sys.executable, "-c", code], cwd=checkout, env=env))


def speed(other: Path | None, seeds: int = 3) -> bool:
    """Time the default search of each collector, in turns with another checkout's if given."""
    checkouts, ratios = [HERE, other] if other else [HERE], {}
    for name in COLLECTORS:
        runs = [[_verify_seconds(at, name, seed) for at in checkouts] for seed in range(seeds)]
        ours, *theirs = map(statistics.median, zip(*runs, strict=True))
        line = f"{name:14} {ours:.2f} s"
        if theirs:
            ratios[name] = ours / theirs[0]
            line += f", against {theirs[0]:.2f} s: {ratios[name]:.2f} of the time"
        print(line, flush=True)
    return all(ratio <= 0.5 for ratio in ratios.values())


def _checkout(text: str) -> Path:
    if not Path(text, "certigc_lab", "__init__.py").is_file():
        raise argparse.ArgumentTypeError(f"{text} is not a checkout: it has no certigc_lab package")
    return Path(text).resolve()


def scaling() -> bool:
    """Time the checks on a list with sharing, of up to a million objects."""
    holds = True
    for objects in (10_000, 100_000, 1_000_000):
        m = Mutator(3 * objects, record=False)
        f = m.frame("head")
        cell = f.head
        for _ in range(objects):
            cell = m.thread.alloc(0, cell, cell)
        f.head = cell
        start = time.process_time()
        before = spec.read_graph(m)
        reading = time.process_time() - start
        m.collect()
        after = spec.read_graph(m)
        start = time.process_time()
        holds &= bool(spec.full_gc(after))
        middle = time.process_time()
        holds &= bool(spec.gc_graph_iso(before, after))
        print(
            f"{objects:9,} objects: read_graph {reading:.2f} s, full_gc {middle - start:.2f} s, "
            f"gc_graph_iso {time.process_time() - middle:.2f} s"
        )
        del m, f, cell, before, after
        gc.collect()
    return holds


if __name__ == "__main__":
    parts = {"museum": museum, "alarms": alarms, "scaling": scaling}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=[*parts, "speed"])
    parser.add_argument(
        "--against",
        type=_checkout,
        metavar="DIR",
        help="with speed: another checkout, which must take at least twice as long",
    )
    args = parser.parse_args()
    sys.exit(not (speed(args.against) if args.part == "speed" else parts[args.part]()))
