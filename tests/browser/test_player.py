"""The player on a page of its own, with no kernel."""

import contextlib

import numpy as np
import pytest
from accessibility import serious_violations
from playwright.sync_api import expect
from samples import DATA, NAMED, NASTY, SCENARIOS, back_pointer

from certigc_lab import HYBRID, MUSEUM, TWO_SPACE, Mutator, verify
from certigc_lab.cli import main
from certigc_lab.machine import WORD
from certigc_lab.mutator.watch import Observer
from certigc_lab.scenarios.replay import Player, settings
from certigc_lab.trace.data import COPY
from certigc_lab.views.playback import PANELS, PRESETS

# For each step, forward and then back: a checksum of the player's memory, and whether each word
# on the screen agrees with that memory. Drawing is slow, so only some steps are drawn.
WALK = """(every) => {
    const { player } = document.querySelector('.cgc'), { heap } = player;
    const weigh = (address, word) => word * BigInt(address) ** 2n;
    const total = () => [...heap.memory].reduce((sum, entry) => sum + weigh(...entry), 0n);
    let sum = total();
    heap.memory.set = (address, word) => {  // between drawings, follow each change to the sum
        sum += weigh(address, word - heap.word(address));
        Map.prototype.set.call(heap.memory, address, word);
    };
    const visit = (step) => {
        heap.wind(step);
        if (step % every === 0) {
            heap.seek(step);
            player.draw();
            sum = total();
            for (const { dataset } of player.node.querySelectorAll('[data-word]')) {
                if (dataset.word !== String(heap.word(Number(dataset.address)))) return 'wrong';
            }
        }
        return String(BigInt.asUintN(64, sum));
    };
    const steps = [...heap.steps.keys()];
    return [steps.map(visit), steps.reverse().map(visit).reverse()];
}"""


def checksum(mem):
    addresses = np.arange(len(mem.array), dtype=np.uint64) * np.uint64(WORD)
    return str(int((mem.array.view(np.uint64) * addresses * addresses).sum()))


def walk(tab, scenario, collector=None, drawings=40):
    """Compare the player with the live machine, as it was when each step was recorded."""
    m = Mutator(**settings(scenario), **{"collector": collector} if collector else {})
    m.thread.observe(Observer())
    truth = [checksum(m.mem)]

    class Witness(list):
        def append(self, step):
            truth.append(checksum(m.mem))
            super().append(step)

    m._trace.steps = Witness(m._trace.steps)
    with contextlib.suppress(Exception if collector else ()):  # a corrupt heap can cause anything
        Player(m, scenario.outliers).play(scenario)
        for _ in range(2 if collector else 0):
            m.collect()
    tab.page.goto("about:blank")
    tab.page.set_content(m.steps(panels=PANELS).html())
    forward, backward = tab.page.evaluate(WALK, 1 + len(truth) // drawings)
    assert forward == truth
    assert backward == truth


@pytest.mark.parametrize("part", range(4))
def test_the_player_shows_the_machines_memory_on_the_conformance_scenarios(tab, part):
    for scenario in SCENARIOS[part::4]:
        walk(tab, scenario)


def test_the_screen_shows_the_machines_memory_at_every_step_of_a_cascade(tab):
    walk(tab, NAMED["promotion-of-an-unmoved-field"], drawings=10**6)


def test_the_player_shows_the_machines_memory_on_corrupt_heaps(tab):
    for bug in MUSEUM.values():
        walk(tab, verify(bug.collector).counterexample.scenario, bug.collector)


@pytest.mark.parametrize("collector", [TWO_SPACE, HYBRID], ids=lambda c: c.expression)
def test_the_player_shows_the_memory_of_other_collectors(tab, collector):
    for scenario in list(NAMED.values())[::3]:
        walk(tab, scenario, collector)


def test_no_box_moves_during_a_collection(tab):
    m = Mutator.replay(NAMED["promotion-of-an-unmoved-field"])
    tab.page.set_content(m.history[-1].steps().html())
    places = tab.page.evaluate(
        """() => {
            const { player } = document.querySelector('.cgc');
            return player.stops.flatMap((step) => {
                player.go(step);
                return [...player.node.querySelectorAll('.cgc-object > g:first-child')].map((g) => {
                    const { x, y } = g.firstChild.getBoundingClientRect();
                    return [`${g.parentNode.dataset.object} ${g.dataset.address}`, `${x} ${y}`];
                });
            });
        }"""
    )
    assert len(dict(places)) > 3
    assert len(set(map(tuple, places))) == len(dict(places))


def test_pointing_at_an_object_lights_it_in_every_panel(tab):
    stepper = back_pointer()[0].steps(panels=PANELS)
    stepper.step = -1
    tab.page.set_content(stepper.html())
    tab.page.locator(".cgc-object", has_text="g1+1").locator("rect").nth(1).hover(force=True)
    for panel in ("graph", "memory", "frames", "remsets"):
        assert tab.page.locator(f".cgc-{panel} .cgc-lit").count() > 0, panel


def test_play_runs_to_the_end_and_the_grain_changes_the_steps(tab):
    stepper = back_pointer()[0].collect().steps()
    page = tab.page
    page.set_content(stepper.html())
    for grain in ("operation", "phase", "line", "object"):
        page.get_by_label("Grain").select_option(grain)
        assert page.locator(".cgc-counter").inner_text() == f"1 / {len(stepper.narration(grain))}"
    page.get_by_label("Speed").select_option("20")
    page.locator("[data-action=play]").click()
    page.locator(f".cgc[data-step='{stepper.length - 1}']").wait_for()
    page.locator("[data-action=full]").click()
    page.wait_for_function("() => document.fullscreenElement?.matches('.cgc')")


def test_names_and_strings_show_as_typed(tab):
    m = Mutator(16)
    f = m.frame(NASTY)
    f[NASTY] = m.from_python(f"({NASTY})".encode())
    tab.page.set_content(m.collect().steps(panels=PANELS).seek("is copied").html(NASTY))
    assert tab.page.title() == NASTY
    assert f"({NASTY})" in tab.page.locator(".cgc-graph").text_content()
    for panel in ("narration", "frames", "memory"):
        assert NASTY in tab.page.locator(f".cgc-{panel}").text_content()


def test_replay_writes_a_page_that_steps_offline(tab, tmp_path):
    assert main(["replay", str(DATA / "named.jsonl"), "--html", str(tmp_path / "all.html")]) == 0
    tab.page.goto((tmp_path / "all.html").as_uri())
    players = tab.page.locator(".cgc")
    players.nth(15).locator("[data-action=forward]").click()
    assert [p.get_attribute("data-step") != "0" for p in players.all()] == [False] * 15 + [True]


def test_pointers_tell_an_original_from_its_copy_and_stale_variables_are_drawn(tab):
    m = Mutator(8)
    f = m.frame("x", "y")
    f.x = f.y = held = m.alloc(0, 1)
    tab.page.set_content(m.collect().steps(panels=PANELS).seek(" is copied to ").html())
    assert held.stale
    rows = [f"x → x{COPY} g1+1", "y → ★x g0+1", "held (stale) → ★x g0+1"]
    for row in rows:
        assert row in tab.page.locator(".cgc-graph").text_content()
        assert row.replace("→", "points to") in tab.page.get_by_role("img").get_attribute(
            "aria-label"
        )
    chips = tab.page.locator(".cgc-frames .cgc-chip").all_inner_texts()
    assert chips == [f"x{COPY}", "★x", "★x"]
    assert tab.page.locator(".cgc-arrow.cgc-variable").count() == 1


def test_in_the_separation_preset_colour_means_owner_and_handovers_are_told(tab):
    m, f = back_pointer()
    m.record()
    f.cell = m.alloc(0, 1, 2)
    m.update(f.ref, 0, f.cell)
    tab.page.set_content(m.steps("separation").html())
    told = []
    for _ in range(3):
        tab.page.locator("[data-action=forward]").click()
        told.append(tab.page.locator(".cgc-handover").text_content().strip())
        assert tab.page.locator(".cgc-narration .cgc-chip").count() == 0
    assert told == [
        "3 words pass from allocation space to graph.",
        "No word changes owner.",
        "1 word passes from allocation space to heap management.",
    ]


def mark_and_sweep():
    m = Mutator(8, collector=HYBRID)
    f = m.frame("dropped", "kept", "new")
    f.dropped, f.kept = m.alloc(0, 1, 1), m.alloc(0, 2, 2)
    m.collect()
    f.dropped, f.new = 0, m.alloc(0, 3, 3)
    return m.collect().steps()


def test_marked_objects_turn_black_and_the_lists_are_drawn(tab):
    page = tab.page
    page.set_content(mark_and_sweep().seek("mark list gains kept").html())
    head = page.locator(".cgc-object", has_text="kept").locator(".cgc-head")
    assert head.evaluate("head => getComputedStyle(head).fill") == "rgb(0, 0, 0)"
    assert page.locator("[data-list='mark list']").inner_text() == "mark list → kept → the outliers"
    page.locator("[data-action=last]").click()
    assert page.locator(".cgc-black").count() == 0
    free = page.locator("[data-list='free list']").inner_text()
    assert free == "free list → g1+10, 7 words → g1+1, 3 words"


def test_a_clicker_steps_and_is_let_through_at_either_end(tab):
    page = tab.page
    page.set_content(back_pointer()[0].collect().steps(grain="operation").html())
    page.evaluate("window.heard = []; addEventListener('keydown', (e) => heard.push(e.key))")
    seen = []
    for key in ("PageUp", "PageDown", "PageDown", "PageUp"):
        page.locator(".cgc").press(key)
        seen.append((page.locator(".cgc-counter").inner_text(), page.evaluate("heard.length")))
    assert seen == [("1 / 2", 1), ("2 / 2", 1), ("2 / 2", 2), ("1 / 2", 2)]


def test_every_panels_type_grows_in_a_lecture(tab):
    tab.page.set_viewport_size({"width": 1280, "height": 720})
    tab.page.set_content(back_pointer()[0].collect().steps(panels=PANELS).html())
    sizes = """() => [...document.querySelectorAll('.cgc :not(svg, svg *, option)')]
        .map((node) => parseFloat(getComputedStyle(node).fontSize))"""
    small = tab.page.evaluate(sizes)
    tab.page.evaluate("document.body.classList.add('cgc-large')")
    assert min(new / old for old, new in zip(small, tab.page.evaluate(sizes), strict=True)) > 1.4


def test_on_a_phone_the_graph_keeps_its_size_and_scrolls(tab):
    tab.page.set_viewport_size({"width": 390, "height": 800})
    tab.page.set_content(back_pointer()[0].collect().steps("debug").html())
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 390
    pane = tab.page.locator(".cgc-canvas").bounding_box()
    assert pane["width"] > 330 and pane["height"] > 200
    assert tab.page.get_by_role("img").bounding_box()["width"] > pane["width"]


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_axe_finds_no_serious_fault_in_any_preset(tab, scheme):
    m, f = back_pointer()
    held = m.alloc(0, f.ref)
    m.update(held, 0, f.ref)
    collection = m.collect()
    steppers = [collection.steps(preset).seek("moves on to") for preset in PRESETS]
    steppers += [m.steps(), mark_and_sweep().seek("mark list gains kept")]
    tab.page.emulate_media(color_scheme=scheme)
    for stepper in steppers:
        tab.page.goto("about:blank")
        tab.page.set_content(stepper.html())
        assert serious_violations(tab.page, ".cgc") == []


def test_a_large_graph_is_drawn_as_it_is_scrolled_into_view(tab):
    m = Mutator(128)
    m.globals.cells = m.from_python(list(range(40)))
    stepper = m.collect().steps("frames").seek("is over")
    tab.page.set_viewport_size({"width": 700, "height": 600})
    tab.page.set_content(stepper.html())
    boxes, objects = tab.page.locator(".cgc-object"), len(list(m.objects()))
    before = boxes.count()
    assert before < objects
    tab.page.locator(".cgc-canvas").evaluate("pane => pane.scrollTo(pane.scrollWidth, 0)")
    expect(boxes).not_to_have_count(before)
    tab.page.locator(".cgc-zoom").click()
    expect(boxes).to_have_count(objects)


def test_a_long_strip_is_filled_in_as_it_is_scrolled_into_view(tab):
    m = Mutator(128)
    m.globals.cells = m.from_python(list(range(40)))
    m.record()
    tab.page.set_content(m.steps(panels=["memory"]).html())
    last = tab.page.locator(f".cgc-word[data-address='{m.globals.cells.address}']")
    expect(last).to_have_count(0)
    tab.page.locator(".cgc-words").evaluate("row => row.scrollTo(row.scrollWidth, 0)")
    expect(last).to_have_attribute("data-word", str(m.mem[m.globals.cells.address]))


def test_without_the_graph_the_strips_come_before_the_source(tab):
    m, _ = back_pointer()
    tab.page.set_content(m.collect().steps(panels=["memory", "source"]).html())
    strips, source = (tab.page.locator(x).bounding_box() for x in (".cgc-memory", ".cgc-source"))
    assert 0 <= source["y"] - (strips["y"] + strips["height"]) < 13
    expect(tab.page.locator(".cgc-source .cgc-body > *").first).to_be_in_viewport(ratio=1)
