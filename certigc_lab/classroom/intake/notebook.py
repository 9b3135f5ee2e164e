"""Reading a handed-in notebook, however it was saved, and telling which lab it is.

It is read as plain JSON. nbformat would refuse or rewrite much that can be graded as it is.
"""

import ast
import json
import re
import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from certigc_lab.classroom.intake.script import MARKER, split_cells
from certigc_lab.course.labs import lab_ids, load_lab
from certigc_lab.errors import InputError
from certigc_lab.textfile import decode_text

MAX_FILE_BYTES = 500 * 2**20
MAX_SOURCE = 2**20

#: All that is kept of the JSON, so that outputs and widget state are freed as they are read.
_KEYS = {
    "cells",
    "cell_type",
    "source",
    "metadata",
    "certigc_lab",
    "lab",
    "language_info",
    "version",
}
_OPEN_LAB = re.compile(r"""^[^#\n]*\bopen_lab\(\s*["'](\w+)["']""", re.MULTILINE)
_DEF = re.compile(r"^[ \t]*def[ \t]+(\w+)", re.MULTILINE)


class NotALab(InputError):
    """The file is a sound notebook or script, but none of the labs."""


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


def read_notebook(data: bytes, name: str = "") -> Notebook:
    """The notebook in a file's bytes. An `InputError` goes on from the file's name: "is empty"."""
    text = _text(data)
    is_script = name.lower().endswith(".py") and not text.lstrip().startswith("{")
    document = _script(text) if is_script else _document(text)
    cells = tuple(
        cell
        for number, raw in enumerate(document["cells"], 1)
        if (cell := _cell(number, raw)).kind == "code" or defined_in(cell.source)
    )
    if not any(cell.source.strip() for cell in cells):
        raise InputError("is an empty notebook")
    _require_little_code(sum(len(cell.source) for cell in cells))
    sources = [cell.source for cell in cells if cell.kind == "code"]
    code = "\n".join(sources)
    declared = _declared(document, code)
    lab = declared or _guessed(defined_in(code))
    if is_script and not (lab and (declared or MARKER.search(text)) and _answers(lab, code)):
        raise NotALab("is a Python file, but not an export of one of the labs")
    if not lab:
        raise NotALab("is a notebook, but not one of the labs")
    return Notebook(lab, cells, not declared, _newer_python(document, sources))


def require_size(size: int) -> None:
    """Refuse a file of this many bytes, before it is read, if that is too many."""
    if size > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")


def defined_in(source: str) -> set[str]:
    """The functions that some text seems to define, whether or not it is valid Python."""
    return set(_DEF.findall(source))


def _require_little_code(size: int) -> None:
    if size > MAX_SOURCE:
        raise InputError(f"holds more code than the limit of {MAX_SOURCE // 2**20} MiB")


def _text(data: bytes) -> str:
    if data.startswith(b"%PDF"):
        raise InputError("is a PDF, not a notebook")
    try:
        text = decode_text(data, "")
    except InputError:  # an editor on Windows has saved it in the local code page
        text = data.decode("cp1252", errors="replace")
    if not text or text.isspace():
        raise InputError("is empty")
    return text


def _script(text: str) -> dict[str, Any]:
    _require_little_code(len(text))
    return {"cells": [{"cell_type": "code", "source": cell} for cell in split_cells(text)]}


def _document(text: str) -> dict[str, Any]:
    if not re.match(r"\s*\{", text):
        raise InputError("is not a notebook")
    try:
        document: dict[str, Any] = json.loads(
            text, strict=False, object_hook=lambda raw: {k: raw[k] for k in raw if k in _KEYS}
        )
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


def _answers(lab: str, code: str) -> bool:
    names = defined_in(code).union(re.findall(r"^(\w+) *[=:]", code, re.MULTILINE))
    return any(not names.isdisjoint(task.names) for task in load_lab(lab).tasks)


def _newer_python(document: dict[str, Any], sources: Iterable[str]) -> str:
    match document:
        case {"metadata": {"language_info": {"version": str(version)}}}:
            theirs = tuple(map(int, re.findall(r"\d{1,3}", version)[:2]))
            if theirs > (ours := sys.version_info[:2]) and not all(map(_parses, sources)):
                return (
                    f"The notebook was saved with Python {'.'.join(map(str, theirs))}, and a cell "
                    f"of it cannot be read by the grader's Python {ours[0]}.{ours[1]}."
                )
    return ""


def _parses(source: str) -> bool:
    from IPython.core.inputtransformer2 import TransformerManager  # slow to import

    source = re.sub(r"\A\s*%%(time|capture|prun)\b.*", "", source)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            ast.parse(TransformerManager().transform_cell(source))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return False
    return True


def _guessed(functions: set[str]) -> str | None:
    """The lab with the most tasks among `functions`, if those are over half of its tasks."""
    matches = []
    for lab in map(load_lab, lab_ids() if functions else ()):
        count = sum(task.id in functions for task in lab.tasks)
        if 2 * count > len(lab.tasks):
            matches.append((count, lab.id))
    return max(matches)[1] if matches else None
