"""Finding the level of a download at which the students are."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from certigc_lab.classroom.intake.files import File
from certigc_lab.classroom.intake.names import Student, file_owner, lms_owner, personal

#: A student may have this many files for one lab under unrelated names.
_FEW = 3


@dataclass(frozen=True)
class Claim:
    """`file.parts[level]` names the student. `is_crowd` if that looks like several people."""

    student: Student
    file: File
    level: int
    by_lms: bool = False
    is_crowd: bool = False

    @property
    def is_loose(self) -> bool:
        """Whether the name is the file's own, and not a folder's or a zip's."""
        return self.level == len(self.file.parts) - 1 and not self.file.is_folder

    @property
    def is_named(self) -> bool:
        """Whether the name could be a person's."""
        return self.by_lms or bool(personal(self.student.name))


def claim(file: File, level: int) -> Claim:
    """The file, as belonging to whomever that part of its path names."""
    name = file.parts[level]
    is_last = level == len(file.parts) - 1 and not file.is_folder
    is_folder = not is_last and not name.lower().endswith(".zip")
    if found := lms_owner(name, is_folder=is_folder):
        return Claim(found[0], replace(file, late=found[1]), level, by_lms=True)
    return Claim(Student(name if is_folder else file_owner(name)), file, level)


def find(files: Iterable[File], level: int, *, nested: bool, zipped: bool) -> list[Claim]:
    """Whose each file of one folder is. With `nested`, a folder in doubt is no student's."""
    entries: dict[str, list[File]] = {}
    for file in files:
        entries.setdefault(file.parts[level], []).append(file)
    if "submitted" in entries and entries.keys() & {"source", "release", "autograded"}:
        entries = {"submitted": entries["submitted"]}  # a whole nbgrader course
    outer = {name: [claim(file, level) for file in held] for name, held in entries.items()}
    inner = {
        name: find(
            [f for f in held if f.parts[level + 1 :]], level + 1, nested=nested, zipped=zipped
        )
        for name, held in entries.items()
        if not outer[name][0].by_lms
    }
    named = {
        name: [c for c in inner.get(name, []) if c.is_named and not _echoes(c, claims[0])]
        for name, claims in outer.items()
    }
    sizes = {name: _crowd(named[name]) for name in entries if any(map(_is_work, entries[name]))}
    is_alone, all_crowds = len(sizes) <= 1, all(size > 1 for size in sizes.values())
    beside_lms = any(claims[0].by_lms for claims in outer.values())
    # What students call their work, such as "x.ipynb", is nobody's name in the next folder.
    usual = {c.student for name in inner if outer[name][0].is_named for c in inner[name]}
    opened, crowds, most = set(), set(), 1 if zipped else _FEW
    for name, (own, *_) in outer.items():
        people, size = named[name], sizes.get(name, 0)
        if not own.is_named:
            people = [c for c in people if c.by_lms or name not in sizes or _is_work(c.file)]
            if any(c.by_lms or not c.is_loose or c.student not in usual for c in people):
                opened.add(name)
        elif _is_download(own, people, is_alone, beside_lms) or (is_alone and size > most):
            opened.add(name)
        elif size > (_FEW if not all_crowds and any(c.is_loose for c in people) else 1):
            crowds.add(name)
    if nested:  # where one folder holds people, so do the others that are arranged like it
        shapes = {c.is_loose for name in crowds for c in named[name] if _is_work(c.file)}
        opened |= {n for n in sizes for c in named[n] if c.is_loose in shapes and _is_work(c.file)}
    for name in crowds:
        outer[name] = [replace(c, is_crowd=True) for c in outer[name]]
    return [c for name in entries for c in (inner if name in opened else outer)[name]]


def _is_work(file: File) -> bool:
    if file.notebook:
        return not file.notebook.guessed  # a lesson may define a lab's functions
    return ".ipynb" in file.parts[-1].lower() and not file.is_unrelated


def _echoes(inside: Claim, folder: Claim) -> bool:
    """Whether a name repeats the folder's, as a student's own files often do."""
    name = re.escape(personal(folder.student.name))
    return bool(name and re.search(rf"(?i)(?<![^\W_]){name}(?![^\W_])", inside.student.name))


def _is_download(folder: Claim, named: Sequence[Claim], is_alone: bool, beside_lms: bool) -> bool:
    """Whether a folder whose name could be a person's plainly holds other people."""
    from_lms = [c for c in named if c.by_lms]
    if len({c.student.name for c in from_lms if personal(c.student.name)}) > 1:
        return True
    # A student's own "lab_1_2_final.ipynb" reads like Canvas's, but not with so long an id.
    sure = {c.student for c in from_lms if c.student.lms != "canvas" or c.student.lms_id[1:]}
    if len(sure) > 1 or (sure and (is_alone or beside_lms)):
        return True
    deep = [c for c in named if not c.is_loose and _is_work(c.file)]
    between = {part.lower() for c in deep for part in c.file.parts[folder.level + 1 : c.level]}
    several = len({personal(c.student.name) for c in deep}) > 1
    return bool(between & {"submissions", "submitted"}) or (is_alone and several)


def _crowd(named: Sequence[Claim]) -> int:
    """The most names under which one lab was handed in."""
    work = [c for c in named if _is_work(c.file)]
    names = {(c.file.notebook and c.file.notebook.lab, personal(c.student.name)) for c in work}
    return max(Counter(lab for lab, _ in names).values(), default=0)
