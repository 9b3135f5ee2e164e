"""The judge for weak boxes and ephemerons.

They change the graph on purpose, so the mutator's contract is applied to the graph as it ought to
become: with weak fields read as edges, and cleared where their object is to die.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from random import Random

from certigc_lab.collector import Collector
from certigc_lab.course.labs.authoring import Judge, Student, Wrong, as_python, student_collector
from certigc_lab.course.labs.given.unfinished import CLEARED, EPHEMERON_TAG, WEAK, WEAK_TAG
from certigc_lab.course.labs.tasks.common import COLLECT, alloc
from certigc_lab.errors import InputError, LabError
from certigc_lab.machine import STRING_TAG, survey
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.watch import Args, Observer
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.replay import Player, settings
from certigc_lab.scenarios.shadow import Op, Shadow
from certigc_lab.search.judge import max_words
from certigc_lab.search.shrink import shrink
from certigc_lab.spec import Field, Graph, Label, Vertex, gc_graph_iso, model, read_graph
from certigc_lab.spec.graph import Value
from certigc_lab.spec.predicates import well_formed

_FIELDS = {WEAK_TAG: ("field",), EPHEMERON_TAG: ("key", "value")}


def _with_weak_edges(g: Graph, dead: frozenset[Vertex] = frozenset()) -> Graph:
    """Read weak fields as pointers. An object whose first field is in `dead` has been cleared."""
    assert g.layout is not None
    vertex_at: dict[Value, Vertex] = dict(g.layout.vertex_at.items())

    def read(label: Label) -> Label:
        if label.tag not in _FIELDS:
            return label
        fields = tuple(vertex_at.get(word, word) for word in label.fields)
        return label._replace(fields=(CLEARED,) * len(fields) if fields[0] in dead else fields)

    generations = (x._replace(labels=tuple(map(read, x.labels))) for x in g.generations)
    return replace(g, generations=tuple(generations))


def _doomed(g: Graph, i: int) -> frozenset[Vertex]:
    """The vertices of generation `i` that nothing obliges its collection to keep."""
    weak = _with_weak_edges(g)
    everything = frozenset(vertex for vertex, _ in g.vertices() if vertex.generation == i)
    ephemerons = [(v, x.fields) for v, x in weak.vertices() if x.tag == EPHEMERON_TAG]
    roots = [*g.roots, *map(g.read, model.promoted(g, i))]
    dead = everything
    while True:
        held = [
            value for v, (key, value) in ephemerons if v in everything - dead and key not in dead
        ]
        fewer = everything - g.reachable(roots + held)
        if fewer == dead:
            return dead
        dead = fewer


class _Watcher(Observer):
    """Raises `Wrong` when the collection of a generation departs from the ideal."""

    def __init__(self, m: BareMutator) -> None:
        self.m = m

    def _graph(self) -> Graph:
        return read_graph(self.m, collecting=True)

    def call(self, function: str, args: Args) -> None:
        if function == "do_generation":
            self.i, self.before = args[1].index, self._graph()
            self.dead = _doomed(self.before, self.i)
            self.ideal = _with_weak_edges(self.before, self.dead)

    def returned(self, function: str, args: Args, result: object) -> None:
        if function == "clear_weak":  # the last moment at which the copies can be found
            for broken, problem in self._departures(self._graph()):
                raise self._wrong(broken, problem)
        elif function == "do_generation":
            after = self._graph()
            iso = gc_graph_iso(self.ideal, _with_weak_edges(after))
            for verdict in (*well_formed(after, self.i + 1), iso):
                if not verdict:
                    problem = f"`{verdict.predicate}` broke. {verdict.problem}"
                    raise self._wrong(verdict.predicate, problem)

    def _wrong(self, broken: str, problem: str) -> Wrong:
        when = f"In collection {self.m.collections + 1}, while g{self.i} was copied"
        return Wrong(f"{when} to g{self.i + 1}:\n{problem}", broken=broken)

    def _departures(self, now: Graph) -> Iterator[tuple[str, str]]:
        g = self.before
        copies = {v: label.copy for v, label in now.vertices() if v.generation == self.i}
        for vertex, copy in copies.items():
            if copy and vertex in self.dead:
                yield "kept alive", f"It kept {g.name(vertex)}, which should have been left to die."
            if not copy and vertex not in self.dead:
                problem = f"It did not keep {g.name(vertex)}, although the value of an ephemeron "
                yield "value lost", f"{problem}whose key survives leads to it."
        weak = _with_weak_edges(g)
        for vertex, copy in copies.items():
            label = weak.label(vertex)
            if not isinstance(copy, Vertex) or label.tag not in _FIELDS:
                continue
            wanted: Value
            for k, (part, was) in enumerate(zip(_FIELDS[label.tag], label.fields, strict=True)):
                if label.fields[0] in self.dead:
                    wanted, why = CLEARED, f"{g.name(label.fields[0])} does not survive"
                elif isinstance(was, Vertex) and (moved := copies.get(was)):
                    wanted, why = now.address(moved) or 0, f"{g.name(was)} has been copied there"
                else:
                    wanted, why = g.read(Field(vertex, k)), "it did not point into the from-space"
                if (found := now.label(copy).fields[k]) != wanted:
                    kind = "weak box" if label.tag == WEAK_TAG else "ephemeron"
                    problem = (
                        f"The {part} of the {kind} at {self._show(now.address(copy))} holds "
                        f"{self._show(found)}, and should hold {self._show(wanted)}, because {why}."
                    )
                    yield "wrong weak field", problem

    def _show(self, word: object) -> str:
        assert isinstance(word, int)
        if word & 1:
            return "`CLEARED`" if word == CLEARED else f"the integer {word >> 1}"
        return survey.describe(self.m.mem, word) if word else "the word 0"


def _run(scenario: Scenario, collector: Collector) -> tuple[Wrong | None, int]:
    m = BareMutator(collector=collector, max_words=max_words(scenario), **settings(scenario))
    player = Player(m, scenario.outliers)
    m.thread.observe(_Watcher(m))
    try:
        player.play(scenario)
    except Wrong as wrong:
        return wrong, player.done
    except LabError as error:
        return Wrong(f"In collection {m.collections + 1}: {error}", broken="safety"), player.done
    return None, player.done


def _random_scenario(rng: Random, tag: int) -> Scenario:
    slots = [f"r{i}" for i in range(5)]
    shadow, ops = Shadow(0), []

    def add(op: Op) -> None:
        with suppress(InputError):  # a store into what is not an ordinary object
            shadow.apply(op)
            ops.append(op)

    add(("push", len(slots)))
    for _ in range(30):
        a, b, c = rng.choices(slots, k=3)
        special = alloc(a, *[b, c][: len(_FIELDS[tag])], tag=tag)
        plain = [alloc(a, b), alloc(a, b, c), alloc(a, b, tag=STRING_TAG), ("store", a, 0, b)]
        add(rng.choice([special] * 3 + plain + [("set", a, 0), COLLECT]))
    return Scenario([*ops, COLLECT], rng.choice((6, 10, 24)), rng.choice((0, 0, 2)))


def _is_fair(scenario: Scenario, tag: int) -> bool:
    """Whether shrinking has left the special objects of the task's own kind and size."""
    special = (op for op in scenario.ops if op[0] == "alloc" and op[2] in _FIELDS)
    return all((op[2], len(op[3])) == (tag, len(_FIELDS[tag])) for op in special)


def is_weak(tag: int, count: int, *fixed: Scenario, advice: dict[str, str]) -> Judge:
    """Objects of that tag behave as they should in the `fixed` scenarios, and `count` others."""

    def judge(student: Student) -> None:
        collector = student_collector(student, WEAK)

        def fails(scenario: Scenario) -> int | None:
            wrong, done = _run(scenario, collector) if _is_fair(scenario, tag) else (None, 0)
            return done if wrong else None

        for scenario in (*fixed, *(_random_scenario(student.rng, tag) for _ in range(count))):
            wrong, done = _run(scenario, collector)
            if wrong is None:
                continue
            scenario = replace(scenario, ops=scenario.ops[: done + 1])
            if student.explain and scenario not in fixed and wrong.broken != "safety":
                scenario = shrink(scenario, fails, attempts=100)
                wrong = _run(scenario, collector)[0] or wrong
            lines = [
                wrong.message,
                *[text for key, text in advice.items() if key in str(wrong)][:1],
            ]
            lines.append('To watch it, run this in a cell, and `m.steps("debug")` in the next:')
            raise Wrong("\n".join(lines), broken=wrong.broken, code=as_python(scenario, collector))

    return judge
