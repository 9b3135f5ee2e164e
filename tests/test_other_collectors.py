"""The collectors beside the paper's: the same clients, the same contract, and their own claims."""

import random
from dataclasses import replace

import pytest

from certigc_lab.collector import HYBRID, LARGE_OBJECTS, PAPER, SAFE_POINTS, TWO_SPACE
from certigc_lab.course.museum import MUSEUM
from certigc_lab.errors import HeapLimitError, ObjectTooLargeError, StalePointerError
from certigc_lab.machine import WORD, survey
from certigc_lab.mutator import clients
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.search.verify import search
from certigc_lab.spec.monitor import Monitor

OTHERS = [TWO_SPACE, HYBRID, LARGE_OBJECTS, SAFE_POINTS]


def each(*collectors):
    return pytest.mark.parametrize("collector", collectors, ids=lambda c: c.expression)


def checked(collector, nursery):
    m = BareMutator(nursery, collector=collector)
    m.thread.observe(Monitor(m.thread))
    return m


def footprint(m):
    return sum(space.size for space in m.generations)


def heads(cell):
    found = []
    while cell != 0:
        found.append(cell[0])
        cell = cell[1]
    return found


@each(*OTHERS)
def test_the_search_finds_no_counterexample(collector):
    report = search(collector, scenarios=30, bound=2)
    assert report, report


@pytest.mark.parametrize(
    ("collector", "name"),
    [
        (TWO_SPACE, "forward_outliers"),
        (HYBRID, "promote_remset"),
        (HYBRID, "drain_todo"),
        (HYBRID, "mark"),
    ],
)
def test_the_search_notices_a_missing_phase(collector, name):
    assert not search(collector.replace(**{name: lambda *args: 0}))


@each(*OTHERS)
def test_the_papers_clients_run_unchanged(collector):
    m = checked(collector, 12)
    with m.frame("nat", "chars") as f:
        f.nat = clients.uint63_to_nat(m.thread, 40)
        f.chars = m.from_python(list(b"generational"))
        assert m.to_python(clients.pack(m.thread, f.chars)) == b"generational"
        assert clients.nat_to_int(m.thread, f.nat) == 40
    assert m.collections > 2


@each(PAPER, *OTHERS)
def test_nothing_is_lost_at_the_cap(collector):
    rng = random.Random(0)
    for _ in range(40):
        cap, growth = rng.randrange(16, 1500), rng.choice((2, 3))
        m = BareMutator(8, collector=collector, max_words=cap, growth=growth)
        f, count = m.frame("list"), 0
        with pytest.raises(HeapLimitError):
            while True:
                large = collector.large_objects and rng.random() < 0.1
                held = f.list
                f.list = m.alloc(0, count, held, *[0] * rng.randrange(300 if large else 4))
                count += 1
        assert heads(held) == heads(f.list) == list(reversed(range(count)))
        m.max_words = 10**5
        m.thread.observe(Monitor(m.thread, "mutator"))
        m.collect()
        assert heads(f.list) == list(reversed(range(count)))


@each(TWO_SPACE, HYBRID)
def test_the_heap_grows_with_the_live_data(collector):
    m = BareMutator(8, collector=collector)
    f = m.frame("list")
    for i in range(1000):
        f.list = m.alloc(0, i, f.list)
    assert heads(f.list) == list(reversed(range(1000)))
    assert 3000 <= footprint(m) <= 8 * 3000


@each(TWO_SPACE, HYBRID)
def test_the_heap_does_not_grow_with_the_garbage(collector):
    m, rng = BareMutator(32, collector=collector), random.Random(0)
    names = [f"r{i}" for i in range(20)]
    f = m.frame(*names)
    for _ in range(4000):
        f[rng.choice(names)] = m.alloc(0, *[0] * rng.choice((1, 1, 2, 3, 25)))
    assert footprint(m) < 8 * 20 * 26


@each(TWO_SPACE, HYBRID)
def test_stores_into_an_outlier_do_not_leak(collector):
    m = BareMutator(16, collector=collector)
    outlier = m.outlier()
    for i in range(500):
        m.update(outlier, 0, m.alloc(0, i))
    assert m.read_outlier(outlier)[0] == 499
    assert footprint(m) <= 48


def test_the_two_space_collector_reuses_the_papers_copying():
    for name in ("forward", "forward_roots", "do_scan"):
        assert TWO_SPACE.functions[name] is PAPER.functions[name]


def test_the_hybrid_never_moves_an_old_object_and_reuses_a_dead_one():
    m = checked(HYBRID, 6)
    f = m.frame("kept", "dropped")
    f.kept, f.dropped = m.alloc(0, 1, 1), m.alloc(0, 2, 2)
    m.collect()
    kept, dropped, places = f.kept, f.dropped, set()
    for i in range(12):
        f.dropped = m.alloc(0, i, i)
        m.collect()
        places.add(f.dropped.address)
    assert kept == f.kept
    assert dropped.address in places
    with pytest.raises(StalePointerError, match="freed"):
        dropped[0]


def test_the_hybrid_refuses_an_object_larger_than_its_nursery():
    with pytest.raises(ObjectTooLargeError):
        BareMutator(8, collector=HYBRID).alloc(0, *range(8))


def test_a_large_object_goes_in_an_older_generation_for_one_collection():
    m = checked(LARGE_OBJECTS, 8)
    f = m.frame("small", "large")
    f.small = m.alloc(0, 7)
    f.large = m.alloc(0, *[f.small] * 20)
    assert f.large.location.startswith("g2+")
    m.collect()
    assert m.alloc(0, 0).location == "g0+1"
    assert f.large[19] == f.small


def test_short_lived_large_objects_do_not_climb_the_generations():
    m = BareMutator(8, collector=LARGE_OBJECTS)
    for _ in range(50):
        m.alloc(0, *range(20))
    assert len(m.generations) == 4


def test_an_object_larger_than_the_cap_is_refused_before_the_heap_grows():
    m = BareMutator(8, collector=LARGE_OBJECTS)
    end = m.mem.end
    with pytest.raises(HeapLimitError):
        m.ensure(2**40)
    assert m.mem.end == end


def test_an_interrupt_is_served_without_a_collection():
    m = checked(SAFE_POINTS, 16)
    f = m.frame("old")
    f.old = m.alloc(0, 0)
    m.collect()
    young = m.alloc(0, 42)
    m.update(f.old, 0, young)
    m.thread.request_interrupt()
    m.thread.request_interrupt()
    assert not m.thread.available(1)
    m.alloc(0, 0)
    assert (m.ti.heap.interrupts, young.stale, m.remset(0)) == (1, False, ["g1+1"])


def test_an_interrupt_in_a_full_nursery_is_served_with_one():
    m = checked(SAFE_POINTS, 4)
    garbage = m.alloc(0, 1, 2, 3)
    m.thread.request_interrupt()
    m.alloc(0, 0)
    assert (m.ti.heap.interrupts, garbage.stale) == (1, True)


def test_a_request_may_come_between_the_test_for_room_and_the_store():
    m, linked = BareMutator(16, collector=SAFE_POINTS), SAFE_POINTS.link()
    f = m.frame("old")
    f.old = m.alloc(0, 0, 0)
    m.collect()
    young = m.alloc(0, 42)
    assert linked.available(m.ti, 0)
    linked.request_interrupt(m.mem, m.ti)
    linked.mutable_update(m.mem, m.ti, f.old.address + WORD, young.address)
    assert survey.remset(m.mem, m.generations[0]) == [f.old.address + WORD]
    m.collect()
    assert f.old[1][0] == 42


def test_the_search_finds_the_naive_safe_point():
    found = search(MUSEUM["naive-safe-point"].collector).counterexample
    assert ("interrupt",) in found.scenario.ops
    assert search(SAFE_POINTS, scenarios=[found.scenario])


def test_the_papers_collector_fails_the_search_for_large_objects():
    assert not search(replace(PAPER, large_objects=True))
