"""What a scenario means, with Python objects for a heap and no collector at all.

This is what checks a scenario before it runs, and what tells a generator which operations are
legal next.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from certigc_lab.errors import InputError, brief, require_int
from certigc_lab.machine import words

Op = Sequence[Any]

MAX_STACK_WORDS = 2**20

#: Each operation's arguments.
SIGNATURES = {
    "push": ("n",),
    "pop": (),
    "alloc": ("slot", "tag", "[operand, ...]"),
    "set": ("slot", "operand"),
    "load": ("slot", "object_slot", "i"),
    "store": ("object_slot", "i", "operand"),
    "store_unrecorded": ("object_slot", "i", "operand"),
    "store_outlier": ("outlier", "operand"),
    "load_outlier": ("slot", "outlier"),
    "collect": (),
    "interrupt": (),
}

_NAME = re.compile(r"[ro](0|[1-9][0-9]{0,8})")


@dataclass(eq=False)
class Node:
    """An object. A value is an integer, a node, or the name of an outlier."""

    tag: int
    fields: list[int | str | Node]


class Shadow:
    """The state of a scenario between two operations."""

    def __init__(self, outliers: int) -> None:
        self.slots: list[int | str | Node] = []
        self.frames: list[int] = []
        self.outliers: list[int | str | Node] = [0] * outliers

    def apply(self, op: Op) -> None:
        """Carry out `op`, or raise `InputError` and change nothing."""
        if not isinstance(op, list | tuple) or not op or not isinstance(op[0], str):
            raise InputError('An operation is a list that starts with its name, like ["collect"].')
        name, *args = op
        if name not in SIGNATURES:
            raise InputError(f"There is no such operation. They are {', '.join(SIGNATURES)}.")
        if len(args) != len(SIGNATURES[name]):
            raise InputError(f"It is written [{', '.join((name, *SIGNATURES[name]))}].")
        match name, args:
            case "push", [n]:
                room = MAX_STACK_WORDS - len(self.slots) - 3 * (len(self.frames) + 1)
                if require_int("The number of slots", n, 0, MAX_STACK_WORDS) > room:
                    raise InputError(f"The stack would pass its {MAX_STACK_WORDS:,} words.")
                self.frames.append(n)
                self.slots += [0] * n
            case "pop", []:
                if not self.frames:
                    raise InputError("There is no frame to pop.")
                del self.slots[len(self.slots) - self.frames.pop() :]
            case "alloc", [slot, tag, operands]:
                raw = require_int("The tag", tag, 0, words.MAX_TAG) >= words.NO_SCAN_TAG
                if not isinstance(operands, list | tuple) or not operands:
                    raise InputError("An object needs a list of at least one field.")
                self.slots[self._slot(slot)] = Node(tag, [self.read(x, raw) for x in operands])
            case "set", [slot, operand]:
                self.slots[self._slot(slot)] = self.read(operand)
            case "load", [slot, holder, i]:
                self.slots[self._slot(slot)] = self._fields(holder, i)[i]
            case "store" | "store_unrecorded", [holder, i, operand]:
                self._fields(holder, i)[i] = self.read(operand)
            case "store_outlier", [outlier, operand]:
                self.outliers[self._outlier(outlier)] = self.read(operand)
            case "load_outlier", [slot, outlier]:
                self.slots[self._slot(slot)] = self.outliers[self._outlier(outlier)]

    @classmethod
    def after(cls, outliers: int, ops: Sequence[Op]) -> Shadow:
        """The state that some operations leave."""
        shadow = cls(outliers)
        for op in ops:
            shadow.apply(op)
        return shadow

    def read(self, operand: object, raw: bool = False) -> int | str | Node:
        """The value of an operand."""
        if isinstance(operand, str):
            if operand.startswith("o"):
                return f"o{self._outlier(operand)}"
            return self.slots[self._slot(operand)]
        if raw:
            return require_int("A raw 64-bit word", operand, words.MIN_WORD, words.MAX_WORD)
        return require_int("A 63-bit integer", operand, words.MIN_INT, words.MAX_INT)

    def _slot(self, name: object) -> int:
        return _index(name, "r", "root slot", len(self.slots))

    def _outlier(self, name: object) -> int:
        return _index(name, "o", "outlier", len(self.outliers))

    def _fields(self, holder: object, i: object) -> list[int | str | Node]:
        node = self.slots[self._slot(holder)]
        if not isinstance(node, Node):
            kind = "integer" if isinstance(node, int) else "outlier"
            raise InputError(f"{holder} holds the {kind} {node}, not a pointer to an object.")
        if node.tag >= words.NO_SCAN_TAG:
            raise InputError(f"{holder} points to a no-scan object, whose fields are not values.")
        require_int("The field index", i, 0, len(node.fields) - 1)
        return node.fields


def _index(name: object, letter: str, kind: str, count: int) -> int:
    if not isinstance(name, str) or not _NAME.fullmatch(name) or name[0] != letter:
        raise InputError(f'{brief(name)} does not name a {kind}, as "{letter}0" would.')
    if int(name[1:]) >= count:
        known = f"the last is {letter}{count - 1}" if count else "there are none at this point"
        raise InputError(f"There is no {kind} {name}: {known}.")
    return int(name[1:])
