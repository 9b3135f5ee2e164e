"""The lessons and labs that come with the package, and copying them out without harm."""

from pathlib import Path

from certigc_lab.errors import InputError

FOLDERS = ("notebooks", "exercises")
FIRST_LESSON = Path("notebooks", "00_tour.ipynb")

_PACKAGE = Path(__file__).parent.parent


def folder(name: str) -> Path:
    """Where "notebooks" or "exercises" is: inside an installed package, or beside a checkout's."""
    for place in (_PACKAGE / "material" / name, _PACKAGE.parent / name):
        if place.is_dir():
            return place
    raise InputError(f"This installation of certigc-lab has no {name} folder. Install it again.")


def copy_course(destination: Path) -> tuple[list[Path], list[Path]]:
    """Copy each file that `destination` lacks. Return those copied, and those kept that differ."""
    copied, kept = [], []
    for name in FOLDERS:
        (destination / name).mkdir(parents=True, exist_ok=True)
        for source in sorted(folder(name).glob("[!.]*.*")):
            target, content = destination / name / source.name, source.read_bytes()
            try:
                with target.open("xb") as file:  # "x" refuses to touch a file that exists
                    file.write(content)
                copied.append(target)
            except FileExistsError:
                if not target.is_file() or target.read_bytes() != content:
                    kept.append(target)
    return copied, kept
