"""Breakpoints in a student's functions, set with real JupyterLab's debugger."""

import inspect

import nbformat
import pytest
from jupyter_driver import Server
from playwright.sync_api import expect

from certigc_lab.collector import paper

expect.set_options(timeout=60_000)

GUTTER = ".cm-gutter.cm-breakpoint-gutter"
SETUP = """\
from dataclasses import replace
from certigc_lab import PAPER, Mutator, verify
from certigc_lab.collector.paper import *
from certigc_lab.course.labs import Session, load_lab

def check(lab, task):
    lab = load_lab(lab)
    brief = replace(lab.task(task), seconds=0.3, parts=lab.task(task).parts[:1])
    return int(Session(replace(lab, tasks=(brief,)), globals()).check(task))

def collect(**options):
    m = Mutator(12, collector=PAPER.replace(forward), **options)
    f = m.frame("x")
    f.x = m.alloc(0, m.alloc(0, 7))
    m.collect()
    return m.to_python(f.x), options["record"] and m.steps().narration("line")"""
FORWARD = inspect.getsource(paper.forward)
ENDLESS = "def forward(mem, source, target, slot, depth):\n    n = 0\n    n += 1\n    while n: pass"
PLAIN = "def to_word(n):\n    word = n\n    word *= 2\n    return word + 1"
CLIENT = """\
def reverse(m, xs):
    with m.frame("rest") as f:
        f.rest, done = xs, 0
        while f.rest != 0:
            done = m.alloc(0, f.rest[0], done)
            f.rest = f.rest[1]
        return done"""

#: A function with a third line to stop at, a way to run it, and whether it has a time limit.
WAYS = {
    "collector": (FORWARD, "check('04_cheney', 'forward')", True),
    "plain": (PLAIN, "check('01_values', 'to_word')", True),
    "client": (CLIENT, "check('03_roots', 'reverse')", True),
    "bare": (FORWARD, "collect(check=False, record=False)", False),
    "checked": (FORWARD, "collect(check=True, record=False)", False),
    "recorded": (FORWARD, "collect(check=True, record=True)", False),
    "verify": (FORWARD, "str(verify(PAPER.replace(forward), scenarios=3))", False),
    "endless": (ENDLESS, "str(verify(PAPER.replace(forward), scenarios=3))", False),
}


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("root"), tmp_path_factory.mktemp("home")) as server:
        yield server


def test_each_way_of_running_a_function_stops_in_it_and_ends_as_without_a_debugger(tab, server):
    page, sources = tab.page, [SETUP]
    for name, (function, run, _) in WAYS.items():
        sources += [f"{function}  # {name}", f"results.append({run})"]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, server.root / "debug.ipynb")
    tab.open_notebook(server, "debug.ipynb")
    tab.evaluate_in_kernel("(results := [])")
    tab.run_all()
    assert tab.evaluate_in_kernel("len(expected := results[:]), all(results[:3])") == "(8, True)"

    def start(cell):
        page.evaluate(
            "(i) => { jupyterapp.shell.currentWidget.content.activeCellIndex = i; }", cell
        )
        page.evaluate("() => { jupyterapp.commands.execute('notebook:run-cell'); }")

    def toggle_breakpoint(cell):
        number = cell.locator(".cm-lineNumbers").get_by_text("3", exact=True)
        number.scroll_into_view_if_needed()
        gutter, line = cell.locator(GUTTER).bounding_box(), number.bounding_box()
        page.mouse.click(gutter["x"] + gutter["width"] / 2, line["y"] + line["height"] / 2)

    page.locator(".jp-DebuggerBugButton").click()
    breakpoints = page.locator(".jp-DebuggerBreakpoint")
    for i, (name, (*_, timed)) in enumerate(WAYS.items()):
        cell = page.locator(".jp-Notebook .jp-Cell").nth(1 + 2 * i)
        expect(cell.locator(GUTTER)).to_be_attached()
        start(1 + 2 * i)
        tab.evaluate_in_kernel("results.clear()")
        toggle_breakpoint(cell)
        expect(breakpoints).to_have_count(1)
        start(2 + 2 * i)
        here = cell.locator(".jp-DebuggerEditor-highlight")
        expect(here).to_have_text(sources[1 + 2 * i].splitlines()[2])
        page.wait_for_timeout(3500 if timed else 0)  # past the limit on waiting
        tab.command("debugger:next")
        expect(here).to_contain_text(sources[1 + 2 * i].splitlines()[3][:15])
        page.wait_for_function("() => jupyterapp.commands.isEnabled('debugger:next')")
        toggle_breakpoint(cell)
        expect(breakpoints).to_have_count(0)
        tab.command("debugger:continue")
        assert tab.evaluate_in_kernel(f"results == [expected[{i}]] or results") == "True", name
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
