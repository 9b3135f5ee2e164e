"""The paper's collector, and the means to replace any of its functions."""

from certigc_lab.collector.linking import Collector
from certigc_lab.collector.paper import (
    alloc,
    available,
    dereference,
    do_generation,
    do_scan,
    forward,
    forward_remset,
    forward_roots,
    garbage_collect,
    mutable_update,
)

_FUNCTIONS = (
    available,
    alloc,
    dereference,
    forward,
    forward_roots,
    do_scan,
    mutable_update,
    forward_remset,
    do_generation,
    garbage_collect,
)

PAPER = Collector(
    "the paper's collector",
    functions={function.__name__: function for function in _FUNCTIONS},
    contracts=frozenset(function.__name__ for function in _FUNCTIONS),
    expression="PAPER",
)

__all__ = [
    "PAPER",
    "Collector",
    "alloc",
    "available",
    "dereference",
    "do_generation",
    "do_scan",
    "forward",
    "forward_remset",
    "forward_roots",
    "garbage_collect",
    "mutable_update",
]
