"""`certigc-lab grade`: from a folder or an LMS download to a gradebook."""

import argparse
import os
import sys
from pathlib import Path

import psutil

from certigc_lab.classroom.intake.submissions import LAYOUTS
from certigc_lab.classroom.run import MAX_SEED, Options, grade_class
from certigc_lab.classroom.running.process import Limits
from certigc_lab.classroom.running.sandbox import MODES
from certigc_lab.cli.gradebook import add_decisions, report, rules_of
from certigc_lab.course.labs import load_lab
from certigc_lab.errors import require_int

MAX_JOBS = 60  # what Windows allows a pool


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add("submissions", type=Path, metavar="SUBMISSIONS", help="a folder, a zip or one notebook")
    add("--out", type=Path, required=True, metavar="DIR", help="use the same one all term")
    add("--layout", choices=LAYOUTS, default="auto", help="how the files are named or arranged")
    add("--pattern", help="for other systems' names, such as {student}_{id}_*")
    add(
        "--student",
        action="append",
        default=[],
        metavar="NAME",
        help="grade only this one, or say whose a single notebook is",
    )
    add("--regrade", action="store_true", help="grade again what DIR has a record of")
    add_decisions(parser, "grade only these")
    add("--jobs", type=int, metavar="N", help="notebooks at a time (default: one for each core)")
    add("--seed", type=int, help="default: the one recorded in DIR, or else a new one")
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
    options = Options(
        labs=sorted({load_lab(name).id for name in args.lab}),
        students=args.student,
        regrade=args.regrade,
        layout=args.layout,
        pattern=args.pattern,
        roster=args.roster,
        rules=rules_of(args),
        seed=None if args.seed is None else require_int("--seed", args.seed, 1, MAX_SEED),
        limits=limits,
        sandbox=args.sandbox,
        jobs=require_int("--jobs", jobs, 1, MAX_JOBS),
    )
    try:
        published = grade_class(args.submissions, args.out, options)
    except KeyboardInterrupt:
        print("Stopped. Finished grades are kept: the same command resumes.", file=sys.stderr)
        raise
    report(published, args.out)
    return 0


def _default_jobs(limits: Limits) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    room: int = psutil.virtual_memory().total // (limits.memory * 2**20)
    return max(1, min(cores or 1, room, MAX_JOBS))
