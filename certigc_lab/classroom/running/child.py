"""The process in which a student's code runs. It is told no seed, and it awards no points.

A request is a pickled pair: the name of a method of `Host`, and its arguments.
"""

import builtins
import contextlib
import os
import pickle
import random
import signal
import sys
import threading
from dataclasses import replace
from types import ModuleType
from typing import IO, Any

from certigc_lab.classroom.intake.notebook import Cell
from certigc_lab.classroom.running.program import Program, Statement
from certigc_lab.course.labs import Session, load_lab
from certigc_lab.judging import wire
from certigc_lab.judging.answer import Answer, explain
from certigc_lab.judging.session import Points
from certigc_lab.judging.task import Stopped
from certigc_lab.judging.watchdog import Overtime, Watchdog
from certigc_lab.search.verify import Counterexample

MAX_FILE_BYTES = 16 * 2**20
MAX_THREADS = 256
_LENGTH_BYTES = 4


def send(pipe: IO[bytes], message: bytes) -> None:
    """Write one message."""
    pipe.write(len(message).to_bytes(_LENGTH_BYTES, "big") + message)
    pipe.flush()


def receive(pipe: IO[bytes], most: int = sys.maxsize) -> bytes:
    """Read one message. `EOFError` means that none of at most `most` bytes is coming."""
    header = pipe.read(_LENGTH_BYTES)
    size = int.from_bytes(header, "big")
    if len(header) < _LENGTH_BYTES or size > most or len(message := pipe.read(size)) < size:
        raise EOFError
    return message


class Host:
    """Holds one notebook, and its answer to one task at a time."""

    def __init__(self, requests: IO[bytes], replies: IO[bytes], watchdog: Watchdog) -> None:
        self._requests, self._replies, self._watchdog = requests, replies, watchdog
        self._cell_is_running = False

    def listen(self) -> Any:
        """Serve requests until one says "resume", and return its argument."""
        while True:
            try:
                method, args = pickle.loads(receive(self._requests))
            except EOFError:  # the grader has hung up
                os._exit(0)  # without waiting for any thread of the student's
            if method == "resume":
                return args[0]
            send(self._replies, getattr(self, method)(*args))

    def start(self, lab: str, memory: int, seconds: int, own_user: bool) -> bytes:
        """Set the limits that the system enforces. No code of the student's has run yet."""
        self._lab = load_lab(lab)
        self._program: Program | None = None
        if sys.platform != "win32":
            import resource

            limits = {
                resource.RLIMIT_CORE: 0,
                resource.RLIMIT_CPU: seconds,
                resource.RLIMIT_DATA: memory,
                resource.RLIMIT_FSIZE: MAX_FILE_BYTES,
            }
            if own_user:  # it counts all that a user runs, so otherwise it would mean nothing
                limits[resource.RLIMIT_NPROC] = MAX_THREADS
            for kind, most in limits.items():
                with contextlib.suppress(ValueError, OSError):  # lower already, or macOS
                    resource.setrlimit(kind, (most, most))
        _silence(2)
        return b""

    def load(self, cells: tuple[Cell, ...], task_id: str, seconds: float) -> bytes:
        """Run what one answer depends on, in a fresh namespace, and send back any notes."""
        task = self._lab.task(task_id)
        self._program = self._program or Program(cells)
        try:
            statements, notes = self._program.select(task)
        except Stopped as stopped:
            return wire.dumps(["stopped", stopped.broken, stopped.message])
        module = sys.modules["__main__"] = ModuleType("__main__")  # dataclasses look there
        random.seed(0)
        for statement in statements:
            if problem := self._run(statement, vars(module), seconds):
                notes.append(
                    f"Cell {statement.cell.number}, line {statement.node.lineno}: {problem}"
                )
        self._answer = Answer(task, vars(module), self._watchdog)
        return wire.dumps(["ok", notes, self._program.leaves_a_stub(task)])

    def _run(self, statement: Statement, namespace: dict[str, Any], seconds: float) -> str | None:
        try:
            self._watchdog.limit(seconds, lambda: exec(statement.code, namespace))
        except Overtime:
            return f"It was still running after {seconds:g} s, and was stopped."
        except (Exception, SystemExit) as error:
            return explain(error)
        return None

    def open_shell(self) -> bytes:
        """Start IPython, in which `lab.check` leaves the judging to the grader."""
        from certigc_lab.classroom.running.shell import start_shell  # slow to import

        def check(session: Session, task: str) -> Points:
            session._scores[task] = points = self._await_grader(session._lab.task(task).id)
            return Points(points)

        Session.check = check  # type: ignore[method-assign, assignment]
        self._shell = start_shell()
        random.seed(0)
        return b""

    def run_cell(self, source: str) -> bytes:
        """Run a cell, whatever it raises. Each check in it sends a reply of its own first."""
        self._cell_is_running = True
        with contextlib.suppress(BaseException):  # what IPython itself lets through
            self._shell.run_cell(source, store_history=True)
        self._cell_is_running = False
        return wire.dumps(["done"])

    def _await_grader(self, task_id: str) -> int:
        in_turn = self._cell_is_running and threading.current_thread() is threading.main_thread()
        if not in_turn or all(task.id != task_id for task in self._lab.tasks):
            return 0
        self._cell_is_running = False
        send(self._replies, wire.dumps(["check", task_id]))
        points: int = self.listen()
        self._cell_is_running = True
        return points

    def take(self, task_id: str) -> bytes:
        """Hold the answer that the shell's variables give at this moment."""
        self._answer = Answer(self._lab.task(task_id), self._shell.user_ns, self._watchdog)
        return b""

    def serve(self, request: bytes) -> bytes:
        """Answer the judge."""
        return self._answer.serve(request)

    def draw(self, found: Counterexample) -> bytes:
        """A page that steps through a counterexample, with the student's own lines."""
        from certigc_lab.workbench import counterexample_stepper  # slow to import

        functions = {
            name: function or self._answer.functions[name]
            for name, function in dict[str, Any](found.collector.functions).items()
        }
        own = replace(found, collector=replace(found.collector, functions=functions))
        return counterexample_stepper(own).html().encode(errors="replace")


class _NoShell:
    def __getattr__(self, name: str) -> Any:
        return _ignore


def _ignore(*args: object, **keywords: object) -> None:
    pass


def _silence(*descriptors: int) -> None:
    nothing = os.open(os.devnull, os.O_RDWR)
    for descriptor in descriptors:
        os.dup2(nothing, descriptor)


def main() -> None:
    """Serve requests until the grader hangs up."""
    # The pipes move out of the way, so that `input()` meets the end and `print()` goes nowhere.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    _silence(0, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Windows, Ctrl+C would pass for a crash
    # What a kernel provides. Until there is a shell, magics call this get_ipython() in vain.
    vars(builtins).update(display=_ignore, get_ipython=_NoShell)
    with Watchdog() as watchdog:
        Host(requests, replies, watchdog).listen()
