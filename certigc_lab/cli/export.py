"""`certigc-lab export`: from a gradebook into the sheet that an LMS exported."""

import argparse
from pathlib import Path

from certigc_lab.classroom.gradebook.book import read_rows
from certigc_lab.classroom.gradebook.export import fill
from certigc_lab.classroom.gradebook.sheets import number
from certigc_lab.classroom.gradebook.worksheets import read_worksheet
from certigc_lab.course.labs import load_lab
from certigc_lab.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="the folder that `grade` wrote")
    add("worksheet", type=Path, metavar="WORKSHEET", help="a CSV file that the LMS exported")
    add("--out", type=Path, required=True, metavar="FILE", help="a new file, to import")
    add("--lab", nargs="+", action="extend", default=[], help="labs for one column are added up")
    add("--column", metavar="TITLE", help="the column to fill")
    add("--points", metavar="N", help="what it is out of (default: what the sheet says)")


def run(args: argparse.Namespace) -> int:
    """Write the whole file or nothing."""
    points = None if args.points is None else number(args.points) or 0
    if points is not None and points <= 0:
        raise InputError(f"--points must be a number above 0, not {args.points!r}.")
    if args.out.exists():
        raise InputError(f"{args.out} exists, and is never replaced. Give --out a new name.")
    worksheet = read_worksheet(args.worksheet, args.column)
    labs = [load_lab(name).id for name in args.lab]
    data, report = fill(worksheet, read_rows(args.folder)[0], labs, args.column, points)
    with args.out.open("xb") as file:
        file.write(data)
    print(*report, f"Wrote {args.out}.", sep="\n")
    return 0
