"""Observing a run from outside: its operations, calls, lines and writes.

The contracts and the recorder are both observers. The collector's source knows of neither.
"""

import inspect
import sys
from collections.abc import Callable
from types import FrameType, SimpleNamespace
from typing import Any

from certigc_lab.collector import paper
from certigc_lab.collector.linking import Collector, Function
from certigc_lab.errors import StepBudgetError
from certigc_lab.machine import Address, Memory, Word
from certigc_lab.mutator.budget import Budget, Runaway
from certigc_lab.mutator.debugging import Tracer, settrace, share
from certigc_lab.mutator.origin import is_library

__all__ = ["Args", "Observer", "Watch", "is_library"]

Args = tuple[Any, ...]

# These have no `while`, so they end on any heap. Unless an observer wants their lines, they run
# untraced, and each call is charged a fixed number of lines.
_SURE_TO_END = {
    id(function.__code__)
    for function in (
        paper.available,
        paper.alloc,
        paper.dereference,
        paper.forward,
        paper.mutable_update,
        paper.forward_remset,
        paper.do_generation,
        paper.garbage_collect,
    )
}
_LINES_PER_CALL = 10


class Observer:
    """Override the events of interest. Raising from any of them stops the run there."""

    def begin(self, operation: str, args: Args) -> None:
        """A method of `Thread` is about to run. Operations do not nest."""

    def end(self, operation: str, args: Args, result: object) -> None:
        """That method has returned."""

    def failed(self, error: BaseException) -> None:
        """That method has raised, so no `returned` or `end` will come for what is open."""

    def call(self, function: str, args: Args) -> None:
        """A function of the collector is about to run."""

    def returned(self, function: str, args: Args, result: object) -> None:
        """That function has returned."""

    def line(self, frame: FrameType) -> None:
        """A line of a collector function, or of a helper that it calls, is about to run."""

    def writing(self, address: Address, word: Word) -> None:
        """A word is about to be written."""

    def wrote(self, address: Address, old: Word, new: Word) -> None:
        """A word has been written."""


class Watch:
    """Links a collector so that `observers` hear of all that it does to `mem`."""

    def __init__(self, mem: Memory, collector: Collector) -> None:
        self.mem = mem
        self._collector = collector
        files = {
            f.__code__.co_filename for f in collector.functions.values() if hasattr(f, "__code__")
        }
        self._budget = Budget(mem, files)
        self._trace: Tracer = self._budget.trace
        self._depth = 0
        self._objection: Exception | None = None
        self.observers = []
        self.linked: SimpleNamespace = collector.link(self._wrap)
        mem.watch(self._write)

    @property
    def observers(self) -> list[Observer]:
        """Who hears of the run, in order. To change it, assign a new list."""
        return list(self._observers)

    @observers.setter
    def observers(self, observers: list[Observer]) -> None:
        def listeners(event: str) -> list[Callable[..., None]]:
            methods = (getattr(observer, event) for observer in observers)
            ignore = getattr(Observer, event)
            return [method for method in methods if getattr(method, "__func__", None) is not ignore]

        self._observers = list(observers)
        self._begin, self._end = listeners("begin"), listeners("end")
        # Observers nest: the first to hear of a call is the last to hear of its return.
        self._call, self._returned = listeners("call"), listeners("returned")[::-1]
        self._writing, self._wrote = listeners("writing"), listeners("wrote")
        self._budget.listeners = listeners("line")

    def operation(self, name: str, method: Function, thread: object, args: Args) -> Any:
        """Run one method of a thread under observation."""
        try:
            for begin in self._begin:
                begin(name, args)
            result = method(thread, *args)
            for end in self._end:
                end(name, args, result)
        except BaseException as error:
            for observer in self._observers:
                observer.failed(error)
            raise
        return result

    def _wrap(self, name: str, function: Function) -> Function:
        if name not in self._collector.functions:
            return function
        budget = self._budget
        sure_to_end = id(getattr(function, "__code__", None)) in _SURE_TO_END

        def observed(*args: Any, **keywords: Any) -> Any:
            if outer := sys.gettrace():
                settrace(None)
            if self._depth == 0:
                budget.renew()
                self._trace = share(budget.trace, outer) if outer else budget.trace
                self._objection = None
            self._depth += 1
            try:
                if keywords:
                    args = inspect.signature(function).bind(*args, **keywords).args
                try:
                    for call in self._call:
                        call(name, args)
                except Exception as error:
                    self._object(error)
                    raise
                if sure_to_end and not budget.listeners:
                    budget.lines += _LINES_PER_CALL
                    result = function(*args)
                else:
                    settrace(self._trace)
                    try:
                        result = function(*args)
                    finally:
                        settrace(None)
                if self._objection:  # the function caught it, which does not make it right
                    raise self._objection
                try:
                    for returned in self._returned:
                        returned(name, args, result)
                except Exception as error:
                    self._object(error)
                    raise
                return result
            except Runaway:
                raise self._objection or self._over_budget(name) from None
            finally:
                self._depth -= 1
                if outer:
                    settrace(outer)

        return observed

    def _write(self, address: Address, word: Word) -> None:
        if outer := sys.gettrace():
            settrace(None)
        try:
            try:
                for writing in self._writing:
                    writing(address, word)
            except Exception as error:
                self._object(error)
                raise
            words = self.mem.words
            old, words[address >> 3] = words[address >> 3], word
            for wrote in self._wrote:
                wrote(address, old, word)
        finally:
            if outer:
                settrace(outer)

    def _object(self, error: Exception) -> None:
        """Keep an observer's first objection, in case the collector catches it."""
        self._objection = self._objection or error

    def _over_budget(self, name: str) -> Exception:
        self._objection = StepBudgetError(
            f"{name} was still running after {self._budget.limit:,} lines, far more than this "
            "heap can need. It is probably in a loop that never ends."
        )
        return self._objection
