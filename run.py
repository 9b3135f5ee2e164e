"""Set up a virtual environment in .venv, and use it. This needs nothing but Python.

python3 run.py               open the course
python3 run.py test [ARGS]   run the tests; ARGS go to pytest
python3 run.py COMMAND ...   run certigc-lab COMMAND, such as check, grade or book
"""

from __future__ import annotations

import runpy
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
# By its path, since the package cannot be imported until its dependencies are installed.
INSTALLER = runpy.run_path(str(ROOT / "certigc_lab/classroom/release/installer.py"))

#: What a command installs, if it needs an extra.
PACKAGES = {"test": ".[dev]", "bench": ".[fast]"}


def main(arguments: list[str]) -> int:
    """Set up, and run what was asked for."""
    command, *rest = arguments or ["start", str(ROOT / "course")]
    if command in ("-h", "--help"):
        print(__doc__)
        return 0
    requirements = ["--constraint", "requirements.lock", "--editable", PACKAGES.get(command, ".")]
    python = INSTALLER["set_up"](ROOT, ["pyproject.toml", "requirements.lock"], requirements)
    if command == "test":
        pytest = ("-m", "pytest", "--numprocesses=auto", "--maxprocesses=4")
        return int(INSTALLER["call"](python, *pytest, *rest, cwd=ROOT))
    return int(INSTALLER["call"](python, "-m", "certigc_lab", command, *rest))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
