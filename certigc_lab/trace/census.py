"""Which object is where, and what it is called, worked out from the writes alone."""

from collections import Counter
from string import ascii_uppercase

from certigc_lab.machine import FORWARDED, WORD, Address, Space, Word, survey, words
from certigc_lab.machine.memory import FIRST_ADDRESS
from certigc_lab.machine.structs import OUTLIERS, SPACE_BYTES, SPACES, SYSTEM, THREAD_INFO, System
from certigc_lab.mutator.roots import Roots
from certigc_lab.mutator.thread import Thread
from certigc_lab.trace.data import COPY, FOR_EVER, ORIGINAL, Holder, Placement, Trace


def holders_of(thread: Thread) -> list[Holder]:
    """The thread's frames, from the bottom up, and its outliers."""
    found = [frame_holder(frame) for frame in (thread.globals, *thread.stack) if frame._address]
    for outlier in (x for x in thread.outliers.values() if x.address not in thread.constants):
        slots = {
            outlier.address + i * WORD: f"{outlier.name}.{i}" if outlier.size > 1 else outlier.name
            for i in range(outlier.size)
        }
        found.append(Holder("outlier", outlier.name, outlier.address, slots))
    return found


def constants_of(thread: Thread) -> dict[Address, str]:
    """A compiled program's constants. They hold nothing, so pictures give them no boxes."""
    names = {at: thread.outliers[at].name for at in thread.constants}
    return {at: name if len(name) <= 24 else f"{name[:23]}…" for at, name in names.items()}


def frame_holder(frame: Roots) -> Holder:
    """A frame as it is now."""
    slots = {slot: name for name, slot in frame._slots.items()}
    return Holder("frame", frame._title or "frame", frame._address, slots)


class Census:
    """Keeps a trace's placements, holders and names up to date."""

    def __init__(self, thread: Thread, trace: Trace) -> None:
        self.thread, self.mem, self.trace = thread, thread.mem, trace
        self.at: dict[Address, Placement] = {}
        self.field_of: dict[Address, Placement] = {}
        self.slot_names: dict[Address, str] = {}
        self.last_removed: Placement | None = None
        self._holders: dict[Address, Holder] = {}
        self._unnamed: set[int] = set()  # identities that still go by a letter
        self._uses: Counter[str] = Counter()
        self._letters = 0
        self._taken: set[str] = set()
        self.recount()
        self.update_holders()
        for slot in self.slot_names:
            self.christen(slot)

    @property
    def now(self) -> int:
        """The index of the step that is being made."""
        return len(self.trace.steps)

    # Names.

    def _new_identity(self) -> int:
        name = ""
        while not name or name in self._taken:
            number, letter = divmod(self._letters, 26)
            name = ascii_uppercase[letter] + (str(number + 1) if number else "")
            self._letters += 1
        self._taken.add(name)
        self._unnamed.add(len(self.trace.names))
        self.trace.names.append(name)
        return len(self.trace.names) - 1

    def christen(self, slot: Address) -> None:
        """Name an object after the first slot that holds it, unless the slot is just a number."""
        placement, base = self.at.get(self.mem.words[slot >> 3]), self.slot_names[slot]
        if placement is None or placement.identity not in self._unnamed or slot < self._stack:
            return
        if base.rstrip("0123456789") in ("r", "t", "arg") and base[-1].isdigit():
            return
        name = base
        while name in self._taken:
            self._uses[base] += 1
            name = f"{base}{'_' * base[-1].isdigit()}{self._uses[base] + 1}"
        self._taken.add(name)
        if placement.identity == len(self.trace.names) - 1:  # its letter can be used again
            self._taken.remove(self.trace.names[-1])
            self._letters -= 1
        self._unnamed.remove(placement.identity)
        self.trace.names[placement.identity] = name

    @property
    def _stack(self) -> Address:
        return survey.outlier_words(self.mem).stop

    def name(self, placement: Placement) -> str:
        """The object's name, as it goes into the text of a step."""
        return f"\0{placement.identity}\0"

    def title(self, placement: Placement) -> str:
        """Its name, with the sign that tells an original from its copy."""
        marked = self.mem.words[(placement.address >> 3) - 1] == FORWARDED
        return ORIGINAL * marked + self.name(placement) + COPY * placement.is_copy(self.at)

    def where(self, address: Address) -> str:
        """A location, also for the address just past a space."""
        if location := survey.location(self.mem, address):
            return location
        for space in survey.extents(self.mem):
            if address == space.rem_limit:
                return f"the end of g{space.generation}"
        return survey.describe(self.mem, address)

    def is_word(self, address: object) -> bool:
        """Whether something is the address of a word of memory."""
        aligned = isinstance(address, int) and address % WORD == 0
        return aligned and address in range(FIRST_ADDRESS, self.mem.end)

    def slot(self, address: Address) -> str:
        """A slot or any other word, as it goes into the text of a step."""
        if placement := self.field_of.get(address):
            return f"{self.name(placement)}.{(address - placement.address) // WORD}"
        if address in self.slot_names:
            name = self.slot_names[address].replace("\0", "")
            return f"outlier {name}" if address < self._stack else f"root {name}"
        if address in self.trace.constants:
            return f"the constant {self.trace.constants[address]}"
        return survey.describe(self.mem, address)

    def value(self, word: Word) -> str:
        """A value, as it goes into the text of a step."""
        if not words.is_pointer(word):
            return str(words.decode_int(word))
        return self.title(self.at[word]) if word in self.at else self.slot(word)

    # Objects.

    def place(self, address: Address, original: Placement | None = None) -> Placement:
        """Note the object at `address`: a new one, or a copy of `original`."""
        header = self.mem.words[(address >> 3) - 1]
        size = max(1, min(words.size_of(header), (self.mem.end - address) // WORD))
        identity = original.identity if original else self._new_identity()
        placement = Placement(identity, address, size, words.tag_of(header), self.now)
        placement.origin = original.address if original else 0
        for field in placement.fields:
            if field in self.field_of:
                self._remove(self.field_of[field])
        self.field_of.update(dict.fromkeys(placement.fields, placement))
        self.at[address] = placement
        self.trace.placements.append(placement)
        return placement

    def _remove(self, placement: Placement) -> None:
        placement.died, self.last_removed = self.now, placement
        del self.at[placement.address]
        for field in placement.fields:
            del self.field_of[field]

    def recount(self) -> None:
        """Between collections, bring the objects into line with the spaces."""
        spaces = survey.extents(self.mem)
        for placement in list(self.at.values()):
            if not any(space.start < placement.address < space.next for space in spaces):
                self._remove(placement)
        for space in spaces:
            for address in survey.objects(self.mem, space):
                if address not in self.at:
                    self.place(address)

    def collector_wrote(self, address: Address, word: Word) -> None:
        """Notice a space being emptied, an object being swept, or a forwarding pointer."""
        if address == THREAD_INFO or (SPACES <= address < OUTLIERS and address % SPACE_BYTES == 8):
            for space in survey.extents(self.mem):  # it is ti.alloc, or some space's next
                if space.start <= word <= space.rem_limit:
                    for placement in [
                        p for at, p in self.at.items() if word < at < space.rem_limit
                    ]:
                        self._remove(placement)
        elif address + WORD in self.at and words.colour_of(word) == words.BLUE:
            self._remove(self.at[address + WORD])
        elif original := self.at.get(address) or self.at.get(address + WORD):
            mark, new = self.mem.words[(original.address >> 3) - 1 : (original.address >> 3) + 1]
            in_heap = (
                new % WORD == 0 and survey.location(self.mem, new - WORD) and new > self._stack
            )
            if mark == FORWARDED and address == original.address and in_heap:
                if new not in self.at:
                    self.place(new, original)
                elif self.at[new].born > original.born and self.at[new].identity in self._unnamed:
                    self.at[new].identity, self.at[new].origin = original.identity, address

    def find_copies(self, target: Space, start: Address, original: Placement | None) -> Address:
        """Note the copies that lie in `target` from `start` on, and return where they end."""
        while start < min(target.next, target.limit, self.mem.end):
            header = self.mem.words[start >> 3]
            end = start + (1 + words.size_of(header)) * WORD
            if not start + WORD < end <= min(target.next, self.mem.end):
                break
            if start + WORD not in self.at:
                self.place(start + WORD, original)
            start = end
        return start

    # Frames and outliers.

    def update_holders(self) -> None:
        """Bring the frames and the outliers into line with the thread's."""
        if len(self.trace.constants) < len(self.thread.constants):
            self.trace.constants.update(constants_of(self.thread))
        current = {holder.address: holder for holder in holders_of(self.thread)}
        for address, holder in list(self._holders.items()):
            if address not in current or current[address].slots != holder.slots:
                self._drop(address)
        for address, holder in current.items():
            if address not in self._holders:
                self._add(holder)

    def push_frame(self) -> None:
        """Notice a push, at a cost that does not grow with the stack."""
        self._add(frame_holder(self.thread.stack[-1]))

    def pop_frame(self) -> None:
        """Notice a pop."""
        self._drop(System(self.mem, SYSTEM).sp)  # which is where the frame was

    def _add(self, holder: Holder) -> None:
        holder.born, holder.died = self.now, FOR_EVER
        self._holders[holder.address] = holder
        self.trace.holders.append(holder)
        self.slot_names.update(holder.slots)

    def _drop(self, address: Address) -> None:
        holder = self._holders.pop(address)
        holder.died = self.now
        for slot in holder.slots:
            del self.slot_names[slot]
