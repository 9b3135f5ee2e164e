"""Judges for client programs: functions that use a mutator, and must survive its collections.

The student's side runs the function and logs the operations that it asks of its thread. The
judge repeats them under the contracts, on a heap of its own, and looks at the result there.
"""

import reprlib
from collections.abc import Callable, Iterable
from dataclasses import replace
from random import Random
from typing import Any

from certigc_lab.errors import LabError, ObjectTooLargeError
from certigc_lab.judging.runs import (
    MAX_COLLECTIONS,
    MAX_OPERATIONS,
    Plain,
    Run,
    arguments,
    prepare,
    record,
    record_patiently,
)
from certigc_lab.judging.student import Student
from certigc_lab.judging.task import Advice, Judge, Stopped, Wrong, advise
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.thread import Thread
from certigc_lab.spec import ContractError, full_gc, read_graph
from certigc_lab.spec.monitor import Monitor

__all__ = ["Plain", "Run", "client", "run_client"]

_CELL, _ROOMY = 3, 16  # words

_TRY_IT = '\nTo see it happen, run this in one cell, and `m.steps("frames")` in the next:'


def client(
    runs: Callable[[Random], Iterable[Run]],
    test: Callable[..., str | None],
    *,
    advice: Advice | None = None,
    thrifty: bool = False,
) -> Judge:
    """After each run, `test(run, m, result, *args)` finds nothing to say against the heap.

    advice   names a cause; as a function, it is given the run and the failure's text
    thrifty  whether, except under stress, the client may collect only when it has no room

    A task that forbids `to_python` still lets a client look with `m.to_python`, as long as what it
    sees does not find its way to the heap.
    """

    def explained(student: Student, run: Run, problem: str) -> str:
        more = advise(advice or {}, problem, run, problem)
        return "\n".join([_describe(student.task.id, run), problem, *more])

    def judge(student: Student) -> None:
        for run in runs(student.rng):
            try:
                room = _Room()
                m, result, args = _replay(student, run, room)
                if problem := test(run, m, result, *args):
                    raise Wrong(problem)
                if thrifty and not run.stress and (problem := room.waste()):
                    raise Wrong(problem, broken="needless collection")
            except Stopped as stopped:
                if stopped.broken != "termination":
                    raise
                raise Stopped(stopped.broken, explained(student, run, stopped.message)) from None
            except (Wrong, LabError) as error:
                broken = error.broken if isinstance(error, Wrong) else "wrong result"
                message, code = explained(student, run, str(error)), _program(student.task.id, run)
                if code:
                    message += _TRY_IT
                raise Wrong(message, broken=broken, code=code) from None

    return judge


def _describe(name: str, run: Run) -> str:
    args = ", ".join(["thread" if run.thread else "m", *map(_abbreviated, run.args)])
    setting = f"under stress, with a nursery of {run.nursery} words"
    if not run.stress:
        setting = f"with {run.start().thread.headroom} of the nursery's {run.nursery} words free"
    return f"In `{name}({args})`, {'with one object for both, ' * run.same}{setting}:"


def _abbreviated(arg: Any) -> str:
    short = reprlib.Repr()
    short.maxlist = short.maxtuple = short.maxlevel = 10
    while len(text := short.repr(arg.value if isinstance(arg, Plain) else arg)) > 100:
        if short.maxlevel == 1:
            return f"{text[:97]}..."
        short.maxlevel -= 1
    return text


def _program(name: str, run: Run) -> str:
    """Python that repeats a run in a notebook, if the notebook can build its arguments."""
    if run.build is not BareMutator.from_python:
        return ""
    slots = {f"arg{i}": arg for i, arg in enumerate(run.args) if not isinstance(arg, Plain)}
    lines = [f"m = Mutator(nursery={run.nursery}, check=True)"]
    if run.garbage:
        lines.append(f"m.alloc(0, *range({run.garbage - 1}))  # {run.garbage} words of garbage")
    if slots:
        lines.append(f"f = m.frame({', '.join(map(repr, slots))})".replace("'", '"'))
    for i, (slot, arg) in enumerate(slots.items()):
        value = f"f.{next(iter(slots))}" if run.same and i else f"m.from_python({arg!r})"
        lines.append(f"f.{slot} = {value}")
    if run.stress:
        lines.append("m.thread.stress = True")
    args = (repr(arg) if isinstance(arg, Plain) else f"f.arg{i}" for i, arg in enumerate(run.args))
    call = f"{name}({', '.join(['m.thread' if run.thread else 'm', *args])})"
    return "\n".join([*lines, "m.record()", f"m.globals.result = {call}"])


def run_client(student: Student, run: Run) -> tuple[BareMutator, Any, list[Any]]:
    """The mutator after a run, the result, and the arguments as they are by then."""
    return _replay(student, run, _Room())


class _Room:
    """For each collection, the words that were free before it and those used up to the next."""

    def __init__(self) -> None:
        self.free: list[int] = []
        self.used: list[int] = []

    def note(self, thread: Thread, operation: Any) -> None:
        match operation:
            case ["garbage_collect", _]:
                self.free.append(thread.headroom)
                self.used.append(0)
            case ["alloc" | "reserve", int(header), *_] if self.used:
                self.used[-1] += 1 + (header >> 10)
            case ["mutable_update", *_] if self.used:
                self.used[-1] += 1

    def waste(self) -> str | None:
        for i, (free, used) in enumerate(zip(self.free, self.used, strict=True), 1):
            if (used or _CELL) <= free:  # it may have made room for a cell that it did not need
                until = "it returned" if i == len(self.free) else "the next collection"
                return (
                    f"Its collection {i} was not needed. The free words were {free}, and it used "
                    f"{used} from then until {until}. Collect only when there is no room."
                )
        return None


def _replay(student: Student, run: Run, room: _Room) -> tuple[BareMutator, Any, list[Any]]:
    try:
        reply = student.run(record if run.allowance == 1 else record_patiently, run)
    except Wrong as wrong:
        # A tiny nursery is there to make old objects move, and not to forbid an answer's own.
        if wrong.broken == ObjectTooLargeError.__name__ and run.stress and run.nursery < _ROOMY:
            return _replay(student, replace(run, nursery=_ROOMY), room)
        raise
    m, caller = prepare(run)
    thread = m.thread
    monitor = Monitor(thread, "mutator")
    thread.observe(monitor)
    try:
        log, (is_pointer, result) = reply
        if len(log) > run.allowance * MAX_OPERATIONS:
            raise ValueError
        for operation in log:
            room.note(thread, operation)
            if len(room.free) > run.allowance * MAX_COLLECTIONS:
                raise ValueError
            _repeat(thread, operation)
    except ContractError as error:
        raise Wrong(str(error), broken=error.verdict.predicate) from None
    except (LabError, ValueError, TypeError, LookupError, AssertionError):
        raise Stopped("unreadable", "What came back is not the log of a run.") from None
    if len(thread.stack) != 1 or thread.stack[0] is not caller:
        problem = "It returned without leaving the stack as it found it. Pop each frame you push."
        raise Wrong(problem, broken="frame not popped")
    if not (verdict := full_gc(read_graph(m))):
        raise Wrong(f"`{verdict.predicate}` fails. {verdict.problem}", broken=verdict.predicate)
    if is_pointer and not monitor.context.is_value(result):
        raise Wrong("It returned a pointer to where no object starts.", broken="in_graph")
    thread.unobserve(monitor)
    thread.stress = False
    return m, thread.value(result) if is_pointer else result, arguments(run, caller)


def _repeat(thread: Thread, operation: Any) -> None:
    match operation:
        case ["alloc", int(header), list(fields)] if header >> 10 == len(fields):
            thread._alloc(header, fields)
        case ["reserve", int(header)]:
            thread.reserve(header & 255, header >> 10)
        case ["initialise", int(field), int(word), bool(raw)]:
            thread._initialise(field, word, raw)
        case ["mutable_update", int(field), int(word), int(holder)]:
            thread._mutable_update(field, word, holder)
        case ["unrecorded_update", int(field), int(word)]:
            thread._unrecorded_update(field, word)
        case ["new_outlier", str(name), int(size)]:
            thread.new_outlier(name, size)
        case ["push_frame", tuple(names), str(title)]:
            thread.push_frame(*names, title=title)
        case ["pop_frame"]:
            thread.pop_frame(thread.stack[-1])
        case ["set_root", int(slot), int(word)] if slot in thread.slot_names():
            thread._set_root(slot, word)
        case ["add_global", str(name)]:
            thread.add_global(name)
        case ["garbage_collect", int(nalloc)]:
            thread.garbage_collect(nalloc)
        case _:
            raise ValueError
