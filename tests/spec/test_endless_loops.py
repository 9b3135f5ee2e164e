"""However an endless loop of Python lines is written, it is a counterexample and not a hang."""

import sys
import textwrap

import pytest

from certigc_lab.collector import PAPER
from certigc_lab.errors import StepBudgetError
from certigc_lab.machine import WORD, make_header, structs
from certigc_lab.mutator.watch import Observer, Watch
from certigc_lab.scenarios.format import Scenario
from certigc_lab.search.judge import judge

SCENARIO = Scenario([["push", 1], ["alloc", "r0", 0, [1]], ["collect"]], nursery=4)
HELPERS = """
import contextlib, itertools

def spin():
    while True: pass

def spinning():
    while True: pass
    yield

class Spinner:
    def spin(self):
        while 1: continue
"""
LOOPS = [
    "while True: pass",
    "while 1: continue",
    "while mem: pass",
    "while True: x = 1",
    "while not False: ...",
    "x = 0\n" * 300 + "while True: pass",
    "for _ in itertools.count(): pass",
    "for _ in iter(int, 1): continue",
    "spin()",
    "Spinner().spin()",
    "next(spinning())",
    "(lambda: spin())()",
    "[spin() for _ in range(2)]",
    "[0 for _ in itertools.count() if not mem]",
    "any(False for _ in itertools.count())",
    "all(iter(lambda: 1, 0))",
    "exec('while True: pass')",
    "while True: forward(mem, source, target, frame.root, depth)",
    "try:\n  while True: pass\nexcept: pass",
    "try: spin()\nfinally:\n  while True: pass",
    "try: spin()\nfinally: spin()",
    "while True:\n  try:\n    while True: pass\n  except: pass",
    "while True:\n  try: spin()\n  except BaseException: continue",
    "kept = []\nwhile True:\n  try: spin()\n  except BaseException as error: kept.append(error)",
    "while True:\n  with contextlib.suppress(BaseException): spin()",
]


def looping(body):
    scope = {}
    head = "def forward_roots(mem, source, target, frame, depth):\n"
    exec(HELPERS + head + textwrap.indent(body, "  "), scope)
    return PAPER.replace(scope["forward_roots"])


@pytest.mark.parametrize("body", LOOPS, ids=lambda body: body[-50:])
def test_an_endless_loop_breaks_termination(body):
    tracer = sys.gettrace()
    error = judge(SCENARIO, looping(body))
    assert (error.verdict.predicate, error.culprit) == ("termination", "forward_roots")
    assert sys.gettrace() is tracer


def test_the_papers_own_scan_is_stopped_on_a_heap_that_makes_it_loop():
    ti = structs.boot(8)
    mem, space = ti.mem, ti.heap.space(0)
    mem[space.start] = make_header(-1, 0)
    space.next += WORD
    watch = Watch(mem, PAPER)
    watch.observers = [Observer()]
    with pytest.raises(StepBudgetError, match="do_scan was still running"):
        watch.linked.do_scan(mem, space, space, space.start, 0)
