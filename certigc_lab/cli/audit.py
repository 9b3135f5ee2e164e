"""`certigc-lab audit`: list the mutants of right answers that keep full points."""

import argparse
import os
from concurrent.futures import ThreadPoolExecutor

from certigc_lab.course.labs import lab_ids, load_lab
from certigc_lab.course.labs.audit import audit
from certigc_lab.errors import InputError, brief, require_int


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add("labs", nargs="*", metavar="LAB", help="such as 04_cheney or 4. Default: all")
    add("--task", help="only this task")
    add("--seeds", type=int, default=3, metavar="N", help="try seeds 0 to N - 1. Default: 3")
    add("--jobs", type=int, default=os.cpu_count() or 1, help="tasks at once. Default: the cores")
    add("--verbose", action="store_true", help="also list the survivors that HARMLESS explains")


def run(args: argparse.Namespace) -> int:
    """Exit with 1 if a mutant survives that nobody has explained."""
    seeds = range(require_int("--seeds", args.seeds, 1, 1000))
    every = [(lab.id, t.id) for lab in map(load_lab, args.labs or lab_ids()) for t in lab.tasks]
    tasks = [pair for pair in every if args.task in (None, pair[1])]
    if not tasks:
        names = ", ".join(task for _, task in every)
        raise InputError(f"There is no task {brief(args.task)}. The tasks are {names}.")

    tried = survived = unexplained = 0
    pool = ThreadPoolExecutor(require_int("--jobs", args.jobs, 1, 1024))
    try:
        results = pool.map(lambda pair: audit(pair[0], pair[1], seeds), tasks)
        for (lab, task), found in zip(tasks, results, strict=True):
            print(
                f"{lab}, {task}: {len(found.survivors)} of {found.tried} mutants survive",
                flush=True,
            )
            for s in found.survivors:
                if args.verbose or not s.reason:
                    when = f", with seeds {s.seeds}" * (len(s.seeds) < len(seeds))
                    print(f"  {s.answer}{when}: {s.change}\n      {s.reason or 'NOT EXPLAINED'}")
            for part in found.unused:
                print(f"  HARMLESS names no survivor: {part}")
            tried, survived = tried + found.tried, survived + len(found.survivors)
            unexplained += sum(not s.reason for s in found.survivors)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    print(f"\n{survived:,} of {tried:,} mutants keep full points; {unexplained:,} unexplained.")
    return int(unexplained > 0)
