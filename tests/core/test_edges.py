"""The edge scenarios reach what their names say, and a right collector passes them."""

from itertools import product

import pytest

from certigc_lab import HYBRID, PAPER, TWO_SPACE, Scenario, spec
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.scenarios import edges
from certigc_lab.scenarios.replay import Player, settings
from certigc_lab.search.judge import judge


def played(scenario, ops=None):
    m = BareMutator(**settings(scenario))
    player = Player(m, scenario.outliers)
    for op in scenario.ops[:ops]:
        player.apply(op)
    return m


@pytest.mark.parametrize("collector", [PAPER, TWO_SPACE, HYBRID], ids=lambda c: c.expression)
def test_a_right_collector_passes_them_all(collector):
    for scenario in (*edges.small(), *edges.large()):
        assert judge(scenario, collector) is None, scenario.name


def test_there_is_a_store_between_every_pair_of_generations_and_each_is_then_collected():
    scenario = edges.stores_between()
    last = max(i for i, op in enumerate(scenario.ops) if op[0].startswith("store"))
    g = spec.read_graph(played(scenario, last + 1))
    found = {(field.vertex.generation, value.generation) for field, value in g.edges}
    assert found == set(product(range(4), repeat=2))
    assert [value.generation for value in g.outliers[:4]] == [0, 1, 2, 3]
    assert {vertex.generation for vertex in spec.read_graph(played(scenario)).roots[:4]} == {4}


@pytest.mark.parametrize("ascending", [False, True])
def test_a_long_list_runs_one_way_through_the_nursery(ascending):
    g = spec.read_graph(played(edges.long_list(20, ascending=ascending), -1))
    assert len(g.reachable()) == len(g.generations[0].labels) == 20
    assert {field.vertex < value for field, value in g.edges} == {ascending}


def test_the_families_have_the_size_asked_for():
    assert len(played(edges.many_generations(7)).generations) == 7
    assert len(played(edges.deep_stack(9)).thread.stack) == 9
    assert len(played(edges.big_remset(9), -2).remset(0)) == 9
    assert max(map(len, played(edges.wide_object(9)).objects())) == 9


def test_growth_is_stored_only_if_it_is_not_the_default():
    tripling = Scenario([("collect",)], nursery=2, growth=3)
    assert Scenario.from_json(tripling.to_json()) == tripling
    assert [generation.size for generation in played(tripling).generations] == [2, 6]
    assert "growth" not in Scenario([]).to_json()
