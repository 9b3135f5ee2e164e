"""A child process on a leash: started in a scratch folder, watched, and cleared away."""

import contextlib
import os
import pickle
import signal
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

from certigc_lab.classroom.running import child
from certigc_lab.classroom.running.sandbox import Sandbox
from certigc_lab.errors import LabError
from certigc_lab.judging import wire
from certigc_lab.judging.task import Lab, Stopped
from certigc_lab.judging.watchdog import PATIENCE

MAX_PROCESSES = 16
_STARTING_SECONDS = 30
_GLANCE = 0.1  # seconds from one look at time and memory to the next
_GLANCES_PER_CENSUS = 10  # finding new processes means reading the whole process table

_running: set["Process"] = set()
#: Held until a new process is in `_running`, and for ever once all have been abandoned.
_starting = threading.Lock()


@dataclass(frozen=True)
class Limits:
    """What one task may use in all: seconds of processor time, and MiB of memory."""

    seconds: int = 60
    memory: int = 1024

    @property
    def per_step(self) -> float:
        """The seconds for one statement or one cell."""
        return self.seconds / 4


@dataclass
class _Allowance:
    """Processor time, counted from the first glance, since most requests end before one."""

    seconds: float
    since: tuple[float, float] | None = None

    def is_spent(self, used: float) -> bool:
        self.since = self.since or (used, time.monotonic())
        waited = time.monotonic() - self.since[1]
        return used - self.since[0] > self.seconds or waited > PATIENCE * self.seconds


class Process:
    """Runs `child.Host`. Once a request has raised `Stopped`, it can only be closed."""

    def __init__(self, lab: Lab, sandbox: Sandbox, limits: Limits) -> None:
        self.limits, self._sandbox = limits, sandbox
        self._request: _Allowance | None = None
        self._task: _Allowance | None = None
        self._cause: tuple[str, str] | None = None
        self._closed, self._lock = threading.Event(), threading.Lock()
        with tempfile.TemporaryFile() as errors:
            self._launch(errors.fileno())
            threading.Thread(target=self._watch, daemon=True).start()
            backstop = (len(lab.tasks) + 1) * limits.seconds + _STARTING_SECONDS
            settings = lab.id, limits.memory * 2**20, backstop, sandbox.kind != "none"
            try:
                self.ask(_STARTING_SECONDS, "start", *settings)
            except Stopped as stopped:
                self.close()
                errors.seek(0)
                lines = errors.read().decode(errors="replace").splitlines() or [stopped.message]
                raise LabError(
                    f"The process for students' code did not start: {lines[-1]}"
                ) from None
        self._census()

    def _launch(self, errors: int) -> None:
        with _starting:
            self._scratch = tempfile.TemporaryDirectory(
                prefix="certigc-lab-", ignore_cleanup_errors=True
            )
            code = f"from {child.__name__} import main; main()"
            self._popen = self._sandbox.python(code, Path(self._scratch.name), errors)
            self._family = [psutil.Process(self._popen.pid)]
            self._born = self._family[0].create_time()
            _running.add(self)

    @property
    def is_alive(self) -> bool:
        """Whether it can take another request."""
        return self._cause is None and self._popen.poll() is None

    def begin_task(self) -> None:
        """Start a new allowance of time."""
        self._task = _Allowance(self.limits.seconds)

    def ask(self, seconds: float, method: str, *args: object) -> bytes:
        """The reply of a method of `child.Host`, which may take this much processor time."""
        assert self._popen.stdin and self._popen.stdout
        self._request = _Allowance(seconds)
        try:
            child.send(self._popen.stdin, pickle.dumps((method, args)))
            return child.receive(self._popen.stdout, wire.MAX_BYTES)
        except (EOFError, OSError):
            self._stop("crash", "It crashed Python, or ended the process that it ran in.")
            assert self._cause
            raise Stopped(*self._cause) from None
        finally:
            self._request = None

    def close(self) -> None:
        """End it and all that it started, and remove its folder."""
        self._stop("crash", "It was stopped.")
        self._closed.set()
        self._popen.wait()
        for pipe in (self._popen.stdin, self._popen.stdout):
            with contextlib.suppress(OSError):
                assert pipe
                pipe.close()
        self._scratch.cleanup()
        _running.discard(self)

    def _watch(self) -> None:
        glances = 0
        while not self._closed.wait(_GLANCE) and self._cause is None:
            glances += 1
            if glances % _GLANCES_PER_CENSUS == 0:
                self._census()
            used, memory = self._usage()
            request, task = self._request, self._task
            if memory > self.limits.memory * 2**20:
                self._stop("out of memory", f"It used over {self.limits.memory} MiB of memory.")
            elif len(self._family) > MAX_PROCESSES:
                self._stop("crash", f"It started more than {MAX_PROCESSES} processes.")
            elif request and request.is_spent(used):
                problem = f"It was still running after {request.seconds:g} s, and was stopped."
                self._stop("termination", problem)
            elif task and task.is_spent(used):
                self._stop("termination", too_slow(self.limits))
            elif self._popen.poll() is not None:  # something it started may hold the pipe open
                self._stop("crash", "It crashed Python, or ended the process that it ran in.")

    def _census(self) -> None:
        with contextlib.suppress(psutil.Error):
            self._family = [self._family[0], *self._family[0].children(recursive=True)]

    def _usage(self) -> tuple[float, int]:
        used, memory = 0.0, 0
        for member in self._family:
            with contextlib.suppress(psutil.Error), member.oneshot():
                used += sum(member.cpu_times()[:2])
                memory += member.memory_info().rss
        return used, memory

    def _stop(self, broken: str, message: str) -> None:
        with self._lock:
            if self._cause:
                return
            self._cause = broken, message
            self._census()
            if sys.platform != "win32":
                with contextlib.suppress(OSError):
                    os.killpg(self._popen.pid, signal.SIGKILL)
            # Under bubblewrap, the whole process namespace ends with its first member.
            strays = [] if self._sandbox.kind == "bubblewrap" else self._strays()
            for member in (*self._family, *strays):
                with contextlib.suppress(psutil.Error):
                    member.kill()

    def _strays(self) -> list[psutil.Process]:
        """Descendants that have cut their ties. They still have the scratch folder as home."""
        found = []
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error, OSError):
                if (
                    process.create_time() >= self._born
                    and process.environ().get("HOME") == self._scratch.name
                ):
                    found.append(process)
        return found


def too_slow(limits: Limits) -> str:
    """What to say of a task that has used up its time."""
    return f"Checking it took more than {limits.seconds} s in all, and was stopped."


def abandon_all() -> None:
    """From any thread, end every child and remove its folder, because this process is ending."""
    _starting.acquire()
    for process in list(_running):
        process._stop("crash", "It was stopped.")
        process._scratch.cleanup()
