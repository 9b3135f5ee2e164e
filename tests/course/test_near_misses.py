"""The lessons' checks refuse answers that are nearly right, and take unusual right ones."""

import nbformat
import pytest
from samples import ROOT


def check(lesson, name):
    """A check, made from its own cell and the lesson's imports."""
    (path,) = (ROOT / "notebooks").glob(f"{lesson}_*.ipynb")
    cells = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    names = {}
    exec(cells[0], names)
    exec(next(source for source in cells if f"def {name}(" in source), names)
    return names[name]


def test_the_last_field_must_be_found_from_the_header():
    def last_odd_word(mem, pointer):
        while mem[pointer + 8] % 2:
            pointer += 8
        return mem[pointer]

    assert "Is the header what you read?" in check("01", "check_last_field")(last_odd_word).sentence


def collect_and_cons(thread, head, tail, words=3):
    with thread.push_frame("head", "tail") as f:
        f.head, f.tail = head, tail
        thread.garbage_collect(words)
        return thread.alloc(0, f.head, f.tail)


@pytest.mark.parametrize(
    ("cons", "advice"),
    [
        (collect_and_cons, "collects even when there is room"),
        (lambda t, *cell: None if t.available(2) else collect_and_cons(t, *cell), "nothing"),
        (lambda t, *cell: collect_and_cons(t, *cell, words=2), "counts the header"),
    ],
)
def test_cons_must_test_for_room_and_ask_for_enough(cons, advice):
    turn = check("03", "check_cons")(cons)
    assert not turn
    assert advice in turn.sentence


def test_a_shape_may_have_many_fields():
    wide = range(9)
    assert check("05", "check_shape")(lambda m: m.from_python((((*wide,), *wide), (*wide,))))


@pytest.mark.parametrize(
    "allowed",
    [
        lambda text: len(text) != 8 and all(byte % 2 for byte in text[::8]),
        lambda text: len(text) % 8 and all(byte % 2 for byte in text[:16:8]),
        lambda text: len(text) % 2 and len(text) < 20,
        lambda text: len(text) % 2 and all(byte % 2 for byte in text[::8]),
        lambda text: len(text) % 8 and text[::8][-1] % 2,
        lambda text: len(text) % 8 and len(text) < 16 and all(byte % 2 for byte in text[::8]),
    ],
)
def test_every_word_of_a_string_counts(allowed):
    assert "the bytes that start a word are" in check("05", "check_allowed")(allowed).sentence


def test_a_cycle_is_named_as_what_overran_the_collector_that_leaves_no_marks():
    def ring(m, f):
        leaf = m.alloc(0, 7)
        f.tree = m.alloc(0, leaf)
        m.update(leaf, 0, f.tree)

    assert "cycle" in check("00", "check_copies")(ring).sentence


@pytest.mark.parametrize(
    ("lesson", "name", "answer"),
    [
        ("08", "check_store", lambda m, ref, middle, young: m.update(middle, 0, m.alloc(0, 1))),
        ("08", "check_earlier", lambda m, f: m.collect()),
        ("11", "check_compose", lambda a, b: dict(zip(a, b.values(), strict=False))),
    ],
)
def test_an_answer_that_gets_there_by_luck_is_refused(lesson, name, answer):
    assert not check(lesson, name)(answer)


def test_a_handler_may_not_be_left_dangling_in_its_button():
    def set_handler(m, button, handler):
        m.globals[button.name] = handler
        m.thread.unrecorded_update(button, 0, handler)

    turn = check("09", "check_handlers")(set_handler, lambda m, button: m.globals[button.name])
    assert "no_unrecorded_backward_edge" in turn.sentence


def test_a_swap_must_pop_its_frame():
    def swap(m, a, b):
        f = m.frame("saved")
        f.saved = m.read_outlier(a)
        m.update(a, 0, m.read_outlier(b))
        m.update(b, 0, f.saved)

    assert "Pop it" in check("09", "check_swap")(swap).sentence


@pytest.mark.parametrize(
    ("name", "shares", "advice"), [("File", True, "one outlier"), ("file", False, "yours differs")]
)
def test_a_twin_needs_the_same_outlier_and_the_same_sharing(name, shares, advice):
    def twin(m, f):
        f.log = m.alloc(0, m.outlier(name))
        m.alloc(0, 0)
        leaf = m.alloc(0, 7)
        f.pair = m.alloc(0, leaf, leaf if shares else m.alloc(0, 7))

    assert advice in check("10", "check_twin")(twin).sentence
