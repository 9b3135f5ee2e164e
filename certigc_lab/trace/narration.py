"""One sentence for each step: what it did, and why."""

from certigc_lab.machine import FORWARDED, WORD, Address, Space, Word, survey, words
from certigc_lab.mutator.watch import Args
from certigc_lab.trace.census import Census
from certigc_lab.trace.data import Placement
from certigc_lab.trace.effects import Effects
from certigc_lab.trace.wording import FAULT, count, listed

__all__ = ["Narrator", "count"]


class Narrator:
    """Every sentence comes from what is in memory, so it is as true of a bug as of our code."""

    def __init__(self, census: Census) -> None:
        self.census, self.mem, self.ti = census, census.mem, census.thread.ti
        self.slot, self.value, self.place = census.slot, census.value, census.where
        self.effects = Effects(census)

    def generation(self, address: Address) -> int | None:
        """The generation that an address lies in."""
        spaces = survey.extents(self.mem)
        return next((s.generation for s in spaces if s.start <= address < s.rem_limit), None)

    def names(self, placements: list[Placement]) -> str:
        """A few objects by name."""
        return listed([self.census.title(placement) for placement in placements])

    def objects_in(self, start: Address, end: Address) -> list[Placement]:
        """The objects between two addresses, in order."""
        at = self.census.at
        return [at[address] for address in sorted(at) if start < address < end]

    # The mutator's operations.

    def operation(self, name: str, args: Args, result: object) -> str:
        """What an operation did."""
        free = count(self.census.thread.headroom, "free word")
        be = "is" if self.census.thread.headroom == 1 else "are"
        match name, result:
            case "available", _:
                need = count(1 + args[0], "word")
                answer = "Yes" if result else "No"
                return f"Is there room for {need}? {answer}: from alloc to limit there {be} {free}."
            case "alloc" | "reserve", int(new):
                size = words.size_of(args[0])
                text = (
                    f"{self.value(new)} is made at {self.place(new)}: alloc moves past a header "
                    f"and {count(size, 'field')}, which leaves {free}."
                )
                return text + " Its fields are not initialised yet." * (name == "reserve")
            case "dereference", _:
                return f"The mutator reads {self.slot(args[0] + args[1] * WORD)}."
            case "set_root", _:
                if words.is_pointer(args[1]):
                    at = f", at {self.place(args[1])}" * (args[1] in self.census.at)
                    return f"{self.slot(args[0])} now points to {self.value(args[1])}{at}."
                return f"{self.slot(args[0])} now holds the integer {self.value(args[1])}."
            case "initialise", _:
                return self.effects.write(args[0], args[1])
            case "push_frame", _:
                if args[1] == "operands":
                    return "A collection is needed, so the operands are saved in a frame."
                slots = ", ".join(args[0][:8]).replace("\0", "") or "no slots"
                return f"A frame with {slots} is pushed, and fp points to it."
            case "pop_frame", _:
                return "The top frame is popped, so its slots are roots no longer."
            case "add_global", _:
                return "The bottom frame gains a slot for a global root."
            case "new_outlier", _ if args[0].address in self.census.trace.constants:
                return f"{self.slot(args[0].address)} gets an address, outside the heap."
            case "new_outlier", _:
                return f"{self.slot(args[0].address)} is made, outside the heap."
        return "An interrupt is requested: limit moves down, so the next room test will fail."

    def store(self, field: Address, word: Word, remembered: bool, barrier: bool) -> str:
        """What a store did, and whether it made a back pointer."""
        if not words.is_pointer(word):
            text = f"{self.slot(field)} now holds {self.value(word)}"
            return text + ("." if remembered else ": an integer needs no remembering.")
        text = f"{self.slot(field)} now points to {self.value(word)}"
        old, young = self.generation(field), self.generation(word)
        if young is not None and old is not None and old > young:
            text += f", a back pointer from g{old} to g{young}"
            text = FAULT * (not barrier) + text
        if remembered:
            return f"{text}. The barrier takes the highest free word to remember that field."
        return f"{text}. {'Nothing is remembered' if barrier else 'The barrier was skipped'}."

    # Collections.

    def collection_begins(self, number: int) -> str:
        """Why garbage_collect was called."""
        free, wanted = self.census.thread.headroom, self.ti.nalloc
        if wanted > free:
            why = f"the mutator needs {count(wanted, 'word')}, and the nursery has {free} free"
        else:
            why = "the mutator has asked for it"
        return f"Collection {number} begins, because {why}."

    def collection_ends(self, number: int, last: tuple[int, int] | None, stale: list[str]) -> str:
        """Why garbage_collect stopped, and which variables it has made stale."""
        text = f"Collection {number} is over"
        spaces = survey.extents(self.mem)
        if last and max(last) < len(spaces) and spaces[last[1]].free >= spaces[last[0]].size:
            source, target = spaces[last[0]], spaces[last[1]]
            text += (
                f": g{target.generation} has {count(target.free, 'free word')}, enough for all "
                f"{source.size} of g{source.generation}"
            )
        text += f". The mutator has {count(self.census.thread.headroom, 'free word')}."
        if len(stale) == 1:
            return f"{text} The variable {stale[0]} is no root, so it is stale now."
        return text + f" The variables {listed(stale)} are no roots, so they are stale." * bool(
            stale
        )

    def phase_begins(self, function: str, args: Args) -> str:
        """What a phase is about to do."""
        if function == "do_generation":
            source, target = args[1:3]
            text = f"g{source.index} is the from-space and g{target.index} the to-space"
            if source.index:
                younger = self.ti.heap.space(source.index - 1)
                if source.free < younger.size:
                    text += (
                        f", because g{source.index} has {count(max(source.free, 0), 'free word')}, "
                        f"fewer than the {younger.size} of g{younger.index}"
                    )
            return text + "."
        if function == "forward_remset":
            entries = (args[1].rem_limit - args[1].limit) // WORD
            has = f"has {count(entries, 'entry')}" if entries else "is empty"
            return f"forward_remset begins: the remembered set of g{args[1].index} {has}."
        if function == "forward_roots":
            return "forward_roots begins: every root slot of every frame is to be forwarded."
        if function == "do_scan":
            return f"do_scan begins. {self.queue(args[2], args[3])}"
        doc = self.census.thread.collector.functions[function].__doc__ or ""
        summary = doc.strip().partition("\n")[0].replace("`", "")
        return f"{function} begins. {summary}"

    def queue(self, target: Space, scan: Address) -> str:
        """What lies between scan and next."""
        waiting = self.objects_in(scan, target.next)
        if not waiting:
            return "The queue between scan and next is empty."
        text = f"The queue between scan and next holds {self.names(waiting)}."
        if waiting[0].tag >= words.NO_SCAN_TAG:
            text += f" {self.census.title(waiting[0])} is no-scan: its fields are raw bits."
        return text

    def generation_ends(self, source: Space, before: list[Placement], first_copy: int) -> str:
        """Who survived. `first_copy` is how many placements the trace had at the start."""
        copied = {placement.identity for placement in self.census.trace.placements[first_copy:]}
        dead = [placement for placement in before if placement.identity not in copied]
        state = "is empty again" if source.free == source.size else "is not empty"
        text = f"g{source.index} {state}: {count(len(before) - len(dead), 'object')} survived"
        if not dead:
            return text + "."
        names = listed([self.census.name(placement) for placement in dead])
        return f"{text}, and {names} {'was' if len(dead) == 1 else 'were'} freed."

    def forwarded(
        self, slot: Address, original: Placement, was_marked: bool, new: Word, *, grew: bool = False
    ) -> str:
        """What forward did to a slot that pointed into the from-space. `grew` if it took room."""
        name, place, copy = self.census.name(original), self.place(new), self.census.at.get(new)
        if self._is_raw(slot):
            did = f"{name} is copied to {place}, and" * (not was_marked)
            return (
                f"{FAULT}{self.slot(slot)} is raw data that only looks like a pointer to {name}. "
                f"{did or 'Yet'} the data is overwritten with {new:#x}: it is corrupt now."
            )
        if was_marked and grew:
            return f"{FAULT}{name} had a copy, and gets a second one at {place}. Sharing is lost."
        if (copy and (copy is original or copy.identity != original.identity)) or (
            was_marked and not copy
        ):
            return f"{FAULT}{self.slot(slot)} pointed to {name}, and {place} is not its copy."
        to = self.value(new) if copy else "that place"
        if was_marked:
            return (
                f"{name} has been copied already, so {self.slot(slot)} follows the forwarding "
                f"pointer in {self.census.title(original)} to {to} at {place}."
            )
        text = f"{name} is copied to {place}, and {self.slot(slot)} now points to the copy"
        text += f", {to}." if copy else "."
        if self.mem[original.address - WORD] == FORWARDED and self.mem[original.address] == new:
            return (
                f"{text} The original, {self.census.title(original)}, keeps a forwarding pointer."
            )
        return text

    def _is_raw(self, slot: Address) -> bool:
        owner = self.census.field_of.get(slot)
        return owner is not None and owner.tag >= words.NO_SCAN_TAG

    def left_alone(self, slot: Address, word: Word, source: Space) -> str:
        """Why forward did not write its slot."""
        if self._is_raw(slot):
            return f"{FAULT}{self.slot(slot)} is raw data, and only by luck does forward leave it."
        if not words.is_pointer(word):
            return f"{self.slot(slot)} holds the integer {self.value(word)}: nothing to forward."
        text = f"{self.slot(slot)} points to {self.value(word)}"
        if source.contains(word):
            return f"{FAULT}{text}, in the from-space, and forward has left it there."
        generation = self.generation(word)
        where = "" if generation is None else f" in g{generation}"
        return f"{text}{where}, outside the from-space, so it stays as it is."

    def entry(self, field: Address, source: Space, target: Space, *, promoted: bool) -> str:
        """Why an entry was promoted or dropped."""
        slot, generation = self.slot(field), self.generation(field)
        inside = generation == source.index
        where = "is outside the heap" if generation is None else f"is in g{generation}"
        where += ", the from-space" if inside else ", outside the from-space" * bool(generation)
        link = "so" if promoted != inside else "yet"
        if promoted:
            return f"{slot} {where}, {link} its entry moves on to g{target.index}'s remembered set."
        why = ": if that object lives, its copy will be scanned" if inside else ""
        return f"{slot} {where}, {link} its entry is dropped{why}."
