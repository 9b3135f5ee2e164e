"""`certigc-lab start`: put the course in a folder and open it."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from certigc_lab.course.material import FIRST_LESSON, copy_course
from certigc_lab.errors import InputError

_OUTDATED = (
    "Left as you have them: {}. This release has a newer version of each. To get it, rename "
    "yours and start again."
)


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        "directory",
        nargs="?",
        type=Path,
        default=Path("course"),
        metavar="DIR",
        help="where your copies live (default: course). Your work in it is never overwritten",
    )
    parser.add_argument("--no-launch", action="store_true", help="only copy")


def run(args: argparse.Namespace) -> int:
    """Copy what is missing or out of date, and then run JupyterLab until it is stopped."""
    directory = args.directory.resolve()
    if directory.is_file():
        raise InputError(f"{directory} is a file. Name a folder for the course.")
    copied = copy_course(directory)
    print(f"The course is in {directory}. Files added: {len(copied.added)}.")
    for paths, sentence in (
        (copied.replaced, "Brought up to date, since they held no work of yours: {}."),
        (copied.kept, "Left as you have them: {}. For a fresh copy, rename yours and start again."),
        (copied.outdated, _OUTDATED),
    ):
        if paths:
            print(sentence.format(", ".join(path.name for path in paths)))
    if args.no_launch:
        return 0
    sys.stdout.flush()
    command = [sys.executable, "-m", "jupyterlab", f"--ServerApp.root_dir={directory}"]
    command += [str(directory / FIRST_LESSON)]
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in most containers
        command.append("--allow-root")
    with subprocess.Popen(command) as lab:
        while True:
            try:
                return lab.wait()
            except KeyboardInterrupt:  # JupyterLab got it too, and asks whether to stop
                continue
