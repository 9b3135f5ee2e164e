"""The paper's C structs, as views of memory.

A struct holds only an address: `space.next += WORD` reads and writes a word of memory. So the
whole state of a run is one array, which can be watched, copied, or handed to compiled code.

    0x0100  thread_info            0x1000  outliers
    0x0140  system                 0x2000  the stack of frames
    0x0200  heap, with its spaces  0x8000  g0, then each further space as it is created

The stack and g0 move up if more outlier or stack words are asked for.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from certigc_lab.errors import HeapLimitError, also_called, require_int
from certigc_lab.machine.memory import Memory
from certigc_lab.machine.words import NULL, WORD, Address, Word, encode_int

THREAD_INFO = 0x100
SYSTEM = 0x140
HEAP = 0x200
SPACES = 0x240
OUTLIERS = 0x1000

SPACE_BYTES = 4 * WORD
FRAME_BYTES = 3 * WORD

PAPER_NURSERY = 2**16
DEFAULT_MAX_WORDS = 2**27  # 1 GiB
DEFAULT_STACK_WORDS = 3072
DEFAULT_OUTLIER_WORDS = 512
MAX_DEPTH = 200  # forward recurses this deep, and Python's own stack has to hold it
MAX_GROWTH = 64


class WordField(property):
    """An attribute that lives in memory, `index` words into its struct."""

    index: int

    if TYPE_CHECKING:

        def __get__(self, struct: Any, owner: Any = None) -> int: ...  # type: ignore[override]
        def __set__(self, struct: Any, word: int) -> None: ...


def word_field(index: int) -> WordField:
    """Declare word `index` of a struct."""
    offset = index * WORD

    def read(struct: Struct) -> int:
        return struct.mem.words[struct.address + offset >> 3]

    def write(struct: Struct, word: int) -> None:
        struct.mem[struct.address + offset] = word

    field = WordField(read, write)
    field.index = index
    return field


class Struct:
    """Some named words at an address."""

    __slots__ = ("address", "mem")

    def __init__(self, mem: Memory, address: Address) -> None:
        self.mem = mem
        self.address = address

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Struct) and (self.mem, self.address) == (other.mem, other.address)

    def __hash__(self) -> int:
        return self.address

    def __repr__(self) -> str:
        fields = (f"{name}={getattr(self, name):#x}" for name in self.field_names())
        return f"{type(self).__name__}({', '.join(fields)})"

    @classmethod
    def field_names(cls) -> list[str]:
        """The names of the struct's words, in the order of their addresses."""
        return [name for name, field in vars(cls).items() if isinstance(field, WordField)]


class Space(Struct):
    """One generation: objects from `start`, free words from `next`, remembered set from `limit`."""

    __slots__ = ()

    start = word_field(0)
    next = word_field(1)
    limit = word_field(2)
    rem_limit = word_field(3)

    @property
    def index(self) -> int:
        """Which generation this is: 0 for the nursery."""
        return (self.address - SPACES) // SPACE_BYTES

    @property
    def size(self) -> int:
        """How many words the space has in all."""
        return (self.rem_limit - self.start) // WORD

    @property
    def free(self) -> int:
        """How many words hold neither objects nor remembered-set entries."""
        return (self.limit - self.next) // WORD

    def contains(self, address: Address) -> bool:
        """The paper's `Is_from`: whether `address` is among the objects or free words."""
        return self.start <= address < self.limit

    def create(self, size: int) -> None:
        """Give the space `size` fresh words, all free."""
        start = System(self.mem, SYSTEM).malloc(size)
        self.start = start
        self.next = start
        self.limit = start + size * WORD
        self.rem_limit = start + size * WORD


class Heap(Struct):
    """The collector's own data: its settings, and one descriptor for each space."""

    __slots__ = ()

    depth = word_field(0)  # the bound on depth-first copying
    growth = word_field(1)  # how many times larger each generation is than the last
    max_spaces = word_field(2)
    # The paper's collector leaves the remaining words at 0.
    free_list = word_field(3)
    todo = word_field(4)
    saved_limit = word_field(5)  # the true `ti.limit`, while an interrupt is pending
    interrupts = word_field(6)  # how many have been served
    credit = word_field(7)  # words that may yet be promoted before the next mark and sweep

    @also_called(index="i")
    def space(self, index: int) -> Space:
        """The descriptor of generation `index`. Its `start` is NULL until it is created."""
        return Space(self.mem, SPACES + index * SPACE_BYTES)


class Frame(Struct):
    """One frame of the linked stack. Its root slots are the words from `root` up to `next`."""

    __slots__ = ()

    next = word_field(0)
    root = word_field(1)
    prev_address = word_field(2)

    @property
    def prev(self) -> Frame | None:
        """The frame below this one."""
        return None if self.prev_address == NULL else Frame(self.mem, self.prev_address)


class ThreadInfo(Struct):
    """What the mutator and the collector share."""

    __slots__ = ()

    alloc = word_field(0)
    limit = word_field(1)
    heap_address = word_field(2)
    fp_address = word_field(3)
    nalloc = word_field(4)  # words wanted after the collection, headers included

    @property
    def heap(self) -> Heap:
        """The collector's own data, which a mutator never looks into."""
        return Heap(self.mem, self.heap_address)

    @property
    def fp(self) -> Frame | None:
        """The top frame."""
        return None if self.fp_address == NULL else Frame(self.mem, self.fp_address)


class System(Struct):
    """What C's runtime would keep: the state of malloc, and the stack pointer."""

    __slots__ = ()

    brk = word_field(0)  # where the next space will start
    held = word_field(1)  # words given to spaces so far
    max_words = word_field(2)
    outlier_end = word_field(3)
    stack_start = word_field(4)
    sp = word_field(5)
    stack_end = word_field(6)

    def malloc(self, words: int) -> Address:
        """Fresh memory, with a gap after it so that no space starts where another ends."""
        if self.held + words > self.max_words:
            raise HeapLimitError(words, self.held, self.max_words)
        start = self.brk
        end = (start + words * WORD | 0xFF) + 1
        self.mem.grow(end)
        self.brk = end
        self.held += words
        return start


def push_frame(mem: Memory, ti: ThreadInfo, slots: int) -> Frame:
    """Link a new top frame whose slots hold the integer 0. The stack must have room for it."""
    system: System = System(mem, SYSTEM)
    frame: Frame = Frame(mem, system.sp)
    root = frame.address + FRAME_BYTES
    end = root + slots * WORD
    for slot in range(root, end, WORD):
        mem[slot] = encode_int(0)
    frame.root = root
    frame.next = end
    frame.prev_address = ti.fp_address
    system.sp = end
    ti.fp_address = frame.address
    return frame


def pop_frame(mem: Memory, ti: ThreadInfo, frame: Frame) -> None:
    """Unlink `frame`, which must be the top one."""
    ti.fp_address = frame.prev_address
    System(mem, SYSTEM).sp = frame.address


def set_root(mem: Memory, slot: Address, word: Word) -> None:
    """Store into a root slot, which needs no barrier."""
    mem[slot] = word


def max_spaces(nursery: int) -> int:
    """The paper's MAX_SPACES: how many doubling generations a 64-bit address space can hold."""
    return 64 - (2 + (nursery * WORD - 1).bit_length())


def boot(
    nursery: int = PAPER_NURSERY,
    *,
    depth: int = 0,
    growth: int = 2,
    max_words: int = DEFAULT_MAX_WORDS,
    stack_words: int = DEFAULT_STACK_WORDS,
    outlier_words: int = DEFAULT_OUTLIER_WORDS,
) -> ThreadInfo:
    """A new machine with an empty nursery and no frames. Its memory is the result's `mem`."""
    max_words = require_int("max_words", max_words, 2, 2**40)
    nursery = require_int("nursery (which counts towards max_words)", nursery, 2, max_words)
    depth = require_int("depth", depth, 0, MAX_DEPTH)
    growth = require_int("growth", growth, 2, MAX_GROWTH)
    stack_start = OUTLIERS + require_int("outlier_words", outlier_words, 0, 2**24) * WORD
    stack_end = stack_start + require_int("stack_words", stack_words, 16, 2**24) * WORD

    mem = Memory(np.zeros(OUTLIERS // WORD, np.int64))
    system = System(mem, SYSTEM)
    system.max_words = max_words
    system.outlier_end = OUTLIERS
    system.stack_start = system.sp = stack_start
    system.stack_end = system.brk = stack_end

    heap = Heap(mem, HEAP)
    heap.depth, heap.growth, heap.max_spaces = depth, growth, max_spaces(nursery)
    g0 = heap.space(0)
    g0.create(nursery)

    ti = ThreadInfo(mem, THREAD_INFO)
    ti.alloc, ti.limit, ti.heap_address = g0.start, g0.limit, HEAP
    return ti
