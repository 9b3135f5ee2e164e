"""The files in a folder or a zip. Nothing is unpacked to disk, and no link is followed."""

import io
import os
import re
import unicodedata
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path, PureWindowsPath
from typing import IO

from certigc_lab.classroom.intake.names import is_receipt
from certigc_lab.classroom.intake.notebook import NotALab, Notebook, read_notebook, require_size
from certigc_lab.errors import InputError

MAX_ZIP_BYTES = 2 * 2**30
MAX_ZIP_ENTRIES = 50_000
#: Such as a student's zip, in the LMS's, in a zip of the whole term.
MAX_ZIP_DEPTH = 3

_CLUTTER = ("__MACOSX", "__pycache__", "site-packages", "Thumbs.db", "desktop.ini")
_UTF8_NAMES = 0x800


@dataclass(frozen=True)
class File:
    """A notebook, or else a `problem` that goes on from the file's name, such as "is empty".

    `parts` is its path in the download. A zip on that path counts as a folder.
    """

    parts: tuple[str, ...]
    notebook: Notebook | None = None
    problem: str = ""
    is_unrelated: bool = False
    is_folder: bool = False
    receipt: str = ""  # the first line, if this is Blackboard's record of an attempt
    late: bool = False  # as the download says
    modified: str = ""  # when, as the folder or the zip says

    @property
    def name(self) -> str:
        """Its whole path."""
        return "/".join(self.parts)


def read_files(source: Path, skip: Path | None = None) -> list[File]:
    """Every file in a folder or a zip, apart from those in the folder `skip`. Or one notebook."""
    if source.is_dir():
        found = list(_in_folder(source, (), skip.resolve() if skip else None))
    elif re.search(r"\.(ipynb(\.\w+)?|py)$", source.name, re.IGNORECASE):
        found = _on_disk(source, (name_of(source),))
    else:
        with source.open("rb") as stream:
            try:
                found = list(_in_zip(stream, (), [], 1))
            except InputError as error:
                raise InputError(f"{source} {error}.") from None
    return sorted(found, key=lambda file: file.name)


def name_of(path: Path) -> str:
    """The last part of a path, as it is spelled in `File.parts`."""
    return _tidy(os.fsencode(path.name).decode(errors="replace"))


def _in_folder(folder: Path, parts: tuple[str, ...], skip: Path | None) -> Iterator[File]:
    for path in folder.iterdir():
        here = (*parts, name_of(path))
        if _is_clutter(here):
            continue
        try:
            if path.is_symlink():  # it might lead to the solutions
                yield File(here, problem="is a link, and links are not followed")
            elif path.is_dir() and path.resolve() != skip:
                yield File(here, is_folder=True)
                yield from _in_folder(path, here, skip)
            elif path.is_file():
                yield from _on_disk(path, here)
        except OSError as error:
            yield File(here, problem=f"cannot be read: {error.strerror}")


def _on_disk(path: Path, parts: tuple[str, ...]) -> list[File]:
    status = path.stat()
    modified = datetime.fromtimestamp(status.st_mtime).isoformat(timespec="seconds")
    with path.open("rb") as stream:
        return _read(File(parts, modified=modified), stream, status.st_size, [], 0)


def _in_zip(stream: IO[bytes], at: tuple[str, ...], sizes: list[int], depth: int) -> Iterator[File]:
    """`sizes` gathers the entries of a zip and of the zips in it, which share the limits."""
    try:
        archive = zipfile.ZipFile(stream)
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError("is neither a folder nor a whole zip file") from None
    members = archive.infolist()
    if (count := len(sizes) + len(members)) > MAX_ZIP_ENTRIES:
        raise InputError(f"has {count:,} entries, and the limit is {MAX_ZIP_ENTRIES:,}")
    if (size := sum(sizes) + sum(member.file_size for member in members)) > MAX_ZIP_BYTES:
        raise InputError(
            f"unpacks to {size >> 20:,} MiB, and the limit is {MAX_ZIP_BYTES >> 20:,} MiB"
        )
    sizes += [member.file_size for member in members]
    for member, parts in [(member, _parts(member)) for member in members]:
        if not parts or _is_clutter(parts):
            continue
        modified = "{:04}-{:02}-{:02}T{:02}:{:02}:{:02}".format(*member.date_time)
        file = File((*at, *parts), is_folder=member.is_dir(), modified=modified)
        try:
            with archive.open(member) as inside:
                yield from _read(file, inside, member.file_size, sizes if at else [], depth)
        except Exception:  # each method of compression has errors of its own
            yield replace(file, problem="is encrypted or damaged inside its zip")


def _parts(member: zipfile.ZipInfo) -> tuple[str, ...]:
    name = member.filename
    if not member.flag_bits & _UTF8_NAMES:  # many programs write UTF-8 and do not say so
        try:
            name = name.encode("cp437").decode()
        except UnicodeError:
            name = member.filename
    path = PureWindowsPath(name)  # which knows both kinds of slash, and drives
    if path.anchor or ".." in path.parts:
        raise InputError(f"is refused, because the path {name[:200]!r} in it leaves its folder")
    return tuple(map(_tidy, path.parts))


def _read(file: File, stream: IO[bytes], size: int, sizes: list[int], depth: int) -> list[File]:
    name = file.parts[-1]
    if file.is_folder:
        return [file]
    if is_receipt(name):
        line = stream.readline(500).decode("utf-8-sig", errors="replace")
        return [replace(file, receipt=_tidy(line).strip())]
    is_zip = name.lower().endswith(".zip") and depth < MAX_ZIP_DEPTH
    try:
        if depth or not is_zip:  # a zip on disk is read from there, an entry at a time
            require_size(size)
        if not is_zip:
            return [replace(file, notebook=read_notebook(stream.read(size), name))]
        whole = io.BytesIO(stream.read(size)) if depth else stream
        files = [f for f in _in_zip(whole, file.parts, sizes, depth + 1) if not f.is_folder]
        return files or [replace(file, problem="is an empty zip")]
    except InputError as error:
        return [replace(file, problem=str(error), is_unrelated=isinstance(error, NotALab))]


def _is_clutter(parts: tuple[str, ...]) -> bool:
    return any(part.startswith(".") or part in _CLUTTER for part in parts)


def _tidy(name: str) -> str:
    """One spelling for a name from any system, with nothing that could drive a terminal."""
    normal = unicodedata.normalize("NFC", name)
    return "".join(" " if unicodedata.category(c) == "Cc" else c for c in normal)
