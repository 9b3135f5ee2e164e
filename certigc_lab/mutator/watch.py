"""Observing a run from outside: its operations, calls, lines and writes.

The contracts and the recorder are both observers. The collector's source knows of neither.
"""

import inspect
import sys
import sysconfig
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FrameType, SimpleNamespace
from typing import Any

from certigc_lab import machine
from certigc_lab.collector.linking import Collector, Function
from certigc_lab.errors import StepBudgetError
from certigc_lab.machine import WORD, Address, Memory, Word, survey
from certigc_lab.machine.structs import SYSTEM, System

Args = tuple[Any, ...]

# One call from the mutator may run this many lines. The paper's collector needs under a tenth.
BASE_BUDGET = 5_000
BUDGET_PER_WORD = 500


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


class _Runaway(BaseException):
    """Unwinds code that is over budget, past any `except Exception`."""

    rearm: Callable[[], None]

    def __del__(self) -> None:
        # Python stops tracing once a trace function raises. If a bare `except:` has swallowed
        # this, start again, so that the loop around that handler is stopped in its turn.
        self.rearm()


class Watch:
    """Links a collector so that `observers` hear of all that it does to `mem`."""

    def __init__(self, mem: Memory, collector: Collector) -> None:
        self.mem = mem
        self.observers: list[Observer] = []
        self._collector = collector
        self._files = {
            f.__code__.co_filename for f in collector.functions.values() if hasattr(f, "__code__")
        }
        self._depth = 0
        self._budget = self._lines = 0
        self._objection: Exception | None = None
        self.linked: SimpleNamespace = collector.link(self._wrap)
        mem.watch(self._write)

    def operation(self, name: str, method: Function, thread: object, args: Args) -> Any:
        """Run one method of a thread under observation."""
        try:
            for observer in self.observers:
                observer.begin(name, args)
            result = method(thread, *args)
            for observer in self.observers:
                observer.end(name, args, result)
        except BaseException as error:
            for observer in self.observers:
                observer.failed(error)
            raise
        return result

    def _wrap(self, name: str, function: Function) -> Function:
        if name not in self._collector.functions:
            return function

        def observed(*args: Any, **keywords: Any) -> Any:
            outer = sys.gettrace()
            sys.settrace(None)
            if self._depth == 0:
                self._lines, self._budget, self._objection = 0, BASE_BUDGET, None
            self._depth += 1
            try:
                if keywords:
                    args = inspect.signature(function).bind(*args, **keywords).args
                self._tell("call", name, args)
                sys.settrace(self._trace_call)
                try:
                    result = function(*args)
                finally:
                    sys.settrace(None)
                if self._objection:  # the function caught it, which does not make it right
                    raise self._objection
                self._tell("returned", name, args, result)
                return result
            except _Runaway:
                raise self._objection or self._over_budget(name) from None
            finally:
                self._depth -= 1
                sys.settrace(outer)

        return observed

    def _tell(self, event: str, *details: Any) -> None:
        try:
            # Observers nest: the first to hear of a call is the last to hear of its return.
            for observer in self.observers[:: -1 if event == "returned" else 1]:
                getattr(observer, event)(*details)
        except Exception as error:
            self._objection = self._objection or error
            raise

    def _write(self, address: Address, word: Word) -> None:
        outer = sys.gettrace()
        sys.settrace(None)
        try:
            self._tell("writing", address, word)
            words = self.mem.words
            old, words[address >> 3] = words[address >> 3], word
            for observer in self.observers:
                observer.wrote(address, old, word)
        finally:
            sys.settrace(outer)

    def _trace_call(self, frame: FrameType, event: str, arg: object) -> Any:
        file = frame.f_code.co_filename
        return self._trace_line if file in self._files or not is_library(file) else None

    def _trace_line(self, frame: FrameType, event: str, arg: object) -> Any:
        if event == "line":
            self._lines += 1
            if self._lines == BASE_BUDGET:  # few calls get this far, so size the heap only now
                self._budget += BUDGET_PER_WORD * self._words_in_use()
            if self._lines > self._budget:
                raise self._runaway(frame)
            for observer in self.observers:
                observer.line(frame)
        return self._trace_line

    def _words_in_use(self) -> int:
        system = System(self.mem, SYSTEM)
        words = (system.sp - system.stack_start) // WORD + len(survey.outlier_words(self.mem))
        words += sum(space.size - space.free for space in survey.extents(self.mem))
        return min(max(words, 0), len(self.mem.array))

    def _runaway(self, frame: FrameType) -> _Runaway:
        def rearm() -> None:
            if self._depth:
                frame.f_trace = self._trace_line
                sys.settrace(self._trace_call)

        runaway = _Runaway()
        runaway.rearm = rearm
        return runaway

    def _over_budget(self, name: str) -> Exception:
        self._objection = StepBudgetError(
            f"{name} was still running after {self._budget:,} lines, far more than this heap "
            "can need. It is probably in a loop that never ends."
        )
        return self._objection


_LIBRARIES = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    str(Path(machine.__file__).parent),
    __file__,
    "<frozen ",
)


@cache
def is_library(file: str) -> bool:
    """Whether a file is code whose lines are neither shown nor counted."""
    return file.startswith(_LIBRARIES)
