"""The run-time system of compiled programs, which their code calls `rt`.

    tuple     tag 0     its items
    closure   tag 247   its code, a word that gives its arity, and its free variables
    cell      tag 243   a variable that closures share
    object    tag 248   its class, and its fields
    method    tag 246   a function, and the object that it is bound to
    list      tag 244   see `lists`

None, True, False, (), strings, code and classes are *constants*: each is an outlier, which the
collector leaves alone. Only `new_list`, `append` and `bind` can collect.
"""

import itertools
import operator
from collections.abc import Callable, Iterator
from types import FunctionType, MethodType
from typing import Any

from certigc_lab.machine import WORD, Address, words
from certigc_lab.machine.words import CLOSURE_TAG, LIST_TAG, METHOD_TAG, OBJECT_TAG
from certigc_lab.mutator.direct import Direct
from certigc_lab.mutator.lists import Lists
from certigc_lab.mutator.thread import Thread
from certigc_lab.mutator.values import Pointer

TUPLE_TAG = 0
_KINDS = {TUPLE_TAG: "tuple", LIST_TAG: "list", CLOSURE_TAG: "function", METHOD_TAG: "method"}
_COMPARE: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Layout:
    """A class: the place of each field in its objects, and its methods."""

    def __init__(self, name: str, fields: list[str], methods: dict[str, FunctionType]) -> None:
        self.__name__, self.methods = name, methods
        self.slots = {field: i for i, field in enumerate(fields, 1)}


#: What a field or a cell holds until it is assigned.
UNSET = Layout("unset", [], {})


class Objects(Lists):
    """One program's operations. Each means what it does in Python, or raises."""

    count = itertools.count

    def __init__(self, thread: Thread | Direct, nursery: int, write: Callable[[str], object]):
        super().__init__(thread, nursery)
        self._write = write

    # Integers.

    @staticmethod
    def fit(n: Any) -> Any:
        """The result of arithmetic, if it is an integer of 63 bits."""
        if not isinstance(n, int):
            raise TypeError(f"arithmetic must give an integer, and this gives a {type(n).__name__}")
        if not words.MIN_INT <= n <= words.MAX_INT:
            raise OverflowError("the result does not fit in 63 bits, from -2**62 to 2**62 - 1")
        return n

    def power(self, a: Any, b: Any) -> Any:
        """`a ** b`. Past 64, only an exponent's parity can matter to a result that fits."""
        return self.fit(a ** (64 + b % 2 if isinstance(b, int) and b > 64 else b))

    def shift(self, a: Any, b: Any) -> Any:
        """`a << b`."""
        return self.fit(a << (min(b, 64) if isinstance(b, int) else b))

    # What a value is.

    def _tag(self, value: Any) -> int | None:
        if type(value) is not Pointer:
            return None
        return self.thread.mem[self.thread.word(value) - WORD] & 255

    def _layout(self, value: Any) -> Any:
        if self._tag(value) != OBJECT_TAG:
            return UNSET
        return self.thread.value(self.thread.mem[value.address])

    def _kind(self, value: Any) -> str:
        tag = self._tag(value)
        if tag is None:
            return type(value).__name__
        return str(_KINDS.get(tag) or self._layout(value).__name__)

    def truth(self, value: Any) -> bool:
        """What `if` makes of it."""
        return bool(self.len(value) if self._tag(value) == LIST_TAG else value)

    # Tuples, lists and strings.

    def len(self, value: Any, /) -> Any:
        """The built-in function."""
        tag = self._tag(value)
        if tag == LIST_TAG:
            return self.thread.dereference(value, 0)
        if tag == TUPLE_TAG or isinstance(value, str | tuple):
            return len(value)
        raise TypeError(f"{self._kind(value)!r} object is not a tuple, a list or a string")

    def _index(self, value: Any, i: Any, length: int) -> int:
        if not isinstance(i, int):
            raise TypeError(f"an index must be an integer, not {self._kind(i)!r}")
        if not -length <= i < length:
            kind = self._kind(value)
            raise IndexError(f"index {i} is out of range for a {kind} of length {length}")
        return i % length

    def item(self, value: Any, i: Any) -> Any:
        """`value[i]`."""
        tag = self._tag(value)
        if tag is None:
            return value[i]
        if tag == TUPLE_TAG:
            size = self.thread.mem[value.address - WORD] >> 10
            return self.thread.dereference(value, self._index(value, i, size))
        length = self.len(value)
        return self.thread.dereference(*self.locate(value, length, self._index(value, i, length)))

    def place(self, value: Any, i: Any) -> tuple[Pointer, int]:
        """The object and the field that `value[i] = ...` stores into."""
        if self._tag(value) != LIST_TAG:
            raise TypeError(f"{self._kind(value)!r} object does not support item assignment")
        length = self.len(value)
        return self.locate(value, length, self._index(value, i, length))

    def _items(self, value: Any) -> Iterator[Any]:
        return (self.item(value, i) for i in range(self.len(value)))

    def unpack(self, value: Any, n: int) -> list[Any]:
        """The items, of which there must be `n`."""
        if self._tag(value) == TUPLE_TAG and self.thread.mem[value.address - WORD] >> 10 == n:
            return [self.thread.dereference(value, i) for i in range(n)]
        if self.len(value) != n:
            raise ValueError(f"{n} values are needed to unpack, and there are {self.len(value)}")
        return list(self._items(value))

    # Objects.

    def slot(self, value: Any, name: str) -> int:
        """Which field has this name."""
        slot: int = self._layout(value).slots.get(name, 0)
        if not slot:
            raise self._no_attribute(value, name)
        return slot

    def _no_attribute(self, value: Any, name: str) -> AttributeError:
        hint = "; lists have only append" * (self._tag(value) == LIST_TAG)
        return AttributeError(f"{self._kind(value)!r} object has no attribute {name!r}{hint}")

    def field(self, value: Any, name: str) -> Any:
        """`value.name`, where no class has a method of that name."""
        found = self.thread.dereference(value, self.slot(value, name))
        if found is UNSET:
            raise self._no_attribute(value, name)
        return found

    def method(self, value: Any, name: str) -> MethodType:
        """`value.name`, to be called at once, where no field has that name."""
        if name == "append" and self._tag(value) == LIST_TAG:
            return MethodType(self.append, value)
        if function := self._layout(value).methods.get(name):
            return MethodType(function, value)
        raise self._no_attribute(value, name)

    def bind(self, value: Any, name: str) -> Any:
        """`value.name` in general: a field or else a method, which takes a new object."""
        slot = self._layout(value).slots.get(name)
        if slot and (found := self.thread.dereference(value, slot)) is not UNSET:
            return found
        function: Any = self.method(value, name).__func__
        return self.thread.alloc(METHOD_TAG, function, *self._ensure(3, arg0=value))

    # Functions.

    @staticmethod
    def info(arity: int) -> int:
        """Field 1 of a closure."""
        return words.decode_int(words.closure_info(min(arity, 127)))

    def entry(self, value: Any) -> Any:
        """What to call. A closure's code takes the closure as its first argument."""
        tag = self._tag(value)
        if tag is None:
            return value
        if tag not in (CLOSURE_TAG, METHOD_TAG):
            raise TypeError(f"{self._kind(value)!r} object is not callable")
        code: Any = self.thread.dereference(value, 0)
        return MethodType(code, self.thread.dereference(value, 1) if tag == METHOD_TAG else value)

    def content(self, cell: Pointer, name: str) -> Any:
        """The value of a variable that lives in a cell."""
        found: Any = self.thread.dereference(cell, 0)
        if found is UNSET:
            raise NameError(f"{name!r} is read before it is assigned")
        return found

    # Comparing and printing.

    def compare(self, a: Any, sign: str, b: Any) -> Any:
        """Any of Python's comparisons."""
        if type(a) is not Pointer is not type(b) and sign in _COMPARE:
            return _COMPARE[sign](a, b)
        if sign in ("is", "is not"):
            return _same(a, b) == (sign == "is")
        if sign in ("in", "not in"):
            found = a in b if type(b) is str else any(self._equal(x, a) for x in self._items(b))
            return found == (sign == "in")
        kinds = {TUPLE_TAG if x == () else self._tag(x) for x in (a, b)}
        if kinds in ({TUPLE_TAG}, {LIST_TAG}):
            if sign in ("==", "!=") and self.len(a) != self.len(b):
                return sign == "!="
            for x, y in zip(self._items(a), self._items(b), strict=False):
                if not self._equal(x, y):
                    return sign == "!=" if sign in ("==", "!=") else self.compare(x, sign, y)
            return _COMPARE[sign](self.len(a), self.len(b))
        if sign in ("==", "!="):
            same = all(map(_same, a, b)) if kinds == {METHOD_TAG} else _same(a, b)
            return same == (sign == "==")
        raise TypeError(f"{sign!r} cannot compare {self._kind(a)!r} with {self._kind(b)!r}")

    def _equal(self, a: Any, b: Any) -> bool:
        return _same(a, b) or bool(self.compare(a, "==", b))

    def print(self, *values: Any, sep: Any = " ", end: Any = "\n", flush: Any = False) -> None:
        """The built-in function."""
        sep, end = " " if sep is None else sep, "\n" if end is None else end
        if type(sep) is not str or type(end) is not str:
            raise TypeError("sep and end must be strings")
        self._write(sep.join(x if type(x) is str else self._repr(x, set()) for x in values) + end)

    def _repr(self, value: Any, inside: set[Address]) -> str:
        tag = self._tag(value)
        if tag is None and not callable(value):
            return repr(value)
        if tag not in (TUPLE_TAG, LIST_TAG):
            return f"<{self._kind(value)}{' object' * (tag == OBJECT_TAG)}>"
        brackets = "[{}]" if tag == LIST_TAG else "({})"
        if value.address in inside:
            return brackets.format("...")
        inside.add(value.address)
        parts = [self._repr(item, inside) for item in self._items(value)]
        inside.remove(value.address)
        return brackets.format(", ".join(parts) + "," * (tag == TUPLE_TAG and len(parts) == 1))


def _same(a: Any, b: Any) -> bool:
    return type(a) is type(b) and bool(a == b)


def constant_name(value: object) -> str | None:
    """What pictures call a constant. Anything else has no such name."""
    if value is None or type(value) in (bool, str) or (type(value) is tuple and not value):
        return repr(value)
    return value.__name__ if isinstance(value, FunctionType | MethodType | Layout) else None
