"""Python's own collections of a large process are not charged to an answer."""

import gc

from certigc_lab.judging.watchdog import Watchdog


def full_collections_in(action):
    before = gc.get_stats()[2]["collections"]
    action()
    return gc.get_stats()[2]["collections"] - before


def allocate():
    return [[] for _ in range(600_000)]


def test_full_collections_wait_and_resume_even_if_two_watchdogs_overlap():
    thresholds = gc.get_threshold()
    gc.freeze()  # so that it takes few objects to cause one, whatever ran before
    try:
        gc.collect()
        first, second = Watchdog(), Watchdog()
        with first:
            second.__enter__()
            assert full_collections_in(allocate) == 0
        second.__exit__()
        assert gc.get_threshold() == thresholds
        assert full_collections_in(allocate) > 0
    finally:
        gc.unfreeze()
