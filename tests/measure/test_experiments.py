"""Each experiment shows what the course says it does, and can be plotted."""

from functools import cache
from itertools import pairwise

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

from certigc_lab import HYBRID, PAPER, TWO_SPACE, plot
from certigc_lab.errors import InputError
from certigc_lab.measure import LISTS, PEANO, STORES, TREES, experiments, measure, sweep
from certigc_lab.measure.locality import cache_misses

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@cache
def results(name):
    return getattr(experiments, name)(nursery=256)


def falls(values):
    return all(a > b for a, b in pairwise(values))


def test_short_lists_die_young_and_peano_numbers_do_not():
    survival = results("survival")
    assert survival.value("survival", workload=LISTS, age=1024) < 10
    assert survival.value("survival", workload=PEANO, age=64) > 90
    assert falls(survival.column("survival", workload=TREES))


def test_a_larger_nursery_costs_less():
    assert falls(results("nursery_size").column("cost", workload=TREES))


def test_faster_growth_costs_less():
    assert falls(results("growth_ratio").column("cost", workload=TREES))


def test_generations_win_on_lists_and_lose_on_stores():
    def cost(workload, collector):
        return results("collectors").value("cost", workload=workload, collector=collector)

    assert cost(LISTS, PAPER) < cost(LISTS, TWO_SPACE)
    assert cost(STORES, PAPER) > cost(STORES, HYBRID) > cost(STORES, TWO_SPACE)


def test_stores_cost_work_and_entries():
    rate = results("store_rate")
    assert falls(rate.column("cost", collector=PAPER)[::-1])
    assert set(rate.column("remembered", collector=TWO_SPACE)) == {0}


def test_only_the_papers_collector_leaks_entries():
    leak = results("outlier_leak")
    for stores in leak.column("stores", collector=PAPER):
        assert stores - 256 < leak.value("remembered", collector=PAPER, stores=stores) <= stores
    assert max(leak.column("remembered", collector=HYBRID)) < 256


def test_depth_first_copying_brings_children_closer():
    locality = results("locality")
    assert locality.value("distance", depth=0) > 100 * locality.value("distance", depth=16)
    assert locality.value("lookup_misses", depth=0) > locality.value("lookup_misses", depth=4)


def test_the_cache_model_agrees_with_a_simulation():
    trace = np.random.default_rng(0).integers(0, 2000, 3000) * 8
    slots, misses = {}, 0
    for line in (trace // 64).tolist():
        misses += slots.get(line % 32) != line
        slots[line % 32] = line
    assert cache_misses(trace, 32 * 64) == misses


@pytest.mark.parametrize("name", experiments.__all__)
def test_an_experiments_plot_draws_every_row(name):
    found = results(name)
    figure = plot(found)
    for axes, column in zip(figure.axes, found.shown, strict=True):
        drawn = [y for line in axes.lines for y in line.get_ydata()]
        drawn += [bar.get_height() for bar in axes.patches]
        assert sorted(drawn) == sorted(found.column(column))
    assert figure.get_facecolor() == (1, 1, 1, 1)  # or dark text would vanish in a dark theme


def test_a_run_can_be_plotted_with_or_without_collections():
    assert "nothing was collected" in plot(measure(STORES, size=1)).texts[0].get_text()
    run = measure(STORES, size=2000, nursery=64)
    bars = plot(run).axes[0].patches
    assert [bar.get_height() for bar in bars] == run.generations.column("collections")


def test_names_in_a_plot_are_only_text():
    names = {r"$\bad$": PAPER, "_mine": HYBRID}
    figure = plot(sweep(nursery=[32, 64], collector=names, workload=LISTS, size=100))
    assert [text.get_text() for text in figure.legends[0].texts] == list(names)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_bad_arguments_are_explained():
    with pytest.raises(InputError, match="a Run or Results"):
        plot([1, 2])
    with pytest.raises(InputError, match="from 256"):
        experiments.locality(nursery=16)
    with pytest.raises(InputError, match="engine must be"):
        experiments.survival(engine="fast")


def test_a_notebook_shows_a_bar_and_is_left_with_only_the_plot():
    code = """
from certigc_lab import plot
from certigc_lab.measure import LISTS, sweep
plot(sweep(nursery=[32, 64], workload=LISTS, size=100))
"""
    updates = []

    class Client(NotebookClient):
        def process_message(self, msg, cell, cell_index):
            if msg["msg_type"] == "update_display_data":
                updates.append(msg["content"]["data"]["text/plain"])
            return super().process_message(msg, cell, cell_index)

    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    bar, figure = Client(notebook, timeout=120).execute().cells[0].outputs
    assert "0/2" in updates[0]
    assert bar.data == {"text/plain": ""}
    assert "image/png" in figure.data
