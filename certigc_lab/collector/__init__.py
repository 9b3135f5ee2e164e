"""The paper's collector, others beside it, and the means to replace any of their functions."""

from certigc_lab.collector import hybrid, large_objects, safe_points, two_space
from certigc_lab.collector.linking import Collector, Function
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


def _named(*functions: Function) -> dict[str, Function]:
    return {function.__name__: function for function in functions}


_FUNCTIONS = _named(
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
    functions=_FUNCTIONS,
    contracts=frozenset(_FUNCTIONS),
    expression="PAPER",
)

TWO_SPACE = Collector(
    "the two-space collector",
    functions=_named(
        available,
        alloc,
        dereference,
        forward,
        forward_roots,
        do_scan,
        two_space.mutable_update,
        two_space.forward_outliers,
        two_space.flip,
        two_space.garbage_collect,
    ),
    contracts=frozenset(_named(forward, forward_roots, do_scan)),
    large_objects=True,
    expression="TWO_SPACE",
)

HYBRID = Collector(
    "the hybrid collector",
    functions=_named(
        available,
        alloc,
        dereference,
        mutable_update,
        hybrid.add_chunk,
        hybrid.take_block,
        hybrid.promote,
        hybrid.promote_remset,
        hybrid.promote_roots,
        hybrid.drain_todo,
        hybrid.empty_nursery,
        hybrid.mark,
        hybrid.sweep,
        hybrid.garbage_collect,
    ),
    expression="HYBRID",
)

LARGE_OBJECTS = Collector(
    "the paper's collector with large objects",
    functions=_FUNCTIONS | _named(large_objects.garbage_collect),
    contracts=PAPER.contracts,
    large_objects=True,
    expression="LARGE_OBJECTS",
)

SAFE_POINTS = Collector(
    "the paper's collector with safe points",
    functions=_FUNCTIONS
    | _named(
        safe_points.request_interrupt, safe_points.mutable_update, safe_points.garbage_collect
    ),
    contracts=PAPER.contracts,
    expression="SAFE_POINTS",
)

__all__ = [
    "HYBRID",
    "LARGE_OBJECTS",
    "PAPER",
    "SAFE_POINTS",
    "TWO_SPACE",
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
