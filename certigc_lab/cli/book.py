"""`certigc-lab book`: build the course as a static site."""

import argparse
from pathlib import Path

from certigc_lab.course.book import build_book
from certigc_lab.course.material import FOLDERS, folder


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add("directory", nargs="?", type=Path, metavar="DIR", help="where to write it (default: site)")
    add("--out", type=Path, metavar="DIR", help="the same, as an option")
    add(
        "--source",
        type=Path,
        metavar="COURSE",
        help="build from your own copy, a folder that `start` made. Its cells are run",
    )
    add(
        "--only",
        default="",
        metavar="PREFIX",
        help="build only the lessons and labs whose file names start so, such as 04",
    )


def run(args: argparse.Namespace) -> int:
    """Run every lesson, and then write the site."""
    out = args.out or args.directory or Path("site")
    folders = {name: args.source / name if args.source else folder(name) for name in FOLDERS}
    build_book(out, folders, lambda name: print(f"Running {name}", flush=True), args.only)
    print(f"Open {out / 'index.html'}")
    return 0
