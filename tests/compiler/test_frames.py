"""The generated code saves just what is live, shares its tests for room, and is safe for space."""

import re

import pytest
from random_programs import ours

from certigc_lab import HYBRID, PAPER, TWO_SPACE, Mutator, Program
from certigc_lab.errors import InputError, StalePointerError
from certigc_lab.measure import measure

MAP = """
def mapped(f, xs):
    if xs is None:
        return None
    head, tail = xs
    return (f(head), mapped(f, tail))
print(mapped(lambda x: (x,), (1, (2, None))))
"""


def frames(program, title):
    found = re.findall(rf"push_frame\((.*), title='{title}'\)", program.python)
    return [slots.replace("'", "").split(", ") for slots in found]


def test_a_frame_holds_just_what_is_live():
    assert frames(Program(MAP), "mapped") == [["f", "tail"], ["t1"], ["t1", "t2"]]


def test_a_loop_keeps_what_a_later_round_reads_and_no_more():
    source = """
        def f(g, first, n, last):
            for i in range(n):
                previous = first
                first = g(previous)
            while True:
                g(0)
                x = g(first)
                if x:
                    break
            return x, last
        """
    expected = [["g", "last"], ["first", "g", "last"], ["first", "g", "last"], ["last", "x"]]
    assert frames(Program(source), "f") == expected


def test_a_call_that_cannot_collect_needs_no_frame():
    source = "def f(n): return n and g(n) + n\ndef g(n): return f(n - 1)\n"
    assert "push_frame" not in Program(source).python
    assert "push_frame" in Program(source.replace("n - 1", "(n,)[0] - 1")).python


def test_tests_for_room_are_merged_up_to_a_call_and_up_to_the_nursery():
    program = Program("def f(g, a):\n  a[0] = (1, (2, 3))\n  g(0)\n  return (a,)\nf(print, [0])")
    assert re.findall(r"garbage_collect\((\d+)\)", program.python) == ["7", "2"]
    assert ours(program, nursery=4, check=True) == ("0\n", 0)


@pytest.mark.parametrize("collector", [PAPER, TWO_SPACE, HYBRID], ids=lambda c: c.expression)
def test_a_loop_that_drops_what_it_builds_keeps_none_of_it(collector):
    source = """
        def remember(n):
            big = [n] * 20
            small = len(big)
            peek = lambda: big
            return lambda: small
        for i in range({}):
            f = remember(i)
        """
    short, long = (measure(Program(source.format(n)), collector=collector) for n in (3000, 9000))
    assert long.longest_pause < 40
    # In the paper's collector the few survivors of each collection add up, and start a generation.
    assert long.footprint == short.footprint + 4096 * (collector is PAPER)


LEAK = """
def down(n):
    scratch = [n] * 50
    return n and len(scratch) + down(n - 1)
down(100)
"""


def test_saving_all_that_is_in_scope_leaks():
    def to_save(step, live_after, in_scope):
        return in_scope

    program = Program(LEAK)
    assert measure(program.replace(to_save)).copied > 5000 > 300 > measure(program).copied


def test_a_variable_that_is_captured_after_its_last_assignment_needs_no_cell():
    source = "def f(g):\n  x = [0]\n  x = g()\n  h = lambda: x\n"
    assert "CELL" not in Program(source).python
    assert "CELL" in Program(source + "  x = 0").python


def test_saving_too_little_leaves_a_stale_pointer():
    careless = Program(MAP).replace(to_save=lambda step, live, _: live - step.sets - {"tail"})
    assert ours(careless)[1] == 0
    with pytest.raises(StalePointerError, match="line 5: `xs` is stale"):
        careless.run(stress=True, record=False)


def test_a_bad_pass_is_refused_with_what_was_wanted():
    for passes, words in [
        ({"liveness": print}, "no pass 'liveness'"),
        ({"to_save": lambda step: ()}, r"\(step, live_after, in_scope\)"),
        ({"to_save": lambda *args: None}, "a set of names, not None"),
        ({"live_before": lambda *args: "xs"}, "a set of names"),
        ({"coalesce": lambda needs, most: needs}, "for each step"),
    ]:
        with pytest.raises(InputError, match=words):
            Program(MAP).replace(**passes)


def test_an_unobserved_run_leaves_the_same_words_as_a_checked_one(capsys):
    program = Program(MAP + LEAK + "kept = [(1, None)] * 9\nkept.append('x')")
    fast, checked = program.run(16, record=False), program.run(16, record=False, check=True)
    assert fast.collections > 100
    assert fast.mem.array.tolist() == checked.mem.array.tolist()


def test_a_mutator_written_by_hand_still_takes_true_for_one():
    assert Mutator(8).alloc(0, True)[0] == 1
