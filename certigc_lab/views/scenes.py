"""Layouts that hold still. A scene is a collection and the operations that lead up to it.

Graphviz lays a scene out once, over every box and arrow that ever appears in it, and the player
shows and hides them.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from certigc_lab.machine import Address
from certigc_lab.machine.structs import OUTLIERS
from certigc_lab.trace.data import COPY, LINE, ORIGINAL, Holder, Placement, Trace, apply
from certigc_lab.trace.snapshot import Snapshot
from certigc_lab.views.columns import text_width
from certigc_lab.views.diagram import Diagram, Sketcher, groups_of, link_frames
from certigc_lab.views.heaps import MOST_SLOTS
from certigc_lab.views.layout import lay_out

MOST_BOXES = 130


def object_key(placement: Placement) -> str:
    """What a scene knows an object's box by."""
    return f"o{placement.address}_{placement.born}"


def holder_key(holder: Holder) -> str:
    """Frames that take turns at one address share a box."""
    return f"h{holder.address}"


def scenes(
    trace: Trace, first: int, last: int, budget: int, *, remsets: bool
) -> Iterator[dict[str, Any]]:
    """The layout of each scene from step `first` to step `last`, in about `budget` columns.

    Without `remsets` the remembered sets get no boxes, which leaves more room for the objects.
    """
    ends = [span.last for span in trace.collections if first < span.last < last]
    stage = _Stage(trace, first, remsets)
    for start, end in zip([first, *(end + 1 for end in ends)], [*ends, last], strict=True):
        diagram = stage.play(start, end)
        yield {"first": start - first} | (vars(lay_out(diagram, budget, 220)) if diagram else {})


class _Stage:
    """Walks along a trace, adding to a diagram only what each step changes."""

    def __init__(self, trace: Trace, first: int, remsets: bool) -> None:
        self.trace, self.first, self.remsets = trace, first, remsets
        self.snapshot = Snapshot.at(trace, first)
        self.variables = trace.drawn_variables()
        self.changes: dict[int, list[Placement | Holder]] = defaultdict(list)
        things: list[Placement | Holder] = [*trace.placements, *trace.holders]
        for thing in things:
            self.changes[thing.born].append(thing)
            self.changes[thing.died].insert(0, thing)

    def play(self, start: int, end: int) -> Diagram | None:
        """All that appears from `start` to `end`, or None if that is too much."""
        snapshot = self.snapshot
        self.sketcher = Sketcher(snapshot)
        self.owners: dict[Address, Placement | None] = {}
        self.entries: dict[int, range] = {}
        diagram, fits = self.sketcher.diagram, True
        variables = [v for v in self.variables if v.born <= end and v.died > start]
        for index in range(start, end + 1):
            new = self._advance(index)
            step = self.trace.steps[index]
            if index == start:
                new = [*snapshot.holders, *snapshot.objects.values()]
            slots = sum(len(t.slots if isinstance(t, Holder) else t.fields) for t in new)
            fits = fits and len(diagram.boxes) + len(new) <= MOST_BOXES and slots <= MOST_SLOTS
            if fits and (new or step.writes or index == start):
                written = [address for address, _ in step.writes]
                self._draw(new, written, index == start or min(written, default=0) < OUTLIERS)
            if fits and (step.grain < LINE or new):
                self.sketcher.add_variables([v for v in variables if v.born <= index < v.died])
        # Every title gets room for the longest that it can become.
        diagram.groups = {"frames": ("frames", ""), "outliers": ("outliers", "")} | {
            group: (f"{group} from-space", f"{space.size:,} of {space.size:,} free")
            for group, space in zip(groups_of(snapshot), snapshot.spaces, strict=True)
        }
        return (
            diagram
            if fits and all(b.group in diagram.groups for b in diagram.boxes.values())
            else None
        )

    def _advance(self, index: int) -> list[Placement | Holder]:
        snapshot, step, new = self.snapshot, self.trace.steps[index], []
        if index == self.first:
            return []
        apply(step, snapshot.mem)
        if step.context.collecting != snapshot.context.collecting or any(
            address < OUTLIERS for address, _ in step.writes
        ):
            vars(snapshot).pop("spaces", None)
        snapshot.context = step.context
        for thing in self.changes.get(index, ()):
            if thing.born == thing.died:
                continue
            if thing.born == index:
                new.append(thing)
                if isinstance(thing, Holder):
                    snapshot.holders.append(thing)
                else:
                    snapshot.objects[thing.address] = thing
            elif isinstance(thing, Holder):
                snapshot.holders.remove(thing)
            else:
                del snapshot.objects[thing.address]
        return new

    def _draw(
        self, new: list[Placement | Holder], slots: list[Address], spaces_moved: bool
    ) -> None:
        sketcher, snapshot = self.sketcher, self.snapshot
        for thing in new:
            if isinstance(thing, Holder):
                box = sketcher.add_holder(thing, holder_key(thing))
                box.title = max(box.title, thing.title, key=text_width)
                link_frames(
                    sketcher.diagram,
                    [
                        (h, holder_key(h))
                        for h in snapshot.holders
                        if h.slots.keys() <= sketcher.rows.keys()
                        and holder_key(h) in sketcher.diagram.boxes
                    ],
                )
                self.owners.update(dict.fromkeys(thing.slots))
                slots += thing.slots
            else:
                box = sketcher.add_object(thing, object_key(thing))
                self.owners.update(dict.fromkeys(thing.fields, thing))
                slots += thing.fields
        for space in snapshot.spaces if spaces_moved and self.remsets else ():
            entries = snapshot.entries(space)
            if (
                entries
                and len(entries) <= MOST_SLOTS
                and entries != self.entries.get(space.generation)
            ):
                self.entries[space.generation] = entries
                sketcher.add_remset(space.generation, entries)
                self.owners.update(dict.fromkeys(entries))
                slots += entries
        for slot in slots:
            if slot in self.owners:
                owner = self.owners[slot]
                key, row = sketcher.rows[slot]
                box = sketcher.diagram.boxes[key]
                if owner and snapshot.is_marked(owner) and not box.title.startswith("★"):
                    box.title = f"★ {box.title}"
                text = sketcher.slot_text(slot, owner)
                if "→" in text and ORIGINAL not in text and COPY not in text:
                    text += ORIGINAL  # its object may be forwarded, with no write to this slot
                box.rows[row] = max(box.rows[row], text, key=text_width)
                sketcher.connect(slot, owner)
