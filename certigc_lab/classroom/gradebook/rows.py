"""One row for each student and lab: which file counts, or why there is no grade."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from certigc_lab.classroom.gradebook.records import TaskGrade
from certigc_lab.classroom.intake.files import File
from certigc_lab.classroom.intake.notebook import Notebook
from certigc_lab.classroom.intake.submissions import Student, Submission
from certigc_lab.course.labs import lab_ids, load_lab

#: The grades of a notebook, or None if the grader failed on it.
Grades = Callable[[Notebook], tuple[TaskGrade, ...] | None]

_MOST_FILES_NAMED = 5


@dataclass(frozen=True)
class Row:
    """`status` is "graded", "unreadable", "not a lab", "missing" or "error"."""

    student: Student
    lab: str
    status: str
    late: bool = False
    file: str = ""
    notes: tuple[str, ...] = ()
    tasks: tuple[TaskGrade, ...] = ()

    @property
    def score(self) -> int | None:
        """None unless it was graded, so that a file that went astray never reads as a 0."""
        return _total(self.tasks) if self.status == "graded" else None

    @property
    def max_score(self) -> int | None:
        """None if not even the lab is known."""
        return load_lab(self.lab).points if self.lab else None


def labs_set(submissions: Sequence[Submission]) -> list[str]:
    """The labs that the class was evidently asked for: those that most students handed in."""
    handed_in = [labs for labs in map(candidates, submissions) if labs]
    counts = Counter(lab for labs in handed_in for lab in labs)
    return sorted(lab for lab, count in counts.items() if 2 * count > len(handed_in))


def candidates(submission: Submission) -> dict[str, list[tuple[str, Notebook]]]:
    """For each lab, the names and contents of the files that might count."""
    found: dict[str, list[tuple[str, Notebook]]] = {}
    notebooks = [(file.name, file.notebook) for file in submission.files if file.notebook]
    # A lesson that was handed in with the lab may define the same functions.
    declared = {notebook.lab for _, notebook in notebooks if not notebook.guessed}
    for name, notebook in notebooks:
        if not (notebook.guessed and notebook.lab in declared):
            found.setdefault(notebook.lab, []).append((name, notebook))
    return found


def rows(submission: Submission, labs: Sequence[str], only: bool, grades: Grades) -> Iterator[Row]:
    """A row for each of `labs` and, unless `only`, for any other lab that was handed in."""
    found = candidates(submission)
    rejects = [file for file in submission.files if not file.notebook]
    named = {file: _lab_in_name(file) for file in rejects}
    others = () if only else (*found, *filter(None, named.values()))
    for lab in sorted({*labs, *others}) or [""]:
        if lab in found:
            # It may be the real work, beside an older copy that can be read.
            damaged = [f for f in rejects if named[f] in (lab, "") and _meant_as_notebook(f)]
            yield _graded(submission, lab, found[lab], grades, _problems(damaged))
            continue
        suspects = [file for file in rejects if named[file] in (lab, "")]
        suspects.sort(key=lambda file: (not named[file], file.is_unrelated))
        status = "unreadable" if suspects and not suspects[0].is_unrelated else "not a lab"
        notes = _problems(suspects) or ("No notebook for this lab was handed in.",)
        if strays := sorted(set(found) - set(labs)):
            notes += (f"Handed in instead: {', '.join(strays)}.",)
        file = suspects[0].name if suspects else ""
        yield Row(
            submission.student, lab, status if file else "missing", submission.late, file, notes
        )


def _graded(
    submission: Submission,
    lab: str,
    files: Sequence[tuple[str, Notebook]],
    grades: Grades,
    notes: tuple[str, ...],
) -> Row:
    graded = [(name, tasks) for name, notebook in files if (tasks := grades(notebook)) is not None]
    if len(graded) < len(files):
        failed = next(name for name, _ in files if name not in dict(graded))
        problem = f"The grader itself failed on {failed}. Grade again to retry."
        return Row(submission.student, lab, "error", submission.late, failed, (problem, *notes))
    name, tasks = max(graded, key=lambda pair: _total(pair[1]))
    if len(graded) > 1:
        scores = _some([f"{name} scores {_total(tasks)}" for name, tasks in graded])
        rule = f"{len(graded)} files for this lab, and the highest score counts"
        notes = (f"{rule}: {'; '.join(scores)}.", *notes)
    return Row(submission.student, lab, "graded", submission.late, name, notes, tasks)


def _total(tasks: Sequence[TaskGrade]) -> int:
    return sum(task.result.score for task in tasks)


def _lab_in_name(file: File) -> str:
    name = file.name.rpartition("/")[2]
    return next((lab for lab in lab_ids() if lab in name and _meant_as_notebook(file)), "")


def _meant_as_notebook(file: File) -> bool:
    return ".ipynb" in file.name.lower() and not file.is_unrelated


def _problems(files: Sequence[File]) -> tuple[str, ...]:
    return tuple(f"{text}." for text in _some([f"{file.name} {file.problem}" for file in files]))


def _some(items: list[str]) -> list[str]:
    more = len(items) - _MOST_FILES_NAMED
    return items[:_MOST_FILES_NAMED] + [f"{more} more are not listed"] * (more > 0)
