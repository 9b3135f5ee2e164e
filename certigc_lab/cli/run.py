"""`certigc-lab run`: run an ordinary Python program on the heap."""

import argparse
import sys
from pathlib import Path

from certigc_lab.compiler.program import MAX_SOURCE, BareProgram
from certigc_lab.course.catalogue import collector_named
from certigc_lab.course.museum import MUSEUM
from certigc_lab.errors import InputError, LabError, ProgramError, StalePointerError
from certigc_lab.machine import structs
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.watch import Observer
from certigc_lab.spec.monitor import Monitor
from certigc_lab.textfile import read_text
from certigc_lab.trace.recorder import Recorder


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add("file", metavar="FILE.py", help="a program in the compiler's subset of Python")
    add(
        "--nursery",
        type=int,
        default=structs.PAPER_NURSERY,
        metavar="N",
        help="words in generation 0 (default: %(default)s)",
    )
    add("--stress", action="store_true", help="collect at every test for room")
    add("--check", action="store_true", help="hold every call to its contract")
    add(
        "--collector",
        default="paper",
        metavar="NAME",
        help="paper, two-space, hybrid, large-objects, safe-points, or a museum bug",
    )
    add("--html", type=Path, metavar="OUT", help="write a stepper that works offline")


def run(args: argparse.Namespace) -> int:
    """Exit with 1 if the run stops in an error. Standard output is the program's own."""
    program = BareProgram(read_text(args.file, 4 * MAX_SOURCE), args.file)
    if args.html and args.html.exists() and args.html.samefile(args.file):
        raise InputError(f"--html {args.html} would overwrite the program.")
    collector = collector_named(args.collector)
    m = BareMutator(args.nursery, collector=collector, stress=args.stress, **program._needs())
    recorder = Recorder(m.thread, drawn="none") if args.html else None
    if recorder:
        m.thread.observe(recorder)
    if args.check:
        m.thread.observe(Monitor(m.thread))
    elif args.collector in MUSEUM:
        m.thread.observe(Observer())  # it may corrupt the heap, so check addresses and count lines
    status = 0
    try:
        program._execute(m, sys.stdout.write)
    except LabError as error:
        place = (
            ""
            if isinstance(error, ProgramError | StalePointerError)
            else f"{program._where(error)}: "
        )
        sys.stdout.flush()
        print(f"certigc-lab run: {place}{error}", file=sys.stderr)
        status = 1
    if recorder:  # a run that failed is the one most worth stepping through
        from certigc_lab.views.playback import Options, playback, stepper_page  # slow to import

        last = len(recorder.trace.steps) - 1
        player = playback(recorder.trace, 0, last, Options.of("frames"))
        page = stepper_page([("", player, last * status)], Path(args.file).name)
        args.html.write_text(page, encoding="utf-8")
    return status
