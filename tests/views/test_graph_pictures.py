"""Pictures of the labelled graph, and of memory with one object in focus."""

import pytest

from certigc_lab import Mutator, draw
from certigc_lab.errors import InputError, ValueKindError
from certigc_lab.machine import WORD
from certigc_lab.spec import Root, Vertex, augmented_roots, model, ordinary_roots, read_graph
from certigc_lab.spec.separation import FOCUS, REST, focused, regions


def dead_holder():
    """A young object that only a dead old one points to."""
    m = Mutator(nursery=12)
    f = m.frame("x")
    f.x = m.alloc(0, 0)
    m.collect()
    m.update(f.x, 0, m.alloc(0, 42))
    f.x = m.from_python(b"<b>")
    return m, f


def test_a_graph_is_drawn_without_addresses():
    svg = draw(read_graph(dead_holder()[0])).svg
    for text in ("r0 → (0,1)", "(1,0).0", "back pointer", "garbage", "&lt;b&gt;"):
        assert text in svg
    assert "g0+" not in svg


def test_the_model_s_marks_and_dangling_edges_are_drawn():
    g = read_graph(dead_holder()[0])
    assert "⇢ (1,1)" in draw(model.forward(g, 0, 1, Root(0))).svg
    assert "→ (0,1) ?" in draw(model.reset(g, 0)).svg


def test_remembered_roots_are_drawn_only_if_given():
    g = read_graph(dead_holder()[0])
    assert "(1,0).0 → (0,0)" in draw(g, augmented_roots(g, 0)).svg
    assert "extra roots" not in draw(g, ordinary_roots(g)).svg


def test_draw_refuses_what_it_cannot_draw():
    m = Mutator(nursery=200, record=False)
    with pytest.raises(ValueKindError, match="read_graph"):
        draw(m)
    for i in range(81):
        m.alloc(0, i)
    with pytest.raises(InputError, match="81 vertices"):
        draw(read_graph(m))


def test_focusing_splits_the_graph_and_loses_no_word():
    m, f = dead_holder()
    start, end = f.x.address - WORD, f.x.address + WORD
    owners = {
        address: conjunct
        for first, last, conjunct in focused(regions(m.mem), start, end)
        for address in range(first, last, WORD)
    }
    graph = {a for r in regions(m.mem) if r.conjunct == "graph" for a in range(*r[:2], WORD)}
    assert {a for a in owners if owners[a] == FOCUS} == {start, start + WORD}
    assert {a for a in owners if owners[a] in (FOCUS, REST)} == graph
    assert FOCUS in m.separation(focus=f.x).svg
    with pytest.raises(ValueKindError, match="focus"):
        m.separation(focus=3)


def test_a_vertex_map_is_drawn_whole_or_in_part():
    collection = dead_holder()[0].collect()
    g, after = collection.before, collection.after
    wide = draw(g, augmented_roots(g, 0), to=after)
    assert all(pair in wide.description for pair in ("(0,0) to (1,1)", "(0,1) to (1,2)"))
    assert "The vertex map: (0,1) to (1,2)." in draw(g, to=after).description
    part = draw(g, to=after, vmap={Vertex(0, 0): Vertex(1, 1)})
    assert "Outside the map: (0,1); (1,0); (1,0); (1,2)." in part.description
    assert [picture.svg.count("↔") for picture in (wide, part)] == [2, 1]
    assert "gc_graph_iso" in draw(g, to=model.reset(g, 0)).svg


def test_a_vertex_map_that_cannot_be_drawn_is_refused():
    g = read_graph(dead_holder()[0])
    with pytest.raises(InputError, match="to="):
        draw(g, vmap={})
    with pytest.raises(InputError, match=r"Vertex\(5, 0\), which is no vertex of the second"):
        draw(g, to=g, vmap={Vertex(0, 0): Vertex(5, 0)})
    with pytest.raises(ValueKindError, match=r"iso\.vmap"):
        draw(g, to=g, vmap=[1])
