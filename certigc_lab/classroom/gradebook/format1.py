"""Opening an output folder of format 1, whose tables alone say whose each grade is."""

import html
import re
import shutil
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from certigc_lab.classroom.gradebook import decisions, pages, records, sheets, tables, written
from certigc_lab.classroom.gradebook.ledger import Attempt, Ledger, is_blank
from certigc_lab.classroom.gradebook.records import TaskGrade
from certigc_lab.classroom.gradebook.written import Cells
from certigc_lab.classroom.intake.submissions import Student
from certigc_lab.errors import InputError
from certigc_lab.judging.scoring import Mark, Result

Grades = tuple[TaskGrade, ...]
_BACKUP = Path(written.BACKUPS, "format-1")


def upgrade(out: Path) -> str:
    """Add what later formats have, and say so. It changes no old file, so a kill does no harm."""
    generated = [
        *(out / name for name in (*tables.NAMES, pages.SUMMARY)),
        *out.glob("feedback/*.html"),
    ]
    files = {x.relative_to(out).as_posix(): x.read_bytes() for x in generated if x.is_file()}
    for name in files:
        (out / _BACKUP / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(out / name, out / _BACKUP / name)
    if "grades.csv" not in files:
        if any(name.startswith("feedback/") for name in files):
            raise InputError(f"{out / 'grades.csv'} is missing. It says whose each record is.")
        return ""

    rows = written.read_table(out / "grades.csv")
    tasks: dict[tuple[str, str], list[Cells]] = defaultdict(list)
    for _, task in written.read_table(out / "tasks.csv") if "tasks.csv" in files else ():
        tasks[task["student"], task["lab"]].append(task)
    stored: dict[object, list[tuple[str, Grades]]] = defaultdict(list)
    for path in sorted(out.glob("records/[!.]*.json")):
        grades = records.read_record(path)
        stored[tuple((x.result.task, str(x.result.score)) for x in grades)].append(
            (path.stem, grades)
        )

    state, ledger, edits = written.Written(out), Ledger(), []
    state.pages = pages.page_names(sorted({row["student"] for _, row in rows}), {})
    lms = next((name for name in ("canvas", "moodle") if f"{name}.csv" in files), "")
    for place, row in rows:
        own_id, theirs = row.get("lms_id", ""), tasks[row["student"], row["lab"]]
        student = Student(row["student"].removesuffix(f" ({own_id})"), lms * bool(own_id), own_id)
        ledger.attempts.setdefault(student, [])
        record, grades = "", ()
        if theirs:
            page = files.get(f"feedback/{state.pages[row['student']]}", b"").decode(
                errors="replace"
            )
            alike = stored[tuple((task["task"], task["score"]) for task in theirs)]
            record, grades = _shown_on(page, alike) or _from_table(out, row["lab"], theirs)
        if row.get("status") == "missing":
            ledger.named |= {row["lab"]} - {""}
        elif record or row.get("status") in ("unreadable", "not a lab", "error"):
            ledger.attempts[student].append(_attempt(row, record, grades))
        if row["score"] and (not grades or sheets.number(row["score"]) != _total(grades)):
            try:
                edits.append(written.hand_edit(row))
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
    decisions.append_overrides(out, edits)
    ledger.write(out)
    scores = tables.as_csv(
        [("student", "lab", "score"), *((r["student"], r["lab"], r["score"]) for _, r in rows)]
    )
    state.adopt(files, scores)
    news = f"{out} was upgraded from format 1. Its old tables and pages are in {out / _BACKUP}."
    return news + f" Scores that were changed by hand are in {decisions.OVERRIDES}." * bool(edits)


def _total(grades: Grades) -> int:
    return sum(grade.result.score for grade in grades)


def _attempt(row: Cells, record: str, grades: Grades) -> Attempt:
    note = row.get("notes", "")
    if record and is_blank(grades):  # its 0 has been given out, so it stays
        note = f"{note} It has no answer in it. Was the work saved?".strip()
    status = "graded" if record else row["status"]
    return Attempt(row.get("file", ""), row["lab"], status, bool(row.get("late")), record, note)


def _shown_on(page: str, alike: Sequence[tuple[str, Grades]]) -> tuple[str, Grades] | None:
    """Of the records with the right scores, the one that a student's page was made from."""

    def letters(text: str) -> str:
        return re.sub(r"[\s`]", "", text)

    shown = letters(
        html.unescape(re.sub(r'<iframe.*?srcdoc="|<[^<>]*>', "", page, flags=re.DOTALL))
    )

    def texts(grades: Grades) -> list[str]:
        return [t for x in grades for t in (x.result.message, x.result.code, *x.notes, x.stepper)]

    fitting = [x for x in alike if all(letters(text) in shown for text in texts(x[1]))]
    if not page and len(alike) == 1:
        return alike[0]
    return max(fitting, key=lambda x: sum(map(len, texts(x[1]))), default=None)


def _from_table(out: Path, lab: str, tasks: Sequence[Cells]) -> tuple[str, Grades]:
    """A record with the scores alone, for a row whose own has gone or cannot be told."""
    grades = []
    for task in tasks:
        if not (task["score"].isdecimal() and task.get("max_score", "").isdecimal()):
            raise InputError(
                f"{out / 'tasks.csv'}: the score of {task['student']} for {task['task']} is not a "
                f"whole number. Put back the grader's, and give yours in {decisions.OVERRIDES}."
            )
        marks = (Mark("Points earned", int(task["score"]), True),)
        grades.append(
            TaskGrade(Result(task["task"], int(task["max_score"]), marks, task["broken"]))
        )
    path = records.record_path(out, "format 1", tasks)
    records.write_record(path, lab, records.read_settings(out).seed, grades)
    return path.stem, tuple(grades)
