"""Building and running workloads.ml, the native programs that the engines are compared with."""

import os
import shutil
import subprocess
from importlib.resources import files
from pathlib import Path

from certigc_lab.errors import LabError
from certigc_lab.measure.runs import check_answer
from certigc_lab.measure.workloads import Workload

# No bounds checks, because the machine has none.
_FLAGS = ("-O3", "-unsafe", "-inline", "100")


def version() -> str | None:
    """The version of the native compiler, if there is one."""
    return _run(["ocamlopt", "-version"]) if shutil.which("ocamlopt") else None


def build(folder: Path) -> Path:
    """Compile the programs in `folder`, and return the executable."""
    source = files("certigc_lab.measure").joinpath("workloads.ml")
    (folder / "workloads.ml").write_bytes(source.read_bytes())
    _run(["ocamlopt", *_FLAGS, "workloads.ml", "-o", "workloads.exe"], cwd=folder)
    return folder / "workloads.exe"


def execute(executable: Path, workload: Workload, size: int, nursery: int) -> float:
    """Run one workload, check its answer, and return its CPU time."""
    output = _run([str(executable), workload.name, str(size)], OCAMLRUNPARAM=f"s={nursery}")
    answer, seconds = output.split()
    check_answer(workload, size, int(answer), "OCaml")
    return float(seconds)


def _run(command: list[str], cwd: Path | None = None, **variables: str) -> str:
    done = subprocess.run(
        command, cwd=cwd, env=os.environ | variables, capture_output=True, text=True, check=False
    )
    if done.returncode:
        raise LabError(f"{' '.join(command)} exited with {done.returncode}: {done.stderr.strip()}")
    return done.stdout.strip()
