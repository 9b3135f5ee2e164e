"""Lab 3: clients that keep their pointers in roots, and so stay right under stress."""

from collections.abc import Callable, Iterator
from random import Random
from typing import Any

from certigc_lab.course.labs.authoring import Lab, Part, Run, Task, client
from certigc_lab.course.labs.tasks.common import (
    CONVERSIONS,
    boxes,
    cells,
    elements,
    heap_value,
    numbers,
    plural,
)
from certigc_lab.errors import brief
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.values import Value

Runs = Callable[[Random], Iterator[Run]]

_COPIED = "The elements are copies. The result should point to the very objects that it was given."


def _shown(m: BareMutator, value: Value) -> str:
    """A value on the heap as the nested tuples that it stands for."""
    return f"`{brief(m.to_python(value))}`"


def _listed(m: BareMutator, values: list[Value]) -> str:
    return f"`{[m.to_python(value) for value in values]}`"


def _changed(run: Run, m: BareMutator, *args: Value) -> str | None:
    for before, arg in zip(run.args, args, strict=True):
        if m.to_python(arg) != before:
            return f"It changed its argument to {_shown(m, arg)}. Build the result of new objects."
    return None


def _pairs(value: Callable[[int], Any]) -> Runs:
    # An object moves only when its generation is collected, and the size decides when that is.
    def runs(rng: Random) -> Iterator[Run]:
        for nursery in (16, 3, 4, 5, 6):
            yield Run(tuple(map(value, rng.sample(range(1, 100), 2))), nursery)

    return runs


def _test_boxes(run: Run, m: BareMutator, result: Any, a: Value, b: Value) -> str | None:
    wanted = tuple((arg,) for arg in run.args)
    if m.to_python(heap_value(result)) != wanted:
        return f"It returned {_shown(m, result)}, and should return `{wanted}`."
    held = [m.thread.dereference(box, 0) for box in result]
    return None if held == [a, b] else "The boxes hold copies, and should hold `a` and `b`."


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
                _pairs(int),
                _test_boxes,
                advice={"is stale": "The first box has to wait while the second is allocated."},
            ),
        ),
        Part(
            "Two objects",
            2,
            client(
                _pairs(lambda n: (n,)),
                _test_boxes,
                advice={"is stale": "A parameter is a Python variable too, and `b` can move."},
            ),
        ),
    ),
)


def _one_list(make: Callable[[Random, int], Any], *, stress: bool) -> Runs:
    def runs(rng: Random) -> Iterator[Run]:
        for length, nursery in ((2, 16), (0, 16), (1, 4), (3, 4), (rng.randint(4, 6), 5), (7, 3)):
            yield Run((make(rng, length),), nursery if stress else 64, stress)

    return runs


def _test_reversed(run: Run, m: BareMutator, result: Any, xs: Value) -> str | None:
    if problem := _changed(run, m, xs):
        return problem
    found, wanted = elements(result), elements(xs)[::-1]
    if _listed(m, found) != _listed(m, wanted):
        return f"The result holds {_listed(m, found)}, and should hold {_listed(m, wanted)}."
    return None if found == wanted else _COPIED


_REVERSE_ADVICE = {
    "is stale": "Each `m.alloc` may collect. It keeps its own operands safe, but not the rest of "
    "the list that you are walking along, nor pointers that wait in a Python list.",
    "never ends": "Each time round the loop, step on to the rest of the list.",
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
            client(_one_list(numbers, stress=False), _test_reversed, advice=_REVERSE_ADVICE),
        ),
        Part(
            "Integers, under stress",
            1,
            client(_one_list(numbers, stress=True), _test_reversed, advice=_REVERSE_ADVICE),
        ),
        Part(
            "Objects, under stress",
            2,
            client(_one_list(boxes, stress=True), _test_reversed, advice=_REVERSE_ADVICE),
        ),
    ),
)


def _tree(rng: Random, nodes: int) -> Any:
    if not nodes:
        return rng.randrange(100)
    left = rng.randrange(nodes)
    return _tree(rng, left), _tree(rng, nodes - 1 - left)


def _trees(*, stress: bool) -> Runs:
    def runs(rng: Random) -> Iterator[Run]:
        for tree in (5, (1, 2), ((1, 2), 3), (1, (2, 3)), ((1, 2), (3, 4))):
            yield Run((tree,), 16 if stress else 64, stress)
        for nodes, nursery in ((4, 3), (6, 4), (9, 6)):
            yield Run((_tree(rng, nodes),), nursery if stress else 64, stress)

    return runs


def _test_mirrored(run: Run, m: BareMutator, result: Any, tree: Value) -> str | None:
    if problem := _changed(run, m, tree):
        return problem
    if _outline(m.to_python(heap_value(result))) == _outline(run.args[0])[::-1]:
        return None
    return (
        f"It returned {_shown(m, result)}, which is not the mirror image. The children change "
        "places in every node, at every level, and a leaf stays as it is."
    )


def _outline(tree: Any, level: int = 0) -> list[tuple[Any, int]]:
    """Each leaf with its level, from left to right. No two trees have the same outline."""
    if type(tree) is not tuple or len(tree) != 2:
        return [(tree, level)]
    return [leaf for child in tree for leaf in _outline(child, level + 1)]


_MIRROR_ADVICE = {
    "is stale": "A call of `mirror` allocates, so it may collect. The child that is still to be "
    "done must survive the first call, and the first call's result must survive the second, even "
    "if it only waits as an argument of `m.alloc`."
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
        Part("When nothing moves", 1, client(_trees(stress=False), _test_mirrored)),
        Part("Under stress", 4, client(_trees(stress=True), _test_mirrored, advice=_MIRROR_ADVICE)),
    ),
)


def _two_lists(make: Callable[[Random, int], Any], *, stress: bool) -> Runs:
    def runs(rng: Random) -> Iterator[Run]:
        shapes = ((1, 1, 16), (0, 1, 16), (2, 0, 16), (3, 2, 3), (rng.randint(4, 6), 2, 4))
        for left, right, nursery in shapes:
            args = make(rng, left), make(rng, right)
            yield Run(args, nursery if stress else 64, stress, thread=True)

    return runs


def _filling_up(rng: Random) -> Iterator[Run]:
    """The room runs out at each new cell in turn. A cell and its element take 5 words."""
    for length in (1, 3):
        for free in range(3 * length, -1, -1):
            garbage = 32 - 5 * (length + 1) - free
            yield Run((boxes(rng, length), boxes(rng, 1)), 32, False, thread=True, garbage=garbage)


def _test_appended(run: Run, m: BareMutator, result: Any, xs: Value, ys: Value) -> str | None:
    if problem := _changed(run, m, xs, ys):
        return problem
    found, front = elements(result), elements(xs)
    wanted = front + elements(ys)
    if _listed(m, found) != _listed(m, wanted):
        return f"The result holds {_listed(m, found)}, and should hold {_listed(m, wanted)}."
    if cells(result)[len(front) :] != cells(ys):
        return "It copied the cells of `ys`. The last new cell should point to `ys` itself."
    return None if found == wanted else _COPIED


def _test_thrifty(run: Run, m: BareMutator, result: Any, xs: Value, ys: Value) -> str | None:
    if problem := _test_appended(run, m, result, xs, ys):
        return problem
    if m.collections > (1 if run.garbage else 0):  # this leaves room for a second pass
        return (
            f"It ran {plural(m.collections, 'collection')}, which is more than it needs. "
            "Collect only if `thread.available` says that there is no room."
        )
    return None


_APPEND_ADVICE = {
    "is stale": "`thread.garbage_collect` saves nothing for you. Every pointer that is used "
    "after it, or after a call that may reach it, has to be in a slot: that may be the element, "
    "the rest of `xs`, `ys`, or the cells built so far.",
    "free words, and the allocation space": "A cell has two fields, so test with "
    "`thread.available(2)`, and do so after anything else that allocates.",
}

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
        Part(
            "With room to spare",
            1,
            client(_two_lists(numbers, stress=False), _test_thrifty, advice=_APPEND_ADVICE),
        ),
        Part(
            "When the room runs out", 2, client(_filling_up, _test_thrifty, advice=_APPEND_ADVICE)
        ),
        Part(
            "Under stress",
            3,
            client(_two_lists(boxes, stress=True), _test_appended, advice=_APPEND_ADVICE),
        ),
    ),
)

LAB = Lab(
    "03_roots",
    "Roots and frames",
    lesson="03_roots_and_frames",
    tasks=(BOX_BOTH, REVERSE, MIRROR, APPEND),
)
