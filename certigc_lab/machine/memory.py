"""Memory: 64-bit words at byte addresses."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from certigc_lab.errors import WildAccessError, brief
from certigc_lab.machine.words import MAX_WORD, MIN_WORD, WORD, Address, Word

#: Nothing lives below this address, so that following NULL is a wild access.
FIRST_ADDRESS = 0x100


class Memory:
    """`mem[address]` reads or writes one word. Like hardware, it checks next to nothing."""

    __slots__ = ("array", "on_write", "words")

    on_write: Callable[[Address, Word], None]

    def __init__(self, array: NDArray[np.int64]) -> None:
        self._use(array)

    def _use(self, array: NDArray[np.int64]) -> None:
        self.array = array
        # A memoryview gives Python integers, and is faster to index than the array.
        self.words = array.data

    def __getitem__(self, address: Address) -> Word:
        return self.words[address >> 3]

    def __setitem__(self, address: Address, word: Word) -> None:
        self.words[address >> 3] = word

    @property
    def end(self) -> Address:
        """The first address past the end of memory."""
        return self.words.nbytes

    @property
    def base(self) -> int:
        """Where the host keeps address 0, for compiled code. `grow` may change it."""
        return self.array.ctypes.data

    def grow(self, end: Address) -> None:
        """Make every address below `end` exist. New words are 0."""
        if end > self.end:
            larger = np.zeros(end // WORD, np.int64)
            larger[: len(self.array)] = self.array
            self._use(larger)

    def copy(self) -> "Memory":
        """A snapshot that nothing watches."""
        return Memory(self.array.copy())

    def restore(self, snapshot: "Memory") -> None:
        """Put back the words of an earlier `copy`."""
        self.array[: len(snapshot.array)] = snapshot.array
        self.array[len(snapshot.array) :] = 0

    # Watching swaps the class, so that unwatched memory pays not even for a test.

    def watch(self, on_write: Callable[[Address, Word], None]) -> None:
        """Check every access from now on, and leave each write for `on_write` to carry out."""
        self.on_write = on_write
        self.__class__ = _WatchedMemory

    def unwatch(self) -> None:
        """Undo `watch`."""
        self.__class__ = Memory


class _WatchedMemory(Memory):
    __slots__ = ()

    def __getitem__(self, address: Address) -> Word:
        if type(address) is int and not address & 7 and address >= FIRST_ADDRESS:
            try:
                return self.words[address >> 3]
            except IndexError:
                pass
        return self.words[self._checked("read", address) >> 3]

    def __setitem__(self, address: Address, word: Word) -> None:
        if (
            type(address) is type(word) is int
            and not address & 7
            and FIRST_ADDRESS <= address < self.words.nbytes
            and MIN_WORD <= word <= MAX_WORD
        ):
            self.on_write(address, word)
            return
        address = self._checked("write", address)
        if not isinstance(word, int | np.integer) or not MIN_WORD <= word <= MAX_WORD:
            raise WildAccessError(
                f"Cannot write {brief(word)} at {address:#x}: it is not a 64-bit word."
            )
        self.on_write(address, int(word))

    def _checked(self, verb: str, address: object) -> Address:
        if not isinstance(address, int | np.integer):
            raise WildAccessError(f"Cannot {verb} at {brief(address)}: an address is an integer.")
        if not FIRST_ADDRESS <= address < self.end:
            raise WildAccessError(f"Cannot {verb} at {address:#x}: there is no memory there.")
        if address % WORD:
            raise WildAccessError(
                f"Cannot {verb} at {address:#x}: the address of a word is a multiple of {WORD}. "
                "Addresses count bytes, so the next word is at + WORD, not + 1. Or was an "
                "integer taken for a pointer?"
            )
        return int(address)

    def restore(self, snapshot: Memory) -> None:
        wanted = np.zeros_like(self.array)
        wanted[: len(snapshot.array)] = snapshot.array
        for index in np.flatnonzero(self.array != wanted).tolist():
            self.on_write(index * WORD, int(wanted[index]))
