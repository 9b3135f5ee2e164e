"""Reading the graph out of memory.

This decodes words by itself, so that a mistake in the collector's helpers cannot hide from it.
"""

from bisect import bisect_right
from collections.abc import Sequence

from certigc_lab.machine import WORD, Address, Memory, Word, survey
from certigc_lab.machine.structs import OUTLIERS, SYSTEM, THREAD_INFO, System, ThreadInfo
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.thread import Thread
from certigc_lab.spec.graph import (
    Field,
    Generation,
    Graph,
    Label,
    Layout,
    OutlierWord,
    Slot,
    Stray,
    Value,
    Vertex,
)

_GREY, _BLUE = 1, 2


def read_graph(heap: BareMutator | Thread | Memory, *, collecting: bool = False) -> Graph:
    """The graph in a mutator's memory, however corrupt: `graph_heap_compatible` says if it is.

    Pass `collecting` for memory caught in the middle of a collection.
    """
    thread = heap.thread if isinstance(heap, BareMutator) else heap
    mem = thread if isinstance(thread, Memory) else thread.mem
    names = {} if isinstance(thread, Memory) else thread.slot_names()
    return _Reader(mem, collecting, names).graph()


class _Reader:
    def __init__(self, mem: Memory, collecting: bool, names: dict[Address, str]) -> None:
        self.mem, self.words, self.collecting = mem, mem.words, collecting
        self.outliers = survey.outlier_words(mem)
        self.frames = survey.frames(mem)
        self.layout = Layout(
            spaces=survey.extents(mem, collecting=collecting),
            addresses=[],
            vertex_at={},
            root_slots=[slot for f in self.frames for slot in range(f.root, f.next, WORD)],
            root_names=names,
            shells=[(f.address, f.next, f.root, f.prev_address) for f in self.frames],
            flaws=[],
        )

    def graph(self) -> Graph:
        layout, words = self.layout, self.words
        sound = [self.has_sound_pointers(space) for space in layout.spaces]
        headers = [
            self.headers(space) if ok else {}
            for space, ok in zip(layout.spaces, sound, strict=True)
        ]
        for generation, found in enumerate(headers):
            layout.addresses.append(list(found))
            layout.vertex_at.update({at: Vertex(generation, i) for i, at in enumerate(found)})
        labels = [tuple(self.label(*item) for item in found.items()) for found in headers]
        generations = tuple(
            Generation(
                space.size,
                labels[space.generation],
                tuple(self.entry(at, labels) for at in survey.remset(self.mem, space) if ok),
            )
            for space, ok in zip(layout.spaces, sound, strict=True)
        )
        frames = tuple(self.values(words[f.root >> 3 : f.next >> 3]) for f in self.frames)
        outliers = self.values(words[self.outliers.start >> 3 : self.outliers.stop >> 3])
        return Graph(generations, frames, outliers, self.nursery(), layout)

    def nursery(self) -> int:
        ti = ThreadInfo(self.mem, THREAD_INFO)
        if (self.frames[0].prev_address if self.frames else ti.fp_address) != 0:
            self.layout.flaws.append(("The links of the stack of frames are broken.", ti.address))
        if self.collecting:
            return 0
        for space in self.layout.spaces:
            if space.start <= ti.alloc <= space.rem_limit:
                return space.generation
        self.layout.flaws.append((f"ti.alloc is {ti.alloc:#x}, in no space.", ti.address))
        return 0

    def has_sound_pointers(self, space: survey.Extent) -> bool:
        generation, *pointers = space
        end = min(System(self.mem, SYSTEM).brk, self.mem.end)
        if OUTLIERS <= space.start <= space.next <= space.limit <= space.rem_limit <= end:
            if not any(pointer % WORD for pointer in pointers):
                return True
            problem = "are not all multiples of WORD"
        else:
            problem = "are out of order"
        start, next_, limit, rem_limit = (f"{pointer:#x}" for pointer in pointers)
        self.layout.flaws.append(
            (
                f"The pointers of g{generation} {problem}: start {start}, next {next_}, "
                f"limit {limit}, rem_limit {rem_limit}.",
                space.start,
            )
        )
        return False

    def headers(self, space: survey.Extent) -> dict[Address, Word]:
        """The header of each object by its address. A marked object borrows its copy's."""
        found, words, at = {}, self.words, space.start
        while at < space.next:
            header = words[at >> 3]
            if (
                header == 0
                and at + WORD < space.next
                and WORD < words[(at >> 3) + 1] < self.mem.end
            ):
                header = words[(words[(at >> 3) + 1] >> 3) - 1]
            size, blue = header >> 10, header >> 8 & 3 == _BLUE
            after = at + (1 + size) * WORD
            if size < (0 if blue else 1) or after > space.next:
                place = f"g{space.generation}+{(at - space.start) // WORD}"
                if words[at >> 3] == 0:
                    problem = "holds 0, the forwarding mark, with no copy to go with it"
                else:
                    problem = f"holds {header:#x}, which is no header of an object that fits there"
                self.layout.flaws.append(
                    (f"An object should start at {place}, but that word {problem}.", at)
                )
                break
            if not blue:
                found[at + WORD] = header
            at = after
        return found

    def label(self, address: Address, header: Word) -> Label:
        first, size, tag = address >> 3, header >> 10, header & 255
        if self.words[first - 1] == 0:
            copy = self.words[first]
            return Label(tag, (0,) * size, self.layout.vertex_at.get(copy) or Stray(copy))
        fields = self.words[first : first + size]
        finished = header >> 8 & 3 != _GREY
        raw = tag >= 251 or not finished
        return Label(tag, tuple(fields) if raw else self.values(fields), None, finished)

    def values(self, words: Sequence[Word]) -> tuple[Value, ...]:
        vertex_at = self.layout.vertex_at.get
        return tuple([w >> 1 if w & 1 else vertex_at(w) or self.outside(w) for w in words])

    def outside(self, address: Address) -> OutlierWord | Stray:
        if address in self.outliers:
            return OutlierWord((address - OUTLIERS) // WORD)
        return Stray(address)

    def entry(self, address: Address, labels: list[tuple[Label, ...]]) -> Slot | Stray:
        for generation, starts in enumerate(self.layout.addresses):
            index = bisect_right(starts, address) - 1
            if index >= 0 and address % WORD == 0:
                i = (address - starts[index]) // WORD
                if i < len(labels[generation][index].fields):
                    return Field(Vertex(generation, index), i)
        return self.outside(address)
