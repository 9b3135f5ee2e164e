"""Each step says something true, of our collectors and of anyone's own functions."""

import pytest
from samples import NAMED, back_pointer

from certigc_lab import HYBRID, MUSEUM, PAPER, TWO_SPACE, Mutator
from certigc_lab.errors import InputError
from certigc_lab.machine import WORD, is_pointer
from certigc_lab.trace.data import COPY
from certigc_lab.trace.wording import FAULT
from certigc_lab.views.diagram import heap_diagram


def lines(stepper):
    return list(stepper.narration("line").values())


def rows(snapshot):
    return [row for box in heap_diagram(snapshot).boxes.values() for row in box.rows]


@pytest.mark.parametrize("collector", [PAPER, TWO_SPACE, HYBRID], ids=lambda c: c.expression)
def test_no_step_of_a_right_collector_is_silent_or_called_a_fault(collector):
    for scenario in NAMED.values():
        trace = Mutator.replay(scenario, collector=collector)._trace
        for step in trace.steps:
            assert step.text and FAULT not in step.text and "in no object" not in step.text


def is_last(slot, frame):
    return slot + WORD == frame.next


def forward_roots(mem, source, target, frame, depth):
    for slot in range(frame.root, frame.next, WORD):
        word = mem[slot]
        if not is_pointer(word): continue  # fmt: skip  # noqa: E701
        forward(mem, source, target, slot, depth)  # noqa: F821
        if is_last(
            slot,
            frame,
        ):
            break


def test_the_lines_of_ones_own_function_say_which_way_they_went():
    m = Mutator(8, collector=PAPER.replace(forward_roots))
    f = m.frame("n", "p", "q")
    f.n, f.p, f.q = 5, m.alloc(0, 1), m.alloc(0, 2)
    said = iter(lines(m.collect().steps()))
    for start in (
        "The loop starts round 1: slot is the address of root n.",
        "word is now 11 (the integer 5).",
        "“not is_pointer(word)” is true, so its branch is taken.",
        "The loop starts round 2",
        "word is now g0+1 (a pointer to p).",
        "“not is_pointer(word)” is false, so its branch is skipped.",
        "forward is called for root p.",
        "“header == FORWARDED” is false",
        "is_last returns False.",
        "“is_last(slot, frame)” is false",
        "The loop starts round 3",
        "“is_last(slot, frame)” is true",
        "The loop is left early.",
    ):
        assert any(text.startswith(start) for text in said), start


def test_telling_a_line_runs_none_of_its_code_again():
    calls = []

    def available(ti, n):
        return calls.append(n) is None

    Mutator(8, collector=PAPER.replace(available)).alloc(0, 1)
    recorded, calls[:] = list(calls), []
    Mutator(8, collector=PAPER.replace(available), record=False).alloc(0, 1)
    assert recorded == calls


def test_overwriting_raw_data_is_told_as_a_fault():
    m = Mutator(8, collector=MUSEUM["depth-first-scans-strings"].collector, depth=1)
    m.globals.text = m.from_python(m.alloc(0, 42).address.to_bytes(7, "little"))
    [fault] = [text for text in lines(m.collect().steps()) if text.startswith(FAULT)]
    assert "text.0 is raw data" in fault and "corrupt" in fault


def test_the_barriers_write_is_told_as_an_entry():
    said = " ".join(lines(back_pointer()[0].steps()))
    assert (
        "g0+11 becomes an entry of the remembered set: it holds the address of the field ref.0"
        in said
    )
    assert "0x8" not in said


def test_a_pointer_to_an_original_never_reads_like_one_to_its_copy():
    m = Mutator(8)
    f = m.frame("x", "y")
    f.x = f.y = m.alloc(0, 1)
    collection = m.collect()
    svg = collection.steps().seek("x is copied to").picture().svg.replace("&#160;", " ")
    assert f"x → x{COPY} g1+1" in svg and "y → ★x g0+1" in svg
    assert rows(m._snapshot())[:2] == ["x → x g1+1", "y → x g1+1"]


def test_a_variable_is_drawn_once_it_is_stale_with_what_now_lies_at_its_address():
    m = Mutator(6)
    f = m.frame("mine", "yours")
    f.mine = mine = m.alloc(0, 100)
    elsewhere = Mutator(6).alloc(0, 1)
    assert "not roots" not in m.picture().svg.replace("&#160;", " ")
    collection = m.collect()
    assert mine.stale and not elsewhere.stale
    assert "The variable mine is no root, so it is stale" in lines(collection.steps())[-1]
    assert ["stale" in picture.svg for picture in collection.pictures.values()] == [False, True]
    assert rows(m._snapshot())[-1] == "mine (stale) → g0+1 ?"
    f.yours = m.alloc(0, 5000)
    assert rows(m._snapshot())[-1] == "mine (stale) → yours g0+1"


def test_all_variables_are_drawn_or_none_on_request():
    m = Mutator(6, variables="all")
    fresh = m.alloc(0, 1)
    assert rows(m._snapshot())[-1] == f"fresh → A {fresh.location}"
    m = Mutator(6, variables="none")
    lost = m.alloc(0, 1)
    m.collect()
    assert lost.stale and rows(m._snapshot()) == []
    with pytest.raises(InputError, match='"stale", "all" or "none"'):
        Mutator(6, variables=True)
