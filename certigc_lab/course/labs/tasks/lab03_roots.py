"""Lab 3: clients that keep their pointers in roots, and so stay right under stress."""

from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from itertools import cycle
from random import Random
from typing import Any, cast

from certigc_lab.course.labs.authoring import Judge, Lab, Part, Run, Task, client, inputs
from certigc_lab.course.labs.tasks.common import (
    CONVERSIONS,
    boxes,
    cells,
    difference,
    elements,
    heap_value,
    linked,
    lists,
    numbers,
    reachable,
)
from certigc_lab.errors import brief
from certigc_lab.machine.words import MAX_INT, MIN_INT
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.values import Pointer, Value

Runs = Callable[[Random], Iterator[Run]]

_COPIED = "The elements are copies. The result should point to the very objects that it was given."

#: An object moves only when its generation is collected, and the nursery's size decides when.
_NURSERIES = (16, 3, 4, 5, 6)
#: Room for the longest argument and its result, so that nothing moves.
_ROOMY = 2048
#: Elements that are easily mistaken for more of the list, or for one another.
_SHARED = (7,)
_MIXED = linked([(1, (2, 0)), 0, _SHARED, b"text", _SHARED, (0, 0), 5])


def _shown(m: BareMutator, value: Value) -> str:
    """A value on the heap as the nested tuples that it stands for."""
    return f"`{brief(m.to_python(value))}`"


def _other_elements(m: BareMutator, found: list[Value], wanted: list[Value]) -> str | None:
    if found == wanted:
        return None
    return difference(list(map(m.to_python, found)), list(map(m.to_python, wanted))) or _COPIED


def _reused(m: BareMutator, made: Iterable[Pointer], *args: Value) -> str | None:
    old = reachable(*args)
    for pointer in filter(old.__contains__, made):
        return f"In the result, {_shown(m, pointer)} is an object that it was given, not a new one."
    return None


def _changed(run: Run, m: BareMutator, *args: Value) -> str | None:
    for before, arg in zip(run.args, args, strict=True):
        if m.to_python(arg) != before:
            return f"It changed its argument to {_shown(m, arg)}. Build the result of new objects."
    return None


def _integer_pairs(rng: Random) -> Iterator[Run]:
    yield from (Run((4, 9), nursery) for nursery in _NURSERIES)
    yield from (Run(pair) for n in inputs.integers(rng, 2) for pair in ((n, 5), (5, n), (n, n)))


def _object_pairs(rng: Random) -> Iterator[Run]:
    for nursery in _NURSERIES:
        for pair in (((4,), (9,)), (0, (9,)), ((4,), 0), ((7,), (7,)), (((1,), 2), b"text")):
            yield Run(pair, nursery)
        yield Run(((7,), (7,)), nursery, same=True)
    for free in range(8):  # the room runs out at each new object in turn
        yield Run(((4,), (9,)), 16, False, garbage=12 - free)


def _test_boxes(run: Run, m: BareMutator, result: Any, a: Value, b: Value) -> str | None:
    if problem := _changed(run, m, a, b):
        return problem
    wanted = tuple((arg,) for arg in run.args)
    if m.to_python(heap_value(result)) != wanted:
        return f"It returned {_shown(m, result)}, and should return `{wanted}`."
    held = [m.thread.dereference(box, 0) for box in result]
    if held != [a, b]:
        return "The boxes should hold `a` and `b` themselves, and not other objects like them."
    if result[0] == result[1]:
        return "Both fields of the pair point to one box, and there should be two."
    return _reused(m, (result, *result), a, b)


BOX_BOTH = Task(
    "box_both",
    lines=5,
    hints=(
        "Go through the allocations. Which pointers exist before each, and are used after it?",
        "`left` waits during the second allocation, and `b` during the first. Each needs a slot.",
        '`with m.frame("b", "left") as f:` makes the slots. After an allocation, use `f.b`, '
        "and never the old variable `b`.",
    ),
    novel=True,
    forbidden=CONVERSIONS,
    parts=(
        Part(
            "Two integers",
            1,
            client(
                _integer_pairs,
                _test_boxes,
                advice={
                    "is stale": "Both arguments are integers, so it points to an object of yours."
                },
            ),
        ),
        Part(
            "Two objects",
            2,
            client(
                _object_pairs,
                _test_boxes,
                advice={"is stale": "A parameter is a Python variable too, and `b` can move."},
            ),
        ),
    ),
)


def _unmoved_lists(rng: Random) -> Iterator[Run]:
    return (Run((xs,), _ROOMY, False) for xs in lists(rng, longest=12))


def _moving_lists(*, boxed: bool) -> Runs:
    def runs(rng: Random) -> Iterator[Run]:
        for xs, nursery in zip(lists(rng, boxed=boxed, longest=12), cycle(_NURSERIES)):
            yield Run((xs,), nursery)
        if boxed:
            yield from (Run((_MIXED,), nursery) for nursery in (16, 3))
            # Stress would make a long list slow. This one collects part of the way along.
            yield Run((boxes(rng, inputs.MANY),), 512, False)

    return runs


def _test_reversed(run: Run, m: BareMutator, result: Any, xs: Value) -> str | None:
    return (
        _changed(run, m, xs)
        or _other_elements(m, elements(result), elements(xs)[::-1])
        or _reused(m, cells(result), xs)
    )


_REVERSE_ADVICE = {
    "is stale": "Each `m.alloc` may collect. It keeps its own operands safe, and no other pointer "
    "that waits in a Python variable or list.",
}

REVERSE = Task(
    "reverse",
    lines=6,
    hints=(
        "Walk along `xs`, and put each element in front of the result so far.",
        "The part of `xs` that is still to be done must survive each allocation.",
        "Keep it in a slot, and step with `f.rest = f.rest[1]` while `f.rest != 0`.",
    ),
    novel=True,
    forbidden=CONVERSIONS,
    parts=(
        Part(
            "When nothing moves",
            1,
            client(_unmoved_lists, _test_reversed),
        ),
        Part(
            "Integers, under stress",
            1,
            client(_moving_lists(boxed=False), _test_reversed, advice=_REVERSE_ADVICE),
        ),
        Part(
            "Objects, under stress",
            2,
            client(_moving_lists(boxed=True), _test_reversed, advice=_REVERSE_ADVICE),
        ),
    ),
)


def _tree(rng: Random, nodes: int) -> Any:
    if not nodes:
        return rng.randint(-99, 99)
    left = rng.randrange(nodes)
    return _tree(rng, left), _tree(rng, nodes - 1 - left)


def _small_trees(rng: Random) -> Iterator[Any]:
    yield from (5, (1, 2), ((1, 2), 3), (1, (2, 3)), ((1, 2), (3, 4)))
    yield from (0, -5, (0, 0), ((0, -1), (2, 0)), ((MIN_INT, 0), MAX_INT), (0, ((1, 2), 0)))
    twig = (1, 2)
    yield from ((twig, (2, 1)), (twig, twig), (twig, (twig, 3)), _tree(rng, 6), _tree(rng, 9))


def _large_trees(rng: Random) -> Iterator[Any]:
    """As deep as can be to the right, and to the left, and then bushy."""
    leftward = reduce(lambda tree, leaf: (tree, leaf), range(inputs.MANY), cast(Any, -1))
    return iter((numbers(rng, inputs.MANY), leftward, _tree(rng, inputs.MANY)))


def _unmoved_trees(rng: Random) -> Iterator[Run]:
    return (Run((tree,), _ROOMY, False) for tree in _small_trees(rng))


def _moving_trees(rng: Random) -> Iterator[Run]:
    for nursery in (16, 3, 4):
        yield from (Run((tree,), nursery) for tree in _small_trees(rng))
    yield from (Run((tree,), 256, False) for tree in _large_trees(rng))


def _test_mirrored(run: Run, m: BareMutator, result: Any, tree: Value) -> str | None:
    if problem := _changed(run, m, tree):
        return problem
    found, wanted = _outline(m.to_python(heap_value(result))), _outline(run.args[0])[::-1]
    if found == wanted:
        return _reused(m, sorted(reachable(result), key=lambda node: node.address), tree)
    problem = f"It returned {_shown(m, result)}, which is not the mirror image."
    if not all(isinstance(leaf, int) for leaf, _ in found):
        return f"{problem} A node has tag 0 and two fields."
    if sorted(found) == sorted(wanted):
        return f"{problem} The children change places in every node, at every level."
    if [level for _, level in found] == [level for _, level in wanted]:
        return f"{problem} The shape is right, but the leaves are not."
    return problem


def _outline(tree: Any, level: int = 0) -> list[tuple[Any, int]]:
    """Each leaf with its level, from left to right. No two trees have the same outline."""
    if type(tree) is not tuple or len(tree) != 2:
        return [(tree, level)]
    return [leaf for child in tree for leaf in _outline(child, level + 1)]


_MIRROR_ADVICE = {
    "is stale": "A call of `mirror` allocates, so it may collect. Whatever is used after it needs "
    "a slot, even a pointer that only waits as an argument of `m.alloc`."
}

MIRROR = Task(
    "mirror",
    lines=7,
    hints=(
        "`isinstance(tree, int)` tells a leaf. Otherwise mirror both children, and pair them up.",
        "Each call needs a frame of its own. What waits during the first recursive call? What "
        "waits during the second?",
        "In `m.alloc(0, mirror(...), mirror(...))`, the first result waits in Python while the "
        "second call runs. Put it in a slot, and read the slot only after the second call.",
    ),
    novel=True,
    forbidden=CONVERSIONS,
    parts=(
        Part("When nothing moves", 1, client(_unmoved_trees, _test_mirrored)),
        Part("Under stress", 4, client(_moving_trees, _test_mirrored, advice=_MIRROR_ADVICE)),
    ),
)


def _two_lists(*, stress: bool) -> Runs:
    def runs(rng: Random) -> Iterator[Run]:
        def run(xs: Any, ys: Any, nursery: int, same: bool = False) -> Run:
            return Run((xs, ys), nursery if stress else _ROOMY, stress, thread=True, same=same)

        ys = linked([(1,), (2,)] if stress else [1, 2])
        every = lists(rng, boxed=stress, longest=12 if stress else inputs.MANY)
        for xs, nursery in zip(every, cycle(_NURSERIES)):
            yield run(xs, ys, nursery)
        yield from (run(ys, 0, 16), run(0, 0, 16), run(ys, ys, 16), run(ys, ys, 4, same=True))
        yield from (run(_MIXED, ys, 3), run(ys, _MIXED, 16))

    return runs


def _filling_up(rng: Random) -> Iterator[Run]:
    """The room runs out at each new cell in turn. A cell and its element take 5 words."""
    for length in (1, 3):
        for free in range(4 * length, -1, -1):  # an answer may spend a word on a store too
            garbage = 40 - 5 * (length + 1) - free
            yield Run((boxes(rng, length), ((1,), 0)), 40, False, thread=True, garbage=garbage)
    for length, nursery in ((7, 6), (7, 7), (7, 8), (inputs.MANY, 128)):  # again and again
        yield Run((boxes(rng, length), ((1,), 0)), nursery, False, thread=True)


def _test_appended(run: Run, m: BareMutator, result: Any, xs: Value, ys: Value) -> str | None:
    if problem := _changed(run, m, xs, ys):
        return problem
    front = elements(xs)
    if problem := _other_elements(m, elements(result), front + elements(ys)):
        return problem
    if cells(result)[len(front) :] != cells(ys):
        return "It copied the cells of `ys`. The result should end in `ys` itself."
    return _reused(m, cells(result)[: len(front)], xs, ys)


_APPEND_ADVICE = {
    "is stale": "`thread.garbage_collect` saves nothing for you. Every pointer that is used "
    "after it, or after a call that may reach it, has to be in a slot: that may be the element, "
    "the rest of `xs`, `ys`, or the cells built so far.",
    "needs 3 free words": "A cell has two fields, so test with "
    "`thread.available(2)`, and do so after anything else that allocates.",
}


def _appends(runs: Runs) -> Judge:
    return client(runs, _test_appended, advice=_APPEND_ADVICE, thrifty=True)


APPEND = Task(
    "append",
    lines=10,
    hints=(
        "If `xs` is empty, the result is `ys`. Otherwise it is one new cell: the first element "
        "of `xs`, in front of the rest of `xs` appended to `ys`.",
        "Two things may collect: the recursive call, and your own `thread.garbage_collect(3)`. "
        "The element has to survive both, and the result of the recursive call the second.",
        "Test for room after the recursive call, and not before: that call uses up room.",
    ),
    novel=True,
    forbidden=CONVERSIONS,
    parts=(
        Part("With room to spare", 1, _appends(_two_lists(stress=False))),
        Part("When the room runs out", 2, _appends(_filling_up)),
        Part("Under stress", 3, _appends(_two_lists(stress=True))),
    ),
)

LAB = Lab(
    "03_roots",
    "Roots and frames",
    lesson="03_roots_and_frames",
    tasks=(BOX_BOTH, REVERSE, MIRROR, APPEND),
)
