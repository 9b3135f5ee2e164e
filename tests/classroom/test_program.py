"""Which of a notebook's statements an answer is given."""

import pytest
from classroom.handing_in import CHECKOUT

from certigc_lab.classroom.intake.notebook import Cell, read_notebook
from certigc_lab.classroom.running.program import Program
from certigc_lab.course.labs import lab_ids, load_lab
from certigc_lab.judging.scoring import score_here
from certigc_lab.judging.task import Task

TASK = Task("f", 1, (), ())
CHECK = 'lab.check("f")'


def selected(*sources):
    return Program(Cell(i, "code", source) for i, source in enumerate(sources, 1)).select(TASK)


def namespace_of(statements):
    namespace = {}
    for statement in statements:
        exec(statement.code, namespace)
    return namespace


@pytest.mark.parametrize(
    "cells",
    [
        ["T = {}\nfor i in range(9): T[i] = i", "def f(): return T[7]"],
        ["T = []\ndef fill(t): t.append(7)\nfill(T)", "def f(): return T[0]"],
        ["def setup():\n    global N\n    N = 7\nsetup()", "def f(): return N"],
        ["def g(): pass\ng.n = 7", "def f(): return g.n"],
        ["T = []\ndef keep(g): T.append(g)\n@keep\ndef _(): return 7", "def f(): return T[0]()"],
        ["from math import *", "def f(): return isqrt(49)"],
        ["class C:\n    n = 7", "f = lambda: C().n"],
        ["N = 1\ndef f(): return N", CHECK, "N = 7", CHECK, "N = 2"],
        ["def f(): return 7", CHECK, "from math import sin as f"],
        ["def f(): return g()", CHECK, "def g(): return 7"],
        ["def f(n: Later = isqrt(49)): return n", "from math import isqrt"],
        ["%time N = 7", "  def f():\n      return N"],
        ["m = 1 / 0\nwhile True: pass", "def f(m=7): return m\nraise SystemExit(f())"],
    ],
)
def test_an_answer_means_what_it_did_at_its_check(cells):
    statements, notes = selected(*cells)
    assert (namespace_of(statements)["f"](), notes) == (7, [])


def test_only_a_syntax_error_that_matters_is_mentioned():
    _, notes = selected("print 1", "\n\n!ls\ndef g(:\n    pass", "def f(): return g()")
    assert [note.split(":")[0] for note in notes] == ["Cell 2 has a syntax error on line 4"]


@pytest.mark.parametrize("lab", lab_ids())
def test_every_solution_is_recognised_and_has_all_that_it_needs(lab):
    notebook = read_notebook((CHECKOUT / "solutions" / f"{lab}.ipynb").read_bytes())
    assert notebook.lab == lab
    program = Program(notebook.cells)
    for task in load_lab(lab).tasks:
        statements, notes = program.select(task)
        first_part = Task(**vars(task) | {"parts": task.parts[:1]})
        result = score_here(first_part, namespace_of(statements))
        assert (result.message, notes) == ("", [])
