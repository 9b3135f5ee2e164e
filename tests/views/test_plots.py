"""What a page gets of a plot."""

import html
import re

from matplotlib.figure import Figure

from certigc_lab import HYBRID, PAPER, plot
from certigc_lab.measure import LISTS, STORES, measure, sweep


def alt(figure):
    return html.unescape(re.search(r'alt="(.*?)"', figure._repr_html_())[1])


def test_a_plot_s_text_gives_its_axes_series_and_numbers():
    found = sweep(nursery=[32, 64], collector={"a": PAPER, "_b": HYBRID}, workload=LISTS, size=100)
    said = alt(plot(found))
    assert "Cost (work per word allocated) against Nursery (words): a, " in said
    first, last = found.column("cost", collector="_b")
    assert re.search(f"_b, (rises|falls) from {first:.3g} at 32 to {last:.3g} at 64", said)


def test_a_run_s_text_gives_its_bars_and_its_longest_pause():
    run = measure(STORES, size=2000, nursery=64)
    said = alt(plot(run))
    assert f"{run.generations.column('collections')[0]} for g0" in said
    assert f"to {max(pause.work for pause in run.pauses):,} at 100" in said


def test_a_figure_of_one_s_own_is_described_as_it_is_when_shown():
    figure = Figure()
    axes = figure.add_subplot(xlabel="n", ylabel='"height"')
    assert plot(figure) is figure
    axes.plot([0, 1, 2, 3, 4], [1, 9, float("nan"), -4, 2])
    axes.plot([0, 3], [5, 5], label="flat")
    assert alt(figure) == (
        'A plot. "height" against n: goes from 1 at 0 to 2 at 4, highest 9 at 1, lowest -4 at 3; '
        "flat, 5 throughout."
    )
