"""Writing tables and pages so that nothing that a person has put into one is lost.

The folder remembers what was last written. A file that differs from that has been edited: it is
kept as a backup, and each score that was changed in it becomes an override.
"""

import csv
import hashlib
import io
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from certigc_lab.classroom.gradebook import decisions, records, sheets
from certigc_lab.classroom.gradebook.decisions import Override
from certigc_lab.errors import InputError

FILE, BACKUPS = ".written.json", "backups"
_WITH_SCORES = ("grades.csv", "tasks.csv")
#: An edited row that differs in these is from a table of long ago, and its score is no decision.
_UNEDITED = ("earned", "late_penalty", "override")

Cells = dict[str, str]


class Written:
    """The generated files of one output folder."""

    def __init__(self, out: Path) -> None:
        self._out = out
        state = records.read_json(out / FILE) if (out / FILE).exists() else {}
        #: What may be on disk: the last complete version, and any that a kill has cut short.
        self._versions: list[dict[str, Any]] = state.get("versions", [])
        #: The file of each student's feedback, which never passes to someone else.
        self.pages: dict[str, str] = state.get("pages", {})

    def grades(self) -> dict[tuple[str, str], Cells]:
        """The row of each student and lab, in the last complete version."""
        rows = (row for version in self._versions[:1] for row in _rows(version, "grades.csv"))
        return {(row["student"], row["lab"]): row for row in rows}

    def rescue_edits(self) -> Iterator[str]:
        """Keep each edited file, and say so."""
        for name in sorted({name for version in self._versions for name in version["digests"]}):
            path = self._out / name
            known = {version["digests"].get(name) for version in self._versions}
            if not path.is_file() or _digest(path.read_bytes()) in known:
                continue
            news = (
                f"{name} has been edited by hand. That version is kept as {keep(self._out, path)}."
            )
            if name in _WITH_SCORES:
                adopted, problems = self._edited_scores(path)
                decisions.append_overrides(self._out, adopted)
                if adopted:
                    news += f" Each score that you changed is now a row of {decisions.OVERRIDES}."
                news = " ".join([news, *problems[:5]])
            yield news

    def _edited_scores(self, path: Path) -> tuple[list[Override], list[str]]:
        before: dict[tuple[str, ...], list[Cells]] = {}
        for version in self._versions:
            for row in _rows(version, path.name):
                before.setdefault(_key(row), []).append(row)
        adopted, problems = [], []
        try:
            for place, row in read_table(path):
                olds = before.get(_key(row), [])
                if any(_same(old, row, "score") for old in olds) or not (olds or row["score"]):
                    continue
                try:
                    if olds and not any(all(_same(old, row, x) for x in _UNEDITED) for old in olds):
                        raise InputError("The row is out of date, or more than its score changed.")
                    adopted.append(hand_edit(row))
                except InputError as error:
                    problems.append(f"Not taken over, from {place}: {error}")
        except InputError as error:
            problems.append(f"No score could be taken over: {error}")
        return adopted, problems

    def replace_all(self, files: Mapping[str, bytes]) -> None:
        """Make these the generated files. A page that is no longer among them is a backup."""
        new = _version(files, {name: files[name].decode() for name in _WITH_SCORES})
        old = {name for version in self._versions for name in version["digests"]}
        self._store([*self._versions, new])
        for name, data in files.items():
            path = self._out / name
            if not path.exists() or path.read_bytes() != data:
                if path.exists() and name not in old:
                    keep(self._out, path)
                records.write_whole(path, data)
        for path in (self._out / name for name in old - files.keys()):
            if path.is_file() and path.resolve().is_relative_to(self._out.resolve()):
                keep(self._out, path)
                path.unlink()
        self._store([new])

    def adopt(self, files: Mapping[str, bytes], grades: str) -> None:
        """Take files that are there already for generated ones, with these scores."""
        self._store([_version(files, {"grades.csv": grades})])

    def _store(self, versions: list[dict[str, Any]]) -> None:
        self._versions = versions
        records.write_json(self._out / FILE, {"pages": self.pages, "versions": versions})


def keep(out: Path, path: Path) -> Path:
    """Copy a file into the backups, under a name that only this content can have."""
    data = path.read_bytes()
    backup = out / BACKUPS / f"{path.stem}-{_digest(data)[:8]}{path.suffix}"
    records.write_whole(backup, data)
    return backup


def read_table(path: Path) -> list[tuple[str, Cells]]:
    """The place and the cells of each row of one of our tables, whatever has saved it since."""
    needed = ("student", "lab", "score")
    sheet = sheets.read_sheet(path, set(needed).issubset, f"the columns {', '.join(needed)}")
    header = [title.casefold() for title in sheet.header]
    return [(sheet.place(x), dict(zip(header, x.cells, strict=False))) for x in sheet.rows]


def hand_edit(row: Cells) -> Override:
    """The override that gives a row of a table the score that it now has."""
    return decisions.override(row | {"reason": "Changed by hand in the gradebook."})


def _version(files: Mapping[str, bytes], tables: Mapping[str, str]) -> dict[str, Any]:
    return {"digests": {name: _digest(data) for name, data in files.items()}, "tables": tables}


def _rows(version: dict[str, Any], name: str) -> Iterator[Cells]:
    return csv.DictReader(io.StringIO(version["tables"].get(name, "")))


def _key(row: Cells) -> tuple[str, ...]:
    """A spreadsheet drops a protecting quote, and the zeros in front of a number."""
    return row["student"].lstrip("' 0"), row["lab"], row.get("task", "")


def _same(old: Cells, new: Cells, column: str) -> bool:
    a, b = old.get(column, ""), new.get(column, old.get(column, ""))
    return a == b or (sheets.number(a) is not None and sheets.number(a) == sheets.number(b))


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
