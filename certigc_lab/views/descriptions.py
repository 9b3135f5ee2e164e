"""What a picture shows, in words, for a reader who cannot see it."""

from collections.abc import Iterable

from certigc_lab.trace.data import COPY, ORIGINAL
from certigc_lab.views.diagram import Box, Diagram

_SPOKEN = {
    "→": "points to",
    "⇢": "forwarded to",
    ORIGINAL: "the original ",
    COPY: " (the copy)",
    " ?": " (no object)",
}


def listed(parts: Iterable[str], most: int = 600) -> str:
    """As many parts as fit in about `most` characters, and a count of the rest."""
    kept: list[str] = []
    parts = list(parts)
    for part in parts:
        if kept and len(part) > most:
            return f"{'; '.join(kept)}; and {len(parts) - len(kept):,} more"
        kept.append(part if len(part) <= most else f"{part[:most]}…")
        most -= len(part) + 2
    return "; ".join(kept)


def describe(diagram: Diagram, faded: str) -> str:
    """Sentences for what stands out, and then for each box. `faded` says what a faded box is."""
    boxes = diagram.boxes
    kinds = {
        "At fault": [_row(box, row) for box in boxes.values() for row in sorted(box.blamed)],
        faded.capitalize(): [_name(box) for box in boxes.values() if box.faded],
        "Marked black": [_name(box) for box in boxes.values() if box.black],
        "Back pointers": [
            f"{_row(boxes[a.tail], a.tail_row)} to {_name(boxes[a.head])}"
            for a in diagram.arrows
            if a.kind == "back"
        ],
        "The vertex map": [
            f"{_name(boxes[a.tail])} to {_name(boxes[a.head])}"
            for a in diagram.arrows
            if a.kind == "maps"
        ],
    }
    sentences = [f"{kind}: {listed(parts, 200)}." for kind, parts in kinds.items() if parts]
    contents = []
    for group, (title, _) in diagram.groups.items():
        for i, box in enumerate(box for box in boxes.values() if box.group == group):
            where = f"under “{title}”, " * (i == 0)
            caption = f" ({box.caption})" * bool(box.caption)
            contents.append(f"{where}{_name(box)}{caption}: {', '.join(box.rows) or 'empty'}")
    if contents:
        sentences.append(f"Contents: {listed(map(_spoken, contents))}.")
    return " ".join(_spoken(" ".join(sentences)).split())


def _name(box: Box) -> str:
    if box.kind == "remset":
        return f"the remembered set of {box.group}"
    located = box.place.startswith(("g", "0x"))  # a vertex has no address, and shows its tag there
    return " at ".join(filter(None, (box.title, box.place * located))) or box.kind


def _row(box: Box, row: int) -> str:
    if row < 0:
        return f"the header of {_name(box)}"
    return f"{ {'frame': 'slot', 'remset': 'entry'}.get(box.kind, 'field') } {row} of {_name(box)}"


def _spoken(text: str) -> str:
    for sign, words in _SPOKEN.items():
        text = text.replace(sign, words)
    return text
