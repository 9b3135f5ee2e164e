"""Workloads give the right answers, and a run's statistics say what happened."""

import subprocess
import sys

import numpy as np
import pytest

from certigc_lab import HYBRID, LARGE_OBJECTS, MUSEUM, PAPER, SAFE_POINTS, TWO_SPACE
from certigc_lab.errors import BrokenHeapError, HeapLimitError, InputError
from certigc_lab.machine import structs
from certigc_lab.measure import (
    LISTS,
    OUTLIER_STORES,
    PEANO,
    STORES,
    TREES,
    WORKLOADS,
    measure,
    stores,
    sweep,
)
from certigc_lab.measure.runs import execute

COLLECTORS = [PAPER, TWO_SPACE, HYBRID, LARGE_OBJECTS, SAFE_POINTS]
SMALL = {"size": 600, "nursery": 32}


def keep_a_list(m, size):
    with m.frame("list") as f:
        for i in range(size):
            f.list = m.alloc(0, i, f.list)


def make_garbage(m, size):
    for i in range(size):
        m.alloc(0, i, i)


@pytest.mark.parametrize("workload", [*WORKLOADS, OUTLIER_STORES], ids=lambda w: w.name)
def test_a_workload_allocates_the_same_on_every_collector(workload):
    runs = [measure(workload, collector=collector, **SMALL) for collector in COLLECTORS]
    assert len({run.allocated for run in runs}) == 1
    assert all(run.collections > 2 and run.copied > 0 for run in runs)


@pytest.mark.parametrize("size", [1, 7, 24, 25, 137])
def test_the_smallest_sizes_and_nursery_give_the_right_answers(size):
    for workload in (*WORKLOADS, stores(0), stores(33)):
        assert measure(workload, size=size, nursery=19, depth=2).allocated <= 12 * size + 19


@pytest.mark.parametrize(
    ("bug", "workload"), [("missing-barrier", STORES), ("only-the-top-frame", TREES)]
)
def test_a_wrong_collector_gives_no_figures(bug, workload):
    with pytest.raises(BrokenHeapError, match=bug):
        measure(workload, size=1024, nursery=64, collector=MUSEUM[bug].collector)


def test_the_figures_of_a_run_that_can_be_followed_on_paper():
    # Four cells fill g0. The second collection fills g1, which then goes to g2.
    run = measure(keep_a_list, size=10, nursery=12)
    assert (run.allocated, run.collections, run.copied, run.work) == (30, 2, 48, 48)
    assert (run.cost, run.longest_pause, run.footprint) == (1.6, 36, 12 + 24 + 48)
    assert [pause.allocated for pause in run.pauses] == [12, 24]
    assert run.generations.column("collections") == [2, 1]
    assert run.generations.column("survival") == [100, 100]


@pytest.mark.parametrize("collector", COLLECTORS, ids=lambda c: c.expression)
def test_garbage_costs_nothing(collector):
    run = measure(make_garbage, size=41, nursery=12, collector=collector)
    assert (run.allocated, run.collections, run.work) == (123, 10, 0)


def test_marking_is_work_but_not_copying():
    run = measure(keep_a_list, size=41, nursery=12, collector=HYBRID)
    assert run.copied == 120
    assert run.work - run.copied == run.generations.value("work", generation="g1") > 0


def test_remembered_entries_are_counted():
    run = measure(OUTLIER_STORES, size=101, nursery=30)  # a box and an entry take three words
    assert run.remembered == 100
    assert run.pauses[0].work == 2 + 10


def test_measuring_does_not_change_the_heap():
    quiet, heard, events = structs.boot(32), structs.boot(32), []
    execute(STORES, 600, quiet)
    execute(STORES, 600, heard, listener=lambda *event: events.append(event))
    assert events
    assert np.array_equal(quiet.mem.array, heard.mem.array)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"workload": "trees"}, "such as certigc_lab.measure.TREES"),
        ({"workload": lambda m: None}, r"\(m, size\)"),
        ({"collector": "paper"}, "such as PAPER"),
        ({"engine": "numba"}, '"plain" or "compiled"'),
        ({"size": 1e6}, "size must be a whole number"),
        ({"size": 10**12}, "400,000,000"),
        ({"nursery": 8}, "from 19"),
        ({"growth": 1}, "growth"),
    ],
)
def test_bad_settings_are_named(settings, cause):
    with pytest.raises(InputError, match=cause):
        measure(**{"workload": TREES} | settings)


def test_the_cap_holds():
    with pytest.raises(HeapLimitError):
        measure(PEANO, size=10**8, max_words=10**4)


def test_a_sweep_measures_every_combination(capsys):
    results = sweep(nursery=[32, 64], workload=[LISTS, keep_a_list], size=600)
    assert results.column("nursery", workload="keep_a_list") == [32, 64]
    alone = measure(LISTS, size=600, nursery=64)
    assert results.value("work", workload=LISTS, nursery=64) == alone.work
    grid = [line.split() for line in str(results.show("work")).splitlines()]
    assert grid[1] == ["nursery", "lists", "keep_a_list"]
    assert grid[3][:2] == ["64", f"{alone.work:,}"]
    assert str(results).splitlines()[3].split()[:2] == ["lists", "64"]
    assert capsys.readouterr() == ("", "")


def test_a_dict_names_the_values_of_a_sweep():
    results = sweep(collector={"old": PAPER, "new": HYBRID}, workload=LISTS, **SMALL)
    assert results.column("collector") == ["old", "new"]
    assert results.value("work", collector="new") == measure(LISTS, collector=HYBRID, **SMALL).work


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"nursery": [32]}, "Name a workload"),
        ({"workload": LISTS}, "a list of values"),
        ({"workload": LISTS, "nursery": []}, "a list of values"),
        ({"workload": LISTS, "nursery": [[32]]}, "a list of values"),
        ({"workload": [LISTS], "nursery": [32], "depth": [0]}, "one or two"),
        ({"workload": LISTS, "nurseries": [32]}, "no setting 'nurseries'"),
        ({"workload": LISTS, "collector": [PAPER, PAPER]}, "same name"),
    ],
)
def test_a_bad_sweep_is_explained(settings, cause):
    with pytest.raises(InputError, match=cause):
        sweep(**settings)


def test_a_bad_look_up_in_results_is_explained():
    results = sweep(nursery=[32, 64], workload=LISTS, size=100)
    with pytest.raises(InputError, match="no column 'time'"):
        results.show("time")
    with pytest.raises(InputError, match="2 rows match"):
        results.value("cost")


def test_all_but_the_compiled_engine_works_without_numba():
    program = """
import sys
sys.modules["numba"] = None
from certigc_lab.cli import main
from certigc_lab.measure import available_engines
assert available_engines() == ("plain",)
assert main(["bench", "--size", "1000", "--repeat", "1"]) == 0
sys.exit(main(["bench", "--engine", "compiled"]))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 2, done.stderr
    assert "strings" in done.stdout
    assert "pip install numba" in done.stderr
