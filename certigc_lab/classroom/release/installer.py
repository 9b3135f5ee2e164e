"""`python run.py` opens the course, and `python run.py check NOTEBOOK` scores a lab.

Either installs the package that lies beside this file, if that is still to do.
"""

# This file is the student bundle's run.py, and the checkout's run.py borrows its functions. So it
# imports only the standard library, and a Python too old for the course can still read it.

from __future__ import annotations

import hashlib
import os
import platform
import re
import subprocess
import sys
import sysconfig
from pathlib import Path, PurePath
from typing import NamedTuple, TypeVar

# Every dependency has a wheel within these bounds.
OLDEST_PYTHON, NEWEST_PYTHON = (3, 10), (3, 15)
OLDEST_MACOS = (12, 0)
OLDEST_GLIBC = (2, 28)

WINDOWS_LONGEST_PATH = 259
#: What JupyterLab's longest path adds to the environment's.
DEEPEST_FILE = 156

AnyPath = TypeVar("AnyPath", bound=PurePath)


class Machine(NamedTuple):
    """What decides which wheels a Python can install."""

    build: str  # as sysconfig names it, such as win-amd64
    python: tuple[int, ...]
    system_version: tuple[int, ...] = ()  # of macOS, or of glibc
    bits: int = 64
    standard: bool = True  # CPython, and not its free-threaded build


def this_machine() -> Machine:
    """The running Python. Its build counts and not the processor, which may emulate another."""
    libc, libc_version = platform.libc_ver()
    version = platform.mac_ver()[0] or (libc_version if libc == "glibc" else "")
    return Machine(
        sysconfig.get_platform(),
        tuple(sys.version_info[:2]),
        tuple(map(int, re.findall(r"\d+", version))),
        64 if sys.maxsize > 2**32 else 32,
        sys.implementation.name == "cpython" and not sysconfig.get_config_var("Py_GIL_DISABLED"),
    )


def obstacle(machine: Machine) -> str | None:
    """One sentence on what to install, if the course has no wheels for `machine`."""
    build, version = machine.build, machine.system_version
    python = f"Python {dotted(OLDEST_PYTHON)} to {dotted(NEWEST_PYTHON)}"
    if build.startswith("win"):
        if build != "win-amd64":
            return (
                f'Install {python} with the "Windows installer (64-bit)" from python.org, '
                "which also runs on Windows 11 on ARM, and run this with it."
            )
    elif build.startswith("macosx"):
        # To a Python that was built before macOS 11, every later macOS calls itself 10.16.
        if version[:2] != (10, 16) and version[:1] < OLDEST_MACOS[:1]:
            return f"Install macOS {OLDEST_MACOS[0]} or later, or use the course on a JupyterHub."
    elif build not in ("linux-x86_64", "linux-aarch64") or version < OLDEST_GLIBC:
        return (
            f"Install a Linux for x86-64 or 64-bit ARM with glibc {dotted(OLDEST_GLIBC)} or later, "
            "such as Debian or Ubuntu (a container will do), and run this there."
        )
    if machine.bits != 64 or not machine.standard:
        return f"Install the standard 64-bit {python} (not PyPy or free-threaded) to run this."
    if not OLDEST_PYTHON <= machine.python <= NEWEST_PYTHON:
        return f"Install {python} and run this with it: this one is {dotted(machine.python)}."
    return None


def dotted(version: tuple[int, ...]) -> str:
    """A version as people write it."""
    return ".".join(map(str, version))


def windows_environment(folder: AnyPath, home: AnyPath) -> AnyPath:
    """`folder`/.venv, or a place in `home` if Windows would find the paths in that too long."""
    name = hashlib.sha256(os.fsencode(str(folder).lower())).hexdigest()[:8]
    for venv in (folder / ".venv", home / ".certigc-lab" / name):
        if len(str(venv).encode("utf-16-le")) // 2 + DEEPEST_FILE <= WINDOWS_LONGEST_PATH:
            return venv
    sys.exit(r"Move this folder to a short path, such as C:\gc: here, Windows cannot install it.")


def call(python: Path, *arguments: str | Path, cwd: Path | None = None) -> int:
    """Run `python` as if its environment were active."""
    env = {**os.environ, "PATH": os.pathsep.join([str(python.parent), os.environ.get("PATH", "")])}
    with subprocess.Popen([python, *arguments], cwd=cwd, env=env) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:  # the command got it too, and decides what it means
                continue


def set_up(folder: Path, inputs: list[str], requirements: list[str]) -> Path:
    """The Python of `folder`'s environment, with pip's `requirements` installed from wheels.

    pip runs again only if the folder has moved, or one of its files `inputs` has changed.
    """
    windows = os.name == "nt"
    venv = windows_environment(folder, Path.home()) if windows else folder / ".venv"
    python = venv / ("Scripts/python.exe" if windows else "bin/python")
    contents = b"".join((folder / name).read_bytes() for name in inputs)
    state = f"installed-{hashlib.sha256(os.fsencode(folder) + contents).hexdigest()[:12]}"
    stamp = venv / f"{state}-{hashlib.sha256(repr(requirements).encode()).hexdigest()[:8]}"
    if stamp.exists() and python.exists():
        return python
    sentence = obstacle(this_machine())
    if sentence:
        sys.exit(sentence)
    print(f"Setting up {venv}. The first time, this takes a few minutes.", flush=True)
    # An environment that another Python began may be the very reason why pip failed.
    usable = python.exists() and any(venv.glob("installed*"))
    maker = venv / f"made-by-{sysconfig.get_platform()}-{platform.python_version()}"
    if not usable and not (python.exists() and maker.exists()):
        if call(Path(sys.executable), "-m", "venv", "--clear", venv):
            sys.exit("Python made no virtual environment. On Debian, install python3-venv.")
        maker.touch()
    options = ("--quiet", "--disable-pip-version-check", "--only-binary", ":all:")
    if call(python, "-m", "pip", "install", *options, *requirements, cwd=folder):
        sys.exit("The installation failed, for the reason above. Run this again to resume it.")
    for earlier in venv.glob("installed*"):
        if not earlier.name.startswith(state):
            earlier.unlink()
    stamp.touch()
    return python


def main(folder: Path, arguments: list[str]) -> int:
    """Set up the bundle in `folder`, and run what was asked for."""
    python = set_up(folder, ["requirements.txt"], ["--requirement", "requirements.txt"])
    return call(python, "-m", "certigc_lab", *(arguments or ["start", str(folder)]))


if __name__ == "__main__":
    sys.exit(main(Path(__file__).resolve().parent, sys.argv[1:]))
