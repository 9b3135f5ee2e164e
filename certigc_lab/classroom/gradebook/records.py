"""What a grading run stores: its settings, and one record for each notebook graded."""

import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from certigc_lab.errors import InputError
from certigc_lab.judging.scoring import Mark, Result

FORMAT = 2
SETTINGS_FILE = "grading.json"


@dataclass(frozen=True)
class Settings:
    """All that decides a grade, apart from the notebook and the lab."""

    seed: int
    seconds: int
    memory: int
    sandbox: str
    version: str
    containment: str = ""  # the sandbox, in a sentence


@dataclass(frozen=True)
class TaskGrade:
    """A task's result, notes on the cells around its answer, and a page that steps through it."""

    result: Result
    notes: tuple[str, ...] = ()
    stepper: str = ""


def write_settings(out: Path, settings: Settings) -> None:
    """Store the settings in an output folder."""
    write_json(out / SETTINGS_FILE, asdict(settings))


def read_settings(out: Path) -> Settings:
    """The settings of the last run into an output folder."""
    path = out / SETTINGS_FILE
    match read_json(path):
        case {
            "seed": int(seed),
            "seconds": int(seconds),
            "memory": int(memory),
            "sandbox": str(sandbox),
            "version": str(version),
            **rest,
        }:
            return Settings(seed, seconds, memory, sandbox, version, rest.get("containment", ""))
    raise _damaged(path)


def record_path(out: Path, *inputs: object) -> Path:
    """Where the grade that follows from `inputs` is kept. They must be plain data."""
    return record_named(out, hashlib.sha256(json.dumps(inputs).encode()).hexdigest()[:32])


def record_named(out: Path, name: str) -> Path:
    """Where the record with this name is."""
    return out / "records" / f"{name}.json"


def write_record(path: Path, lab: str, seed: int, grades: Sequence[TaskGrade]) -> None:
    """Store one notebook's grades."""
    tasks = [
        {
            "task": grade.result.task,
            "score": grade.result.score,
            "max_score": grade.result.max_score,
            "marks": [asdict(mark) for mark in grade.result.marks],
            "broken": grade.result.broken,
            "message": grade.result.message,
            "code": grade.result.code,
            "notes": grade.notes,
            "stepper": grade.stepper,
        }
        for grade in grades
    ]
    write_json(path, {"lab": lab, "seed": seed, "tasks": tasks})


def read_record(path: Path) -> tuple[TaskGrade, ...]:
    """One notebook's grades."""
    try:
        return tuple(map(_task_grade, read_json(path)["tasks"]))
    except (KeyError, TypeError):
        raise _damaged(path) from None


def _task_grade(task: dict[str, Any]) -> TaskGrade:
    marks = tuple(Mark(mark["title"], mark["points"], mark["passed"]) for mark in task["marks"])
    words = task["broken"], task["message"], task["code"]
    result = Result(task["task"], task["max_score"], marks, *words)
    return TaskGrade(result, tuple(task["notes"]), task["stepper"])


def write_whole(path: Path, content: str | bytes) -> None:
    """Write a file so that, whenever the run is killed, it is either whole or as it was."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        partial.write_bytes(
            content.encode(errors="replace") if isinstance(content, str) else content
        )
        partial.replace(path)
    except UnicodeEncodeError:
        raise InputError(f"This locale cannot name the file {path}. Set PYTHONUTF8=1.") from None
    except OSError as error:  # on Windows, if it is open in a spreadsheet
        partial.unlink(missing_ok=True)
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def write_json(path: Path, fields: dict[str, Any]) -> None:
    """Store some fields, with the version of the format."""
    write_whole(path, json.dumps({"format": FORMAT} | fields, indent=1) + "\n")


def read_json(path: Path, *, precious: bool = False) -> dict[str, Any]:
    """Undo `write_json`. A file is `precious` if grading again would not bring it back."""
    try:
        fields: dict[str, Any] = json.loads(path.read_bytes())
        newer = fields["format"] > FORMAT
    except (ValueError, KeyError, TypeError):
        raise _damaged(path, precious) from None
    if newer:
        raise InputError(
            f"{path} has format {fields['format']}, and this certigc-lab reads up to {FORMAT}. "
            "Upgrade it, or grade into another folder."
        )
    return fields


def _damaged(path: Path, precious: bool = False) -> InputError:
    remedy = "Mend it, or restore it from a copy" if precious else "Delete it and grade again"
    return InputError(f"{path} is damaged. {remedy}.")
