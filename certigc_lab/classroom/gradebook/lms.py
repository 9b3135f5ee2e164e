"""The tables that Canvas and Moodle import, as far as they can be written without a risk."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from certigc_lab.classroom.gradebook.rows import Row
from certigc_lab.course.labs import load_lab

Table = list[Sequence[object]]

_MOST_NAMED = 20
# Nothing else in a Moodle download tells a group from a person.
_GROUP = re.compile(r"(?i)\b(team|groupe?|grup(pe?|p?[oa])|groep|[eé]quip[eo]|группа)(?![^\W\d_])")
_USE_EXPORT = "Use `certigc-lab export`."


def tables(rows: Sequence[Row], labs: Sequence[str]) -> tuple[dict[str, Table], list[str]]:
    """Each table by its file's name, and what was left out. No `labs` means all of them."""
    found: dict[str, Table] = {}
    notes = []
    for lms, build in (("canvas", _canvas), ("moodle", _moodle)):
        known = {row.lab for row in rows if row.student.lms == lms} - {""}
        if theirs := [lab for lab in labs or sorted(known) if lab in known]:
            table, left_out = build(rows, theirs)
            found |= {f"{lms}.csv": table} if table else {}
            notes += [f"{lms}.csv {reason} {_USE_EXPORT}" for reason in left_out]
    return found, notes


def by_person(rows: Iterable[Row], labs: Sequence[str]) -> dict[str, list[Row]]:
    """Each person's rows for `labs`."""
    people: dict[str, list[Row]] = {}
    for row in rows:
        people.setdefault(row.student.name, []).extend([row] * (row.lab in labs))
    return people


def total(rows: Sequence[Row]) -> float | None:
    """One person's sum. A lab that is missing adds nothing, but an accident is not a 0."""
    scores = [row.score for row in rows if row.score is not None]
    pending = any(row.score is None and row.status != "missing" for row in rows)
    return round(sum(scores), 2) if scores and not pending else None


def some(names: Iterable[str]) -> str:
    """A list that is short enough for a message."""
    listed = list(names)
    more = len(listed) - _MOST_NAMED
    return "; ".join(listed[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


def _canvas(rows: Sequence[Row], labs: Sequence[str]) -> tuple[Table, list[str]]:
    people, ids = by_person(rows, labs), _ids(rows, "canvas")
    lines: Table = []
    for name, id_ in ids.items():
        scores = {row.lab: row.score for row in people[name] if row.score is not None}
        if len(scores) == len(labs):
            lines.append((name, id_, "", "", "", *(scores[lab] for lab in labs)))
    header = "Student", "ID", "SIS User ID", "SIS Login ID", "Section", *labs
    points = "Points Possible", "", "", "", "", *(load_lab(lab).points for lab in labs)
    notes = _without_id(people, ids)
    if blank := sorted(ids.keys() - {line[0] for line in lines}):
        notes.append(f"leaves out those who lack a score, as a blank erases one: {some(blank)}.")
    return [header, points, *lines] if lines else [], notes


def _moodle(rows: Sequence[Row], labs: Sequence[str]) -> tuple[Table, list[str]]:
    people = by_person(rows, labs)
    theirs = [row for row in rows if row.student.lms == "moodle" and row.lab in labs]
    # An id belongs to one assignment, so labs are in the same one if an id has them all.
    labs_by_id = Counter(row.student for row in theirs)
    if max(labs_by_id.values()) < len(labs) or len(labs_by_id) > len(by_person(theirs, labs)):
        return [], ["is not written: the labs seem to be from different assignments."]
    if group := next((row for row in theirs if _GROUP.search(row.student.name)), None):
        return [], [f"is not written: {group.student.name} seems to be a group, not a participant."]
    if on_roster := [row for row in rows if any(s.lms == "roster" for s in row.known_as)]:
        listed = {row.student.name for row in on_roster}  # any other name may be a group's
        theirs = [row for row in theirs if row.student.name in listed]
    ids = _ids(theirs, "moodle")
    lines = [(f"Participant {id_}", name, total(people[name]), "") for name, id_ in ids.items()]
    # Moodle refuses a worksheet without the last column, and passes over a blank grade.
    header = "Identifier", "Full name", "Grade", "Last modified (grade)"
    return [header, *lines] if lines else [], _without_id(people, ids)


def _ids(rows: Iterable[Row], lms: str) -> dict[str, str]:
    """The id of each person who has just one, and shares it with nobody."""
    pairs = sorted({(r.student.name, r.student.lms_id) for r in rows if r.student.lms == lms})
    names, ids = Counter(name for name, _ in pairs), Counter(id_ for _, id_ in pairs)
    return {name: id_ for name, id_ in pairs if id_ and names[name] == ids[id_] == 1}


def _without_id(people: dict[str, list[Row]], ids: dict[str, str]) -> list[str]:
    scored = [name for name, rows in people.items() if any(r.score is not None for r in rows)]
    lost = [name for name in scored if name not in ids]
    return [f"leaves out those with no id known to be their own: {some(lost)}."] * bool(lost)
