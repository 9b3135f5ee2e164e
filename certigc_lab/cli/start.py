"""`certigc-lab start`: put the course in a folder and open it."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from certigc_lab.course.material import FIRST_LESSON, copy_course
from certigc_lab.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        "directory",
        nargs="?",
        type=Path,
        default=Path("course"),
        metavar="DIR",
        help="where your copies live (default: course). No file in it is ever overwritten",
    )
    parser.add_argument("--no-launch", action="store_true", help="only copy")


def run(args: argparse.Namespace) -> int:
    """Copy what is missing, and then run JupyterLab until it is stopped."""
    directory = args.directory.resolve()
    if directory.is_file():
        raise InputError(f"{directory} is a file. Name a folder for the course.")
    copied, kept = copy_course(directory)
    print(f"The course is in {directory}. Files added: {len(copied)}.")
    if kept:
        names = ", ".join(path.name for path in kept)
        print(f"Left as you have them: {names}. For a fresh copy, rename yours and start again.")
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
