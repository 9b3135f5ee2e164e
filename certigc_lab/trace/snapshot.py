"""One moment of a heap, with names for what is in it: all that a picture needs."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from certigc_lab.machine import FORWARDED, WORD, Address, Memory, survey, words
from certigc_lab.mutator.thread import Thread
from certigc_lab.trace.census import constants_of, holders_of
from certigc_lab.trace.data import Context, Holder, Placement, Trace, Variable

#: Without a recording, no more objects than this are looked for.
MOST_OBJECTS = 2_000


@dataclass
class Snapshot:
    """Memory, and who lives where. Without a recording, objects have no names."""

    mem: Memory
    objects: dict[Address, Placement]
    holders: list[Holder]
    names: list[str] = field(default_factory=list)
    context: Context = field(default_factory=Context)
    complete: bool = True  # whether `objects` has them all
    variables: list[Variable] = field(default_factory=list)
    constants: dict[Address, str] = field(default_factory=dict)

    @staticmethod
    def at(trace: Trace, index: int) -> "Snapshot":
        """The heap at a step of a trace."""
        return Snapshot(
            trace.memory_at(index),
            {p.address: p for p in trace.placements if p.born <= index < p.died},
            [holder for holder in trace.holders if holder.born <= index < holder.died],
            trace.names,
            trace.steps[index].context,
            variables=[v for v in trace.drawn_variables() if v.born <= index < v.died],
            constants=trace.constants,
        )

    @staticmethod
    def of(thread: Thread) -> "Snapshot":
        """The heap as it is now. It shares the thread's memory, so use it at once."""
        mem = thread.mem
        addresses = (at for space in survey.extents(mem) for at in survey.objects(mem, space))
        found = {at: unnamed(mem, at) for at in islice(addresses, MOST_OBJECTS)}
        complete, constants = len(found) < MOST_OBJECTS, constants_of(thread)
        return Snapshot(mem, found, holders_of(thread), complete=complete, constants=constants)

    @cached_property
    def spaces(self) -> list[survey.Extent]:
        """Every space."""
        return survey.extents(self.mem, collecting=self.context.collecting)

    def free(self, space: survey.Extent) -> int:
        """The free words of a space, those on a mark-sweep space's free list included."""
        at, holes = space.start, 0
        while self.complete and 0 < at < min(space.next, self.mem.end):
            placement, header = self.objects.get(at + WORD), self.mem[at]
            length = 1 + (placement.size if placement else words.size_of(header))
            if placement is None and (words.colour_of(header) != words.BLUE or length < 1):
                break
            at, holes = at + length * WORD, holes + length * (placement is None)
        return space.free + holes

    def entries(self, space: survey.Extent) -> range:
        """The addresses of a space's remembered-set entries, as far as they lie in memory."""
        return range(max(space.limit, space.start), min(space.rem_limit, self.mem.end), WORD)

    def name(self, placement: Placement) -> str:
        """An object's name, if it has one."""
        return self.names[placement.identity] if placement.identity >= 0 else ""

    def is_stale(self, variable: Variable) -> bool:
        """Whether a variable's object has moved or gone."""
        target = variable.target
        return not target or self.objects.get(variable.address) != target or self.is_marked(target)

    def place(self, address: Address) -> str:
        """An address as a generation and a word in it, if it can be."""
        ends = {space.rem_limit: f"g{space.generation}+{space.size}" for space in self.spaces}
        return survey.location(self.mem, address, self.spaces) or ends.get(address, hex(address))

    def generation(self, address: Address) -> int | None:
        """The generation that an address lies in."""
        return next((s.generation for s in self.spaces if s.start <= address < s.rem_limit), None)

    def is_marked(self, placement: Placement) -> bool:
        """Whether an object has been forwarded."""
        return self.mem[placement.address - WORD] == FORWARDED

    def pointer_fields(self, placement: Placement) -> range:
        """The fields that hold values: of a marked object, only the forwarding pointer."""
        header = self.mem[placement.address - WORD]
        if header == FORWARDED:
            return placement.fields[:1]
        raw = words.is_no_scan(header) or words.colour_of(header) == words.GREY
        return range(0) if raw else placement.fields

    def reachable(self) -> set[Address]:
        """The objects that a root or an outlier leads to."""
        stack = [self.mem[slot] for holder in self.holders for slot in holder.slots]
        found = set()
        while stack:
            address = stack.pop()
            if address in self.objects and address not in found:
                found.add(address)
                stack += [self.mem[slot] for slot in self.pointer_fields(self.objects[address])]
        return found


def unnamed(mem: Memory, address: Address) -> Placement:
    """The object at an address, with no identity."""
    header = mem[address - WORD]
    size = max(1, min(words.size_of(header), (mem.end - address) // WORD))
    return Placement(-1, address, size, words.tag_of(header))
