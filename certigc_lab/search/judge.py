"""Running one scenario under the contracts, whatever the collector does."""

import builtins
import contextlib
import linecache
import math
import sys
import traceback
from bdb import BdbQuit
from collections.abc import Callable, Iterator
from typing import Any

from certigc_lab.collector import PAPER, Collector
from certigc_lab.errors import (
    HeapLimitError,
    InputError,
    LabError,
    ObjectTooLargeError,
    StepBudgetError,
)
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.debugging import NO_PROMPT
from certigc_lab.mutator.origin import is_library
from certigc_lab.mutator.watch import Observer
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.replay import Player, settings
from certigc_lab.spec.monitor import Check, Monitor
from certigc_lab.spec.verdict import ContractError, Verdict


class Trial:
    """A fresh heap for one scenario, with the contracts switched on."""

    def __init__(
        self, scenario: Scenario, collector: Collector, check: Check, **options: Any
    ) -> None:
        options = {"max_words": max_words(scenario), **settings(scenario), **options}
        self.m = BareMutator(collector=collector, **options)
        self._most_words = math.inf if collector.large_objects else scenario.nursery
        self.player = Player(self.m, scenario.outliers)
        self.monitor = Monitor(self.m.thread, check)
        self.m.thread.observe(self.monitor)

    def observe(self, observer: Observer) -> None:
        """Let `observer` hear of the run too."""
        self.m.thread.observe(observer)

    def attempt(self, action: Callable[[], object]) -> ContractError | None:
        """Carry out `action`. Whatever goes wrong in it comes back as a broken contract."""
        try:
            action()
        except ContractError as error:
            return error.with_traceback(None)
        except BdbQuit:
            raise InputError(NO_PROMPT) from None
        except (Exception, SystemExit) as error:
            if isinstance(error, ObjectTooLargeError) and self.m.ti.nalloc > self._most_words:
                return None  # it was right to refuse
            function, when = self.monitor.last_failure
            if function == "the mutator" and isinstance(error, InputError):
                raise
            return ContractError(crash_verdict(error), function, "crash", function, when)
        return None


def max_words(scenario: Scenario) -> int:
    """A cap far above what any sensible collector needs, and far below what would be slow."""
    allocated = sum(1 + len(op[3]) if op[0] == "alloc" else 1 for op in scenario.ops)
    return 256 * (scenario.nursery + allocated)


def crash_verdict(error: BaseException) -> Verdict:
    """What to tell the author of code that raised `error`."""
    if isinstance(error, RecursionError):
        return Verdict("termination", "It kept calling itself until Python's stack ran out.")
    if isinstance(error, StepBudgetError):
        return Verdict("termination", str(error))
    if isinstance(error, HeapLimitError):
        return Verdict("termination", "It kept creating spaces, far more than this program needs.")
    problem = str(error) if isinstance(error, LabError) else f"It raised {error!r}."
    for frame, number in reversed(list(traceback.walk_tb(error.__traceback__))):
        file = frame.f_code.co_filename
        if not is_library(file) and (line := linecache.getline(file, number).strip()):
            return Verdict("safety", f"{problem[:500]} The line: {line}")
    return Verdict("safety", problem[:500])


def judge(
    scenario: Scenario, collector: Collector = PAPER, check: Check = True
) -> ContractError | None:
    """The first contract that `collector` breaks on `scenario`, if it breaks any."""
    trial = Trial(scenario, collector, check)
    with quiet():
        return trial.attempt(lambda: trial.player.play(scenario))


class _Sink:
    def write(self, text: str) -> int:
        return len(text)

    def flush(self) -> None:
        pass


@contextlib.contextmanager
def quiet() -> Iterator[None]:
    """Drop what a collector prints, since a search runs it thousands of times.

    A prompt would go unseen too, so nothing may wait at one.
    """
    outer = builtins.input, sys.breakpointhook
    builtins.input, sys.breakpointhook = _no_input, _no_breakpoint
    try:
        with contextlib.redirect_stdout(_Sink()), contextlib.redirect_stderr(_Sink()):
            yield
    finally:
        builtins.input, sys.breakpointhook = outer


def _no_input(prompt: object = "") -> str:
    raise EOFError("nobody is there to answer input() during a check")  # at which pdb quits


def _no_breakpoint(*args: object, **keywords: object) -> None:
    raise BdbQuit
