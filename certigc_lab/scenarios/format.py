"""Scenarios: mutator programs as data. docs/scenarios.md describes the format."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from certigc_lab.errors import InputError, brief, require_int
from certigc_lab.machine.structs import MAX_DEPTH, MAX_GROWTH
from certigc_lab.scenarios.shadow import Op, Shadow
from certigc_lab.textfile import read_text

FORMAT = "certigc-scenario/1"
MAX_FILE_BYTES = 64 * 2**20
MAX_OPS = 1_000_000
MAX_NURSERY = 2**24
MAX_OUTLIERS = 100_000

_KEYS = ("format", "name", "nursery", "depth", "outliers", "growth", "collector", "ops")
#: These are written only if they differ from the default.
_RARE = {"growth": 2, "collector": ""}


@dataclass(frozen=True)
class Scenario:
    """A program that is known to be well formed: making a bad one raises `InputError`."""

    ops: Sequence[Op]
    nursery: int = 16
    depth: int = 0
    outliers: int = 0
    name: str = ""
    collector: str = ""  # the name of the collector that it is meant for, if not the paper's
    growth: int = 2

    def __post_init__(self) -> None:
        require_int("nursery", self.nursery, 2, MAX_NURSERY)
        require_int("depth", self.depth, 0, MAX_DEPTH)
        require_int("growth", self.growth, 2, MAX_GROWTH)
        require_int("outliers", self.outliers, 0, MAX_OUTLIERS)
        for key in ("name", "collector"):
            if not isinstance(getattr(self, key), str):
                raise InputError(f"{key} must be a string, not {brief(getattr(self, key))}.")
        if not isinstance(self.ops, list | tuple):
            raise InputError(f"ops must be a list of operations, not {brief(self.ops)}.")
        if len(self.ops) > MAX_OPS:
            raise InputError(f"There are {len(self.ops):,} operations; the limit is {MAX_OPS:,}.")
        shadow = Shadow(self.outliers)
        for number, op in enumerate(self.ops, 1):
            try:
                shadow.apply(op)
            except InputError as error:
                raise InputError(f"{describe_op(number, op)}: {error}") from None
        frozen = tuple(tuple(tuple(x) if isinstance(x, list) else x for x in op) for op in self.ops)
        object.__setattr__(self, "ops", frozen)

    @staticmethod
    def from_json(data: object) -> Scenario:
        """The scenario in a parsed JSON object: bare, or under the key "scenario"."""
        if isinstance(data, dict) and "scenario" in data:
            data = data["scenario"]
        if not isinstance(data, dict):
            raise InputError(f"A scenario is a JSON object, not {brief(data)}.")
        if data.get("format") != FORMAT:
            found = brief(data["format"]) if "format" in data else "missing"
            raise InputError(f'"format" must be "{FORMAT}", and it is {found}.')
        for key in data:
            if key not in _KEYS:
                raise InputError(f"Unknown key {brief(key)}. The keys are {', '.join(_KEYS)}.")
        for key in ("nursery", "ops"):
            if key not in data:
                raise InputError(f'The key "{key}" is missing.')
        return Scenario(**{key: value for key, value in data.items() if key != "format"})

    def to_json(self) -> dict[str, Any]:
        """The scenario as an object for `json.dumps`."""
        data = {key: getattr(self, key) for key in _KEYS[1:]}
        data = {key: value for key, value in data.items() if (key, value) not in _RARE.items()}
        data["ops"] = [[list(x) if isinstance(x, tuple) else x for x in op] for op in self.ops]
        return {"format": FORMAT, **data}

    @staticmethod
    def load(path: str | Path) -> Scenario:
        """The one scenario in a file."""
        first, *rest = read_scenarios(path).values()
        if rest:
            raise InputError(f"{path} holds {1 + len(rest)} scenarios, and one was expected.")
        return first

    def save(self, path: str | Path) -> None:
        """Write the scenario as one line of JSON."""
        Path(path).write_text(json.dumps(self.to_json()) + "\n", encoding="utf-8")


def describe_op(number: int, op: object) -> str:
    """An operation as a message names it: its number, from 1, and the start of its text."""
    try:
        text = json.dumps(op, default=repr, ensure_ascii=False)
    except (ValueError, RecursionError):
        text = "..."
    return f"operation {number}, {text if len(text) <= 60 else text[:57] + '...'}"


def read_scenarios(path: str | Path) -> dict[str, Scenario]:
    """Every scenario in a .json or .jsonl file, by the place where it stands."""
    return parse_scenarios(read_text(path, MAX_FILE_BYTES), str(path))


def parse_scenarios(text: str, source: str) -> dict[str, Scenario]:
    """Every scenario in `text`, by its place: `source` and a line number."""
    scenarios = {}
    for line, data in _json_values(text, source):
        place = f"{source}, line {line}"
        if place in scenarios:
            raise InputError(f"{place}: each scenario needs a line of its own.")
        try:
            scenarios[place] = Scenario.from_json(data)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    if not scenarios:
        raise InputError(f"{source} is empty: it holds no scenario.")
    return scenarios


def _json_values(text: str, source: str) -> Iterator[tuple[int, object]]:
    """The JSON values that follow each other in `text`, each with the line that it starts on."""
    decoder, line, start, end = json.JSONDecoder(), 1, 0, 0
    while True:
        previous, start = start, end
        while start < len(text) and text[start].isspace():
            start += 1
        if start == len(text):
            return
        line += text.count("\n", previous, start)
        try:
            data, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            place = f"line {error.lineno}, column {error.colno}"
            raise InputError(f"{source}, {place}: this is not JSON ({error.msg}).") from None
        except (RecursionError, ValueError):
            raise InputError(
                f"{source}, line {line}: the JSON nests too deeply, or has too long a number."
            ) from None
        yield line, data
