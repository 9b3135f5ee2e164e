"""A whole grading run, from a download to what it adds to a gradebook."""

import secrets
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from tqdm import tqdm

from certigc_lab.classroom.gradebook import decisions, ledger, records
from certigc_lab.classroom.gradebook.book import Book, Published, open_book
from certigc_lab.classroom.gradebook.people import Directory
from certigc_lab.classroom.gradebook.records import Settings, TaskGrade
from certigc_lab.classroom.intake.names import file_owner, personal
from certigc_lab.classroom.intake.notebook import Notebook
from certigc_lab.classroom.intake.submissions import Student, Submission, read_download
from certigc_lab.classroom.running import batch
from certigc_lab.classroom.running.process import Limits
from certigc_lab.classroom.running.sandbox import Sandbox, choose_sandbox
from certigc_lab.errors import InputError

MAX_SEED = 10**15  # any reader of JSON keeps this exactly


def new_seed() -> int:
    """A seed that no student can have tried. It is never the notebook's, which is 0."""
    return 1 + secrets.randbelow(MAX_SEED)


@dataclass(frozen=True)
class Options:
    """The options of `certigc-lab grade`. `rules` has those that change a lab's `Rule`."""

    labs: Sequence[str] = ()
    students: Sequence[str] = ()
    regrade: bool = False
    layout: str = "auto"
    pattern: str | None = None
    roster: Path | None = None
    rules: Mapping[str, Any] = field(default_factory=dict)
    seed: int | None = None
    limits: Limits = field(default_factory=Limits)
    sandbox: str = "auto"
    jobs: int = 1


def grade_class(source: Path, out: Path, options: Options) -> Published:
    """Grade what `out` has no record of yet, add it to what `out` knows, and publish all of it."""
    if out.resolve() == source.resolve():
        raise InputError(f"{out} holds the submissions. Name another folder with --out.")
    submissions = read_download(source, skip=out, layout=options.layout, pattern=options.pattern)
    if not submissions:
        raise InputError(f"{source} holds no submissions.")
    is_one_file = source.is_file() and source.suffix.lower() != ".zip" and len(submissions) == 1
    if is_one_file and not options.students and not personal(file_owner(source.name)):
        raise InputError(f"The name of {source} does not say whose it is. Add --student NAME.")
    with open_book(out, create=True) as book:
        if options.roster:
            book.take_roster(options.roster)
        handed_in = [{notebook.lab for _, notebook in ledger.notebooks(s)} for s in submissions]
        if is_one_file and len(options.students) == 1 and not submissions[0].student.lms:
            submissions[0].student = _owner(book, options.students[0])
        elif options.students:
            submissions = _chosen(book, submissions, options.students)
        sandbox = choose_sandbox(options.sandbox, private=(source, out))
        print(sandbox.statement, file=sys.stderr)
        settings = _settings(out, options, sandbox)
        records.write_settings(out, settings)
        labs = options.labs or ledger.labs_set(handed_in) or set().union(*handed_in)
        decisions.change_rules(out, labs, book.known_labs(), **options.rules)

        grader = _grade(out, submissions, settings, sandbox, options)
        among = options.labs or ledger.labs_set(handed_in)
        book.ledger.named |= {*options.labs}
        for submission in submissions:
            student = submission.student
            book.ledger.attempts.setdefault(student, [])
            for file, attempt in ledger.attempts(submission, options.labs, among, grader):
                if not book.ledger.add(student, attempt, file.modified, force=options.regrade):
                    book.news.append(
                        f"{file.name} has been replaced since this download was graded, so it was "
                        "left out. To go back to it, add --regrade and --student."
                    )
        if (earlier := ledger.read_ledger(out)) != book.ledger:
            earlier.write(out, ledger.EARLIER)
        book.ledger.write(out)
        if others := sorted(set().union(*handed_in) - {*options.labs} if options.labs else ()):
            book.news.append(f"--lab has left out the notebooks for {', '.join(others)}.")
        return book.publish(options.labs)


def _owner(book: Book, name: str) -> Student:
    """Under whom to file a notebook that has come by hand. A Moodle id is not for every lab."""
    person = Directory(book.people()).find(name)
    if not person:
        book.news.append(f"{name} is a new student.")
        return Student(name)
    known = person.known_as[0]
    if known.lms == "roster":
        return Student(known.name if known.name == person.name else known.lms_id)
    return Student(known.name) if known.lms == "moodle" and known.name == person.name else known


def _chosen(
    book: Book, submissions: Sequence[Submission], names: Sequence[str]
) -> list[Submission]:
    known = book.ledger.attempts
    with_new = replace(book.ledger, attempts={s.student: [] for s in submissions} | known)
    directory = Directory(book.people(with_new))
    chosen: dict[Student, Submission] = {}
    for name in names:
        sources = directory.require(name).sources
        if not (theirs := {s.student: s for s in submissions if s.student in sources}):
            raise InputError(f"This download has nothing from {name}.")
        chosen |= theirs
    return list(chosen.values())


def _settings(out: Path, options: Options, sandbox: Sandbox) -> Settings:
    is_new = not (out / records.SETTINGS_FILE).exists()
    seed = options.seed or (new_seed() if is_new else records.read_settings(out).seed)
    seconds, memory = options.limits.seconds, options.limits.memory
    return Settings(seed, seconds, memory, sandbox.kind, version("certigc-lab"), sandbox.statement)


def _grade(
    out: Path,
    submissions: Sequence[Submission],
    settings: Settings,
    sandbox: Sandbox,
    options: Options,
) -> ledger.Grader:
    """Grade the notebooks. An old record stays until its new one takes its place."""
    paths = {
        notebook: batch.record_of(out, notebook, settings)
        for submission in submissions
        for _, notebook in ledger.notebooks(submission)
        if notebook.lab in options.labs or not options.labs
    }
    work = {path: notebook for notebook, path in paths.items()}
    pending = {path: x for path, x in work.items() if options.regrade or not path.exists()}
    if done := len(work) - len(pending):
        print(f"{done} of {len(work)} notebooks are graded already.", file=sys.stderr)
    if pending:
        with tqdm(total=len(work), initial=done, unit="notebook", desc="Grading") as bar:
            for _ in batch.grade_all(pending, settings, sandbox, options.jobs):
                bar.update()

    def grader(notebook: Notebook) -> tuple[str, Sequence[TaskGrade] | None]:
        path = paths[notebook]
        return path.stem, records.read_record(path) if path.exists() else None

    return grader
