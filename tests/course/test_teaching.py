"""Quizzes, listings, tables and errors made on purpose."""

import html
import inspect
import re

import pytest
from samples import NASTY

from certigc_lab import MUSEUM, Mutator, expect_error, listing, quiz, table, verify
from certigc_lab.collector import forward
from certigc_lab.errors import InputError


def test_a_quiz_marks_the_computed_answer_and_explains_every_choice():
    page = quiz("Is `x` odd?", {True: "It ends in 1.", False: "Look again."}, answer=True).value
    assert '<details class="cgc-right"><summary>Yes</summary>' in page
    assert "<details><summary>No</summary><div><b>Not so.</b> Look again." in page
    assert "<code>x</code>" in page


def test_a_quiz_whose_answer_is_no_choice_stops_the_lesson():
    with pytest.raises(InputError, match="3, is none of the choices"):
        quiz("How many?", {1: "a", 2: "b"}, answer=3)


def test_text_stays_text():
    question = quiz(NASTY, {NASTY: NASTY, f"`{NASTY}`": NASTY}, answer=NASTY)
    for page in (question.value, table([{NASTY: NASTY}]).data):
        assert "</script>" not in page
        assert "&lt;/script&gt;日本" in page


def test_a_listing_is_the_real_source():
    shown = html.unescape(re.sub("<[^>]+>", "", listing(forward).data))
    assert shown.strip() == inspect.getsource(forward).strip()


def test_an_expected_error_is_shown_and_a_missing_one_is_not_passed_over(capsys):
    with expect_error():
        Mutator(4).alloc(0)
    assert "EmptyObjectError" in capsys.readouterr().out
    with pytest.raises(AssertionError, match="did not"), expect_error():
        Mutator(4).alloc(0, 1)


def test_a_quiz_holds_its_heap_and_folds_its_answer():
    m = Mutator(4)
    m.frame("x").x = m.alloc(0, 7)
    before = m.picture()
    shown = quiz("?", {1: "a", 2: "b"}, answer=1, about=before, then=[NASTY, m.collect()])
    asked, answered = shown.value.split('<details class="cgc-then">')
    assert before._repr_html_() in asked and "After g0" not in asked
    assert "After g0" in answered and "&lt;/script&gt;日本" in answered
    assert shown._repr_mimebundle_().keys() == {"text/html", "text/plain"}


def test_a_report_in_a_quiz_keeps_its_stepper():
    def unfolded(report):
        return quiz("?", {1: "a", 2: "b"}, answer=1, then=report).value

    assert "cgc-live" in unfolded(verify(MUSEUM["copied-twice"].collector))
    assert "cgc-live" not in unfolded(verify(scenarios=1))
