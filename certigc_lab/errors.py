"""Every error that the kit raises on purpose."""

import functools
import reprlib
from collections.abc import Callable
from numbers import Integral
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])


class LabError(Exception):
    """The base class. Its message names the cause, and is fit to show without a traceback."""

    #: Whether the heap is as it was before the call that raised this error.
    leaves_heap_usable = True


class InputError(LabError, ValueError):
    """A file, an option or an argument is malformed, or past a stated limit."""


class EmptyObjectError(LabError, ValueError):
    """An object needs a field, because that is where its forwarding pointer goes."""


class TagError(LabError, ValueError):
    """A tag does not fit the header's 8 bits."""


class IntegerRangeError(LabError, OverflowError):
    """An integer does not fit its word."""


class FieldIndexError(LabError, IndexError):
    """An object has no such field."""


class ValueKindError(LabError, TypeError):
    """A value is of the wrong kind: say, an integer where a pointer is needed."""


class NoRoomError(LabError):
    """A low-level allocation or store was made without first ensuring room."""


class FrameError(LabError):
    """A frame was popped out of order or used after its pop, or the stack is full."""


class StalePointerError(LabError):
    """A pointer was kept outside the roots while a collection moved or freed its object."""

    address = 0
    history = ""  # what the collection did


class UnfinishedObjectError(LabError):
    """An operation needs a whole heap, but a reserved object is still being initialised."""


class ProgramError(LabError):
    """A compiled program has made a mistake of its own, such as a bad index or an overflow."""


class BrokenHeapError(LabError):
    """The heap is corrupt, or a collection stopped half way."""

    leaves_heap_usable = False


class WildAccessError(BrokenHeapError):
    """An address is misaligned, or outside memory."""


class StepBudgetError(BrokenHeapError):
    """A collector function ran for far more lines than the size of the heap can explain."""


# The next two are raised from code that Numba compiles, so they take numbers and not a message.


class ObjectTooLargeError(LabError):
    """No collection can make room for the object. Arguments: words wanted, words in the nursery."""

    def __str__(self) -> str:
        wanted, nursery = self.args
        return (
            f"{wanted} words were asked for, headers included, but the whole nursery has "
            f"{nursery}. Use a larger nursery, or smaller objects."
        )


class HeapLimitError(LabError, MemoryError):
    """The heap may not grow further. Arguments: words wanted, words held, the cap."""

    def __str__(self) -> str:
        wanted, held, cap = self.args
        return (
            f"A new space of {wanted:,} words, on top of the {held:,} in use, would pass the cap "
            f"of {cap:,}. Nothing was lost. Drop some roots, or raise max_words."
        )


def as_int(value: object) -> int | None:
    """`value` as an `int` if it is a whole number, Python's or NumPy's. A bool is not one."""
    if type(value) is int:
        return value
    return int(value) if isinstance(value, Integral) and not isinstance(value, bool) else None


def require_int(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an `int` if it is a whole number from `low` to `high`, or raise."""
    number = as_int(value)
    if number is None or not low <= number <= high:
        raise InputError(
            f"{name} must be a whole number from {low:,} to {high:,}, not {brief(value)}."
        )
    return number


def also_called(**aliases: str) -> Callable[[_Function], _Function]:
    """Let a function take `parameter="alias"` under either keyword, as the labs write it."""

    def decorate(function: _Function) -> _Function:
        @functools.wraps(function)
        def renaming(*args: Any, **keywords: Any) -> Any:
            for name, alias in aliases.items() if keywords else ():
                if alias in keywords:
                    if name in keywords:
                        raise InputError(f"{name} and {alias} name one argument. Give only one.")
                    keywords[name] = keywords.pop(alias)
            return function(*args, **keywords)

        return cast(_Function, renaming)

    return decorate


def brief(value: object) -> str:
    """A repr that is safe to put in a message, however large the value."""
    if isinstance(value, int) and value.bit_length() > 200:
        return f"an integer of {value.bit_length():,} bits"
    return reprlib.repr(value)
