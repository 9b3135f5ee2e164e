"""The player on a page of its own, with no kernel."""

import contextlib

import numpy as np
import pytest
from samples import DATA, NAMED, NASTY, SCENARIOS, back_pointer

from certigc_lab import HYBRID, MUSEUM, TWO_SPACE, Mutator, verify
from certigc_lab.cli import main
from certigc_lab.machine import WORD
from certigc_lab.mutator.watch import Observer
from certigc_lab.scenarios.replay import Player, settings
from certigc_lab.views.playback import PANELS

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
