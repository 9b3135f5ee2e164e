"""Lab 14's blocks as graphs, in which the judges follow paths."""

from collections.abc import Iterator, Sequence

from certigc_lab.compiler import Step
from certigc_lab.compiler.steps import NOTHING, Names, walk
from certigc_lab.course.labs.tasks.blocks import steps_of
from certigc_lab.course.labs.tasks.common import plural

#: A line, or the way in which a path has left the block: one of `EXITS`, or "return".
Place = int | str
Path = tuple[Place, ...]

EXITS = ("after", "on_break", "on_continue")


class Flow:
    """A block as a graph. A road leads on from a line, and assigns some variables on the way."""

    def __init__(self, source: str) -> None:
        self.source, self.steps = source, steps_of(source)
        self.at: dict[Place, Step] = {step.line: step for step in walk(self.steps)}
        self.names = NOTHING.union(*(step.uses | step.sets for step in self.at.values()))
        self.roads: dict[Place, list[tuple[Names, Place]]] = {}
        self.start = self._link(self.steps, *EXITS)

    def _link(self, steps: Sequence[Step], end: Place, out: Place, again: Place) -> Place:
        places = [*(step.line for step in steps), end]
        for step, onward in zip(steps, places[1:], strict=True):
            if step.kind == "if":
                ways = [self._link(x, onward, out, again) for x in (step.body, step.orelse)]
            elif step.kind in ("loop", "forever"):
                ways = [self._link(step.body, step.line, onward, step.line)]
            else:
                ways = [
                    {"return": "return", "break": out, "continue": again}.get(step.kind, onward)
                ]
            self.roads[step.line] = [(step.sets, way) for way in ways]
            self.roads[step.line] += [(NOTHING, onward)] * (step.kind == "loop")
        return places[0]

    def reach(self, start: Place, name: str = "") -> dict[Place, Place | None]:
        """Where paths lead without assigning `name`, nearest first, and the place before each."""
        before: dict[Place, Place | None] = {start: None}
        for place in (queue := [start]):
            for sets, onward in self.roads.get(place, ()):
                if name not in sets and onward not in before:
                    before[onward] = place
                    queue.append(onward)
        return before

    def paths(self, path: Path) -> Iterator[Path]:
        """Every way to go on with a path, up to a call. The block must have no loop."""
        if path[-1] not in self.at or self.at[path[-1]].kind == "call":
            yield path
        else:
            for _, onward in self.roads[path[-1]]:
                yield from self.paths((*path, onward))

    def listing(self, words: bool) -> str:
        """Python that makes the block, with its lines numbered."""
        lines = self.source.splitlines()
        width = min(40, max(map(len, lines), default=0))
        for i, line in enumerate(lines, 1):
            taken = self.at[i].words if words and i in self.at else 0
            note = f": {plural(taken, 'word')}" * bool(taken)
            lines[i - 1] = f"    {line:{width}}  # line {i}{note}"
        return "\n".join(['steps = steps_of("""', *lines, '""")']) if lines else "steps = ()"
