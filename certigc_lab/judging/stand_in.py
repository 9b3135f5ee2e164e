"""A student's collector functions, run elsewhere and acted out here.

For each call, the student's side is sent the heap. It sends back a log of the writes that the
function made and of the functions that it called. A stand-in repeats them on the judge's heap,
where the contracts watch. So a forged log has to be a correct run to earn anything.
"""

import pickle
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from types import FrameType, SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from certigc_lab.collector import PAPER, Collector
from certigc_lab.collector.linking import Function, Wrapper
from certigc_lab.errors import BrokenHeapError, HeapLimitError, StepBudgetError
from certigc_lab.judging.answer import Answer, explain, guilty_line, patient
from certigc_lab.judging.student import Student
from certigc_lab.judging.task import Stopped, Wrong
from certigc_lab.machine import Address, Frame, Heap, Memory, Space, ThreadInfo, Word
from certigc_lab.mutator.debugging import debugger_in, settrace
from certigc_lab.mutator.watch import Args, Observer, Watch

MAX_MEMORY = 2**24  # bytes
#: On a heap with more words than this that are not 0, a right answer may be slow.
_LARGE_HEAP = 200
#: Recursion deeper than this is logged as part of its caller, since each contract reads the heap.
_MAX_NESTING = 16
_STRUCTS = {kind.__name__: kind for kind in (Space, Frame, Heap, ThreadInfo)}


@dataclass(frozen=True, eq=False)
class StudentCollector(Collector):
    """A collector in which the functions called `names` are stand-ins."""

    student: Student = field(kw_only=True, repr=False)
    names: tuple[str, ...] = field(kw_only=True)
    #: How many lines each call has run on the student's side.
    work: list[int] = field(default_factory=list, repr=False)

    @cached_property
    def others(self) -> bytes:
        """The functions that are not the student's, pickled once for all the calls."""
        return pickle.dumps({k: f for k, f in self.functions.items() if k not in self.names})

    def link(self, wrap: Wrapper | None = None) -> SimpleNamespace:
        actor = _Actor(self)
        stand_ins = {name: partial(actor.act, name) for name in self.names}
        actor.linked = Collector(self.name, {**self.functions, **stand_ins}).link(wrap)
        return actor.linked


def student_collector(student: Student, base: Collector = PAPER) -> StudentCollector:
    """`base`, with the task's functions in place of its own. It fits wherever a collector does."""
    names = tuple(name for name in student.task.names if name in base.functions)
    if not names:
        raise LookupError(f"{base.name} has no function called {student.task.id}")
    return StudentCollector(
        f"{base.name}, with your {' and '.join(names)}",
        base.functions,
        base.contracts,
        base.large_objects,
        f"{base.expression}.replace({', '.join(names)})",
        student=student,
        names=names,
    )


def call_on_heap(student: Student, *args: Any, name: str | None = None) -> Any:
    """Call the task's function with a `Memory` or structs among its arguments. Writes show here."""
    name = name or student.task.id
    collector = StudentCollector(name, {}, student=student, names=(name,))
    try:
        return getattr(collector.link(), name)(*args)
    except BrokenHeapError as error:
        raise Wrong(str(error), broken="safety") from None


def with_own_functions(collector: Collector, namespace: Mapping[str, Any]) -> Collector:
    """The same collector with a notebook's real functions, whose lines a stepper can show."""
    if not isinstance(collector, StudentCollector):
        return collector
    functions = {**collector.functions, **{name: namespace[name] for name in collector.names}}
    return Collector(
        collector.name,
        functions,
        collector.contracts,
        collector.large_objects,
        collector.expression,
    )


def _pack(args: Args) -> list[Any]:
    def pack(arg: Any) -> list[Any]:
        if isinstance(arg, Memory):
            return ["Memory", 0]
        kind = type(arg).__name__
        return [kind, arg.address] if kind in _STRUCTS else ["", arg]

    return [pack(arg) for arg in args]


def _unpack(mem: Memory, packed: list[Any]) -> list[Any]:
    return [
        mem if kind == "Memory" else _STRUCTS[kind](mem, value) if kind else value
        for kind, value in packed
    ]


# The judge's side.


class _Actor:
    linked: SimpleNamespace

    def __init__(self, collector: StudentCollector) -> None:
        self.collector = collector
        self.log: Iterator[Any] | None = None

    def act(self, name: str, *args: Any) -> Any:
        outer = sys.gettrace()
        settrace(debugger_in(outer))  # these lines are not the collector's, so they do not count
        try:
            mem = next(a if isinstance(a, Memory) else a.mem for a in args if _on_heap(a))
            if self.log is not None:  # a call within a call, so it is in the same log
                return self._follow(mem, self.log)
            try:
                self.log = self._fetch(mem, name, args)
                return self._follow(mem, self.log)
            finally:
                self.log = None
        finally:
            settrace(outer)

    def _fetch(self, mem: Memory, name: str, args: Args) -> Iterator[Any]:
        collector = self.collector
        (used,) = (mem.array != 0).nonzero()  # NumPy searches booleans far faster than words
        heap = len(mem.array), used.tobytes(), mem.array[used].tobytes()
        request = collector.others, collector.names, heap, name, _pack(args)
        probe = _record_patiently if len(used) > _LARGE_HEAP else _record
        match collector.student.run(probe, *request):
            case [int(lines), list(log)]:
                collector.work.append(max(lines, len(log)))
                return iter(log)
        raise _nonsense(name)

    def _follow(self, mem: Memory, log: Iterator[Any]) -> Any:
        for event in log:
            match event:
                case ["write", int(address), int(word)]:
                    mem[address] = word
                case ["grow", int(end)] if end <= MAX_MEMORY:
                    mem.grow(end)
                case ["call", str(callee), list(args)] if callee in vars(self.linked):
                    getattr(self.linked, callee)(*_unpack(mem, args))
                case ["return", result]:
                    return result
                case ["raise", bool(endless), str(message)]:
                    raise (StepBudgetError if endless else BrokenHeapError)(message[:1000])
                case _:
                    break
        raise _nonsense(self.collector.student.task.id)


def _on_heap(arg: object) -> bool:
    return isinstance(arg, Memory | Space | Frame | Heap | ThreadInfo)


def _nonsense(name: str) -> Stopped:
    return Stopped("unreadable", f"What `{name}` sent back is not the log of a run.")


# The student's side.


class _OpenCall(NamedTuple):
    function: str
    arity: int
    theirs: bool
    logged: bool


class _Recorder(Observer):
    """Logs what the student's functions do themselves. The judge reruns the others."""

    def __init__(self, answer: Answer, others: dict[str, Function], names: tuple[str, ...]) -> None:
        self.answer, self.names = answer, names
        self.mem = Memory(np.zeros(1, np.int64))
        own = {name: answer.functions[name] for name in names}
        self.watch = Watch(self.mem, Collector("", others | own))
        self.watch.observers = [self]

    def reset(self, size: int, indices: bytes, words: bytes) -> None:
        array = np.zeros(size, np.int64)
        array[np.frombuffer(indices, np.intp)] = np.frombuffer(words, np.int64)
        Memory.__init__(self.mem, array)
        self.log: list[list[Any]] = []
        self.open: list[_OpenCall] = []
        self.lines, self.end_of_memory = 0, self.mem.end

    def call(self, function: str, args: Args) -> None:
        theirs, private = function in self.names, False
        if self.open and (caller := self.open[-1]).theirs:
            private = function == caller.function and self._is_private(args, caller.arity)
            if not private:
                self.log.append(["call", function, _pack(args)])
        arity = self.open[-1].arity if private else len(args)
        self.open.append(_OpenCall(function, arity, theirs, theirs and not private))

    def _is_private(self, args: Args, arity: int) -> bool:
        """Whether a recursive call is the function's own affair, under the outer call's contract.

        It may have an argument of its own, or a negative depth at which it stops.
        """
        unusual = len(args) != arity or (type(args[-1]) is int and args[-1] < 0)
        return unusual or len(self.open) > _MAX_NESTING

    def returned(self, function: str, args: Args, result: object) -> None:
        if self.open.pop().logged:
            self.log.append(["return", result])

    def line(self, frame: FrameType) -> None:
        self.lines += 1
        self.answer.notice(frame)

    def wrote(self, address: Address, old: Word, new: Word) -> None:
        if self.open[-1].theirs:
            if self.mem.end > self.end_of_memory:
                self.end_of_memory = self.mem.end
                self.log.append(["grow", self.mem.end])
            self.log.append(["write", address, new])


def _record(
    answer: Answer,
    others: bytes,
    names: tuple[str, ...],
    heap: tuple[int, bytes, bytes],
    name: str,
    args: list[Any],
) -> list[Any]:
    key = names, others
    if key not in answer.cache:
        answer.cache[key] = _Recorder(answer, pickle.loads(others), names)
    recorder: _Recorder = answer.cache[key]
    recorder.reset(*heap)
    try:
        getattr(recorder.watch.linked, name)(*_unpack(recorder.mem, args))
    except (Exception, SystemExit) as error:
        answer.stop_if_fatal(error)
        endless = isinstance(error, RecursionError | StepBudgetError | HeapLimitError)
        message = str(error) if isinstance(error, StepBudgetError) else explain(error)
        if isinstance(error, HeapLimitError):  # its own advice, to raise the cap, is no use here
            message = f"It asked for far more space than this program needs.{guilty_line(error)}"
        recorder.log.append(["raise", endless, message])
    return [recorder.lines, recorder.log]


@patient
def _record_patiently(answer: Answer, *request: Any) -> list[Any]:
    return _record(answer, *request)
