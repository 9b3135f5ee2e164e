"""The judge for weak boxes and ephemerons.

They change the graph on purpose, so the mutator's contract is applied to the graph as it ought to
become: with weak fields read as edges, and cleared where their object is to die.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain

from certigc_lab.collector import Collector
from certigc_lab.course.labs.authoring import Judge, Student, Wrong, as_python, student_collector
from certigc_lab.course.labs.given.unfinished import CLEARED, EPHEMERON_TAG, WEAK, WEAK_TAG
from certigc_lab.course.labs.tasks.weak_programs import FIELDS, is_fair, random_program
from certigc_lab.errors import LabError, StepBudgetError
from certigc_lab.judging.stand_in import StudentCollector
from certigc_lab.machine import WORD, survey
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.watch import Args, Observer
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.replay import Player, settings
from certigc_lab.search.judge import max_words
from certigc_lab.search.shrink import shrink
from certigc_lab.spec import Field, Graph, Label, Vertex, gc_graph_iso, model, read_graph
from certigc_lab.spec.graph import Value
from certigc_lab.spec.predicates import well_formed

#: Shrinking stops after this much work, counted in lines so that a regrade finds the same program.
_SHRINK_WORK, _WORK_PER_OPERATION = 200_000, 40


def _with_weak_edges(g: Graph, dead: frozenset[Vertex] = frozenset()) -> Graph:
    """Read weak fields as pointers. An object whose first field is in `dead` has been cleared."""
    assert g.layout is not None
    vertex_at: dict[Value, Vertex] = dict(g.layout.vertex_at.items())

    def read(label: Label) -> Label:
        if label.tag not in FIELDS:
            return label
        fields = tuple(vertex_at.get(word, word) for word in label.fields)
        return label._replace(fields=(CLEARED,) * len(fields) if fields[0] in dead else fields)

    generations = (x._replace(labels=tuple(map(read, x.labels))) for x in g.generations)
    return replace(g, generations=tuple(generations))


def _roots(g: Graph, i: int) -> list[Value]:
    return [*g.roots, *map(g.read, model.promoted(g, i))]


def _doomed(g: Graph, i: int) -> frozenset[Vertex]:
    """The vertices of generation `i` that nothing obliges its collection to keep."""
    weak = _with_weak_edges(g)
    everything = frozenset(vertex for vertex, _ in g.vertices() if vertex.generation == i)
    ephemerons = [(v, x.fields) for v, x in weak.vertices() if x.tag == EPHEMERON_TAG]
    dead, held = everything, _roots(g, i)
    while fewer := dead & g.reachable(held):
        dead -= fewer
        kept = everything - dead
        held = [x for v, (key, x) in ephemerons if x in dead and v in kept and key not in dead]
    return dead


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
        g, weak = self.before, _with_weak_edges(self.before)
        copies = {v: x.copy for v, x in now.vertices() if v.generation == self.i and x.copy}
        for vertex, copy in copies.items():
            if not now.has(copy):
                yield "wrong forwarding", f"It damaged the forwarding pointer of {g.name(vertex)}."
        yield from self._wrongly_kept_or_lost(weak, set(copies))
        for vertex, copy in copies.items():
            label = weak.label(vertex)
            if not isinstance(copy, Vertex) or label.tag not in FIELDS:
                continue
            wanted: Value
            for k, (part, was) in enumerate(zip(FIELDS[label.tag], label.fields, strict=True)):
                if label.fields[0] in self.dead:
                    wanted, why = CLEARED, f"{g.name(label.fields[0])} does not survive"
                elif isinstance(was, Vertex) and was in copies:
                    wanted, why = now.address(copies[was]) or 0, f"{g.name(was)} was copied there"
                else:
                    wanted = g.read(Field(vertex, k))
                    why = "only a pointer into the from-space may change"
                if (found := now.label(copy).fields[k]) != wanted:
                    kind = "weak box" if label.tag == WEAK_TAG else "ephemeron"
                    problem = (
                        f"The {part} of the {kind} at {self._show(now.address(copy))} holds "
                        f"{self._show(found)}, and should hold {self._show(wanted)}, because {why}."
                    )
                    if (found, wanted) == (0, CLEARED):
                        problem += " The word 0 is even, so it is a pointer, and not the integer 0."
                    elif found == g.read(Field(vertex, k)):
                        problem += " That field has not been changed at all."
                    yield "wrong weak field", problem

    def _wrongly_kept_or_lost(self, weak: Graph, copied: set[Vertex]) -> Iterator[tuple[str, str]]:
        """Each is found at a field of a rightly copied object, which is where the mistake began."""
        g, scanned = self.before, self.before.reachable(_roots(self.before, self.i))
        for holder in sorted(copied - self.dead):
            tag, fields = weak.label(holder)[:2]
            for vertex in fields:
                if not isinstance(vertex, Vertex) or vertex.generation != self.i:
                    continue
                if vertex in self.dead and vertex in copied:
                    why = "An ephemeron keeps nothing until its key is known to survive."
                    if tag == WEAK_TAG:
                        why = "A weak box must not cause its object to be copied."
                    yield "kept alive", f"It kept {g.name(vertex)}, which should have died. {why}"
                if vertex in self.dead or vertex in copied:
                    continue
                lost = f"It did not keep {g.name(vertex)}"
                if tag not in FIELDS:
                    why = f"It copied {g.name(holder)}, which points there: scan what you copy."
                    yield "value lost", f"{lost}. {why}"
                elif fields[0] in copied or getattr(fields[0], "generation", None) != self.i:
                    why = f"the value of {g.name(holder)}, an ephemeron whose key survives."
                    if holder not in scanned or fields[0] in copied - scanned:
                        why += (
                            " That ephemeron or its key was copied only for the sake of another's "
                            "value, which can happen any number of times over."
                        )
                    yield "value lost", f"{lost}, {why}"
        for vertex in sorted(copied & self.dead):
            yield "kept alive", f"It kept {g.name(vertex)}, which should have died."

    def crashed(self, error: LabError) -> Wrong:
        """What to say of an error in a collection."""
        problem = f"In collection {self.m.collections + 1}: {error}"
        if match := re.search(r"Cannot read at (-?0x[0-9a-f]+)", problem):
            labels = (label for _, label in self.before.vertices() if label.tag in FIELDS)
            words = {word for label in labels for word in label.fields}
            if (at := int(match[1], 16)) & 1 and words & {at, at + WORD}:
                problem += "\nA weak field holds an integer, which was followed like a pointer."
        endless = isinstance(error, StepBudgetError)
        return Wrong(problem, broken="termination" if endless else "safety")

    def _show(self, word: object) -> str:
        assert isinstance(word, int)
        if word & 1:
            return "`CLEARED`" if word == CLEARED else f"the integer {word >> 1}"
        return survey.describe(self.m.mem, word) if word else "the word 0"


def _run(scenario: Scenario, collector: Collector) -> tuple[Wrong | None, int]:
    m = BareMutator(collector=collector, max_words=max_words(scenario), **settings(scenario))
    player = Player(m, scenario.outliers)
    m.thread.observe(watcher := _Watcher(m))
    try:
        player.play(scenario)
    except Wrong as wrong:
        return wrong, player.done
    except LabError as error:
        return watcher.crashed(error), player.done
    return None, player.done


def is_weak(
    tag: int,
    *small: Scenario,
    more: Callable[[], Iterable[Scenario]] = tuple,
    large: Callable[[], Iterable[Scenario]] = tuple,
    count: int = 0,
) -> Judge:
    """Objects of that tag behave as they should in all these programs, and `count` random ones.

    No speed is asked for, so an answer is excused any of the `large` that it is too slow for.
    """

    def judge(student: Student) -> None:
        collector, excusable = student_collector(student, WEAK), tuple(large())
        by_chance = (random_program(student.rng, tag) for _ in range(count))
        for scenario in chain(small, more(), by_chance, excusable):
            collector.work.clear()
            wrong, done = _run(scenario, collector)
            if wrong is None or (wrong.broken == "termination" and scenario in excusable):
                continue
            scenario = replace(scenario, ops=scenario.ops[: done + 1])
            if (
                student.explain
                and scenario not in small
                and sum(collector.work) < _SHRINK_WORK // 2
            ):
                scenario = _shrunk(scenario, collector, tag)
                wrong = _run(scenario, collector)[0] or wrong
            how = 'To watch it, run this in a cell, and `m.steps("debug")` in the next:'
            code = as_python(scenario, collector)
            raise Wrong(f"{wrong.message}\n{how}", broken=wrong.broken, code=code)

    return judge


def _shrunk(scenario: Scenario, collector: StudentCollector, tag: int) -> Scenario:
    spent = 0

    def fails(candidate: Scenario) -> int | None:
        nonlocal spent
        if spent + sum(collector.work) > _SHRINK_WORK or not is_fair(candidate, tag):
            return None
        wrong, done = _run(candidate, collector)
        spent += _WORK_PER_OPERATION * done
        return done if wrong else None

    return shrink(scenario, fails, attempts=300)
