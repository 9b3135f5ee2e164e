"""The contract of `forward`, checked in time proportional to what the call copies."""

from __future__ import annotations

from collections.abc import Iterator
from numbers import Integral

from certigc_lab.errors import brief
from certigc_lab.machine import WORD, Address, Space, Word, survey
from certigc_lab.spec import predicates
from certigc_lab.spec.contract import Context, Contract
from certigc_lab.spec.verdict import Verdict


class Copying:
    """What stays fixed while one space is copied to another, and the slots known to be valid."""

    def __init__(self, context: Context, source: Space, target: Space) -> None:
        g = context.graph(collecting=True)
        assert g.layout is not None
        self.context, self.source, self.target = context, source, target
        self.from_space = range(source.start, source.limit)
        self.objects = set(g.layout.addresses[source.index])
        self.slots = {*g.layout.root_slots, *survey.outlier_words(context.mem)}
        self.raw: set[Address] = set()
        self._indexed = target.next
        # The slots of the other generations are indexed only if `forward` is given one.
        self._unindexed = list(zip(g.layout.addresses, g.generations, strict=True))
        del self._unindexed[source.index]

    def _add(self, address: Address, size: int, no_scan: bool) -> None:
        (self.raw if no_scan else self.slots).update(range(address, address + size * WORD, WORD))

    def index_fields(self, slot: Address) -> None:
        """Learn the fields of the latest copies and, unless `slot` is one, of all other objects."""
        self._index_copies()
        while self._unindexed and slot not in self.slots and slot not in self.raw:
            addresses, generation = self._unindexed.pop(0)
            for address, label in zip(addresses, generation.labels, strict=True):
                self._add(address, len(label.fields), label.no_scan)

    def _index_copies(self) -> None:
        while self._indexed < min(self.target.next, self.target.limit):
            (header,) = self.context.words(self._indexed, 1)
            end = self._indexed + (1 + (header >> 10)) * WORD
            if not self._indexed + WORD < end <= self.target.next:
                return
            self._add(self._indexed + WORD, header >> 10, header & 255 >= 251)
            self._indexed = end


class CopyContract(Contract):
    """What the contracts of the functions that copy from `source` to `target` have in common."""

    def spaces(self) -> Iterator[Verdict]:
        """The arguments are two spaces and a depth."""
        source, target, depth = self.args[1], self.args[2], self.args[-1]
        for space in (source, target):
            if not isinstance(space, Space):
                yield Verdict("graph_has_gen", f"{brief(space)} was passed in place of a space.")
        self.source: Space = source
        self.target: Space = target
        self.i, self.j, self.next = source.index, target.index, target.next
        if not isinstance(depth, (int, Integral)) or depth < 0:
            yield Verdict("0 <= depth", f"The depth is {brief(depth)}.")

    def forward_condition(self) -> Iterator[Verdict]:
        """The whole graph is fit for copying."""
        g = self.context.graph(collecting=True)
        if self.context.first_time(g, "forward_condition", self.i, self.j):
            yield predicates.graph_heap_compatible(g)
            yield predicates.forward_condition(g, self.i, self.j)

    def may_copy(self, address: Address) -> bool:
        """Whether a word may be written in order to copy and mark an object."""
        source, target = self.source, self.target
        return (
            self.next <= address < target.limit
            or source.start <= address < source.next
            or address == target.address + WORD
        )


class Forward(CopyContract):
    """The slot ends up at the one copy of its object. How deep it copies is its own affair."""

    footprint = (
        "its slot, target.next, the free words of the to-space, and the header and field 0 of "
        "an object that it copies"
    )

    def pre(self) -> Iterator[Verdict]:
        yield from self.spaces()
        context, slot = self.context, self.args[3]
        known = context.copying
        if known is None or (known.source, known.target) != (self.source, self.target):
            yield from self.forward_condition()
            context.copying = Copying(context, self.source, self.target)
        self.copying: Copying = context.copying
        if not isinstance(slot, (int, Integral)):
            yield Verdict("forward_p_compatible", f"The slot is {brief(slot)}, not an address.")
        slot = int(slot)
        if slot not in self.copying.slots:
            yield from self._unusual_slot(slot)
        self.slot: Address = slot
        self.old = context.mem.words[slot >> 3]
        self.moves = not self.old & 1 and self.old in self.copying.from_space
        if self.moves and self.old not in self.copying.objects:
            problem = f"{context.place(slot)} holds {context.show(self.old)}, not an object."
            yield Verdict("forward_p_compatible", problem, (slot,))
        self.was_marked = self.moves and context.mem.words[(self.old >> 3) - 1] == 0
        self.overwritten: dict[Address, Word] = {}  # in the from-space
        self.copied_by_others = 0

    def _unusual_slot(self, slot: Address) -> Iterator[Verdict]:
        context, copying = self.context, self.copying
        copying.index_fields(slot)
        if slot in copying.raw:
            (word,) = context.words(slot, 1)
            if not word & 1 and word in copying.from_space:
                problem = (
                    f"{context.place(slot)} is a raw word of a no-scan object. Its bits look like "
                    f"{context.show(word)}, but it is data, and forwarding would change it."
                )
                yield Verdict("forward_p_compatible", problem, (slot,))
        elif slot not in copying.slots:
            where = "is not the address of a root slot, an outlier word or a field"
            if slot in copying.from_space:
                where = "lies in the from-space, where every field is about to be abandoned"
            problem = f"The slot {context.place(slot)} {where}."
            yield Verdict("forward_p_compatible", problem, (slot,))

    def may_write(self, address: Address) -> bool:
        if address in self.copying.from_space:
            objects = self.copying.objects
            return self.moves and (address in objects or address + WORD in objects)
        return address == self.slot or (self.moves and self.may_copy(address))

    def wrote(self, address: Address, old: Word) -> None:
        if address in self.copying.from_space:
            self.overwritten.setdefault(address, old)

    def called(self, inner: Contract) -> None:
        if isinstance(inner, CopyContract):
            self.copied_by_others += self.target.next - inner.next

    def post(self, result: object) -> Iterator[Verdict]:
        context, objects = self.context, self.copying.objects
        touched = {at if at in objects else at + WORD for at in self.overwritten}
        if self.moves and not self.was_marked:
            touched.add(self.old)
        self.copied = self.copied_by_others
        for address in sorted(touched):
            yield from self._was_copied(address)
        grown = self.target.next - self.next
        if grown != self.copied:
            problem = (
                f"target.next moved by {grown / WORD:g} words, and the objects that were copied "
                f"for the first time take {self.copied // WORD}, headers included."
            )
            yield Verdict("graph_heap_compatible", problem, (self.next,))
        wanted = context.mem.words[self.old >> 3] if self.moves else self.old
        found = context.mem.words[self.slot >> 3]
        if found != wanted:
            why = "its object's copy" if self.moves else "as before, since it was not in from-space"
            problem = (
                f"The slot {context.place(self.slot)} holds {context.show(found)}, and should "
                f"hold {context.show(wanted)}: {why}."
            )
            yield Verdict("forward_relation", problem, (self.slot,))

    def _was_copied(self, old: Address) -> Iterator[Verdict]:
        context, place = self.context, self.context.place
        mark, new = context.words(old - WORD, 2)
        header = self.overwritten.get(old - WORD, mark)
        if header == 0:
            if self.overwritten.get(old, new) != new or mark != 0:
                problem = f"The object at {place(old)} already had a copy, and has lost it."
                yield Verdict("copy_compatible", problem, (old,))
            return
        if mark != 0:
            problem = (
                f"The object at {place(old)} was not marked as forwarded, so the next pointer to "
                "it would get a second copy."
            )
            if self.target.next == self.next and not self.overwritten:
                problem = f"The object at {place(old)} is in the from-space, and was not copied."
            yield Verdict("copy_compatible", problem, (old,))
        if new % WORD or not self.next < new < self.target.limit:
            problem = (
                f"Field 0 of the marked object at {place(old)} holds {context.show(new)}. It "
                f"should hold the forwarding pointer: the address of field 0 of the new copy."
            )
            yield Verdict("copy_compatible", problem, (old,))
        original = [header, *context.words(old, header >> 10)]
        original[1] = self.overwritten.get(old, new)
        copy = context.words(new - WORD, len(original))
        for i, (word, found) in enumerate(zip(original, copy, strict=False)):
            scanned = i > 0 and header & 255 < 251 and word in self.copying.objects
            if found != word and not (scanned and context.words(word - WORD, 2) == [0, found]):
                part = f"Field {i - 1}" if i else "The header"
                problem = (
                    f"{part} of the copy at {place(new)} holds {found:#x}, where the original at "
                    f"{place(old)} had {word:#x}."
                )
                yield Verdict("forward_relation", problem, (new + (i - 1) * WORD,))
        self.copied += len(original) * WORD
