"""The contracts of the phases of a copy. None of them depends on the order of the copies."""

from collections.abc import Iterator

from certigc_lab.errors import brief
from certigc_lab.machine import WORD, Address, Frame
from certigc_lab.spec import model, predicates
from certigc_lab.spec.forward_contract import CopyContract
from certigc_lab.spec.graph import Field, Graph, Root, Slot, Value, Vertex
from certigc_lab.spec.isomorphism import gc_graph_iso
from certigc_lab.spec.verdict import Verdict, failure, holds

_COPYING = "what forward may write"


def same_up_to_forwarding(g1: Graph, g2: Graph, source: int, target: int) -> Verdict:
    """If each marked vertex is read as its copy, nothing has changed and nothing has been added."""
    name = "forward_relation"
    copies: dict[Value, Value | None]
    copies = {Vertex(source, index): label.copy for index, label in g2.generations[source].marked}

    def same(old: tuple[Value, ...], new: tuple[Value, ...]) -> bool:
        return old == new or [*map(copies.get, old, old)] == [*map(copies.get, new, new)]

    expected = [len(generation.labels) for generation in g1.generations]
    expected[target] += len(copies) - len(g1.generations[source].marked)
    for i, (count, generation) in enumerate(zip(expected, g2.generations, strict=False)):
        if count != len(generation.labels):
            problem = f"g{i} has {len(generation.labels)} objects, and should have {count}."
            return Verdict(name, problem)
    for k, (before, after) in enumerate(zip(g1.generations, g2.generations, strict=False)):
        if before.labels == after.labels[: len(before.labels)]:
            continue
        for index, (old, new) in enumerate(zip(before.labels, after.labels, strict=False)):
            if old == new:
                continue
            now = new.copy if k == source and new.copy and not old.copy else Vertex(k, index)
            assert isinstance(now, Vertex)  # copy_compatible holds
            new = g2.label(now)
            if (old.tag, old.copy) != (new.tag, new.copy) or not same(old.fields, new.fields):
                return failure(name, g2, f"{g2.name(now)} no longer has the same contents.", now)
    if not same(g1.roots + g1.outliers, g2.roots + g2.outliers):
        for (slot, was), (_, value) in zip(g1.exterior(), g2.exterior(), strict=True):
            if not same((was,), (value,)):
                problem = f"{g2.name(slot)} held {g1.name(was)}, and now holds {g2.name(value)}."
                return failure(name, g2, problem, slot)
    return holds(name)


def _points_into(value: Value, generation: int) -> bool:
    return type(value) is Vertex and value.generation == generation


class Phase(CopyContract):
    """It needs `forward_condition`, preserves it, and leaves certain slots forwarded."""

    def pre(self) -> Iterator[Verdict]:
        yield from self.spaces()
        yield from self.forward_condition()
        self.before = self.context.graph(collecting=True)
        assert self.before.layout is not None
        self.layout = self.before.layout
        self.slots: set[Address | None] = set()

    def may_write(self, address: Address) -> bool:
        return address in self.slots or self.may_copy(address)

    def post(self, result: object) -> Iterator[Verdict]:
        self.after = self.context.graph(collecting=True)
        if self.after is not self.before:
            yield from self.forward_condition()
            yield same_up_to_forwarding(self.before, self.after, self.i, self.j)

    def forwarded(self, name: str, slots: list[Slot], consequence: str) -> Iterator[Verdict]:
        """None of `slots` points into the from-space any more."""
        g = self.after
        for slot in slots:
            if _points_into(value := g.read(slot), self.i):
                problem = f"{g.name(slot)} still points to {g.name(value)}, {consequence}."
                yield failure(name, g, problem, slot)

    def frames(self, frame: object) -> Iterator[Verdict]:
        """`frame` is one of the stack's frames, or None. Note the roots from there down."""
        shells = [shell[0] for shell in self.layout.shells]
        if frame is not None and not (isinstance(frame, Frame) and frame.address in shells):
            yield Verdict("frames_rep", f"{brief(frame)} was passed in place of a frame.")
        count = shells.index(frame.address) + 1 if isinstance(frame, Frame) else 0
        self.roots = sum(map(len, self.before.frames[:count]))
        self.slots.update(self.layout.root_slots[: self.roots])


class ForwardRoots(Phase):
    """Afterwards no root points into the from-space."""

    footprint = f"root slots, and {_COPYING}"

    def pre(self) -> Iterator[Verdict]:
        yield from super().pre()
        yield from self.frames(self.args[3])
        yield predicates.roots_compatible(self.before)

    def post(self, result: object) -> Iterator[Verdict]:
        yield from super().post(result)
        values, source = self.after.roots[: self.roots], self.i
        roots: list[Slot] = [Root(i) for i, v in enumerate(values) if _points_into(v, source)]
        yield from self.forwarded("forward_roots_relation", roots, "in the from-space")


class DoScan(Phase):
    """Afterwards no object from `scan` on points into the from-space."""

    footprint = f"the objects from scan on, and {_COPYING}"

    def pre(self) -> Iterator[Verdict]:
        yield from super().pre()
        self.scan = scan = self.args[3]
        headers = [at - WORD for at in self.layout.addresses[self.j]] + [self.next]
        if scan not in headers:
            place = self.context.place(scan) if isinstance(scan, int) else brief(scan)
            problem = f"scan is {place}: neither a header in the to-space nor the to-space's next."
            yield Verdict("closure_has_index", problem)
        self.index = headers.index(scan)

    def may_write(self, address: Address) -> bool:
        return self.scan <= address < self.next or self.may_copy(address)

    def post(self, result: object) -> Iterator[Verdict]:
        yield from super().post(result)
        source, target = self.i, self.j
        fields: list[Slot] = [
            Field(Vertex(target, index), i)
            for index, i, value in self.after.generations[target].pointers
            if index >= self.index and _points_into(value, source)
        ]
        yield from self.forwarded("do_scan_relation", fields, "so the scan did not cover it")


class ForwardRemset(Phase):
    """Remembered slots are forwarded, and those that still matter stay remembered."""

    footprint = f"remembered slots, the two remembered sets, target.limit, and {_COPYING}"

    def pre(self) -> Iterator[Verdict]:
        yield from super().pre()
        g, i = self.before, self.i
        if self.context.first_time(g, "remset", i, self.j):
            yield predicates.remset_compatible(g, i)
            yield predicates.enough_space_to_copy(g, i, self.j, remset=True)
        self.promoted = model.promoted(g, i)
        self.slots.update(map(g.address, self.promoted))

    def may_write(self, address: Address) -> bool:
        return (
            super().may_write(address)
            or address == self.target.address + 2 * WORD
            or self.next <= address < self.target.rem_limit
            or self.source.limit <= address < self.source.rem_limit
        )

    def post(self, result: object) -> Iterator[Verdict]:
        yield from super().post(result)
        i = self.i
        yield from self.forwarded(
            "forward_remset_relation",
            self.promoted,
            "in the from-space, although it is remembered",
        )
        if self.context.first_time(self.after, "remembered", i + 1):
            yield from predicates.remembered(self.after, i + 1)


class DoGeneration(ForwardRemset):
    """The from-space ends up empty, the graph isomorphic, and the invariant one index on."""

    footprint = "root slots, remembered slots, the from-space, and the to-space from next on"

    def pre(self) -> Iterator[Verdict]:
        self.context.copying = None
        yield from super().pre()
        yield from self.frames(self.args[3])
        g, i = self.before, self.i
        if self.roots < len(g.roots):
            yield Verdict("frames_rep", "The frame is not the top one, ti.fp.")
        if self.j != i + 1:
            yield Verdict("graph_has_gen", f"g{i} must go to g{i + 1}, not g{self.j}.")
        for k, generation in enumerate(g.generations[:i]):
            if generation.labels or generation.remset:
                problem = f"g{k} is not empty, so it may hold pointers into g{i} that nobody sees."
                yield Verdict("firstn_gen_clear", problem)
        yield from self.context.well_formed(g, i)

    def may_write(self, address: Address) -> bool:
        source = self.source
        return (
            super().may_write(address)
            or address in (source.address + WORD, source.address + 2 * WORD)
            or source.start <= address < source.rem_limit
        )

    def post(self, result: object) -> Iterator[Verdict]:
        context, source, i = self.context, self.source, self.i
        context.copying = None
        if source.next != source.start:
            yield Verdict("reset", f"g{i}.next is not back at start, so g{i} is not empty.")
        if source.limit != source.rem_limit:
            problem = f"g{i}.limit is not back at rem_limit, so its remembered set is not empty."
            yield Verdict("reset", problem)
        after = context.graph(collecting=True)
        yield from context.well_formed(after, i + 1)
        yield gc_graph_iso(self.before, after)
        context.isomorphic = self.before, after
