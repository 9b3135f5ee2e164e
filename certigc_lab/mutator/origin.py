"""Whose a source file is: the package's, a library's, or else the user's."""

import os
import sysconfig
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
#: What lies under every collector, and what watches it.
_MACHINERY = (
    "machine",
    "errors.py",
    "mutator/budget.py",
    "mutator/debugging.py",
    "mutator/watch.py",
)


@cache
def is_ours(file: str) -> bool:
    """Whether a file is part of this package."""
    return _is_within(file, str(_PACKAGE))


@cache
def is_library(file: str) -> bool:
    """Whether a file is code whose lines are neither shown nor counted."""
    if is_ours(file):  # first, so that it is all the same when the package is in site-packages
        return any(_is_within(file, str(_PACKAGE / part)) for part in _MACHINERY)
    return file.startswith("<frozen ") or any(_is_within(file, folder) for folder in _LIBRARIES)


def _is_within(file: str, place: str) -> bool:
    """Whether `file` is `place` or lies under it. A name such as `<string>` lies nowhere."""
    if not Path(file).is_absolute():
        return False
    return any(f.is_relative_to(p) for f in _spellings(file) for p in _spellings(place))


def _spellings(path: str) -> tuple[Path, Path]:
    # Both, since a link may lead into a folder or, as some installers make them, out of it.
    return Path(os.path.normpath(path)), Path(os.path.realpath(path))
