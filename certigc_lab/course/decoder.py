"""The header decoder: type a word, and see its size, colour and tag."""

import traitlets

from certigc_lab.errors import InputError, brief
from certigc_lab.machine import (
    CLOSURE_TAG,
    DOUBLE_TAG,
    NO_SCAN_TAG,
    STRING_TAG,
    Word,
    colour_of,
    make_header,
    size_of,
    tag_of,
)
from certigc_lab.views import palette
from certigc_lab.views.live import Live

_EXAMPLES = {
    "A pair": make_header(2, 0),
    "A string": make_header(2, STRING_TAG),
    "A float": make_header(1, DOUBLE_TAG),
    "A long array": make_header(1000, 0),
}
_FACTS = {
    "examples": {name: hex(header) for name, header in _EXAMPLES.items()},
    "kinds": {CLOSURE_TAG: "A closure", STRING_TAG: "A string", DOUBLE_TAG: "A float"},
    "noScan": NO_SCAN_TAG,
    "fills": palette.OBJECT_FILLS,
    "ink": palette.INK,
}


class HeaderDecoder(Live):
    """It opens on the header `text`. The decoding is in decoder.js, so it needs no kernel."""

    _advice = "Run this cell to type a header of your own."

    text = traitlets.Unicode().tag(sync=True)
    facts = traitlets.Dict(_FACTS).tag(sync=True)

    def _still(self) -> str:
        word = int(self.text, 16)
        return (
            f"The header {word:#x} has size {size_of(word):,}, colour {colour_of(word)} "
            f"and tag {tag_of(word)}."
        )

    def __repr__(self) -> str:
        return "<header decoder>"


def header_decoder(header: Word = _EXAMPLES["A pair"]) -> HeaderDecoder:
    """A control that takes a header apart as it is typed. It starts with `header`."""
    if type(header) is not int or not 0 <= header < 2**64:
        raise InputError(
            f"A header is a whole number from 0 to 2**64 - 1, such as 0x800, not {brief(header)}."
        )
    return HeaderDecoder("decoder", text=hex(header))
