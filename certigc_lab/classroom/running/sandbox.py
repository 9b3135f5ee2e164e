"""What stands between a student's code and the rest of the machine."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import certigc_lab
from certigc_lab.errors import InputError

MODES = ("auto", "require", "off")

_PACKAGE = Path(certigc_lab.__file__).parent
_NOBODY = 65534
_SYSTEM = (
    *("/usr", "/bin", "/lib", "/lib32", "/lib64", "/nix/store"),
    *("/etc/alternatives", "/etc/fonts", "/etc/ld.so.cache"),
)
_INHERITED = ("PATH", "LD_LIBRARY_PATH", "SYSTEMROOT")
_SETTINGS = {
    "MPLBACKEND": "Agg",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "PIP_NO_INDEX": "1",
    "PYTHONBREAKPOINT": "0",
    "PYTHONDONTWRITEBYTECODE": "1",
    "PYTHONHASHSEED": "0",
    "PYTHONUTF8": "1",
}
_STATEMENTS = {
    "bubblewrap": "Students' code runs under bubblewrap: it has no network, and cannot see other "
    "submissions, the solutions or the grades.",
    "nobody": "Students' code is only partly contained, because {reason}. It runs as the user "
    "nobody, with limits on time, memory and output. It can use the network, and read any file "
    "that every user may read, which may include other submissions and the solutions.",
    "none": "Students' code is NOT contained, because {reason}. It has limits on time, memory and "
    "output, but it can use the network, and read or change any file that you can, including "
    "other submissions, the solutions and the grades. Use a container, a virtual machine or a "
    "spare account for code that you do not trust.",
}


@dataclass(frozen=True)
class Sandbox:
    """A way to start Python. `reason` says why it is not bubblewrap."""

    kind: Literal["bubblewrap", "nobody", "none"]
    reason: str = ""
    wrapper: tuple[str, ...] = ()

    @property
    def statement(self) -> str:
        """What is contained and what is not."""
        return _STATEMENTS[self.kind].format(reason=self.reason)

    def python(self, code: str, scratch: Path, errors: int) -> subprocess.Popen[bytes]:
        """Start running `code` in `scratch`, with none of the grader's environment variables."""
        home, command, user = str(scratch), [sys.executable, "-c", code], None
        if self.kind == "bubblewrap":
            # The root is made read-only last, since every mount needs its mount point.
            inside = ("--bind", home, home, "--chdir", home, "--remount-ro", "/")
            command = [*self.wrapper, *inside, *command]
        elif self.kind == "nobody" and sys.platform != "win32":
            os.chown(scratch, user := _NOBODY, _NOBODY)
        return subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            cwd=scratch,
            env={name: os.environ[name] for name in _INHERITED if name in os.environ}
            | dict.fromkeys(("HOME", "USERPROFILE", "TMPDIR", "TEMP", "TMP"), home)
            | {"PYTHONPATH": os.pathsep.join(map(str, [*_import_path(), _PACKAGE.parent]))}
            | _SETTINGS,
            start_new_session=True,
            user=user,
            group=user,
            extra_groups=[] if user else None,
        )


def choose_sandbox(mode: str, private: Iterable[Path] = ()) -> Sandbox:
    """The strongest that works here. Under bubblewrap, nothing in `private` can be seen."""
    if mode == "off":
        return Sandbox("none", "of --sandbox off")
    reason = "bubblewrap is not installed" if sys.platform == "linux" else "bubblewrap needs Linux"
    if bwrap := shutil.which("bwrap"):
        isolation = ("--unshare-all", "--die-with-parent", "--new-session", "--cap-drop", "ALL")
        sandbox = Sandbox("bubblewrap", wrapper=(bwrap, *isolation, *_mounts(private)))
        if not (failure := _failure(sandbox)):
            return sandbox
        reason = f"bubblewrap does not work here ({failure})"
    if mode == "require":
        raise InputError(f"--sandbox require cannot be met: {reason}.")
    nobody = Sandbox("nobody", reason)
    if sys.platform != "win32" and os.geteuid() == 0 and not _failure(nobody):
        return nobody
    return replace(nobody, kind="none")


def _failure(sandbox: Sandbox) -> str:
    """Why Python cannot find the package in this sandbox, or nothing if it can."""
    code = "import certigc_lab.errors, importlib.util as u; assert u.find_spec('numpy'), 'no numpy'"
    with tempfile.TemporaryDirectory() as scratch:
        try:
            process = sandbox.python(code, Path(scratch), subprocess.STDOUT)
        except OSError as error:
            return str(error)
        lines = process.communicate()[0].decode(errors="replace").splitlines()
    return (lines or [f"exit status {process.returncode}"])[-1] if process.returncode else ""


def _import_path() -> list[Path]:
    return [Path(entry) for entry in sys.path if Path(entry).is_absolute()]


def _mounts(private: Iterable[Path]) -> list[str]:
    """A read-only view of the system's libraries, of Python, and of the package's own folder."""
    installed = _PACKAGE.parent.name in ("site-packages", "dist-packages")
    # An editable install lies in a checkout, beside the solutions and their history.
    hidden = {path.resolve() for path in (*private, *([] if installed else [_PACKAGE.parent]))}

    wanted = {Path(name) for name in _SYSTEM} | {_PACKAGE}
    wanted |= {path for path in _import_path() if path.name in ("site-packages", "dist-packages")}
    prefixes = {Path(sys.prefix), Path(sys.base_prefix), Path(sys.base_prefix).resolve()}
    if (python := Path(sys.executable)).is_symlink():
        prefixes.add((python.parent / python.readlink()).parent.parent)
    # Not a whole prefix: `python -m venv .` makes one of a folder full of other things.
    wanted |= {p / name for p in prefixes for name in ("bin", "lib", "lib64", "pyvenv.cfg")}

    visible = {path: True for path in wanted if path.exists()}
    for path in list(visible):  # a link such as /lib gives what is hidden a second name
        real = path.resolve()
        visible |= {path / h.relative_to(real): False for h in hidden if real in h.parents}

    mounts = ["--proc", "/proc", "--dev", "/dev", "--remount-ro", "/dev"]
    covers = []
    for path in sorted(visible):  # parents first
        above = next((visible[parent] for parent in path.parents if parent in visible), False)
        if visible[path] and not above:
            mounts += ["--ro-bind", str(path), str(path)]
        elif above and not visible[path] and path.is_dir():
            mounts += ["--tmpfs", str(path)]
            covers += ["--remount-ro", str(path)]
        elif above and not visible[path] and path.exists():
            mounts += ["--ro-bind", os.devnull, str(path)]
    return mounts + covers
