"""The paper's API without its checks of arguments, for generated code that nobody is watching.

The compiler has already made sure of room, indexes and roots. The heap, the frames and the
collector are those of the thread, word for word.
"""

from functools import lru_cache
from typing import Any

from certigc_lab.errors import FrameError
from certigc_lab.machine import WORD, Address, Word
from certigc_lab.machine.structs import FRAME_BYTES, SYSTEM, THREAD_INFO, System, ThreadInfo
from certigc_lab.mutator.roots import Globals
from certigc_lab.mutator.thread import Thread
from certigc_lab.mutator.values import Pointer

_FP = THREAD_INFO // WORD + ThreadInfo.field_names().index("fp_address")
_SP, _STACK_END = (SYSTEM // WORD + System.field_names().index(x) for x in ("sp", "stack_end"))


class Direct:
    """Stands in for a thread that has no observer and no stress."""

    def __init__(self, thread: Thread) -> None:
        self.mem, self.ti, self.garbage_collect = thread.mem, thread.ti, thread.garbage_collect
        self._thread, self._linked, self._constants = thread, thread._linked, thread.constants
        self.globals = _globals(self, thread.globals)

    def word(self, value: Any) -> Word:
        """The word that stands for a value."""
        if type(value) is int:
            return value << 1 | 1
        return value.address if type(value) is Pointer else self._thread.word(value)

    def value(self, word: Word) -> Any:
        """The value that a word stands for."""
        if word & 1:
            return word >> 1
        return self._constants[word] if word in self._constants else Pointer(self._thread, word)

    def available(self, n: int) -> bool:
        """Whether `n` fields and a header fit."""
        return bool(self._linked.available(self.ti, n))

    def alloc(self, tag: int, *fields: Any) -> Pointer:
        """Make an object."""
        header, words = len(fields) << 10 | tag, list(map(self.word, fields))
        return Pointer(self._thread, self._linked.alloc(self.mem, self.ti, header, words))

    def dereference(self, pointer: Any, i: int) -> Any:
        """Fetch a field."""
        return self.value(self._linked.dereference(self.mem, pointer.address, i))

    def mutable_update(self, holder: Any, i: int, value: Any) -> None:
        """Store into a field."""
        self._linked.mutable_update(self.mem, self.ti, holder.address + i * WORD, self.word(value))

    def push_frame(self, *names: str, title: str = "") -> Any:
        """Push a frame, which only `with` pops. This is `structs.push_frame`, inlined."""
        words = self.mem.words
        root = words[_SP] + FRAME_BYTES
        end, at = root + len(names) * WORD, root // WORD
        if end > words[_STACK_END]:
            raise FrameError("The stack is full. Run the program with more stack_words.")
        for slot in range(at, end // WORD):
            words[slot] = 1
        words[at - 3], words[at - 2], words[at - 1] = end, root, words[_FP]
        words[_FP], words[_SP] = words[_SP], end
        return _frame_type(names)(self, at)


def _globals(direct: Direct, checked: Globals) -> object:
    """The global roots. A name's first assignment goes the long way, and gives it a property."""

    class Fast:
        def __getattr__(self, name: str) -> Any:
            return checked[name]

        def __setattr__(self, name: str, value: Any) -> None:
            if name in checked._slots:
                direct.mem.words[checked._slots[name] >> 3] = direct.word(value)
            else:
                checked[name] = value
                at = checked._slots[name] >> 3
                setattr(Fast, name, property(lambda _: direct.value(direct.mem.words[at])))

    return Fast()


class _Frame:
    __slots__ = ("_at", "_direct")

    def __init__(self, direct: Direct, at: Address) -> None:
        self._direct, self._at = direct, at

    def __enter__(self) -> "_Frame":
        return self

    def __exit__(self, *error: object) -> None:
        words = self._direct.mem.words
        words[_FP], words[_SP] = words[self._at - 1], self._at * WORD - FRAME_BYTES

    def __getitem__(self, name: str) -> Any:
        return getattr(self, name)

    def __setitem__(self, name: str, value: Any) -> None:
        setattr(self, name, value)


@lru_cache(maxsize=4096)
def _frame_type(names: tuple[str, ...]) -> type[_Frame]:
    def slot(i: int) -> property:
        def read(frame: _Frame) -> Any:
            return frame._direct.value(frame._direct.mem.words[frame._at + i])

        def write(frame: _Frame, value: Any) -> None:
            frame._direct.mem.words[frame._at + i] = frame._direct.word(value)

        return property(read, write)

    return type("Frame", (_Frame,), {"__slots__": ()} | {x: slot(i) for i, x in enumerate(names)})
