"""`certigc-lab bench`: the same workloads on each engine and on native OCaml, side by side."""

import argparse
import platform
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from tempfile import TemporaryDirectory

from certigc_lab.collector import HYBRID, PAPER, TWO_SPACE, Collector
from certigc_lab.errors import require_int
from certigc_lab.machine.structs import PAPER_NURSERY, boot
from certigc_lab.measure import WORKLOADS, Workload, available_engines, ocaml
from certigc_lab.measure.engines import Engine, require_engine
from certigc_lab.measure.runs import execute
from certigc_lab.measure.workloads import MAX_SIZE

COLLECTORS = {"paper": PAPER, "two-space": TWO_SPACE, "hybrid": HYBRID}

Timer = Callable[[Workload, int], float]


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add = parser.add_argument
    add("--size", type=int, default=10**6, help="objects in each workload (default: %(default)s)")
    add("--engine", choices=("plain", "compiled"), help="time only this engine")
    add("--collector", choices=COLLECTORS, default="paper", help="(default: %(default)s)")
    add("--repeat", type=int, default=5, help="native runs to take the median of (default: 5)")


def run(args: argparse.Namespace) -> int:
    """Print a table of times, and of their ratios to OCaml's."""
    size = require_int("--size", args.size, 1000, MAX_SIZE)
    repeat = require_int("--repeat", args.repeat, 1, 1000)
    engines = (args.engine,) if args.engine else available_engines()[::-1]
    require_engine(engines[0])
    collector, version = COLLECTORS[args.collector], ocaml.version()
    print(f"Timing {collector.name}: size {size:,}, nursery {PAPER_NURSERY:,} words.")
    print(f"Python {platform.python_version()}, ", end="")
    print(f"OCaml {version}." if version else "and no OCaml to compare with (ocamlopt).")
    timers: dict[str, Timer] = {engine: partial(_time, collector, engine) for engine in engines}
    if "compiled" in engines:
        _compile(collector)
    elif not args.engine:
        print("For the compiled engine too: pip install numba.")
    with TemporaryDirectory() as folder:
        if version:
            native = partial(ocaml.execute, ocaml.build(Path(folder)), nursery=PAPER_NURSERY)
            timers = {"OCaml": native, **timers}
        _compare(timers, size, repeat)
    return 0


def _compile(collector: Collector) -> None:
    start = time.process_time()
    from certigc_lab.measure import compiled

    compiled.load()
    loaded = time.process_time()
    for workload in WORKLOADS:
        _time(collector, "compiled", workload, 1)
    print(f"Importing Numba took {loaded - start:.1f} s, ", end="")
    print(f"and compiling the collector and all workloads {time.process_time() - loaded:.1f} s.")


def _time(collector: Collector, engine: Engine, workload: Workload, size: int) -> float:
    return execute(workload, size, boot(), collector, engine)


def _compare(timers: dict[str, Timer], size: int, repeat: int) -> None:
    ratios: dict[str, list[float]] = {n: [] for n in timers if "OCaml" in timers and n != "OCaml"}
    print()
    _row("CPU seconds", *timers, *(f"{name}/OCaml" for name in ratios))
    for workload in WORKLOADS:
        times = {  # one plain run is long enough to even out the noise by itself
            name: median(timer(workload, size) for _ in range(1 if name == "plain" else repeat))
            for name, timer in timers.items()
        }
        for name, found in ratios.items():  # a coarse clock may say 0
            found.append(max(times[name], 1e-6) / max(times["OCaml"], 1e-6))
        _row(
            workload.name,
            *(f"{seconds:.4f}" for seconds in times.values()),
            *(f"{found[-1]:.2f}" for found in ratios.values()),
        )
    if ratios:
        means = (f"{geometric_mean(found):.2f}" for found in ratios.values())
        _row("geometric mean", *[""] * len(timers), *means)


def _row(name: str, *cells: str) -> None:
    print(f"{name:14}" + "".join(f"{cell:>16}" for cell in cells), flush=True)
