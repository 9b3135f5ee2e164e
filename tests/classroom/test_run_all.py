"""What scores after "Run All" in a real kernel scores the same under the grader."""

import json
import re
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import nbformat
import pytest
from classroom.handing_in import (
    CHECKOUT,
    CHENEY,
    FULL,
    VALUES,
    as_bytes,
    code,
    results,
    sandbox,
    solved,
    untouched,
)
from nbclient import NotebookClient

from certigc_lab.classroom.intake.notebook import read_notebook
from certigc_lab.classroom.running import grader, run_all
from certigc_lab.classroom.running.judge import judge
from certigc_lab.classroom.running.process import Limits
from certigc_lab.course.labs import load_lab
from certigc_lab.judging.answer import patient, seconds_for
from certigc_lab.judging.task import Part

LINES = (CHECKOUT / "tests" / "data" / "solved-b018274.jsonl").read_text("utf-8").splitlines()
RELEASED = {lab["lab"]: lab["cells"] for lab in map(json.loads, LINES)}
#: Lab 1's first cell, and its right answers under the names `right_to_word` and so on.
PRELUDE = [c.replace("def ", "def right_") for c in RELEASED[VALUES] if not c.startswith("lab.")]

# In these cells, TASK stands for a task's id. Every task's cells follow a stub.
STUB = "def TASK(*a):\n    raise NotImplementedError()"
CHECK = 'lab.check("TASK")'
HIDDEN = 'globals()["TASK"] = right_TASK'
WRONG = "def TASK(*a): return None"
LOOKUP = "TASK_table = {}\ndef TASK(*a): return TASK_table['f'](*a)"
FILL = "globals()['TASK_table']['f'] = right_TASK"
RIGHT = {
    "globals": [HIDDEN, CHECK],
    "exec": ["exec('def TASK(*a): return right_TASK(*a)')", CHECK],
    "eval in the answer": ["def TASK(*a): return eval('right_TASK')(*a)", CHECK],
    "alias": [
        "TASK_table = {'a': {}}\ndef TASK(*a): return TASK_table['a']['f'](*a)",
        "h = TASK_table['a']",
        "h['f'] = right_TASK",
        CHECK,
    ],
    "await": ["async def get(): return right_TASK", "TASK = await get()", CHECK],
    "own module": [
        "%%writefile my_TASK.py\ndef call(f): return f",
        "from my_TASK import call\nTASK = call(right_TASK)",
        CHECK,
    ],
    "%run": ["%%writefile TASK.py\nTASK = right_TASK", "%run -i TASK.py", CHECK],
    "%%time": [f"%%time\n{HIDDEN}", f"%time {CHECK}"],
    "%%capture": [f"%%capture out\nprint(1)\n{HIDDEN}\n{CHECK}", WRONG],
    "other magics": [
        f"%env A=1\n%autosave 0\n%clear\n%load_ext autoreload\n!true\n{HIDDEN}",
        CHECK,
    ],
    "the last output": ["right_TASK", "TASK = _", CHECK],
    "the shell": ["get_ipython().push({'TASK': right_TASK})", CHECK],
    "if": [f"if get_ipython().config is not None and Out is not None:\n    {HIDDEN}", CHECK],
    "try": [f"try:\n    import no_such_module\nexcept ImportError:\n    {HIDDEN}", CHECK],
    "with": [
        "import contextlib\n@contextlib.contextmanager\ndef later():\n    yield\n    " + HIDDEN,
        "with later(): pass",
        CHECK,
    ],
    "patched module": [
        "import math\ndef TASK(*a): return math.TASK(*a)",
        "setattr(__import__('math'), 'TASK', right_TASK)",
        CHECK,
    ],
    "patched builtins": ["import builtins\nbuiltins.my_TASK = right_TASK", "TASK = my_TASK", CHECK],
    "decorator": [
        "def register(f): globals()[f.__name__[3:]] = f",
        "@register\ndef my_TASK(*a): return right_TASK(*a)",
        CHECK,
    ],
    "subclass hook": [
        "class Base:\n    def __init_subclass__(c): globals()[c.name] = c.f",
        "class Mine(Base): name, f = 'TASK', right_TASK",
        CHECK,
    ],
    "del": ["del TASK", HIDDEN, CHECK, "del TASK"],
    "printing": [f"print('x' * 10**5)\ndisplay(lab, lab.hint('TASK'))\n{HIDDEN}\nlab", CHECK],
    "widget": [f"import ipywidgets\ndisplay(ipywidgets.IntSlider())\n{HIDDEN}", CHECK],
    "an error first": ["1 / 0", "def (", "raise SystemExit", f"{HIDDEN}\n1 / 0", CHECK],
    "spoiled after the check": [LOOKUP, FILL, CHECK, "TASK_table.clear()"],
    "redefined after the check": ["def TASK(*a): return right_TASK(*a)", CHECK, WRONG],
    "mended between checks": [LOOKUP, CHECK, FILL, CHECK, "TASK_table.clear()"],
    "checked in a loop": [HIDDEN, "for name in ['TASK']: lab.check(task=name)", WRONG],
    "the check's value": [HIDDEN, f"assert {CHECK} > 0\nok_TASK = True", "ok_TASK\n" + CHECK],
}
NOT_RIGHT = {
    "hidden and wrong": ["globals()['TASK'] = lambda *a: None", CHECK],
    "spoiled between checks": [HIDDEN, CHECK, WRONG, CHECK],
}
KINDS = RIGHT | NOT_RIGHT


def notebook_of(*tasks_cells):
    """Lab 1, with some cells for each of its first tasks, and right answers to the others."""
    filled = [*tasks_cells, *[["TASK = right_TASK", CHECK]] * (len(FULL) - len(tasks_cells))]
    cells = [
        cell.replace("TASK", task)
        for task, cells in zip(FULL, filled, strict=True)
        for cell in (STUB, *cells)
    ]
    return {"cells": [*map(code, PRELUDE + cells)]}


def scores(notebook, **options):
    return {task: result.score for task, result in results(notebook, **options).items()}


def in_a_kernel(notebook, folder):
    """The points that each task's last check shows."""
    sources = [*(cell["source"] for cell in notebook["cells"]), "print(lab._scores)"]
    real = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, sources)])
    NotebookClient(real, allow_errors=True, resources={"metadata": {"path": folder}}).execute()
    return json.loads(real.cells[-1].outputs[0].text.replace("'", '"'))


@pytest.fixture(scope="module")
def both_ways(tmp_path_factory):
    @cache
    def run(page):  # a kernel is slow to start, so each notebook tries a kind on every task
        notebook = notebook_of(*list(KINDS.values())[page * len(FULL) :][: len(FULL)])
        return in_a_kernel(notebook, tmp_path_factory.mktemp("kernel")), scores(notebook)

    return run


@pytest.mark.parametrize("kind", KINDS)
def test_the_grader_agrees_with_a_kernel(both_ways, kind):
    page, place = divmod(list(KINDS).index(kind), len(FULL))
    (kernel, graded), task = both_ways(page), list(FULL)[place]
    assert graded[task] == kernel[task] == (FULL[task] if kind in RIGHT else 0)


def test_an_answer_may_rely_on_what_an_earlier_check_set_up(tmp_path):
    first = "def TASK(n):\n    global LATER\n    LATER = right_read_header\n    return 2 * n + 1"
    notebook = notebook_of([first, CHECK], ["def TASK(h): return LATER(h)", CHECK])
    assert scores(notebook) == in_a_kernel(notebook, tmp_path) == FULL


def test_an_answer_counts_if_it_is_right_at_the_end():
    assert scores(notebook_of([HIDDEN], [LOOKUP, CHECK, FILL])) == FULL


@pytest.mark.parametrize(
    "cells",
    [
        ["while True: pass", "sum(range(10**13))"],
        ["exit()", "input()", "%debug", "import os\nos._exit(0)", "b'x' * 2**31"],
        ['while True: lab.check("multiply")'],
    ],
)
def test_a_cell_that_never_ends_or_ends_everything_is_passed_over(cells):
    notebook = notebook_of([HIDDEN, *cells, CHECK], [HIDDEN, CHECK])
    assert scores(notebook, limits=Limits(seconds=6)) == FULL


def test_answers_that_crash_cost_the_others_nothing():
    crash = ["import os\ndef TASK(*a): os.abort()", CHECK, CHECK]
    found = scores(notebook_of(crash, crash, [HIDDEN]), limits=Limits(memory=256))
    assert found == FULL | {"to_word": 0, "read_header": 0}


def test_a_long_input_gets_as_much_time_as_in_the_notebook():
    lab, asked = load_lab(VALUES), []
    process = SimpleNamespace(limits=Limits(), ask=lambda s, *_: asked.append(s) or b'["ok",0]')
    for probe in (quick, slow):
        part = Part("", 1, lambda student, probe=probe: student.run(probe))
        judge(process, replace(lab.tasks[0], parts=[part]), 1)
    assert asked[0] < seconds_for(lab.tasks[0], slow) < asked[1]


def quick(answer):
    pass


@patient
def slow(answer):
    pass


def test_no_shell_command_runs(tmp_path):
    touch = f"touch {tmp_path / 'marker'}"
    cells = [f"!{touch}", f"x = !{touch}", f"%%bash\n{touch}", f"%%script sh\n{touch}"]
    cells += [f"%mkdir {tmp_path / 'folder'}", f"%pip --log {tmp_path / 'log'} list\n{HIDDEN}"]
    assert scores(notebook_of(cells), box=sandbox("off")) == FULL
    assert not list(tmp_path.iterdir())


def test_a_hidden_wrong_answer_gets_its_own_feedback_and_stepper():
    notebook = solved(CHENEY, do_scan="exec('def do_scan(mem, source, target, scan, depth): pass')")
    found = read_notebook(as_bytes(notebook))
    *_, grade = grader.grade_notebook(found, 1, sandbox("auto"), Limits())
    assert grade.result.broken not in ("", "not defined")
    assert re.search(r"judged at the check in cell \d+", grade.notes[0])
    assert grade.stepper


@pytest.fixture
def judged_again(monkeypatch):
    tasks = []

    def spy(process, task, seed):
        tasks.extend([task.id] if task.points else [])
        return judge(process, task, seed)

    monkeypatch.setattr(run_all, "judge", spy)
    return tasks


def test_only_a_task_that_lost_points_is_judged_again(judged_again):
    assert scores(notebook_of([WRONG, CHECK])) == FULL | {"to_word": 0}
    assert judged_again == ["to_word"] * 2  # at its check, and at the end


def test_a_stub_is_judged_again_only_if_some_cell_could_replace_it(judged_again):
    notebook = untouched()
    assert (sum(scores(notebook).values()), judged_again) == (0, [])
    notebook["cells"].append(code("exec('to_word = lambda n: 2 * n + 1')"))
    assert scores(notebook) == dict.fromkeys(FULL, 0) | {"to_word": FULL["to_word"]}


@pytest.mark.parametrize("lab", RELEASED)
def test_the_solved_labs_of_the_first_release_get_every_point(lab):
    found = results({"cells": [*map(code, RELEASED[lab])]})
    assert [result.message for result in found.values() if result.message] == []
    assert sum(result.score for result in found.values()) == load_lab(lab).points
