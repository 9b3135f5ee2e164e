"""Reading a handed-in notebook, however it was saved, and telling which lab it is.

It is read as plain JSON. nbformat would refuse or rewrite much that can be graded as it is.
"""

import json
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from certigc_lab.course.labs import lab_ids, load_lab
from certigc_lab.errors import InputError
from certigc_lab.textfile import decode_text

MAX_FILE_BYTES = 50 * 2**20
MAX_SOURCE = 2**20

_OPEN_LAB = re.compile(r"""^[^#\n]*\bopen_lab\(\s*["'](\w+)["']""", re.MULTILINE)
_DEF = re.compile(r"^[ \t]*def[ \t]+(\w+)", re.MULTILINE)


class NotALab(InputError):
    """The file is a sound notebook, but none of the labs."""


class Cell(NamedTuple):
    """`number` counts every cell from the top, starting at 1."""

    number: int
    kind: str
    source: str


@dataclass(frozen=True)
class Notebook:
    """The cells that may hold code. It is `guessed` if only its functions say which lab it is."""

    lab: str
    cells: tuple[Cell, ...]
    guessed: bool = False
    #: A sentence that names both versions, if a newer Python may be why a cell cannot be read.
    newer_python: str = ""


def read_notebook(data: bytes) -> Notebook:
    """The notebook in a file's bytes. An `InputError` goes on from the file's name: "is empty"."""
    document = _document(data)
    cells = tuple(
        cell
        for number, raw in enumerate(document["cells"], 1)
        if (cell := _cell(number, raw)).kind == "code" or defined_in(cell.source)
    )
    if sum(len(cell.source) for cell in cells) > MAX_SOURCE:
        raise InputError(f"holds more code than the limit of {MAX_SOURCE // 2**20} MiB")
    code = "\n".join(cell.source for cell in cells if cell.kind == "code")
    if lab := _declared(document, code):
        return Notebook(lab, cells)
    if lab := _guessed(defined_in(code)):
        return Notebook(lab, cells, guessed=True)
    raise NotALab("is a notebook, but not one of the labs")


def defined_in(source: str) -> set[str]:
    """The functions that some text seems to define, whether or not it is valid Python."""
    return set(_DEF.findall(source))


def _document(data: bytes) -> dict[str, Any]:
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    if data.startswith(b"%PDF"):
        raise InputError("is a PDF, not a notebook")
    try:
        text = decode_text(data, "")
    except InputError:  # an editor on Windows has saved it in the local code page
        text = data.decode("cp1252", errors="replace")
    if not text.strip():
        raise InputError("is empty")
    if not text.lstrip().startswith("{"):
        raise InputError("is not a notebook")
    try:
        document: dict[str, Any] = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        place = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"is cut off or damaged{place}") from None
    if not isinstance(document.get("cells"), list):
        raise InputError("is not a notebook of format 4")
    return document


def _cell(number: int, raw: object) -> Cell:
    fields = raw if isinstance(raw, dict) else {}
    source = fields.get("source", "")
    text = "".join(map(str, source)) if isinstance(source, list) else str(source)
    text = text.encode(errors="replace").decode().replace("\r\n", "\n").lstrip("\ufeff")
    kind = fields.get("cell_type")
    return Cell(number, kind if kind in ("code", "markdown") else "raw", text)


def _declared(document: dict[str, Any], code: str) -> str | None:
    # The code comes first: a student may have pasted one lab into the notebook of another.
    names = _OPEN_LAB.findall(code)[:10]
    match document:
        case {"metadata": {"certigc_lab": {"lab": str(name)}}}:
            names.append(name)
    for name in names:
        try:
            return load_lab(name).id
        except InputError:
            continue
    return None


def _guessed(functions: set[str]) -> str | None:
    """The lab with the most tasks among `functions`, if those are over half of its tasks."""
    matches = []
    for lab in map(load_lab, lab_ids() if functions else ()):
        count = sum(task.id in functions for task in lab.tasks)
        if 2 * count > len(lab.tasks):
            matches.append((count, lab.id))
    return max(matches)[1] if matches else None
