"""The header decoder: type a word, and see its size, colour and tag."""

from typing import Any

import ipywidgets as w

from certigc_lab.errors import InputError, brief
from certigc_lab.machine import (
    CLOSURE_TAG,
    DOUBLE_TAG,
    FORWARDED,
    STRING_TAG,
    Word,
    colour_of,
    is_no_scan,
    make_header,
    size_of,
    tag_of,
)
from certigc_lab.trace.narration import count
from certigc_lab.views import palette
from certigc_lab.views.templates import render_template

_EXAMPLES = {
    "A pair": make_header(2, 0),
    "A string": make_header(2, STRING_TAG),
    "A float": make_header(1, DOUBLE_TAG),
    "A long array": make_header(1000, 0),
}
_COLOURS = ("white", "grey", "blue", "black")
_KINDS = {CLOSURE_TAG: "A closure", STRING_TAG: "A string", DOUBLE_TAG: "A float"}


class HeaderDecoder(w.VBox):  # type: ignore[misc]
    """`entry.value` is the text that was typed, and `view.value` the HTML that answers it."""

    def __init__(self, text: str) -> None:
        self.entry = w.Text(text, description="header", style={"description_width": "auto"})
        self.view = w.HTML(_decode(text))
        self.examples = [self._example(*example) for example in _EXAMPLES.items()]
        controls = w.HBox([self.entry, *self.examples], layout={"flex_flow": "row wrap"})
        super().__init__([controls, self.view])
        self.entry.observe(self._show, "value")

    def _example(self, label: str, header: Word) -> w.Button:
        button = w.Button(description=label, layout={"width": "auto"})
        button.on_click(lambda _: setattr(self.entry, "value", hex(header)))
        return button

    def _show(self, change: object) -> None:
        try:
            self.view.value = _decode(self.entry.value)
        except InputError as error:
            self.view.value = render_template("error.html", name="No header", message=str(error))

    def _repr_mimebundle_(self, **kwargs: Any) -> Any:
        note = "<p>In a running notebook, you can type a header of your own here.</p>"
        fallback = {"text/html": self.view.value + note, "text/plain": "<header decoder>"}
        return super()._repr_mimebundle_(**kwargs) | fallback


def header_decoder(header: Word = _EXAMPLES["A pair"]) -> HeaderDecoder:
    """A control that takes a header apart as it is typed. It starts with `header`."""
    if type(header) is not int:
        raise InputError(f"A header is a whole number, such as 0x800, not {brief(header)}.")
    return HeaderDecoder(hex(header))


def _parse(text: str) -> Word:
    try:
        word = int(text, 10 if text.strip().isdecimal() else 0)  # base 0 refuses leading zeros
    except ValueError:
        raise InputError(
            f"{brief(text)} cannot be read as a word. Write it in hexadecimal (`0x8fc`), "
            "in decimal (`2300`) or in binary (`0b100011111100`)."
        ) from None
    if not 0 <= word < 2**64:
        raise InputError(f"A header has 64 bits, so it is from 0 to 2**64 - 1, not {brief(word)}.")
    return word


def _decode(text: str) -> str:
    header = _parse(text)
    bits, colour = f"{header:064b}", colour_of(header)
    parts = [
        ("size", bits[:54], f"{size_of(header):,}"),
        ("colour", bits[54:56], f"{colour}, {_COLOURS[colour]}"),
        ("tag", bits[56:], str(tag_of(header))),
    ]
    return render_template(
        "decoder.html",
        header=hex(header),
        parts=parts,
        fills=palette.OBJECT_FILLS,
        ink=palette.INK,
        meaning=_meaning(header),
    )


def _meaning(header: Word) -> str:
    size = size_of(header)
    if header == FORWARDED:
        return "No object has this header. The collector uses it to mark one that it has copied."
    if size == 0:
        return "No object has this header, because every object has at least one field."
    contents = (
        "The tag is 251 or more, so the fields are raw bits, which the collector never follows."
        if is_no_scan(header)
        else "The tag is below 251, so each field is a value: an integer or a pointer."
    )
    kind = _KINDS.get(tag_of(header), "An object")
    return f"{kind} of {count(size, 'field')}: {1 + size:,} words with its header. {contents}"
