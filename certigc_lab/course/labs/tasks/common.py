"""What several labs' tasks share: lists on the heap, and short ways to write a scenario."""

from collections.abc import Sequence
from random import Random
from typing import Any

from certigc_lab.course.labs.authoring import Wrong
from certigc_lab.errors import brief
from certigc_lab.mutator import convert
from certigc_lab.mutator.values import Pointer, Value
from certigc_lab.scenarios.shadow import Op

#: A client that copies its data out to Python and back never has to keep a root.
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
    return (items[0], linked(items[1:])) if items else 0


def numbers(rng: Random, length: int) -> Any:
    """A list of different integers."""
    return linked(rng.sample(range(1, 100), length))


def boxes(rng: Random, length: int) -> Any:
    """A list whose elements are objects, and so can move."""
    return linked([(n,) for n in rng.sample(range(1, 100), length)])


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
    found: list[Pointer] = []
    value = heap_value(value)
    while isinstance(value, Pointer):
        if (value.tag, len(value)) != (0, 2):
            raise Wrong(
                f"A cell has tag 0 and two fields, but cell {len(found)} of the list has tag "
                f"{value.tag} and {plural(len(value), 'field')}. The tag comes first in `alloc`."
            )
        if value in found:
            raise Wrong(f"The list is a cycle: it leads back to its cell {found.index(value)}.")
        found.append(value)
        value = value[1]
    if value != 0:
        raise Wrong(
            f"A list ends in the integer 0, and this one ends in `{brief(value)}`. A cell has "
            "its element in field 0, and the rest of the list in field 1."
        )
    return found


def elements(value: Any) -> list[Value]:
    """What the cells of a list on the heap hold."""
    return [cell[0] for cell in cells(value)]
