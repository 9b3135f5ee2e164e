"""pdb and `breakpoint()` beside a check. JupyterLab's debugger is tested in the browser."""

import bdb
import pdb
import sys
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest

from certigc_lab import PAPER, verify
from certigc_lab.course.labs import load_lab
from certigc_lab.errors import InputError
from certigc_lab.judging import watchdog
from certigc_lab.judging.scoring import score_here
from certigc_lab.machine import words
from certigc_lab.mutator.debugging import NO_PROMPT, debugger_in


class Visitor(bdb.Bdb):
    """Steps through everything, and notes where it has been."""

    def __init__(self):
        super().__init__()
        self.seen = set()

    def user_line(self, frame):
        self.seen.add(frame.f_code)


def borrowed_word(n):
    return words.encode_int(n)


def borrowed_forward(*args):
    __import__("certigc_lab.collector.paper").collector.paper.forward(*args)  # past the linker


def endless_forward(*args):
    while args:
        pass


@pytest.mark.parametrize(
    ("lab", "task", "function", "broken"),
    [
        ("01_values", "to_word", borrowed_word, "borrowed"),
        ("04_cheney", "forward", borrowed_forward, "borrowed"),
        ("04_cheney", "forward", endless_forward, "termination"),
    ],
)
def test_a_debugger_sees_the_function_and_excuses_nothing(lab, task, function, broken):
    visitor, task = Visitor(), load_lab(lab).task(task)
    task = replace(task, parts=task.parts[:1], seconds=30)
    result = visitor.runcall(score_here, task, {task.id: function})
    assert function.__code__ in visitor.seen
    assert (result.score, result.broken) == (0, broken)


@pytest.mark.parametrize("stop", [breakpoint, lambda: pdb.Pdb(nosigint=True).set_trace()])
def test_a_prompt_that_nobody_would_see_is_explained(stop):
    def function(*args):
        stop()
        return 1

    for lab, task in ("01_values", "to_word"), ("04_cheney", "forward"):
        result = score_here(load_lab(lab).task(task), {task: function})
        assert result.score == 0
        assert result.message.startswith(NO_PROMPT)
    with pytest.raises(InputError, match="JupyterLab's debugger"):
        verify(PAPER.replace(forward=function))
    assert debugger_in(sys.gettrace()) is None


def test_other_tracers_are_not_debuggers():
    class Tracer:
        def __call__(self, *args):
            return self

    assert not any(map(debugger_in, (Tracer(), Tracer().__call__, lambda *_: None, None)))


def test_a_pause_is_excused_in_a_notebook_and_never_by_a_grader(monkeypatch):
    def do_wait_suspend():
        for _ in range(150):
            time.sleep(0.01)
        return "resumed"

    monkeypatch.setattr(watchdog, "is_attached", lambda: True)
    with watchdog.Watchdog(debuggable=True) as notebook:
        assert notebook.limit(0.08, do_wait_suspend) == "resumed"
    with watchdog.Watchdog() as grader, pytest.raises(watchdog.Overtime):
        grader.limit(0.01, do_wait_suspend)


@pytest.mark.parametrize(
    ("debuggable", "attached", "spent", "late"),
    [
        (True, True, 8, False),
        (True, True, 11, True),
        (True, False, 2, True),
        (False, True, 2, True),
    ],
)
def test_the_debuggers_own_work_is_allowed_for_only_in_a_notebook_that_has_it_on(
    monkeypatch, debuggable, attached, spent, late
):
    now = [0]
    clocks = SimpleNamespace(process_time=lambda: now[0], monotonic=lambda: now[0])
    monkeypatch.setattr(watchdog, "time", clocks)
    monkeypatch.setattr(watchdog, "is_attached", lambda: attached)
    monkeypatch.setattr(watchdog.Watchdog, "_watch", lambda _: None)  # judge, but do not interrupt

    def work():
        now[0] += spent
        return dog.is_late()

    with watchdog.Watchdog(debuggable=debuggable) as dog:
        assert dog.limit(1, work) is late
