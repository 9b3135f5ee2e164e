"""Making a failing scenario smaller, for as long as it still fails."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby, islice, product
from typing import Any

from certigc_lab.machine import words
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.loops import Loop, forms, loops
from certigc_lab.scenarios.shadow import Op
from certigc_lab.search.cuts import map_atoms, rebuild, without_fields, without_ops, without_slots

#: A test takes a scenario and returns how many operations ran before it failed, or None.
Test = Callable[[Scenario], int | None]
#: Something that can be shortened: how long it is, and the scenario in which only n of it remain.
_Size = tuple[int, Callable[[int], Scenario]]

#: From this length on, a loop, a run of fields or a frame is bisected, and so is a wider nursery.
_LONG, _WIDE = 7, 16
#: A program longer than this collects too often in a tiny nursery to be tried in each of them.
_SLOW = 64


def shrink(scenario: Scenario, test: Test, attempts: int = 600) -> Scenario:
    """A scenario that fails `test` and that no single change here makes simpler.

    Sizes go first, since each attempt after that is the cheaper for it.
    """
    shrinker, before = _Shrinker(scenario, test, attempts), None
    with contextlib.suppress(_NoAttemptsLeftError):
        while before != shrinker.best:
            before = shrinker.best
            shrinker.bisect(_sizes)
            for make in _PASSES:
                shrinker.simplify(make)
        shrinker.bisect(_nursery)
    return _roomy(shrinker.best, test)


class _NoAttemptsLeftError(Exception):
    pass


class _Shrinker:
    def __init__(self, scenario: Scenario, test: Test, attempts: int) -> None:
        self.best, self.test, self.attempts = scenario, test, attempts
        self.tried = {scenario}

    def accepts(self, candidate: Scenario) -> bool:
        """Make `candidate` the best, if it is simpler and fails too."""
        if candidate in self.tried or _cost(candidate) >= _cost(self.best):
            return False
        if len(self.tried) > self.attempts:
            raise _NoAttemptsLeftError
        self.tried.add(candidate)
        if (done := self.test(candidate)) is not None:
            self.best = rebuild(candidate, candidate.ops[: done + 1])
        return done is not None

    def simplify(self, make: Callable[[Scenario], Iterator[Scenario]]) -> None:
        """After each success, go on from the same place and not from the start."""
        place: int | None = 0
        while place is not None:
            rest = islice(enumerate(make(self.best)), place, None)
            place = next((at for at, candidate in rest if self.accepts(candidate)), None)

    def bisect(self, sizes: Callable[[Scenario], Iterator[_Size]]) -> None:
        """Bring each size down to where it just fails. Small ones are cheap, so come from below."""
        place = 0
        while size := next(islice(sizes(self.best), place, None), None):
            (fails, keeping), passes = size, -1
            n = fails - 1  # it may be as small as it can be already
            while passes + 1 < fails:
                passes, fails = (passes, n) if self.accepts(keeping(n)) else (n, fails)
                n = min((passes + fails) // 2, 4 * passes + 4)
            place += fails == size[0]


def _sizes(s: Scenario) -> Iterator[_Size]:
    def rounds(loop: Loop, n: int) -> Scenario:
        return without_ops(s, loop.span[n * loop.period :])

    def shorter(cut: Callable[[Scenario, int, range], Scenario], at: int, run: range) -> _Size:
        return len(run), lambda n: cut(s, at, run[n:])

    for loop in _blocks(s):
        op = s.ops[loop.start]
        if loop.rounds > 1:
            yield loop.rounds, partial(rounds, loop)
        elif op[0] == "alloc":
            runs = (run for run in _runs(op[3]) if len(run) >= _LONG)
            yield from (shorter(without_fields, loop.start, run) for run in runs)
        elif op[0] == "push" and op[1] >= _LONG:
            yield shorter(without_slots, loop.start, range(op[1]))
            yield shorter(without_slots, loop.start, range(1, op[1] - 1))
    if s.outliers >= _LONG:
        yield s.outliers, lambda n: rebuild(s, s.ops, outliers=n)


def _nursery(s: Scenario) -> Iterator[_Size]:
    """A nursery that holds the whole program goes on doing so, and adds no collection to it."""
    used = sum(1 + len(op[3]) if op[0] == "alloc" else op[0].startswith("store") for op in s.ops)
    least = used if 2 <= used <= s.nursery else 2
    if s.nursery > _WIDE:
        yield s.nursery - least, lambda n: rebuild(s, s.ops, nursery=least + n)


def _roomy(scenario: Scenario, test: Test) -> Scenario:
    """A program reads best if it collects only where it says so, in a nursery with room."""
    for nursery in (12, 8, 6, 4):
        candidate = rebuild(scenario, scenario.ops, nursery=nursery)
        if nursery > scenario.nursery and (done := test(candidate)) is not None:
            return rebuild(candidate, candidate.ops[: done + 1])
    return scenario


def _cost(s: Scenario) -> tuple[int, ...]:
    fields = sum(len(op[3]) for op in s.ops if op[0] == "alloc")
    slots = sum(op[1] for op in s.ops if op[0] == "push")
    others = sum(op[0] != "collect" for op in s.ops)
    names = sum(isinstance(x, str) for op in s.ops for x in _atoms(op))
    size = sum(abs(x) for op in s.ops for x in _atoms(op) if isinstance(x, int))
    return len(s.ops), others, fields, s.depth, s.outliers, slots, names, size, s.growth, s.nursery


def _atoms(op: Op) -> list[Any]:
    return [*op[1:3], *op[3]] if op[0] == "alloc" else list(op[1:])


def _blocks(s: Scenario) -> list[Loop]:
    return list(loops(forms(s), _LONG))


def _columns(s: Scenario) -> list[range]:
    """The positions of each statement: a long loop is changed in all of its rounds at once."""
    return [loop.span[k :: loop.period] for loop in _blocks(s) for k in range(loop.period)]


def _with_op(s: Scenario, column: range, op: Op) -> Scenario:
    return rebuild(s, [op if at in column else old for at, old in enumerate(s.ops)])


def _one_frame(s: Scenario) -> Iterator[Scenario]:
    slots = sum(op[1] for op in s.ops if op[0] == "push")
    rest = [op for op in s.ops if op[0] not in ("push", "pop")]
    yield rebuild(s, [("push", slots), *rest])
    for below in range(1, min(slots, _LONG)):  # or two, pushed at the start
        yield rebuild(s, [("push", below), ("push", slots - below), *rest])


def _deletions(s: Scenario) -> Iterator[Scenario]:
    columns = _columns(s)
    size = max(1, len(columns) // 2)
    while size:
        for i in reversed(range(0, len(columns), size)):
            gone = {at for column in columns[i : i + size] for at in column}
            yield without_ops(s, gone)
            if any(s.ops[at][0] == "push" for at in gone):  # or let later frames take the names
                yield rebuild(s, [op for at, op in enumerate(s.ops) if at not in gone])
        size //= 2


def _collections(s: Scenario) -> Iterator[Scenario]:
    """Many an operation matters only because it causes a collection."""
    for column in reversed(_columns(s)[1:]):
        yield _with_op(s, column, ("collect",))
        yield rebuild(s, [*s.ops[: column[0]], ("collect",), *s.ops[column[-1] + 2 :]])


def _settings(s: Scenario) -> Iterator[Scenario]:
    for depth in range(min(s.depth, 3)):
        yield rebuild(s, s.ops, depth=depth)
    yield rebuild(s, s.ops, growth=2)
    for outliers in range(min(s.outliers, _LONG)):
        yield rebuild(s, s.ops, outliers=outliers)
    if s.outliers > 1:
        ops = [map_atoms(op, lambda x: "o0" if str(x)[0] == "o" else x) for op in s.ops]
        yield rebuild(s, ops, outliers=1)
    widest = max((len(op[3]) for op in s.ops if op[0] == "alloc"), default=1)
    if widest >= 2 * _WIDE or (s.nursery > _WIDE and len(s.ops) > _SLOW):
        return
    for nursery in range(2, min(s.nursery, _WIDE)):
        if widest >= s.nursery:  # the collector takes large objects, and this one may matter
            yield rebuild(s, s.ops, nursery=nursery)
        else:
            ops = [(*op[:3], op[3][: nursery - 1]) if op[0] == "alloc" else op for op in s.ops]
            yield rebuild(s, ops, nursery=nursery)


def _fields(s: Scenario) -> Iterator[Scenario]:
    for column in _columns(s):
        op = s.ops[column[0]]
        if op[0] in ("store", "load"):
            yield _with_op(s, column, (*op[:2], 0, op[3]) if op[0] == "store" else (*op[:3], 0))
        for run in reversed(_parts(op[3])) if op[0] == "alloc" and len(op[3]) > 1 else ():
            yield _with_op(s, column, (*op[:3], (*op[3][: run.start], *op[3][run.stop :])))
            yield without_fields(s, column[0], run)


def _runs(fields: Sequence[Any]) -> list[range]:
    """The runs of integers, and of each name."""
    groups = groupby(range(len(fields)), lambda k: isinstance(fields[k], str) and fields[k])
    return [range(run[0], run[-1] + 1) for run in (list(group) for _, group in groups)]


def _parts(fields: Sequence[Any]) -> list[range]:
    """Each field by itself, except that a long run counts as one."""
    pieces = (
        [run] if len(run) >= _LONG else [range(k, k + 1) for k in run] for run in _runs(fields)
    )
    return [part for piece in pieces for part in piece]


def _slots(s: Scenario) -> Iterator[Scenario]:
    """Drop a slot, and let another one serve in its place."""
    base = 0
    for i, op in enumerate(s.ops):
        if op[0] == "pop" or (op[0] == "push" and base + op[1] > 2 * _LONG):
            return
        for gone in reversed(range(base, base + op[1])) if op[0] == "push" else ():
            used = any(f"r{gone}" in _atoms(other) for other in s.ops)
            for heir in range(base + op[1] - 1) if used else (0,):

                def rename(x: Any, gone: int = gone, heir: int = heir) -> Any:
                    if not isinstance(x, str) or x[0] != "r":
                        return x
                    k = int(x[1:])
                    return f"r{heir if k == gone else k - (k > gone)}"

                ops = [map_atoms(other, rename) for other in s.ops]
                yield rebuild(s, [*ops[:i], ("push", op[1] - 1), *ops[i + 1 :]])
        base += op[1] if op[0] == "push" else 0


def _values(s: Scenario) -> Iterator[Scenario]:
    for column in _columns(s):
        op = s.ops[column[0]]
        if op[0] == "alloc":
            yield _with_op(s, column, (*op[:2], 0, op[3]))
            yield _with_op(s, column, (*op[:2], words.NO_SCAN_TAG, op[3]))
            for run, n in product(_parts(op[3]), (0, 1)):
                fields = [n if k in run else x for k, x in enumerate(op[3])]
                yield _with_op(s, column, (*op[:3], fields))
        elif op[0] in ("set", "store", "store_outlier"):
            yield _with_op(s, column, (*op[:-1], 0))


_PASSES = (_one_frame, _deletions, _settings, _collections, _fields, _slots, _values)
