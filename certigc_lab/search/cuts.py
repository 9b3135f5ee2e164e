"""Taking parts out of a scenario, and renumbering what is left so that it means the same."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any

from certigc_lab.errors import InputError
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.shadow import Op, Shadow


def map_atoms(op: Op, change: Callable[[Any], Any]) -> Op:
    """`op` with each slot, operand and index changed."""
    if op[0] == "alloc":
        return ("alloc", change(op[1]), op[2], [change(x) for x in op[3]])
    return (op[0], *map(change, op[1:]))


def rebuild(s: Scenario, ops: Sequence[Op], **changes: Any) -> Scenario:
    """`s` with other operations or settings, less any operation that is no longer legal."""
    shadow, legal = Shadow(changes.get("outliers", s.outliers)), []
    for op in ops:
        try:
            shadow.apply(op)
        except InputError:
            continue
        legal.append(op)
    return replace(s, ops=legal, name="", **changes)


def without_ops(s: Scenario, gone: Collection[int]) -> Scenario:
    """Drop the operations at some positions. A push takes its slots and its pop with it."""
    return _restacked(s, set(gone), {})


def without_slots(s: Scenario, push: int, gone: range) -> Scenario:
    """Drop some slots of the frame that is pushed at position `push`."""
    return _restacked(s, set(), {push: gone})


def _restacked(s: Scenario, gone: set[int], narrowed: dict[int, range]) -> Scenario:
    names: list[str | int] = []  # for each slot its new name, or 0 to be read in its place
    frames: list[tuple[int, int, int]] = []  # each push, and how many slots were and are below it
    kept, ops = 0, list[Op]()
    for at, op in enumerate(s.ops):
        if op[0] == "push":
            frames.append((at, len(names), kept))
            for k in range(op[1]):
                stays = at not in gone and k not in narrowed.get(at, ())
                names.append(f"r{kept}" if stays else 0)
                kept += stays
            op = ("push", kept - frames[-1][2])
        elif op[0] == "pop" and at not in gone:
            push, height, kept = frames.pop()
            del names[height:]
            if push in gone:
                continue
        if at not in gone:
            ops.append(map_atoms(op, lambda x: names[int(x[1:])] if str(x)[0] == "r" else x))
    return rebuild(s, ops)


def without_fields(s: Scenario, alloc: int, gone: range) -> Scenario:
    """Drop some fields of the object that is made at position `alloc`."""
    shadow, node, ops = Shadow(s.outliers), None, []
    for at, op in enumerate(s.ops):
        new = list(op)
        index = {"store": 2, "store_unrecorded": 2, "load": 3}.get(op[0])
        if at == alloc:
            new[3] = [x for k, x in enumerate(op[3]) if k not in gone]
        elif index and shadow.read(op[index - 1]) is node and op[index] >= gone.start:
            new[index] = op[index] - len(gone) if op[index] >= gone.stop else -1  # -1 is illegal
        shadow.apply(op)
        node = shadow.read(op[1]) if at == alloc else node
        ops.append(new)
    return rebuild(s, ops)
