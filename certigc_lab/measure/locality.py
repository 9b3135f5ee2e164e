"""How well a tree is laid out: pointer distances, misses in a model cache, and real time."""

import time

import numpy as np
from numpy.typing import NDArray

from certigc_lab.collector import PAPER
from certigc_lab.collector.linking import Function
from certigc_lab.machine import WORD, Memory, Word
from certigc_lab.measure import engines
from certigc_lab.measure.engines import Engine
from certigc_lab.measure.programs import NIL, next_random

LINE_BYTES = 64

Trace = NDArray[np.int64]


def walk(mem: Memory, tree: Word, trace: Trace) -> None:
    """Visit every node, depth first, writing their addresses in `trace`."""
    _walk(mem, tree, trace, 0)


def _walk(mem: Memory, tree: Word, trace: Trace, visited: int) -> int:
    if tree == NIL:
        return visited
    trace[visited] = tree
    visited = _walk(mem, mem[tree], trace, visited + 1)
    return _walk(mem, mem[tree + WORD], trace, visited)


def look_up(mem: Memory, tree: Word, trace: Trace) -> None:
    """Follow random paths from the root to a leaf, as searches do, until `trace` is full."""
    node, seed = tree, 1
    for visited in range(len(trace)):
        trace[visited] = node
        seed = next_random(seed)
        node = mem[node + (seed >> 16 & 1) * WORD]
        if node == NIL:
            node = tree


def cache_misses(trace: Trace, cache_bytes: int) -> int:
    """How many of these reads miss in a direct-mapped cache that starts empty."""
    lines = trace // LINE_BYTES
    by_slot = lines[np.argsort(lines % (cache_bytes // LINE_BYTES), kind="stable")]
    # A read hits just when the last read that used the same slot wanted the same line.
    return len(by_slot) - int(np.count_nonzero(by_slot[1:] == by_slot[:-1]))


def survey_tree(
    mem: Memory, tree: Word, nodes: int, cache_bytes: int, engine: Engine
) -> dict[str, float]:
    """The locality figures of a tree of pairs."""
    figures: dict[str, float] = {}
    trace = np.zeros(nodes, np.int64)
    for name, program in (("lookup", look_up), ("walk", walk)):
        linked = engines.link(program, PAPER, engine, False)
        engines.prepare(engine, linked, mem, tree, trace)
        linked(mem, tree, trace)
        figures[f"{name}_misses"] = 100 * cache_misses(trace, cache_bytes) / nodes
        if engine == "compiled":  # on the plain engine, we would only time the interpreter
            figures[f"{name}_ns"] = 1e9 * _seconds(linked, mem, tree, trace) / nodes
    parents = np.concatenate([trace, trace])  # the walk has listed every node
    children = mem.array[np.concatenate([trace, trace + WORD]) // WORD]
    figures["distance"] = float(np.median(abs(children - parents)[children != NIL])) / WORD
    return figures


def _seconds(program: Function, *args: object) -> float:
    """The CPU time of one call, from enough calls for a coarse clock."""
    start, calls = time.process_time(), 0
    while (elapsed := time.process_time() - start) < 0.15:
        program(*args)
        calls += 1
    return elapsed / max(calls, 1)
