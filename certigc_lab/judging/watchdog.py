"""Interrupting Python code that runs for too long, on any system and in any thread."""

import ctypes
import sys
import threading
import time
from collections.abc import Callable
from typing import NoReturn, TypeVar

T = TypeVar("T")

#: The limit is on processor time, so that a busy machine fails nobody. Code that only waits is
#: stopped after this many times as long.
PATIENCE = 10

_this_thread = threading.local()


class Overtime(BaseException):
    """Raised inside code that has used up its time."""

    def __del__(self) -> None:
        # In Python 3.10 an interruption can only land inside the `try` of a tight loop, where a
        # bare `except:` swallows it every time. So raise again at the next line, outside the `try`.
        watchdog = getattr(_this_thread, "watchdog", None)
        if watchdog is not None and watchdog.is_late():
            sys._getframe(1).f_trace = _raise_overtime
            sys.settrace(lambda *_: None)


def _raise_overtime(*_: object) -> NoReturn:
    raise Overtime


class Watchdog:
    """Use it in `with`, on the thread whose calls it is to limit."""

    def __enter__(self) -> "Watchdog":
        self._target = ctypes.c_ulong(threading.get_ident())
        self._deadlines: tuple[float, float] | None = None
        self._lock, self._done = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def limit(self, seconds: float, action: Callable[[], T]) -> T:
        """The result of `action`, or `Overtime`."""
        _this_thread.watchdog, trace = self, sys.gettrace()
        try:
            self._deadlines = time.process_time() + seconds, time.monotonic() + PATIENCE * seconds
            return action()
        finally:
            self._deadlines = None
            with self._lock:  # wait for a bite that is under way, so that it lands here
                pass
            sys.settrace(trace)

    def is_late(self) -> bool:
        """Whether a limited call is running, and has used up its time."""
        now, deadlines = (time.process_time(), time.monotonic()), self._deadlines
        late = deadlines is not None and (now[0] > deadlines[0] or now[1] > deadlines[1])
        return late and self._deadlines is deadlines

    def _watch(self) -> None:
        pause = 0.05
        while not self._done.wait(pause):
            with self._lock:
                if late := self.is_late():
                    error = ctypes.py_object(Overtime)
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(self._target, error)
            pause = 0.005 if late else 0.05  # a bare `except:` may swallow it, so keep at it
