"""Pictures of memory itself: a strip of words for each space."""

from collections.abc import Iterator
from typing import NamedTuple

from certigc_lab.machine import FORWARDED, WORD, Address, Frame, ThreadInfo, survey, words
from certigc_lab.machine.structs import THREAD_INFO
from certigc_lab.spec.separation import FOCUS, REST, focused, regions
from certigc_lab.trace.data import COPY, Placement
from certigc_lab.trace.snapshot import Snapshot
from certigc_lab.views import dot, palette
from certigc_lab.views.descriptions import listed
from certigc_lab.views.diagram import Sketcher, object_fill, shorten
from certigc_lab.views.dot import cell, table, text
from certigc_lab.views.heaps import heap_picture, is_drawable
from certigc_lab.views.picture import Picture

_WORDS_IN_A_ROW = 14
_MOST_WORDS = 400


class _Word(NamedTuple):
    address: Address
    content: str
    below: str
    fill: str = palette.PAPER
    bold: bool = False
    above: str = ""


def memory_picture(
    snapshot: Snapshot, *, raw: bool = False, conjuncts: bool = False, focus: Address | None = None
) -> Picture:
    """The words of each space: decoded, or `raw` in hexadecimal beside their addresses.

    With `conjuncts`, all of the machine's memory, coloured by the conjunct that owns each word.
    The object at `focus` is then split off from the rest of the graph.
    """
    if not is_drawable(snapshot) or sum(s.size - s.free for s in snapshot.spaces) > _MOST_WORDS:
        return heap_picture(Snapshot(snapshot.mem, snapshot.objects, [], complete=False))
    sketcher = Sketcher(snapshot)
    for holder in snapshot.holders:
        sketcher.add_holder(holder)
    for placement in snapshot.objects.values():
        sketcher.add_object(placement)
    strips = list(_outside(sketcher)) if conjuncts else []
    strips += [(f"g{s.generation}", list(_space(sketcher, s, raw))) for s in snapshot.spaces]
    if snapshot.variables and not conjuncts:
        held = [
            _Word(v.address, sketcher.root_text(v.address), sketcher.variable_name(v))
            for v in snapshot.variables
        ]
        strips.append(("variables", held))
    owned = regions(snapshot.mem, collecting=snapshot.context.collecting) if conjuncts else []
    fills = palette.CONJUNCT_FILLS
    if focus is not None:
        owned = focused(
            owned, focus - WORD, focus + words.size_of(snapshot.mem[focus - WORD]) * WORD
        )
        fills = fills | {FOCUS: palette.VERMILION + "99", REST: fills["graph"]}
    owners = {}
    rows: list[str] = []
    for title, strip in strips:
        for i, word in enumerate(strip):
            for start, end, conjunct in owned:
                if start <= word.address < end:
                    owners[conjunct] = fills[conjunct]
                    strip[i] = word._replace(fill=owners[conjunct])
        per_row = _WORDS_IN_A_ROW - 4 * raw
        per_row += len(strip) == per_row + 1  # the marker past the end needs no row of its own
        for first in range(0, len(strip), per_row):
            heading = cell(text("" if first else f"{title} ", bold=True), align="right")
            rows += [cell("", height=6)] * bool(rows) + _rows(
                heading, strip[first : first + per_row]
            )
    graph = dot.new_graph()
    if owners:
        keys = "".join(cell(text(f" {name} ", 12), bgcolor=fill) for name, fill in owners.items())
        legend = table([keys], cellspacing=4, cellpadding=2)
        graph.attr(label=f"<{legend}>", labelloc="b")
    graph.node("memory", f"<{table(rows, color=palette.MUTED)}>")
    what = "coloured by the conjunct that owns each" if conjuncts else "of each space"
    said = [
        f"{title}: {', '.join(word.content for word in strip if word.content.strip()) or 'empty'}"
        for title, strip in strips
    ]
    for start, end, conjunct in owned:
        if snapshot.generation(start) is not None:
            said.append(f"{conjunct} owns {snapshot.place(start)} up to {snapshot.place(end)}")
    return Picture(graph.source, f"the words of memory, {what}. {listed(said)}")


def _rows(heading: str, strip: list[_Word]) -> list[str]:
    rows = [
        "".join(
            cell(text(word.above, 11, palette.BLUE, bold=True), align="left") for word in strip
        ),
        "".join(
            cell(
                text(f" {word.content} ", bold=word.bold),
                bgcolor=word.fill,
                border=1,
                width=max(44, 8 * len(word.content)),  # Graphviz underestimates digits
                height=24,
            )
            if word.address
            else cell("")
            for word in strip
        ),
        "".join(cell(text(word.below, 11, palette.MUTED)) for word in strip),
    ]
    return [first + row for first, row in zip((cell(""), heading, cell("")), rows, strict=True)]


def _space(sketcher: Sketcher, space: survey.Extent, raw: bool) -> Iterator[_Word]:
    snapshot, mem = sketcher.snapshot, sketcher.snapshot.mem
    allocating = (
        not snapshot.context.collecting and space.start <= mem[THREAD_INFO] <= space.rem_limit
    )
    markers = [("alloc" if allocating else "next", space.next), ("limit", space.limit)]
    markers += [("rem_limit", space.rem_limit)] * (space.limit < space.rem_limit)
    owners = {at: p for p in snapshot.objects.values() for at in (p.address - WORD, *p.fields)}
    address = space.start
    while address <= min(space.rem_limit, mem.end - WORD):
        above = "↓" + ", ".join(name for name, at in markers if at == address)
        below = f"{address:#x}" if raw else f"+{(address - space.start) // WORD}"
        word = _Word(address, "", below, above=above * (len(above) > 1))
        if address == space.rem_limit:
            word = word._replace(address=0, below="")
        elif address in owners:
            owner = owners[address]
            is_header = address < owner.address
            content = f"{mem[address] % 2**64:#x}" if raw else _decode(sketcher, address, owner)
            fill = object_fill(owner) + "55" * (not is_header)
            word = word._replace(content=content, fill=fill, bold=is_header)
        elif address >= space.limit:
            entry = mem[address]
            content = f"{entry:#x}" if raw else sketcher.labels.get(entry, snapshot.place(entry))
            word = word._replace(content=content, fill=palette.CONJUNCT_FILLS["heap management"])
        elif space.size > _WORDS_IN_A_ROW:
            end = min([at for at in (*owners, space.next, space.limit) if at > address])
            if end - address > 2 * WORD:
                word = word._replace(content=f"{(end - address) // WORD:,} free")
                address = end - WORD
        yield word
        address += WORD


def _decode(sketcher: Sketcher, address: Address, owner: Placement) -> str:
    snapshot, word = sketcher.snapshot, sketcher.snapshot.mem[address]
    if address < owner.address:
        name = shorten(snapshot.name(owner))
        if word == FORWARDED:
            return f"★ {name}"
        name += COPY * owner.is_copy(snapshot.objects)
        black = " black" * (words.colour_of(word) == words.BLACK)
        return f"{name} {words.size_of(word)}|{words.tag_of(word)}{black}"
    if address in snapshot.pointer_fields(owner):
        return sketcher.slot_text(address, owner)
    if snapshot.is_marked(owner):
        return ""
    if owner.tag == words.STRING_TAG:
        data = (word % 2**64).to_bytes(WORD, "little")
        return "".join(chr(b) if 32 <= b < 127 else "·" for b in data)
    return repr(words.unpack_float(word)) if owner.tag == words.DOUBLE_TAG else f"{word % 2**64:#x}"


def _outside(sketcher: Sketcher) -> Iterator[tuple[str, list[_Word]]]:
    """thread_info, the frames and the outliers."""
    snapshot, mem = sketcher.snapshot, sketcher.snapshot.mem

    def struct(start: Address, fields: list[str]) -> list[_Word]:
        return [
            _Word(
                at,
                snapshot.place(mem[at]) if mem[at] >= THREAD_INFO else str(mem[at]),
                name.removesuffix("_address"),
            )
            for at, name in zip(range(start, mem.end, WORD), fields, strict=False)
        ]

    yield "ti", struct(THREAD_INFO, ThreadInfo.field_names())
    for kind, title in (("frame", "frames"), ("outlier", "outliers")):
        strip = []
        for holder in snapshot.holders:
            if holder.kind == kind:
                strip += struct(holder.address, Frame.field_names()) if kind == "frame" else []
                strip += [
                    _Word(slot, sketcher.value_text(mem[slot]), shorten(name))
                    for slot, name in holder.slots.items()
                ]
        if strip:
            yield title, strip
