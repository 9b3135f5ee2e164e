"""Lab 13: a sliding collector, weak boxes and ephemerons."""

from functools import partial

from certigc_lab.course.labs.authoring import Lab, Part, Task
from certigc_lab.course.labs.given.unfinished import EPHEMERON_TAG, WEAK_TAG
from certigc_lab.course.labs.tasks.common import COLLECT, alloc
from certigc_lab.course.labs.tasks.compaction import on_heaps, relocates, slides
from certigc_lab.course.labs.tasks.weakness import is_weak
from certigc_lab.machine import STRING_TAG
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.shadow import Op
from certigc_lab.spec import read_graph


def _program(*ops: Op, nursery: int = 24, outliers: int = 0) -> Scenario:
    return Scenario([("push", 3), *ops, COLLECT], nursery, outliers=outliers)


def _drop(slot: str) -> Op:
    return ("set", slot, 0)


_GAPS = _program(alloc("r0", 1), alloc("r0", 2), alloc("r1", 3), alloc("r1", 4))
_UNMOVED = _program(alloc("r0", 1), alloc("r1", 2, 3), _drop("r1"))
_OVERLAP = _program(alloc("r0", 1), alloc("r0", 2, 3, 4, 5, tag=6), alloc("r1", 7, 8))
_LINKED = _program(alloc("r0", 1), alloc("r0", 2), alloc("r1", 3), alloc("r1", 4, "r0"))
_CYCLE = _program(alloc("r0", 1), alloc("r0", 2), alloc("r1", "r0"), ("store", "r0", 0, "r1"))
_STRING = _program(alloc("r0", 1), alloc("r0", 2), alloc("r1", "r0", tag=STRING_TAG))
_OUTLIER = _program(
    alloc("r0", 1), alloc("r0", "o0"), ("store_outlier", "o0", "r0"), _drop("r0"), outliers=1
)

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
    parts=(
        Part("Closes the gaps", 2, on_heaps(slides, 0, _GAPS, _UNMOVED)),
        Part(
            "Objects that overlap their new place, and random heaps",
            3,
            on_heaps(slides, 25, _OVERLAP, _LINKED, _STRING, _program()),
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
    parts=(
        Part("Root slots", 1, on_heaps(relocates, 0, _GAPS, _OVERLAP)),
        Part("Fields", 2, on_heaps(relocates, 0, _LINKED, _CYCLE)),
        Part("Strings, outliers and random heaps", 1, on_heaps(relocates, 25, _STRING, _OUTLIER)),
    ),
)

_box = partial(alloc, tag=WEAK_TAG)
_weak = partial(
    is_weak,
    WEAK_TAG,
    advice={
        "It kept": "`forward` copies, which is what a weak box must not cause. Only look at "
        "whether the object has been copied already.",
        "holds the word 0": "The word 0 is even, so it is a pointer. The integer 0 is `CLEARED`.",
        "did not point into": "An older object is not being collected, and an integer is not an "
        "address, whatever its bits. Leave both alone.",
        "raw word": "Strings are no-scan objects too. Test for the tag `WEAK_TAG` itself.",
        "a multiple of 8": "If that address is odd, an integer has been followed like a pointer.",
    },
)
_HELD = _program(alloc("r0", 7), _box("r1", "r0"))
_ORPHAN = _program(alloc("r0", 7), _box("r1", "r0"), _drop("r0"))
_HELD_BY_A_FIELD = _program(alloc("r2", 7), _box("r0", "r2"), alloc("r2", "r0", "r2"), _drop("r0"))
_OLD_OBJECT = _program(alloc("r0", 7), COLLECT, _box("r1", "r0"), alloc("r2", 8), _box("r2", "r2"))
_BOXED_INTEGER = _program(alloc("r0", 7), ("set", "r1", 0x8008 // 2), _box("r1", "r1"))
_BOX_AND_STRING = _program(alloc("r0", 7), alloc("r1", "r0", tag=STRING_TAG), _box("r2", "r0"))
_DIES_OLD = _program(
    alloc("r0", 7), _box("r1", "r0"), COLLECT, _drop("r0"), alloc("r2", 0, 0, 0), nursery=4
)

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
        Part("Follows an object that survives", 1, _weak(0, _HELD, _HELD_BY_A_FIELD)),
        Part("Lets go of one that does not", 2, _weak(0, _ORPHAN, _HELD)),
        Part(
            "Older objects, integers, strings and random programs",
            2,
            _weak(12, _OLD_OBJECT, _BOXED_INTEGER, _BOX_AND_STRING, _DIES_OLD),
        ),
    ),
)

_entry = partial(alloc, tag=EPHEMERON_TAG)
_ephemeral = partial(
    is_weak,
    EPHEMERON_TAG,
    advice={
        "It did not keep": "Forwarding a value copies one object: scan what you copy. That may "
        "bring another key, or another ephemeron, to life, so go round until nothing is copied.",
        "It kept": "Forward nothing in an ephemeron until its key is known to survive.",
        "has been copied there": "A surviving key has moved, so its field needs forwarding too.",
        "does not survive": "At the end, clear both fields of each ephemeron whose key was not "
        "copied.",
    },
)
_KEY_HELD = _program(alloc("r0", 1), alloc("r1", 2), _entry("r1", "r0", "r1"))
_BIG_VALUE = _program(alloc("r0", 1), alloc("r1", 2), alloc("r1", "r1"), _entry("r1", "r0", "r1"))
_KEY_LOST = _program(alloc("r0", 1), alloc("r1", 2), _entry("r1", "r0", "r1"), _drop("r0"))
_VALUE_HOLDS_KEY = _program(
    alloc("r0", 1), alloc("r1", "r0"), _entry("r0", "r0", "r1"), _drop("r1")
)
_OLD_KEY = _program(alloc("r0", 1), COLLECT, alloc("r1", 2), _entry("r1", "r0", "r1"))
#: The ephemeron that is met first has a key that only the second one keeps alive.
_CHAIN = _program(
    *(alloc("r0", 1), alloc("r1", 2), alloc("r2", 3)),
    *(_entry("r1", "r2", "r1"), _entry("r2", "r0", "r2")),
)
_NESTED = _program(
    alloc("r0", 1), alloc("r1", 2), _entry("r1", "r0", "r1"), _entry("r1", "r0", "r1")
)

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
    parts=(
        Part("A surviving key keeps its value", 2, _ephemeral(0, _KEY_HELD, _BIG_VALUE, _OLD_KEY)),
        Part("Nothing else does", 2, _ephemeral(0, _KEY_LOST, _VALUE_HOLDS_KEY, _KEY_HELD)),
        Part("Chains, and random programs", 4, _ephemeral(12, _CHAIN, _NESTED, _BIG_VALUE)),
    ),
)

LAB = Lab(
    "13_capstone",
    "Capstone",
    lesson="13_beyond",
    tasks=(SLIDE, RELOCATE, CLEAR_WEAK, SETTLE_EPHEMERONS),
)
