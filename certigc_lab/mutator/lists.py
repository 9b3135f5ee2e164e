"""A compiled program's lists: a length, and an array of items that is replaced when it is full.

The paper's collector has no room for an object larger than the nursery. So a long list is a tree
of arrays, none wider than `width`, and the digits of an index in that base lead to its item.
"""

from collections.abc import Sequence
from typing import Any

from certigc_lab.errors import HeapLimitError
from certigc_lab.machine.structs import SYSTEM, System
from certigc_lab.machine.words import ITEMS_TAG, LIST_TAG
from certigc_lab.mutator.direct import Direct
from certigc_lab.mutator.thread import Thread
from certigc_lab.mutator.values import Pointer

MAX_WIDTH = 256


class Lists:
    """Written by hand against the paper's API, as a run-time system is."""

    def __init__(self, thread: Thread | Direct, nursery: int) -> None:
        self.thread, self.width = thread, max(2, min(nursery // 2, MAX_WIDTH))

    def _span(self, length: int) -> int:
        """How many items lie under each field of the top array."""
        span = 1
        while span * self.width < length:
            span *= self.width
        return span

    def locate(self, xs: Pointer, length: int, i: int) -> tuple[Any, int]:
        """The array that holds item `i`, and where in it."""
        array, span = self.thread.dereference(xs, 1), self._span(length)
        while span > 1:
            array, i, span = self.thread.dereference(array, i // span), i % span, span // self.width
        return array, i

    def _ensure(self, words: int, **keep: Any) -> Sequence[Any]:
        """Make room, and return `keep` as it is afterwards."""
        if self.thread.available(words - 1):
            return tuple(keep.values())
        with self.thread.push_frame(*keep, title="list") as frame:
            for name, value in keep.items():
                frame[name] = value
            self.thread.garbage_collect(words)
            return [frame[name] for name in keep]

    def new_list(self, *items: Any, times: Any = 1) -> Pointer:
        """`[*items] * times`."""
        if not isinstance(times, int):
            raise TypeError("a list can be multiplied only by an integer")
        thread, length = self.thread, len(items) * max(times, 0)
        array: Any = 0
        if length > self.width or (length and not thread.available(length)):
            system = System(thread.mem, SYSTEM)
            if length > system.max_words:
                raise HeapLimitError(length, system.held, system.max_words)
            with thread.push_frame(*_slots(len(items)), title="list") as pattern:
                for slot, item in zip(_slots(len(items)), items, strict=True):
                    pattern[slot] = item
                array = self._fill(pattern, len(items), range(length), self._span(length))
        elif length:
            array = thread.alloc(ITEMS_TAG, *items * times)
        (array,) = self._ensure(3, arg0=array)
        return thread.alloc(LIST_TAG, length, array)

    def _fill(self, pattern: Any, period: int, indexes: range, span: int) -> Pointer:
        if span == 1:
            if not self.thread.available(len(indexes)):
                self.thread.garbage_collect(1 + len(indexes))
            return self.thread.alloc(ITEMS_TAG, *(pattern[f"arg{i % period}"] for i in indexes))
        parts = [indexes[start : start + span] for start in range(0, len(indexes), span)]
        with self.thread.push_frame(*_slots(len(parts)), title="list") as frame:
            for slot, part in zip(_slots(len(parts)), parts, strict=True):
                frame[slot] = self._fill(pattern, period, part, span // self.width)
            return self._fill(frame, len(parts), range(len(parts)), 1)

    def append(self, xs: Any, item: Any) -> None:
        """Go down to the new item's place, and on the way replace each array that is too short."""
        thread = self.thread
        length: Any = thread.dereference(xs, 0)
        span = self._span(length + 1)
        if span > self._span(length):  # the tree is full, and becomes the first part of a new one
            xs, item = self._ensure(2, xs=xs, item=item)
            top = thread.alloc(ITEMS_TAG, thread.dereference(xs, 1))
            xs, item, top = self._ensure(1, xs=xs, item=item, arg0=top)
            thread.mutable_update(xs, 1, top)
        holder, at = xs, 1
        while span:
            array, i = thread.dereference(holder, at), length // span % self.width
            if i == (len(array) if isinstance(array, Pointer) else 0):
                size = min(max(2 * i, 2), self.width)
                xs, item, holder = self._ensure(2 + size, xs=xs, item=item, arg0=holder)
                old = thread.dereference(holder, at)
                fields = [thread.dereference(old, k) for k in range(i)]
                array = thread.alloc(ITEMS_TAG, *fields, *[0] * (size - i))
                thread.mutable_update(holder, at, array)
            holder, at, span = array, i, span // self.width
        xs, item, holder = self._ensure(2, xs=xs, item=item, arg0=holder)
        thread.mutable_update(holder, at, item)
        thread.mutable_update(xs, 0, length + 1)


def _slots(n: int) -> list[str]:
    return [f"arg{i}" for i in range(n)]
