"""`certigc-lab forget`: take a student, a lab or a file out of an output folder."""

import argparse
from pathlib import Path

from certigc_lab.classroom.gradebook import ledger, written
from certigc_lab.classroom.gradebook.book import open_book
from certigc_lab.classroom.gradebook.people import Directory
from certigc_lab.cli.gradebook import report
from certigc_lab.course.labs import load_lab
from certigc_lab.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add("out", type=Path, metavar="DIR", help="an output folder of `grade`")
    add("--student", metavar="NAME", help="as in grades.csv")
    add("--lab", help="such as 4 or 04")
    add("--last-run", action="store_true", help="undo the last `grade` that added anything")
    add("--file", metavar="NAME", help="as in grades.csv")


def run(args: argparse.Namespace) -> int:
    """Forget the files that fit all of the options."""
    if args.last_run == bool(args.student or args.lab or args.file):
        raise InputError("Say what to forget: --last-run, or any of --student, --lab and --file.")
    lab = load_lab(args.lab).id if args.lab else None
    with open_book(args.out) as book:
        if args.last_run:
            earlier = ledger.read_ledger(args.out, ledger.EARLIER)
            is_changed = (args.out / ledger.EARLIER).exists() and earlier != book.ledger
            book.ledger = earlier
        else:
            person = Directory(book.people()).require(args.student) if args.student else None
            is_changed = book.ledger.forget(person.sources if person else None, lab, args.file)
        if not is_changed:
            raise InputError(f"{args.out} has nothing that fits those options.")
        backup = written.keep(args.out, args.out / ledger.FILE)
        book.ledger.write(args.out)
        book.news.append(f"To undo this, copy {backup} over {ledger.FILE}, and run `gradebook`.")
        report(book.publish(), args.out)
    return 0
