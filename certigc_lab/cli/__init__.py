"""The `certigc-lab` command. A subcommand is a module with `configure(parser)` and `run(args)`."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version

from certigc_lab.errors import LabError

COMMANDS = {
    "start": "put the lessons and labs in a folder, and open JupyterLab",
    "run": "run an ordinary Python program on the heap",
    "replay": "run the scenarios in a file",
    "verify": "search for a counterexample to a collector",
    "prove": "prove the collector, or a file's functions in it, for every heap",
    "check": "score one lab notebook as the grader would",
    "grade": "grade a folder or a zip of submissions",
    "gradebook": "apply overrides, a roster or new rules to an output folder",
    "forget": "take a student, a lab or a file out of an output folder",
    "export": "fill grades into a sheet from Canvas, Moodle or Blackboard",
    "release": "build the student bundle, an nbgrader course and a Gradescope autograder",
    "audit": "test the labs' judges on mutants of right answers",
    "book": "build the course as a static site, with slides",
    "bench": "time the workloads on each engine and on OCaml",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand. Bad input exits with 2 and one message."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="certigc-lab", description="A course and lab kit for a generational garbage collector."
    )
    parser.add_argument("--version", action="version", version=version("certigc-lab"))
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if arguments[:1] == [name]:  # some commands are slow to import
            module = importlib.import_module(f"{__name__}.{name}")
            module.configure(command)
    args = parser.parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a legacy console must not stop us
    try:
        return int(module.run(args))
    except BrokenPipeError:  # as in `certigc-lab replay ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except LabError as error:
        message = str(error)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}." if error.filename else str(error)
    except KeyboardInterrupt:
        return 130
    print(f"certigc-lab {args.command}: {message}", file=sys.stderr)
    return 2
