"""Python's own collections of a large process are not charged to an answer."""

import gc

from certigc_lab.judging.watchdog import Watchdog, _without_full_collections


def full_collections_in(action):
    before = gc.get_stats()[2]["collections"]
    action()
    return gc.get_stats()[2]["collections"] - before


def allocate():
    return [[] for _ in range(600_000)]


def test_full_collections_wait_only_during_a_call_even_if_two_calls_overlap():
    thresholds = gc.get_threshold()
    gc.freeze()  # so that it takes few objects to cause one, whatever ran before
    try:
        gc.collect()
        other_call = _without_full_collections()
        with Watchdog() as watchdog:
            assert watchdog.limit(60, lambda: full_collections_in(allocate)) == 0
            watchdog.limit(60, other_call.__enter__)
            other_call.__exit__(None, None, None)
            assert gc.get_threshold() == thresholds
            assert full_collections_in(allocate) > 0
    finally:
        gc.unfreeze()
