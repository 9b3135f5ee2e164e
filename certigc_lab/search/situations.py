"""Which of the situations that matter a run has reached, so that a search can say so."""

from collections import Counter

from certigc_lab.machine import survey
from certigc_lab.mutator.watch import Args, Observer
from certigc_lab.spec import model
from certigc_lab.spec.contract import Context
from certigc_lab.spec.graph import Graph, OutlierWord, Vertex

SITUATIONS = (
    "depth 0",
    "depth above 0",
    "roots in several frames",
    "garbage",
    "sharing",
    "a cycle",
    "a pointer to an outlier",
    "a pointer from an outlier",
    "a no-scan word that looks like a pointer",
    "a nursery exactly full",
    "an object larger than the nursery",
    "a generation with exactly enough room",
    "a cascade through 2 generations",
    "a cascade through 3 generations",
    "a cascade through 4 generations",
    "an entry dropped",
    "an entry promoted",
    "an entry promoted again",
    *(f"a store from g{i} to g{j}" for i in range(4) for j in range(4)),
)


class Situations(Observer):
    """Collects the members of `SITUATIONS` that one run reaches."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.reached: set[str] = set()

    def call(self, function: str, args: Args) -> None:
        if function == "garbage_collect":
            self._note(self._at_collection(self.context.graph()))
        elif function == "do_generation":
            g, i = self.context.graph(collecting=True), args[1].index
            promoted = len(model.promoted(g, i))
            self._note(
                {
                    f"a cascade through {i + 1} generations": True,
                    "an entry dropped": promoted < len(g.generations[i].remset),
                    "an entry promoted again" if i else "an entry promoted": promoted > 0,
                }
            )
        elif function == "mutable_update" and not args[3] & 1:
            places = [survey.location(self.context.mem, at) or "" for at in args[2:4]]
            self._note({"a store from {} to {}".format(*(p.split("+")[0] for p in places)): True})

    def _note(self, found: dict[str, bool]) -> None:
        self.reached.update(name for name in found if found[name] and name in SITUATIONS)

    def _at_collection(self, g: Graph) -> dict[str, bool]:
        assert g.layout is not None
        live = g.reachable()
        labels = [g.label(vertex) for vertex in live]
        pointers = Counter(v for label in labels for v in label.fields if isinstance(v, Vertex))
        sizes = [generation.size for generation in g.generations]
        return {
            "depth above 0" if self.context.ti.heap.depth else "depth 0": bool(live),
            "roots in several frames": sum(_points_in(frame) for frame in g.frames) > 1,
            "garbage": len(live) < len(g.layout.vertex_at),
            "sharing": any(count > 1 for count in pointers.values()),
            "a cycle": _has_cycle(g, live, pointers),
            "a pointer to an outlier": any(
                isinstance(value, OutlierWord) for label in labels for value in label.fields
            ),
            "a pointer from an outlier": _points_in(g.outliers),
            "a no-scan word that looks like a pointer": any(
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


def _points_in(values: tuple[object, ...]) -> bool:
    return any(isinstance(value, Vertex) for value in values)


def _has_cycle(g: Graph, live: set[Vertex], pointers: Counter[Vertex]) -> bool:
    """Peel off the vertices that nothing points to. A cycle is what will not peel."""
    left, count = pointers.copy(), len(live)
    peel = [vertex for vertex in live if not left[vertex]]
    while peel:
        count -= 1
        for value in g.label(peel.pop()).fields:
            if isinstance(value, Vertex):
                left[value] -= 1
                if not left[value]:
                    peel.append(value)
    return count > 0
