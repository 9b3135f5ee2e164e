"""`certigc-lab release`: what students are given, and what nbgrader and Gradescope need."""

import argparse
from pathlib import Path

from certigc_lab.classroom.gradebook.decisions import FEEDBACK_LEVELS
from certigc_lab.classroom.gradescope import WHEN
from certigc_lab.classroom.release import bundles
from certigc_lab.classroom.run import MAX_SEED, new_seed
from certigc_lab.course.labs import exercises, lab_ids, load_lab
from certigc_lab.errors import InputError, require_int

KINDS = ("student", "nbgrader", "gradescope")


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add("--out", type=Path, default=Path("release"), metavar="DIR", help="default: release")
    add("--lab", nargs="+", action="extend", default=[], help="such as 4 or 04 (default: all)")
    add("--only", choices=KINDS, help="build just one of the three")
    add("--seed", type=int, help="the Gradescope autograder's (default: a new one)")
    add("--feedback", choices=FEEDBACK_LEVELS, default="full", help="how much Gradescope reveals")
    add("--visibility", choices=WHEN, default="visible", help="when Gradescope reveals it")
    add("--force", action="store_true", help="replace files from an earlier release that differ")


def run(args: argparse.Namespace) -> int:
    """Build everything first, so that a refusal leaves the folder as it was."""
    labs = [load_lab(lab) for lab in sorted({load_lab(n).id for n in args.lab}) or lab_ids()]
    seed = new_seed() if args.seed is None else require_int("--seed", args.seed, 1, MAX_SEED)
    files: dict[str, bytes] = {}
    report = [f"Labs: {', '.join(f'{lab.id} ({lab.points} points)' for lab in labs)}."]
    if args.only in (None, "student"):
        files |= bundles.student_bundle(labs)
        report.append(f"{args.out / 'student.zip'} is for students. It holds no solutions.")
    if args.only in (None, "nbgrader"):
        files |= bundles.nbgrader_course(labs)
        answers = (
            "It holds the solutions, so keep it private."
            if any(map(exercises.has_solution, labs))
            else "It grades as usual, but has no model answers: those are only in a checkout."
        )
        report.append(f"{args.out / 'nbgrader'} is an nbgrader course. {answers}")
    if args.only in (None, "gradescope"):
        files |= bundles.gradescope_autograder(labs, seed, args.feedback, args.visibility)
        points = sum(lab.points for lab in labs)
        report.append(
            f"{args.out / 'gradescope.zip'} is an autograder for {points} points, with seed {seed}."
        )

    targets = {args.out / name: content for name, content in files.items()}
    for path, content in () if args.force else targets.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError(f"{path} exists. Add --force to replace it, or name another --out.")
    for path, content in targets.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    print("\n".join(report))
    return 0
