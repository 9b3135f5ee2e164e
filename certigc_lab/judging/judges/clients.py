"""Judges for client programs: functions that use a mutator, and must survive its collections.

The student's side runs the function and logs the operations that it asks of its thread. The
judge repeats them under the contracts, on a heap of its own, and looks at the result there.
"""

import reprlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from random import Random
from typing import Any

from certigc_lab.errors import LabError, StalePointerError
from certigc_lab.judging.answer import Answer
from certigc_lab.judging.student import Student
from certigc_lab.judging.task import Advice, Judge, Stopped, Wrong, advise
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.roots import Roots
from certigc_lab.mutator.thread import Thread
from certigc_lab.mutator.values import Outlier, Pointer, Value, stale_error
from certigc_lab.mutator.watch import Args, Observer
from certigc_lab.spec import ContractError, full_gc, read_graph
from certigc_lab.spec.monitor import Monitor

MAX_OPERATIONS = 20_000
MAX_COLLECTIONS = 500

_TRY_IT = '\nTo see it happen, run this in one cell, and `m.steps("frames")` in the next:'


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

    Keep the nursery small: then even a notebook that turns stress mode off meets collections.
    """

    args: tuple[Any, ...]
    nursery: int = 16
    stress: bool = True
    thread: bool = False
    build: Callable[[BareMutator, Any], Value] = BareMutator.from_python
    garbage: int = 0

    def start(self) -> BareMutator:
        """The heap as it is when the call starts. Building the arguments may have collected."""
        return _prepare(self)[0]


def client(
    runs: Callable[[Random], Iterable[Run]],
    test: Callable[..., str | None],
    *,
    advice: Advice | None = None,
) -> Judge:
    """After each run, `test(run, m, result, *args)` finds nothing to say against the heap.

    `advice` names a cause. As a function, it is given the run and the failure's text.
    """

    def explained(student: Student, run: Run, problem: str) -> str:
        more = advise(advice or {}, problem, run, problem)
        return "\n".join([_describe(student.task.id, run), problem, *more])

    def judge(student: Student) -> None:
        for run in runs(student.rng):
            try:
                m, result, args = run_client(student, run)
                if problem := test(run, m, result, *args):
                    raise Wrong(problem)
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
    short = reprlib.Repr()
    short.maxlist = short.maxtuple = 10
    args = ", ".join(["thread" if run.thread else "m", *map(short.repr, run.args)])
    setting = f"under stress, with a nursery of {run.nursery} words"
    if not run.stress:
        setting = f"with {run.start().thread.headroom} of the nursery's {run.nursery} words free"
    return f"In `{name}({args})`, {setting}:"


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
    lines += [f"f.{slot} = m.from_python({arg!r})" for slot, arg in slots.items()]
    if run.stress:
        lines.append("m.thread.stress = True")
    args = (repr(arg) if isinstance(arg, Plain) else f"f.arg{i}" for i, arg in enumerate(run.args))
    call = f"{name}({', '.join(['m.thread' if run.thread else 'm', *args])})"
    return "\n".join([*lines, "m.record()", f"m.globals.result = {call}"])


def run_client(student: Student, run: Run) -> tuple[BareMutator, Any, list[Any]]:
    """The mutator after a run, the result, and the arguments as they are by then."""
    reply = student.run(_record, run)
    m, caller = _prepare(run)
    thread = m.thread
    monitor = Monitor(thread, "mutator")
    thread.observe(monitor)
    try:
        log, (is_pointer, result) = reply
        if len(log) > MAX_OPERATIONS:
            raise ValueError
        for operation in log:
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
    return m, thread.value(result) if is_pointer else result, _arguments(run, caller)


def _prepare(run: Run) -> tuple[BareMutator, Roots]:
    m = BareMutator(run.nursery, max_words=2**18)
    if run.garbage:
        m.alloc(0, *range(run.garbage - 1))
    caller = m.frame(*(f"arg{i}" for i in range(len(run.args))), title="caller")
    for i, arg in enumerate(run.args):
        if not isinstance(arg, Plain):
            caller[i] = run.build(m, arg)
    m.thread.stress = run.stress
    return m, caller


def _arguments(run: Run, caller: Roots) -> list[Any]:
    return [arg.value if isinstance(arg, Plain) else caller[i] for i, arg in enumerate(run.args)]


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
        case ["garbage_collect", int(nalloc)] if thread.collections < 2 * MAX_COLLECTIONS:
            thread.garbage_collect(nalloc)
        case _:
            raise ValueError


class _Recorder(Observer):
    def __init__(self) -> None:
        self.log: list[list[Any]] = []
        self.collections = 0

    def end(self, operation: str, args: Args, result: object) -> None:
        if operation == "new_outlier":
            args = args[0].name, args[0].size
        if operation not in ("available", "dereference"):  # they change nothing
            self.log.append([operation, *(() if operation == "pop_frame" else args)])
        self.collections += operation == "garbage_collect"
        if len(self.log) > MAX_OPERATIONS or self.collections > MAX_COLLECTIONS:
            problem = (
                "It went on and on using the heap, so it is probably in a loop that never ends."
            )
            raise Stopped("termination", problem)


def _record(answer: Answer, run: Run) -> list[Any]:
    m, caller = _prepare(run)
    recorder = _Recorder()
    m.thread.observe(recorder)
    result = answer.call(m.thread if run.thread else m, *_arguments(run, caller))
    if isinstance(result, Pointer) and result.stale and m.thread.check_stale:
        raise StalePointerError(f"It returned a pointer that is out of date. {stale_error(result)}")
    is_pointer = isinstance(result, Pointer | Outlier)
    return [recorder.log, [is_pointer, m.thread.word(result) if is_pointer else result]]
