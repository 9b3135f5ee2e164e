"""The two levels of the mutator's API, used rightly."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from certigc_lab import PAPER, Block, Mutator, nat_to_int, pack, uint63_to_nat
from certigc_lab.collector import forward
from certigc_lab.errors import InputError, StalePointerError

VALUES = st.recursive(
    st.integers(-(2**62), 2**62 - 1) | st.binary(max_size=20) | st.floats(allow_nan=False),
    lambda inner: st.lists(inner, max_size=4) | st.lists(inner, max_size=4).map(tuple),
    max_leaves=12,
)


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(VALUES, st.integers(5, 12), st.booleans(), st.integers(0, 3))
def test_python_values_come_back_after_collections(value, nursery, stress, depth):
    m = Mutator(nursery, stress=stress, depth=depth, record=False)
    m.globals.value = m.from_python(value)
    m.collect()
    assert repr(m.to_python(m.globals.value)) == repr(value)


@pytest.mark.parametrize("stress", [False, True])
def test_sharing_and_cycles_survive_the_round_trip(stress):
    shared, ring = (1, b"x"), [0]
    ring.append((ring, shared))
    m = Mutator(6, stress=stress, check=True)
    m.globals.value = m.from_python((shared, ring))
    m.collect()
    shared, ring = m.to_python(m.globals.value)
    assert shared == (1, b"x")
    assert ring[1][0] is ring
    assert ring[1][1] is shared


def test_an_object_with_a_tag_of_its_own_comes_back_as_a_block():
    m = Mutator(8)
    assert m.to_python(m.alloc(3, 1, 2)) == Block(3, [1, 2])


def test_a_list_of_a_million_cells_is_collected_and_read_back():
    m = Mutator(2**22, record=False)
    m.globals.cells = m.from_python(list(range(10**6)))
    m.collect()
    assert m.generations[1].used == 3 * 10**6
    assert m.to_python(m.globals.cells) == list(range(10**6))


def test_memory_grows_only_with_the_generations_created():
    m = Mutator(1000, record=False)
    start = len(m.mem.array)
    uint63_to_nat(m.thread, 2000)
    sizes = [space.size for space in m.generations]
    assert sizes == [1000, 2000, 4000]
    assert sum(sizes[1:]) <= len(m.mem.array) - start < 2 * sum(sizes)


@pytest.mark.parametrize("nursery", [2, 3, 7, 2**16])
def test_uint63_to_nat(nursery):
    m = Mutator(nursery, check=True, record=False)
    assert nat_to_int(m.thread, uint63_to_nat(m.thread, 25)) == 25
    assert m.collections == 24 // (nursery // 2)


@pytest.mark.parametrize("text", [b"", b"seven77", b"eight888", bytes(range(240, 256)) + b"\0"])
@pytest.mark.parametrize("stress", [False, True])
def test_pack(text, stress):
    m = Mutator(5, check=True, stress=stress, record=False)
    assert m.to_python(pack(m.thread, m.from_python(list(text)))) == text


def test_the_operands_of_an_allocation_and_a_store_survive_their_collection():
    m = Mutator(5, stress=True, check=True)
    f = m.frame("holder")
    f.holder = m.alloc(0, m.alloc(0, 7), 0)
    m.update(f.holder[0], 0, 8)
    cell = m.alloc(0, 9)
    m.update(f.holder, 1, cell)
    assert m.to_python(f.holder) == ((8,), (9,))
    assert m.collections == 5


def test_global_roots_lie_below_every_frame_and_outlive_them():
    m = Mutator(8, check=True)
    with m.frame("local") as f:
        f.local = m.alloc(0, 1)
        m.globals.kept = m.alloc(0, 2)
    m.collect()
    assert [m.to_python(pointer) for pointer in m.objects()] == [(2,)]


def test_outliers_point_both_ways():
    m = Mutator(8, check=True)
    code, cell = m.outlier("code"), m.outlier("cell")
    m.update(cell, 0, m.closure(code, 5))
    for _ in range(3):
        m.collect()
    closure = m.read_outlier(cell)
    assert (closure[0], closure[2], closure.location) == (code, 5, "g1+1")


def moved_pointer(**options):
    m = Mutator(4, **options)
    f = m.frame("x")
    f.x = stale = m.alloc(0, 1)
    m.collect()
    assert m.alloc(0, 2).address == stale.address
    return stale


def test_a_stale_pointer_says_where_its_object_went_though_its_address_is_in_use():
    with pytest.raises(StalePointerError, match=r"now at g1\+1.*frame's slot"):
        moved_pointer()[0]


def test_an_unchecked_stale_pointer_silently_reads_the_new_object():
    assert moved_pointer(check_stale=False)[0] == 2


def test_a_stale_pointer_to_garbage_says_that_it_was_freed():
    m = Mutator(4)
    stale = m.alloc(0, 1)
    m.collect()
    with pytest.raises(StalePointerError, match="freed"):
        m.alloc(0, stale)


def test_a_pointer_whose_object_did_not_move_stays_good():
    m = Mutator(8)
    m.globals.x = m.alloc(0, 1)
    m.collect()
    old = m.globals.x
    m.collect()
    assert old[0] == 1


@pytest.mark.parametrize("name", PAPER.functions)
def test_every_function_can_be_replaced_without_changing_the_original(name):
    calls = []

    def spy(*args):
        calls.append(name)
        return PAPER.functions[name](*args)

    def run(collector):
        m = Mutator(8, collector=collector)
        m.globals.x = m.alloc(0, 0)
        m.update(m.globals.x, 0, m.globals.x)
        m.collect()
        assert m.globals.x[0] == m.globals.x
        return len(calls)

    count = run(PAPER.replace(**{name: spy}))
    assert count > 0
    assert run(PAPER) == count


def test_a_bad_replacement_is_refused_with_advice():
    def forwrd(mem, source, target, slot, depth):
        forward(mem, source, target, slot, depth)

    with pytest.raises(InputError, match=r"replace\(forward=forwrd\)"):
        PAPER.replace(forwrd)
    with pytest.raises(InputError, match="mem, source, target, slot, depth"):
        PAPER.replace(forward=lambda slot: None)
