"""Who is who: the names that downloads give, joined to each other and to the roster."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from certigc_lab.classroom.gradebook import names
from certigc_lab.classroom.intake.submissions import Student
from certigc_lab.errors import InputError, brief


@dataclass(eq=False)
class Person:
    """One row of the gradebook for each lab.

    sources  the names and ids under which downloads have given their files
    listed   their name and id in the roster, and `aliases` their other names there
    groups   their group for each lab, or under "" for every lab
    is_group whether this is no one person, but a group that an LMS has named
    """

    name: str
    sources: list[Student] = field(default_factory=list)
    listed: Student | None = None
    aliases: Sequence[str] = ()
    groups: Mapping[str, str] = field(default_factory=dict)
    is_group: bool = False
    note: str = ""

    @property
    def known_as(self) -> tuple[Student, ...]:
        """Every name and id that they have."""
        return (*self.sources, *filter(None, [self.listed]))

    def group(self, lab: str) -> str:
        """The name of the group with which they hand in a lab, if there is one."""
        return self.groups.get(lab, self.groups.get("", ""))


def identify(labs_of: Mapping[Student, set[str]], roster: Sequence[Person]) -> list[Person]:
    """Everyone, in order and with distinct names. The order of the runs makes no difference.

    Whoever cannot be placed for certain keeps a row of their own, with a note.
    """
    strangers = _join_downloads(labs_of)
    if roster:
        strangers = _join_roster(strangers, roster)
    everyone = [*roster, *strangers]
    counts = Counter(person.name for person in everyone)
    for person in everyone:
        if counts[person.name] > 1:
            own_id = (person.listed or person.sources[0]).lms_id
            if own_id:
                person.name = f"{person.name} ({own_id})"
            elif not person.listed:
                person.note = f"It is not clear which {person.name} this is. {person.note}".strip()
    taken: set[str] = set()
    for person in everyone:
        while person.name in taken:
            person.name += " (another)"
        taken.add(person.name)
        if roster and not person.listed:
            person.note = (
                f"The roster has no one who is clearly {person.name}. Put just that in its column "
                '"also" beside the right student, or in its column "group" if it is a group.'
            )
    return sorted(everyone, key=lambda person: person.name)


def _join_downloads(labs_of: Mapping[Student, set[str]]) -> list[Person]:
    """An id is a person, but Moodle gives new ids for each assignment, so there a name is."""
    in_moodle = [student for student in labs_of if student.lms == "moodle"]
    counts = Counter((student.name, lab) for student in in_moodle for lab in labs_of[student])
    namesakes = {name for (name, _), count in counts.items() if count > 1}

    def key(student: Student) -> Student:
        if student.lms == "moodle":
            return student if student.name in namesakes else Student(student.name, "moodle")
        return Student("", student.lms, student.lms_id) if student.lms_id else student

    called: dict[str, set[Student]] = defaultdict(set)
    for student in labs_of:
        if student.lms_id:
            called[student.name].add(key(student))
    joined: dict[Student, list[Student]] = defaultdict(list)
    for student in sorted(labs_of, key=lambda x: (not x.lms_id, -len(labs_of[x]), x)):
        # A file that came by e-mail has no id, and joins the only student of its name.
        options = set() if student.lms_id else called[student.name]
        joined[min(options) if len(options) == 1 else key(student)].append(student)
    return [Person(sources[0].name, sources) for sources in joined.values()]


def _join_roster(found: Sequence[Person], roster: Sequence[Person]) -> list[Person]:
    """Give each member of the roster their files, and return those who are not on it."""
    by_alias, by_id, by_name = (defaultdict[str, set[Person]](set) for _ in range(3))
    groups: dict[str, str] = {}
    for member in roster:
        assert member.listed
        for alias in member.aliases:
            by_alias[alias].add(member)
        by_id[member.listed.lms_id].add(member)
        for key in names.keys(member.name):
            by_name[key].add(member)
        groups |= {_squeezed(group): group for group in member.groups.values() if group}
    by_id.pop("", None)

    sure, guessed, strangers = [], defaultdict[Person, list[Person]](list), []
    counts = Counter(name for person in found for name in {s.name for s in person.sources})
    for person in found:
        labels = {f"{s.name} ({s.lms_id})" for s in person.sources}
        labels |= {s.name for s in person.sources if counts[s.name] == 1 or not s.lms_id}
        keys = {key for source in person.sources for key in names.keys(source.name)}
        named = _look_up(by_name, keys)
        squeezed = sorted(_squeezed(source.name) for source in person.sources)
        group = next((groups[x] for x in squeezed if x in groups), "")
        # An id alone is not enough: the roster's may be numbers of another kind.
        numbered = _look_up(by_id, (source.lms_id for source in person.sources))
        confirmed = {m for m in numbered if m in named or (group and group in m.groups.values())}
        certain = _look_up(by_alias, labels) or confirmed or _look_up(by_id, labels)
        if len(certain) == 1:
            sure.append((certain.pop(), person))
        elif len(named) == 1 and not certain:
            guessed[named.pop()].append(person)
        else:
            person.is_group, person.groups = bool(group), {"": group}
            strangers.append(person)
    for member, person in sure:
        member.sources += person.sources
    # Where the roster's ids have been borne out, a namesake with another id is someone else.
    trusted = {
        s.lms for m, p in sure for s in p.sources if m.listed and s.lms_id == m.listed.lms_id
    }
    trusted -= {"", "moodle"}
    for member, claimants in guessed.items():
        has_id = member.listed and member.listed.lms_id
        others = [p for p in claimants if has_id and p.sources[0].lms in trusted]
        strangers += others
        claimants = [person for person in claimants if person not in others]
        ids = [x for p in (member, *claimants) for x in p.sources[:1] if x.lms_id]
        if len({x.lms for x in ids}) < len(ids):  # two accounts in one system are two people
            strangers += claimants
        else:
            member.sources += [source for person in claimants for source in person.sources]
    return strangers


def _look_up(index: Mapping[str, set[Person]], keys: Iterable[str]) -> set[Person]:
    return {person for key in keys for person in index.get(key, ())}


def _squeezed(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


class Directory:
    """Finds people by what an instructor would call them."""

    def __init__(self, people: Sequence[Person]) -> None:
        self._exact = {person.name: {person} for person in people}
        self._known, self._alike = (defaultdict[str, set[Person]](set) for _ in range(2))
        self._groups = defaultdict[str, set[Person]](set)
        for person in people:
            for group in filter(None, map(_squeezed, person.groups.values())):
                self._groups[group].add(person)
            for student in person.known_as:
                own_id = "" if student.lms == "moodle" else student.lms_id
                for label in student.name, own_id, f"{student.name} ({student.lms_id})":
                    self._known[label].add(person)
                for key in names.keys(student.name):
                    self._alike[key].add(person)

    def find(self, text: str) -> Person | None:
        """The person with this name or id. If there are several, it is an `InputError`."""
        found = self._exact.get(text) or self._known.get(text)
        found = found or _look_up(self._alike, names.keys(text))
        if len(found) > 1:
            options = " or ".join(sorted(brief(person.name) for person in found)[:5])
            raise InputError(f"{brief(text)} could be {options}. Write one of those.")
        return next(iter(found), None)

    def members(self, text: str, lab: str) -> list[Person]:
        """Everyone in the group of this name for a lab, or else whoever `find` gives."""
        group = [
            x
            for x in self._groups.get(_squeezed(text), ())
            if _squeezed(x.group(lab)) == _squeezed(text)
        ]
        person = None if group else self.find(text)
        return [person] if person else group

    def require(self, text: str) -> Person:
        """As `find`, but nobody is an error too."""
        if not text or not (person := self.find(text)):
            raise InputError(f"There is no student {brief(text)}. grades.csv has the names.")
        return person
