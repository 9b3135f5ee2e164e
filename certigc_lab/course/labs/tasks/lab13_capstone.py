"""Lab 13: a sliding collector, weak boxes and ephemerons."""

from collections.abc import Iterator
from functools import partial

from certigc_lab.course.labs.authoring import Lab, Part, Task
from certigc_lab.course.labs.given.unfinished import EPHEMERON_TAG, WEAK_TAG
from certigc_lab.course.labs.tasks import weak_programs
from certigc_lab.course.labs.tasks.common import COLLECT, alloc
from certigc_lab.course.labs.tasks.compaction import on_any_heap, on_heaps, relocates, slides
from certigc_lab.course.labs.tasks.weak_programs import box, chain, drop, entry, nest, program
from certigc_lab.course.labs.tasks.weakness import is_weak
from certigc_lab.scenarios.edges import MANY
from certigc_lab.scenarios.format import Scenario
from certigc_lab.spec import read_graph

_GAPS = program(alloc("r0", 1), alloc("r0", 2), alloc("r1", 3), alloc("r1", 4))
_UNMOVED = program(alloc("r0", 1), alloc("r1", 2, 3), drop("r1"))
_OVERLAP = program(alloc("r0", 1), alloc("r0", 2, 3, 4, 5, tag=6), alloc("r1", 7, 8))
_LINKED = program(alloc("r0", 1), alloc("r0", 2), alloc("r1", 3), alloc("r1", 4, "r0"))
_CYCLE = program(alloc("r0", 1), alloc("r0", 2), alloc("r1", "r0"), ("store", "r0", 0, "r1"))

SLIDE = Task(
    "slide",
    lines=11,
    hints=(
        "Keep an address `free`, where the next survivor's header will go. It starts at "
        "`space.start`.",
        "`objects_between` makes its whole list before you move anything, so it is safe to loop "
        "over. Read an object's header before you write any of its words.",
        "Copy the fields from the first to the last. An object only ever moves down, so that order "
        "never overwrites a word that is still to be read.",
        "`make_header(size, tag)` makes a WHITE header. At the end, `space.next` is `free`.",
    ),
    forbidden=(read_graph,),
    novel=True,
    seconds=2,
    parts=(
        Part("Closes the gaps", 2, on_heaps(slides, _GAPS, _UNMOVED)),
        Part(
            "Objects that overlap their new place, and large and random heaps",
            3,
            on_any_heap(slides, _OVERLAP, _LINKED),
        ),
    ),
)

RELOCATE = Task(
    "relocate",
    lines=7,
    hints=(
        "Make one list of the addresses of all the slots: `roots`, and the fields of the objects.",
        "The objects have moved already, so walk the space as it is now. Leave out no-scan ones.",
        "`moves.get(word, word)` leaves integers and pointers to outliers as they are.",
    ),
    novel=True,
    seconds=2,
    parts=(
        Part("Root slots", 1, on_heaps(relocates, _GAPS, _OVERLAP)),
        Part("Fields", 2, on_heaps(relocates, _LINKED, _CYCLE)),
        Part("Strings, outliers, and large and random heaps", 1, on_any_heap(relocates)),
    ),
)

_weak = partial(is_weak, WEAK_TAG)
_HELD = program(alloc("r0", 7), box("r1", "r0"))
_ORPHAN = program(alloc("r0", 7), box("r1", "r0"), drop("r0"))
_HELD_BY_A_FIELD = program(alloc("r2", 7), box("r0", "r2"), alloc("r2", "r0", "r2"), drop("r0"))


def _any_boxes() -> Iterator[Scenario]:
    yield from weak_programs.among_strings(WEAK_TAG)
    yield from weak_programs.every_kind(WEAK_TAG)


CLEAR_WEAK = Task(
    "clear_weak",
    lines=6,
    hints=(
        "The boxes to look at are the ones just copied: `objects_between(mem, scan, target.next)`, "
        "with the tag `WEAK_TAG`.",
        "Only a pointer into `source` needs anything done to it.",
        "Its object has survived if its header is `FORWARDED`, and then its field 0 says where.",
    ),
    novel=True,
    parts=(
        Part("Follows an object that survives", 1, _weak(_HELD, _HELD_BY_A_FIELD)),
        Part("Lets go of one that does not", 2, _weak(_ORPHAN, _HELD)),
        Part(
            "Older objects, integers, strings and random programs",
            2,
            _weak(more=_any_boxes, large=lambda: [weak_programs.many(WEAK_TAG, MANY)], count=6),
        ),
    ),
)

_ephemeral = partial(is_weak, EPHEMERON_TAG)
_KEY_HELD = program(alloc("r0", 1), alloc("r1", 2), entry("r1", "r0", "r1"))
_BIG_VALUE = program(alloc("r0", 1), alloc("r1", 2), alloc("r1", "r1"), entry("r1", "r0", "r1"))
_KEY_LOST = program(alloc("r0", 1), alloc("r1", 2), entry("r1", "r0", "r1"), drop("r0"))
_VALUE_HOLDS_KEY = program(alloc("r0", 1), alloc("r1", "r0"), entry("r0", "r0", "r1"), drop("r1"))
_OLD_KEY = program(alloc("r0", 1), COLLECT, alloc("r1", 2), entry("r1", "r0", "r1"))


def _any_ephemerons() -> Iterator[Scenario]:
    for length, depth in ((2, 0), (5, 0), (5, 1), (5, 10)):
        yield from (chain(length, backwards=way, depth=depth) for way in (True, False))
        yield nest(length, depth)
    yield from weak_programs.among_strings(EPHEMERON_TAG)
    yield from map(weak_programs.behind_an_ephemeron, weak_programs.among_strings(EPHEMERON_TAG))
    yield weak_programs.stale_words()
    yield from weak_programs.every_kind(EPHEMERON_TAG)


def _many_ephemerons() -> Iterator[Scenario]:
    # A right answer's time grows with the square of a chain, so the longest is only just past 100.
    yield from (chain(length, backwards=way) for length in (22, 102) for way in (False, True))
    yield weak_programs.behind_an_ephemeron(weak_programs.many(EPHEMERON_TAG, MANY // 2))


SETTLE_EPHEMERONS = Task(
    "settle_ephemerons",
    lines=18,
    hints=(
        "Write a helper that says whether a key is still in doubt: it points into `source`, to an "
        "object whose header is not `FORWARDED`.",
        "One round: note `target.next`, forward both fields of each copied ephemeron whose key is "
        "not in doubt, and call `do_scan` from the address that you noted.",
        "A round can copy another ephemeron's key, or another ephemeron. Repeat until a round "
        "copies nothing. Forwarding a field a second time does no harm.",
        "Clear an ephemeron only after the last round. Until then its key may yet be saved.",
    ),
    novel=True,
    seconds=3,
    parts=(
        Part("A surviving key keeps its value", 2, _ephemeral(_KEY_HELD, _BIG_VALUE, _OLD_KEY)),
        Part("Nothing else does", 2, _ephemeral(_KEY_LOST, _VALUE_HOLDS_KEY, _KEY_HELD)),
        Part(
            "Chains, and random programs",
            4,
            _ephemeral(more=_any_ephemerons, large=_many_ephemerons, count=6),
        ),
    ),
)

LAB = Lab(
    "13_capstone",
    "Capstone",
    lesson="13_beyond",
    tasks=(SLIDE, RELOCATE, CLEAR_WEAK, SETTLE_EPHEMERONS),
)
