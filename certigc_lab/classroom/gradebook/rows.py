"""One row for each student and lab: which file counts and for how much, or why none does."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from certigc_lab.classroom.gradebook.decisions import LATE, Override, Rules
from certigc_lab.classroom.gradebook.ledger import Attempt, Ledger
from certigc_lab.classroom.gradebook.people import Person
from certigc_lab.classroom.gradebook.records import TaskGrade
from certigc_lab.classroom.intake.submissions import Student
from certigc_lab.course.labs import load_lab

#: The grades in the record of this name, or None if it has gone.
Records = Callable[[str], tuple[TaskGrade, ...] | None]

_MOST_FILES_NAMED = 5
#: Of several files with no score, the one whose status comes first speaks for the row.
_WITHOUT_A_SCORE = ("error", "newer Python", "untouched", "skipped", "unreadable", "not a lab")


@dataclass(frozen=True)
class Row:
    """docs/gradebook.md lists the statuses. `notes` are reasons to look at it.

    penalty  the percentage that it loses for being late
    group    the group whose submission counts, if any
    """

    student: Student
    lab: str
    status: str
    late: bool = False
    file: str = ""
    notes: tuple[str, ...] = ()
    tasks: tuple[TaskGrade, ...] = ()
    penalty: float = 0
    overrides: tuple[Override, ...] = ()
    known_as: tuple[Student, ...] = ()
    group: str = ""

    @property
    def earned(self) -> int | None:
        """What the judges gave. None unless it was graded, so that an accident is never a 0."""
        return sum(task.result.score for task in self.tasks) if self.status == "graded" else None

    @property
    def task_scores(self) -> dict[str, float]:
        """The score of each task that has one, overrides included."""
        judged = {x.result.task: x.result.score for x in self.tasks if self.status == "graded"}
        return judged | {x.task: x.score for x in self.overrides if x.task not in ("", LATE)}

    @property
    def score(self) -> float | None:
        """What counts, after the penalty and the overrides."""
        if whole := [x.score for x in self.overrides if not x.task]:
            return _tidy(whole[-1])
        scores = self.task_scores
        return _tidy(sum(scores.values()) * (1 - self.penalty / 100)) if scores else None

    @property
    def max_score(self) -> int | None:
        """None if not even the lab is known."""
        return load_lab(self.lab).points if self.lab else None

    @property
    def shown_status(self) -> str:
        """As `status`, unless an override has given a score where there was none."""
        return "overridden" if self.earned is None and self.score is not None else self.status

    @property
    def needs_a_look(self) -> bool:
        """Whether it has notes, and the instructor has not yet settled its score."""
        return bool(self.notes) and all(x.task for x in self.overrides)


def _tidy(score: float) -> float:
    return int(rounded) if (rounded := round(score, 2)) == int(rounded) else rounded


def rows(
    ledger: Ledger,
    people: Sequence[Person],
    labs: Sequence[str],
    records: Records,
    rules: Rules,
    overrides: Mapping[Person, Sequence[Override]],
) -> Iterator[Row]:
    """For each person, a row for each of `labs` and for any other lab that concerns them."""
    own = {p: [(s, x) for s in p.sources for x in ledger.attempts[s]] for p in people}
    known = {x.lab for theirs in own.values() for _, x in theirs} - {""} | {*labs}
    members: dict[tuple[str, str], list[Person]] = defaultdict(list)
    for person in people:
        for lab in filter(person.group, known):
            members[lab, person.group(lab).casefold()].append(person)

    for person in people:
        decided, made = overrides.get(person, ()), 0
        for lab in [*sorted(known | {x.lab for x in decided}), ""]:
            team = members.get((lab, person.group(lab).casefold()), [person])
            team = [person, *(other for other in team if other is not person)]
            files = [x for member in team for _, x in own[member] if x.may_be_for(lab) or not lab]
            latest = {x.task: x for x in decided if x.lab == lab}
            is_theirs = any(x.lab == lab and x.status != "skipped" for x in files)
            if person.is_group:  # its members have the rows, if it has any for this lab
                wanted = bool(lab) and is_theirs and all(member.is_group for member in team)
            else:
                wanted = lab in labs or is_theirs or bool(latest) if lab else not made
            if not wanted:
                continue
            blank = Row(
                _student(person, lab, own[person]),
                lab,
                "missing",
                overrides=tuple(latest.values()),
                known_as=person.known_as,
                group=person.group(lab) if len(team) > 1 else "",
            )
            row = _best(blank, files, records, rules[lab].late_penalty)
            strays = [
                f"{x.file} ({x.lab})"
                for _, x in own[person]
                if x.record or x.status == "skipped"
                if not row.tasks and x.lab != lab and (x.lab not in labs or lab in x.among)
            ]
            more = f"Handed in instead: {', '.join(strays[:3])}." * bool(strays), person.note
            made += 1
            yield replace(row, notes=(*row.notes, *filter(None, more)))


def _student(person: Person, lab: str, own: Sequence[tuple[Student, Attempt]]) -> Student:
    """Their name, with the id that their LMS has for them in this lab."""
    lasting = [source for source in person.sources if source.lms != "moodle"]
    # A Moodle id is good for one assignment, so it must not have come with another lab's file.
    taken = {source for source, x in own if x.lab or x.among}
    for_it = [source for source, x in own if x.lab == lab or lab in x.among]
    loose = [source for source in person.sources if source not in taken]
    sources = [s for s in (*for_it, *lasting, *loose[: len(person.sources) == 1]) if s.lms_id]
    return replace(sources[0], name=person.name) if sources else Student(person.name)


def _best(blank: Row, files: Sequence[Attempt], records: Records, penalty: float) -> Row:
    def row(file: Attempt) -> Row:
        tasks = records(file.record) if file.record else ()
        if tasks is None:
            note = f"The record of {file.file} has gone. Grade that file again."
            file = replace(file, status="error", note=note)
        cut = next((x.score for x in blank.overrides if x.task == LATE), penalty * file.late)
        found = replace(blank, status=file.status, late=file.late, file=file.file, penalty=cut)
        return replace(found, tasks=tasks or (), notes=(file.note,) * bool(file.note))

    if not files:
        return replace(blank, notes=("No notebook for this lab was handed in.",))
    options = list(map(row, sorted(files, key=lambda file: not file.lab)))
    graded = [option for option in options if option.status == "graded"]
    if not graded:
        options.sort(key=lambda option: _WITHOUT_A_SCORE.index(option.status))
        return replace(options[0], notes=_some([note for x in options for note in x.notes]))
    best = max(graded, key=lambda option: (option.earned or 0) * (100 - option.penalty))
    notes = best.notes
    if len(scored := [option for option in options if option.tasks]) > 1:
        scores = _some([f"{x.file} {_outcome(x)}" for x in scored])
        rule = f"{len(scored)} files for this lab, and the highest score counts"
        notes = (f"{rule}: {'; '.join(scores).rstrip('.')}.", *notes)
    # One of these may be the real work, beside an older copy that can be graded.
    doubts = [x for x in options if x is not best and _may_be_the_work(x)]
    return replace(best, notes=(*notes, *_some([note for x in doubts for note in x.notes])))


def _outcome(row: Row) -> str:
    return f"scores {row.earned}{', late' * row.late}" if row.status == "graded" else "has no score"


def _may_be_the_work(row: Row) -> bool:
    is_damaged = row.status == "unreadable" and ".ipynb" in row.file.lower()
    return is_damaged or row.status in ("graded", "error", "newer Python")


def _some(items: list[str]) -> tuple[str, ...]:
    more = len(items) - _MOST_FILES_NAMED
    return (*items[:_MOST_FILES_NAMED], *[f"{more} more are not listed."] * (more > 0))
