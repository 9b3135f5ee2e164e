"""The student's side of a check: it runs their code, and awards nothing.

In a notebook it shares the judge's process. Under `check` and `grade` it has one of its own.
"""

import inspect
import linecache
import pickle
import sys
import traceback
from bdb import BdbQuit
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from types import FrameType
from typing import Any

from certigc_lab.errors import LabError
from certigc_lab.judging import wire
from certigc_lab.judging.task import Stopped, Task
from certigc_lab.judging.watchdog import Overtime, Watchdog
from certigc_lab.mutator.debugging import NO_PROMPT, settrace, share
from certigc_lab.mutator.origin import is_library, is_ours
from certigc_lab.search.judge import quiet

#: Enough for a recursive answer to the largest inputs, whether or not IPython has raised the limit.
_RECURSION_LIMIT = 5000

#: How many times a task's `seconds` a patient probe gets.
_PATIENCE = 8
_patient: set[Callable[..., Any]] = set()


def patient(probe: Callable[..., Any]) -> Callable[..., Any]:
    """Mark a probe for long inputs, on which a right answer may take quadratic time."""
    _patient.add(probe)
    return probe


def seconds_for(task: Task, probe: Callable[..., Any]) -> float:
    """The processor time that one run of `probe` may take."""
    return task.seconds * (_PATIENCE if probe in _patient else 1)


@contextmanager
def room_to_recurse() -> Iterator[None]:
    """Let calls nest as deeply in a grader's process as in a notebook."""
    outer = sys.getrecursionlimit()
    sys.setrecursionlimit(max(outer, _RECURSION_LIMIT))
    try:
        yield
    finally:
        sys.setrecursionlimit(outer)


class Answer:
    """The functions that a notebook defines for one task."""

    def __init__(self, task: Task, namespace: Mapping[str, Any], watchdog: Watchdog) -> None:
        self.task = task
        self.functions: dict[str, Any] = {name: namespace.get(name) for name in task.names}
        #: For a probe to keep what it would be slow to build at each request.
        self.cache: dict[object, Any] = {}
        self._watchdog = watchdog
        self._forbidden = {inspect.unwrap(f).__code__: f.__name__ for f in task.forbidden}
        self._stopped: Stopped | None = None

    def serve(self, request: bytes) -> bytes:
        """Run one probe. The request comes from the judge, so it can be trusted to unpickle."""
        probe, args = pickle.loads(request)
        seconds = seconds_for(self.task, probe)
        try:
            with quiet(), room_to_recurse():
                reply = self._watchdog.limit(seconds, lambda: self._run(probe, args))
        except Overtime as error:
            message = (
                f"`{self.task.id}` was still running after {seconds:g} s, so it is "
                f"probably in a loop that never ends.{guilty_line(error)}"
            )
            reply = wire.dumps(["stopped", "termination", message])
        if self._stopped:  # even if the student's code caught it
            return wire.dumps(["stopped", self._stopped.broken, self._stopped.message])
        if len(reply) > wire.MAX_BYTES:
            return wire.dumps(["raised", "wrong result", "Its result is far too large."])
        return reply

    def _run(self, probe: Callable[..., Any], args: tuple[Any, ...]) -> bytes:
        try:
            for name, function in self.functions.items():
                if not callable(function):
                    problem = f"There is no function `{name}`. Run the cell that defines it."
                    raise Stopped("not defined", problem)
            return wire.dumps(["ok", probe(self, *args)])
        except Stopped as stopped:
            self._stopped = self._stopped or stopped
            return b""
        except (Exception, SystemExit) as error:
            self.stop_if_fatal(error)
            return wire.dumps(["raised", type(error).__name__, explain(error)])

    def stop_if_fatal(self, error: BaseException) -> None:
        """Note an error after which there is no point in trying the task's other parts."""
        if isinstance(error, NotImplementedError):
            problem = f"Not written yet: `{self.task.id}` still raises `NotImplementedError`."
            self._stopped = self._stopped or Stopped("not attempted", problem)
        elif isinstance(error, BdbQuit):
            self._stopped = self._stopped or Stopped("breakpoint", NO_PROMPT + guilty_line(error))
        elif isinstance(error, MemoryError) and not isinstance(error, LabError):
            problem = f"`{self.task.id}` ran out of memory.{guilty_line(error)}"
            self._stopped = self._stopped or Stopped("out of memory", problem)

    def call(self, *args: Any, name: str | None = None) -> Any:
        """Call the student's function, on the lookout for the task's forbidden ones."""
        outer = sys.gettrace()
        settrace(share(self.notice, outer) if self._forbidden else outer)
        try:
            result = self.functions[name or self.task.id](*args)
            return list(result) if inspect.isgenerator(result) else result
        finally:
            settrace(outer)

    def notice(self, frame: FrameType, *_: object) -> None:
        """Hear that the student's code has led to `frame`."""
        if frame.f_code in self._forbidden and is_ours(frame.f_code.co_filename):
            problem = (
                f"This runs the package's own `{self._forbidden[frame.f_code]}`, which earns "
                "nothing here: the task is to write it yourself."
            )
            self._stopped = Stopped("borrowed", problem)


def explain(error: BaseException) -> str:
    """An exception from a student's code in a sentence, and the line of theirs that caused it."""
    if isinstance(error, RecursionError):
        problem = "It kept calling itself until Python's stack ran out."
    elif isinstance(error, LabError):
        problem = str(error)[:600]
    else:
        problem = f"It raised {type(error).__name__}: {str(error)[:300].rstrip('.')}."
    return problem + guilty_line(error)


def guilty_line(error: BaseException) -> str:
    """A sentence that quotes the innermost line of the student's own, if there is one."""
    for frame, number in reversed(list(traceback.walk_tb(error.__traceback__))):
        file = frame.f_code.co_filename
        ours = is_library(file) or is_ours(file)
        if not ours and (line := linecache.getline(file, number or 0).strip()):
            return f" The line: `{line[:200]}`"
    return ""
