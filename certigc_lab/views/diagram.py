"""A heap as boxes and arrows, before anything has been laid out."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from certigc_lab.machine import WORD, Address, Word, survey, words
from certigc_lab.mutator.convert import CONS_TAG, EMPTY_LIST_TAG, EMPTY_TUPLE_TAG
from certigc_lab.trace.data import COPY, ORIGINAL, Holder, Placement, Variable
from certigc_lab.trace.snapshot import Snapshot
from certigc_lab.views import palette

MOST_ROWS = 8  # a longer box ends with a row that stands for the rest
MOST_CHARACTERS = 32
VARIABLES = "variables"  # the key, the kind and the title of their box

TAG_NAMES = {
    CONS_TAG: "cons",
    EMPTY_LIST_TAG: "empty list",
    EMPTY_TUPLE_TAG: "empty tuple",
    words.CELL_TAG: "cell",
    words.LIST_TAG: "list",
    words.ITEMS_TAG: "items",
    words.METHOD_TAG: "method",
    words.CLOSURE_TAG: "closure",
    words.OBJECT_TAG: "object",
    words.STRING_TAG: "string",
    words.DOUBLE_TAG: "float",
}


@dataclass
class Box:
    """An object, a frame, an outlier, a remembered set, or the mutator's variables."""

    key: str
    kind: str
    group: str
    title: str
    rows: list[str]
    place: str = ""
    caption: str = ""
    fill: str = palette.PANEL
    faded: bool = False
    blamed: set[int] = field(default_factory=set)  # rows; -1 is the title
    black: bool = False  # whether a mark-sweep collector has marked it


class Arrow(NamedTuple):
    """From a row of one box to the title, or to a row, of another. Row -1 is the title."""

    tail: str
    tail_row: int
    head: str
    head_row: int
    kind: str  # "pointer", "back", "forwarding", "remembered", "variable", "prev" or "maps"


@dataclass
class Diagram:
    """Boxes in labelled groups, from left to right, and the arrows between them."""

    groups: dict[str, tuple[str, str]] = field(default_factory=dict)  # a title and a subtitle
    boxes: dict[str, Box] = field(default_factory=dict)
    arrows: dict[Arrow, None] = field(default_factory=dict)  # a set that keeps its order


def shorten(text: str) -> str:
    """Text that fits a box, with control characters made visible."""
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text[: MOST_CHARACTERS + 1])
    return text if len(text) <= MOST_CHARACTERS else text[: MOST_CHARACTERS - 1] + "…"


def object_fill(placement: Placement) -> str:
    """The colour that an object keeps wherever it goes."""
    if placement.identity < 0:
        return palette.RULE
    return palette.OBJECT_FILLS[placement.identity % len(palette.OBJECT_FILLS)]


def raw_text(tag: int, fields: list[Word]) -> str:
    """The contents of a no-scan object."""
    if tag == words.DOUBLE_TAG and len(fields) == 1:
        return repr(words.unpack_float(fields[0]))
    if tag == words.STRING_TAG and words.pack_bytes(data := words.unpack_bytes(fields)) == fields:
        return shorten(f'"{data[:200].decode(errors="backslashreplace")}"')
    return shorten(" ".join(f"{word % 2**64:#x}" for word in fields[:20]))


class Sketcher:
    """Adds the things in a snapshot to a diagram. The snapshot may change between calls."""

    def __init__(
        self, snapshot: Snapshot, diagram: Diagram | None = None, prefix: str = ""
    ) -> None:
        self.snapshot, self.diagram, self.prefix = snapshot, diagram or Diagram(), prefix
        self.rows: dict[Address, tuple[str, int]] = {}  # the box and the row of each slot
        self.labels: dict[Address, str] = {}  # the name of each slot
        self.keys: dict[Address, str] = {}  # the box of each object

    def add_object(self, placement: Placement, key: str = "") -> Box:
        """Add an object's box, with rows that are yet to be filled in."""
        snapshot, tag = self.snapshot, placement.tag
        name, place = shorten(snapshot.name(placement)), snapshot.place(placement.address)
        caption = TAG_NAMES.get(tag, f"tag {tag}" if tag else "")
        if tag >= words.NO_SCAN_TAG and tag not in TAG_NAMES:
            caption += ", no-scan"
        key = key or f"{self.prefix}o{placement.address}"
        self.keys[placement.address] = key
        labels = {slot: f"{name or place}.{i}" for i, slot in enumerate(placement.fields)}
        group = f"g{snapshot.generation(placement.address - WORD)}"
        box = Box(key, "object", group, name, [], place, caption, object_fill(placement))
        box.title += COPY * placement.is_copy(snapshot.objects)
        return self._add(box, labels, 1 if tag >= words.NO_SCAN_TAG else MOST_ROWS)

    def add_holder(self, holder: Holder, key: str = "") -> Box:
        """Add the box of a frame or an outlier."""
        group = "frames" if holder.kind == "frame" else "outliers"
        box = Box(
            key or f"{self.prefix}h{holder.address}", holder.kind, group, shorten(holder.title), []
        )
        return self._add(box, {slot: shorten(name) for slot, name in holder.slots.items()})

    def add_remset(self, generation: int, entries: range) -> Box:
        """Add the box of a remembered set, with the oldest entry at the top."""
        box = Box(f"{self.prefix}m{generation}", "remset", f"g{generation}", "remembered", [])
        return self._add(box, dict.fromkeys(reversed(entries), ""))

    def add_variables(self, variables: list[Variable]) -> None:
        """Add the box of the mutator's variables, and an arrow to what lies where each points."""
        key = self.prefix + VARIABLES
        for row, variable in enumerate(variables[:MOST_ROWS]):
            new = Box(key, VARIABLES, "frames", VARIABLES, [], caption="not roots")
            box = self.diagram.boxes.setdefault(key, new)
            text = f"{self.variable_name(variable)} {self.root_text(variable.address)}"
            box.rows[row : row + 1] = [max([text, *box.rows[row : row + 1]], key=len)]
            if variable.address in self.snapshot.objects and variable.address in self.keys:
                arrow = Arrow(key, row, self.keys[variable.address], -1, "variable")
                self.diagram.arrows[arrow] = None

    def variable_name(self, variable: Variable) -> str:
        """A variable's name, and whether it is stale."""
        return shorten(variable.name) + " (stale)" * self.snapshot.is_stale(variable)

    def _add(self, box: Box, labels: dict[Address, str], most: int = MOST_ROWS) -> Box:
        box = self.diagram.boxes.setdefault(box.key, box)
        box.rows += [""] * (min(len(labels), most) - len(box.rows))
        if len(labels) > most > 1:
            box.rows[-1] = f"{len(labels) - most + 1:,} more"
        for i, slot in enumerate(labels):
            self.rows[slot] = (box.key, min(i, most - 1))
        self.labels.update(labels)
        return box

    def value_text(self, word: Word) -> str:
        """A value as its row shows it. A pointer to nothing ends in a question mark."""
        snapshot = self.snapshot
        if not words.is_pointer(word):
            return str(words.decode_int(word))
        if word in snapshot.objects:
            target = snapshot.objects[word]
            name = shorten(snapshot.name(target)) or snapshot.place(word)
            copy = target.is_copy(snapshot.objects)
            return f"→ {ORIGINAL * snapshot.is_marked(target)}{name}{COPY * copy}"
        if word in snapshot.constants:
            return f"→ {snapshot.constants[word]}"
        if word in survey.outlier_words(snapshot.mem) and word in self.labels:
            return f"→ {self.labels[word]}"
        return f"→ {snapshot.place(word)}{' ?' * snapshot.complete}"

    def root_text(self, word: Word) -> str:
        """A value with its place too, so that a root which has changed looks changed."""
        target = self.snapshot.objects.get(word)
        named = target is not None and self.snapshot.name(target)
        return self.value_text(word) + (f" {self.snapshot.place(word)}" if named else "")

    def slot_text(self, slot: Address, owner: Placement | None = None) -> str:
        """What the row of a slot shows."""
        snapshot, word = self.snapshot, self.snapshot.mem[slot]
        kind = self.diagram.boxes[self.rows[slot][0]].kind
        if kind == "remset":
            return self.labels.get(word) or f"{snapshot.place(word)} ?"
        if kind == "frame":
            sign = "" if words.is_pointer(word) else "= "
            return f"{self.labels[slot]} {sign}{self.root_text(word)}"
        if owner is None or slot in snapshot.pointer_fields(owner):
            if owner and snapshot.is_marked(owner):
                return f"⇢ {snapshot.place(word)}"
            if owner and owner.tag == words.CLOSURE_TAG and slot == owner.address + WORD:
                return "info" if word == words.closure_info(word >> 56) else self.value_text(word)
            return self.value_text(word)
        if snapshot.is_marked(owner):
            return ""
        if words.colour_of(snapshot.mem[owner.address - WORD]) == words.GREY:
            return "being filled"
        return raw_text(owner.tag, [snapshot.mem[field] for field in owner.fields])

    def connect(self, slot: Address, owner: Placement | None = None) -> None:
        """Add the arrow that leaves a slot, if one does."""
        snapshot, word = self.snapshot, self.snapshot.mem[slot]
        tail, row = self.rows[slot]
        if owner is not None and slot not in snapshot.pointer_fields(owner):
            return
        if self.diagram.boxes[tail].kind == "remset":
            if word in self.rows and self.rows[word][0] != tail:
                self.diagram.arrows[Arrow(tail, row, *self.rows[word], "remembered")] = None
        elif word in snapshot.objects and word in self.keys:
            kind = "pointer"
            if owner is not None and snapshot.is_marked(owner):
                kind = "forwarding"
            elif owner is not None and self.is_backward(slot, word):
                kind = "back"
            self.diagram.arrows[Arrow(tail, row, self.keys[word], -1, kind)] = None
        elif word in survey.outlier_words(snapshot.mem) and word in self.rows:
            self.diagram.arrows[Arrow(tail, row, self.rows[word][0], -1, "pointer")] = None

    def is_backward(self, slot: Address, word: Word) -> bool:
        """Whether an old field points to a young object. An unscanned copy does not count."""
        snapshot = self.snapshot
        old, young = snapshot.generation(slot) or 0, snapshot.generation(word) or 0
        if len(snapshot.context.calls) > 1 and snapshot.context.target < 0:
            # A collector with no to-space does not show which copies are new.
            return old > young and slot in survey.remset(snapshot.mem, snapshot.spaces[young])
        fresh = old == snapshot.context.target and slot >= snapshot.context.first_copy
        return old > young and not fresh


def groups_of(snapshot: Snapshot) -> dict[str, tuple[str, str]]:
    """The title and subtitle of each generation."""
    groups = {}
    for space in snapshot.spaces:
        roles = {snapshot.context.source: " from-space", snapshot.context.target: " to-space"}
        subtitle = f"{snapshot.free(space):,} of {space.size:,} free"
        groups[f"g{space.generation}"] = (
            f"g{space.generation}{roles.get(space.generation, '')}",
            subtitle,
        )
    return groups


def heap_diagram(snapshot: Snapshot, blame: tuple[Address, ...] = (), prefix: str = "") -> Diagram:
    """Everything in a snapshot. The words at `blame` are marked."""
    sketcher = Sketcher(snapshot, prefix=prefix)
    diagram, live = sketcher.diagram, snapshot.reachable()
    diagram.groups = {"frames": ("frames", ""), "outliers": ("outliers", "")} | groups_of(snapshot)
    slots: dict[Address, Placement | None] = {}
    for holder in snapshot.holders:
        sketcher.add_holder(holder)
        slots.update(dict.fromkeys(holder.slots))
    link_frames(diagram, [(holder, f"{prefix}h{holder.address}") for holder in snapshot.holders])
    for address, placement in sorted(snapshot.objects.items()):
        box = sketcher.add_object(placement)
        marked = snapshot.is_marked(placement)
        box.title = f"★ {box.title}" if marked else box.title
        box.black = words.colour_of(snapshot.mem[address - WORD]) == words.BLACK
        box.faded = snapshot.complete and not marked and address not in live
        if address - WORD in blame:
            box.blamed.add(-1)
        slots.update(dict.fromkeys(placement.fields, placement))
    for space in snapshot.spaces:
        entries = snapshot.entries(space)
        if entries and snapshot.complete:
            sketcher.add_remset(space.generation, entries)
            slots.update(dict.fromkeys(entries))
    for slot, owner in slots.items():
        key, row = sketcher.rows[slot]
        box = diagram.boxes[key]
        box.rows[row] = box.rows[row] or sketcher.slot_text(slot, owner)
        sketcher.connect(slot, owner)
        if slot in blame:
            box.blamed.add(row)
    if snapshot.variables and snapshot.complete:
        sketcher.add_variables(snapshot.variables)
        diagram.groups["frames"] = ("mutator", "")
    return diagram


def link_frames(diagram: Diagram, holders: list[tuple[Holder, str]]) -> None:
    """Add the arrow from each frame to the one below it."""
    frames = sorted(
        ((holder.title != "globals", holder.address), key)
        for holder, key in holders
        if holder.kind == "frame"
    )
    for (_, below), (_, above) in pairwise(frames):
        diagram.arrows[Arrow(above, -1, below, -1, "prev")] = None
