"""The keywords that the labs' statements show are accepted, and so are NumPy's integers."""

import numpy as np
import pytest

from certigc_lab import errors, spec
from certigc_lab.collector import PAPER, forward
from certigc_lab.measure import TREES, measure, stores
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.spec.monitor import Monitor


def test_the_labs_keywords_work_beside_the_apis():
    m = BareMutator(8)
    thread = m.thread
    thread.garbage_collect(words=5)
    assert m.ti.nalloc == 5
    thread.garbage_collect(nalloc=3)
    assert m.ti.nalloc == 3
    p = thread.reserve(tag=0, n=2)
    thread.initialise(p=p, i=0, word=0)
    thread.initialise(p, 1, value=9)
    assert list(p) == [0, 9]
    thread.mutable_update(p=p, i=0, value=1)
    assert (p[0], m.ti.heap.space(i=1)) == (1, m.ti.heap.space(index=1))
    assert spec.read_graph(m).reachable(values=[spec.Vertex(0, 0)]) == {spec.Vertex(0, 0)}


def test_two_names_for_one_argument_are_too_many():
    with pytest.raises(errors.InputError, match="only one"):
        BareMutator(8).thread.garbage_collect(nalloc=1, words=2)


@pytest.mark.parametrize("n", [np.int64, np.uint8])
def test_numpy_integers_are_whole_numbers(n):
    m = BareMutator(n(200), depth=n(1), growth=n(3), outlier_words=n(100))
    m.thread.observe(Monitor(m.thread))
    with m.frame("x") as f:
        f[n(0)] = m.alloc(n(3), *range(100))
        m.update(f.x, n(99), m.from_python((n(200),)))
        m.ensure(n(199))
        assert (f.x.tag, f.x[n(99)][n(0)], m.collections) == (3, 200, 1)
    assert m.generations[1].size == 600
    assert m.outlier(size=n(64)).size == 64
    assert len(m.thread.reserve(n(0), n(150))) == 150


def test_numpy_integers_in_a_measurement():
    for workload in (TREES, stores(np.int64(50))):
        run = measure(workload, size=np.int64(999), nursery=np.int64(256), growth=np.int64(2))
        assert run.pauses
        assert run.work == measure(workload, size=999, nursery=256).work


@pytest.mark.parametrize("check", [True, "model"])
def test_the_contracts_take_a_numpy_slot(check):
    def forward_roots(mem, source, target, frame, depth):
        for slot in np.arange(frame.root, frame.next, 8):
            forward(mem, source, target, slot, np.int64(depth))

    m = BareMutator(8, collector=PAPER.replace(forward_roots))
    m.thread.observe(Monitor(m.thread, check))
    with m.frame("x") as f:
        f.x = m.from_python((1, (2,)))
        m.collect()
        assert m.to_python(f.x) == (1, (2,))


@pytest.mark.parametrize("value", [True, np.True_, 1.0, np.float64(1), "1"])
def test_other_things_are_not(value):
    with pytest.raises(errors.InputError, match="whole number"):
        errors.require_int("n", value, 0, 5)
