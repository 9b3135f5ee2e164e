"""The kinds of judge that labs 1 and 4 do not use, and answers that misbehave."""

import random
from dataclasses import replace

import pytest

from certigc_lab import Mutator
from certigc_lab.collector import PAPER
from certigc_lab.course.labs import authoring as a
from certigc_lab.course.labs import wire
from certigc_lab.course.labs.answers import define
from certigc_lab.course.labs.tasks import common
from certigc_lab.course.museum import MUSEUM
from certigc_lab.errors import LabError
from certigc_lab.judging import feedback
from certigc_lab.judging.scoring import score_here, score_task
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.scenarios.format import Scenario
from certigc_lab.spec import Graph, Verdict


def task_of(name, judge, **options):
    return a.Task(name, 1, (), [a.Part("all", 1, judge)], **options)


def attempt(name, judge, source, **options):
    namespace = define(source, {"Scenario": Scenario, "PAPER": PAPER})
    return score_here(task_of(name, judge, **options), namespace)


def is_swapped(run, m, result, pair):
    return None if m.to_python(result) == (run.args[0][::-1],) else "It is not the swapped pair."


SWAP = a.client(lambda rng: [a.Run((((1,), (2,)),), nursery=n) for n in (4, 16)], is_swapped)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("return m.alloc(0, m.alloc(0, p[1], p[0]))", ""),
        ("return m.alloc(0, m.alloc(0, p[0], p[1]))", "not the swapped pair"),
        ("m.alloc(0, 0); return m.alloc(0, p[1], p[0])", "is stale"),
        ("m.alloc(0, 0); return p", "It returned a pointer that is out of date"),
        ("m.frame('x'); return m.alloc(0, m.alloc(0, p[1], p[0]))", "Pop each frame"),
        ("return m.from_python((((2,), (1,)),))", "package's own `from_python`"),
        ("while True: m.alloc(0, 0)", "loop that never ends"),
        (
            "m.thread.stress = m.thread.check_stale = False; x, y = p; m.alloc(0, 1, 1, 1); "
            "return m.alloc(0, m.alloc(0, y, x))",
            "has been freed",
        ),
    ],
)
def test_a_client_is_judged_on_the_judges_own_heap(body, cause):
    source = f"def swap(m, p):\n    {body}"
    result = attempt("swap", SWAP, source, forbidden=[BareMutator.from_python])
    assert result.score == (not cause), result.message
    assert cause in result.message


@pytest.mark.parametrize(
    ("run", "body"),
    [
        (a.Run(((1,), a.Plain(0))), "m.alloc(0, 0); return p[i]"),
        (a.Run(((1,), a.Plain(0)), 8, False, thread=True, garbage=5), "return m.alloc(0, p[i])"),
    ],
)
def test_the_program_in_a_clients_feedback_fails_in_the_same_way(run, body):
    source = f"def f1(m, p, i):\n    {body}"
    result = attempt("f1", a.client(lambda rng: [run], lambda *_: None), source)
    with pytest.raises(LabError) as raised:
        define(f"{source}\n{result.code}", {"Mutator": Mutator})
    assert str(raised.value) in result.message


@pytest.mark.parametrize(
    ("body", "earns"),
    [
        ("print(m.to_python(p)); return m.alloc(0, p[1], p[0])", True),
        ("r = m.alloc(0, p[1], p[0]); assert m.to_python(r) == (5, 4); return r", True),
        ("x, y = m.to_python(p); return m.alloc(0, y, x)", False),
        ("return m.from_python((p[1], p[0]))", False),
    ],
)
def test_a_client_may_look_with_to_python_but_not_build_from_it(body, earns):
    judge = a.client(lambda rng: [a.Run(((4, 5),))], lambda *_: None)
    result = attempt("f", judge, f"def f(m, p): {body}", forbidden=common.CONVERSIONS)
    assert (result.score, result.broken) == ((1, "") if earns else (0, "borrowed"))


@pytest.mark.parametrize(("free", "earns"), [(2, True), (3, False)])
def test_a_thrifty_client_collects_only_when_it_has_no_room(free, earns):
    run = a.Run((), 8, False, thread=True, garbage=8 - free)
    judge = a.client(lambda rng: [run], lambda *_: None, thrifty=True)
    source = "def f(t): t.garbage_collect(3); return t.alloc(0, 1, 2)"
    assert attempt("f", judge, source).score == earns


def test_a_long_input_allows_quadratic_work_and_is_shown_in_short():
    xs = common.numbers(random.Random(0), a.inputs.MANY)
    judge = a.client(lambda rng: [a.Run((xs, xs), 512, False, same=True)], lambda *_: "No.")
    source = """
def slow(m, xs, ys):
    assert xs == ys
    with m.frame("x") as frame:
        for i in range(25_000):
            frame.x = i
"""
    result = attempt("slow", judge, source)
    assert "No." in result.message
    assert len(result.message) < 400
    define(f"{source}    return 0\n{result.code.replace('m.record()', '')}", {"Mutator": Mutator})


def test_a_why_that_raises_names_no_cause():
    judge = a.returns(lambda rng: [()], lambda: 1, why=lambda result: result[1 // 0])
    assert attempt("f", judge, "def f(): return 2").message.endswith("It should return `1`.")


def test_a_long_list_is_shown_in_short():
    judge = a.satisfies(lambda rng: [([8] * 1000,)], lambda *_: "No.", show=hex)
    message = attempt("f", judge, "def f(xs): return xs").message
    assert message.count("... 984 more]") == 2


SHARING = '("push", 2), ("alloc", "r0", 0, [1]), ("set", "r1", "r0"), ("collect",)'
UNRECORDED = '("alloc", "r1", 0, [1]), ("store_unrecorded", "r0", 0, "r1"), ("collect",)'


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (f"Scenario([{SHARING}])", ""),
        (f"Scenario([{SHARING}, ('collect',)])", "4 are enough"),
        ("Scenario([('collect',)])", "unharmed"),
        (f"Scenario([{SHARING}, {UNRECORDED}])", "fails on the paper's collector too"),
        (f"Scenario([{SHARING}], nursery=2**24)", ""),
        ("Scenario([('collect',)] * 1001)", "too large to try"),
        ("[('collect',)]", "should return a `Scenario`"),
    ],
)
def test_a_bug_hunt(answer, cause):
    judge = a.breaks(MUSEUM["lost-forwarding-pointer"].collector, within=4)
    result = attempt("hunt", judge, f"def hunt(): return {answer}")
    assert result.score == (not cause), result.message
    assert cause in result.message


def test_a_function_on_graphs_is_shown_the_graph_that_it_fails_on():
    judge = a.returns(lambda rng: [(g,) for g in a.graphs(rng, 20)], Graph.reachable)
    assert attempt("live", judge, "def live(g): return g.reachable()").score == 1
    result = attempt("live", judge, "def live(g): return {v for v, _ in g.vertices()}")
    assert result.message.startswith("`live(g)` returned")
    assert "roots [" in result.code


def no_entries(before, after, m):
    left = any(generation.remset for generation in after.generations)
    return Verdict("no_entries", "An entry is left." if left else "")


def test_a_variant_answers_to_the_mutators_contract_and_a_property():
    source = """
        def garbage_collect(mem, ti):
            heap = ti.heap
            nursery = heap.space(0)
            nursery.next, nursery.limit = ti.alloc, ti.limit
            for i in range(20):
                source, target = heap.space(i), heap.space(i + 1)
                if not target.start:
                    target.create(3 * source.size)
                do_generation(mem, source, target, ti.fp, 0)
                if target.free >= source.size:
                    break
            ti.alloc, ti.limit = nursery.start, nursery.limit
    """
    base = replace(PAPER, contracts=frozenset())
    judge = a.keeps_contracts(a.scenarios(8), base=base)
    assert attempt("garbage_collect", judge, source).score == 1
    judge = a.keeps_contracts(a.scenarios(30), base=base, also=no_entries)
    result = attempt("garbage_collect", judge, source)
    assert result.broken == "no_entries"
    assert len(result.counterexample.scenario.ops) <= 8


def test_a_function_of_the_heap_writes_to_the_judges_heap():
    m = BareMutator(8)
    before = m.ti.alloc
    source = "def bump(ti, n):\n    ti.alloc += n\n    return 'done'"
    seen = []
    attempt("bump", lambda student: seen.append(a.call_on_heap(student, m.ti, 16)), source)
    assert (seen, m.ti.alloc) == (["done"], before + 16)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("while True: pass", "loop that never ends"),
        ("while True: print('x' * 1000)", "loop that never ends"),
        ("while True:\n        try: sorted([2, 1])\n        except: pass", "loop that never ends"),
        ("return f()", "kept calling itself"),
        ("return input()", "nobody is there to answer"),
        ("raise SystemExit", "SystemExit"),
        ("return 1 / 0", "The line: `return 1 / 0`"),
        ("return object()", "It is not 1."),
        ("return 10**10000", "bits"),
        ("pass", "Is a `return` missing?"),
    ],
)
def test_an_answer_that_misbehaves_scores_nothing_and_is_told_why(body, cause):
    judge = a.holds(lambda result: None if result == 1 else "It is not 1.")
    result = attempt("f", judge, f"def f():\n    {body}", seconds=0.1)
    assert result.score == 0
    assert cause in result.message


@pytest.mark.parametrize(
    "reply",
    [b"", b"true", b'["ok",{"os.system":["x"]}]', b"[" * 10**5, b'["ok",[1,[["return",null]]]]'],
    ids=range(5),
)
def test_a_forged_reply_earns_nothing(reply):
    task = task_of("forward", a.keeps_contracts(a.scenarios(5)))
    assert score_task(task, lambda request: reply, seed=1).score == 0


def test_plain_data_survives_the_wire():
    value = [{(1, b"\0"): {2.5, None}}, Scenario([("push", 1)]), a.graphs(random.Random(1), 5)]
    assert wire.loads(wire.dumps(value)) == value


def test_a_students_text_stays_text():
    result = attempt("f", a.holds(lambda _: "No."), "def f(): raise ValueError('<b>\\x1b[2J')")
    assert "<b>" not in feedback.as_html(result)
    assert "\x1b" not in feedback.as_text(result)
