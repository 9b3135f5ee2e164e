"""Reading the graph out of memory.

This decodes words by itself, so that a mistake in the collector's helpers cannot hide from it.
"""

from bisect import bisect_right
from collections.abc import Iterable
from functools import lru_cache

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
    outlier_word,
)

_GREY, _BLUE = 1, 2

_vertex = lru_cache(maxsize=4096)(Vertex)  # quicker to look up than to make


def read_graph(heap: BareMutator | Thread | Memory, *, collecting: bool = False) -> Graph:
    """The graph in a mutator's memory, however corrupt: `graph_heap_compatible` says if it is.

    Pass `collecting` for memory caught in the middle of a collection.
    """
    thread = heap.thread if isinstance(heap, BareMutator) else heap
    if isinstance(thread, Memory):
        return Reader(thread).read(collecting, {})
    return Reader(thread.mem).read(collecting, thread.slot_names())


class _Space:
    """The words of one space's objects, and what has been decoded from them."""

    def __init__(self, start: Address, words: list[Word]) -> None:
        self.start, self.words = start, words
        self.headers: dict[Address, Word] = {}  # by the address of the object
        self.addresses: list[Address] = []
        self.vertex_at: dict[Address, Vertex] = {}
        self.self_contained = True  # no header is borrowed from a copy, or missing
        self.labels: tuple[Label, ...] | None = None
        self.generation: Generation | None = None


class Reader:
    """Reads one memory again and again, and decodes only the spaces that have changed.

    If nothing has changed, it gives the very same graph as the last time.
    """

    def __init__(self, mem: Memory) -> None:
        self.mem = mem
        self.last = Graph(())
        self.spaces: dict[int, _Space] = {}
        self.vertex_at: dict[Address, Vertex] = {}
        self.outliers = range(0)

    def read(self, collecting: bool, names: dict[Address, str]) -> Graph:
        """The graph in memory now, with `names` for its root slots."""
        mem, words = self.mem, self.mem.words
        self.flaws: list[tuple[str, Address]] = []
        extents, shells = survey.extents(mem, collecting=collecting), survey.shells(mem)
        spaces = self.find_objects(extents)
        generations = tuple([self.generation(e, spaces[e.generation]) for e in extents])
        frames = tuple([self.values(words[root >> 3 : end >> 3]) for _, end, root, _ in shells])
        outliers = self.values(words[OUTLIERS >> 3 : self.outliers.stop >> 3])
        if (shells[0][3] if shells else ThreadInfo(mem, THREAD_INFO).fp_address) != 0:
            self.flaws.append(("The links of the stack of frames are broken.", THREAD_INFO))
        parts = generations, frames, outliers, 0 if collecting else self.nursery(extents)
        slots = [slot for _, end, root, _ in shells for slot in range(root, end, WORD)]
        layout = Layout(
            extents, self.addresses, self.vertex_at, slots, names, shells, self.flaws, parts
        )
        if layout != self.last.layout:
            self.last = Graph(*parts, layout)
        return self.last

    def still_spans(self, collecting: bool) -> bool:
        """Whether the spaces and the nursery are as in the last graph, and that had no flaw."""
        layout, extents = self.last.layout, survey.extents(self.mem, collecting=collecting)
        if layout is None or extents != layout.spaces:
            return False
        self.flaws = []
        nursery = 0 if collecting else self.nursery(extents)
        return nursery == self.last.nursery and not self.flaws and not layout.flaws

    def find_objects(self, extents: list[survey.Extent]) -> dict[int, _Space]:
        """Learn where every object lies, and forget the labels that this puts out of date."""
        outliers = survey.outlier_words(self.mem)
        known = self.spaces if outliers.stop == self.outliers.stop else {}
        end = min(System(self.mem, SYSTEM).brk, self.mem.end)
        self.sound = [self.has_sound_pointers(extent, end) for extent in extents]
        spaces, vertex_at, memory = {}, {}, self.mem.words
        for extent in extents:
            k, start, next_, _, _ = extent
            words = (
                memory[start >> 3 : next_ >> 3].tolist() if start < next_ and self.sound[k] else []
            )
            space = known.get(k)
            if not (
                space and space.self_contained and (space.start, space.words) == (start, words)
            ):
                space = self.parse(k, start, words)
            spaces[k] = space
            vertex_at.update(space.vertex_at)
        if vertex_at != self.vertex_at:
            means_something_else = {at for at, _ in vertex_at.items() ^ self.vertex_at.items()}
            for space in spaces.values():
                if space.labels and not means_something_else.isdisjoint(space.words):
                    space.labels = None
        self.spaces, self.vertex_at, self.outliers = spaces, vertex_at, outliers
        self.addresses = [space.addresses for space in spaces.values()]
        return spaces

    def generation(self, extent: survey.Extent, space: _Space) -> Generation:
        k, start, _, limit, rem_limit = extent
        if space.labels is None:
            space.labels = tuple([self.label(at, header) for at, header in space.headers.items()])
        remset: tuple[Slot | Stray, ...] = ()
        if limit < rem_limit and self.sound[k]:
            remset = tuple(map(self.entry, self.mem.words[limit >> 3 : rem_limit >> 3]))
        parts = (rem_limit - start) // WORD, space.labels, remset
        if space.generation is None or space.generation != parts:
            space.generation = Generation(*parts)
        return space.generation

    def nursery(self, extents: list[survey.Extent]) -> int:
        alloc = ThreadInfo(self.mem, THREAD_INFO).alloc
        for space in extents:
            if space.start <= alloc <= space.rem_limit:
                return space.generation
        self.flaws.append((f"ti.alloc is {alloc:#x}, in no space.", THREAD_INFO))
        return 0

    def has_sound_pointers(self, space: survey.Extent, end: Address) -> bool:
        k, start, next_, limit, rem_limit = space
        if not OUTLIERS <= start <= next_ <= limit <= rem_limit <= end:
            problem = "are out of order"
        elif (start | next_ | limit | rem_limit) % WORD:
            problem = "are not all multiples of WORD"
        else:
            return True
        pointers = f"start {start:#x}, next {next_:#x}, limit {limit:#x}, rem_limit {rem_limit:#x}"
        self.flaws.append((f"The pointers of g{k} {problem}: {pointers}.", start))
        return False

    def parse(self, k: int, start: Address, words: list[Word]) -> _Space:
        """Find the objects of generation `k`. A marked object borrows its copy's header."""
        space, i, count = _Space(start, words), 0, len(words)
        while i < count:
            header, at = words[i], start + i * WORD
            if header == 0 and i + 1 < count and WORD < words[i + 1] < self.mem.end:
                header, space.self_contained = self.mem.words[(words[i + 1] >> 3) - 1], False
            size, blue = header >> 10, header >> 8 & 3 == _BLUE
            if size < (0 if blue else 1) or i + size >= count:
                if words[i] == 0:
                    problem = "holds 0, the forwarding mark, with no copy to go with it"
                else:
                    problem = f"holds {header:#x}, which is no header of an object that fits there"
                problem = f"An object should start at g{k}+{i}, but that word {problem}."
                self.flaws.append((problem, at))
                space.self_contained = False
                break
            if not blue:
                space.vertex_at[at + WORD] = _vertex(k, len(space.headers))
                space.headers[at + WORD] = header
            i += 1 + size
        space.addresses = list(space.headers)
        return space

    def label(self, address: Address, header: Word) -> Label:
        words, first, size, tag = self.mem.words, address >> 3, header >> 10, header & 255
        if words[first - 1] == 0:
            copy = words[first]
            return Label(tag, (0,) * size, self.vertex_at.get(copy) or Stray(copy))
        fields = words[first : first + size]
        finished = header >> 8 & 3 != _GREY
        raw = tag >= 251 or not finished
        return Label(tag, tuple(fields) if raw else self.values(fields), None, finished)

    def values(self, words: Iterable[Word]) -> tuple[Value, ...]:
        vertex_at = self.vertex_at
        return tuple([w >> 1 if w & 1 else vertex_at.get(w) or self.outside(w) for w in words])

    def outside(self, address: Address) -> OutlierWord | Stray:
        if address in self.outliers:
            return outlier_word((address - OUTLIERS) // WORD)
        return Stray(address)

    def entry(self, address: Address) -> Slot | Stray:
        for space in self.spaces.values():
            if space.addresses and address >= space.addresses[0] and address % WORD == 0:
                holder = space.addresses[bisect_right(space.addresses, address) - 1]
                i = (address - holder) // WORD
                if i < space.headers[holder] >> 10:
                    return Field(space.vertex_at[holder], i)
        return self.outside(address)
