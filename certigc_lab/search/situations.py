"""Which of the situations that matter a run has reached, so that a search can say so."""

from collections import Counter
from collections.abc import Iterator

from certigc_lab.collector import PAPER, Collector
from certigc_lab.machine import NULL, WORD, Space, size_of, survey
from certigc_lab.mutator.watch import Args, Observer
from certigc_lab.search.generate import GENERATIONS
from certigc_lab.spec.contract import Context
from certigc_lab.spec.graph import Graph, OutlierWord, Vertex

_LOOKALIKE = "a no-scan word that looks like a pointer"
_BIG_REMSET = "a remembered set of over 256 entries"

_ALWAYS = (
    "roots in several frames",
    "garbage",
    "sharing",
    "a cycle",
    "a pointer to an outlier",
    "a pointer from an outlier",
    _LOOKALIKE,
    "a nursery exactly full",
    "an object larger than the nursery",
    "an object of over 1,024 fields",
    "a chain of over 256 objects",
    "a stack of over 256 frames",
    "a frame of over 256 slots",
    "over 256 outliers that hold pointers",
)
#: The further situations of a collector that has a certain function.
_WITH = {
    "forward": ("depth 0", "depth above 0"),
    "do_generation": (
        "a generation with exactly enough room",
        *(f"a cascade through {n} generations" for n in (2, 3, 4, GENERATIONS - 1)),
        "an entry dropped",
        "an entry promoted",
        "an entry promoted again",
        _BIG_REMSET,
        *(f"a store from g{i} to g{j}" for i in range(4) for j in range(4)),
    ),
    "flip": ("a flip from g0", "a flip from g1", "a second flip, to a larger space"),
    "promote_remset": (
        "a remembered field in the nursery",
        "a remembered field outside the nursery",
        "a remembered field that holds a link of the to-do list",
        _BIG_REMSET,
    ),
    "take_block": (
        "no free block",
        "a free block that is too small",
        "a free block that fits exactly",
        "a free block with one word to spare",
    ),
    "sweep": ("a sweep of one chunk", "a sweep of several chunks"),
    "request_interrupt": (
        "an interrupt while another is pending",
        "an interrupt while fields are remembered",
        "an interrupt served with room to spare",
        "an interrupt served with no room",
    ),
}
_TELLING = {*_WITH, "garbage_collect", "mutable_update"} - {"forward"}
_LARGE_OBJECTS = (
    "a collection that starts from g1",
    "a collection that starts from g2",
    "a store while an older generation is the nursery",
)


def situations_of(collector: Collector, check: object = True) -> tuple[str, ...]:
    """The situations that can occur in a collector, under one kind of check."""
    names = [*_ALWAYS, *(name for f in _WITH if f in collector.functions for name in _WITH[f])]
    if collector.large_objects and "do_generation" in collector.functions:
        names += _LARGE_OBJECTS
    return tuple(name for name in dict.fromkeys(names) if check != "weak" or name != _LOOKALIKE)


SITUATIONS = situations_of(PAPER)


class Situations(Observer):
    """Notes what one run reaches. It must not raise, whatever the collector has done."""

    def __init__(self, context: Context) -> None:
        self.context, self.mem, self.ti, self.heap = (
            context,
            context.mem,
            context.ti,
            context.ti.heap,
        )
        self.reached: set[str] = set()
        self._flips = 0

    def call(self, function: str, args: Args) -> None:
        if function in _TELLING:
            self._note(self._at_call(function, args))

    def returned(self, function: str, args: Args, result: object) -> None:
        if function == "promote_remset":
            entries = set(self._entries(self.heap.space(0)))
            linked = any(link in entries and self._word(link) for link in self._todo_links())
            self._note({"a remembered field that holds a link of the to-do list": linked})

    def _note(self, found: dict[str, bool]) -> None:
        self.reached.update(name for name in found if found[name])

    def _at_call(self, function: str, args: Args) -> dict[str, bool]:
        heap, ti = self.heap, self.ti
        match function, args:
            case "garbage_collect", _:
                self._flips, room = 0, heap.saved_limit - ti.alloc >= ti.nalloc * WORD
                served = f"an interrupt served with {'room to spare' if room else 'no room'}"
                return self._at_collection(self.context.graph()) | {served: heap.saved_limit > 0}
            case "mutable_update", (_, _, int(field), int(value)) if not value & 1:
                places = (self._space(at) for at in (field, value))
                return {
                    "a store from {} to {}".format(*places): True,
                    _LARGE_OBJECTS[2]: ti.alloc > heap.space(0).rem_limit,
                }
            case "do_generation", (_, Space() as source, *_):
                young, old = self._remembered(source)
                return {
                    f"a cascade through {source.index + 1} generations": True,
                    "an entry dropped": young > 0,
                    "an entry promoted again" if source.index else "an entry promoted": old > 0,
                    _BIG_REMSET: old > 256,
                }
            case "flip", (_, Space() as source, *_):
                self._flips += 1
                return {
                    f"a flip from g{source.index}": True,
                    "a second flip, to a larger space": self._flips > 1,
                }
            case "promote_remset", _:
                young, old = self._remembered(heap.space(0))
                return {
                    "a remembered field in the nursery": young > 0,
                    "a remembered field outside the nursery": old > 0,
                    _BIG_REMSET: old > 256,
                }
            case "take_block", (_, _, int(size)) if heap.free_list != NULL:
                spare = size_of(self._word(heap.free_list - WORD)) - size
                return {
                    "a free block that is too small": spare < 0,
                    "a free block that fits exactly": spare == 0,
                    "a free block with one word to spare": spare == 1,
                }
            case "take_block", _:
                return {"no free block": True}
            case "sweep", _:
                return {
                    f"a sweep of {'several chunks' if heap.space(2).start else 'one chunk'}": True
                }
            case "request_interrupt", _:
                return {
                    "an interrupt while another is pending": heap.saved_limit != NULL,
                    "an interrupt while fields are remembered": heap.saved_limit == NULL
                    and ti.limit < heap.space(0).rem_limit,
                }
        return {}

    def _word(self, address: int) -> int:
        return sum(self.context.words(address, 1))  # 0 outside memory

    def _space(self, address: int) -> str:
        return (survey.location(self.mem, address) or "").split("+")[0]

    def _entries(self, space: Space) -> list[int]:
        return self.context.words(space.limit, (space.rem_limit - space.limit) // WORD)

    def _remembered(self, space: Space) -> tuple[int, int]:
        """How many of a space's entries name a field inside it, and how many one outside."""
        inside = [space.contains(field) for field in self._entries(space)]
        return inside.count(True), inside.count(False)

    def _todo_links(self) -> Iterator[int]:
        at, seen = self.heap.todo, {NULL}
        while at not in seen:
            seen.add(at)
            yield at + WORD
            at = self._word(at + WORD)

    def _at_collection(self, g: Graph) -> dict[str, bool]:
        assert g.layout is not None
        live = g.reachable()
        labels = [g.label(vertex) for vertex in live]
        pointers = Counter(v for label in labels for v in label.fields if isinstance(v, Vertex))
        sizes = [generation.size for generation in g.generations]
        may_tell = len(live) > 256 or (pointers and "a cycle" not in self.reached)
        peeled, longest = _peel(g, live, pointers) if may_tell else (len(live), 0)
        return {
            f"a collection that starts from g{g.nursery}": True,
            "an object of over 1,024 fields": any(len(label.fields) > 1024 for label in labels),
            "a chain of over 256 objects": longest > 256,
            "a stack of over 256 frames": len(g.frames) > 256,
            "a frame of over 256 slots": any(len(frame) > 256 for frame in g.frames),
            "over 256 outliers that hold pointers": _pointers_in(g.outliers) > 256,
            "depth above 0" if self.context.ti.heap.depth else "depth 0": bool(live),
            "roots in several frames": sum(_pointers_in(frame) > 0 for frame in g.frames) > 1,
            "garbage": len(live) < len(g.layout.vertex_at),
            "sharing": any(count > 1 for count in pointers.values()),
            "a cycle": peeled < len(live),
            "a pointer to an outlier": any(
                isinstance(value, OutlierWord) for label in labels for value in label.fields
            ),
            "a pointer from an outlier": _pointers_in(g.outliers) > 0,
            _LOOKALIKE: any(
                word in g.layout.vertex_at
                for label in labels
                if label.no_scan
                for word in label.fields
            ),
            "a nursery exactly full": g.layout.spaces[g.nursery].free == 0,
            "an object larger than the nursery": self.context.ti.nalloc > sizes[0],
            "a generation with exactly enough room": any(
                space.free == size for space, size in zip(g.layout.spaces[1:], sizes, strict=False)
            ),
        }


def _pointers_in(values: tuple[object, ...]) -> int:
    return sum(isinstance(value, Vertex) for value in values)


def _peel(g: Graph, live: set[Vertex], pointers: Counter[Vertex]) -> tuple[int, int]:
    """Peel off the vertices that nothing points to: how many, in how many layers. Cycles stay."""
    left, peeled, layers = pointers.copy(), 0, 0
    layer = [vertex for vertex in live if not left[vertex]]
    while layer:
        peeled, layers = peeled + len(layer), layers + 1
        reached = [v for vertex in layer for v in g.label(vertex).fields if isinstance(v, Vertex)]
        left.subtract(reached)
        layer = [vertex for vertex in set(reached) if not left[vertex]]
    return peeled, layers
