"""`certigc-lab gradebook`: write an output folder's tables and pages again, without grading."""

import argparse
import os
from collections import Counter
from pathlib import Path
from typing import Any

from certigc_lab.classroom.gradebook import decisions, pages, sheets, tables
from certigc_lab.classroom.gradebook.book import Published, open_book
from certigc_lab.course.labs import load_lab
from certigc_lab.errors import InputError, brief

_MOST_LINES = 20


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("out", type=Path, metavar="DIR", help="an output folder of `grade`")
    add_decisions(parser, "change the rules of these labs only")


def add_decisions(parser: argparse.ArgumentParser, lab_help: str) -> None:
    """Declare the arguments that `grade` has too. The folder remembers them."""
    add = parser.add_argument
    add("--lab", nargs="+", action="extend", default=[], help=f"{lab_help}, such as 4 or 04")
    add("--roster", type=Path, metavar="CSV", help="the class, with any groups")
    add("--late-penalty", metavar="PERCENT", help="of the points that late work has earned")
    add(
        "--feedback",
        choices=decisions.FEEDBACK_LEVELS,
        help="what students' pages reveal: marks only, also the cause, or also the counterexample "
        "and the stepper (the default)",
    )


def rules_of(args: argparse.Namespace) -> dict[str, Any]:
    """The changes to a lab's rule on the command line."""
    text = args.late_penalty
    penalty = None if text is None else sheets.number(text.removesuffix("%"))
    if text is not None and (penalty is None or not 0 <= penalty <= 100):
        raise InputError(f"--late-penalty must be a percentage from 0 to 100, not {brief(text)}.")
    return {"late_penalty": penalty, "feedback": args.feedback}


def run(args: argparse.Namespace) -> int:
    """Apply the instructor's files and options."""
    labs, rules = [load_lab(name).id for name in args.lab], rules_of(args)
    with open_book(args.out) as book:
        if args.roster:
            book.take_roster(args.roster)
        known = book.known_labs()
        decisions.change_rules(args.out, labs or known, known, later=not labs, **rules)
        report(book.publish(), args.out)
    return 0


def report(published: Published, out: Path) -> None:
    """Say what newly needs a look, and which grades have changed."""
    rows, before = published.rows, dict(published.before)
    flagged, added, changed = [], [], []
    for row in rows:
        old = before.pop((str(sheets.inert(row.student.name)), row.lab), {})
        place, notes = ", ".join(filter(None, (row.student.name, row.lab))), " ".join(row.notes)
        new = "no score" if row.score is None else row.score
        if row.needs_a_look and old.get("notes") != sheets.inert(notes):
            flagged.append(f"{place}, {row.status}: {notes}")
        if not old:
            added += [f"Added: {place}: {new}."] * (row.score is not None)
        elif sheets.number(old["score"]) != row.score:
            changed.append(f"Changed: {place}: from {old['score'] or 'no score'} to {new}.")
        elif row.overrides and "earned" in old and sheets.number(old["earned"]) != row.earned:
            flagged.append(
                f"{place}: it now earns {row.earned}, but your override keeps it at {new}."
            )
    gone = ((who, lab, old["score"]) for (who, lab), old in before.items() if old["score"])
    changed += [f"No longer a row: {who}, {lab}: {score}." for who, lab, score in gone]

    few = added if published.before and len(added) <= _MOST_LINES else ()
    for line in (*flagged[:_MOST_LINES], *published.news, *few, *changed):
        _say(line)
    if count := sum(row.needs_a_look for row in rows):
        _say(f"Rows to look at, in the summary: {count}.")
    counts = Counter(row.shown_status for row in rows).most_common()
    _say(
        f"Students: {len({row.student.name for row in rows})}. "
        f"Rows: {', '.join(f'{count} {status}' for status, count in counts) or 'none'}. "
        f"Grades added: {len(added)}, changed: {len(changed)}."
    )
    names = [name for name in (pages.SUMMARY, *tables.NAMES) if (out / name).exists()]
    _say(f"In {out}: {', '.join(names)} and {pages.FEEDBACK}{os.sep}.")


def _say(line: str) -> None:
    print("".join(c if c.isprintable() else " " for c in line))  # a name must not drive a terminal
