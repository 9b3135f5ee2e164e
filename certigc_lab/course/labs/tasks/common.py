"""What several labs' tasks share: lists on the heap, and short ways to write a scenario."""

from collections.abc import Iterator, Sequence
from itertools import chain, cycle, islice
from random import Random
from typing import Any

from certigc_lab.course.labs.authoring import Wrong, inputs
from certigc_lab.errors import brief
from certigc_lab.machine import NO_SCAN_TAG
from certigc_lab.mutator import convert
from certigc_lab.mutator.values import Pointer, Value
from certigc_lab.scenarios.shadow import Op

#: A client that copies its data out to Python and back never has to keep a root.
#: It may still look with `m.to_python`, to print or to assert: see `client`.
CONVERSIONS = (convert.from_python, convert.to_python)

COLLECT: Op = ("collect",)


def alloc(slot: str, *fields: int | str, tag: int = 0) -> Op:
    """The operation that puts a new object in a root slot."""
    return ("alloc", slot, tag, fields)


def plural(count: int, noun: str) -> str:
    """'1 word', '2 words'."""
    return f"{count} {noun}{'s' * (count != 1)}"


def linked(items: Sequence[Any]) -> Any:
    """A list as nested pairs, for `from_python`: `(1, (2, 0))`."""
    rest: Any = 0
    for item in reversed(items):
        rest = (item, rest)
    return rest


def lists(rng: Random, *, boxed: bool = False, longest: int = inputs.MANY) -> Iterator[Any]:
    """Each of `inputs.lists`, linked. If `boxed`, the elements are objects, and so can move."""
    for items in inputs.lists(rng, longest=longest):
        yield linked([(n,) for n in items] if boxed else items)


def _items(rng: Random, length: int) -> list[int]:
    return list(islice(cycle(chain(*inputs.lists(rng))), length))


def numbers(rng: Random, length: int) -> Any:
    """A list of this length. Past five elements come zeros, repeats, and then the extremes."""
    return linked(_items(rng, length))


def boxes(rng: Random, length: int) -> Any:
    """As `numbers`, but the elements are objects, and so can move."""
    return linked([(n,) for n in _items(rng, length)])


def heap_value(result: Any) -> Value:
    """A client's result. If it is neither an integer nor a pointer, the answer is wrong."""
    if result is None:
        raise Wrong("It returned `None`. Is a `return` missing?")
    if not isinstance(result, int | Pointer):
        raise Wrong(
            f"It returned a Python `{type(result).__name__}`. The result has to be on the heap: "
            "make its objects with `alloc`, and return the pointer."
        )
    return result


def cells(value: Any) -> list[Pointer]:
    """The cells of a list on the heap. If it is not a list, the answer is wrong."""
    found: dict[Pointer, int] = {}
    value = heap_value(value)
    while isinstance(value, Pointer):
        if (value.tag, len(value)) != (0, 2):
            raise Wrong(
                f"A cell has tag 0 and two fields, but cell {len(found)} of the list has tag "
                f"{value.tag} and {plural(len(value), 'field')}. The tag comes first in `alloc`."
            )
        if value in found:
            raise Wrong(f"The list is a cycle: it leads back to its cell {found[value]}.")
        found[value] = len(found)
        value = value[1]
    if value != 0:
        raise Wrong(
            f"A list ends in the integer 0, and this one ends in `{brief(value)}`. A cell has "
            "its element in field 0, and the rest of the list in field 1."
        )
    return list(found)


def elements(value: Any) -> list[Value]:
    """What the cells of a list on the heap hold."""
    return [cell[0] for cell in cells(value)]


def reachable(*values: Value) -> set[Pointer]:
    """The objects that these values lead to. An object is new if no argument leads to it."""
    found: set[Pointer] = set()
    waiting = list(values)
    while waiting:
        if isinstance(value := waiting.pop(), Pointer) and value not in found:
            found.add(value)
            waiting += value if value.tag < NO_SCAN_TAG else ()
    return found


def difference(found: Sequence[Any], wanted: Sequence[Any]) -> str | None:
    """What is wrong with a list's elements, if anything. Of a long list it shows one place."""
    if found == wanted:
        return None
    if len(repr(wanted)) <= 80 and len(found) <= 2 * len(wanted) + 2:
        return f"The list holds `[{', '.join(map(brief, found))}]`, and should hold `{wanted}`."
    if len(found) != len(wanted):
        return f"The list has {plural(len(found), 'element')}, and should have {len(wanted)}."
    i = next(i for i in range(len(found)) if found[i] != wanted[i])
    return f"Element {i} of the list is `{brief(found[i])}`, and should be `{brief(wanted[i])}`."
