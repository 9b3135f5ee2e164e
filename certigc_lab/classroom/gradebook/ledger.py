"""Every file that an output folder has been given, by whose it is. It only grows."""

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from certigc_lab.classroom.gradebook import records
from certigc_lab.classroom.gradebook.records import TaskGrade
from certigc_lab.classroom.intake.files import File
from certigc_lab.classroom.intake.notebook import Notebook
from certigc_lab.classroom.intake.submissions import Student, Submission
from certigc_lab.course.labs import lab_ids
from certigc_lab.errors import InputError

FILE = "ledger.json"
#: The ledger as it was before the last run that changed it.
EARLIER = ".ledger-before.json"

#: The name of a notebook's record, and its grades or None if the grader failed on it.
Grader = Callable[[Notebook], tuple[str, Sequence[TaskGrade] | None]]


@dataclass(frozen=True)
class Attempt:
    """One file, and what came of it. Only the status "graded" has a score.

    lab      "" if the file does not say. Then it may be meant for any lab, or for those `among`
    note     why the instructor should look at it
    content  a digest that tells one version of the file from another
    """

    file: str
    lab: str
    status: str
    late: bool = False
    record: str = ""
    note: str = ""
    content: str = ""
    among: tuple[str, ...] = ()

    def may_be_for(self, lab: str) -> bool:
        """Whether it is, or might have been, the student's work on `lab`."""
        return self.lab == lab if self.lab else lab in self.among or not self.among


@dataclass
class Ledger:
    """`named` has the labs that `--lab` has named, and `seen` each version of a file so far."""

    attempts: dict[Student, list[Attempt]] = field(default_factory=dict)
    named: set[str] = field(default_factory=set)
    seen: set[str] = field(default_factory=set)

    def add(self, student: Student, new: Attempt, modified: str = "", force: bool = False) -> bool:
        """Put `new` in the place of its file's last version, unless it is an older one come back.

        A file with no score never displaces one that has a score.
        """
        theirs = self.attempts.setdefault(student, [])
        same = [
            old
            for old in theirs
            if old.file == new.file
            and (old.may_be_for(new.lab) if new.lab else _overlap(old, new))
            and (new.status == "graded" or old.status != "graded")
        ]
        version = _digest(asdict(student), new.file, new.content, modified)
        if version in self.seen and not force and any(x.content != new.content for x in same):
            return False
        self.seen.add(version)
        known = (x for x in theirs if (x.file, x.content) == (new.file, new.content))
        if new.status in ("skipped", "error") and any(x.record for x in known):
            return True
        among = {lab for old in same for lab in old.among if not new.lab}
        new = replace(new, among=tuple(sorted({*among, *new.among})))
        theirs[:] = [*(old for old in theirs if old not in same), new]
        theirs.sort(key=lambda attempt: (attempt.file, attempt.lab, attempt.status))
        return True

    def forget(self, whose: Sequence[Student] | None, lab: str | None, file: str | None) -> bool:
        """Take out the files that fit each criterion that is given. False if there are none."""
        before = self.named.copy(), self.attempts.copy()
        for student in list(self.attempts) if whose is None else whose:
            theirs = self.attempts[student]
            self.attempts[student] = kept = [
                x
                for x in theirs
                if file not in (None, x.file) or (lab and lab != x.lab and x.among != (lab,))
            ]
            if not kept and (theirs or not (lab or file)):
                del self.attempts[student]
        if whose is None and file is None:
            self.named -= {lab}
        return before != (self.named, self.attempts)

    def labs_of(self, student: Student) -> set[str]:
        """The labs for which a student has handed in a notebook."""
        return {x.lab for x in self.attempts[student] if x.record or x.status == "error"}

    def write(self, out: Path, name: str = FILE) -> None:
        """Store it in an output folder."""
        students = [
            asdict(student) | {"attempts": [asdict(attempt) for attempt in attempts]}
            for student, attempts in sorted(self.attempts.items())
        ]
        fields = {"named": sorted(self.named), "students": students, "seen": sorted(self.seen)}
        records.write_json(out / name, fields)


def read_ledger(out: Path, name: str = FILE) -> Ledger:
    """What an output folder knows, which is nothing if no run into it has finished."""
    if not (out / name).exists():
        return Ledger()
    fields, attempts = records.read_json(out / name, precious=True), {}
    try:
        for student in fields["students"]:
            theirs = [Attempt(**x | {"among": tuple(x["among"])}) for x in student.pop("attempts")]
            attempts[Student(**student)] = theirs
        return Ledger(attempts, set(fields["named"]), set(fields["seen"]))
    except (KeyError, TypeError, AttributeError):
        raise InputError(f"{out / name} is damaged. Restore it from a copy.") from None


def _overlap(old: Attempt, new: Attempt) -> bool:
    return not old.lab and (not old.among or any(map(new.may_be_for, old.among)))


def labs_set(handed_in: Sequence[set[str]]) -> list[str]:
    """The labs that were evidently set, given those of each student. A stray file sets none."""
    students = sum(map(bool, handed_in))
    counts = Counter(lab for labs in handed_in for lab in labs)
    return sorted(lab for lab, n in counts.items() if 2 * n > students or n >= max(3, students / 5))


def notebooks(submission: Submission) -> list[tuple[File, Notebook]]:
    """The files that might count. A lesson beside the lab may define the same functions."""
    found = [(file, file.notebook) for file in submission.files if file.notebook]
    declared = {notebook.lab for _, notebook in found if not notebook.guessed}
    return [
        (f, notebook)
        for f, notebook in found
        if not notebook.guessed or notebook.lab not in declared
    ]


def attempts(
    submission: Submission, only: Sequence[str], among: Sequence[str], grader: Grader
) -> Iterator[tuple[File, Attempt]]:
    """What came of each file. `only` are the labs to grade, and `among` those of its download."""
    copies = Counter[tuple[str, str]]()  # downloads that lie side by side may use one name
    for file, notebook in notebooks(submission):
        copies[file.name, notebook.lab] += 1
        name = file.name if (n := copies[file.name, notebook.lab]) == 1 else f"{file.name} ({n})"
        attempt = Attempt(name, notebook.lab, "", file.late, content=_digest(notebook.cells))
        if only and notebook.lab not in only:
            note = f"{file.name} was left out by --lab."
            yield file, replace(attempt, status="skipped", note=note, among=tuple(only))
        else:
            yield file, _graded(attempt, notebook, *grader(notebook))
    for file in submission.files:
        if not file.notebook:
            lab, note = _lab_in_name(file), f"{file.name} {file.problem}."
            status = "not a lab" if file.is_unrelated else "unreadable"
            if not (only and lab) or lab in only:
                guesses = () if lab else tuple(among)
                yield file, Attempt(file.name, lab, status, file.late, "", note, "", guesses)


def _graded(
    attempt: Attempt, notebook: Notebook, record: str, grades: Sequence[TaskGrade] | None
) -> Attempt:
    name, status, note = attempt.file, "graded", ""
    if grades is None:
        note = f"The grader itself failed on {name}. Grade again to retry."
        return replace(attempt, status="error", note=note)
    results = [grade.result for grade in grades]
    if notebook.newer_python and any(r.score < r.max_score for r in results):
        status = "graded" if any(r.score for r in results) else "newer Python"
        note = f"{name}: {notebook.newer_python}"
    elif is_blank(grades):
        status, note = "untouched", f"{name} has no answer in it. Was the work saved?"
    return replace(attempt, status=status, record=record, note=note)


def is_blank(grades: Sequence[TaskGrade]) -> bool:
    """Whether no task has been attempted."""
    return all(grade.result.broken in ("not attempted", "not defined") for grade in grades)


def _lab_in_name(file: File) -> str:
    name = file.name.rpartition("/")[2]
    if ".ipynb" not in name.lower() or file.is_unrelated:
        return ""
    return next((lab for lab in lab_ids() if lab in name), "")


def _digest(*data: object) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]
