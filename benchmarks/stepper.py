"""How fast the stepper appears and steps, how large it is, and how fast a large heap is shown."""

import os
import shutil
import statistics
import sys
import time

from playwright.sync_api import Page, sync_playwright

from certigc_lab import Mutator
from certigc_lab.mutator.values import Value
from certigc_lab.views.playback import PRESETS

REPEATS = 7
LEAST_SAMPLES = 100
LIMIT_MS = 16  # for a step, at the 95th percentile: one frame of a 60 Hz screen

# Reading a height makes the browser do the layout that a step has caused.
MOUNT = """() => {
    const old = document.querySelector('.cgc').player, start = performance.now();
    const text = document.querySelector('.cgc-playback').textContent;
    old.remove();
    new old.constructor(document.body, JSON.parse(text)).node.offsetHeight;
    return performance.now() - start;
}"""
STEP = """() => {
    const { player } = document.querySelector('.cgc');
    return [1, -1].flatMap((way) => player.stops.slice(1).map(() => {
        const start = performance.now();
        player.move(way);
        player.node.offsetHeight;
        return performance.now() - start;
    }));
}"""


def forty_objects() -> Mutator:
    """A tree of 31 objects, and 9 of garbage."""
    m = Mutator(128)

    def tree(depth: int) -> Value:
        return m.alloc(0, tree(depth - 1), tree(depth - 1)) if depth else 0

    m.globals.tree = tree(5)
    for i in range(9):
        m.alloc(0, i)
    return m


def appearing(page: Page) -> list[str]:
    """From the call of `collect` to the player on the screen, and then each step.

    The result is the presets whose steps are too slow.
    """
    slow = []
    for preset in PRESETS:
        python = []
        for _ in range(REPEATS):
            m = forty_objects()
            start = time.perf_counter()
            stepper = m.collect().steps(preset)
            stepper._repr_mimebundle_()
            python.append(1000 * (time.perf_counter() - start))
        page.goto("about:blank")
        page.set_content(stepper.html())
        browser = [page.evaluate(MOUNT) for _ in range(REPEATS)]
        steps: list[float] = []
        while len(steps) < LEAST_SAMPLES:  # a new player each time, so nothing is drawn already
            page.evaluate(MOUNT)
            steps += page.evaluate(STEP)
        p95 = statistics.quantiles(steps, n=20)[-1]
        slow += [preset] * (p95 >= LIMIT_MS)
        print(
            f"{preset:17} appears in {statistics.median(python):3.0f} ms of Python and "
            f"{statistics.median(browser):3.0f} ms of browser; a step takes "
            f"{statistics.median(steps):4.1f} ms, {p95:4.1f} ms at the "
            f"95th percentile and {max(steps):4.1f} ms at worst"
        )
    return slow


def sizes() -> None:
    """The data that the browser is sent, for a run that keeps making short lists."""
    for steps in (2_000, 20_000):
        m = Mutator(16, record=steps)
        f = m.frame("cells")
        for i in range(steps // 8):
            f.cells = m.alloc(0, i, f.cells if i % 4 else 0)
        stepper = m.steps()
        print(f"{stepper.length:6,} steps: {len(stepper.playback.encode()) / 1000:,.0f} kB")


def summaries() -> None:
    """The pictures of a heap of a million objects."""
    m = Mutator(3 * 10**6, record=False)
    cell: Value = 0
    for i in range(10**6):
        cell = last = m.thread.alloc(0, i, cell)
    for name, around in (("occupancy", None), ("neighbourhood", last)):
        start = time.perf_counter()
        m.picture(around=around)._repr_html_()
        print(f"{name} of a million objects: {1000 * (time.perf_counter() - start):.0f} ms")


if __name__ == "__main__":
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=os.environ.get("CHROMIUM") or shutil.which("chromium"),
            args=["--disable-background-networking", "--disable-component-update"],
        )
        slow = appearing(chromium.new_page(viewport={"width": 1280, "height": 720}))
    sizes()
    summaries()
    if slow:
        sys.exit(f"A step takes {LIMIT_MS} ms or more at the 95th percentile in: {', '.join(slow)}")
