"""Static pictures in a notebook that is not trusted, in a dark theme, on a phone and on a slide."""

import io

import nbformat
import numpy as np
import pytest
from accessibility import serious_violations
from jupyter_driver import Server
from matplotlib.image import imread
from nbclient import NotebookClient
from playwright.sync_api import expect
from samples import back_pointer

SET_UP = """\
import matplotlib.pyplot as plt
from certigc_lab import Mutator, draw, plot
from certigc_lab.measure import LISTS, sweep
m = Mutator(12)
f = m.frame("ref", "cell")
f.ref = m.alloc(0, 0)
m.collect()
f.cell = m.alloc(0, 42)
m.update(f.ref, 0, f.cell)"""
SHOWN = {  # each cell, and how many pictures it shows
    "m": 1,
    "m.memory()": 1,
    "m.occupancy()": 1,
    "c = m.collect()\nc": 2,
    "c.isomorphism()": 1,
    "draw(c.before, to=c.after)": 1,
    "plot(sweep(nursery=[32, 64], workload=LISTS, size=100))": 1,
    "figure, axes = plt.subplots(figsize=(6, 3))\naxes.plot([1, 3, 2])\nplot(figure)": 1,
}


def brightness(image):
    """That of the commonest pixels, and the range of them all, from 0 to 1."""
    grey = imread(io.BytesIO(image.screenshot()))[..., :3].mean(axis=2)
    return np.median(grey), np.ptp(grey)


def test_a_notebook_that_is_not_trusted_keeps_its_pictures_in_both_themes(tab, tmp_path_factory):
    root = tmp_path_factory.mktemp("root")
    inline = "from IPython.display import HTML\nHTML('<p class=probe>probe<svg></svg></p>')"
    cells = list(map(nbformat.v4.new_code_cell, (SET_UP, inline, *SHOWN)))
    notebook = nbformat.v4.new_notebook(cells=cells)
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(NotebookClient(notebook).execute(), root / "unsigned.ipynb")
    page = tab.page
    page.set_viewport_size({"width": 1280, "height": 3600})
    with Server(root, tmp_path_factory.mktemp("home")) as server:
        tab.open_notebook(server, "unsigned.ipynb")
        expect(page.locator(".probe")).to_have_text("probe", timeout=60_000)
        expect(page.locator(".probe svg")).to_have_count(0)  # so the sanitizer is at work
        images = page.locator(".jp-OutputArea img")
        expect(images).to_have_count(sum(SHOWN.values()), timeout=60_000)
        assert len({image.get_attribute("alt") for image in images.all()}) >= len(SHOWN)
        for theme, background in ("Light", 0.97), ("Dark", 0.12):
            tab.command("apputils:change-theme", theme=f"JupyterLab {theme}")
            expect(page.locator("body")).to_have_attribute(
                "data-jp-theme-name", f"JupyterLab {theme}", timeout=60_000
            )
            expect(page.locator("#jupyterlab-splash")).to_have_count(0, timeout=60_000)
            for image in images.all():
                median, spread = brightness(image)
                assert median == pytest.approx(background, abs=0.08), image.get_attribute("alt")
                assert spread > 0.6
        page.evaluate("() => jupyterapp.serviceManager.sessions.shutdownAll()")
        page.goto("about:blank")


@pytest.fixture
def wide():
    m, f = back_pointer()
    f.cell = m.from_python([1, 2, 3])
    return m.picture()


def test_on_a_phone_a_graph_keeps_its_size_and_the_keys_scroll_it(tab, wide):
    page = tab.page
    page.set_viewport_size({"width": 390, "height": 720})
    page.set_content(wide._repr_html_())
    assert page.locator("img").bounding_box()["width"] >= 0.7 * wide.image.width > 390
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowRight")
    page.wait_for_function("document.activeElement.scrollLeft > 0")
    assert serious_violations(page, ".certigc-figures") == []


def test_on_a_slide_a_picture_grows_and_stays_on_the_screen(tab):
    picture = back_pointer()[0].picture()
    tab.page.set_content(f'<div class="cgc-large">{picture._repr_html_()}</div>')
    box = tab.page.locator("img").bounding_box()
    assert box["width"] > 1.5 * picture.image.width
    assert box["x"] + box["width"] <= 1280
    assert box["y"] + box["height"] <= 720
