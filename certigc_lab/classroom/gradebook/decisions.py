"""What the instructor has decided: overrides of marks, and each lab's rules."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from certigc_lab.classroom.gradebook import records, sheets
from certigc_lab.course.labs import load_lab
from certigc_lab.errors import InputError, brief

OVERRIDES, RULES = "overrides.csv", "rules.json"
COLUMNS = ("student", "lab", "task", "score", "reason")
#: In the place of a task, this overrides the late penalty. The score is then the percentage.
LATE = "late"
FEEDBACK_LEVELS = ("marks", "cause", "full")
_LATER = "later labs"


@dataclass(frozen=True)
class Override:
    """A score for one task, or for the whole lab if `task` is empty. `place` is its row."""

    student: str
    lab: str
    task: str
    score: float
    reason: str
    place: str = ""

    def __str__(self) -> str:
        what = {"": "The score", LATE: "The late penalty"}.get(
            self.task, f"The score of {self.task}"
        )
        unit = "%" * (self.task == LATE)
        return f"{what} was set to {self.score:g}{unit} by the instructor: {self.reason}"


def read_overrides(out: Path) -> list[Override]:
    """The overrides in an output folder, in order. A later one takes the place of an earlier."""
    if not (out / OVERRIDES).exists():
        return []
    sheet, found = _sheet(out), []
    for line in sheet.rows:
        cells = dict(zip(map(str.casefold, sheet.header), line.cells, strict=False))
        try:
            found.append(replace(override(cells), place=sheet.place(line)))
        except InputError as error:
            raise InputError(f"{sheet.place(line)}: {error}") from None
    return found


def override(cells: Mapping[str, str]) -> Override:
    """The override in one row, whose cells are given by their columns."""
    student, name, task, text, reason = (cells.get(column, "") for column in COLUMNS)
    if not student or not reason:
        raise InputError(f"The {'reason' if student else 'student'} is missing.")
    lab = load_lab(name)
    most = 100 if task == LATE else lab.task(task).points if task else lab.points
    score = sheets.number(text.removesuffix("%") if task == LATE else text)
    if score is None or not 0 <= score <= most:
        raise InputError(f"The score must be a number from 0 to {most}, not {brief(text)}.")
    return Override(student, lab.id, task, score, reason)


def append_overrides(out: Path, new: Sequence[Override]) -> None:
    """Add rows to the instructor's file, which is made if there is none, and alter no other."""
    if not (out / OVERRIDES).exists():  # the mark tells Excel that it is UTF-8
        records.write_whole(out / OVERRIDES, f"\ufeff{','.join(COLUMNS)}\r\n")
    if not new:
        return
    latest = {(x.student, x.lab, x.task): x.score for x in read_overrides(out)}
    sheet, rows = _sheet(out), []
    for x in new:
        if latest.get((x.student, x.lab, x.task)) != x.score:
            cells = asdict(x) | {"score": f"{x.score:g}"}
            rows.append([cells.get(title.casefold(), "") for title in sheet.header])
    if rows:
        records.write_whole(out / OVERRIDES, sheet.with_rows(rows))


def _sheet(out: Path) -> sheets.Sheet:
    needed = {*COLUMNS} - {"task"}
    return sheets.read_sheet(out / OVERRIDES, needed.issubset, f"the columns {', '.join(COLUMNS)}")


@dataclass(frozen=True)
class Rule:
    """The percentage of its points that late work loses, and how much feedback reveals."""

    late_penalty: float = 0
    feedback: str = "full"


@dataclass(frozen=True)
class Rules:
    """The rule of each lab that has one of its own, and the rule for any other."""

    rules: Mapping[str, Rule]

    def __getitem__(self, lab: str) -> Rule:
        return self.rules.get(lab) or self.rules.get(_LATER, Rule())


def read_rules(out: Path) -> Rules:
    """The rules in an output folder."""
    if not (out / RULES).exists():
        return Rules({})
    rules = {}
    for lab, fields in records.read_json(out / RULES, precious=True).items():
        match fields:
            case {"late_penalty": int(cut) | float(cut), "feedback": level} if (
                0 <= cut <= 100 and level in FEEDBACK_LEVELS
            ):
                rules[lab] = Rule(cut, level)
            case _ if lab != "format":
                raise InputError(
                    f"{out / RULES}: {brief(lab)} needs a late_penalty from 0 to 100, and a "
                    f"feedback that is one of {', '.join(FEEDBACK_LEVELS)}."
                )
    return Rules(rules)


def change_rules(
    out: Path, labs: Collection[str], kept: Collection[str], later: bool = True, **changes: Any
) -> None:
    """Change the rule of `labs`, and of `later` ones. The rest of those `kept` stay as they are."""
    if changes := {name: value for name, value in changes.items() if value is not None}:
        old = read_rules(out)
        rules = {lab: old[lab] for lab in {*kept, *old.rules}}
        rules |= {lab: replace(old[lab], **changes) for lab in (*labs, *[_LATER] * later)}
        records.write_json(out / RULES, {lab: asdict(rules[lab]) for lab in sorted(rules)})
