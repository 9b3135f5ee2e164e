"""For lab 5: how deep one call of `forward` has gone, and the order of a collection's copies."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import product
from random import Random
from typing import Any

from certigc_lab.collector import PAPER, Collector, paper
from certigc_lab.course.labs.authoring import Call, Judge, Student, Wrong, inputs, returns
from certigc_lab.course.labs.tasks.common import plural
from certigc_lab.machine import (
    FORWARDED,
    WORD,
    Address,
    Frame,
    Memory,
    Space,
    is_no_scan,
    is_pointer,
    size_of,
    survey,
)
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.spec import Verdict


def _children(mem: Memory, source: Space, pointer: Address) -> set[Address]:
    """The objects in `source` that an object's fields point to."""
    header = mem[pointer - WORD]
    fields = (mem[pointer + i * WORD] for i in range(0 if is_no_scan(header) else size_of(header)))
    return {word for word in fields if is_pointer(word) and source.contains(word)}


def as_deep_as_told(call: Call) -> Verdict:
    """The call went `depth` pointers on from the slot's object, in any order, and no further.

    Where two paths lead to one object, the order decides which of them counts. So either may.
    """
    (mem, _, target, *_), (before, source, earlier, slot, depth) = call.args, call.before
    first = before[slot]
    if not is_pointer(first) or not source.contains(first):
        return Verdict("depth")

    def copied_now(old: Address) -> bool:
        return bool(before[old - WORD] != FORWARDED and mem[old - WORD] == FORWARDED)

    level = within = set(filter(copied_now, [first]))
    for _ in range(depth):
        onward = {child for old in level for child in _children(before, source, old)}
        level = set(filter(copied_now, onward - {first}))
        within = within | level
    told = f"It was called with `depth` {depth}"
    if target.next - earlier.next > sum(1 + size_of(before[old - WORD]) for old in within) * WORD:
        if not within:
            return Verdict("depth", f"{told}, and went on from an object that had a copy already.")
        far = f"more than {plural(depth, 'pointer')} away from the slot's own"
        return Verdict("depth", f"{told}, and copied an object {far}.")
    for old in sorted(within - level):
        if _children(mem, source, mem[old]):
            copy = f"the copy at {survey.describe(mem, mem[old])}"
            problem = f"{told}, and left a field of {copy} unforwarded, with depth to spare."
            return Verdict("depth", problem, (mem[old],))
    return Verdict("depth")


Objects = dict[str, list[str]]


def _observed_order(
    objects: Objects, roots: list[str], depth: int, collector: Collector = PAPER
) -> list[str]:
    """Build the heap, collect it, and read the to-space. Field 0 numbers each object."""
    words, names = sum(2 + len(fields) for fields in objects.values()), list(objects)
    m = BareMutator(max(words, 2), depth=depth, collector=collector)
    made = {name: m.alloc(0, i, *[0] * len(objects[name])) for i, name in enumerate(names)}
    for name, fields in objects.items():
        for i, field in enumerate(fields, 1):
            m.thread.unrecorded_update(made[name], i, made[field])
    frame = m.frame(*(f"r{i}" for i in range(len(roots))))
    for i, name in enumerate(roots):
        frame[i] = made[name]
    m.collect()
    return [names[m.to_python(copy[0])] for copy in m.objects(1)]


def _heap(text: str) -> Objects:
    """'abc bd c d' is the heap in which a points to b and c, and b to d."""
    return {word[0]: list(word[1:]) for word in text.split()}


def _small_heaps(rng: Random, count: int) -> Iterator[tuple[Objects, list[str]]]:
    for size in sorted(rng.randint(4, 14) for _ in range(count)):
        names = rng.sample("abcdefghijklmn"[:size], size)
        objects = {name: rng.choices(names, k=rng.choice((1, 1, 2, 2, 3))) for name in names}
        yield objects, rng.choices(names, k=rng.randint(1, 3))


def _heaps(rng: Random) -> Iterator[tuple[Objects, list[str]]]:
    for text, roots in (
        *(("abc bd c d", "a"), ("ab b c da", "ac"), ("abb ba", "a"), ("aa", "a"), ("ab b", "")),
        *(("", ""), ("acb b c", "aa"), ("ab bc c d", "dba"), ("abc bde c df e f", "a")),
    ):
        yield _heap(text), list(roots)
    yield from _small_heaps(Random(0), 25)  # the same for every seed
    # Two chains side by side, where the order shows just how far each call goes.
    cells = range(inputs.MANY)
    chains = {f"{c}{i}": [f"{c}{i + 1}"] * (i < cells[-1]) for c in "xy" for i in cells}
    yield chains, ["x0", "y0"]
    leaves: Objects = {f"n{i}": [] for i in reversed(cells)}
    yield {"top": ["wide", "last"], "wide": list(leaves), "last": [], **leaves}, ["top"]
    yield leaves, list(leaves)
    yield from _small_heaps(rng, 10)


def _scan_after_each_root(
    mem: Memory, source: Space, target: Space, frame: Frame, depth: int
) -> None:
    for slot in survey.root_slots(mem):
        paper.forward(mem, source, target, slot, depth)
        paper.do_scan(mem, source, target, target.start, depth)


def _shallow_scan(
    less: int, mem: Memory, source: Space, target: Space, scan: Address, depth: int
) -> None:
    paper.do_scan(mem, source, target, scan, max(depth - less, 0))


def _suspects(objects: Objects, roots: list[str], depth: int) -> Iterator[tuple[str, list[str]]]:
    """Some usual mistakes, each with the order that it gives."""
    order = partial(_observed_order, objects, roots)
    yield "It copies breadth first, whatever the depth.", order(0)
    yield "It goes one pointer too far.", order(depth + 1)
    yield "It stops one pointer too soon.", order(max(depth - 1, 0))
    yield "Its depth never runs out. Each pointer followed takes one off.", order(len(objects))
    eager = PAPER.replace(forward_roots=_scan_after_each_root)
    yield "It scans after each root. All the roots are forwarded first.", order(depth, eager)
    for less in (1, depth):
        shallow = PAPER.replace(do_scan=partial(_shallow_scan, less))
        yield "The scan too starts each `forward` at the full depth.", order(depth, shallow)
    mirrored = {name: fields[::-1] for name, fields in objects.items()}
    yield "It takes fields from right to left.", _observed_order(mirrored, roots, depth)


def _usual_mistake(student: Student) -> str | None:
    """One order may be a coincidence, so a mistake is named only if it explains many."""
    fits: list[tuple[int, str]] | None = None
    ever_wrong = False
    for i, (objects, roots) in enumerate(_small_heaps(Random(1), 24)):
        found = student.call(objects, roots, i % 4)
        ever_wrong |= found != _observed_order(objects, roots, i % 4)
        suspects = enumerate(_suspects(objects, roots, i % 4))
        same = [(k, cause) for k, (cause, order) in suspects if order == found]
        if not (fits := [fit for fit in same if fits is None or fit in fits]):
            return None
    return fits[0][1] if fits and ever_wrong else None


def _why_order(found: Any, objects: Objects, roots: list[str], depth: int) -> str | None:
    wanted = _observed_order(objects, roots, depth)
    for name in objects:
        if found.count(name) > 1:
            return f"`{name}` is copied only once: later visits find its forwarding pointer."
        if name in found and name not in wanted:
            return f"No root leads to `{name}`, so it is never copied."
        if name in wanted and name not in found:
            return f"A root leads to `{name}`, so it has to be copied."
    first = next(i for i, name in enumerate(wanted) if found[i] != name)
    return f"Copy {first} is `{wanted[first]}`, and not `{found[first]}`." if first > 9 else None


def predicts_order(*depths: int) -> Judge:
    """At each of these depths, the answer lists the copies in the order of the real ones."""

    def cases(rng: Random) -> Iterator[tuple[Objects, list[str], int]]:
        for (objects, roots), depth in product(_heaps(rng), depths):
            # More would change no order, and a wrong answer might go round cycles for ever.
            yield objects, roots, min(depth, max(len(objects), 10))

    predicts = returns(cases, _observed_order, why=_why_order)

    def judge(student: Student) -> None:
        try:
            predicts(student)
        except Wrong as wrong:
            if student.explain and wrong.broken == "wrong result":
                with suppress(Wrong):
                    wrong.message = f"{wrong.message} {_usual_mistake(student) or ''}".strip()
            raise

    return judge
