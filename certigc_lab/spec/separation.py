"""Which conjunct of the specification owns each word, and whether they keep apart."""

from itertools import pairwise
from typing import NamedTuple

from certigc_lab.machine import WORD, Address, Memory, ThreadInfo, survey
from certigc_lab.machine.structs import (
    FRAME_BYTES,
    HEAP,
    OUTLIERS,
    SYSTEM,
    THREAD_INFO,
)
from certigc_lab.spec.verdict import Verdict

CONJUNCTS = ("thread info", "allocation space", "graph", "frames", "heap management", "outliers")
FOCUS, REST = "the object in focus", "the rest of the graph"


class Region(NamedTuple):
    """The words from `start` up to `end`, and the conjunct that owns them."""

    start: Address
    end: Address
    conjunct: str


def regions(mem: Memory, *, collecting: bool = False) -> list[Region]:
    """All owned memory, in address order. While `collecting` there is no allocation space."""
    outliers = survey.outlier_words(mem)
    found = [
        Region(THREAD_INFO, THREAD_INFO + len(ThreadInfo.field_names()) * WORD, "thread info"),
        Region(SYSTEM, HEAP, "heap management"),  # the paper's mem_mgr
        Region(HEAP, OUTLIERS, "heap management"),
        Region(outliers.start, outliers.stop, "outliers"),
    ]
    for frame in survey.frames(mem):
        found.append(Region(frame.address, frame.address + FRAME_BYTES, "frames"))
        found.append(Region(frame.root, frame.next, "frames"))
    alloc = ThreadInfo(mem, THREAD_INFO).alloc
    for space in survey.extents(mem, collecting=collecting):
        allocating = not collecting and space.start <= alloc <= space.rem_limit
        found += [
            Region(space.start, space.next, "graph"),
            Region(space.next, space.limit, CONJUNCTS[1] if allocating else "heap management"),
            Region(space.limit, space.rem_limit, "heap management"),
        ]
    return sorted(region for region in found if region.start < region.end)


def focused(owned: list[Region], start: Address, end: Address) -> list[Region]:
    """`owned`, with the graph split into the object from `start` to `end`, and the rest."""
    found = []
    for region in owned:
        if region.conjunct != "graph":
            found.append(region)
        elif region.start <= start < region.end:
            found += [Region(region.start, start, REST), Region(start, end, FOCUS)]
            found.append(Region(end, region.end, REST))
        else:
            found.append(region._replace(conjunct=REST))
    return found


def owner(mem: Memory, address: Address, *, collecting: bool = False) -> str | None:
    """The conjunct that owns a word, if any does."""
    owned = regions(mem, collecting=collecting)
    return next((r.conjunct for r in owned if r.start <= address < r.end), None)


def separated(mem: Memory, *, collecting: bool = False) -> Verdict:
    """No word has two owners: the meaning of the separating conjunction."""
    for first, second in pairwise(regions(mem, collecting=collecting)):
        if second.start < first.end:
            problem = (
                f"The word at {survey.describe(mem, second.start)} belongs both to the "
                f"{first.conjunct} and to the {second.conjunct}."
            )
            return Verdict("separation", problem, (second.start,))
    return Verdict("separation")
