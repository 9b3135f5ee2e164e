"""Each mistake gets its own error, and leaves the heap usable."""

import pytest

from certigc_lab import Mutator, errors, spec


def store_with_no_room(m, f):
    while m.thread.headroom:
        m.thread.mutable_update(f.x, 1, f.x[1])
    m.thread.mutable_update(f.x, 0, 5)


def pop_out_of_order(m, f):
    m.frame("inner")
    m.pop(f)


def use_a_popped_frame(m, f):
    with m.frame("y") as inner:
        pass
    inner.y = 1


MISTAKES = [
    (lambda m, f: m.alloc(0), errors.EmptyObjectError, "at least one field"),
    (lambda m, f: m.alloc(256, 1), errors.TagError, "0 to 255, not 256"),
    (lambda m, f: m.alloc(0, 2**62), errors.IntegerRangeError, "63 bits"),
    (lambda m, f: m.from_python([1, -(2**62) - 1]), errors.IntegerRangeError, "63 bits"),
    (lambda m, f: f.x[2], errors.FieldIndexError, "0 to 1"),
    (lambda m, f: m.update(f.x, -1, 0), errors.FieldIndexError, "no field -1"),
    (lambda m, f: m.thread.dereference(3, 0), errors.ValueKindError, "integer 3"),
    (lambda m, f: m.thread.dereference(m.outlier(), 0), errors.ValueKindError, "read_outlier"),
    (lambda m, f: m.alloc(0, *[f.x] * 8), errors.ObjectTooLargeError, "9 words.*has 8"),
    (lambda m, f: m.thread.alloc(0, 1, 2, 3), errors.NoRoomError, r"garbage_collect\(4\)"),
    (store_with_no_room, errors.NoRoomError, "A store needs 1 free word"),
    (pop_out_of_order, errors.FrameError, "reverse order"),
    (use_a_popped_frame, errors.FrameError, "popped"),
    (lambda m, f: f.y, errors.FrameError, "Its slots: x"),
    (lambda m, f: m.alloc(0, "text"), errors.ValueKindError, "from_python"),
    (lambda m, f: m.alloc(0, Mutator(4).alloc(0, 1)), errors.ValueKindError, "another Mutator"),
]


def assert_usable(m, f):
    assert spec.full_gc(spec.read_graph(m))
    m.collect()
    assert m.to_python(m.alloc(0, f.x)) == ((1, (2,)),)


@pytest.mark.parametrize("check", [False, True])
@pytest.mark.parametrize(("mistake", "error", "words"), MISTAKES, ids=[m[2] for m in MISTAKES])
def test_a_mistake_is_named_and_does_no_harm(mistake, error, words, check):
    m = Mutator(8, check=check)
    f = m.frame("x")
    f.x = m.alloc(0, 1, m.alloc(0, 2))
    with pytest.raises(error, match=words):
        mistake(m, f)
    assert_usable(m, f)
    assert m.steps().length > 1


@pytest.mark.parametrize("options", [{"record": False}, {"check": True}])
def test_reaching_the_cap_loses_nothing_and_the_cap_can_be_raised(options):
    m = Mutator(8, max_words=60, **options)
    f = m.frame("x", "chain")
    f.x = m.alloc(0, 1, m.alloc(0, 2))
    length = 0
    with pytest.raises(errors.HeapLimitError, match="cap of 60"):
        for _ in range(100):
            f.chain = m.alloc(0, f.chain)
            length += 1
    assert repr(m.to_python(f.chain)).count("(") == length
    m.max_words = 1000
    assert_usable(m, f)


def test_a_partly_initialised_object_allows_reading_but_no_collection():
    m = Mutator(8, check=True)
    cell = m.alloc(0, 7)
    pair = m.thread.reserve(0, 2)
    m.thread.initialise(pair, 0, cell[0])
    with pytest.raises(errors.UnfinishedObjectError, match="Field 1"):
        m.collect()
    m.thread.initialise(pair, 1, cell)
    assert m.to_python(pair) == (7, (7,))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"nursery": 1}, "nursery"),
        ({"nursery": 2**40}, "cap|nursery"),
        ({"depth": -1}, "depth"),
        ({"check": "all"}, "check must be"),
        ({"collector": print}, "must be a Collector"),
    ],
)
def test_a_bad_option_is_named(options, words):
    with pytest.raises(errors.LabError, match=words):
        Mutator(**options)


def collecting(m):
    m.collect()
    return 0


def from_a_variable(m, f):
    head = f.x
    return m.alloc(0, head, collecting(m))


def from_a_list(m, f):
    heads = [f.x]
    return m.alloc(0, heads[0], collecting(m))


def from_a_parameter(m, f, head=0):
    return m.alloc(0, head, collecting(m) if head else from_a_parameter(m, f, f.x))


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda m, f: m.alloc(0, f.x, collecting(m)), "order of evaluation"),
        (lambda m, f: m.alloc(0, f["x"], collecting(m)), "order of evaluation"),
        (lambda m, f: m.alloc(0, f.x[0], collecting(m)), "order of evaluation"),
        (lambda m, f: m.update(f.x, 0, collecting(m)), "order of evaluation"),
        (lambda m, f: m.alloc(0, m.alloc(0, 1), collecting(m)), "not a root"),
        (from_a_variable, "not a root"),
        (from_a_list, "not a root"),
        (from_a_parameter, "not a root"),
    ],
)
def test_a_stale_pointer_is_blamed_on_its_real_cause(mistake, cause):
    m = Mutator(8)
    f = m.frame("x")
    f.x = m.alloc(0, m.alloc(0, 2))
    with pytest.raises(errors.StalePointerError, match=cause):
        mistake(m, f)
