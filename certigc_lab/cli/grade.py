"""`certigc-lab grade`: from a folder or an LMS download to a gradebook."""

import argparse
import os
import sys
from collections import Counter
from pathlib import Path

import psutil

from certigc_lab.classroom.gradebook import tables
from certigc_lab.classroom.run import FEEDBACK, MAX_SEED, SUMMARY, grade_class
from certigc_lab.classroom.running.process import Limits
from certigc_lab.classroom.running.sandbox import MODES
from certigc_lab.course.labs import load_lab
from certigc_lab.errors import require_int

MAX_JOBS = 60  # what Windows allows a pool
_MOST_NOTES = 20


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add(
        "submissions",
        type=Path,
        metavar="SUBMISSIONS",
        help="a folder or zip: a folder for each student, a file for each, or a download from "
        "Canvas or Moodle",
    )
    add("--out", type=Path, required=True, metavar="DIR", help="use the same one again to resume")
    add("--lab", nargs="+", action="extend", default=[], help="grade only these, such as 4 or 04")
    add("--jobs", type=int, metavar="N", help="notebooks at a time (default: one for each core)")
    add("--seed", type=int, help="default: the one recorded in DIR, or else a new one")
    add("--regrade", action="store_true", help="grade again what DIR has a record of")
    add_limits(parser)


def add_limits(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments that `check` has too."""
    add = parser.add_argument
    add(
        "--seconds",
        type=int,
        default=Limits.seconds,
        metavar="N",
        help="processor time for a whole task (default: %(default)s)",
    )
    add("--memory", type=int, default=Limits.memory, metavar="MIB", help="default: %(default)s")
    add(
        "--sandbox",
        choices=MODES,
        default="auto",
        help="use bubblewrap if it works here (the default), stop if it does not, or never use it",
    )


def limits_of(args: argparse.Namespace) -> Limits:
    """The limits on the command line."""
    seconds = require_int("--seconds", args.seconds, 1, 3600)
    return Limits(seconds, require_int("--memory", args.memory, 256, 2**20))


def run(args: argparse.Namespace) -> int:
    """Exit with 0 once every student has a row, whatever it says."""
    limits = limits_of(args)
    jobs = _default_jobs(limits) if args.jobs is None else args.jobs
    try:
        rows = grade_class(
            args.submissions,
            args.out,
            labs=[load_lab(name).id for name in args.lab],
            seed=None if args.seed is None else require_int("--seed", args.seed, 1, MAX_SEED),
            limits=limits,
            sandbox_mode=args.sandbox,
            jobs=require_int("--jobs", jobs, 1, MAX_JOBS),
            regrade=args.regrade,
        )
    except KeyboardInterrupt:
        print("Stopped. Finished grades are kept: the same command resumes.", file=sys.stderr)
        raise
    flagged = [row for row in rows if row.notes]
    for row in flagged[:_MOST_NOTES]:
        place = ", ".join(filter(None, (row.student.name, row.lab, row.status)))
        print(f"{place}: {' '.join(row.notes)}")
    if len(flagged) > _MOST_NOTES:
        print(f"The summary has {len(flagged) - _MOST_NOTES} more like these.")
    statuses = Counter(row.status for row in rows).most_common()
    counts = ", ".join(f"{count} {status}" for status, count in statuses)
    print(f"Students: {len({row.student for row in rows})}. Rows: {counts}.")
    names = [name for name in (SUMMARY, *tables.NAMES) if (args.out / name).exists()]
    print(f"In {args.out}: {', '.join(names)} and {FEEDBACK}{os.sep}.")
    return 0


def _default_jobs(limits: Limits) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    room: int = psutil.virtual_memory().total // (limits.memory * 2**20)
    return max(1, min(cores or 1, room, MAX_JOBS))
