"""The contracts between mutator and collector.

Those without `Paper` in their names say nothing of generations, so they judge any collector.
"""

from collections.abc import Iterator

from certigc_lab.machine import WORD, Address, Word, survey
from certigc_lab.machine.structs import HEAP, OUTLIERS, SYSTEM, THREAD_INFO
from certigc_lab.spec import predicates
from certigc_lab.spec.contract import Contract
from certigc_lab.spec.graph import Graph, Stray
from certigc_lab.spec.isomorphism import gc_graph_iso
from certigc_lab.spec.separation import separated
from certigc_lab.spec.verdict import Verdict

_ALLOC, _LIMIT, _HEAP, _FP, _NALLOC = range(THREAD_INFO, THREAD_INFO + 5 * WORD, WORD)


class Available(Contract):
    """The answer is whether the fields and a header fit between `alloc` and `limit`."""

    def post(self, result: object) -> Iterator[Verdict]:
        ti, n = self.args
        free = (ti.limit - ti.alloc) // WORD
        if bool(result) != (free > n):
            problem = (
                f"It answered {result!r} for {n} field{'s' * (n != 1)} and a header, with "
                f"{free} free word{'s' * (free != 1)}."
            )
            yield Verdict("headroom", problem)


class Alloc(Contract):
    """Given room and valid values, one new object takes the first words of the free space."""

    footprint = "ti.alloc, and the words of the new object"

    def pre(self) -> Iterator[Verdict]:
        _, ti, header, fields = self.args
        self.start, self.expected = ti.alloc, [header, *fields]
        self.end = self.start + len(self.expected) * WORD
        if self.end > ti.limit:
            yield Verdict("headroom", f"There is no room for {len(self.expected)} words.")
        for i, word in enumerate(fields):
            if header & 255 < 251 and not self.context.is_value(word):
                problem = f"Field {i} would be {self.context.show(word)}, where no object starts."
                yield Verdict("in_graph", problem, (word,))
            if header & 255 >= 251 and self.context.weak:
                yield odd_raw_word(word)

    def may_write(self, address: Address) -> bool:
        return address == _ALLOC or self.start <= address < self.end

    def post(self, result: object) -> Iterator[Verdict]:
        context, new = self.context, self.start + WORD
        if context.ti.alloc != self.end:
            moved = (context.ti.alloc - self.start) / WORD
            problem = (
                f"ti.alloc moved by {moved:g} word{'s' * (moved != 1)}, and the object takes "
                f"{len(self.expected)}: its header and its fields."
            )
            yield Verdict("headroom", problem, (new,))
        found = context.words(self.start, len(self.expected))
        for i, (wanted, word) in enumerate(zip(self.expected, found, strict=True)):
            if wanted != word:
                part = f"Field {i - 1}" if i else "The header"
                problem = f"{part} of the new object holds {word:#x}, and should hold {wanted:#x}."
                yield Verdict("in_graph", problem, (self.start + i * WORD,))
        if result != new:
            got = context.place(result) if isinstance(result, int) else repr(result)
            problem = f"It returned {got}. A pointer is field 0's address: {context.place(new)}."
            yield Verdict("in_graph", problem, (new,))
        context.sizes[new] = len(self.expected) - 1


def odd_raw_word(word: Word) -> Verdict:
    """The too-weak specification's demand on each field of a no-scan object."""
    problem = f"The weak specification allows only odd words in a no-scan object, not {word:#x}."
    return Verdict("no_scan_fields_are_odd", "" if word & 1 else problem)


class Dereference(Contract):
    """It needs only that one object, and not `full_gc`: a half-built object may lie beside it."""

    def pre(self) -> Iterator[Verdict]:
        _, pointer, i = self.args
        if not 0 <= i < self.context.sizes.get(pointer, 0):
            problem = f"No object with a field {i} starts at {self.context.place(pointer)}."
            yield Verdict("in_graph", problem, (pointer,))

    def post(self, result: object) -> Iterator[Verdict]:
        _, pointer, i = self.args
        (word,) = self.context.words(pointer + i * WORD, 1)
        if result != word:
            got = f"{result:#x}" if isinstance(result, int) else repr(result)
            problem = f"It returned {got}, and field {i} holds {word:#x}."
            yield Verdict("in_graph", problem, (pointer + i * WORD,))


class MutableUpdate(Contract):
    """The slot, interior or outlier, gets the value, at the cost of at most one free word."""

    footprint = "that slot, ti.limit, the last free word, and the collector's own data"

    def pre(self) -> Iterator[Verdict]:
        context, (_, ti, self.slot, self.value) = self.context, self.args
        self.limit = ti.limit
        if ti.limit - ti.alloc < WORD:
            yield Verdict("headroom", "A store needs one free word, and there is none.")
        if self.slot not in survey.outlier_words(context.mem) and not self._is_field():
            problem = f"{context.place(self.slot)} is not a field of an object, nor an outlier."
            yield Verdict("mutable_location_compatible", problem, (self.slot,))
        if not context.is_value(self.value):
            problem = f"The value is {context.show(self.value)}, where no object starts."
            yield Verdict("exterior_compatible", problem, (self.value,))

    def _is_field(self) -> bool:
        holder = self.context.holder
        return self.slot in range(holder, holder + self.context.sizes.get(holder, 0) * WORD)

    def may_write(self, address: Address) -> bool:
        return address in (self.slot, _LIMIT, self.limit - WORD) or HEAP <= address < OUTLIERS

    def post(self, result: object) -> Iterator[Verdict]:
        context = self.context
        (word,) = context.words(self.slot, 1)
        if word != self.value:
            problem = (
                f"{context.place(self.slot)} holds {context.show(word)}, and should hold "
                f"{context.show(self.value)}."
            )
            yield Verdict("mutable_graph_update", problem, (self.slot,))
        if context.ti.limit not in (self.limit, self.limit - WORD):
            moved = (context.ti.limit - self.limit) / WORD
            problem = f"ti.limit moved by {moved:+g} words. It may stay, or move down by one."
            yield Verdict("headroom", problem)


class PaperMutableUpdate(MutableUpdate):
    """Also, a slot that now points backward is remembered. Remembering more does no harm."""

    def post(self, result: object) -> Iterator[Verdict]:
        yield from super().post(result)
        context, limit = self.context, self.context.ti.limit
        if limit < self.limit:
            (entry,) = context.words(limit, 1)
            if entry != self.slot:
                problem = (
                    f"The new entry holds {context.place(entry)}, and should hold the address of "
                    f"the slot that was stored into: {context.place(self.slot)}."
                )
                yield Verdict("remset_compatible", problem, (limit,))
        elif not self.value & 1 and not self._recorded_if_backward():
            yield predicates.no_unrecorded_backward_edge(context.graph())

    def _recorded_if_backward(self) -> bool:
        mem, remembered = self.context.mem, False
        for space in survey.extents(mem):
            remembered = remembered or self.slot in survey.remset(mem, space)
            if space.start <= self.slot < space.next:
                return True  # the value is no younger than the slot
            if space.start <= self.value < space.next:
                return remembered
        return True


class GarbageCollect(Contract):
    """What the roots and the outliers lead to is unchanged, and `nalloc` words are free."""

    footprint = "the spaces, root slots, outliers, its own data, and ti's alloc, limit and nalloc"

    def pre(self) -> Iterator[Verdict]:
        context = self.context
        context.copying = None
        self.before, self.nalloc = context.graph(), context.ti.nalloc
        assert self.before.layout is not None
        self.spaces = self.before.layout.spaces
        self.slots = {*self.before.layout.root_slots, *survey.outlier_words(context.mem)}
        yield from self.invariants(self.before)
        yield from self.reachable_is_sound(self.before)

    def invariants(self, g: Graph) -> Iterator[Verdict]:
        """What holds before and after."""
        yield predicates.graph_heap_compatible(g)
        yield separated(self.context.mem)

    def reachable_is_sound(self, g: Graph) -> Iterator[Verdict]:
        """No path from a root dangles. Garbage may, for all that the mutator cares."""
        fields = [value for x in g.generations for _, _, value in x.pointers]
        has_stray = Stray in map(type, (*g.roots, *g.outliers, *fields))
        if has_stray or any(x.marked for x in g.generations):  # only then is a walk needed
            verdict = gc_graph_iso(g, g)
            yield Verdict("no_dangling_dst", verdict.problem.replace(" now ", " "), verdict.blame)

    def may_write(self, address: Address) -> bool:
        if address < OUTLIERS:
            return address in (_ALLOC, _LIMIT, _NALLOC) or address >= SYSTEM
        if address in self.slots or self._in_a_space(address):
            return True
        self.spaces = survey.extents(self.context.mem)  # it may have created one
        return self._in_a_space(address)

    def _in_a_space(self, address: Address) -> bool:
        for space in self.spaces:  # noqa: SIM110  # every write comes here, and any() is slow
            if space.start <= address < space.rem_limit:
                return True
        return False

    def post(self, result: object) -> Iterator[Verdict]:
        context = self.context
        after = context.graph()
        yield from self.invariants(after)
        yield predicates.frame_shells_eq(self.before, after)
        if context.isomorphic != (self.before, after):  # as it is when only g0 was collected
            yield gc_graph_iso(self.before, after)
        free = (context.ti.limit - context.ti.alloc) // WORD
        if free < self.nalloc:
            problem = f"The mutator asked for {self.nalloc} free words, and got {free}."
            yield Verdict("nalloc <= avail", problem)
        context.index_objects()


class PaperGarbageCollect(GarbageCollect):
    """Also, `full_gc` holds before and after."""

    def invariants(self, g: Graph) -> Iterator[Verdict]:
        yield from self.context.well_formed(g, 0)
        yield predicates.safe_to_copy(g)
        yield separated(self.context.mem)

    def reachable_is_sound(self, g: Graph) -> Iterator[Verdict]:
        yield from ()  # full_gc says so of the whole graph
