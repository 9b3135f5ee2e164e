"""Turning what a student points at in the playground into a scenario's operations."""

from collections import deque

from certigc_lab.errors import InputError, brief
from certigc_lab.machine import STRING_TAG, WORD, Address, encode_int, pack_bytes
from certigc_lab.scenarios.shadow import Op
from certigc_lab.trace.snapshot import Snapshot


class Editor:
    """Makes one edit. An object that no root holds is fetched into a frame of the edit's own."""

    def __init__(self, heap: Snapshot, *, barrier: bool) -> None:
        self._heap = heap
        self._store = "store" if barrier else "store_unrecorded"
        holders = sorted(heap.holders, key=lambda holder: holder.kind != "frame")
        self._slots = {at: name for holder in holders for at, name in holder.slots.items()}
        self._roots = [at for at, name in self._slots.items() if name.startswith("r")]
        self._ops: list[Op] = []
        self._borrowed = 0

    def link(self, slot: Address, target: Address) -> list[Op]:
        """Make a slot point to an object."""
        return self._put(slot, self._fetch(target))

    def clear(self, slot: Address) -> list[Op]:
        """Set a slot to 0."""
        return self._put(slot, 0)

    def allocate(self, slot: Address, text: str) -> list[Op]:
        """Make the object that `text` describes, for `slot` or else for the first free root."""
        text, slot = text.strip(), slot or self._free_root()
        if len(text) > 1 and text[0] == text[-1] == '"':
            tag, fields = STRING_TAG, list[int | str](pack_bytes(text[1:-1].encode()))
        else:
            tag, fields = 0, [self._operand(word) for word in text.replace(",", " ").split()]
        root = self._slots[slot] if slot in self._roots else self._borrow()
        self._ops.append(("alloc", root, tag, fields))
        return self._framed() if slot in self._roots else self._put(slot, root)

    def _free_root(self) -> Address:
        for root in self._roots:
            if self._heap.mem[root] == encode_int(0):
                return root
        raise InputError("No root is free. Point at the root or field to use, or push a frame.")

    def _operand(self, word: str) -> int | str:
        named = {self._heap.name(placement): at for at, placement in self._heap.objects.items()}
        if word in named:
            return self._fetch(named[word])
        if word in self._slots.values():
            return word
        try:
            return int(word)
        except ValueError:
            raise InputError(
                f"The picture has no object and no root slot called {brief(word)}. Write "
                'integers and names, as in 7 A r1, or one "string".'
            ) from None

    def _put(self, slot: Address, value: int | str) -> list[Op]:
        if slot in self._slots:
            self._ops.append(
                ("set" if slot in self._roots else "store_outlier", self._slots[slot], value)
            )
            return self._framed()
        owner = next((p for p in self._heap.objects.values() if slot in p.fields), None)
        if owner is None:
            raise InputError("That slot has gone. Point at one in the picture as it is now.")
        if slot not in self._heap.pointer_fields(owner):
            raise InputError(f"{self._heap.name(owner)} holds raw bits, which cannot be values.")
        holder = self._fetch(owner.address)
        self._ops.append((self._store, holder, (slot - owner.address) // WORD, value))
        return self._framed()

    def _fetch(self, target: Address) -> str:
        """The name of a root that holds the object, once the operations so far have run."""
        start, *fields = self._path(target)
        root = self._slots[start]
        if start in self._roots and not fields:
            return root
        held = self._borrow()
        if start not in self._roots:
            self._ops.append(("load_outlier", held, root))
            root = held
        for i in fields:
            self._ops.append(("load", held, root, i))
            root = held
        return held

    def _path(self, target: Address) -> tuple[int, ...]:
        """The shortest way to an object: a root or an outlier, and then fields by number."""
        heap, seen = self._heap, set[Address]()
        if target not in heap.objects:
            raise InputError("That object has gone. Point at one in the picture as it is now.")
        queue = deque[tuple[Address, tuple[int, ...]]]((at, (at,)) for at in self._slots)
        while queue:
            slot, path = queue.popleft()
            address = heap.mem[slot]
            if address == target:
                return path
            if address in heap.objects and address not in seen:
                seen.add(address)
                fields = heap.pointer_fields(heap.objects[address])
                queue += ((field, (*path, i)) for i, field in enumerate(fields))
        raise InputError(
            f"{heap.name(heap.objects[target])} is garbage: no root leads to it, so the program "
            "can never use it again."
        )

    def _borrow(self) -> str:
        self._borrowed += 1
        return f"r{len(self._roots) + self._borrowed - 1}"

    def _framed(self) -> list[Op]:
        return [("push", self._borrowed), *self._ops, ("pop",)] if self._borrowed else self._ops
