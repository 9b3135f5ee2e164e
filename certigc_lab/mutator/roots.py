"""Frames as a mutator sees them: root slots with names."""

from __future__ import annotations

from numbers import Integral
from typing import Any, Protocol

from certigc_lab.errors import FrameError, brief
from certigc_lab.machine import Address, Word
from certigc_lab.mutator.values import Owner, Value, fetched


class Stack(Owner, Protocol):
    """What a frame needs of the thread that it was pushed on."""

    stack: list[Roots]
    broken: str

    def value(self, word: Word) -> Value: ...
    def set_root(self, slot: Address, value: Value) -> None: ...
    def add_global(self, name: str) -> None: ...
    def pop_frame(self, frame: Roots) -> None: ...


class NoSuchSlotError(FrameError, AttributeError):
    """A frame has no slot of that name."""

    key: object = None


class Roots:
    """The slots of one frame, as `f.name`, `f["name"]` or `f[0]`. `with` pops it at the end.

    It has no public attributes of its own, so that any name can be a slot's.
    """

    _thread: Stack
    _address: Address
    _title: str
    _slots: dict[str, Address]

    def __init__(
        self, thread: Stack, address: Address, title: str, slots: dict[str, Address]
    ) -> None:
        vars(self).update(_thread=thread, _address=address, _title=title, _slots=slots)

    def _slot(self, key: str | int) -> Address:
        if not self._address:
            raise FrameError(
                f"Slot {brief(key)} belongs to a frame that has been popped, so it is no longer "
                "a root. Use it inside the `with` block, or push the frame without `with`."
            )
        try:
            if isinstance(key, str) or not isinstance(key, Integral):
                return self._slots[key]  # type: ignore[index]
            return list(self._slots.values())[key]
        except LookupError:
            names = ", ".join(self._slots) or "none"
            raise NoSuchSlotError(
                f"This frame has no slot {brief(key)}. Its slots: {names}. A frame gets all of "
                'its slots when it is pushed, as in m.frame("x", "y").'
            ) from None

    def __getitem__(self, key: str | int) -> Any:
        return fetched(self._thread.value(self._thread.mem[self._slot(key)]))

    def __setitem__(self, key: str | int, value: Value) -> None:
        self._thread.set_root(self._slot(key), value)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # IPython probes for display methods this way
            raise AttributeError(name)
        return fetched(self[name])

    def __setattr__(self, name: str, value: Value) -> None:
        self[name] = value

    def __iter__(self) -> Any:
        return (self[name] for name in self._slots)

    def __dir__(self) -> list[str]:
        return list(self._slots)

    def __enter__(self) -> Roots:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error is None:
            self._thread.pop_frame(self)
        elif not self._thread.broken:  # a broken heap stays as it was, to be looked at
            while self._address:  # as C's stack would, unwind the frames above this one too
                self._thread.pop_frame(self._thread.stack[-1])

    def __repr__(self) -> str:
        if not self._address:
            return "<popped frame>"
        return f"<frame {', '.join(f'{name}={self[name]!r}' for name in self._slots)}>"


class Globals(Roots):
    """Global roots: a frame below all others, which gains a slot when a new name is assigned."""

    def _slot(self, key: str | int) -> Address:
        if key not in self._slots:
            error = NoSuchSlotError(f"No global root {brief(key)} has been assigned.")
            error.key = key
            raise error
        return self._slots[str(key)]

    def __setitem__(self, key: str | int, value: Value) -> None:
        if key not in self._slots:
            self._thread.word(value)  # a bad value must not leave a new slot behind
            self._thread.add_global(key)  # type: ignore[arg-type]  # it refuses an integer
        super().__setitem__(key, value)

    def __delattr__(self, name: str) -> None:
        """Clear a global root, so that it keeps nothing alive."""
        super().__setitem__(name, 0)

    def __repr__(self) -> str:
        return f"<globals {', '.join(f'{name}={self[name]!r}' for name in self._slots)}>"
