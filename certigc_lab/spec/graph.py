"""The labelled graph that a heap represents. It has no addresses.

Root slots and outliers are not vertices. A pointer in one of them is exterior, and a pointer in
a field of a vertex is interior.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Generic, NamedTuple, TypeVar

from certigc_lab.errors import FieldIndexError, also_called, brief
from certigc_lab.machine import WORD, Address
from certigc_lab.machine.structs import OUTLIERS
from certigc_lab.machine.survey import Extent

T = TypeVar("T")


class _once(Generic[T]):
    """`functools.cached_property`, without the lock that makes it slow before Python 3.12."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self.compute, self.name, self.__doc__ = compute, compute.__name__, compute.__doc__

    def __get__(self, instance: Any, owner: type) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        value = instance.__dict__[self.name] = self.compute(instance)
        return value


class Vertex(NamedTuple):
    """The `index`th object of a generation."""

    generation: int
    index: int  # type: ignore[assignment]  # the paper's name hides tuple.index

    def __repr__(self) -> str:
        return f"Vertex({self.generation}, {self.index})"


class Field(NamedTuple):
    """An interior slot: field `i` of a vertex. If it holds a vertex, it is an edge."""

    vertex: Vertex
    i: int

    def __repr__(self) -> str:
        return f"Field({self.vertex}, {self.i})"


@dataclass(frozen=True, slots=True)
class Root:
    """An exterior slot: root `i`, counted from the bottom of the stack."""

    i: int

    def __repr__(self) -> str:
        return f"Root({self.i})"


@dataclass(frozen=True, slots=True)
class OutlierWord:
    """Word `i` of the outliers: an exterior slot, or the value that points to it."""

    i: int


@dataclass(frozen=True, slots=True)
class Stray:
    """An address where nothing of the expected kind lies. A sound heap has none."""

    address: Address


Value = int | Vertex | OutlierWord | Stray
Slot = Field | Root | OutlierWord

# The same few are needed again and again, and are quicker to look up than to make or compare.
_root, outlier_word = lru_cache(maxsize=4096)(Root), lru_cache(maxsize=512)(OutlierWord)


class Label(NamedTuple):
    """What is known of a vertex. Under a no-scan tag, its fields are raw words."""

    tag: int
    fields: tuple[Value, ...]
    copy: Vertex | Stray | None = None  # set when it is marked; its fields then read as 0
    finished: bool = True

    @property
    def no_scan(self) -> bool:
        """Whether the fields are raw words, and so never edges."""
        return self.tag >= 251


class _Generation(NamedTuple):
    size: int
    labels: tuple[Label, ...] = ()
    remset: tuple[Slot | Stray, ...] = ()


class Generation(_Generation):
    """One space: its size in words, its vertices, and its remembered set, newest first.

    Most generations pass unchanged from one graph to the next, so each keeps what it works out.
    """

    @_once
    def pointers(self) -> list[tuple[int, int, Value]]:
        """The vertex's index, the field's index and the value, for each field with a pointer."""
        return [
            (index, i, value)
            for index, label in enumerate(self.labels)
            if label.tag < 251
            for i, value in enumerate(label.fields)
            if type(value) is not int
        ]

    @_once
    def marked(self) -> list[tuple[int, Label]]:
        """The index and the label of each vertex that has been copied."""
        return [(index, label) for index, label in enumerate(self.labels) if label.copy is not None]

    @_once
    def used(self) -> int:
        """The words that its objects take, headers included."""
        return sum([1 + len(label.fields) for label in self.labels])

    @property
    def free(self) -> int:
        """The words that neither objects nor entries take."""
        return self.size - self.used - len(self.remset)


class Layout(NamedTuple):
    """Where a graph was found in memory. It serves to name things, and to place blame."""

    spaces: list[Extent]
    addresses: list[list[Address]]  # of each vertex
    vertex_at: dict[Address, Vertex]
    root_slots: list[Address]
    root_names: dict[Address, str]
    shells: list[tuple[Address, ...]]  # each frame's own address, and its three words
    flaws: list[tuple[str, Address]]  # why memory does not represent a graph, and where
    #: The parts of the graph as they were read, which tell it from an edited copy.
    parts: tuple[object, ...] = ()


@dataclass(frozen=True)
class Graph:
    """A whole state: the generations, the stack of frames from the bottom, and the outliers."""

    generations: tuple[Generation, ...]
    frames: tuple[tuple[Value, ...], ...] = ()
    outliers: tuple[Value, ...] = ()
    nursery: int = 0  # the generation that the mutator allocates in
    layout: Layout | None = field(default=None, compare=False, repr=False)

    @_once
    def roots(self) -> tuple[Value, ...]:
        """The contents of every root slot, from the bottom of the stack up."""
        return tuple([value for frame in self.frames for value in frame])

    @property
    def as_read(self) -> bool:
        """Whether this is just what was found in memory, and not built or edited by hand."""
        parts = (self.generations, self.frames, self.outliers, self.nursery)
        return self.layout is not None and self.layout.parts == parts

    def label(self, vertex: Vertex) -> Label:
        """The label of a vertex."""
        generation, index = vertex
        try:
            if generation >= 0 and index >= 0:
                return self.generations[generation].labels[index]
        except IndexError:
            pass
        raise FieldIndexError(f"This graph has no vertex ({generation}, {index}).")

    def has(self, thing: object) -> bool:
        """Whether a vertex or a slot exists."""
        try:
            if isinstance(thing, Vertex):
                generation, index = thing
                labels = self.generations[generation].labels
                return generation >= 0 and index >= 0 and labels[index] is not None
            if isinstance(thing, Field):
                vertex, i = thing
                return type(vertex) is Vertex and i in range(len(self.label(vertex).fields))
            if isinstance(thing, (Root, OutlierWord)):
                return thing.i in range(len(self.roots if type(thing) is Root else self.outliers))
            return type(thing) is tuple and self.has(Vertex(*thing))
        except (IndexError, TypeError, ValueError):
            return False

    def vertices(self) -> Iterator[tuple[Vertex, Label]]:
        """Every vertex with its label, garbage included."""
        for i, generation in enumerate(self.generations):
            for index, label in enumerate(generation.labels):
                yield Vertex(i, index), label

    @_once
    def edges(self) -> list[tuple[Field, Vertex | Stray]]:
        """Every field that points into the heap, or nowhere, with its destination."""
        return [
            (Field(Vertex(k, index), i), value)
            for k, generation in enumerate(self.generations)
            for index, i, value in generation.pointers
            if type(value) is Vertex or type(value) is Stray
        ]

    def exterior(self) -> list[tuple[Root | OutlierWord, Value]]:
        """Every root slot and then every outlier word, with its contents."""
        roots: list[tuple[Root | OutlierWord, Value]]
        roots = [(_root(i), value) for i, value in enumerate(self.roots)]
        return roots + [(outlier_word(i), value) for i, value in enumerate(self.outliers)]

    def read(self, slot: Slot) -> Value:
        """The contents of a slot."""
        if type(slot) is Vertex or not self.has(slot):  # type: ignore[comparison-overlap]
            raise FieldIndexError(f"This graph has no slot {brief(slot)}.")
        if isinstance(slot, Field):
            return self.label(slot.vertex).fields[slot.i]
        return (self.roots if isinstance(slot, Root) else self.outliers)[slot.i]

    @also_called(roots="values")
    def reachable(self, roots: Iterable[Value] | None = None) -> set[Vertex]:
        """The vertices that `roots` lead to: by default, the root slots and the outliers."""
        stack = [*self.roots, *self.outliers] if roots is None else list(roots)
        found: set[Vertex] = set()
        while stack:
            value = stack.pop()
            if type(value) is Vertex and value not in found and self.has(value):
                found.add(value)
                stack += self.label(value).fields
        return found

    def address(self, thing: Vertex | Slot | Stray) -> Address | None:
        """Where a vertex or a slot lay in memory, if this graph was read from memory."""
        if isinstance(thing, Stray):
            return thing.address
        if isinstance(thing, OutlierWord):
            return OUTLIERS + thing.i * WORD
        if self.layout is None or not self.has(thing):
            return None
        try:
            if isinstance(thing, Root):
                return self.layout.root_slots[thing.i]
            (generation, index), i = thing if isinstance(thing, Field) else (thing, 0)
            return self.layout.addresses[generation][index] + i * WORD
        except IndexError:  # it was added by hand
            return None

    def name(self, thing: Value | Slot) -> str:
        """A value or a slot as a message names it."""
        if isinstance(thing, int):
            return f"the integer {thing}"
        if isinstance(thing, OutlierWord):
            return f"outlier word o{thing.i}"
        if isinstance(thing, Field):
            return f"field {thing.i} of {self.name(thing.vertex)}"
        if isinstance(thing, Root):
            names = self.layout.root_names if self.layout else {}
            return f"root {names.get(self.address(thing) or 0, f'r{thing.i}')}"
        address = self.address(thing) if isinstance(thing, Vertex | Stray) else None
        if address is None:
            return "vertex ({}, {})".format(*thing) if isinstance(thing, Vertex) else brief(thing)
        for space in self.layout.spaces if self.layout else ():
            if space.start <= address < space.rem_limit and address % WORD == 0:
                place = f"g{space.generation}+{(address - space.start) // WORD}"
                return place if isinstance(thing, Stray) else f"the object at {place}"
        return f"{address:#x}"

    def short(self, thing: Value | Slot) -> str:
        """A value or a slot in a few characters: (1,0) is a vertex, and (1,0).2 a field of it."""
        if isinstance(thing, Field):
            return f"{self.short(thing.vertex)}.{thing.i}"
        if isinstance(thing, Vertex):
            return f"({thing.generation},{thing.index})"
        if isinstance(thing, Stray):
            return f"{self.name(thing)} ?"
        if isinstance(thing, Root | OutlierWord):
            return f"{'r' if isinstance(thing, Root) else 'o'}{thing.i}"
        return str(thing)

    def __repr__(self) -> str:
        show = self.short

        def row(values: Iterable[Value | Slot]) -> str:
            return f"[{' '.join(map(show, values))}]"

        lines = [f"roots {row(self.roots)}"]
        if self.outliers:
            lines.append(f"outliers {row(self.outliers)}")
        for i, generation in enumerate(self.generations):
            lines.append(f"g{i}: {generation.size} words, remembered {row(generation.remset[:20])}")
            for index, label in enumerate(generation.labels[:20]):
                what = f"marked, copy {show(label.copy)}" if label.copy else row(label.fields[:20])
                lines.append(f"  ({i},{index}) tag {label.tag} {what}")
            if len(generation.labels) > 20:
                lines.append(f"  and {len(generation.labels) - 20:,} more")
        return "\n".join(lines)
