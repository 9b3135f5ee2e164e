"""Counting the lines that a collector runs, so that an endless loop stops at a definite step.

Only Python lines count. One call into C that never returns, such as `sum(itertools.count())` or
a long sleep, is beyond any budget of lines.
"""

from collections.abc import Callable, Collection
from functools import lru_cache
from types import CodeType, FrameType
from typing import Any

from certigc_lab.collector.linker import instructions
from certigc_lab.machine import WORD, Memory, survey
from certigc_lab.machine.structs import SYSTEM, System
from certigc_lab.mutator.debugging import settrace
from certigc_lab.mutator.origin import is_library

# One call from the mutator may run this many lines. The paper's collector needs under a tenth.
BASE_BUDGET = 5_000
BUDGET_PER_WORD = 500


class Runaway(BaseException):
    """Unwinds code that is over budget, past any `except Exception`."""


class Budget:
    """Trace functions that count lines, and tell `listeners` of each.

    Lines count if they are in one of `files`, or in no library.
    """

    def __init__(self, mem: Memory, files: Collection[str]) -> None:
        self.mem, self.files = mem, files
        self.listeners: list[Callable[[FrameType], None]] = []
        self.lines, self.limit = 0, BASE_BUDGET
        self._skipped: set[str] = set()  # most calls are into these files, so the test is first

    def renew(self) -> None:
        """Start counting for another call from the mutator."""
        self.lines, self.limit = 0, BASE_BUDGET

    def trace(self, frame: FrameType, event: str, arg: object) -> Any:
        """The function to give to `sys.settrace`."""
        code = frame.f_code
        if code.co_filename in self._skipped:
            return None
        if is_library(code.co_filename) and code.co_filename not in self.files:
            self._skipped.add(code.co_filename)
            return None
        if _jumps_to_self(code):
            frame.f_trace_opcodes = True
        return self._step

    def _step(self, frame: FrameType, event: str, arg: object) -> None:
        if event == "line" or (event == "opcode" and frame.f_lasti in _jumps_to_self(frame.f_code)):
            self.lines += 1
            if self.lines > self.limit and self._exhausted():
                frame.f_trace = _Rearm(frame, self.trace, self._step)
                raise Runaway
            for listener in self.listeners:
                listener(frame)

    def _exhausted(self) -> bool:
        if self.limit == BASE_BUDGET:  # few calls get this far, so size the heap only now
            self.limit += BUDGET_PER_WORD * _words_in_use(self.mem)
        return self.lines > self.limit


class _Rearm:
    """Switches tracing on again, so that a handler that catches `Runaway` is stopped in its turn.

    When a trace function raises, Python stops tracing and then drops the frame's `f_trace`.
    """

    def __init__(self, frame: FrameType, trace: Callable[..., Any], step: Callable[..., Any]):
        self.frame, self.trace, self.step = frame, trace, step

    def __call__(self, frame: FrameType, event: str, arg: object) -> None:
        pass

    def __del__(self) -> None:
        self.frame.f_trace = self.step
        settrace(self.trace)


def _words_in_use(mem: Memory) -> int:
    system = System(mem, SYSTEM)
    words = (system.sp - system.stack_start) // WORD + len(survey.outlier_words(mem))
    words += sum(space.size - space.free for space in survey.extents(mem))
    return min(max(words, 0), len(mem.array))


@lru_cache(maxsize=1024)
def _jumps_to_self(code: CodeType) -> frozenset[int]:
    """Where `code` has a loop of one instruction, for which Python reports no line.

    That is what `while True: pass` on one line compiles to.
    """
    found, offsets = set(), []
    for instruction in instructions(code):
        offsets.append(instruction.offset)
        if "JUMP" in instruction.opname and instruction.argval in offsets:
            found.add(instruction.argval)
        if instruction.opname != "EXTENDED_ARG":  # which is part of the instruction after it
            offsets.clear()
    return frozenset(found)
