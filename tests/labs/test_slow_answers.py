"""Lab 13 asks for no speed, so its large heaps must not cost a slow answer any points."""

import pytest

from certigc_lab.course.labs import load_lab
from certigc_lab.course.labs.answers import define, handout, source_of
from certigc_lab.judging.scoring import score_here

LAB = "13_capstone"
ONE_MOVE_AT_A_TIME = """
    def relocate(mem, space, roots, moves):
        for old in sorted(moves):
            slots = list(roots)
            for at in objects_between(mem, space.start, space.next):
                if not is_no_scan(mem[at - WORD]):
                    slots += range(at, at + WORD * size_of(mem[at - WORD]), WORD)
            for slot in slots:
                if mem[slot] == old:
                    mem[slot] = moves[old]
"""
RESCANS = {"at + WORD, depth)": "at + WORD, depth); do_scan(mem, source, target, scan, depth)"}


@pytest.mark.parametrize(
    ("task", "answer"),
    [("relocate", ONE_MOVE_AT_A_TIME), ("settle_ephemerons", RESCANS)],
    ids=["quadratic", "cubic"],
)
def test_a_slow_answer_earns_everything(task, answer):
    namespace = define(source_of(LAB, task, answer), handout(LAB))
    result = score_here(load_lab(LAB).task(task), namespace)
    assert result.score == result.max_score, result.message
