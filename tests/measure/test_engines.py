"""Both engines leave just the heap that the untouched source leaves."""

import importlib.util
import json
import shutil
import traceback
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from certigc_lab import HYBRID, LARGE_OBJECTS, MUSEUM, PAPER, SAFE_POINTS, TWO_SPACE, Scenario
from certigc_lab.cli import main
from certigc_lab.errors import BrokenHeapError, HeapLimitError, InputError
from certigc_lab.machine import WORD, Memory, Space, structs
from certigc_lab.measure import (
    LISTS,
    OUTLIER_STORES,
    STORES,
    WORKLOADS,
    available_engines,
    engines,
    experiments,
    measure,
    ocaml,
)
from certigc_lab.measure.inlining import inline
from certigc_lab.measure.runs import execute
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.scenarios.replay import Player, result, settings

CAP = 2**19
CASES = [
    json.loads(line)
    for name in ("named.jsonl", "random.jsonl")
    for line in (Path(__file__).parents[1] / "data" / name).read_text(encoding="utf-8").splitlines()
]

needs_numba = pytest.mark.skipif("compiled" not in available_engines(), reason="needs Numba")
needs_ocaml = pytest.mark.skipif(not shutil.which("ocamlopt"), reason="needs ocamlopt")
each_engine = pytest.mark.parametrize(
    "engine", ["plain", pytest.param("compiled", marks=needs_numba)]
)


def each(*collectors):
    return pytest.mark.parametrize("collector", collectors, ids=lambda c: c.expression)


def every_word(mem):
    return mem.array[: structs.System(mem, structs.SYSTEM).brk // WORD]


def on_engine(collector, engine):
    """`collector`, for a mutator in Python, with its barrier and its collections on an engine."""

    def entry(name):
        function = engines.link(collector.functions[name], collector, engine, False)

        def call(*args):
            engines.prepare(engine, function, *args)
            return function(*args)

        return call

    return collector.replace(
        **{name: entry(name) for name in ("garbage_collect", "mutable_update")}
    )


def played(scenario, collector):
    m = BareMutator(collector=collector, max_words=CAP, **settings(scenario))
    Player(m, scenario.outliers).play(scenario)
    return m


@each_engine
@each(PAPER, TWO_SPACE, HYBRID, LARGE_OBJECTS, SAFE_POINTS)
def test_the_conformance_scenarios_leave_identical_heaps(collector, engine):
    translated = on_engine(collector, engine)
    assert len(CASES) > 70
    for case in CASES:
        scenario = Scenario.from_json(case["scenario"])
        m = played(scenario, translated)
        assert np.array_equal(every_word(m.mem), every_word(played(scenario, collector).mem))
        if collector is PAPER:
            assert result(scenario, m) == case["expected"]


@each_engine
@each(PAPER, TWO_SPACE, HYBRID)
def test_the_workloads_leave_identical_heaps(collector, engine):
    for workload in (*WORKLOADS, OUTLIER_STORES):
        whole = replace(collector, functions={**collector.functions, "main": workload.program})
        for depth in (0, 3):
            ours, untouched = (structs.boot(64, depth=depth, max_words=CAP) for _ in range(2))
            execute(workload, 2000, ours, collector, engine)
            whole.link().main(untouched.mem, untouched, 2000, *workload.arguments)
            assert np.array_equal(every_word(ours.mem), every_word(untouched.mem)), workload


@needs_numba
@each(PAPER, TWO_SPACE, HYBRID)
def test_both_engines_give_the_same_statistics(collector):
    plain, compiled = (
        measure(STORES, size=3000, nursery=64, collector=collector, engine=engine)
        for engine in available_engines()
    )
    assert plain.summary() | {"seconds": 0} == compiled.summary() | {"seconds": 0}
    assert [pause.phases for pause in plain.pauses] == [pause.phases for pause in compiled.pauses]


@needs_numba
def test_both_engines_find_the_same_locality():
    plain, compiled = (experiments.locality(256, engine) for engine in available_engines())
    assert all(plain.column(name) == compiled.column(name) for name in plain.shown)
    assert "walk_ns" in compiled.shown


@needs_numba
def test_the_cap_holds_in_compiled_code():
    with pytest.raises(HeapLimitError, match="cap of 10,000"):
        measure(STORES, size=10**6, max_words=10**4, engine="compiled")


@needs_numba
def test_a_wrong_collector_is_stopped_before_it_is_compiled():
    with pytest.raises(BrokenHeapError, match="missing-barrier"):
        measure(STORES, collector=MUSEUM["missing-barrier"].collector, engine="compiled")


@needs_numba
def test_what_numba_cannot_compile_is_named():
    def available(ti, n):
        return json.loads("8") * (1 + n) <= ti.limit - ti.alloc

    with pytest.raises(InputError, match=r"(?s)Numba cannot compile.*loads"):
        measure(LISTS, collector=PAPER.replace(available), engine="compiled")
    with pytest.raises(InputError, match="plain engine only"):
        measure(lambda m, size: None, engine="compiled")


def test_inlining_removes_the_calls_and_keeps_the_line_numbers():
    forward = PAPER.functions["forward"]
    assert not {"is_pointer", "contains", "next"} & set(inline(forward).__code__.co_names)
    ti, lines = structs.boot(8), []
    for function in (forward, inline(forward)):
        with pytest.raises(IndexError) as caught:
            function(ti.mem, ti.heap.space(0), ti.heap.space(1), 2**40, 0)
        lines.append(traceback.extract_tb(caught.tb)[1][:3])
    assert lines[0] == lines[1]


def rebinds(mem: Memory, space: Space, size_of):
    mem = [5, 6]
    return mem[1], size_of(space.size)


def test_inlining_leaves_alone_a_name_that_means_something_else():
    ti = structs.boot(8)
    assert inline(rebinds)(ti.mem, ti.heap.space(0), str) == (6, "8")


def test_inlining_does_not_run_source_that_was_edited_after_loading(tmp_path):
    path = tmp_path / "edited.py"
    path.write_text("def answer():\n    return 1\n")
    spec = importlib.util.spec_from_file_location("edited", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    path.write_text("def answer():\n    return 2\n")
    assert inline(module.answer)() == 1


@needs_ocaml
def test_ocaml_is_held_to_the_same_answers(tmp_path):
    executable = ocaml.build(tmp_path)
    with pytest.raises(BrokenHeapError, match="OCaml"):
        ocaml.execute(executable, replace(LISTS, expected=lambda size: 0), 1000, 4096)


@needs_ocaml
@needs_numba
def test_bench_compares_both_engines_with_ocaml(capsys):
    assert main(["bench", "--size", "2000", "--repeat", "1"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[-8].split()[2:] == ["OCaml", "compiled", "plain", "compiled/OCaml", "plain/OCaml"]
    assert [line[:14].strip() for line in lines[-7:-1]] == [w.name for w in WORKLOADS]
    assert lines[-1].startswith("geometric mean")


def test_bench_refuses_a_bad_size(capsys):
    assert main(["bench", "--size", "0"]) == 2
    assert "--size must be" in capsys.readouterr().err
