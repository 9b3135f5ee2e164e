"""What lies under a thread's operations: a linked collector, observers, and checked values."""

from __future__ import annotations

import functools
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from numbers import Integral
from typing import Any, TypeVar, cast

from certigc_lab import errors
from certigc_lab.collector import Collector
from certigc_lab.errors import as_int, brief
from certigc_lab.machine import WORD, Address, ThreadInfo, Word, words
from certigc_lab.machine.structs import SYSTEM, System
from certigc_lab.mutator.values import Outlier, Pointer, PointerLog, Value, stale_error
from certigc_lab.mutator.watch import Observer, Watch

Method = TypeVar("Method", bound=Callable[..., Any])


def operation(method: Method) -> Method:
    """Mark a method as one step of the mutator, which observers hear about."""
    name = method.__name__.removeprefix("_")

    @functools.wraps(method)
    def run(thread: Runtime, *args: Any) -> Any:
        if thread.broken:
            raise errors.BrokenHeapError(
                f"This heap cannot be used, because a collection stopped half way "
                f"({thread.broken}). Make a new Mutator."
            )
        if thread._watch is None:
            return method(thread, *args)
        return thread._watch.operation(name, method, thread, args)

    return cast(Method, run)


class Runtime(ABC):
    """One machine and one collector, and the translation between values and words."""

    def __init__(self, ti: ThreadInfo, collector: Collector, *, check_stale: bool) -> None:
        if not isinstance(collector, Collector):
            raise errors.InputError(
                f"collector must be a Collector, such as PAPER.replace(forward), "
                f"not {brief(collector)}."
            )
        self.ti = ti
        self.mem = ti.mem
        self.collector = collector
        self.check_stale = check_stale
        self.outliers: dict[Address, Outlier] = {}
        #: A compiled program's constants, such as None. Each stands for an outlier of its own.
        self.constants: dict[Address, Any] = {}
        self.constant_name: Callable[[object], str | None] | None = None
        self._constant_at: dict[object, Address] = {}
        self.broken = ""  # why, once a collection has stopped half way
        self._pointers = PointerLog()
        self._watch: Watch | None = None
        self._linked = collector.link()

    # Observers.

    def observe(self, observer: Observer, *, first: bool = False) -> None:
        """Tell `observer` of everything from now on: after the other observers, or `first`."""
        if self._watch is None:
            self._watch = Watch(self.mem, self.collector)
            self._linked = self._watch.linked
        others = self._watch.observers
        self._watch.observers = [observer, *others] if first else [*others, observer]

    def unobserve(self, observer: Observer) -> None:
        """Undo `observe`. With no observer left, the thread runs at full speed again."""
        if self._watch is not None:
            self._watch.observers = [o for o in self._watch.observers if o is not observer]
            if not self._watch.observers:
                self.mem.unwatch()
                self._watch, self._linked = None, self.collector.link()

    # Values and words.

    def word(self, value: Value, raw: bool = False) -> Word:
        """The word that stands for `value`. With `raw`, an integer stands for itself."""
        if isinstance(value, Pointer | Outlier):
            if value._thread is not self:
                raise errors.ValueKindError(f"{value!r} belongs to another Mutator's heap.")
            if isinstance(value, Pointer) and value._stale_since and self.check_stale:
                raise stale_error(value)
            return value.address
        if self.constant_name and type(value) is not int and (address := self._constant(value)):
            return address
        try:
            n = operator.index(value)
        except TypeError:
            raise errors.ValueKindError(
                f"A value is an integer, a pointer or an outlier, not {brief(value)}. "
                "m.from_python(...) puts tuples, lists, bytes and floats in the heap."
            ) from None
        bits = 64 if raw else 63
        if not -(1 << bits - 1) <= n < 1 << bits - 1:
            raise errors.IntegerRangeError(
                f"{brief(n)} does not fit in {bits} bits: the range is "
                f"-2**{bits - 1} to 2**{bits - 1} - 1."
            )
        return n if raw else words.encode_int(n)

    def value(self, word: Word) -> Value:
        """The value that `word` stands for."""
        if not words.is_pointer(word):
            return words.decode_int(word)
        if word in self.constants:
            return cast(Value, self.constants[word])
        return self.outliers.get(word) or self.pointer(word)

    def _constant(self, value: object) -> Address | None:
        if not isinstance(value, Hashable) or not self.constant_name:
            return None
        key = type(value), value
        if key not in self._constant_at and (name := self.constant_name(value)):
            self._constant_at[key] = address = System(self.mem, SYSTEM).outlier_end
            self.constants[address] = value  # first, so that observers know it for a constant
            self.new_outlier(name)
        return self._constant_at.get(key)

    @abstractmethod
    def new_outlier(self, name: str | None = None, size: int = 1) -> Outlier:
        """Make `size` words outside the heap."""

    def pointer(self, address: Address) -> Pointer:
        """A pointer to the object that is at `address` now."""
        return self._pointers.add(Pointer(self, address))

    @abstractmethod
    def dereference(self, pointer: Value, i: int) -> Value:
        """Field `i` of an object, which is what `pointer[i]` means."""

    def encode(self, tag: int, fields: tuple[Value, ...]) -> tuple[Word, list[Word]]:
        """The header and the field words of an object that could be allocated."""
        header = checked_header(tag, len(fields))
        return header, [self.word(field, tag >= words.NO_SCAN_TAG) for field in fields]

    def field_address(self, holder: Value, i: int, *, to_store: bool = False) -> Address:
        """The address of field `i` of an object or, `to_store` into it, of an outlier."""
        address = self.word(holder)
        if isinstance(holder, Pointer):
            header = self.mem[address - WORD]
            size = words.size_of(header)
            if to_store and words.is_no_scan(header) and not holder.stale:
                raise errors.ValueKindError(
                    f"The object at {holder.location} has the no-scan tag {holder.tag}, so its "
                    "fields are raw bits and cannot be updated with values."
                )
        elif not isinstance(holder, Outlier):
            raise errors.ValueKindError(f"The integer {holder} is not a pointer: it has no fields.")
        elif to_store:
            size = holder.size
        else:
            raise errors.ValueKindError(
                f"{holder!r} is outside the graph, so the mutator cannot dereference it. "
                "Only foreign code reads it: m.read_outlier(outlier)."
            )
        # C checks nothing, so let an unchecked stale pointer do the damage that it would there.
        if isinstance(holder, Pointer) and holder.stale:
            size = (self.mem.end - address) // WORD
        if not isinstance(i, int | Integral) or not 0 <= i < size:
            raise errors.FieldIndexError(
                f"There is no field {brief(i)} behind {holder!r}: its fields are 0 to {size - 1}."
            )
        return address + int(i) * WORD


def checked_header(tag: int, size: int) -> Word:
    """The header of a new object, or the error that says why there can be no such object."""
    number = as_int(tag)
    if number is None or not 0 <= number <= words.MAX_TAG:
        raise errors.TagError(
            f"A tag is a whole number from 0 to {words.MAX_TAG}, not {brief(tag)}. "
            "The tag comes first, then the fields."
        )
    if size == 0:
        raise errors.EmptyObjectError(
            "An object needs at least one field, to hold its forwarding pointer when it is "
            "copied. The tag comes first, then the fields: alloc(0, 42)."
        )
    return words.make_header(size, number)
