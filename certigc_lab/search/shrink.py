"""Making a failing scenario smaller, for as long as it still fails."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from certigc_lab.errors import InputError
from certigc_lab.machine import words
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.shadow import Op, Shadow

#: A test takes a scenario and returns how many operations ran before it failed, or None.
Test = Callable[[Scenario], int | None]


def shrink(scenario: Scenario, test: Test, attempts: int = 600) -> Scenario:
    """A scenario that fails `test` and that no single change here makes simpler."""
    tried = {scenario}
    stalled = False
    while not stalled:
        stalled = True
        for make in _PASSES:
            skip = 0  # after a success, go on from the same place and not from the start
            while True:
                for position, candidate in enumerate(make(scenario)):
                    if position < skip or candidate in tried or _cost(candidate) >= _cost(scenario):
                        continue
                    if len(tried) > attempts:
                        return _roomy(scenario, test)
                    tried.add(candidate)
                    if (done := test(candidate)) is not None:
                        scenario = _rebuild(candidate, candidate.ops[: done + 1])
                        skip, stalled = position, False
                        break
                else:
                    break
    return _roomy(scenario, test)


def _roomy(scenario: Scenario, test: Test) -> Scenario:
    """A program reads best if it collects only where it says so, in a nursery with room."""
    for nursery in (12, 8, 6, 4):
        candidate = _rebuild(scenario, scenario.ops, nursery=nursery)
        if nursery > scenario.nursery and (done := test(candidate)) is not None:
            return _rebuild(candidate, candidate.ops[: done + 1])
    return scenario


def _cost(s: Scenario) -> tuple[int, ...]:
    fields = sum(len(op[3]) for op in s.ops if op[0] == "alloc")
    slots = sum(op[1] for op in s.ops if op[0] == "push")
    others = sum(op[0] != "collect" for op in s.ops)
    names = sum(isinstance(x, str) for op in s.ops for x in _atoms(op))
    size = sum(abs(x) for op in s.ops for x in _atoms(op) if isinstance(x, int))
    return len(s.ops), others, fields, s.depth, s.outliers, slots, names, size, s.nursery


def _atoms(op: Op) -> list[Any]:
    return [*op[1:3], *op[3]] if op[0] == "alloc" else list(op[1:])


def _map_atoms(op: Op, change: Callable[[Any], Any]) -> Op:
    if op[0] == "alloc":
        return ("alloc", change(op[1]), op[2], [change(x) for x in op[3]])
    return (op[0], *map(change, op[1:]))


def _rebuild(s: Scenario, ops: Sequence[Op], **changes: int) -> Scenario:
    """`s` with other operations or settings, less any operation that is no longer legal."""
    settings = {"nursery": s.nursery, "depth": s.depth, "outliers": s.outliers} | changes
    shadow, legal = Shadow(settings["outliers"]), []
    for op in ops:
        try:
            shadow.apply(op)
        except InputError:
            continue
        legal.append(op)
    return Scenario(legal, settings["nursery"], settings["depth"], settings["outliers"])


def _with_op(s: Scenario, i: int, op: Op) -> Scenario:
    return _rebuild(s, [*s.ops[:i], op, *s.ops[i + 1 :]])


def _one_frame(s: Scenario) -> Iterator[Scenario]:
    slots = sum(op[1] for op in s.ops if op[0] == "push")
    rest = [op for op in s.ops if op[0] not in ("push", "pop")]
    yield _rebuild(s, [("push", slots), *rest])
    for below in range(1, slots):  # or two, pushed at the start
        yield _rebuild(s, [("push", below), ("push", slots - below), *rest])


def _deletions(s: Scenario) -> Iterator[Scenario]:
    size = max(1, len(s.ops) // 2)
    while size:
        for i in reversed(range(0, len(s.ops), size)):
            yield _rebuild(s, [*s.ops[:i], *s.ops[i + size :]])
        size //= 2


def _collections(s: Scenario) -> Iterator[Scenario]:
    """Many an operation matters only because it causes a collection."""
    for i in reversed(range(1, len(s.ops))):
        yield _with_op(s, i, ("collect",))
        yield _rebuild(s, [*s.ops[:i], ("collect",), *s.ops[i + 2 :]])


def _settings(s: Scenario) -> Iterator[Scenario]:
    for depth in range(min(s.depth, 3)):
        yield _rebuild(s, s.ops, depth=depth)
    for outliers in range(s.outliers):
        yield _rebuild(s, s.ops, outliers=outliers)
    if s.outliers > 1:
        ops = [_map_atoms(op, lambda x: "o0" if str(x)[0] == "o" else x) for op in s.ops]
        yield _rebuild(s, ops, outliers=1)
    widest = max((len(op[3]) for op in s.ops if op[0] == "alloc"), default=1)
    for nursery in range(2, min(s.nursery, 16)):
        if widest >= s.nursery:  # the collector takes large objects, and this one may matter
            yield _rebuild(s, s.ops, nursery=nursery)
        else:
            ops = [(*op[:3], op[3][: nursery - 1]) if op[0] == "alloc" else op for op in s.ops]
            yield _rebuild(s, ops, nursery=nursery)


def _fields(s: Scenario) -> Iterator[Scenario]:
    for i, op in enumerate(s.ops):
        if op[0] in ("store", "load"):
            yield _with_op(s, i, (*op[:2], 0, op[3]) if op[0] == "store" else (*op[:3], 0))
        if op[0] == "alloc":
            for k in reversed(range(len(op[3]) * (len(op[3]) > 1))):
                yield _with_op(s, i, (*op[:3], (*op[3][:k], *op[3][k + 1 :])))


def _slots(s: Scenario) -> Iterator[Scenario]:
    """Drop a slot, and let another one serve in its place."""
    base = 0
    for i, op in enumerate(s.ops):
        if op[0] == "pop":
            return
        for gone in reversed(range(base, base + op[1])) if op[0] == "push" else ():
            used = any(f"r{gone}" in _atoms(other) for other in s.ops)
            for heir in range(base + op[1] - 1) if used else (0,):

                def rename(x: Any, gone: int = gone, heir: int = heir) -> Any:
                    if not isinstance(x, str) or x[0] != "r":
                        return x
                    k = int(x[1:])
                    return f"r{heir if k == gone else k - (k > gone)}"

                ops = [_map_atoms(other, rename) for other in s.ops]
                yield _rebuild(s, [*ops[:i], ("push", op[1] - 1), *ops[i + 1 :]])
        base += op[1] if op[0] == "push" else 0


def _values(s: Scenario) -> Iterator[Scenario]:
    for i, op in enumerate(s.ops):
        if op[0] == "alloc":
            yield _with_op(s, i, (*op[:2], 0, op[3]))
            yield _with_op(s, i, (*op[:2], words.NO_SCAN_TAG, op[3]))
            for k in range(len(op[3])):
                for n in (0, 1):
                    yield _with_op(s, i, (*op[:3], (*op[3][:k], n, *op[3][k + 1 :])))
        elif op[0] in ("set", "store", "store_outlier"):
            yield _with_op(s, i, (*op[:-1], 0))


_PASSES = (_one_frame, _deletions, _settings, _collections, _fields, _slots, _values)
