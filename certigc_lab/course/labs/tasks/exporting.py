"""The judge of lab 9's `export`."""

from collections.abc import Callable, Iterator
from random import Random
from typing import Any

from certigc_lab.course.labs.authoring import Judge, Run, client, inputs
from certigc_lab.course.labs.tasks.common import plural
from certigc_lab.machine import CLOSURE_TAG, NO_SCAN_TAG, survey
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.values import Outlier, Pointer, Value

_BOX = (5,)
#: Records of objects: one, several with an integer between, equal ones, and one three times.
_RECORDS = (((1,),), ((1,), 2, (3, 4)), tuple((n,) for n in (8, 8, 0, 8)), (_BOX, 0, _BOX, _BOX))
#: `from_python` can make neither an outlier nor this cycle, so `_build` reads their names.
_ODD_FIELDS = ("an outlier", (1,), "itself", "an outlier")


def _build(m: BareMutator, record: tuple[Any, ...]) -> Value:
    """A record with a tag that is only just scanned. Its outlier is as large as itself."""
    outlier = m.outlier("code", len(record))
    tag = CLOSURE_TAG if "an outlier" in record else NO_SCAN_TAG - 1
    with m.frame("record") as f:
        f.record = m.alloc(tag, *[0] * len(record))
        for i, field in enumerate(record):
            if isinstance(field, str):
                value: Value = f.record if field == "itself" else outlier
            else:
                value = m.from_python(field)
            m.update(f.record, i, value)
        return f.record


def _wide(free: int) -> Run:
    record = ((1,), *[_BOX, 7] * (inputs.WIDE // 2 - 1), 0, (2,))
    return Run((record,), 1 + len(record) + 6 + free, False, thread=True)


def with_room(rng: Random) -> Iterator[Run]:
    """Runs in which every store finds a free word."""
    for record in (*_RECORDS, (0,), tuple(inputs.integers(rng, 3))):
        yield Run((record,), 48, False, thread=True)
    for odd in (_ODD_FIELDS, ("itself",)):
        yield Run((odd,), 48, False, thread=True, build=_build)
    yield _wide(inputs.WIDE)


def without_room(rng: Random) -> Iterator[Run]:
    """Runs in which each store in turn is the one that finds none, and runs under stress."""
    for record in _RECORDS:
        yield from (Run((record,), nursery, False, thread=True) for nursery in range(5, 18))
        yield Run((record,), thread=True)
    yield Run(((0, 7),), 3, False, thread=True)
    yield from (Run((_ODD_FIELDS,), n, False, thread=True, build=_build) for n in range(5, 13))
    yield _wide(rng.randrange(inputs.WIDE // 4))


def _is_exported(run: Run, m: BareMutator, struct: Any, record: Any) -> str | None:
    start = run.start()
    if not isinstance(struct, Outlier):
        return f"It returned `{struct!r}`, and should return the outlier."
    if struct.address in survey.outlier_words(start.mem):
        return "It returned an outlier that was there before, and should make a new one."
    if _shape(m, record) != _shape(start, start.thread.stack[0][0]):
        return "It changed the record, which it should only read."
    if struct.size != len(record):
        fields, words = plural(len(record), "field"), plural(struct.size, "word")
        return f"The record has {fields}, and the outlier {words}."
    for i, value in enumerate(record):
        if (found := m.read_outlier(struct, i)) != value:
            return f"Word {i} of the outlier holds `{found!r}`, and field {i} holds `{value!r}`."
    if any(isinstance(value, Pointer) for value in m.globals):
        return "It left a pointer in a global root, so the stack is not as it found it."
    return None


def _shape(m: BareMutator, record: Value) -> str:
    """Text can be compared between two heaps, even if the record has a cycle."""
    return repr(m.to_python(record))


def exports(runs: Callable[[Random], Iterator[Run]]) -> Judge:
    """After each run the outlier matches the record. `full_gc` shows that it is registered."""
    advice = {
        "no_unrecorded": "Only a store through the barrier registers a word of an outlier.",
        "is stale": "A collection moves the record and all that it points to. Read them after it.",
    }
    return client(runs, _is_exported, advice=advice)
