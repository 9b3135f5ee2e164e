"""What a judge sees of a collector function's calls, and how it shows a large failure."""

import pytest

from certigc_lab.course.labs import load_lab
from certigc_lab.course.labs.answers import define, handout, source_of
from certigc_lab.course.labs.authoring import Part, Task, keeps_contracts, scenarios
from certigc_lab.judging.scoring import score_here
from certigc_lab.scenarios import edges
from certigc_lab.spec import ContractError, Verdict

LAB = "04_cheney"

SLOT_BY_SLOT = """
    def forward_roots(mem, source, target, frame, depth, done=0):
        if frame and frame.root + done < frame.next:
            forward(mem, source, target, frame.root + done, depth)
            forward_roots(mem, source, target, frame, depth, done + WORD)
        elif frame:
            forward_roots(mem, source, target, frame.prev, depth)
"""
OBJECT_BY_OBJECT = {"while": "if", "scan += (": "do_scan(mem, source, target, scan + ("}
OBJECT_BY_OBJECT["size_of(header)) * WORD"] = "size_of(header)) * WORD, depth)"
AGAIN_AND_AGAIN = {
    "    while scan <": "    first, end = scan, target.next\n    while scan <",
    "scan < target.next:": "scan < target.next:\n        if scan == end:\n"
    "            scan, end = first, target.next",
}


def notebook(task, answer):
    return define(source_of(LAB, task, answer), handout(LAB))


def judged(task, answer, judge):
    return score_here(Task(task, 1, (), (Part("", 1, judge),)), notebook(task, answer))


def test_a_call_has_the_heap_before_and_after_and_its_own_calls():
    seen = []

    def note(call):
        copied = call.args[2].next - call.before[2].next
        seen.append((call.function, copied, len(call.to("forward"))))
        return Verdict("noted")

    judge = keeps_contracts(scenarios(0, edges.long_list(5)), each_call=note)
    assert judged("do_scan", OBJECT_BY_OBJECT, judge).score == 1
    assert seen == [("do_scan", 4 * 16, 5)]


def test_advice_sees_the_call_that_broke_a_precondition():
    def advice(found):
        return f"It passed {found.call.to('forward')[-1][3]}."

    judge = keeps_contracts(scenarios(0, edges.long_list(1)), advice=advice)
    assert "It passed 77." in judged("forward_roots", {"target, slot": "target, 77"}, judge).message


@pytest.mark.parametrize(
    ("task", "answer"),
    [("forward_roots", SLOT_BY_SLOT), ("do_scan", OBJECT_BY_OBJECT), ("do_scan", AGAIN_AND_AGAIN)],
)
def test_deep_recursion_and_quadratic_time_earn_everything(task, answer):
    result = score_here(load_lab(LAB).task(task), notebook(task, answer))
    assert result.score == result.max_score, result.message


def test_a_large_failure_shrinks_to_a_short_program_that_fails():
    short = {
        "while scan < target.next:": "for _ in range(40):\n        if scan == target.next: break"
    }
    judge = keeps_contracts(scenarios(0, edges.long_list(edges.MANY)))
    result = judged("do_scan", short, judge)
    assert len(result.counterexample.scenario.ops) < 50
    assert len(result.code.splitlines()) < 10
    with pytest.raises(ContractError, match="did not cover it"):
        define(result.code, notebook("do_scan", short))
