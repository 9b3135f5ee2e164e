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
from certigc_lab.spec.verdict import Verdict, holds

CONJUNCTS = ("thread info", "allocation space", "graph", "frames", "heap management", "outliers")
FOCUS, REST = "the object in focus", "the rest of the graph"
_FIXED = (
    (THREAD_INFO, THREAD_INFO + len(ThreadInfo.field_names()) * WORD, "thread info"),
    (SYSTEM, HEAP, "heap management"),  # the paper's mem_mgr
    (HEAP, OUTLIERS, "heap management"),
)


class Region(NamedTuple):
    """The words from `start` up to `end`, and the conjunct that owns them."""

    start: Address
    end: Address
    conjunct: str


def regions(mem: Memory, *, collecting: bool = False) -> list[Region]:
    """All owned memory, in address order. While `collecting` there is no allocation space."""
    return [Region(*region) for region in _regions(mem, collecting)]


def _regions(mem: Memory, collecting: bool) -> list[tuple[Address, Address, str]]:
    found = [*_FIXED, (OUTLIERS, survey.outlier_words(mem).stop, "outliers")]
    for address, next_, root, _ in survey.shells(mem):
        found += (address, address + FRAME_BYTES, "frames"), (root, next_, "frames")
    alloc = ThreadInfo(mem, THREAD_INFO).alloc
    for _, start, next_, limit, rem_limit in survey.extents(mem, collecting=collecting):
        allocating = not collecting and start <= alloc <= rem_limit
        found += (
            (start, next_, "graph"),
            (next_, limit, "allocation space" if allocating else "heap management"),
            (limit, rem_limit, "heap management"),
        )
    return sorted([region for region in found if region[0] < region[1]])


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
    for (_, end, first), (start, _, second) in pairwise(_regions(mem, collecting)):
        if start < end:
            problem = (
                f"The word at {survey.describe(mem, start)} belongs both to the {first} and to "
                f"the {second}."
            )
            return Verdict("separation", problem, (start,))
    return holds("separation")
