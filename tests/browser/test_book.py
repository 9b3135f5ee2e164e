"""The static site and its slides, opened from files."""

import shutil

import nbformat
import pytest
from accessibility import serious_violations
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect
from samples import ROOT

from certigc_lab.cli import main

TOUR, LAB, SLIDES = "notebooks/00_tour", "exercises/07_barrier", "notebooks/my talk.slides"
PAGES = ["index", TOUR, LAB, "docs/glossary", "docs/paper", SLIDES]


def text(source, kind):
    return new_markdown_cell(source, metadata={"slideshow": {"slide_type": kind}})


def code(source, kind, **metadata):
    return new_code_cell(source, metadata={"slideshow": {"slide_type": kind}, **metadata})


TALK = [
    text("# A talk\n\nIt follows [the tour](00_tour.ipynb), and [no other](gone.ipynb).", "slide"),
    code("from certigc_lab import *\nm = Mutator(nursery=8)\nm.globals.x = m.alloc(0, 7)", "skip"),
    text("Ask about zeppelins.", "notes"),
    text("Second thought.", "fragment"),
    text("<details><summary>An aside</summary>\n\nIt is **folded**.\n\n</details>", "-"),
    code("m.collect().steps()", "slide", tags=["output-only"]),
    code(
        "print('<b>```')\nquiz('Copies?', {1: 'Just x.', 2: 'Too many.'}, answer=1, then=[m])",
        "subslide",
        jupyter={"source_hidden": True},
    ),
    text("\n\n".join(f"Line {n}." for n in range(25)), "slide"),
    text("The end.", "slide"),
]
CROWDED = [
    text("## A small heap\n\nOne.\n\nTwo.", "slide"),
    code("from certigc_lab import *\nm = Mutator(4)\nm.globals.x = m.alloc(0, 7)\nm", "-"),
    code("print('word ' * 40)", "fragment"),
    code("slider('n', {1: table([{'cell': 1}])})", "slide"),
    code("prove(only='forward_roots', search=False)", "-"),
]
GAME = [code("import certigc_lab\ncertigc_lab.be_the_collector('cheney', seed=1)", "slide")]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A book from a course in which a lab has been answered, over the book of an older release."""
    course, site = tmp_path_factory.mktemp("course"), tmp_path_factory.mktemp("site")
    for name in (TOUR, LAB):
        (course / name).parent.mkdir()
        shutil.copy(ROOT / f"{name}.ipynb", course / f"{name}.ipynb")
    lab = course / f"{LAB}.ipynb"
    lab.write_bytes(lab.read_bytes().replace(b"raise NotImplementedError()", b"my_own_answer"))
    nbformat.write(new_notebook(cells=TALK), course / "notebooks/my talk.ipynb")
    nbformat.write(new_notebook(cells=[TALK[0], *GAME, TALK[-1]]), course / "notebooks/game.ipynb")
    nbformat.write(new_notebook(cells=[TALK[0], *CROWDED]), course / "notebooks/crowded.ipynb")
    for name in ("certigc-book.css", "index.html"):
        (site / name).write_text("older")
    assert main(["book", str(site), "--source", str(course)]) == 0
    return site


@pytest.fixture
def visit(tab, site):
    def visit(name):
        tab.page.goto((site / f"{name}.html").as_uri())
        expect(tab.page.locator(".cgc-still")).to_have_count(0, timeout=60_000)
        return tab.page

    return visit


def test_every_link_leads_to_a_file_of_the_book_or_to_the_web(site, visit):
    files = {path.as_uri() for path in site.rglob("*")}
    for name in [*PAGES, "notebooks/my talk"]:
        links = visit(name).evaluate("[...document.links].map((a) => a.href.split('#')[0])")
        assert {link for link in links if not link.startswith("https:")} <= files
    expect(visit("index").get_by_role("link", name="Rocq proof")).to_be_visible()


def test_a_search_finds_a_term_and_a_word_of_a_lesson(visit):
    page = visit("index")
    for word, title, found in [("zeppelin", "A talk", "Ask about"), ("nepotism", "Glossary", "")]:
        page.get_by_placeholder("Search").fill(word)
        page.keyboard.press("Enter")
        page.locator("#search-results").get_by_role("link", name=title).first.click()
        expect(page.locator("article").get_by_text(found or word).first).to_be_in_viewport()


def test_the_first_key_press_offers_to_skip_to_the_content(visit):
    page = visit(TOUR)
    page.keyboard.press("Tab")
    expect(page.locator(":focus")).to_have_text("Skip to content")


def test_a_stepper_steps_and_answers_stay_folded(visit):
    page = visit("notebooks/my talk")
    page.locator("[data-action=last]").click()
    expect(page.locator(".cgc-narration")).to_contain_text("Collection 1 is over")
    expect(page.get_by_text("<b>```", exact=True)).to_be_visible()
    expect(page.locator("article")).not_to_contain_text("quiz(")
    for summary, folded in [(".cgc-right summary", "text=Just x."), ("text=An aside", "strong")]:
        expect(page.locator("article").locator(folded)).to_be_hidden()
        page.locator(summary).click()
        expect(page.locator("article").locator(folded)).to_be_visible()


def test_a_lab_shows_its_pictures_and_no_answer_or_check(site, visit):
    outputs = visit(LAB).locator(".output")
    expect(outputs).to_have_count(2)
    expect(outputs.locator("img")).to_have_count(2)
    assert not [p for p in site.rglob("*.*") if b"my_own_answer" in p.read_bytes()]


@pytest.mark.parametrize("name", PAGES)
def test_no_page_scrolls_sideways_on_a_phone(tab, visit, name):
    tab.page.set_viewport_size({"width": 390, "height": 800})
    assert visit(name).evaluate("document.documentElement.scrollWidth") == 390


@pytest.mark.parametrize("scheme", ["light", "dark"])
@pytest.mark.parametrize("name", PAGES)
def test_axe_finds_no_serious_fault(tab, visit, name, scheme):
    tab.page.emulate_media(color_scheme=scheme)
    page = visit(name)
    assert serious_violations(page) == []
    for _ in range(page.locator(".slide").count() - 1):
        page.keyboard.press("Shift+PageDown")
        assert serious_violations(page) == []


def test_steppers_follow_the_themes_switch(visit):
    page = visit("notebooks/my talk")
    expect(page.locator(".cgc")).to_have_css("background-color", "rgb(255, 255, 255)")
    page.locator(".theme-toggle:visible").click()
    expect(page.locator(".cgc")).not_to_have_css("background-color", "rgb(255, 255, 255)")


def test_a_clicker_presents_a_whole_lesson(visit):
    page = visit("notebooks/my talk")
    page.get_by_role("link", name="Present as slides").click()
    page.wait_for_function("document.querySelector('.cgc')")
    counter, press = page.locator("footer output"), page.keyboard.press
    expect(page.locator("main")).not_to_contain_text("Mutator(")
    expect(page.locator("main")).not_to_contain_text(".steps()")
    for key, held_back in [("n", "zeppelins"), ("PageDown", "Second thought")]:
        expect(page.get_by_text(held_back)).to_be_hidden()
        press(key)
        expect(page.get_by_text(held_back)).to_be_visible()

    press("PageDown")
    stepper = page.locator(".cgc")
    expect(stepper).to_be_in_viewport(ratio=1)
    stepper.focus()  # a stepper has keys of its own, and must not take two steps
    for stop in stepper.evaluate("(node) => node.player.stops")[1:]:
        press("PageDown")
        expect(stepper).to_have_attribute("data-step", str(stop))
    expect(counter).to_have_text("2 / 5")

    press("PageDown")
    for held_back in (page.get_by_text("Just x."), page.locator(".cgc-then img")):
        expect(held_back).to_be_hidden()
        press("PageDown")
        expect(held_back).to_be_visible()

    press("PageDown")
    expect(counter).to_have_text("4 / 5")
    expect(page.get_by_text("Line 24.")).not_to_be_in_viewport()
    press("PageDown")  # a tall slide scrolls to its end before it is left
    expect(page.get_by_text("Line 24.")).to_be_in_viewport()
    press("PageDown")
    page.reload()
    expect(page.get_by_text("The end.")).to_be_visible()
    for _ in range(20):
        press("PageUp")
    expect(counter).to_have_text("1 / 5")
    expect(page.get_by_text("Second thought")).to_be_hidden()


def test_what_is_on_a_slide_fits_it_and_can_be_read_from_afar(visit):
    page = visit("notebooks/crowded.slides")
    page.keyboard.press("PageDown")
    page.keyboard.press("PageDown")
    printed = page.get_by_text("word word")
    for part in (page.locator("h2"), page.locator(".certigc-figures img"), printed):
        expect(part).to_be_in_viewport(ratio=0.99)
    assert printed.evaluate("(node) => node.scrollWidth <= node.clientWidth")
    page.keyboard.press("PageDown")
    for part in (page.locator(".cgc-live td"), page.locator(".certigc-proof .code").first):
        assert part.evaluate("(node) => parseFloat(getComputedStyle(node).fontSize)") > 17


def test_a_clicker_plays_a_game_from_its_first_move_to_its_end(visit):
    page = visit("notebooks/game.slides")
    page.keyboard.press("PageDown")
    expect(page.get_by_text("Move 1, ")).to_be_visible()
    for _ in range(100):
        page.keyboard.press("PageDown")
    expect(page.locator(".cgc")).to_contain_text("Finished")
    expect(page.get_by_text("The end.")).to_be_visible()


def test_only_builds_the_lessons_that_it_names(tmp_path, capsys):
    (tmp_path / "notebooks").mkdir()
    for name in ("01_a", "02_b"):
        nbformat.write(new_notebook(cells=TALK[:1]), tmp_path / f"notebooks/{name}.ipynb")
    command = ["book", str(tmp_path / "site"), "--source", str(tmp_path), "--only"]
    assert main([*command, "03"]) == 2
    assert "whose names start with 03" in capsys.readouterr().err
    assert main([*command, "02"]) == 0
    written = {path.name for path in (tmp_path / "site/notebooks").iterdir()}
    assert written == {"02_b.html", "02_b.ipynb", "02_b.slides.html"}


def test_a_folder_with_other_files_is_left_alone(tmp_path, capsys):
    (tmp_path / "index.html").write_text("mine")
    assert main(["book", str(tmp_path)]) == 2
    assert "new or empty folder" in capsys.readouterr().err
    assert (tmp_path / "index.html").read_text() == "mine"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("{", "is not a notebook"),
        (
            nbformat.writes(new_notebook(cells=[new_code_cell("1 / 0")])),
            "a cell raised ZeroDivisionError",
        ),
        (
            nbformat.writes(new_notebook(cells=[text("", "slid")])),
            "cell 1 has the slide type 'slid'",
        ),
    ],
    ids=["cut off", "raises", "slide type"],
)
def test_a_bad_lesson_is_named_and_nothing_is_written(tmp_path, capsys, content, words):
    (tmp_path / "notebooks").mkdir()
    (tmp_path / "notebooks/mine.ipynb").write_text(content)
    assert main(["book", str(tmp_path / "site"), "--source", str(tmp_path)]) == 2
    error = capsys.readouterr().err
    assert "mine.ipynb" in error
    assert words in error
    assert not (tmp_path / "site").exists()
