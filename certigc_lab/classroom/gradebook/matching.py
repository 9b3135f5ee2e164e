"""Which line of a worksheet is whose: by id, checked against the name, or else by name alone."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

from certigc_lab.classroom.gradebook import names
from certigc_lab.classroom.gradebook.lms import some
from certigc_lab.classroom.gradebook.rows import Row
from certigc_lab.classroom.gradebook.sheets import Line
from certigc_lab.classroom.gradebook.worksheets import Worksheet
from certigc_lab.errors import InputError

Index = dict[str, set[int]]

_keys = lru_cache(maxsize=2**14)(names.keys)


@dataclass(frozen=True)
class _Person:
    name: str
    keys: set[str]
    ids: dict[str, set[str]]

    @property
    def is_nameless(self) -> bool:
        """As in a download that gives only usernames."""
        ids = {key for ids in self.ids.values() for id_ in ids for key in _keys(id_)}
        return self.keys <= ids


def match(worksheet: Worksheet, rows: Mapping[str, list[Row]]) -> dict[int, str]:
    """The person in `rows` whose grade each line takes, by the line's number. Any doubt raises."""
    people = [_person(name, theirs) for name, theirs in rows.items()]
    lines = {line.number: line for line in worksheet.lines}
    by_name = _names(worksheet, people)
    by_id = _ids(worksheet, people, by_name)
    unnamed = [person for person in people if not _find(by_name, person.keys)]
    groups = {column: _index_names(worksheet, (column,)) for column in worksheet.groups}
    group = max(groups, key=lambda column: _hits(groups[column], unnamed), default=None)
    owners: dict[int, str] = {}
    problems = []
    for person in people:
        named = _find(by_name, person.keys)
        if not named and group is not None and (found := _find(groups[group], person.keys)):
            many = len({lines[n].cells[group] for n in found}) > 1
            problem = "could be either of two groups" * many
        else:
            found, problem = _individual(person, named, by_id, bool(by_name))
        if rivals := {owners[n] for n in found if n in owners}:
            problem = problem or f"would share a line with {some(sorted(rivals))}"
        if problem:
            places = some(f"row {n}, {label(worksheet, lines[n])}" for n in sorted(found))
            problems.append(f"\n  {person.name} {problem}: {places}")
        else:
            owners |= dict.fromkeys(found, person.name)
    if problems:
        raise InputError(
            f"{worksheet.sheet.path} does not fit the grades, so nothing was written."
            f"{some(problems)}\nIs it the sheet for this assignment? If so, correct or delete "
            f"those rows, or grade with a roster that has ids and groups.{worksheet.sheet.doubt}"
        )
    return owners


def label(worksheet: Worksheet, line: Line) -> str:
    """Enough of a line to tell whose it is."""
    columns = {0, 1} if worksheet.id is None else {worksheet.id, *worksheet.name}
    return " ".join(filter(None, (line.cells[i] for i in sorted(columns))))


def _individual(
    person: _Person, named: set[int], by_id: dict[str, Index], has_names: bool
) -> tuple[set[int], str]:
    """The lines that may be this person's, and what is wrong with them, if anything."""
    kinds = sorted(by_id.keys() & person.ids.keys())
    numbered = {n for kind in kinds for n in _find(by_id[kind], person.ids[kind])}
    found = numbered or named
    if has_names and numbered - named and not person.is_nameless:
        return numbered - named, "has the id of someone with another name"
    if any(found - _find(by_id[kind], {"", *person.ids[kind]}) for kind in kinds):
        return found, "has another id in the sheet"
    return found, "could be more than one line" * (len(found) > 1)


def _person(name: str, rows: list[Row]) -> _Person:
    handed_in = [row.student for row in rows]
    known = [*handed_in, *(student for row in rows for student in row.known_as)]
    ids: dict[str, set[str]] = {}
    for student in known:
        # Moodle's id for some other lab says nothing about this assignment.
        if student.lms_id and (student.lms != "moodle" or student in handed_in):
            ids.setdefault(student.lms, set()).add(student.lms_id.casefold())
    return _Person(name, {key for student in known for key in _keys(student.name)}, ids)


def _names(worksheet: Worksheet, people: list[_Person]) -> Index:
    """The lines by name. In a sheet of unknown layout, names are where most of them are found."""
    if worksheet.lms:
        first = worksheet.lines[0].cells[0]
        hidden = worksheet.lms == "moodle" and all(_is_anonymous(p, first) for p in people)
        return {} if hidden else _index_names(worksheet, worksheet.name)
    width = range(len(worksheet.sheet.header))
    choices = [*((i,) for i in width), *((i - 1, i) for i in width[1:])]
    indexes = [_index_names(worksheet, columns) for columns in choices]
    # Of the columns with names, one in which they repeat holds groups or tutors.
    indexes = [index for index in indexes if _hits(index, people)] or [{}]
    return max(indexes, key=lambda index: sum(len(_find(index, p.keys)) == 1 for p in people))


def _is_anonymous(person: _Person, identifier: str) -> bool:
    """With anonymous marking, Moodle names everyone by the word in their identifier."""
    words = "participant", re.sub(r"\d", "", identifier)
    endings = "", *person.ids.get("moodle", ())
    return any(_keys(f"{word} {end}") & person.keys for word in words for end in endings)


def _ids(worksheet: Worksheet, people: list[_Person], by_name: Index) -> dict[str, Index]:
    """The lines by each kind of id in the sheet: its LMS's, and any that the names bear out."""
    indexes = [
        _index((worksheet.cell(line, i), line) for line in worksheet.lines)
        for i in range(len(worksheet.sheet.header))
    ]
    found = {} if worksheet.id is None else {worksheet.lms: indexes[worksheet.id]}
    for kind in {kind for person in people for kind in person.ids} - {"moodle", worksheet.lms}:
        theirs = [(p.ids[kind], _find(by_name, p.keys)) for p in people if kind in p.ids]
        if not by_name and kind == "roster":  # a sheet of ids alone
            everyone = {line.number for line in worksheet.lines}
            theirs = [(ids, everyone) for ids, _ in theirs]
        votes = [sum(bool(_find(index, ids) & named) for ids, named in theirs) for index in indexes]
        if max(votes):
            found[kind] = indexes[votes.index(max(votes))]
    return found


def _index_names(worksheet: Worksheet, columns: tuple[int, ...]) -> Index:
    texts = ((" ".join(line.cells[i] for i in columns), line) for line in worksheet.lines)
    return _index((key, line) for text, line in texts for key in _keys(text))


def _index(pairs: Iterable[tuple[str, Line]]) -> Index:
    index: Index = {}
    for key, line in pairs:
        index.setdefault(key, set()).add(line.number)
    return index


def _find(index: Index, keys: Iterable[str]) -> set[int]:
    return {n for key in keys for n in index.get(key, ())}


def _hits(index: Index, people: list[_Person]) -> int:
    return sum(any(key in index for key in person.keys) for person in people)
