"""Set up a virtual environment in .venv, and use it. This needs nothing but Python.

python3 run.py               open the course
python3 run.py test [ARGS]   run the tests; ARGS go to pytest
python3 run.py COMMAND ...   run certigc-lab COMMAND, such as check, grade or book
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
OLDEST_PYTHON = (3, 10)

#: The extra that a command needs, if it needs one.
EXTRAS = {"test": "dev", "bench": "fast"}


def call(*command: str | Path, cwd: Path | None = None) -> int:
    """Run a command as if the environment were active."""
    path = os.pathsep.join([str(SCRIPTS), os.environ.get("PATH", "")])
    with subprocess.Popen(command, cwd=cwd, env={**os.environ, "PATH": path}) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:  # the command got it too, and decides what it means
                continue


def set_up(extra: str) -> None:
    """Install the locked versions, unless that has been done since anything changed."""
    inputs = b"".join(
        (ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.lock")
    )
    digest = hashlib.sha256(os.fsencode(ROOT) + inputs).hexdigest()
    stamp = VENV / f"installed-{digest[:12]}-{extra}"
    if any(VENV.glob(f"{stamp.name}*")) and PYTHON.exists():  # any extra brings the base with it
        return
    print(f"Setting up {VENV}. The first time, this takes a minute or two.", flush=True)
    has_pip = PYTHON.exists() and any(SCRIPTS.glob("pip*"))
    if not has_pip and call(sys.executable, "-m", "venv", "--clear", VENV):
        sys.exit("Python could not make a virtual environment. On Debian, install python3-venv.")
    install = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check")
    package = f".[{extra}]" if extra else "."
    if call(PYTHON, *install, "--constraint", "requirements.lock", "--editable", package, cwd=ROOT):
        sys.exit("The installation failed, for the reason above. Run this again to resume it.")
    stamp.touch()


def main(arguments: list[str]) -> int:
    """Set up, and run what was asked for."""
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"certigc-lab needs Python 3.10 or later, and this is {sys.version.split()[0]}.")
    command, *rest = arguments or ["start", str(ROOT / "course")]
    if command in ("-h", "--help"):
        print(__doc__)
        return 0
    set_up(EXTRAS.get(command, ""))
    if command == "test":
        return call(
            PYTHON, "-m", "pytest", "--numprocesses=auto", "--maxprocesses=4", *rest, cwd=ROOT
        )
    return call(PYTHON, "-m", "certigc_lab", command, *rest)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
