"""One call of a client program: its heap, and the log that the student's side makes of it."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from certigc_lab.errors import StalePointerError
from certigc_lab.judging.answer import Answer, patient
from certigc_lab.judging.task import Stopped
from certigc_lab.mutator import convert
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.debugging import settrace
from certigc_lab.mutator.roots import Roots
from certigc_lab.mutator.values import Outlier, Pointer, Value, stale_error
from certigc_lab.mutator.watch import Args, Observer

#: The limits on a run. Arguments of more than `_SHORT` values get more, and more time.
MAX_OPERATIONS = 20_000
MAX_COLLECTIONS = 500
_SHORT, _MORE = 64, 8


@dataclass(frozen=True)
class Plain:
    """An argument that is passed as it is, and not copied to the heap."""

    value: Any

    def __repr__(self) -> str:
        return repr(self.value)


@dataclass(frozen=True)
class Run:
    """One call of a client.

    args     Python values. Each is put on the heap by `build(m, value)`, unless it is `Plain`
    build    a module-level function
    thread   whether the first argument is `m.thread`, the paper's own API, and not `m`
    garbage  how many words of the nursery to use up first: none, or at least two
    same     whether every argument on the heap is the very object that the first is
    long     whether a right answer may need as many operations as it would for a long argument

    Keep the nursery small: then even a notebook that turns stress mode off meets collections.
    """

    args: tuple[Any, ...]
    nursery: int = 16
    stress: bool = True
    thread: bool = False
    build: Callable[[BareMutator, Any], Value] = BareMutator.from_python
    garbage: int = 0
    same: bool = False
    long: bool = False

    def start(self) -> BareMutator:
        """The heap as it is when the call starts. Building the arguments may have collected."""
        return prepare(self)[0]

    @cached_property
    def allowance(self) -> int:
        """How many times the limits this run gets."""
        values = list(self.args)
        for value in values:
            if isinstance(value, Plain):
                values.append(value.value)
            elif isinstance(value, tuple | list | bytes):
                values += value
            if len(values) > _SHORT:
                return _MORE
        return _MORE if self.long else 1


def prepare(run: Run) -> tuple[BareMutator, Roots]:
    m = BareMutator(run.nursery, max_words=2**18)
    if run.garbage:
        m.alloc(0, *range(run.garbage - 1))
    caller = m.frame(*(f"arg{i}" for i in range(len(run.args))), title="caller")
    slots = [i for i, arg in enumerate(run.args) if not isinstance(arg, Plain)]
    for i in slots:
        caller[i] = caller[slots[0]] if run.same and i > slots[0] else run.build(m, run.args[i])
    m.thread.stress = run.stress
    return m, caller


def arguments(run: Run, caller: Roots) -> list[Any]:
    return [arg.value if isinstance(arg, Plain) else caller[i] for i, arg in enumerate(run.args)]


# The student's side.


class _Recorder(Observer):
    def __init__(self, allowance: int) -> None:
        self.log: list[list[Any]] = []
        self.collections, self.allowance = 0, allowance

    def end(self, operation: str, args: Args, result: object) -> None:
        if operation == "new_outlier":
            args = args[0].name, args[0].size
        if operation not in ("available", "dereference"):  # they change nothing
            self.log.append([operation, *(() if operation == "pop_frame" else args)])
        self.collections += operation == "garbage_collect"
        if max(len(self.log) / MAX_OPERATIONS, self.collections / MAX_COLLECTIONS) > self.allowance:
            problem = (
                "It went on and on using the heap, so it is probably in a loop that never ends."
            )
            raise Stopped("termination", problem)


def record(answer: Answer, run: Run) -> list[Any]:
    looks: list[Any] = []

    def look(seen: Any) -> Any:
        looks.append(None)
        return seen

    reply = _log(answer, run, look)
    if looks:
        try:
            misled = _log(answer, run, _disguised)
        except Exception:  # such as an `assert` on what it saw
            return reply
        if _data(misled) != _data(reply):
            raise Stopped(
                "borrowed",
                "This builds its result from what the package's own `to_python` returns, which "
                "earns nothing here: the task is to work on the heap.",
            )
    return reply


@patient
def record_patiently(answer: Answer, run: Run) -> list[Any]:
    return record(answer, run)


def _log(answer: Answer, run: Run, lens: Callable[[Any], Any]) -> list[Any]:
    """One call. If `to_python` is forbidden, `m.to_python` shows objects through `lens`."""
    m, caller = prepare(run)

    def to_python(value: Value) -> Any:
        outer = sys.gettrace()
        settrace(None)  # so that it is not noticed as a forbidden function
        try:
            seen = convert.to_python(m.thread, value)
            return lens(seen) if isinstance(value, Pointer) else seen
        finally:
            settrace(outer)

    if convert.to_python in answer.task.forbidden:
        vars(m)["to_python"] = to_python
    recorder = _Recorder(run.allowance)
    m.thread.observe(recorder)
    result = answer.call(m.thread if run.thread else m, *arguments(run, caller))
    if isinstance(result, Pointer) and result.stale and m.thread.check_stale:
        raise StalePointerError(f"It returned a pointer that is out of date. {stale_error(result)}")
    is_pointer = isinstance(result, Pointer | Outlier)
    return [recorder.log, [is_pointer, m.thread.word(result) if is_pointer else result]]


def _disguised(value: Any) -> Any:
    """The same shape with other contents. Zero stays, since it ends a list."""
    if isinstance(value, tuple | list):
        return type(value)(map(_disguised, value))
    if isinstance(value, bytes):
        return bytes(byte ^ 1 for byte in value)
    return value ^ 2 if isinstance(value, int) and value not in (0, 2) else value


def _data(reply: list[Any]) -> list[Any]:
    """What a call put into objects."""
    return [step for step in reply[0] if step[0] in ("alloc", "initialise", "mutable_update")]
