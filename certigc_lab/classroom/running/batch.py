"""Grading many notebooks at once. Each grade is on disk as soon as it is known."""

import contextlib
import hashlib
import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path

from certigc_lab.classroom.gradebook import records
from certigc_lab.classroom.gradebook.records import Settings
from certigc_lab.classroom.intake.notebook import Notebook
from certigc_lab.classroom.running.grader import grade_notebook
from certigc_lab.classroom.running.process import Limits, abandon_all
from certigc_lab.classroom.running.sandbox import Sandbox
from certigc_lab.errors import LabError

#: Held while a grade is written, and for ever once the worker has begun to stop.
_writing = threading.Lock()


def record_of(out: Path, notebook: Notebook, settings: Settings) -> Path:
    """Where a notebook's grade is. Other code, settings or checks give another place."""
    deciding = asdict(replace(settings, containment=""))
    return records.record_path(out, notebook.lab, _checks(), deciding, notebook.cells)


@cache
def _checks() -> str:
    sources = sorted(Path(__file__).parents[2].rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


def grade_all(
    work: Mapping[Path, Notebook], settings: Settings, sandbox: Sandbox, jobs: int
) -> Iterator[Path]:
    """Grade each notebook into its record, and yield that path when it is done.

    A notebook on which the grader itself fails is yielded with no record, and the rest go on.
    """
    pending = dict(work)
    while pending:
        try:
            with _workers(min(jobs, len(pending))) as pool:
                futures = {
                    pool.submit(_grade, path, notebook, settings, sandbox): path
                    for path, notebook in pending.items()
                }
                for future in as_completed(futures):
                    _report(future.exception())
                    del pending[futures[future]]
                    yield futures[future]
        except BrokenProcessPool:
            if jobs == 1:
                culprit = next(iter(pending))
                del pending[culprit]
                yield culprit
            jobs = 1  # so that if it happens again, it is plain whose notebook did it


def _report(error: BaseException | None) -> None:
    if isinstance(error, LabError | BrokenProcessPool):  # no notebook would fare better
        raise error
    if error:
        traceback.print_exception(error)


@contextlib.contextmanager
def _workers(count: int) -> Iterator[ProcessPoolExecutor]:
    context = multiprocessing.get_context("spawn")
    far_end, lifeline = context.Pipe(duplex=False)
    # A judge may walk a set of strings, and a regrade must walk it in the same order.
    environment = dict(os.environ)
    os.environ.update(PYTHONHASHSEED="0", OPENBLAS_NUM_THREADS="1")
    pool = ProcessPoolExecutor(count, context, _start_worker, (far_end.recv_bytes,))
    try:
        yield pool
    finally:
        lifeline.close()
        pool.shutdown(cancel_futures=True)
        far_end.close()
        os.environ.clear()
        os.environ.update(environment)


def _start_worker(await_end: Callable[[], object]) -> None:
    """End this worker and its children when the run ends, even if the run is killed."""

    def wait() -> None:
        with contextlib.suppress(EOFError, OSError):
            await_end()
        _writing.acquire()  # a task that is cut short now must not be recorded as a crash
        abandon_all()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


def _grade(path: Path, notebook: Notebook, settings: Settings, sandbox: Sandbox) -> None:
    limits = Limits(settings.seconds, settings.memory)
    grades = list(grade_notebook(notebook, settings.seed, sandbox, limits))
    with _writing:
        records.write_record(path, notebook.lab, settings.seed, grades)
