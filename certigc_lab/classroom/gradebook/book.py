"""An output folder as a whole: opening it, its rows, and publishing them."""

import contextlib
import sqlite3
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path

from certigc_lab.classroom.gradebook import decisions, format1, pages, records, tables, written
from certigc_lab.classroom.gradebook.decisions import Override
from certigc_lab.classroom.gradebook.ledger import FILE as LEDGER
from certigc_lab.classroom.gradebook.ledger import Ledger, labs_set, read_ledger
from certigc_lab.classroom.gradebook.people import Directory, Person, identify
from certigc_lab.classroom.gradebook.records import TaskGrade
from certigc_lab.classroom.gradebook.roster import ROSTER, read_roster
from certigc_lab.classroom.gradebook.rows import Row, rows
from certigc_lab.classroom.gradebook.sheets import read_sheet
from certigc_lab.errors import InputError, brief


@dataclass(frozen=True)
class Published:
    """The rows, their cells in the last grades.csv, and what else needs saying."""

    rows: list[Row]
    before: dict[tuple[str, str], written.Cells]
    news: list[str]


class Book:
    """Get one from `open_book`. Whatever is wrong with the instructor's files shows at once."""

    def __init__(self, out: Path) -> None:
        self.out, self.news = out, list[str]()
        if (out / records.SETTINGS_FILE).exists():
            if records.read_json(out / records.SETTINGS_FILE)["format"] == 1:
                self.news += filter(None, [format1.upgrade(out)])
                records.write_settings(out, records.read_settings(out))
            elif (out / written.FILE).exists() and not (out / LEDGER).exists():
                raise InputError(f"{out / LEDGER} is missing. Restore it from a copy.")
        self.ledger = read_ledger(out)
        self.people()
        decisions.read_overrides(out)
        decisions.read_rules(out)

    def people(self, ledger: Ledger | None = None) -> list[Person]:
        """Everyone whom the roster names, or the ledger: by default, the folder's."""
        ledger = ledger or self.ledger
        roster = read_roster(self.out / ROSTER) if (self.out / ROSTER).exists() else []
        return identify({student: ledger.labs_of(student) for student in ledger.attempts}, roster)

    def known_labs(self) -> set[str]:
        """Every lab that has been named or graded."""
        return self.ledger.named.union(*map(self.ledger.labs_of, self.ledger.attempts))

    def take_roster(self, path: Path) -> None:
        """Copy a roster into the folder. Another that is there becomes a backup."""
        read_roster(path)
        own = self.out / ROSTER
        if own.exists() and own.read_bytes() != path.read_bytes():
            self.news.append(f"The last roster is kept as {written.keep(self.out, own)}.")
        records.write_whole(own, path.read_bytes())

    def rows(self) -> tuple[list[Row], list[str]]:
        """Every row, in order, and the labs that have been set."""
        people, ledger = self.people(), self.ledger
        handed_in = [set().union(*map(ledger.labs_of, person.sources)) for person in people]
        labs = sorted({*ledger.named, *labs_set(handed_in)})

        @cache
        def record(name: str) -> tuple[TaskGrade, ...] | None:
            path = records.record_named(self.out, name)
            return records.read_record(path) if path.exists() else None

        rules = decisions.read_rules(self.out)
        return list(rows(ledger, people, labs, record, rules, self._overrides(people))), labs

    def _overrides(self, people: Sequence[Person]) -> dict[Person, list[Override]]:
        found, overrides = defaultdict(list), decisions.read_overrides(self.out)
        directory = Directory(people if overrides else ())
        for override in overrides:
            try:
                meant = directory.members(override.student, override.lab)
            except InputError as error:
                raise InputError(f"{override.place}: {error}") from None
            if not meant:
                problem = f"there is no student {brief(override.student)}, so it has no effect"
                self.news.append(f"{override.place}: {problem}.")
            for person in meant:
                found[person].append(override)
        return found

    def publish(self, only: Sequence[str] = ()) -> Published:
        """Write every table and page. The files for an LMS have `only` these labs, if any."""
        state, settings = written.Written(self.out), records.read_settings(self.out)
        self.news += state.rescue_edits()
        decisions.append_overrides(self.out, [])
        events = len(self.news)  # the rest is true until it is mended, so the summary has it too
        every, labs = self.rows()
        if len(self.news) > events or any(person.note for person in self.people()):
            theirs = (self.out / name for name in (ROSTER, decisions.OVERRIDES))
            doubts = (read_sheet(path, any, "a header").doubt for path in theirs if path.exists())
            self.news += [doubt.strip() for doubt in doubts if doubt]
        files, left_out = tables.tables(every, only or labs)
        students = {name: list(theirs) for name, theirs in groupby(every, lambda r: r.student.name)}
        state.pages = pages.page_names(students, state.pages)
        rules = decisions.read_rules(self.out)
        for name, own in students.items():
            shown = [pages.revealing(row, rules[row.lab].feedback) for row in own]
            files[f"{pages.FEEDBACK}/{state.pages[name]}"] = pages.feedback_page(name, shown)
        files[pages.SUMMARY] = pages.summary_page(every, state.pages, settings, self.news[events:])
        before = state.grades()
        if not (self.out / LEDGER).exists():
            self.ledger.write(self.out)
        state.replace_all({name: text.encode(errors="replace") for name, text in files.items()})
        return Published(every, before, self.news + left_out)


@contextlib.contextmanager
def open_book(out: Path, *, create: bool = False) -> Iterator[Book]:
    """The book in a folder, which no other run can open meanwhile."""
    if out.is_file():
        raise InputError(f"{out} is a file, and not an output folder.")
    if (out / records.SETTINGS_FILE).exists():
        records.read_settings(out)
    elif not create:
        raise InputError(f"{out} is not an output folder of `certigc-lab grade`.")
    elif not (out / "records").is_dir():
        for name in (*tables.NAMES, pages.SUMMARY, pages.FEEDBACK, LEDGER):
            if (out / name).exists():
                raise InputError(
                    f"{out / name} is not from an earlier run, and would be overwritten. "
                    "Name another folder with --out."
                )
    out.mkdir(parents=True, exist_ok=True)
    # SQLite's lock works on every system, and ends with the process however that ends.
    try:
        lock = sqlite3.connect(out / ".lock", timeout=0, isolation_level=None)
        lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        problem = "is in use by another run" if "locked" in str(error) else "cannot be written"
        raise InputError(f"{out} {problem}.") from None
    with contextlib.closing(lock):
        yield Book(out)


def read_rows(out: Path) -> tuple[list[Row], list[str]]:
    """Every row of an output folder, with any edit made since the last run, and the labs set."""
    with open_book(out) as book:
        edits = [*written.Written(out).rescue_edits()]
        found = book.rows()
        for line in (*edits, *book.news):
            print(line, file=sys.stderr)
        return found
