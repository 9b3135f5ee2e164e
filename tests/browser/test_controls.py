"""The displays of the header decoder and of sliders, in a file with no kernel."""

import pytest
from accessibility import serious_violations
from playwright.sync_api import expect

from certigc_lab import Mutator, header_decoder, slider, table
from certigc_lab.errors import InputError

TYPED = {
    "0x4fa": "each field is a value",
    "0x4fb": "raw bits",
    "0x400": "An object of 1 field:",
    "0": "mark one that it has copied",
    "0xfc": "at least one field",
    hex(2**64 - 1): f"size {2**54 - 1:,}",
}
REFUSED = {
    "": "cannot be read",
    "8fc": "0x8fc",
    "1.5": "cannot be read",
    "<i>7</i>": "cannot be read",
    "-1": "64 bits",
    hex(2**64): "64 bits",
    "9" * 5000: "64 bits",
}


@pytest.fixture
def show(tab, tmp_path):
    def show(*controls):
        file = tmp_path / "page.html"
        body = "".join(control._repr_html_() for control in controls)
        file.write_text(f'<!doctype html><meta charset="utf-8">{body}', encoding="utf-8")
        tab.page.goto(file.as_uri())
        expect(tab.page.locator(".cgc-still")).to_have_count(0)
        return tab.page

    return show


def test_the_decoder_takes_apart_what_is_typed_or_says_why_not(show):
    page = show(header_decoder(0x8FC))
    entry, decoder = page.get_by_label("header"), page.locator(".cgc-decoder")
    expect(decoder).to_contain_text("A string of 2 fields")
    for text, cause in REFUSED.items():
        entry.fill(text)
        expect(decoder).to_contain_text(cause)
        expect(decoder).not_to_contain_text("colour")
    for text in ("0xe05", " 0XE05 ", "3589", "03589", "0b11_10_00000101"):
        entry.fill("")
        entry.fill(text)
        expect(decoder.locator(".cgc-bits > div")).to_have_text(
            [f"54 bits{'0' * 52}11size 3", "2 bits10colour 2, blue", "8 bits00000101tag 5"]
        )
        expect(decoder).to_contain_text("An object of 3 fields: 4 words")
    for text, meaning in TYPED.items():
        entry.fill(text)
        expect(decoder).to_contain_text(meaning)
    page.get_by_role("button", name="A float").click()
    expect(entry).to_have_value("0x4fd")
    expect(decoder).to_contain_text("A float of 1 field")
    assert serious_violations(page, ".cgc-live") == []


def test_a_slider_opens_at_its_start_and_its_label_stays_text(show):
    page = show(slider("<i>n", {n: table([{"square": n * n}]) for n in (2, 3, 4)}, start=3))
    expect(page.locator("td")).to_have_text("9")
    page.get_by_label("<i>n").press("ArrowRight")
    expect(page.locator("td")).to_have_text("16")
    assert serious_violations(page, ".cgc-live") == []


def test_browsing_past_the_saved_collections_says_to_run_the_cell(show):
    m = Mutator(4)
    for _ in range(9):
        m.collect()
    page = show(m.browse())
    page.get_by_role("slider").press("End")
    expect(page.get_by_text("Only the first 8 are saved. Run this cell")).to_be_visible()
    page.get_by_role("slider").press("ArrowLeft")
    expect(page.locator("img").first).to_be_visible()


@pytest.mark.parametrize(
    ("displays", "start", "cause"),
    [({}, None, "dictionary"), ({1: 2}, None, "pictures and"), ({1: table([])}, 2, "has no 2")],
)
def test_a_bad_slider_is_refused(displays, start, cause):
    with pytest.raises(InputError, match=cause):
        slider("n", displays, start=start)
