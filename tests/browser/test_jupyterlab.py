"""The widgets in real JupyterLab, with a real kernel."""

import ast
import shutil

import nbformat
import pytest
from jupyter_driver import Server
from playwright.sync_api import expect
from samples import ROOT

expect.set_options(timeout=60_000)

PRESETS = ("allocation", "frames", "cheney", "back pointers", "remset promotion", "separation")
HEAP = """\
from certigc_lab import PAPER, Mutator
m = Mutator(12)
f = m.frame("ref", "cell")
f.ref = m.alloc(0, 0)
m.collect()
f.cell = m.alloc(0, 42)
m.update(f.ref, 0, f.cell)
m.collect();"""


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("root"), tmp_path_factory.mktemp("home")) as server:
        yield server


@pytest.fixture
def run(tab, server, request):
    def run(*cells):
        notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        nbformat.write(notebook, server.root / f"{request.node.name}.ipynb")
        tab.open_notebook(server, f"{request.node.name}.ipynb")
        tab.run_all()
        return tab.page

    return run


def wait_for_kernel(tab, expression, value):
    for _ in range(300):
        if tab.evaluate_in_kernel(expression) == repr(value):
            return
        tab.page.wait_for_timeout(100)
    assert tab.evaluate_in_kernel(expression) == repr(value)


def test_each_preset_steps_forward_and_back_and_fits_the_screen(tab, run):
    page = run(HEAP, *(f"s{i} = m.steps({name!r})\ns{i}" for i, name in enumerate(PRESETS)))
    expect(page.locator(".cgc")).to_have_count(len(PRESETS))
    room = page.locator(".jp-NotebookPanel .jp-WindowedPanel-outer").bounding_box()
    for i, player in enumerate(page.locator(".cgc").all()):
        sentences = ast.literal_eval(tab.evaluate_in_kernel(f"s{i}.narration()"))
        steps = list(sentences)[:7]
        moves = [("forward", step) for step in steps[1:]] + [("back", s) for s in steps[-2:2:-1]]
        for action, step in [*moves, ("last", max(sentences))]:
            player.locator(f"[data-action={action}]").click()
            expect(player).to_have_attribute("data-step", str(step))
            expect(player.locator(".cgc-narration")).to_have_text(sentences[step], ignore_case=True)
        wait_for_kernel(tab, f"s{i}.step", max(sentences))
        assert player.bounding_box()["height"] <= room["height"]
        assert player.evaluate("e => e.scrollWidth <= e.clientWidth")


def test_two_steppers_are_independent_and_python_and_the_keys_move_them(tab, run):
    page = run(HEAP, "a = m.steps()\na", "b = m.steps()\nb")
    a, b = page.locator(".cgc").nth(0), page.locator(".cgc").nth(1)
    tab.evaluate_in_kernel("setattr(b, 'step', 5)")
    expect(b).to_have_attribute("data-step", "5")
    expect(a).to_have_attribute("data-step", "0")
    a.locator(".cgc-narration").click()
    for key in ("End", "Home", "ArrowRight", "ArrowRight", "ArrowLeft"):
        page.keyboard.press(key)
    expect(a).to_have_attribute("data-step", tab.evaluate_in_kernel("list(a.narration())[1]"))
    expect(b).to_have_attribute("data-step", "5")
    active = "() => jupyterapp.shell.currentWidget.content.activeCellIndex"
    assert page.evaluate(active) == 1
    page.keyboard.press("ArrowDown")  # this one is JupyterLab's
    assert page.evaluate(active) == 2


def test_a_failed_check_shows_the_line_of_a_function_from_a_cell(run):
    page = run(
        HEAP,
        "def forward(mem, source, target, slot, depth):\n    mem[slot + 8] = 99",
        "m = Mutator(8, collector=PAPER.replace(forward), check=True)\n"
        "m.frame('a', 'b')\nm.collect()",
    )
    expect(page.locator(".cgc-failed")).to_contain_text("outside its footprint")
    expect(page.locator(".cgc-source .cgc-focus")).to_have_text("mem[slot + 8] = 99")
    expect(page.locator(".cgc-broken")).to_contain_text("separation")


def test_the_tour_runs_and_its_quiz_and_slider_answer(tab, server):
    shutil.copy(ROOT / "notebooks" / "00_tour.ipynb", server.root)
    tab.open_notebook(server, "00_tour.ipynb")
    tab.run_all()
    page = tab.page
    quiz = tab.output(5).locator(".cgc-quiz")
    expect(quiz.get_by_text("Not so.").first).to_be_hidden()
    # By key: Run All leaves the page scrolling, and a click can end on something else.
    quiz.locator("summary").first.press("Enter")
    expect(quiz.get_by_text("Not so.").first).to_be_visible()
    page.locator(".cgc-slider input").press("ArrowRight")
    expect(page.get_by_text("After g1 → g2")).to_be_visible()
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
