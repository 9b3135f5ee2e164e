"""Each predicate holds on a sound heap, and blames the right word on a damaged one."""

from dataclasses import replace

import pytest
from samples import back_pointer

from certigc_lab import Mutator, spec
from certigc_lab.machine import WORD, Frame, make_header
from certigc_lab.spec import Field, Generation, Graph, Label, OutlierWord, Vertex, read_graph


def test_the_graph_has_vertices_for_objects_alone():
    m, f = back_pointer()
    m.update(m.outlier(), 0, f.ref)
    g = read_graph(m)
    assert [vertex for vertex, _ in g.vertices()] == [Vertex(0, 0), Vertex(1, 0)]
    assert g.edges == [(Field(Vertex(1, 0), 0), Vertex(0, 0))]
    assert (g.roots, g.outliers) == ((Vertex(1, 0), 0), (Vertex(1, 0),))
    assert g.generations[0].remset == (OutlierWord(0), Field(Vertex(1, 0), 0))
    assert spec.full_gc(g)


def damage(m, f, name):
    """Break one invariant, and return the address to blame."""
    ref, cell = f.ref.address, f.ref[0].address
    root, outlier = m.ti.fp.root, m.outlier().address
    address, word, blamed = {
        "graph_heap_compatible": (cell - WORD, make_header(5, 0), cell - WORD),
        "no_dangling_dst": (ref, cell + 4 * WORD, ref),
        "roots_compatible": (root, ref + 2 * WORD, root),
        "outlier_compatible": (outlier, ref + 2 * WORD, outlier),
        "remset_compatible": (m.ti.limit, m.ti.limit, m.ti.limit),
        "no_unrecorded_backward_edge": (m.ti.limit, outlier, ref),
    }[name]
    m.mem[address] = word
    return blamed


@pytest.mark.parametrize(
    "name",
    [
        "graph_heap_compatible",
        "no_dangling_dst",
        "roots_compatible",
        "outlier_compatible",
        "remset_compatible",
        "no_unrecorded_backward_edge",
    ],
)
def test_a_damaged_heap_is_blamed_at_the_right_word(name):
    m, f = back_pointer()
    predicate = getattr(spec, name)
    assert predicate(read_graph(m))
    blamed = damage(m, f, name)
    verdict = predicate(read_graph(m))
    assert not verdict
    assert verdict.blame == (blamed,)
    assert spec.full_gc(read_graph(m)).predicate == name
    assert "at fault" in m.picture(blame=verdict).svg


def graph(*generations, roots=()):
    spaces = (Generation(4 << i, tuple(labels)) for i, labels in enumerate(generations))
    return Graph(tuple(spaces), (tuple(roots),))


def test_marks_and_copies():
    cell, marked = Label(0, (1,)), Label(0, (0,), copy=Vertex(1, 0))
    assert spec.graph_unmarked(graph([cell], [cell]))
    assert not spec.graph_unmarked(graph([marked], [cell]))
    assert spec.copy_compatible(graph([marked], [cell]))
    assert "no object starts" in spec.copy_compatible(graph([marked], [])).problem
    assert "is also that of" in spec.copy_compatible(graph([marked, marked], [cell])).problem


def test_room():
    cell = Label(0, (1,))
    roomy, tight = graph([cell] * 2, [cell] * 2), graph([cell] * 2, [cell] * 3)
    assert spec.forward_condition(roomy, 0, 1)
    assert spec.safe_to_copy(roomy)
    assert spec.forward_condition(tight, 0, 1).predicate == "enough_space_to_copy"
    assert not spec.safe_to_copy(tight)
    assert not spec.forward_condition(roomy, 1, 2)


def test_the_indexed_invariant_ignores_entries_in_collected_generations():
    g = graph([], [Label(0, (1,))], [Label(0, (Vertex(1, 0),))])
    young = g.generations[0]._replace(remset=(Field(Vertex(2, 0), 0),))
    g = replace(g, generations=(young, *g.generations[1:]))
    assert spec.no_unrecorded_backward_edge_from(g, 0)
    assert not spec.no_unrecorded_backward_edge_from(g, 1)


def test_frame_shells_ignore_contents_but_not_shape():
    m, f = back_pointer()
    before = read_graph(m)
    f.cell = 5
    assert spec.frame_shells_eq(before, read_graph(m))
    m.frame("more")
    assert not spec.frame_shells_eq(before, read_graph(m))


A, B = Vertex(0, 0), Vertex(0, 1)
LEAF = Label(0, (7,))


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (graph([Label(0, (B, Vertex(0, 2))), LEAF, LEAF], roots=[A]), "lead to two"),
        (graph([Label(0, (B, B)), Label(0, (8,))], roots=[A]), "r0[0][0] led to the integer 7"),
        (graph([Label(0, (B, B)), Label(1, (7,))], roots=[A]), "tag 1"),
        (graph([Label(0, (B, B))], roots=[A]), "no object starts"),
    ],
)
def test_a_failed_isomorphism_names_the_path(other, words):
    g = graph([Label(0, (B, B)), LEAF], roots=[A])
    assert words in spec.gc_graph_iso(g, other).problem
    assert not spec.gc_graph_iso(other, g)


def test_an_isomorphism_has_its_map_and_ignores_garbage():
    before = graph([Label(0, (B, B)), LEAF, LEAF], roots=[A])
    after = graph([], [LEAF, Label(0, (Vertex(1, 0),) * 2)], roots=[Vertex(1, 1)])
    assert spec.gc_graph_iso(before, after).vmap == {A: Vertex(1, 1), B: Vertex(1, 0)}


def test_the_conjuncts_own_disjoint_words():
    m, f = back_pointer()
    owners = {
        m.ti.address: "thread info",
        m.ti.alloc: "allocation space",
        f.ref.address: "graph",
        m.ti.fp.root: "frames",
        m.ti.limit: "heap management",
        m.outlier().address: "outliers",
    }
    assert {address: spec.owner(m.mem, address) for address in owners} == owners
    assert spec.separated(m.mem)
    frame = Frame(m.mem, m.ti.fp.address)
    frame.root, frame.next = f.ref.address, f.ref.address + WORD
    assert "graph" in spec.separated(m.mem).problem


def test_the_checks_do_not_recurse():
    m = Mutator(20_000, record=False)
    m.globals.cells = m.from_python(list(range(5_000)))
    before = read_graph(m)
    m.collect()
    assert spec.full_gc(read_graph(m))
    assert len(spec.gc_graph_iso(before, read_graph(m)).vmap) == 5_000
