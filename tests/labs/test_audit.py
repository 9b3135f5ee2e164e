"""The mutants, the audit of a task, and the inputs that judges share."""

from dataclasses import replace
from random import Random

import pytest

from certigc_lab.cli import main
from certigc_lab.course.labs import answers, audit
from certigc_lab.course.labs.authoring import Part, Task, inputs, returns
from certigc_lab.judging.mutants import NAMES, mutants
from certigc_lab.judging.scoring import full_marks
from certigc_lab.machine import words
from certigc_lab.spec import full_gc

TOTAL = """
def total(headers):
    found = 0
    for header in headers:
        if header & 255 < 251:
            found += header >> 10
    return found
"""


def survivors(cases):
    expected = answers.define(TOTAL, {})["total"]
    task = Task("total", 5, (), (Part("All", 1, returns(cases, expected)),))
    return [
        mutant.change.partition("` to `")[2].removesuffix("`")
        for mutant in mutants(TOTAL)
        if full_marks(task, answers.define(mutant.source, dict(NAMES)), [0])
    ]


def test_tame_cases_let_students_mistakes_through():
    found = survivors(lambda _: [([words.make_header(n, 0) for n in (1, 2, 3)],)])
    assert {"for header in islice(headers, 3):", "found += header >> 10 & 255"} <= set(found)
    assert "if True:" in found


def test_the_shared_inputs_let_none_through():
    assert survivors(lambda rng: [(list(inputs.headers(rng, 60)) * 2,)]) == []


def test_only_the_lines_given_are_mutated_and_each_mutant_is_new():
    found = mutants(TOTAL, {6})
    assert found and all(m.change.startswith("`found += header >> 10` to") for m in found)
    sources = [m.source for m in mutants(TOTAL)]
    assert len(set(sources)) == len(sources) > len(found)


def test_a_mistake_that_chance_may_miss_is_reported_with_its_seeds():
    part = Part("Any", 1, returns(lambda rng: [(rng.randrange(2),)], lambda n: n))
    task = Task("same", 1, (), (part,))
    assert 0 < len(full_marks(task, {"same": lambda n: 0}, range(20))) < 20
    assert full_marks(task, {"same": lambda n: n}, range(20)) == list(range(20))


def test_the_command_fails_until_each_survivor_is_explained(monkeypatch, capsys):
    padded = "def to_word(n): return 2 * n + 1 + 0"
    known = replace(answers.known("01_values", "to_word"), right=[padded], harmless={})
    monkeypatch.setattr(answers, "known", lambda *_: known)
    assert main(["audit", "1", "--task", "to_word"]) == 1
    assert "to `return 2 * n + 1 - 0`\n      NOT EXPLAINED" in capsys.readouterr().out
    known = replace(known, harmless={"Nothing is added.": ["1 - 0`", "n + 1`", "gone"]})
    assert main(["audit", "1", "--task", "to_word"]) == 0
    assert "HARMLESS names no survivor: gone" in capsys.readouterr().out


def test_a_right_answer_that_loses_points_or_an_unknown_task_is_an_error(monkeypatch, capsys):
    known = replace(answers.known("01_values", "to_word"), right=["def to_word(n): return n"])
    monkeypatch.setattr(answers, "known", lambda *_: known)
    assert main(["audit", "1", "--task", "to_word"]) == 2
    assert main(["audit", "1", "--task", "to_wrd"]) == 2
    errors = capsys.readouterr().err
    assert "RIGHT 1 loses points" in errors and "no task 'to_wrd'" in errors


def test_an_answer_that_hangs_its_process_fails_and_the_next_is_judged(monkeypatch):
    with audit.Examiner("01_values", "to_word") as examiner:
        with monkeypatch.context() as patch:
            patch.setattr(audit, "_SECONDS_PER_SEED", 1)
            assert examiner.passes(["while True: pass"], [0]) == []
        assert examiner.passes(["def to_word(n): return 2 * n + 1"], [0]) == [0]


@pytest.mark.parametrize(
    "source",
    [inputs.integers, inputs.raw_words, inputs.headers, inputs.byte_strings, inputs.lists],
)
def test_the_edges_come_first_whatever_the_seed(source):
    edges = list(source(Random(0), 0))
    one, other = (list(source(Random(seed), 9)) for seed in (1, 2))
    assert one[: len(edges)] == other[: len(edges)] == edges
    assert one != other


def test_the_inputs_are_within_their_domains():
    rng = Random(0)
    assert all(words.MIN_INT <= n <= words.MAX_INT for n in inputs.integers(rng, 500))
    assert all(words.MIN_WORD <= n <= words.MAX_WORD for n in inputs.raw_words(rng, 500))
    assert all(1024 <= header <= words.MAX_WORD for header in inputs.headers(rng, 500))
    assert all(words.size_of(header) == len(fields) for header, fields in inputs.objects(rng))
    assert all(map(full_gc, inputs.graphs(rng)))
