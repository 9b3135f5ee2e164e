"""Small random heaps to practise on, each with every kind of move that its topic has."""

from collections.abc import Callable
from random import Random

from certigc_lab.mutator.values import Pointer, Value
from certigc_lab.trace.data import Trace
from certigc_lab.trace.moves import moves
from certigc_lab.workbench.mutator import Mutator


def _objects(m: Mutator, rng: Random, count: int, *older: Value) -> list[Value]:
    """New objects, whose fields are digits or lead to `older` objects and to each other."""
    made: list[Value] = []
    for _ in range(count):
        fields = [
            rng.choice([*older, *made * 2, rng.randint(1, 9)]) for _ in range(rng.randint(1, 2))
        ]
        made.append(m.alloc(0, *fields))
    return made


def _allocation(rng: Random) -> Mutator:
    m = Mutator(rng.randint(7, 10))
    f = m.frame("r0")
    for _ in range(4):
        f.r0 = m.alloc(0, *(rng.randint(1, 9) for _ in range(rng.randint(1, 3))))
    return m


def _frames(rng: Random) -> Mutator:
    m = Mutator(12, record=False)
    frames = [m.frame("r0", "r1", title="main")]
    frames[0].r0 = m.alloc(0, rng.randint(1, 9))
    m.collect()
    frames += [m.frame("r2", title="outer"), m.frame("r3", "r4", title="inner")]
    values = [frames[0].r0, rng.randint(1, 9), *_objects(m, rng, 3) * 2]
    for frame in frames:
        for name in dir(frame):
            frame[name] = rng.choice(values)
    return _collected(m)


def _cheney(rng: Random) -> Mutator:
    m = Mutator(15, record=False)
    f = m.frame("r0", "r1")
    made = _objects(m, rng, 5)
    if rng.random() < 0.5:  # a cycle, perhaps: between young objects it needs no barrier
        m.thread.unrecorded_update(made[0], 0, rng.choice(made))
    f.r0, f.r1 = rng.sample(made[1:], 2)
    return _collected(m)


def _back_pointers(rng: Random) -> Mutator:
    m = Mutator(12, record=False)
    f = m.frame("r0", "r1")
    f.r0, f.r1 = m.alloc(0, 0, 0), m.alloc(0, 0)
    m.collect()
    young = [m.alloc(0, rng.randint(1, 9)) for _ in range(2)]
    m.record()
    fields = [(f.r0, 0), (f.r0, 1), (f.r1, 0), (young[0], 0)]
    values: list[Value] = [
        rng.choice(young),
        rng.choice(young),
        rng.choice([*young, f.r1]),
        rng.randint(1, 9),
    ]
    for (holder, i), value in zip(rng.sample(fields, 4), rng.sample(values, 4), strict=True):
        m.update(holder, i, value)
    m.collect()
    return m


def _remset_promotion(rng: Random) -> Mutator:
    m = Mutator(6, record=False)
    f = m.frame("r0", "r1", "r2")
    for _ in range(rng.randint(1, 5)):
        f[rng.randrange(2)] = m.alloc(0, 0)
        m.collect()
    f.r2 = m.alloc(0, 0)
    held = [value for value in f if isinstance(value, Pointer)]
    for holder in rng.sample(held, len(held)):
        m.update(holder, 0, f.r2 if holder is not held[-1] else held[0])
    return _collected(m)


def _collected(m: Mutator) -> Mutator:
    m.record()
    m.collect()
    return m


#: For each topic: what builds a run, and the answers that a run must call for.
_DEALERS: dict[str, tuple[Callable[[Random], Mutator], set[str]]] = {
    "allocation": (_allocation, {"fits", "collect"}),
    "frames": (_frames, {"leave", "copy", "follow"}),
    "cheney": (_cheney, {"leave", "copy", "follow"}),
    "back pointers": (_back_pointers, {"remember", "skip", "copy"}),
    "remset promotion": (_remset_promotion, {"drop", "promote"}),
}
_MOST_MOVES = 17


def deal(topic: str, rng: Random) -> Trace:
    """A short run that is worth playing."""
    build, wanted = _DEALERS[topic]
    if topic == "remset promotion" and rng.random() < 0.7:  # not always, or it could be guessed
        wanted = wanted | {"cascade"}
    while True:
        trace = build(rng)._trace
        found = moves(trace, 0, len(trace.steps) - 1, topic)
        if len(found) <= _MOST_MOVES and wanted <= {move.answer for move in found}:
            return trace
