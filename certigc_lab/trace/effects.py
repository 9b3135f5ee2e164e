"""What a written word, or the value of one of the collector's variables, means."""

from certigc_lab.machine import FORWARDED, WORD, Address, Frame, Heap, Space, Word, survey, words
from certigc_lab.machine.structs import HEAP, OUTLIERS
from certigc_lab.trace.census import Census
from certigc_lab.trace.wording import count, listed

FREE_LIST = HEAP + Heap.field_names().index("free_list") * WORD


class Effects:
    """Words for the steps that are one line long."""

    def __init__(self, census: Census) -> None:
        self.census, self.mem = census, census.mem
        self.slot, self.value, self.place = census.slot, census.value, census.where
        self._filling = range(0)  # the fields under the last header that no object owns yet

    def variable(self, name: str, value: object, loaded: bool) -> str:
        """A value in a variable. Only its name, and whether it was `loaded`, tell its type."""
        if isinstance(value, Space):
            return f"g{value.index}"
        if isinstance(value, Frame):
            return f"the frame at {value.address:#x}"
        if isinstance(value, list | tuple | set):
            return f"a {type(value).__name__} of {count(len(value), 'item')}"
        if type(value) is not int:
            plain = value is None or type(value) is bool
            return str(value) if plain else f"a value of type {type(value).__name__}"
        if value.bit_length() > 64:
            return "a number too large for a word"
        if name.startswith(("header", "hd")):
            return f"{value} ({'forwarded' if value == FORWARDED else _header(value)})"
        if value % WORD or value < OUTLIERS:
            tagged = (loaded or name in ("field", "value")) and not words.is_pointer(value)
            return f"{value} (the integer {words.decode_int(value)})" if tagged else str(value)
        census = self.census
        is_slot = value in census.field_of and name.startswith(("slot", "field"))
        if is_slot or value in census.slot_names:
            return f"the address of {self.slot(value)}"
        if value in census.at:
            return f"{self.place(value)} (a pointer to {self.value(value)})"
        return self.place(value)

    def writes(self, writes: list[tuple[Address, Word]], function: str) -> str:
        """What one line of a function wrote."""
        if not writes:
            return ""
        more = f" ({len(writes)} words were written.)" if len(writes) > 1 else ""
        return self.write(*writes[-1], function) + more

    def write(self, address: Address, word: Word, function: str = "") -> str:
        """What one word now means."""
        census = self.census
        if address < OUTLIERS:
            return f"{self.place(address)} is now {self.place(word) if word >= OUTLIERS else word}."
        if owner := census.at.get(address + WORD):
            name = census.title(owner)
            if word == FORWARDED:
                return f"The original, {name}, gets header 0, which marks it as forwarded."
            return f"The header of {name} at {self.place(address + WORD)} says {_header(word)}."
        owner = census.field_of.get(address)
        if owner is None and address not in census.slot_names:
            return self._unowned(address, word, function)
        if owner and self.mem[owner.address - WORD] == FORWARDED:
            field = f"Field {(address - owner.address) // WORD} of {census.title(owner)}"
            if address == owner.address:
                return f"{field} now holds the forwarding pointer, {self.place(word)}."
            return f"{field} is spare, and now links to {self.value(word) if word else 'nothing'}."
        return self._holds(self.slot(address), word, owner.tag if owner else 0)

    def _holds(self, slot: str, word: Word, tag: int) -> str:
        if tag >= words.NO_SCAN_TAG:
            return f"{slot} now holds the raw word {word:#x}."
        if words.is_pointer(word):
            return f"{slot} now points to {self.value(word)} at {self.place(word)}."
        return f"{slot} now holds {self.value(word)}."

    def _unowned(self, address: Address, word: Word, function: str) -> str:
        """A word outside every object: an entry, a free block, or an object in the making."""
        census, place = self.census, self.place(address)
        is_field = word in census.field_of or word in census.slot_names
        if function in ("mutable_update", "forward_remset") and is_field:
            return (
                f"{place} becomes an entry of the remembered set: it holds the address of the "
                f"field {self.slot(word)}, so that a collection will look there."
            )
        if function in ("free_block", "sweep"):
            if words.colour_of(word) == words.BLUE and not survey.location(self.mem, word):
                size = count(1 + words.size_of(word), "word")
                return f"{place} gets a blue header: a free block of {size} starts there."
            return f"The free block links to {self.place(word) if word else 'no other'}."
        if address in self._filling:
            i, header = self._filling.index(address), self.mem[self._filling.start - WORD]
            self._filling = self._filling if address != self._filling[-1] else range(0)
            return self._holds(f"Field {i} of the new object", word, words.tag_of(header))
        end = address + (1 + words.size_of(word)) * WORD
        if not is_field and address + WORD < end <= self.mem.end and words.colour_of(word) == 0:
            self._filling = range(address + WORD, end, WORD)
            return f"{place} gets the header of a new object: {_header(word)}."
        shown = f"the address of {self.slot(word)}" if is_field else f"{word:#x}"
        return f"{place}, which is in no object, now holds {shown}."

    def fate(self, writes: list[tuple[Address, Word]], function: str) -> str:
        """What these writes did to an object, if anything, under a collector with no to-space."""
        census = self.census
        for address, word in writes:
            if address in census.at and self.mem[address - WORD] == FORWARDED and word in census.at:
                name, place = census.name(census.at[address]), self.place(word)
                original = self.value(address)
                return f"{name} is copied to {place}. {original} keeps a forwarding pointer."
            if address + WORD in census.at and words.colour_of(word) == words.BLACK:
                return f"{self.value(address + WORD)} has been reached, so it is marked black."
            gone = census.last_removed
            if gone and (gone.died, gone.address) == (census.now, address + WORD):
                return f"{census.name(gone)} was not marked, so its words are free again."
            if function == "sweep" and address + WORD in census.at:
                return f"{self.value(address + WORD)} was marked, so it stays, and is white again."
            if address == FREE_LIST and function == "free_block" and census.is_word(word - WORD):
                size = count(1 + words.size_of(self.mem[word - WORD]), "word")
                return f"The block of {size} at {self.place(word)} joins the free list."
        return ""

    def run(self, start: Address) -> str:
        """An item of the mark list, which is a run of slots, by where it starts."""
        if start in self.census.at:
            return self.value(start)
        return "the outliers" if start == OUTLIERS else "a frame"

    def marking(self, before: tuple[Address, ...], after: tuple[Address, ...]) -> str:
        """How the mark list has changed."""
        if len(after) >= len(before):
            added = listed([self.run(start) for start in after if start not in before])
            return f"The mark list gains {added or 'an item again'}, to be looked through later."
        taken = listed([self.run(start) for start in before if start not in after])
        return f"Next off the mark list: {taken or 'an item'}. Each slot there is looked at."


def _header(word: Word) -> str:
    colour = ("", ", grey", ", blue", ", black")[words.colour_of(word)]
    return f"size {words.size_of(word)}, tag {words.tag_of(word)}{colour}"
