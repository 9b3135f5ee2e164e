"""Wrappers that report on a collector's phases from outside. They run on either engine."""

from collections.abc import Callable
from contextvars import ContextVar

from certigc_lab.collector.linking import Function
from certigc_lab.machine import WORD, Frame, Heap, Memory, Space, ThreadInfo

BEGIN, COPIED, MARKED, END = range(4)

#: Takes an event, a generation, and its words examined, words surviving and remembered entries.
Listener = Callable[[int, int, int, int, int], None]
LISTENER: ContextVar[Listener] = ContextVar("listener")


def tell(event: int, generation: int, examined: int, survived: int, entries: int) -> None:
    """Pass an event to the listener of the present run."""
    LISTENER.get()(event, generation, examined, survived, entries)


def _collection(function: Function, tell: Listener) -> Function:
    def probe(mem: Memory, ti: ThreadInfo) -> None:
        tell(BEGIN, 0, 0, 0, 0)
        function(mem, ti)
        tell(END, 0, 0, 0, 0)

    return probe


def _generation(function: Function, tell: Listener) -> Function:
    def probe(mem: Memory, source: Space, target: Space, frame: Frame | None, depth: int) -> None:
        examined, entries = source.next - source.start, source.rem_limit - source.limit
        before = target.next
        function(mem, source, target, frame, depth)
        copied = target.next - before
        tell(COPIED, source.index, examined // WORD, copied // WORD, entries // WORD)

    return probe


def _flip(function: Function, tell: Listener) -> Function:
    def probe(mem: Memory, source: Space, target: Space, frame: Frame | None, depth: int) -> None:
        examined = source.next - source.start
        function(mem, source, target, frame, depth)
        copied = target.next - target.start
        tell(COPIED, 0, examined // WORD, copied // WORD, 0)  # two spaces, but one generation

    return probe


def _promotion(function: Function, tell: Listener) -> Function:
    def probe(mem: Memory, heap: Heap, frame: Frame | None) -> None:
        nursery, credit = heap.space(0), heap.credit
        examined, entries = nursery.next - nursery.start, nursery.rem_limit - nursery.limit
        function(mem, heap, frame)
        tell(COPIED, 0, examined // WORD, credit - heap.credit, entries // WORD)

    return probe


def _marking(function: Function, tell: Listener) -> Function:
    def probe(mem: Memory, heap: Heap, frame: Frame | None) -> int:
        live: int = function(mem, heap, frame)
        tell(MARKED, 1, 0, live, 0)  # only the listener knows how many words there were
        return live

    return probe


#: What goes in front of a collector's function, by the function's name.
PROBES = {
    "garbage_collect": _collection,
    "do_generation": _generation,
    "flip": _flip,
    "empty_nursery": _promotion,
    "mark": _marking,
}
