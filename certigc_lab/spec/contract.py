"""The shape of a contract, and what the contracts of one run know in common."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from certigc_lab.machine import WORD, Address, Word, survey
from certigc_lab.machine.structs import OUTLIERS, SPACES, THREAD_INFO
from certigc_lab.mutator.thread import Thread
from certigc_lab.spec import predicates
from certigc_lab.spec.graph import Graph
from certigc_lab.spec.reading import Reader
from certigc_lab.spec.verdict import Verdict

#: The words that say only how far each space is filled: ti's alloc, limit and nalloc, and the
#: descriptors.
_BOUNDS = {THREAD_INFO, THREAD_INFO + WORD, THREAD_INFO + 4 * WORD, *range(SPACES, OUTLIERS, WORD)}


class Context:
    """A view of one thread's memory that reads the whole graph no more often than it must."""

    def __init__(self, thread: Thread, *, weak: bool = False) -> None:
        self.thread, self.mem, self.ti = thread, thread.mem, thread.ti
        self.weak = weak
        #: The number of fields of each object, kept up to date between collections, so that the
        #: mutator's operations are checked in constant time.
        self.sizes: dict[Address, int] = {}
        #: The object or outlier that the mutator is storing into.
        self.holder: Address = 0
        #: What the contracts of one copy from space to space share.
        self.copying: Any = None
        #: The last two graphs that were found to be isomorphic.
        self.isomorphic: tuple[Graph, Graph] | None = None
        self._reader = Reader(self.mem)
        self._graphs: dict[bool, Graph] = {}
        self._only_bounds_moved = False
        self._judged: Graph | None = None
        self._holds: set[tuple[Any, ...]] = set()
        self.index_objects()

    def changed(self, address: Address = 0) -> None:
        """A word has been written, or any number of them, so what was read may be out of date."""
        self._graphs.clear()
        self._only_bounds_moved = self._only_bounds_moved and address in _BOUNDS

    def forget(self) -> None:
        """A check may have failed, so nothing is known to hold."""
        self.changed()
        self._judged = self.isomorphic = None

    def graph(self, *, collecting: bool = False) -> Graph:
        """The graph in memory now."""
        if collecting not in self._graphs:
            reader = self._reader
            # A collection starts and ends by copying the same bounds from one place to another.
            if not (self._only_bounds_moved and reader.still_spans(collecting)):
                reader.read(collecting, self.thread.slot_names())
            self._graphs[collecting], self._only_bounds_moved = reader.last, True
        return self._graphs[collecting]

    def first_time(self, g: Graph, *claim: Any) -> bool:
        """Whether `claim` is new for this graph: one phase's end is the next one's start."""
        if g is not self._judged:
            self._judged, self._holds = g, set()
        new = claim not in self._holds
        self._holds.add(claim)
        return new

    def well_formed(self, g: Graph, first: int) -> Iterator[Verdict]:
        """The conjuncts of `predicates.well_formed` that are not yet known to hold of `g`."""
        if self.first_time(g, "intact"):
            yield from predicates.intact(g)
        if self.first_time(g, "remembered", first):
            yield from predicates.remembered(g, first)

    def index_objects(self) -> None:
        """Find the objects afresh."""
        g = self.graph()
        assert g.layout is not None
        self.sizes = {
            at: len(label.fields)
            for addresses, generation in zip(g.layout.addresses, g.generations, strict=True)
            for at, label in zip(addresses, generation.labels, strict=True)
        }

    def is_value(self, word: Word) -> bool:
        """Whether a word is an integer, an outlier, or a pointer to an object."""
        return bool(word & 1) or word in self.sizes or word in survey.outlier_words(self.mem)

    def place(self, address: Address) -> str:
        """The name of an address."""
        return survey.describe(self.mem, address)

    def show(self, word: Word) -> str:
        """A word as a message names it."""
        return f"the integer {word >> 1}" if word & 1 else f"a pointer to {self.place(word)}"

    def words(self, start: Address, count: int) -> list[Word]:
        """Some words of memory, or fewer if memory ends."""
        return self.mem.words[max(start, 0) // WORD : max(start // WORD + count, 0)].tolist()


class Contract:
    """One call of one function: its precondition, its footprint and its postcondition.

    The checks are generators, so each verdict may rely on those before it.
    """

    #: What the function may write, to end the sentence "It may write only ...".
    footprint = "its own variables"

    def __init__(self, context: Context, *args: Any) -> None:
        self.context = context
        self.args = args

    def pre(self) -> Iterator[Verdict]:
        """What the caller owes."""
        return iter(())

    def may_write(self, address: Address) -> bool:
        """Whether a word is in the footprint."""
        return False

    def wrote(self, address: Address, old: Word) -> None:
        """The function itself, and not one that it called, has written a word."""

    def called(self, inner: Contract) -> None:
        """A function that this one called has returned."""

    def post(self, result: object) -> Iterator[Verdict]:
        """What the function owes."""
        yield from ()
