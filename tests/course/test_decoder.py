"""The header decoder, driven as a reader drives it."""

import html
import re

import pytest

from certigc_lab import Mutator, header_decoder
from certigc_lab.errors import InputError


def words_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def typed(text):
    decoder = header_decoder()
    decoder.entry.value = text
    return words_of(decoder.view.value)


@pytest.mark.parametrize("text", ["0xe05", " 0XE05 ", "3589", "03589", "0b11_10_00000101"])
def test_each_part_stands_under_its_bits(text):
    shown = typed(text)
    assert f"{'0' * 52}11 size 3 2 bits 10 colour 2, blue 8 bits 00000101 tag 5" in shown
    assert "An object of 3 fields: 4 words" in shown


def test_it_decodes_a_header_from_the_heap():
    string = Mutator(nursery=8).from_python(b"eight by")
    assert "A string of 2 fields" in words_of(header_decoder(string.header).view.value)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("0x4fa", "each field is a value"),
        ("0x4fb", "raw bits"),
        ("0", "mark one that it has copied"),
        ("0xfc", "at least one field"),
        (hex(2**64 - 1), f"size {2**54 - 1:,}"),
    ],
)
def test_the_edges(text, meaning):
    assert meaning in typed(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "cannot be read"),
        ("8fc", "0x8fc"),
        ("1.5", "cannot be read"),
        ("-1", "64 bits"),
        (hex(2**64), "64 bits"),
        pytest.param("9" * 5000, "No header", id="5000 digits"),
    ],
)
def test_bad_text_gets_a_short_message_in_place_of_the_bits(text, cause):
    shown = typed(text)
    assert cause in shown
    assert "colour" not in shown
    assert len(shown) < 200


def test_typed_text_stays_text_and_can_be_corrected():
    decoder = header_decoder()
    decoder.entry.value = "<i>7</i>"
    assert "&lt;i&gt;7" in decoder.view.value
    assert decoder.entry.value == "<i>7</i>"
    decoder.entry.value = "0x400"
    assert "An object of 1 field:" in words_of(decoder.view.value)


@pytest.mark.parametrize("header", ["0x800", 1.5, True, None, -1, 2**64])
def test_a_bad_argument_is_refused(header):
    with pytest.raises(InputError, match="A header"):
        header_decoder(header)


def test_an_example_button_types_its_header():
    decoder = header_decoder()
    next(button for button in decoder.examples if button.description == "A float").click()
    assert decoder.entry.value == "0x4fd"
    assert "A float of 1 field" in words_of(decoder.view.value)


def test_without_widgets_the_decoded_header_still_shows():
    bundle = header_decoder(0x8FC)._repr_mimebundle_()
    assert "application/vnd.jupyter.widget-view+json" in bundle
    assert "tag 252" in words_of(bundle["text/html"])
