"""Answers as JSON. Decoding builds only plain values, so it is safe whoever wrote the text."""

import dataclasses
import json
from collections.abc import Iterator, KeysView, Mapping, ValuesView
from itertools import islice
from typing import Any

import numpy as np

from certigc_lab.errors import brief
from certigc_lab.scenarios.format import Scenario
from certigc_lab.spec import graph
from certigc_lab.spec.verdict import Verdict

MAX_BYTES = 8 * 2**20
MAX_ITEMS = 100_000


@dataclasses.dataclass(frozen=True)
class Opaque:
    """Stands for a value that is not plain data. It equals nothing that a judge expects."""

    text: str

    def __repr__(self) -> str:
        return str(self.text)


_RECORDS: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        *(graph.Vertex, graph.Field, graph.Root, graph.OutlierWord, graph.Stray),
        *(graph.Label, graph.Generation, graph.Graph, Scenario, Verdict, Opaque),
    )
}
_COLLECTIONS: dict[str, Any] = {"tuple": tuple, "set": set, "frozenset": frozenset, "dict": dict}


def dumps(value: object) -> bytes:
    """One line of JSON. An iterator becomes a list, and a NumPy value a Python one."""
    return json.dumps(_encode(value), separators=(",", ":")).encode()


def loads(data: bytes) -> Any:
    """Undo `dumps`. Text that it did not write may raise any `Exception`."""
    return json.loads(data, object_hook=_decode)


def _encode(value: Any) -> Any:
    if isinstance(value, int):
        return value if value.bit_length() < 1000 else {"Opaque": [brief(value)]}
    if value is None or isinstance(value, str | float):
        return value
    if isinstance(value, list):
        return [_encode(item) for item in value]
    if isinstance(value, np.generic | np.ndarray):
        return _encode(value.tolist())
    if isinstance(value, bytes | bytearray):
        return {"bytes": value.hex()}
    for name, kind in _RECORDS.items():
        if isinstance(value, kind):
            if not isinstance(value, tuple):
                value = [getattr(value, f.name) for f in dataclasses.fields(kind) if f.compare]
            return {name: [_encode(item) for item in value]}
    if isinstance(value, Mapping):
        return {"dict": [[_encode(key), _encode(item)] for key, item in value.items()]}
    for name, kind in _COLLECTIONS.items():
        if isinstance(value, kind):
            return {name: [_encode(item) for item in value]}
    if isinstance(value, Iterator | range | KeysView | ValuesView):
        return [_encode(item) for item in islice(value, MAX_ITEMS)]
    return {"Opaque": [brief(value)]}


def _decode(tagged: dict[str, Any]) -> Any:
    ((name, items),) = tagged.items()
    if name == "bytes":
        return bytes.fromhex(items)
    return _RECORDS[name](*items) if name in _RECORDS else _COLLECTIONS[name](items)
