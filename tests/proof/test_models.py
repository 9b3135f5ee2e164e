"""Small states: no contract is vacuous, and a false obligation gets a state that breaks it."""

import pytest

from certigc_lab.course.museum import MUSEUM
from certigc_lab.machine import WORD
from certigc_lab.proof import THEOREM, Contract, Kind, Loop
from certigc_lab.proof.models import model_of, small_state
from certigc_lab.proof.prover import solver
from certigc_lab.proof.prover.contract import Program
from certigc_lab.proof.prover.generator import generate
from certigc_lab.workbench.witness import witness_picture, witness_text

DEAD = {
    "garbage_collect": [
        "after a round of the loop",  # that created a generation, which always has room
        "when it raises BrokenHeapError",  # it ran out of generations
    ],
    "boot": ["when it raises HeapLimitError"],
    "uint63_to_nat": ["when it raises ObjectTooLargeError"],
}


@pytest.mark.parametrize("name", THEOREM.contracts)
def test_each_path_has_a_model_or_is_dead(name):
    conditions = generate(THEOREM.about(), name)
    assert model_of(conditions.start)
    without = [end for end in conditions.ends if not model_of(end)]
    assert [end.occasion for end in without] == DEAD.get(name, [])
    assert all(solver.is_contradictory(solver.script(end.facts)) for end in without)


def states(function, contract):
    name = function.__name__
    conditions = generate(Program({name: function}, {name: contract}), name)
    return [state for x in conditions.obligations if (state := small_state(x))]


def almost_abs(x):
    return -x if x < -1 else x


def is_natural(result):
    return result >= 0


def test_integers_alone():
    (state,) = states(almost_abs, Contract({"x": Kind.INT}, ensures=is_natural, returns=Kind.INT))
    assert "x = -1, result = -1" in witness_text(state)
    assert "result = -1" in witness_picture(state).dot


def span(first, last, node, end):
    return last - first + node - end


def all_small(first, last, node, end):
    return 0 <= first < 9 and 0 <= last < 9 and 0 <= node < 9 and 0 <= end < 9


def test_variables_may_have_the_names_of_parts_of_the_state():
    kinds = dict.fromkeys(("first", "last", "node", "end"), Kind.INT)
    (state,) = states(span, Contract(kinds, all_small, ensures=is_natural, returns=Kind.INT))
    first = state.value(state.point.values["first"])
    assert f"first = {first}, last = " in witness_text(state)
    assert "It fails for the word" not in witness_picture(state).description


def identity(n):
    return n


def all_below_100(n):
    return all(i < 100 for i in range(n))


def at_most_100(result):
    return result <= 100


def test_what_meets_only_the_expansion_is_no_model():
    contract = Contract({"n": Kind.INT}, all_below_100, at_most_100, Kind.INT)
    assert states(identity, contract) == []


def fill_too_few(mem, start, n):
    for i in range(n - 1):
        mem[start + i * WORD] = 7


def fits(s, start, n):
    return n >= 0 and 512 <= start // WORD <= s.end - n


def filled_below(s, start, i):
    return all(s.mem[w] == 7 for w in range(start // WORD, start // WORD + i))


def filled(s, start, n):
    return filled_below(s, start, n)


def test_words_without_a_heap():
    kinds = {"mem": Kind.MEMORY, "start": Kind.ADDRESS, "n": Kind.INT}
    contract = Contract(kinds, fits, filled, modifies="mem", loops={"i": Loop(filled_below)})
    (state,) = states(fill_too_few, contract)
    start, n = (state.value(state.point.values[name]) for name in ("start", "n"))
    last = start // WORD + n - 1
    assert state.places == [("word", last)]
    assert state.value(state.point.state.parts["mem"](last)) != 7
    assert f"It fails for the word at {last * WORD}." in witness_text(state)


def test_a_missing_barrier_is_blamed_on_the_field_that_was_stored_into():
    program = THEOREM.about(MUSEUM["missing-barrier"].collector)
    obligations = generate(program, "mutable_update").obligations
    (state,) = (state for x in obligations if (state := small_state(x)))
    assert state.clause.name == "no_unrecorded_backward_edge"
    assert state.places == [("word", state.value(state.point.values["field"]) // WORD)]
    assert witness_text(state).count("]!") == 1
    assert "no_unrecorded_backward_edge fails" in witness_picture(state).svg
