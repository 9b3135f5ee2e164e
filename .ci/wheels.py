"""Check that a lock installs from wheels alone on each supported platform and Python.

python .ci/wheels.py [FOLDER]   FOLDER holds pyproject.toml and requirements.lock
"""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

from certigc_lab.classroom.release import installer

GLIBC = "manylinux_{}_{}".format(*installer.OLDEST_GLIBC)
PLATFORMS = (
    "x86_64-pc-windows-msvc",
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
    f"x86_64-{GLIBC}",
    f"aarch64-{GLIBC}",
)
PYTHONS = [f"3.{n}" for n in range(installer.OLDEST_PYTHON[1], installer.NEWEST_PYTHON[1] + 1)]


def problem(folder: Path, platform: str, python: str) -> str:
    """Why the package and its extras do not resolve to locked wheels, or nothing if they do."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--all-extras"]
    command += ["--constraint", "requirements.lock", "--only-binary", ":all:", "--quiet"]
    command += ["--python-platform", platform, "--python-version", python]
    command += ["--python", sys.executable, "--no-header", "--no-annotate"]
    env = os.environ | {"MACOSX_DEPLOYMENT_TARGET": installer.dotted(installer.OLDEST_MACOS)}
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    if done.returncode:
        return done.stderr.strip() or "uv failed"
    locked = (folder / "requirements.lock").read_text().split()
    return ", ".join(f"{pin} is not locked" for pin in done.stdout.split() if pin not in locked)


def main(folder: Path) -> int:
    """Print each failure, and a count."""
    targets = list(product(PLATFORMS, PYTHONS))
    with ThreadPoolExecutor(4) as pool:
        problems = list(pool.map(lambda target: problem(folder, *target), targets))
    for (platform, python), why in zip(targets, problems, strict=True):
        if why:
            print(f"{platform}, Python {python}: {why}")
    failed = sum(map(bool, problems))
    print(f"{failed} of {len(targets)} platforms and Pythons lack wheels.")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[1]))
