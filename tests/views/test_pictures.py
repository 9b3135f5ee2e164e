"""Static pictures. None of them needs Graphviz's own programs."""

import base64
import math
import re
from xml.etree import ElementTree

import pytest
from samples import NAMED, NASTY, SCENARIOS, back_pointer

from certigc_lab import HYBRID, PAPER, TWO_SPACE, Mutator
from certigc_lab.errors import InputError
from certigc_lab.trace.snapshot import Snapshot
from certigc_lab.views import palette
from certigc_lab.views.diagram import heap_diagram
from certigc_lab.views.layout import arrow_id, lay_out


@pytest.fixture(autouse=True)
def no_dot(monkeypatch):
    monkeypatch.setenv("PATH", "")


def words(picture):
    return "".join(ElementTree.fromstring(picture.svg).itertext()).replace("\xa0", " ")


@pytest.mark.parametrize("collector", [PAPER, TWO_SPACE, HYBRID], ids=lambda c: c.expression)
@pytest.mark.parametrize("scenario", SCENARIOS[:18], ids=lambda scenario: scenario.name)
def test_every_object_is_drawn_and_nothing_is_printed(scenario, collector, capfd):
    m = Mutator.replay(scenario, collector=collector)
    drawn = words(m.picture())
    assert all(pointer.location in drawn for pointer in m.objects())
    assert "g0" in words(m.memory()) + words(m.separation())
    assert all(words(p) for c in m.history[-1:] for p in c.pictures.values())
    assert capfd.readouterr() == ("", "")


def test_the_legend_shows_only_what_is_in_the_picture():
    m, _ = back_pointer()
    drawn = words(m.picture())
    assert "back pointer" in drawn
    assert "remembered field" in drawn
    assert "garbage" not in drawn
    m.alloc(0, 1)
    assert "garbage" in words(m.picture())


def test_a_collection_has_a_picture_for_each_generation_that_it_touched():
    m = Mutator.replay(NAMED["promotion-of-an-unmoved-field"])
    cascade = next(c for c in m.history if len(c.stages) == 2)
    assert list(cascade.pictures) == ["Before", "After g0 → g1", "After g1 → g2"]
    assert "the vertex map" in words(cascade.isomorphism())
    browser = m.browse()
    browser.slider.value = cascade.number
    assert "After g1 → g2" in browser._repr_html_()


def test_names_and_strings_show_as_typed():
    m = Mutator(16)
    f = m.frame(NASTY, title=NASTY + "!")
    f[NASTY] = m.from_python(f"({NASTY})".encode())
    drawn = words(m.picture())
    assert all(text in drawn for text in (f"{NASTY} → {NASTY}", NASTY + "!", f"({NASTY})"))
    assert NASTY in words(m.separation())
    assert m.steps().html(NASTY).count("</script>") == 2


def test_a_large_heap_gets_a_summary_that_says_what_it_left_out():
    m = Mutator(2**16, record=False)
    m.globals.cells = m.from_python(list(range(5_000)))
    summary = words(m.picture())
    assert "15,000 of 65,536 words" in summary
    assert "left out" in summary
    assert "Only 4 objects near" in words(m.picture(around=m.globals.cells))


def test_any_step_is_saved_as_svg_or_png_and_the_whole_as_html(tmp_path):
    stepper = back_pointer()[0].collect().steps().seek("is copied")
    for name in ("step.svg", "step.png", "all.html"):
        stepper.save(tmp_path / name)
    assert "★ cell" in (tmp_path / "step.svg").read_text(encoding="utf-8").replace("&#160;", " ")
    assert (tmp_path / "step.png").read_bytes().startswith(b"\x89PNG")
    assert "cgc-playback" in (tmp_path / "all.html").read_text(encoding="utf-8")
    with pytest.raises(InputError, match=r"\.svg, \.png"):
        stepper.save(tmp_path / "step.gif")


def test_each_widget_has_a_static_picture_to_fall_back_on():
    m, _ = back_pointer()
    data, _ = m.steps()._repr_mimebundle_()
    assert "<img" in data["text/html"]
    assert "<img" in m.browse()._repr_html_()


def test_alternative_text_says_what_points_where_and_what_is_garbage():
    m, _ = back_pointer()
    m.alloc(0, 99)
    said = m.picture().description
    assert re.search(r"Garbage: \w+ at g0\+3\.", said)
    assert "Back pointers: field 0 of ref at g1+1 to cell at g0+1." in said
    assert "ref at g1+1: points to cell" in said
    assert f'alt="{said}"' in m._repr_html_()


def test_alternative_text_is_bounded_and_stays_text():
    m = Mutator(400)
    m.frame("xs", title=NASTY).xs = m.from_python(list(range(35)))
    for i in range(40):
        m.alloc(0, i)
    assert re.search(r"and \d+ more\.$", m.picture().description)
    assert len(m.picture().description) < 1000
    assert NASTY in m.picture().description
    assert NASTY not in m._repr_html_()


def test_only_a_page_gets_dark_colours_and_names_stay_dark_on_their_fills():
    picture = back_pointer()[0].picture()
    shown = base64.b64decode(picture.image.uri.partition(",")[2]).decode()
    assert palette.DARK[palette.PAPER] in shown
    assert palette.DARK[palette.PAPER] not in picture.svg
    kept = {
        e.text.strip() for e in ElementTree.fromstring(shown).iterfind(".//*[@class='on-fill']")
    }
    assert kept == {"ref", "g1+1", "cell", "g0+1"}


def test_an_entry_s_arrowhead_is_clear_of_the_back_pointer_s_tail():
    diagram = heap_diagram(Snapshot.of(back_pointer()[0].thread))
    routes = lay_out(diagram, 8, 280).arrows
    by_kind = {arrow.kind: routes[arrow_id(arrow)] for arrow in diagram.arrows}
    assert math.dist(by_kind["remembered"][-2:], by_kind["back"][:2]) >= 8


def bars(picture):
    outlines = re.findall(f'fill="none" stroke="{palette.MUTED}" points="(.*?)"', picture.svg)
    xs = [[float(point.split(",")[0]) for point in points.split()] for points in outlines]
    return [max(x) - min(x) for x in xs]


def test_occupancy_is_to_scale_or_says_that_it_is_not():
    m = Mutator(3)
    f = m.frame("cell")
    for i in range(70):
        f.cell = m.alloc(0, i, f.cell)
        m.collect()
        if i == 2:
            assert bars(m.occupancy()) == pytest.approx([96, 192, 384], abs=3)
            assert "scale" not in words(m.occupancy())
    assert bars(m.occupancy()) == pytest.approx([384] * len(m.generations), abs=3)
    assert "Not to scale" in words(m.occupancy())


@pytest.mark.parametrize("record", [True, False])
def test_a_collection_says_so_when_nothing_moved(record):
    m = Mutator(12, record=record)
    m.frame("x").x = m.alloc(0, 1)
    assert "Nothing moved" not in m.collect()._repr_html_()
    assert "Nothing moved: the nursery held no objects." in m.collect()._repr_html_()
    m.alloc(0, 2)
    assert "Nothing moved" not in m.collect()._repr_html_()  # its garbage was freed


@pytest.mark.parametrize("record", [True, False])
def test_a_store_since_the_last_collection_shows_that_no_cell_was_run_twice(record):
    m = Mutator(12, record=record)
    f = m.frame("x")
    f.x = m.alloc(0, 1)
    m.collect()
    assert "twice" in m.collect()._repr_html_()
    m.update(f.x, 0, f.x)
    assert "twice" not in m.collect()._repr_html_()


def test_a_history_says_how_long_it_is_when_an_index_misses():
    m = Mutator(12)
    m.collect()
    with pytest.raises(IndexError, match="recorded collections is 1"):
        m.history[1]
