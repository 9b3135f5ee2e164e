"""The lessons and labs that come with the package, and copying them out without harm."""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path

from certigc_lab.errors import InputError
from certigc_lab.textfile import read_text

FOLDERS = ("notebooks", "exercises")
FIRST_LESSON = Path("notebooks", "00_tour.ipynb")
MAX_NOTEBOOK_BYTES = 256 * 2**20

_PACKAGE = Path(__file__).parent.parent
#: In a student's folder, the fingerprint of each notebook as it was copied there.
RECORD = ".as-copied"
#: The same for the first release, which kept no such record.
_UNRECORDED = Path(__file__).with_name("first-release.txt")


def folder(name: str) -> Path:
    """Where "notebooks" or "exercises" is: inside an installed package, or beside a checkout's."""
    for place in (_PACKAGE / "material" / name, _PACKAGE.parent / name):
        if place.is_dir():
            return place
    raise InputError(f"This installation of certigc-lab has no {name} folder. Install it again.")


@dataclass
class Copied:
    """What became of the files. `kept` hold the student's work, and so do the `outdated`."""

    added: list[Path] = field(default_factory=list)
    replaced: list[Path] = field(default_factory=list)
    kept: list[Path] = field(default_factory=list)
    outdated: list[Path] = field(default_factory=list)  # ours has changed since they were copied


def copy_course(destination: Path) -> Copied:
    """Copy each notebook that `destination` lacks, or has just as an earlier release left it."""
    copied, record = Copied(), destination / RECORD
    known = _lines(_UNRECORDED) | _lines(record)
    for name in FOLDERS:
        (destination / name).mkdir(parents=True, exist_ok=True)
        for source in sorted(folder(name).glob("[!.]*.ipynb")):
            target, ours = destination / name / source.name, fingerprint(source)
            try:
                with target.open("xb") as file:  # "x" refuses to touch a file that exists
                    file.write(source.read_bytes())
                copied.added.append(target)
            except FileExistsError:
                if (theirs := fingerprint(target)) != ours:
                    if theirs not in known or not _replace(target, source.read_bytes()):
                        (copied.kept if ours in known else copied.outdated).append(target)
                        continue
                    copied.replaced.append(target)
            if ours not in known:
                with record.open("a", encoding="utf-8") as lines:
                    print(ours, file=lines)
    return copied


def _lines(path: Path) -> set[str]:
    return set(path.read_text("utf-8", "replace").splitlines()) if path.is_file() else set()


def fingerprint(path: Path) -> str | None:
    """A notebook's name, and a digest of what can be typed into it. None if it is no notebook.

    Running it changes only outputs and metadata, and leaves an empty cell at the end.
    """
    try:
        cells = json.loads(read_text(path, MAX_NOTEBOOK_BYTES))["cells"]
        typed = [(c["cell_type"], "".join(c["source"]), c.get("attachments") or {}) for c in cells]
    except (ValueError, LookupError, TypeError, RecursionError, OSError):
        return None
    text = json.dumps([cell for cell in typed if cell[1].strip() or cell[2]])
    return f"{path.name} {hashlib.sha256(text.encode()).hexdigest()[:24]}"


def _replace(target: Path, content: bytes) -> bool:
    """Replace the whole file or none of it. A link leads to a file that is not ours to replace."""
    if target.is_symlink():
        return False
    new = target.with_name(f".{target.name}.new")
    try:
        new.write_bytes(content)
        new.replace(target)
    except OSError:
        new.unlink(missing_ok=True)
        return False
    return True
