"""Does ten times the workload cost only the time and memory that its words explain?

    python benchmarks/scaling_workloads.py

Time is set against the words allocated, plus the collector's work. Peak resident memory is set
against the footprint. Each run has a process of its own, made by fork, so this needs Linux or
macOS. It exits with 1 if a figure passes its limit.

A heap that outgrows the processor's caches is slower for each word, whatever runs it. So where
OCaml is installed, its slowdown on the same program is shown, and the compiled engine may match it.
"""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from certigc_lab.machine import WORD
from certigc_lab.measure import WORKLOADS, Workload, available_engines, measure, ocaml
from certigc_lab.measure.engines import Engine

#: For each engine, a nursery and the smaller size. Both sizes are many nurseries.
SETTINGS = {"plain": (1024, 30_000), "compiled": (2**16, 2_000_000)}
MAX_SLOWDOWN = 2  # of the time for each word, since the larger heap fits no cache
MAX_MEMORY = 1.5  # of the footprint, since the plain engine copies memory as it grows
SLACK = 16 * 2**20  # bytes: the interpreter's own pages, which a new process touches again
MIB = 2**20


def peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


def one_run(index: int, engine: Engine, nursery: int, size: int) -> tuple[float, int, int, int]:
    before = peak_bytes()
    run = measure(WORKLOADS[index], size=size, nursery=nursery, engine=engine)
    return run.seconds, run.allocated + run.work, peak_bytes() - before, run.footprint * WORD


def forked(*settings: Any) -> tuple[float, int, int, int]:
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        return pool.submit(one_run, *settings).result()


def ocaml_slowdown(workload: Workload, nursery: int, size: int) -> float:
    with TemporaryDirectory() as folder:
        program = ocaml.build(Path(folder))
        small, large = (ocaml.execute(program, workload, n, nursery) for n in (size, 10 * size))
    return large / small / 10


def main() -> int:
    failures = 0
    for engine in available_engines():
        nursery, size = SETTINGS[engine]
        print(f"\n{engine}: size {size:,} and {10 * size:,}, nursery {nursery:,}")
        print(f"{'':12}   words ×    time ×  per word ×     peak MiB  footprint MiB")
        for index, workload in enumerate(WORKLOADS):
            measure(workload, size=1, engine=engine)  # compile it once, for both processes
            small, large = (forked(index, engine, nursery, n) for n in (size, 10 * size))
            time, words = large[0] / small[0], large[1] / small[1]
            peaks, footprints = zip(small[2:], large[2:], strict=True)
            fits = all(p <= MAX_MEMORY * f + SLACK for p, f in zip(peaks, footprints, strict=True))
            native = engine == "compiled" and ocaml.version()
            control = ocaml_slowdown(workload, nursery, size) if native else 0
            passed = fits and time / words <= max(MAX_SLOWDOWN, control)
            failures += not passed
            print(
                f"{workload.name:12}{words:10.1f}{time:10.1f}{time / words:12.2f}"
                f"{peaks[0] / MIB:7.0f} →{peaks[1] / MIB:4.0f}"
                f"{footprints[0] / MIB:9.0f} →{footprints[1] / MIB:4.0f}",
                *([f"  OCaml per object × {control:.2f}"] if native else []),
                *([] if passed else ["past the limit"]),
                flush=True,
            )
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
