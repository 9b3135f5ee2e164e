"""Chosen and random scenarios, and the graphs that they lead to. `inputs` adds the edges."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from random import Random

from certigc_lab.mutator.bare import BareMutator
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.replay import Player, settings
from certigc_lab.search.generate import random_scenarios
from certigc_lab.spec import Graph, read_graph


def scenarios(
    count: int,
    *fixed: Scenario,
    change: Callable[[Scenario], Scenario | None] = lambda scenario: scenario,
) -> Callable[[Random], Iterator[Scenario]]:
    """The `fixed` scenarios, then `count` random ones. `change` may alter each, or drop it."""

    def generate(rng: Random) -> Iterator[Scenario]:
        yield from fixed
        yield from islice(filter(None, map(change, random_scenarios(rng.getrandbits(64)))), count)

    return generate


def graphs(rng: Random, count: int) -> list[Graph]:
    """Graphs that satisfy `full_gc`, with garbage, cycles and back pointers. Smallest first."""
    return [before for before, _ in collections(rng, count)]


def collections(rng: Random, count: int) -> list[tuple[Graph, Graph]]:
    """The graphs before and after some collections by the paper's collector. Smallest first."""
    pairs = map(last_collection, scenarios(count)(rng))
    return sorted(pairs, key=lambda pair: len(list(pair[0].vertices())))


def last_collection(scenario: Scenario) -> tuple[Graph, Graph]:
    """The graphs before and after the collection that ends a scenario."""
    m = BareMutator(**settings(scenario))
    player = Player(m, scenario.outliers)
    for op in scenario.ops[:-1]:
        player.apply(op)
    before = replace(read_graph(m), layout=None)
    m.collect()
    return before, replace(read_graph(m), layout=None)
