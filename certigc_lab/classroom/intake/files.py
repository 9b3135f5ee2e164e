"""The files in a folder or a zip. Nothing is unpacked to disk, and no link is followed."""

import io
import os
import unicodedata
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath
from typing import IO

from certigc_lab.classroom.intake.notebook import MAX_FILE_BYTES, NotALab, Notebook, read_notebook
from certigc_lab.errors import InputError

MAX_ZIP_BYTES = 2 * 2**30
MAX_ZIP_ENTRIES = 50_000
#: For a zip that one student handed in.
MAX_INNER_ZIP_BYTES = 200 * 2**20

_CLUTTER = ("__MACOSX", "__pycache__", "site-packages", "Thumbs.db", "desktop.ini")
_UTF8_NAMES = 0x800


@dataclass(frozen=True)
class File:
    """A notebook, or else a `problem` that goes on from the file's name, such as "is empty".

    `parts` is its path in the download. If that is a zip, `member` is its path in there.
    """

    parts: tuple[str, ...]
    notebook: Notebook | None = None
    problem: str = ""
    is_unrelated: bool = False
    is_folder: bool = False
    member: str = ""
    late: bool = False  # as the download says
    modified: str = ""  # when, as the folder or the zip says

    @property
    def name(self) -> str:
        """Its whole path."""
        return "/".join(filter(None, (*self.parts, self.member)))


def read_files(source: Path, skip: Path | None = None) -> list[File]:
    """Every file in a folder or a zip, apart from those in the folder `skip`."""
    if source.is_dir():
        found = list(_in_folder(source, (), skip.resolve() if skip else None))
    else:
        with source.open("rb") as stream:
            try:
                found = _unwrapped(list(_in_zip(stream, MAX_ZIP_BYTES, nested=False)))
            except InputError as error:
                raise InputError(f"{source} {error}.") from None
    return sorted(found, key=lambda file: file.name)


def _in_folder(folder: Path, parts: tuple[str, ...], skip: Path | None) -> Iterator[File]:
    for path in folder.iterdir():
        here = (*parts, _tidy(os.fsencode(path.name).decode(errors="replace")))
        if _is_clutter(here):
            continue
        try:
            if path.is_symlink():  # it might lead to the solutions
                yield File(here, problem="is a link, and links are not followed")
            elif path.is_dir() and path.resolve() != skip:
                yield File(here, is_folder=True)
                yield from _in_folder(path, here, skip)
            elif path.is_file():
                with path.open("rb") as stream:
                    yield from _read(here, stream.read(MAX_FILE_BYTES + 1), nested=False)
        except OSError as error:
            yield File(here, problem=f"cannot be read: {error.strerror}")


def _in_zip(stream: IO[bytes], most: int, *, nested: bool) -> Iterator[File]:
    try:
        archive = zipfile.ZipFile(stream)
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError("is neither a folder nor a whole zip file") from None
    members = archive.infolist()
    if len(members) > MAX_ZIP_ENTRIES:
        raise InputError(f"has {len(members):,} entries, and the limit is {MAX_ZIP_ENTRIES:,}")
    if (size := sum(member.file_size for member in members)) > most:
        raise InputError(f"unpacks to {size / 2**20:,.0f} MiB, and the limit is {most >> 20:,} MiB")
    for member, parts in [(member, _parts(member)) for member in members]:
        if not parts or _is_clutter(parts):
            continue
        if member.is_dir():
            yield File(parts, is_folder=True)
            continue
        try:
            with archive.open(member) as file:
                data = file.read(MAX_FILE_BYTES + 1)
        except Exception:  # each method of compression has errors of its own
            yield File(parts, problem="is encrypted or damaged inside its zip")
        else:
            yield from _read(parts, data, nested=nested)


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


def _read(parts: tuple[str, ...], data: bytes, *, nested: bool) -> list[File]:
    try:
        if parts[-1].lower().endswith(".zip") and not nested and len(data) <= MAX_FILE_BYTES:
            inside = _in_zip(io.BytesIO(data), MAX_INNER_ZIP_BYTES, nested=True)
            files = [replace(f, parts=parts, member=f.name) for f in inside if not f.is_folder]
            return files or [File(parts, problem="is an empty zip")]
        return [File(parts, read_notebook(data))]
    except InputError as error:
        return [File(parts, problem=str(error), is_unrelated=isinstance(error, NotALab))]


def _unwrapped(files: list[File]) -> list[File]:
    """Zipping a folder of submissions puts them all one level down."""
    tops = {file.parts[0] for file in files}
    inside = [replace(file, parts=file.parts[1:]) for file in files if len(file.parts) > 1]
    one_student = len({f.parts for f in inside}) < 2 or any("assignsubmission" in t for t in tops)
    return inside if len(tops) == 1 and not one_student else files


def _is_clutter(parts: tuple[str, ...]) -> bool:
    return any(part.startswith(".") or part in _CLUTTER for part in parts)


def _tidy(name: str) -> str:
    """One spelling for a name from any system, with nothing that could drive a terminal."""
    normal = unicodedata.normalize("NFC", name)
    return "".join(" " if unicodedata.category(c) == "Cc" else c for c in normal)
