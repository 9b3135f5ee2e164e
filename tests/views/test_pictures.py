"""Static pictures. None of them needs Graphviz's own programs."""

from xml.etree import ElementTree

import pytest
from samples import NAMED, NASTY, SCENARIOS, back_pointer

from certigc_lab import HYBRID, PAPER, TWO_SPACE, Mutator
from certigc_lab.errors import InputError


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
    assert "After g1 → g2" in browser.children[1].value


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
    assert "<svg" in data["text/html"]
    assert "<svg" in m.browse()._repr_mimebundle_()["text/html"]
