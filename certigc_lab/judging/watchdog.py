"""Interrupting Python code that runs for too long, on any system and in any thread."""

import ctypes
import gc
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn, TypeVar

from certigc_lab.mutator.debugging import is_attached, is_paused, settrace

T = TypeVar("T")

#: The limit is on processor time, so that a busy machine fails nobody. Code that only waits is
#: stopped after this many times as long.
PATIENCE = 10

_NEVER = 2**31 - 1  # as a threshold of Python's own collector

_this_thread = threading.local()


class Overtime(BaseException):
    """Raised inside code that has used up its time."""

    def __del__(self) -> None:
        # In Python 3.10 an interruption can only land inside the `try` of a tight loop, where a
        # bare `except:` swallows it every time. So raise again at the next line, outside the `try`.
        watchdog = getattr(_this_thread, "watchdog", None)
        if watchdog is not None and watchdog.is_late():
            sys._getframe(1).f_trace = _raise_overtime
            settrace(lambda *_: None)


def _raise_overtime(*_: object) -> NoReturn:
    raise Overtime


@contextmanager
def _without_full_collections() -> Iterator[None]:
    """Put off Python's own. In a large kernel, one takes longer than a call may."""
    thresholds = gc.get_threshold()
    gc.set_threshold(*thresholds[:2], _NEVER)
    try:
        yield
    finally:
        if thresholds[2] != _NEVER:  # or another call will put them back
            gc.set_threshold(*thresholds)


class Watchdog:
    """Use it in `with`, on the thread whose calls it is to limit.

    If it is `debuggable`, it allows for JupyterLab's debugger. That makes a call several times
    slower even with no pause, so the call gets `PATIENCE` times as long, and afresh after a pause.
    """

    def __init__(self, *, debuggable: bool = False) -> None:
        self._debuggable = debuggable

    def __enter__(self) -> "Watchdog":
        self._target = ctypes.c_ulong(threading.get_ident())
        self._deadlines: tuple[float, float] | None = None
        self._lock, self._done = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        # Or the debugger would hold this thread too, and it would wake to find the time gone.
        vars(self._thread).update(pydev_do_not_trace=True, is_pydev_daemon_thread=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    @_without_full_collections()
    def limit(self, seconds: float, action: Callable[[], T]) -> T:
        """The result of `action`, or `Overtime`."""
        _this_thread.watchdog, trace = self, sys.gettrace()
        try:
            self._seconds = seconds
            self._deadlines = self._from_now()
            return action()
        finally:
            self._deadlines = None
            with self._lock:  # wait for a bite that is under way, so that it lands here
                self._deadlines = None  # again, in case they were being renewed
            settrace(trace)

    def is_late(self) -> bool:
        """Whether a limited call is running, and has used up its time."""
        now, deadlines = (time.process_time(), time.monotonic()), self._deadlines
        late = deadlines is not None and (now[0] > deadlines[0] or now[1] > deadlines[1])
        return late and self._deadlines is deadlines

    def _from_now(self) -> tuple[float, float]:
        waiting = PATIENCE * self._seconds
        working = waiting if self._is_debugged() else self._seconds
        return time.process_time() + working, time.monotonic() + waiting

    def _is_debugged(self) -> bool:
        return self._debuggable and is_attached()

    def _watch(self) -> None:
        pause = 0.05
        while not self._done.wait(pause):
            with self._lock:
                excused = self._is_debugged() and is_paused(self._target.value)
                if excused and self._deadlines:
                    self._deadlines = self._from_now()
                if late := self.is_late():
                    error = ctypes.py_object(Overtime)
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(self._target, error)
            pause = 0.005 if late else 0.05  # a bare `except:` may swallow it, so keep at it
