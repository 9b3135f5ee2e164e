"""The paper's own API, by hand: the caller ensures room and saves its roots."""

from __future__ import annotations

from itertools import pairwise
from typing import cast

from certigc_lab import errors
from certigc_lab.collector import Collector
from certigc_lab.errors import also_called, brief, require_int
from certigc_lab.machine import WORD, Address, Frame, ThreadInfo, Word, structs, survey, words
from certigc_lab.machine.structs import FRAME_BYTES, OUTLIERS, SYSTEM, System
from certigc_lab.mutator.roots import Globals, Roots
from certigc_lab.mutator.runtime import Runtime, checked_header, operation
from certigc_lab.mutator.values import Outlier, Pointer, Value


class Thread(Runtime):
    """The operations of the paper's API.

    Each operation checks its arguments before it changes anything.
    """

    def __init__(
        self, ti: ThreadInfo, collector: Collector, *, stress: bool, check_stale: bool
    ) -> None:
        super().__init__(ti, collector, check_stale=check_stale)
        self.stress = stress
        self.collections = 0
        self.stack: list[Roots] = []
        self.globals = Globals(self, words.NULL, "globals", {})
        self._system = System(self.mem, SYSTEM)
        self._just_collected = False
        self._unfinished: tuple[Address, set[int]] | None = None  # an object, its missing fields

    # Allocation.

    @property
    def headroom(self) -> int:
        """How many words the allocation space has left."""
        return max(0, (self.ti.limit - self.ti.alloc) // WORD)

    def available(self, n: int) -> bool:
        """Whether `n` fields and a header fit. Under stress, only just after a collection."""
        if self.stress and not self._just_collected:
            return False
        return self._available(require_int("The number of fields", n, 0, 2**54))

    @operation
    def _available(self, n: int) -> bool:
        return bool(self._linked.available(self.ti, n))

    def alloc(self, tag: int, *fields: Value) -> Pointer:
        """Make an object. There must be room. Under a no-scan tag, integers are raw words."""
        header, field_words = self.encode(tag, fields)
        self._require_room(1 + len(fields), "This object")
        return self.pointer(self._alloc(header, field_words))

    @operation
    def _alloc(self, header: Word, fields: list[Word]) -> Address:
        self._just_collected = False
        return cast(Address, self._linked.alloc(self.mem, self.ti, header, fields))

    @also_called(size="n")
    def reserve(self, tag: int, size: int) -> Pointer:
        """Make an object whose fields hold whatever was there, until `initialise` sets each.

        Its header is grey meanwhile, and the heap may be read but not changed otherwise.
        """
        size = require_int("The number of fields", size, 0, 2**54)
        header = checked_header(tag, size)
        self._require_room(1 + size, "This object")
        return self.pointer(self._reserve(header))

    @operation
    def _reserve(self, header: Word) -> Address:
        size, new = words.size_of(header), self.ti.alloc + WORD
        self.ti.alloc = new + size * WORD
        self.mem[new - WORD] = words.make_header(size, words.tag_of(header), words.GREY)
        self._unfinished, self._just_collected = (new, set(range(size))), False
        return new

    @also_called(pointer="p", value="word")
    def initialise(self, pointer: Pointer, i: int, value: Value) -> None:
        """Give field `i` of the reserved object its first value. This needs no barrier."""
        field = self.field_address(pointer, i)
        if self._unfinished is None or self._unfinished[0] != pointer.address:
            raise errors.UnfinishedObjectError(
                f"{pointer!r} is not a reserved object. To change a field, use mutable_update."
            )
        raw = words.is_no_scan(pointer.header)
        self._initialise(field, self.word(value, raw), raw)

    @operation
    def _initialise(self, field: Address, word: Word, raw: bool) -> None:
        assert self._unfinished is not None
        new, missing = self._unfinished
        self.mem[field] = word
        missing.discard((field - new) // WORD)
        if not missing:
            header = self.mem[new - WORD]
            self.mem[new - WORD] = words.make_header(words.size_of(header), words.tag_of(header))
            self._unfinished = None

    def _require_room(self, needed: int, what: str) -> None:
        self._require_finished()
        if self.headroom < needed:
            raise errors.NoRoomError(
                f"{what} needs {needed} free word{'s' * (needed > 1)}, and the allocation space "
                f"has {self.headroom}. Save your roots in a frame and call "
                f"garbage_collect({needed}) first."
            )

    def _require_finished(self) -> None:
        if self._unfinished is not None:
            new, missing = self._unfinished
            raise errors.UnfinishedObjectError(
                f"Field {min(missing)} of the object reserved at {survey.describe(self.mem, new)} "
                "is not initialised, so full_gc does not hold. Initialise every field first."
            )

    # Reading and writing.

    def dereference(self, pointer: Value, i: int) -> Value:
        """Field `i` of an object: a value or, from a no-scan object, the raw word."""
        field, address = self.field_address(pointer, i), self.word(pointer)
        i = (field - address) // WORD
        if self._unfinished and self._unfinished[0] == address and i in self._unfinished[1]:
            raise errors.UnfinishedObjectError(f"Field {i} behind {pointer!r} is not initialised.")
        word = self._dereference(address, i)
        return word if words.is_no_scan(self.mem[address - WORD]) else self.value(word)

    @operation
    def _dereference(self, address: Address, i: int) -> Word:
        return cast(Word, self._linked.dereference(self.mem, address, i))

    @also_called(holder="p")
    def mutable_update(self, holder: Value, i: int, value: Value) -> None:
        """Store into field `i` of an object or an outlier. There must be one free word."""
        field, word = self.field_address(holder, i, to_store=True), self.word(value)
        self._require_room(1, "A store")
        self._mutable_update(field, word, self.word(holder))

    @operation
    def _mutable_update(self, field: Address, word: Word, holder: Address) -> None:
        # The collector needs only the field; the contract wants to know whose it is.
        self._just_collected = False
        self._linked.mutable_update(self.mem, self.ti, field, word)

    def unrecorded_update(self, holder: Value, i: int, value: Value) -> None:
        """Store without the write barrier, which is a bug if it makes a back pointer."""
        self._unrecorded_update(self.field_address(holder, i, to_store=True), self.word(value))

    @operation
    def _unrecorded_update(self, field: Address, word: Word) -> None:
        self.mem[field] = word

    def new_outlier(self, name: str | None = None, size: int = 1) -> Outlier:
        """Make `size` words outside the heap, each holding the integer 0."""
        start = self._system.outlier_end
        room = (self._system.stack_start - start) // WORD
        size = require_int("An outlier's size", size, 1, 2**24)
        if size > room:
            raise errors.InputError(
                f"Only {room} outlier words are left. Make the Mutator with more outlier_words."
            )
        name = f"o{(start - OUTLIERS) // WORD}" if name is None else str(name)
        outlier = Outlier(name, start, size, self)
        self._new_outlier(outlier)
        return outlier

    @operation
    def _new_outlier(self, outlier: Outlier) -> None:
        self.outliers[outlier.address] = outlier
        self._system.outlier_end += outlier.size * WORD
        for address in range(outlier.address, self._system.outlier_end, WORD):
            self.mem[address] = words.encode_int(0)

    # Frames.

    def push_frame(self, *names: str, title: str = "") -> Roots:
        """Push a frame with one root slot for each name. Slots start as the integer 0."""
        for name in names:
            _check_slot_name(name)
        if len(set(names)) < len(names):
            raise errors.FrameError(f"A frame's slots need different names, not {brief(names)}.")
        self._require_stack(FRAME_BYTES + len(names) * WORD)
        return self._push_frame(names, str(title))

    @operation
    def _push_frame(self, names: tuple[str, ...], title: str) -> Roots:
        frame = structs.push_frame(self.mem, self.ti, len(names))
        slots = dict(zip(names, range(frame.root, frame.next, WORD), strict=True))
        self.stack.append(Roots(self, frame.address, title, slots))
        return self.stack[-1]

    def pop_frame(self, frame: Roots) -> None:
        """Pop `frame`, which must be the top one."""
        if not self.stack or frame is not self.stack[-1]:
            if not any(frame is pushed for pushed in self.stack):
                raise errors.FrameError(f"{frame!r} is not on this stack, so it cannot be popped.")
            raise errors.FrameError(
                f"Frames are popped in the reverse order of their pushes, and {frame!r} is not "
                f"the top one. Pop {self.stack[-1]!r} first."
            )
        self._pop_frame(frame)

    @operation
    def _pop_frame(self, frame: Roots) -> None:
        structs.pop_frame(self.mem, self.ti, Frame(self.mem, frame._address))
        vars(self.stack.pop())["_address"] = words.NULL

    def slot_names(self) -> dict[Address, str]:
        """The name of every root slot, by its address."""
        frames = (self.globals, *self.stack)
        return {slot: name for frame in frames for name, slot in frame._slots.items()}

    def set_root(self, slot: Address, value: Value) -> None:
        """Write a root slot. `Roots` calls this."""
        self._set_root(slot, self.word(value))

    @operation
    def _set_root(self, slot: Address, word: Word) -> None:
        structs.set_root(self.mem, slot, word)

    def add_global(self, name: str) -> None:
        """Add a slot to the bottom frame. `Globals` calls this."""
        _check_slot_name(name)
        self._require_stack(FRAME_BYTES + WORD)
        self._add_global(name)

    @operation
    def _add_global(self, name: str) -> None:
        # The bottom frame lies at the far end of the stack's memory, and grows towards it.
        system = self._system
        if not self.globals._address:
            system.stack_end -= FRAME_BYTES
            bottom = Frame(self.mem, system.stack_end)
            bottom.next, bottom.prev_address = bottom.address, words.NULL
            vars(self.globals)["_address"] = bottom.address
        system.stack_end -= WORD
        self.mem[system.stack_end] = words.encode_int(0)
        Frame(self.mem, self.globals._address).root = system.stack_end
        self.globals._slots[name] = system.stack_end
        if self.stack:
            Frame(self.mem, self.stack[0]._address).prev_address = self.globals._address
        else:
            self.ti.fp_address = self.globals._address

    def _require_stack(self, needed: int) -> None:
        if self._system.sp + needed > self._system.stack_end:
            raise errors.FrameError(
                f"The stack is full, with {len(self.stack):,} frames. Pop some, or make the "
                "Mutator with more stack_words."
            )

    # Collection.

    @also_called(nalloc="words")
    def garbage_collect(self, nalloc: int = 0) -> None:
        """Collect, and ensure `nalloc` free words. Every pointer outside a root may go stale."""
        self._require_finished()
        self._garbage_collect(require_int("nalloc", nalloc, 0, 2**54))

    @operation
    def _garbage_collect(self, nalloc: int) -> None:
        self.ti.nalloc = nalloc
        backup = self.mem.copy() if self._may_reach_cap() else None
        try:
            self._linked.garbage_collect(self.mem, self.ti)
        except BaseException as error:
            if isinstance(error, errors.HeapLimitError) and backup is not None:
                self.mem.restore(backup)
            elif not getattr(error, "leaves_heap_usable", False):
                self.broken = f"{type(error).__name__}: {error}"
            raise
        self.collections += 1
        self._just_collected = True
        self._pointers.after_collection(self.mem, self.collections)

    def request_interrupt(self) -> None:
        """Ask the thread to stop at its next safe point, if its collector has safe points."""
        if "request_interrupt" not in self.collector.functions:
            raise errors.InputError(f"There are no safe points in {self.collector.name}.")
        self._request_interrupt()

    @operation
    def _request_interrupt(self) -> None:
        self._linked.request_interrupt(self.mem, self.ti)

    def _may_reach_cap(self) -> bool:
        """Whether the collection could fail half way, for want of a new generation.

        C aborts there. To lose nothing, we copy memory first, but only when this says we must.
        """
        system = self._system
        if (system.held + self.ti.nalloc) * (1 + 2 * self.ti.heap.growth) <= system.max_words:
            return False
        arriving = 0
        for young, old in pairwise(survey.extents(self.mem)):
            if not arriving and young.next != self.ti.alloc:
                continue  # a collection starts from the space that the mutator allocates in
            arriving += young.size - young.free
            if old.free - arriving >= young.size >= self.ti.nalloc:
                return False
        return True


def _check_slot_name(name: object) -> None:
    if not isinstance(name, str) or not name or name.startswith("_"):
        raise errors.FrameError(
            f"A slot's name is a string that does not start with '_', not {brief(name)}."
        )
