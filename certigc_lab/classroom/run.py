"""A whole grading run, from a download to a gradebook."""

import secrets
import sys
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from itertools import groupby
from pathlib import Path

from tqdm import tqdm

from certigc_lab.classroom.gradebook import pages, records, tables
from certigc_lab.classroom.gradebook import rows as gradebook
from certigc_lab.classroom.gradebook.records import Settings, TaskGrade
from certigc_lab.classroom.gradebook.rows import Row
from certigc_lab.classroom.intake.files import read_files
from certigc_lab.classroom.intake.notebook import Notebook
from certigc_lab.classroom.intake.submissions import by_student
from certigc_lab.classroom.running import batch
from certigc_lab.classroom.running.process import Limits
from certigc_lab.classroom.running.sandbox import choose_sandbox
from certigc_lab.errors import InputError

MAX_SEED = 10**15  # any reader of JSON keeps this exactly
SUMMARY, FEEDBACK = "summary.html", "feedback"


def new_seed() -> int:
    """A seed that no student can have tried. It is never the notebook's, which is 0."""
    return 1 + secrets.randbelow(MAX_SEED)


def grade_class(
    source: Path,
    out: Path,
    *,
    labs: Sequence[str] = (),
    seed: int | None = None,
    limits: Limits,
    sandbox_mode: str = "auto",
    jobs: int = 1,
    regrade: bool = False,
) -> list[Row]:
    """Grade what `out` has no record of yet, and write every report."""
    earlier = _earlier_settings(source, out)
    submissions = by_student(read_files(source, skip=out))
    if not submissions:
        raise InputError(f"{source} holds no submissions.")
    sandbox = choose_sandbox(sandbox_mode, private=(source, out))
    print(sandbox.statement, file=sys.stderr)
    seed = seed or (earlier.seed if earlier else new_seed())
    settings = Settings(seed, limits.seconds, limits.memory, sandbox.kind, version("certigc-lab"))
    records.write_settings(out, settings)

    work = {
        batch.record_of(out, notebook, settings): notebook
        for submission in submissions
        for lab, files in gradebook.candidates(submission).items()
        for _, notebook in files
        if lab in labs or not labs
    }
    for path in work if regrade else ():
        path.unlink(missing_ok=True)
    pending = {path: notebook for path, notebook in work.items() if not path.exists()}
    done = len(work) - len(pending)
    if done:
        print(f"{done} of {len(work)} notebooks are graded already.", file=sys.stderr)
    if pending:
        with tqdm(total=len(work), initial=done, unit="notebook", desc="Grading") as bar:
            for _ in batch.grade_all(pending, settings, sandbox, jobs):
                bar.update()

    @cache
    def grades(notebook: Notebook) -> tuple[TaskGrade, ...] | None:
        path = batch.record_of(out, notebook, settings)
        return records.read_record(path) if path.exists() else None

    wanted = sorted(set(labs)) or gradebook.labs_set(submissions)
    rows = [row for s in submissions for row in gradebook.rows(s, wanted, bool(labs), grades)]
    _write_reports(out, rows, wanted, settings, sandbox.statement)
    return rows


def _earlier_settings(source: Path, out: Path) -> Settings | None:
    if out.resolve() == source.resolve():
        raise InputError(f"{out} holds the submissions. Name another folder with --out.")
    if out.is_file():
        raise InputError(f"{out} is a file. Name a folder with --out.")
    if (out / records.SETTINGS_FILE).exists():
        return records.read_settings(out)
    for name in () if (out / "records").is_dir() else (*tables.NAMES, SUMMARY, FEEDBACK):
        if (out / name).exists():
            raise InputError(
                f"{out / name} is not from an earlier run, and would be overwritten. "
                "Name another folder with --out."
            )
    return None


def _write_reports(
    out: Path, rows: Sequence[Row], labs: Sequence[str], settings: Settings, containment: str
) -> None:
    written = tables.tables(rows, labs)
    for name in tables.NAMES:
        if name in written:
            records.write_whole(out / name, written[name])
        else:
            (out / name).unlink(missing_ok=True)
    students = {student: list(theirs) for student, theirs in groupby(rows, lambda r: r.student)}
    names = pages.page_names(students)
    for stale in {*(out / FEEDBACK).glob("*.html")} - {out / FEEDBACK / n for n in names.values()}:
        stale.unlink()
    for student, theirs in students.items():
        page = pages.feedback_page(student.name, theirs)
        records.write_whole(out / FEEDBACK / names[student], page)
    records.write_whole(out / SUMMARY, pages.summary_page(rows, names, settings, containment))
