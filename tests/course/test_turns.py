"""The check of a lesson's small exercise. Its assertions are feedback, so PYTEST_DONT_REWRITE."""

import pytest
from samples import NASTY

from certigc_lab import Mutator, prove, your_turn
from certigc_lab.course import turns
from certigc_lab.proof import Contract, Kind


@your_turn("def double(n):\n    return 2 * n", why="Twice `n`.")
def check(double):
    assert double(3) == 6, f"`double(3)` gave {double(3)}."
    assert double(0) == 0, ("Look at this heap.", Mutator(4))
    return "It doubles."


def unfinished(n): ...


def endless(n):
    while True:
        pass


def wrong_value(n):
    return Mutator(4).alloc(0, "hi")


@pytest.mark.parametrize(
    ("made", "said"),
    [
        (lambda n: n + n, "Right. It doubles."),
        (lambda n: n, "Not yet. `double(3)` gave 3."),
        (lambda n: 6, "Not yet. Look at this heap."),
        (unfinished, "Not yet. Replace each `...`"),
        (..., "Not yet. Replace each `...`"),
        ({"x": ...}, "Not yet. Replace each `...`"),
        (7, "Not yet. TypeError: 'int' object is not callable"),
        (wrong_value, "A value is an integer, a pointer or an outlier, not 'hi'."),
        (endless, "still running"),
    ],
)
def test_a_check_says_what_is_amiss(made, said, monkeypatch):
    monkeypatch.setattr(turns, "SECONDS", 0.2 if made is endless else 10)
    turn = check(made)
    assert said in repr(turn)
    assert bool(turn) == said.startswith("Right")


def test_an_error_is_put_at_the_students_line(tmp_path):
    (file := tmp_path / "cell.py").write_text("def double(n):\n    return n + m\n")
    exec(compile(file.read_text(), str(file), "exec"), scope := {})
    assert "At `return n + m`: NameError: name 'm' is not defined" in repr(check(scope["double"]))


def test_the_answer_is_folded_and_text_stays_text():
    said, folded = check(lambda n: NASTY)._repr_html_().split("<details")
    assert "&lt;/script&gt;日本" in said and "Twice" not in said
    assert "Twice <code>n</code>." in folded
    assert Mutator(4)._repr_html_() in check(lambda n: 6)._repr_html_()


def test_code_that_the_prover_cannot_read_gets_no_hint_about_its_logic():
    def same(n):
        return n

    def false(result):
        return result == 0

    def unreadable(result):
        return str(result) == "0"

    @your_turn("")
    def check_clause(clause):
        report = prove(same, Contract({"n": Kind.INT}, ensures=clause, returns=Kind.INT))
        assert report, ("It is too strong.", report)

    assert check_clause(false).sentence == "It is too strong."
    assert check_clause(unreadable).sentence.startswith("That could not be tried.")
