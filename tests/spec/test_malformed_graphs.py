"""A graph built by hand can be nonsense, and then one predicate says so and the others hold."""

from dataclasses import replace
from itertools import islice

import pytest

from certigc_lab import spec
from certigc_lab.errors import FieldIndexError, InputError
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.watch import Observer
from certigc_lab.scenarios.replay import Player, settings
from certigc_lab.search.generate import Features, random_scenarios
from certigc_lab.spec import Field, Generation, Graph, Label, OutlierWord, Root, Stray, Vertex
from certigc_lab.spec.predicates import well_formed
from certigc_lab.spec.reading import Reader

YOUNG, OLD = Vertex(0, 0), Vertex(1, 0)
CELL = Label(0, (7,))


def graph(young=CELL, old=CELL, remset=(), root=0, outlier=0, size=4, nursery=0):
    generations = Generation(size, (young,), remset), Generation(16, (old,))
    return Graph(generations, ((root,),), (outlier,), nursery)


NOWHERE = [Vertex(0, -1), Vertex(-1, 0), Vertex(0, 1), OutlierWord(1), OutlierWord(-1), Stray(8)]
SHAPE = "graph_heap_compatible"
MALFORMED = [
    *(("no_dangling_dst", graph(Label(0, (value,))), "points to") for value in NOWHERE),
    *(("roots_compatible", graph(root=value), "points to") for value in NOWHERE),
    *(("outlier_compatible", graph(outlier=x), "points to") for x in NOWHERE[1:2] + NOWHERE[3:]),
    ("remset_compatible", graph(remset=(Field(OLD, 3),)), "size is 1"),
    ("remset_compatible", graph(remset=(Field(OLD, -1),)), "does not exist"),
    ("remset_compatible", graph(remset=(Field(Vertex(1, -1), 0),)), "no such vertex"),
    ("remset_compatible", graph(remset=(Field(Vertex(5, 0), 0),)), "no such vertex"),
    ("remset_compatible", graph(remset=(OutlierWord(1),)), "does not exist"),
    ("remset_compatible", graph(remset=(OutlierWord(-1),)), "does not exist"),
    *(("remset_compatible", graph(remset=(x,)), "neither") for x in (Root(0), OLD, 8, None)),
    ("copy_compatible", graph(Label(0, (0, 0), OLD)), "size 2"),
    ("copy_compatible", graph(Label(1, (0,), OLD)), "tag 1"),
    ("copy_compatible", graph(Label(0, (0,), Vertex(1, -1))), "no object"),
    ("copy_compatible", graph(Label(0, (0,), OutlierWord(0))), "no object"),
    (SHAPE, graph(Label(0, ())), "no field"),
    *((SHAPE, graph(Label(tag, (7,))), "tag") for tag in (-1, 256, 1.5)),
    (SHAPE, graph(Label(0, (2**62,))), "63 bits"),
    (SHAPE, graph(root=-(2**62) - 1), "63 bits"),
    (SHAPE, graph(outlier=2**62), "63 bits"),
    (SHAPE, graph(Label(251, (2**63,))), "raw words"),
    (SHAPE, graph(old=Label(251, (YOUNG,))), "raw words"),
    *((SHAPE, graph(Label(0, (x,))), "not an integer") for x in ("a", None, Root(0))),
    *((SHAPE, graph(size=size), "no space can have") for size in (-4, 4.5)),
    (SHAPE, graph(size=1), "more than it has"),
    *((SHAPE, graph(nursery=k), "nursery") for k in (-1, 2)),
    (SHAPE, Graph(()), "no generations"),
]


def broken(g):
    verdicts = [*well_formed(g), spec.safe_to_copy(g), spec.copy_compatible(g)]
    return {v.predicate: v.problem for v in verdicts if not v and v.predicate != "graph_unmarked"}


@pytest.mark.parametrize(("predicate", "g", "words"), MALFORMED)
def test_one_predicate_refuses_it(predicate, g, words):
    assert list(broken(g)) == [predicate]
    assert words in broken(g)[predicate]


def test_the_extremes_that_memory_can_hold_are_accepted():
    raw = Label(255, (-(2**63), 2**63 - 1))
    assert spec.full_gc(graph(Label(250, (2**62 - 1,)), raw, root=-(2**62), outlier=OutlierWord(0)))


def test_an_edited_copy_of_a_real_graph_is_checked_too():
    g = spec.read_graph(BareMutator(8))
    edited = replace(g, generations=(Generation(8, (Label(300, (7,)),)),))
    assert "The tag of vertex (0, 0) is 300" in spec.full_gc(edited).problem


@pytest.mark.parametrize("slot", [Root(-1), Root(1), OutlierWord(1), Field(OLD, -1), Field(OLD, 1)])
def test_a_slot_that_does_not_exist(slot):
    g = graph()
    assert not g.has(slot)
    assert "not a slot" in spec.gc_graph_iso(g, g, [slot]).problem
    for use in (g.read, lambda slot: spec.model.forward(g, 0, 1, slot)):
        with pytest.raises(FieldIndexError, match="no slot"):
            use(slot)


@pytest.mark.parametrize("value", NOWHERE)
def test_a_dangling_root_is_isomorphic_to_nothing(value):
    assert not spec.gc_graph_iso(graph(root=value), graph(root=value))
    assert graph(root=value).reachable() == set()


def test_generations_and_roots_that_do_not_exist():
    g = graph()
    assert spec.enough_space_to_copy(g, 0, -1).predicate == "graph_has_gen"
    assert not spec.refines(g, replace(g, frames=()))
    with pytest.raises(InputError, match="no generation -1"):
        spec.model.do_generation(g, 0, -1)
    with pytest.raises(InputError, match="growth"):
        spec.model.garbage_collect(g, growth=1)
    with pytest.raises(FieldIndexError, match="no vertex"):
        spec.model.forward_roots(graph(root=Vertex(0, -1)), 0, 1)


class Rereader(Observer):
    def __init__(self, mem):
        self.mem, self.reader, self.count = mem, Reader(mem), 0

    def wrote(self, address, old, new):
        self.count += 1
        collecting = self.count % 3 > 0
        kept = self.reader.read(collecting, {})
        fresh = spec.read_graph(self.mem, collecting=collecting)
        assert (kept, kept.layout) == (fresh, fresh.layout)


def test_a_reader_that_remembers_agrees_with_a_fresh_one_after_every_write():
    for scenario in islice(random_scenarios(3, Features()), 15):
        m = BareMutator(**settings(scenario))
        m.thread.observe(rereader := Rereader(m.mem))
        Player(m, scenario.outliers).play(scenario)
        assert rereader.count
