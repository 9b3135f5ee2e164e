"""Bugs that need a large scenario, a collector's own situation, or an earlier run."""

import inspect
import json
import re
from itertools import islice
from pathlib import Path

import pytest

import certigc_lab
from certigc_lab import HYBRID, LARGE_OBJECTS, PAPER, SAFE_POINTS, TWO_SPACE, Scenario, verify
from certigc_lab.errors import InputError, LabError
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.scenarios import edges
from certigc_lab.scenarios.python import length, to_python
from certigc_lab.scenarios.replay import Player, settings
from certigc_lab.search.generate import Features, search_scenarios
from certigc_lab.search.judge import judge
from certigc_lab.search.shrink import shrink


def changed(base, name, old, new, prelude=""):
    """`base` with some text of one function replaced, and the variables of that function."""
    source = inspect.getsource(base.functions[name])
    assert old in source
    scope = base.functions[name].__globals__ | {"__name__": "mine"}
    exec(compile(f"{prelude}\n{source.replace(old, new, 1)}", "<mine>", "exec"), scope)
    return base.replace(scope[name]), scope


def cut(condition, rounds):
    """The text of a `while`, and of the same loop cut to a fixed count."""
    return f"while {condition}:", f"for _ in range({rounds}):\n        if not ({condition}): break"


def paste(found, scope):
    with pytest.raises(LabError) as caught:
        exec(found.python, scope | {k: getattr(certigc_lab, k) for k in ("Mutator", "PAPER")})
    return str(caught.value)


@pytest.mark.parametrize(
    ("name", "old", "new", "shown"),
    [
        ("do_scan", "size_of(header)", "(size_of(header) & 15)", r"\*\[0\] \* 1[56]\b"),
        ("do_scan", "size_of(header)", "(size_of(header) & 1023)", r"\*\[0\] \* 102[34]\b"),
        ("do_scan", *cut("scan < target.next", 256), r"range\(25[78]\)"),
        ("forward_roots", *cut("frame is not None", 100), r"range\(100\)"),
        ("forward_roots", "frame.next, WORD)", "frame.next, WORD)[:256]", r"range\(257\)"),
        ("forward_remset", "rem_limit, WORD)", "rem_limit, WORD)[:100]", r"range\(101\)"),
        (
            "forward_remset",
            "rem_limit, WORD)",
            "rem_limit, WORD)[:20 if source.index else None]",
            r"range\(21\)",
        ),
        (
            "forward",
            "not is_no_scan(header)",
            "(length > 160 or not is_no_scan(header))",
            "depth=1",
        ),
        ("dereference", "i * WORD", "(i & 15) * WORD", r"\[16\]"),
        (
            "do_generation",
            "= source.rem_limit",
            "= source.limit if source.index > 4 else source.rem_limit",
            "outlier",
        ),
        ("garbage_collect", "heap.max_spaces - 1", "6", r"for _ in range"),
    ],
)
def test_a_bug_that_needs_size_is_found_and_shrunk_to_its_threshold(name, old, new, shown):
    collector, scope = changed(PAPER, name, old, new)
    report = verify(collector)
    found = report.counterexample
    assert re.search(shown, found.python), found.python
    assert len(found.python.splitlines()) <= 10
    assert paste(found, scope) in str(found.error)
    stepper = report.steps()
    assert stepper.narration()[stepper.step][:20] in str(found.error)


@pytest.mark.parametrize(
    ("base", "name", "old", "new"),
    [
        (HYBRID, "promote_remset", "not nursery.contains(mem[entry])", "True"),
        (HYBRID, "promote_remset", "rem_limit, WORD)", "rem_limit, WORD)[:256]"),
        (HYBRID, "drain_todo", *cut("heap.todo != NULL", 256)),
        (HYBRID, "mark", "end, WORD)", "end, WORD)[:256]"),
        (TWO_SPACE, "forward_outliers", "outlier_end, WORD)", "outlier_end, WORD)[:256]"),
        (LARGE_OBJECTS, "garbage_collect", "heap.max_spaces - 1", "6"),
        (SAFE_POINTS, "request_interrupt", "heap.saved_limit == NULL", "True"),
    ],
)
def test_a_bug_in_another_collector_is_found(base, name, old, new):
    found = verify(changed(base, name, old, new)[0]).counterexample
    assert judge(found.scenario, base) is None


@pytest.mark.parametrize("collector", [TWO_SPACE, HYBRID, LARGE_OBJECTS, SAFE_POINTS])
def test_each_collector_reaches_all_of_its_own_situations(collector):
    report = verify(collector)
    assert report, report
    assert report.missed == []
    assert set(report.coverage) - set(verify(scenarios=1).coverage)


def test_a_short_search_owns_up_to_the_large_situations():
    assert "a stack of over 256 frames" in verify(scenarios=20).missed


def test_the_weak_specification_accepts_the_edges():
    assert verify(scenarios=100, check="weak").missed == []


def test_few_attempts_are_enough_for_the_big_cuts():
    collector, _ = changed(PAPER, "do_scan", "size_of(header)", "(size_of(header) & 15)")
    test = lambda s: len(s.ops) if judge(s, collector) else None  # noqa: E731
    small = shrink(edges.wide_object(1027), test, attempts=15)
    assert max(len(op[3]) for op in small.ops if op[0] == "alloc") == 16


def test_shrinking_keeps_a_growth_that_the_failure_needs_and_drops_any_other():
    def test_for(collector):
        return lambda s: len(s.ops) if judge(s, collector) else None

    tripling = Scenario([("push", 1), *[("alloc", "r0", 0, ["r0"])] * 10], nursery=2, growth=3)
    doubler, _ = changed(PAPER, "garbage_collect", "heap.growth *", "(2, 0)[heap.growth % 2] *")
    small = shrink(tripling, test_for(doubler))
    assert (len(small.ops), small.growth) == (1, 3)
    assert "growth=3" in to_python(small)
    rootless, _ = changed(PAPER, "forward_roots", "frame is not None", "False")
    assert shrink(tripling, test_for(rootless)).growth == 2


def test_the_python_leaves_the_same_memory_as_its_scenario():
    pushes = [op for i in range(5) for op in (("push", 2), ("alloc", f"r{2 * i + 1}", 0, [-i]))]
    stack = Scenario([*pushes, ("push", 7), ("alloc", "r1", 0, [*range(9)]), *[("pop",)] * 5])
    stream = islice(search_scenarios(3, Features(interrupts=True)), 120)
    repeated = (
        Scenario([*s.ops, *body * 4], s.nursery, outliers=s.outliers)
        for s in islice(search_scenarios(4), 20)
        for body in [[("push", 1), ("alloc", "r0", 252, ["r0"]), ("pop",)]]
    )
    for scenario in (stack, *stream, *repeated):
        m = BareMutator(collector=SAFE_POINTS, **settings(scenario))
        Player(m, scenario.outliers).play(scenario)
        scope = {"Mutator": BareMutator, "SAFE_POINTS": SAFE_POINTS}
        exec(to_python(scenario, collector="SAFE_POINTS"), scope)
        assert scope["m"].mem.array.tolist() == m.mem.array.tolist()
        assert scope["m"].thread.slot_names() == m.thread.slot_names()


def test_a_loop_is_counted_as_one():
    assert "for _ in range(8):\n    m.frame()\n" in to_python(Scenario([("push", 0)] * 8)) + "\n"
    assert length(edges.long_list(300)) == "302 operations, 300 of them in a loop"
    assert "for _ in range(300):\n    f.r0 = m.alloc(0, f.r0)" in to_python(edges.long_list(300))


BARRIER = """
def mutable_update(mem, ti, field, value{default}):
    mem[field] = value
    key = (field, ti.alloc, ti.limit, value, hash(mem.array.tobytes()))
    if is_pointer(value) and key not in {seen}:
        {seen}.add(key)
        ti.limit -= WORD
        mem[ti.limit] = field
"""


def keeper(prelude, seen, default=""):
    """A barrier that is right in its first run, and skips what it saw in an earlier one."""
    source = BARRIER.format(seen=seen, default=default)
    if prelude == "closure":
        body = "\n    ".join(["seen = set()", *source.splitlines(), "return mutable_update"])
        prelude, source = "", f"def make():\n    {body}\nmutable_update = make()"
    scope = {"__name__": "mine", "WORD": 8, "is_pointer": lambda word: not word & 1}
    exec(compile(f"{prelude}\n{source}", "<mine>", "exec"), scope)
    return PAPER.replace(scope["mutable_update"]), scope


STORE = Scenario(
    [
        ("push", 2),
        ("alloc", "r0", 0, [0]),
        ("collect",),
        ("alloc", "r1", 0, [0]),
        ("store", "r0", 0, "r1"),
    ]
)


@pytest.mark.parametrize(
    ("how", "named"),
    [
        (("seen = set()", "seen"), "seen"),
        (("", "seen", ", seen=set()"), "mutable_update's default for seen"),
        (("closure", "seen"), "seen"),
        (("class Log:\n    seen = set()", "Log.seen"), "Log.seen"),
        (("class Log: pass\nlog = Log()\nlog.seen = set()", "log.seen"), "log"),
    ],
)
def test_state_between_runs_is_named_and_the_program_fails_on_fresh_code(how, named):
    collector, _ = keeper(*how)
    for _ in range(2 if named == "seen" else 1):  # the second search starts with a full set
        report = verify(collector, scenarios=[STORE, STORE])
        assert f"keeps state between runs, in `{named}`." in str(report)
        assert "no_unrecorded_backward_edge" in paste(report.counterexample, keeper(*how)[1])
        stepper = report.steps()
        assert "broke its postcondition" in stepper.narration()[stepper.step]


def test_a_failure_that_does_not_come_again_shows_no_program_and_spares_the_variables():
    line = "    calls.append(1)\n    if len(calls) == 10: return\n    mem[field] = value"
    prelude = "calls = ['mine']"
    collector, scope = changed(PAPER, "mutable_update", "    mem[field] = value", line, prelude)
    report = verify(collector, scenarios=[STORE] * 20)
    assert not report
    assert "in `calls`." in report._repr_html_()
    assert "Mutator(" not in str(report)
    assert scope["calls"] == ["mine", *[1] * 9]
    with pytest.raises(InputError, match="did not come again"):
        report.steps()


def test_lesson_11_shows_a_real_bug_that_the_search_misses():
    lesson = Path(__file__).parents[2] / "notebooks/11_why_it_is_correct.ipynb"
    cells = ("".join(cell["source"]) for cell in json.loads(lesson.read_bytes())["cells"])
    definition, program = (cell for cell in cells if "hasty" in cell)
    scope = PAPER.functions["forward"].__globals__ | {"PAPER": PAPER, "verify": lambda *a, **k: 0}
    exec(definition, scope)
    report = verify(scope["hasty"], bound=2)
    assert report
    assert report.missed == []
    scope |= {"Mutator": certigc_lab.Mutator, "spec": certigc_lab.spec}
    exec(program, scope | {"expect_error": pytest.raises})
