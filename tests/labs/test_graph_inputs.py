"""The families of graphs keep the promises that lab 10's statements make of them."""

from random import Random

import pytest

from certigc_lab.course.labs.tasks import specimens
from certigc_lab.judging import graph_inputs
from certigc_lab.spec import full_gc, gc_graph_iso, predicates


@pytest.mark.parametrize("seed", range(3))
def test_a_sound_graph_satisfies_full_gc_and_has_at_most_300_vertices(seed):
    for g in graph_inputs.sound(Random(seed)):
        assert full_gc(g), full_gc(g).problem
        assert len(list(g.vertices())) <= 300


def test_moving_keeps_a_graph_isomorphic():
    for g in graph_inputs.sound(Random(0)):
        assert gc_graph_iso(g, graph_inputs.moved(g, 1))


@pytest.mark.parametrize("pairs", [specimens.trees, specimens.shared, specimens.any_pairs])
def test_the_graphs_of_a_pair_have_the_same_frames_and_nothing_dangles(pairs):
    for one, two in pairs(Random(0)):
        assert predicates.frame_shells_eq(one, two)
        assert len(one.outliers) == len(two.outliers)
        for g in (one, two):
            assert not any(predicates.dangles(g, value) for _, value in graph_inputs.slots(g))
