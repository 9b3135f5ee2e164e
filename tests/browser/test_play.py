"""Be the collector and the playground, by mouse and by keyboard."""

import json
import re

import nbformat
import pytest
from accessibility import serious_violations
from jupyter_driver import Server, Tab
from playwright.sync_api import expect
from samples import NASTY, back_pointer

from certigc_lab import Mutator, be_the_collector
from certigc_lab.trace.moves import TOPICS

PATIENT = {"timeout": 60_000}  # for the kernel; it only bounds a hang

SHARED = """\
from certigc_lab import Mutator, be_the_collector
m = Mutator(12)
f = m.frame("r0", "r1")
f.r1 = m.alloc(0, 7)
f.r0 = m.alloc(0, f.r1)
m.alloc(0, m.alloc(0, 8))
be_the_collector(m)"""

# At each move, give every reply but the right one, and then that.
EVERY_MISTAKE = """(moves) => {
    const game = document.querySelector('.cgc'), said = [];
    const click = (node) => {
        node.dispatchEvent(new MouseEvent('click', { bubbles: true }));
        said.push(game.querySelector('.cgc-verdict').textContent);
    };
    const labels = {
        fits: 'It fits', collect: 'Collect', remember: 'Add', skip: 'No entry', finished: 'None',
        leave: 'Leave', copy: 'Copy', follow: 'Follow', drop: 'Drop', promote: 'promote',
        stop: 'Stop', cascade: 'Cascade',
    };
    for (const { answer, address } of moves) {
        const { heap } = game.player, pointing = game.matches('.cgc-pointing');
        const replies = [...game.querySelectorAll(
            `.cgc-choices button:not(.cgc-aside)${pointing ? ', [data-address]' : ''}`)];
        const at = (node) => Number(node.dataset.address);
        const entry = (a) => heap.spaceOf(a)?.entries.includes(a);
        const isRight = (node) => answer === 'point'
            ? at(node) === address
            : node.matches('button') && node.textContent.includes(labels[answer]);
        const alias = (a) => (entry(a) && heap.address(a) === address)
            || (entry(address) && heap.address(address) === a);
        replies.filter((node) => !isRight(node) && !alias(at(node))).forEach(click);
        click(replies.find(isRight));
        if (game.dataset.state === 'playing') game.querySelector('.cgc-choices button').click();
    }
    return said;
}"""


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("root"), tmp_path_factory.mktemp("home")) as server:
        yield server


@pytest.fixture
def run(tab, server, request):
    def run(cell):
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell)])
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        nbformat.write(notebook, server.root / f"{request.node.name}.ipynb")
        tab.open_notebook(server, f"{request.node.name}.ipynb")
        tab.run_all()
        return tab.page

    return run


def show(tab, game, tmp_path):
    game.save(tmp_path / "game.html")
    tab.page.goto((tmp_path / "game.html").as_uri())
    return tab.page


def press(page, label):
    page.get_by_role("button", name=label, exact=True).click()


def root(page, name):
    return page.locator(".cgc-frame .cgc-cell", has_text=re.compile(f"^{name} "))


def cell(page, title, row):
    """Row 0 of an object's box is its name, and its fields follow."""
    box = page.locator(".cgc-object", has=page.locator(".cgc-title").get_by_text(title, exact=True))
    return box.locator(".cgc-cell").nth(row)


def test_a_whole_collection_is_played_by_hand_in_jupyterlab(run):
    page = run(SHARED)
    verdict = page.locator(".cgc-verdict")
    root(page, "r1").click()
    expect(verdict).to_contain_text("Harmless, but out of turn: A would be copied ahead of B")
    cell(page, "D", 1).click()
    expect(verdict).to_contain_text("would copy C, which no root leads to")
    root(page, "r0").click()
    press(page, "Leave it")
    assert serious_violations(page, ".cgc") == []
    expect(verdict).to_contain_text("r0 would still point to B in g0, and would dangle")
    page.keyboard.press("2")  # JupyterLab's own 2 would make the cell a heading
    expect(verdict).to_contain_text("Right")
    root(page, "r1").click()
    press(page, "Copy its object")
    cell(page, "B\N{PRIME}", 1).click()
    press(page, "Copy its object")
    expect(verdict).to_contain_text("A has a copy already, at g1+3")
    press(page, "Follow the forwarding pointer")
    cell(page, "A\N{PRIME}", 1).click()
    press(page, "Leave it")
    press(page, "None is left")
    expect(page.locator(".cgc-prompt")).to_have_text("Finished: 9 moves, with 4 mistakes.")
    expect(page.locator(".cgc-object")).to_have_count(2)
    window = page.locator(".jp-WindowedPanel-outer").bounding_box()
    assert page.locator(".cgc").bounding_box()["height"] <= window["height"]


def test_the_playground_links_what_is_pointed_at(run):
    page = run("from certigc_lab import Playground\nPlayground()")
    program = page.locator(".widget-html pre")
    press(page, "Allocate")
    press(page, "Collect")
    press(page, "Allocate")
    expect(page.locator(".cgc-object")).to_have_count(2, **PATIENT)
    expect(page.locator(".cgc-invariants")).to_be_hidden()
    cell(page, "A", 1).click()
    cell(page, "B", 0).click()
    expect(page.locator(".cgc-arrow.cgc-back")).to_have_count(1, **PATIENT)
    expect(program).to_contain_text("m.update(f.r0, 0, f.r1)", **PATIENT)
    walk_to(page, "root r2")
    walk_to(page, "B.0")
    expect(root(page, "r2")).to_contain_text("→ B", **PATIENT)
    walk_to(page, "root r1")  # the picture was drawn afresh, and has kept the keyboard
    assert serious_violations(page, ".cgc") == []
    expect(page.locator(".cgc-short .cgc")).to_have_count(1)
    press(page, "Set to 0")
    expect(root(page, "r1")).to_have_text("r1 = 0", **PATIENT)
    press(page, "Undo")
    expect(root(page, "r1")).to_contain_text("→ B", **PATIENT)


def walk_to(page, name, key="ArrowDown"):
    for _ in range(40):
        page.keyboard.press(key)
        if page.locator(".cgc-spoken").text_content().split(",")[0] == name:
            return page.keyboard.press("Enter")
    raise AssertionError(f"{key} never comes to {name}")


def test_the_keyboard_alone_plays_a_page_with_no_kernel(tab, tmp_path):
    m, _ = back_pointer()
    m.collect()
    page = show(tab, be_the_collector(m, "back pointers"), tmp_path)
    prompt, verdict = page.locator(".cgc-prompt"), page.locator(".cgc-verdict")
    for key in ("Tab", "End", "2"):
        page.keyboard.press(key)
    expect(verdict).to_contain_text("cell would be moved or freed, and ref.0 left dangling")
    page.keyboard.press("1")
    expect(prompt).to_contain_text("Point at the remembered field")
    expect(page.locator(".cgc-focus:visible, .cgc-narration:visible")).to_have_count(0)
    walk_to(page, "root ref", "ArrowUp")
    expect(verdict).to_contain_text("roots come after the remembered set")
    walk_to(page, "ref.0", "ArrowRight")
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(prompt).to_contain_text("Point at the remembered field")
    page.keyboard.press("1")
    expect(prompt).to_have_text("Finished: 4 moves, with 2 mistakes.")


def tangled():
    """Depth, an outlier, a string, a field remembered twice, and a cascade."""
    m = Mutator(7, depth=1)
    f, outlier = m.frame("r0", NASTY), m.outlier("foreign")
    f.r0 = m.alloc(0, 0, outlier)
    m.collect()
    for _ in range(2):
        f[NASTY] = m.alloc(0, m.from_python(b"hi"))
        m.update(f.r0, 0, f[NASTY])
        m.update(f.r0, 0, f[NASTY])
        m.update(f[NASTY], 0, f[NASTY][0])
        m.update(outlier, 0, f[NASTY])
    m.update(f.r0, 1, 3)
    m.collect()
    return m


@pytest.mark.parametrize(
    ("topic", "reasons"),
    [
        ("allocation", ["past limit", "too soon", "a gap of 1 word", "would overwrite"]),
        ("frames", ["has had its turn", "no forwarding pointer", "holds the integer"]),
        ("cheney", ["raw bits", "outside the heap", "the original of", "at once"]),
        ("back pointers", ["has an entry already", "waste a word", "does not compare"]),
        ("remset promotion", ["freed word", "another entry", "past g1's limit", "too soon"]),
    ],
)
def test_every_wrong_move_gets_a_reason_and_is_counted(tab, tmp_path, topic, reasons):
    game = be_the_collector(tangled(), topic)
    moves = json.loads(game.playback)["moves"]
    page = show(tab, game, tmp_path)
    said = page.evaluate(EVERY_MISTAKE, moves)
    wrong = [text for text in said if text.startswith("✗")]
    assert sum(text.startswith("✓") for text in said) == len(moves)
    assert [text for text in said if re.search(r"undefined|NaN|null|\0| -\d", text)] == []
    assert [words for words in reasons if words not in " ".join(wrong)] == []
    expect(page.locator(".cgc-prompt")).to_contain_text(f"with {len(wrong)} mistakes")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_deals_are_accessible_and_a_clicker_shows_their_moves(browser, tmp_path, scheme):
    tab = Tab(browser, color_scheme=scheme)
    for topic in TOPICS:
        page = show(tab, be_the_collector(topic, seed=2), tmp_path)
        first = page.locator(".cgc").inner_html()
        press(page, "Deal another")
        assert page.locator(".cgc").inner_html() != first
        page.keyboard.press("PageDown")
        assert serious_violations(page) == []
        while not page.locator("[data-state=over]").count():
            page.keyboard.press("PageDown")
        expect(page.locator(".cgc-prompt")).to_contain_text("shown to you")
    assert tab.problems == []
    tab.close()
