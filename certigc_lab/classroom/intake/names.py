"""What the name of one file or folder says about whose it is."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from certigc_lab.course.labs import lab_ids
from certigc_lab.errors import InputError

_MOODLE = re.compile(r"(?P<name>.*?)_(?P<id>\d+)_assignsubmission_.*")
_BLACKBOARD = re.compile(r"(.+_.+?)_attempt_\d{4}(?:-\d\d){5}(?:(?P<receipt>\.txt)|_.+)")
_ANONYMOUS = re.compile(r"(?P<late>LATE_)?(?P<name>anon_[^\W_]+)_(\d+_.+|(text|link)\.html)")
_CANVAS = re.compile(
    r"(?P<late>_LATE)?_(?P<id>[1-9]\d*)_(?P<rest>(?P<file>[1-9]\d*)_.+|(text|link)\.html$)"
)
#: A date, or the seconds since 1970. A name that starts with so many digits is a student's number.
_DATE = (
    r"(?!^\d{8})(?:1[6-9]\d{8}"
    r"|20\d\d[-_.]?[01]\d[-_.]?[0-3]\d(?:[-_ T]?\d\d(?:[-_.:]?\d\d){1,2}Z?)?)"
)
_DECORATION = re.compile(
    r"^Copy of |( ?\(\d+\)| - Copy|-Copy\d+)*(\.ipynb.*|\.\w+)$", re.IGNORECASE
)
#: Words that say what a file or folder holds, and not whose it is. A number may follow each.
_COMMON = (
    "lab|hw|ps|homework|assignment|exercise|problem|lesson|notebook|week|term|course|class|all|"
    "download|export|gradebook|canvas|moodle|blackboard|gradescope|certigc|gc|submitted|late|"
    "submissions|students|ontime|attempt|try|version|v|rev|resubmission|copy|of|backup|draft|old|"
    "new|final|fixed|first|second|third|my|mine|work|answer|solution|untitled|scratch|src|code|"
    "file|readme|index|metadata|roster|grades|notes|timestamp|"
    "latest|last|submit|project|task|part(?:[-_ ][a-f])?"
)
#: Words that name someone once a number follows.
NUMBERED = "student|submission|team|group|pair|user|participant|person|pupil|anon"


@dataclass(frozen=True, order=True)
class Student:
    """`lms` is "canvas", "moodle", "blackboard" or nothing. `lms_id` is the download's id."""

    name: str
    lms: str = ""
    lms_id: str = ""


def lms_owner(name: str, *, is_folder: bool) -> tuple[Student, bool] | None:
    """Whose it is and whether it was late, if an LMS gave it this name."""
    if found := _MOODLE.fullmatch(name):
        return Student(found["name"] or f"Participant {found['id']}", "moodle", found["id"]), False
    if found := _BLACKBOARD.fullmatch(name):
        # The assignment's title comes first, and both it and the username may hold a "_".
        _, *words = found[1].split("_")
        while len(words) > 1 and (words[0].isdigit() or not personal(words[0])):
            del words[0]
        return Student(user := "_".join(words), "blackboard", user), False
    if is_folder:
        return None
    if found := _ANONYMOUS.fullmatch(name):
        return Student(found["name"]), bool(found["late"])
    if found := max(_canvas_readings(name), key=_likelihood, default=None):
        return Student(name[: found.start()], "canvas", found["id"]), bool(found["late"])
    return None


def is_receipt(name: str) -> bool:
    """Whether it is Blackboard's own record of an attempt."""
    return bool((found := _BLACKBOARD.fullmatch(name)) and found["receipt"])


def _canvas_readings(name: str) -> Iterator[re.Match[str]]:
    date = re.search(r"_20\d\d(_[01]\d_[0-3]\d|[01]\d[0-3]\d_\d{4,6})\D", name)  # holds no ids
    for start in re.finditer("_", name[: date.start()] if date else name):
        found = _CANVAS.match(name, start.start())
        # student_7_10_specification.ipynb is not attachment 10 of Canvas's user 7.
        if found and found.start() and not found["rest"].startswith(_labs()):
            yield found


def _likelihood(found: re.Match[str]) -> tuple[bool, bool, bool, int]:
    """Names and file names hold numbers too, but seldom two long ones in a row."""
    attachment = found["file"] or found["id"]
    is_date = re.fullmatch(r"20[2-9]\d(\d{4})?", attachment)
    is_cut = re.fullmatch(NUMBERED, found.string[: found.start()], re.IGNORECASE)
    return bool(found["late"]), not is_date, not is_cut, min(len(found["id"]), len(attachment), 4)


def file_owner(name: str) -> str:
    """A file's name, without its ending, the lab's id, "(1)" or "Copy of"."""
    stem = _DECORATION.sub("", name)
    return re.sub(rf"[-_ ]*(lab)?({'|'.join(_labs())})[-_ ]*", " ", stem).strip() or stem or name


def personal(name: str) -> str:
    """What is left of a name without labs, dates and common words: "s1" of "s1_lab4_final"."""
    return _impersonal().sub(" ", name).strip("-_. ()")


@cache
def _impersonal() -> re.Pattern[str]:
    labs = "|".join(lab.replace("_", "[-_ ]?") for lab in _labs())
    topics = "|".join(lab[3:] for lab in _labs())
    return re.compile(
        rf"(?<![^\W_])(?:{_DATE}|(?:lab)?(?:{labs})|assignment_\d+_export|section[-_ ]?\w\d?"
        rf"|(?:{_COMMON}|{topics})s?(?:[-_ ]?\d\d?)?|(?:{NUMBERED})(?=$|_metadata))(?![^\W_])"
        r"|\(\d\d?\)",
        re.IGNORECASE,
    )


@cache
def _labs() -> tuple[str, ...]:
    return tuple(lab_ids())


def compile_pattern(pattern: str) -> list[re.Pattern[str]]:
    """The ways to read `--pattern`, best first: an id is a long number, if the name has one."""
    pieces = re.split(r"(\{[^{}]*\}|\*)", pattern.strip("/"))
    fields = [piece for piece in pieces[1::2] if piece != "*"]
    if (
        not {"{student}", "{id}"} & set(fields)
        or len(set(fields) & {"{student}", "{id}", "{late}"}) < len(fields)
        or re.search("[{}]", "".join(pieces[::2]))
        or len(pieces[1::2]) > 6
    ):
        raise InputError(
            f"--pattern {pattern!r} must have {{student}} or {{id}}. It may have each of those and "
            "{late} once, and up to three * for any text, as in '{student}_{id}_*'."
        )
    meanings = {
        "*": "[^/]*",
        "{student}": "(?P<student>[^/]+?)",
        "{late}": "(?P<late>[-_ ]?(?i:late)[-_ ]?)?",
    }
    # A "{late}" that is absent takes one of the separators around it along.
    text = "".join(meanings.get(piece, re.escape(piece)) for piece in pieces)
    text = re.sub(rf"(_|\\[- ])({re.escape(meanings['{late}'])})(?=\1)", r"\2", text)
    ids = (r"[^\W_]*\d{3}[^\W_]*", r"[^\W_]*\d[^\W_]*", "[^/]+?")
    return [re.compile(text.replace(r"\{id\}", f"(?P<id>{id_})") + "(?=/|$)") for id_ in ids]
