"""What a student does to a notebook, in real JupyterLab with its default settings."""

import shutil

import nbformat
import pytest
from jupyter_driver import Server, Tab
from nbconvert import HTMLExporter
from playwright.sync_api import expect
from samples import ROOT

expect.set_options(timeout=60_000)

HEAP = """\
from certigc_lab import PAPER, Mutator, Playground, header_decoder, quiz, slider, table, verify
m = Mutator(12)
f = m.frame("head")
f.head = m.alloc(0, 0)
for _ in range(10):
    m.collect()"""
LESSON = {
    "heap": HEAP,
    "picture": "m",
    "stepper": "s = m.steps()\ns",
    "quiz": "quiz('How many?', {1: 'Only head.', 2: 'Count again.'}, answer=1)",
    "slider": "slider('n', {n: table([{'square': n * n}]) for n in (2, 3)})",
    "browser": "b = m.browse()\nb",
    "decoder": "header_decoder()",
    "report": "def mutable_update(mem, ti, field, value):\n    mem[field] = value\n"
    "verify(PAPER.replace(mutable_update))",
    "playground": "Playground()",
}


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("root"), tmp_path_factory.mktemp("home")) as server:
        yield server


def run(tab, server, name, *cells):
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, server.root / name)
    tab.open_notebook(server, name)
    tab.run_all()


def output(tab, name):
    return tab.output(list(LESSON).index(name))


@pytest.fixture(scope="module")
def saved(browser, server):
    """The lesson, run and saved by JupyterLab. Its kernel has been shut down."""
    tab = Tab(browser)
    run(tab, server, "lesson.ipynb", *LESSON.values())
    expect(output(tab, "playground").get_by_role("button", name="Undo")).to_be_visible()
    tab.command("docmanager:save")
    tab.close()
    return server.root / "lesson.ipynb"


def test_everything_works_after_save_shut_down_and_reopen(tab, server, saved):
    tab.open_notebook(server, saved.name)
    assert "NameError" in tab.evaluate_in_kernel("m")
    expect(output(tab, "picture").locator("img")).to_be_visible()
    player = output(tab, "stepper").locator(".cgc")
    player.locator("[data-action=forward]").click()
    expect(player).not_to_have_attribute("data-step", "0")
    step = player.get_attribute("data-step")
    output(tab, "quiz").get_by_text("2", exact=True).click()
    expect(output(tab, "quiz").get_by_text("Count again.")).to_be_visible()
    output(tab, "slider").get_by_role("slider").press("ArrowRight")
    expect(output(tab, "slider").locator("td")).to_have_text("9")
    output(tab, "browser").get_by_role("slider").press("ArrowRight")
    expect(output(tab, "browser").locator(".cgc-slider b")).to_have_text("2")
    output(tab, "decoder").get_by_label("header").clear()
    tab.page.keyboard.type("0x4fd")  # x and d are also JupyterLab's keys to cut and delete a cell
    expect(output(tab, "decoder")).to_contain_text("A float")
    expect(output(tab, "report").locator(".cgc-failed")).to_be_visible()
    expect(output(tab, "playground")).to_contain_text("Run this cell")
    expect(output(tab, "stepper").locator(".cgc")).to_have_attribute("data-step", step)
    assert "widget-view" not in saved.read_text(encoding="utf-8")


def test_a_notebook_that_is_not_trusted_keeps_its_pictures_and_quizzes(tab, server, saved):
    notebook = nbformat.read(saved, 4)
    notebook.cells[0].source += "  # from a friend"  # its signature no longer matches
    nbformat.write(notebook, server.root / "untrusted.ipynb")
    tab.open_notebook(server, "untrusted.ipynb")
    for name in ("picture", "stepper", "browser", "report"):
        picture = output(tab, name).locator("img").first
        expect(picture).to_be_visible()
        assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 50
    for name in ("stepper", "slider", "browser", "decoder", "report", "playground"):
        expect(output(tab, name).get_by_text("Run this cell")).to_be_visible()
        assert "{" not in output(tab, name).inner_text()
        assert max(map(len, output(tab, name).inner_text().split())) < 60
    expect(output(tab, "stepper")).to_contain_text("Collection 1 begins")
    expect(output(tab, "slider").locator("td")).to_have_text("4")
    quiz = output(tab, "quiz")
    expect(quiz.get_by_text("Count again.")).to_be_hidden()
    quiz.get_by_text("2", exact=True).click()
    expect(quiz.get_by_text("Count again.")).to_be_visible()


def test_a_stepper_steps_in_an_export_to_html(tab, saved, tmp_path):
    page, _ = HTMLExporter().from_filename(str(saved))
    (tmp_path / "lesson.html").write_text(page, encoding="utf-8")
    tab.page.goto((tmp_path / "lesson.html").as_uri())
    player = tab.page.locator(".cgc").first
    player.locator("[data-action=forward]").click()
    expect(player).not_to_have_attribute("data-step", "0")
    tab.problems.clear()  # nbconvert's template asks a CDN for MathJax, and is refused


def test_with_a_kernel_python_moves_the_browser_and_a_stepper_in_a_box(tab, server):
    box = "import ipywidgets\ns = m.steps()\nipywidgets.VBox([s])"
    run(tab, server, "live.ipynb", HEAP, LESSON["browser"], box)
    tab.evaluate_in_kernel("setattr(b.slider, 'value', 9), setattr(s, 'step', 3)")
    expect(tab.output(2).locator(".cgc")).to_have_attribute("data-step", "3")
    expect(tab.output(1).locator(".cgc-slider b")).to_have_text("9")
    tab.output(1).get_by_role("slider").press("End")
    expect(tab.output(1).locator("img").first).to_be_visible()
    assert tab.evaluate_in_kernel("b.slider.value") == "10"


FORWARD = "def forward(mem, source, target, slot, depth):\n    {}\n"
COLLECT = "n = Mutator(8, collector=PAPER.replace(forward), check=True)\nn.frame('a')\nn.collect()"
MISTAKES = {
    'm.alloc(0, "hi")': ['line 1 m.alloc(0, "hi")', "ValueKindError: A value is an integer"],
    "Mutator(nursry=8)": ["line 1 Mutator(nursry=8)", "TypeError: Mutator() got an unexpected"],
    FORWARD.format("return slto") + COLLECT: [
        "line 5 n.collect()",
        "line 2, in forward return slto NameError",
    ],
    FORWARD.format("mem[slot + 8] = 99") + COLLECT: ["line 5 n.collect()", "ContractError: "],
    "Mutator(8, record=False).mem[2**40]": ["past the end of the machine's memory"],
    "from certigc_lab import expect_error\nwith expect_error():\n    pass": ["have mended it"],
    "def down(n):\n    return down(n - 1) if n else m.alloc(0)\ndown(30)": ["(31 calls deep)"],
}


def test_a_mistake_shows_the_students_lines_and_none_of_the_kits(tab, server):
    run(tab, server, "mistakes.ipynb", HEAP, *MISTAKES, "%tb", "import json\njson.loads('')")
    for cell in range(2, len(MISTAKES) + 3):  # Run All stopped at the first
        tab.output(cell)
        tab.command("notebook:run-cell")
    for cell, phrases in enumerate(MISTAKES.values(), 1):
        error = tab.output(cell).locator("[data-mime-type='application/vnd.jupyter.stderr']")
        for phrase in phrases:
            expect(error).to_contain_text(phrase)
        expect(error).not_to_contain_text("certigc_lab")
        assert error.bounding_box()["height"] < 250
    expect(tab.output(4).locator(".cgc-failed")).to_contain_text("outside its footprint")
    expect(tab.output(len(MISTAKES) + 1)).to_contain_text("checked_header")
    expect(tab.output(len(MISTAKES) + 2)).to_contain_text("raw_decode")


def test_shift_enter_leaves_the_tours_stepper_with_its_buttons_on_the_screen(tab, server):
    tour = shutil.copy(ROOT / "notebooks/00_tour.ipynb", server.root)
    cells = nbformat.read(tour, 4).cells
    tab.open_notebook(server, "00_tour.ipynb")
    tab.page.locator(".jp-Cell").first.click()
    for cell in cells[: 1 + next(i for i, cell in enumerate(cells) if ".steps(" in cell.source)]:
        tab.page.keyboard.press("Shift+Enter")
        tab.evaluate_in_kernel("0")  # which waits for the cell
        tab.page.wait_for_timeout(1500 if ".steps(" in cell.source else 300)
    expect(tab.page.locator('.cgc [data-action="forward"]').first).to_be_in_viewport()
