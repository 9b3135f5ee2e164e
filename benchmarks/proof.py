"""How long the proof takes, and that its verdicts do not depend on the solver's seed.

all      `certigc-lab prove` in a new process, with the search, against a limit of 20 s
museum   each bug rejected, with its page and no answer cached, against a limit of 3 s
seeds    the whole theorem on 10 seeds

Times are by the wall clock, so run it on a quiet machine with two cores or more.
"""

import argparse
import subprocess
import sys
import time

from certigc_lab import MUSEUM, prove
from certigc_lab.proof import attempt

ALL_SECONDS, BUG_SECONDS, SEEDS = 20, 3, 10


def everything() -> bool:
    """Time the command, from its start to its exit."""
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "certigc_lab", "prove"], check=False)
    seconds = time.perf_counter() - start
    print(f"{seconds:.1f} s, of {ALL_SECONDS} allowed")
    return done.returncode == 0 and seconds < ALL_SECONDS


def museum() -> bool:
    """Time each bug's report, which has the search's program and a small state."""
    slowest, wrong, drawn = 0.0, 0, 0
    for name, bug in MUSEUM.items():
        attempt._answers.clear()
        start = time.perf_counter()
        report = prove(bug.collector)
        has_picture = "<img" in report.html()
        seconds = time.perf_counter() - start
        slowest, drawn = max(slowest, seconds), drawn + has_picture
        wrong += report.outcome == "wrong" and bool(report.failures)
        where = "".join(f"{x.function}: {x.clause}" for x in report.failures)
        picture = "picture" if has_picture else "no picture"
        print(f"{name:30}{seconds:5.1f} s  {report.outcome:11}{picture:12}{where}", flush=True)
    print(
        f"Of {len(MUSEUM)} bugs, {wrong} fail both the proof and the search, and {drawn} have a "
        f"picture. The slowest took {slowest:.1f} s, of {BUG_SECONDS} allowed."
    )
    return wrong == drawn == len(MUSEUM) and slowest < BUG_SECONDS


def seeds() -> bool:
    """Prove everything on each seed."""
    holds = True
    for seed in range(SEEDS):
        start = time.perf_counter()
        report = prove(seed=seed, search=False)
        seconds = time.perf_counter() - start
        print(f"seed {seed}: {seconds:5.1f} s  {report.headline}", *report.failures, flush=True)
        holds &= bool(report)
    return holds


if __name__ == "__main__":
    parts = {"all": everything, "museum": museum, "seeds": seeds}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    sys.exit(not parts[parser.parse_args().part]())
