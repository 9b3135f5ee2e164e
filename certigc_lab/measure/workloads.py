"""The workloads: each is a program, and its right answer worked out with no heap at all."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, SupportsIndex

from certigc_lab.errors import require_int
from certigc_lab.machine import WORD
from certigc_lab.measure import programs

#: The largest request of any workload here: a row of the table, its box and their headers.
MIN_NURSERY = 4 + programs.ROW_LENGTH
#: Above this, a checksum would not fit in 63 bits.
MAX_SIZE = 4 * 10**8


@dataclass(frozen=True)
class Workload:
    """`program(mem, ti, size, *arguments)` must return `expected(size, *arguments)`."""

    name: str
    program: Callable[..., int] = field(repr=False)
    expected: Callable[..., int] = field(repr=False)
    arguments: tuple[int, ...] = ()

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        """The named workloads are pickled and copied as themselves."""
        names = (name for name, value in globals().items() if value is self)
        return next(names, None) or super().__reduce_ex__(protocol)


def _nodes(size: int) -> int:
    share = size // 8
    return share + sum(share - share % max(share >> 2 * shrink, 7) for shrink in range(7))


@lru_cache(maxsize=16)
def _keys(size: int) -> int:
    total, seed = 0, 1
    for _ in range(size // 16):  # the generator does not repeat itself this soon
        seed = programs.next_random(seed)
        total += seed
    return total


def _elements(size: int) -> int:
    long, short = size // 16, programs.LIST_LENGTH
    return (long * (long + 1) + (size - long) // short * short * (short + 1)) // 2


def _stores(size: int, percent: int) -> int:
    return (size - 1) * percent // 100 + 1 if percent else 0


def _checksum(size: int) -> int:
    def of_every(step: int) -> int:
        runs = (range(first * step, size, 8 * step) for first in range(8))
        return sum((1 + run[0] % 8) * len(run) * (run[0] + run[-1]) // 2 for run in runs if run)

    return WORD * (of_every(1) + of_every(17))


def stores(percent: int) -> Workload:
    """The store-heavy workload, storing only `percent` of the boxes that it allocates."""
    percent = require_int("percent", percent, 0, 100)
    name = "stores" if percent == 100 else f"stores at {percent}%"
    return Workload(name, programs.array_stores, _stores, (percent,))


TREES = Workload("trees", programs.binary_trees, _nodes)
SEARCH_TREE = Workload("search tree", programs.search_tree, _keys)
LISTS = Workload("lists", programs.short_lists, _elements)
STORES = stores(100)
PEANO = Workload("peano", programs.peano, lambda size: size - size % 25)
STRINGS = Workload("strings", programs.strings, _checksum)

#: The six that are benchmarked.
WORKLOADS = (TREES, SEARCH_TREE, LISTS, STORES, PEANO, STRINGS)

LIVE_TREE = Workload("live tree", programs.live_tree, lambda size: size)
OUTLIER_STORES = Workload("outlier stores", programs.outlier_stores, lambda size: size)
