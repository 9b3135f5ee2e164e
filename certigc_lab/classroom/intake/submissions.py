"""Whose each file of a download is. A reading that may merge or split people is refused."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from certigc_lab.classroom.intake.files import File, name_of, read_files
from certigc_lab.classroom.intake.layout import Claim, claim, find
from certigc_lab.classroom.intake.names import NUMBERED, compile_pattern, is_receipt, personal
from certigc_lab.classroom.intake.names import Student as Student
from certigc_lab.errors import InputError

LAYOUTS = ("auto", "as-read", "nested", "merge", "top", "files", "one")

#: The most different notebooks for one lab that pass for one student's.
_FEW_VERSIONS = 6
_SHOWN = 4


@dataclass
class Submission:
    """All that one student handed in."""

    student: Student
    files: list[File] = field(default_factory=list)


def read_download(
    source: Path, *, skip: Path | None = None, layout: str = "auto", pattern: str | None = None
) -> list[Submission]:
    """One submission for each student in a folder, a zip or a notebook, in order of name."""
    if layout not in LAYOUTS:
        raise InputError(f"--layout must be one of {', '.join(LAYOUTS)}.")
    if pattern is not None and layout != "auto":
        raise InputError("Give --layout or --pattern, but not both.")
    readings = [] if pattern is None else compile_pattern(pattern)
    files = read_files(source, skip)
    if readings:
        return _gathered(_matched(files, readings, source))
    claims = _claims(files, source, layout)
    if layout == "auto":
        _refuse_doubt(claims, source)
    return _gathered(claims)


def _claims(files: Sequence[File], source: Path, layout: str) -> list[Claim]:
    if layout == "top":
        return [claim(file, 0) for file in files]
    if layout == "files":
        return [claim(file, len(file.parts) - 1) for file in files if not file.is_folder]
    claims = find(files, 0, nested=layout == "nested", zipped=source.is_file())
    # The source may be one student's own folder or zip, or a notebook in that folder.
    is_notebook = source.is_file() and [file.name for file in files] == [name_of(source)]
    home = name_of(source.resolve().parent if is_notebook else source.resolve())
    whole = [claim(replace(file, parts=(home, *file.parts)), 0) for file in files]
    is_nameless = not any(c.is_named and (c.file.notebook or c.by_lms) for c in claims)
    is_own = is_nameless and any(file.notebook for file in files) and whole[0].is_named
    if layout == "one" or is_own or (whole and whole[0].by_lms and not claims[0].by_lms):
        return whole
    claims = [c for c in claims if not _is_paperwork(c)] or claims
    if layout in ("merge", "nested"):
        same = _same_people(claims)
        return [replace(c, student=same.get(c.student, c.student)) for c in claims]
    return claims


def _is_paperwork(found: Claim) -> bool:
    """Whether it is something like a README, which lies beside the students and is nobody's."""
    is_work = found.file.notebook or re.search(r"(?i)\.(ipynb|zip|pdf)", found.file.name)
    return not (found.is_named or is_work)


def _same_people(claims: Iterable[Claim]) -> dict[Student, Student]:
    """For names that seem to be one person's, such as "s1_v1" and "s1_v2", that person."""
    by_lms = {c.student: c.by_lms for c in claims}
    known: dict[str, list[Student]] = {}
    groups: dict[str, list[Student]] = {}
    for student in by_lms:
        if by_lms[student]:
            known.setdefault(_letters(student.name), []).append(student)
        elif name := personal(student.name):
            before = student.name.partition(name)[0]
            if not before.replace(" ", "").isalpha():  # such words may be part of another name
                groups.setdefault(name, []).append(student)
    # A bare digit counts attempts after a name, and people after a word such as "student".
    stems = {name: re.sub(r"(?<=[^\W\d_]{3})[-_ ]+\d+$", "", name) for name in groups}
    sizes = Counter(stems.values())
    for name, stem in stems.items():
        is_attempt = re.fullmatch(r"[-_ ]+\d", name[len(stem) :]) and 1 < sizes[stem] <= _SHOWN
        if is_attempt and not re.search(rf"(?i)({NUMBERED})$", stem):
            groups.setdefault(stem, []).extend(groups.pop(name))
    same: dict[Student, Student] = {}
    for name, students in groups.items():
        if len(listed := known.get(_letters(name), [])) == 1:
            same |= dict.fromkeys([*students, *listed], listed[0])
        elif len(students) > 1 and not re.fullmatch(NUMBERED, name.lower()):
            same |= dict.fromkeys(students, Student(name))
    return same


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _refuse_doubt(claims: Sequence[Claim], source: Path) -> None:
    work = [c for c in claims if c.file.notebook]
    versions = {(c.student, n.lab, n) for c in work if (n := c.file.notebook) and not c.by_lms}
    counts = Counter((student, lab) for student, lab, _ in versions)
    many = {student for (student, _), count in counts.items() if count > _FEW_VERSIONS}
    same = _same_people(claims)
    if shown := [c for c in claims if c.is_crowd and not c.file.is_folder]:
        doubt, mend = "several people as one", "--layout nested if each name inside is a student's"
    elif shown := [c for c in work if c.student in many]:
        ending = shown[0].file.name.rpartition(".")[2]
        pattern = f"{{student}}.{ending}"
        if len({c.file.parts[-1] for c in shown}) <= _FEW_VERSIONS:
            pattern = f"{{student}}/*.{ending}"
        doubt, mend = "several people as one", f"--pattern '{pattern}' if each is another student's"
    elif shown := [c for c in claims if c.student in same and not c.file.is_folder]:
        shown.sort(key=lambda c: same[c.student])
        doubt, mend = "one person as several", "--layout merge if like names are one student's"
    elif len({c.student for c in work}) > 1 and not any(c.is_named for c in work):
        shown = work
        doubt, mend = "one person as several", "--layout one if all of it is one student's"
    else:
        return
    lines = [f"  {c.file.name} is read as {c.student.name!r}\n" for c in shown[:_SHOWN]]
    raise InputError(
        f"{source} was not graded, because its names may show {doubt}:\n{''.join(lines)}"
        f"Add {mend}, or --layout as-read if this reading is right."
    )


def _matched(
    files: Sequence[File], readings: Sequence[re.Pattern[str]], source: Path
) -> list[Claim]:
    """The pattern may begin at any level. The one at which it finds the most people goes first."""
    options = {
        file: [c for level in range(len(file.parts)) if (c := _match(file, level, readings))]
        for file in files
        if not file.is_folder
    }
    if left := [f.name for f in options if not options[f] and not _is_paperwork(claim(f, 0))]:
        raise InputError(
            f"--pattern does not match {len(left)} of the {len(options)} files in {source}, such "
            f"as {', '.join(left[:_SHOWN])}. Change the pattern, or move those files away."
        )
    every = [c for found in options.values() for c in found]
    covered = Counter(c.level for c in every)
    people = Counter(level for level, _ in {(c.level, c.student) for c in every if c.is_named})
    return [
        max(found, key=lambda c: (c.is_named, covered[c.level], people[c.level]))
        for found in options.values()
        if found
    ]


def _match(file: File, level: int, readings: Sequence[re.Pattern[str]]) -> Claim | None:
    path = "/".join(file.parts[level:])
    for text in (path, re.sub(r"\.\w+(?=/|$)", "", path)):  # the ending may be left out
        for reading in readings:
            if (found := reading.match(text)) and not _has_ending(found):
                fields = found.groupdict("")
                student = Student(fields.get("student") or fields["id"], "", fields.get("id", ""))
                return Claim(student, replace(file, late=bool(fields.get("late"))), level)
    return None


def _has_ending(found: re.Match[str]) -> bool:
    return any(re.search(r"(?i)\.(ipynb|py|zip|pdf)$", text) for text in found.groups(""))


def _gathered(claims: Sequence[Claim]) -> list[Submission]:
    # Blackboard's receipts begin as in "Name: Student A (username)".
    listed = {
        c.student: Student(line[1], "blackboard", line[2])
        for c in claims
        if (line := re.fullmatch(r"[^:]+: *(.+) \((\S+)\)", c.file.receipt))
        and f"_{line[2]}_attempt_" in c.file.parts[-1]
        and c.by_lms
    }
    found: dict[Student, Submission] = {}
    for c in claims:
        student = listed.get(c.student, c.student)
        submission = found.setdefault(student, Submission(student))
        if not (c.file.is_folder or is_receipt(c.file.parts[-1])):
            submission.files.append(replace(c.file, parts=c.file.parts[c.level :]))
    return sorted(found.values(), key=lambda submission: submission.student)
