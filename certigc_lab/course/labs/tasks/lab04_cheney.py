"""Lab 4: the three functions of Cheney's algorithm."""

from certigc_lab.collector import paper
from certigc_lab.course.labs.authoring import Lab, Part, Task, keeps_contracts, scenarios
from certigc_lab.course.labs.tasks.common import COLLECT, alloc
from certigc_lab.machine import STRING_TAG
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.shadow import Op


def _collected(*ops: Op) -> Scenario:
    """Two root slots, these operations, and a collection."""
    return Scenario([("push", 2), *ops, COLLECT], nursery=12)


ONE = _collected(alloc("r0", 1))
CHAIN = _collected(alloc("r0", 1), alloc("r0", "r0"), alloc("r0", "r0"))
WIDE = _collected(alloc("r0", 1), alloc("r1", 2), alloc("r0", "r0", 3, "r1"), ("set", "r1", 0))
OLD = _collected(alloc("r0", 1), COLLECT, alloc("r1", 2))
LOOKALIKE = _collected(alloc("r0", 1), ("set", "r1", 0x8008 // 2))
SHARED = _collected(alloc("r0", 1), ("set", "r1", "r0"))
CYCLE = _collected(alloc("r0", 1), ("store", "r0", 0, "r0"))
TWO_ROOTS = _collected(alloc("r0", 1), alloc("r1", 2))
FRAMES = _collected(alloc("r0", 1), ("push", 0), ("push", 1), alloc("r2", 2))
NO_FRAME = Scenario([COLLECT])
STRING = _collected(
    alloc("r0", 1), alloc("r0", "r0", tag=STRING_TAG), alloc("r1", 2), alloc("r1", "r1")
)

_FORWARD_ADVICE = {
    "read at 0x8001": "That address is odd: an integer has been followed as if it were a pointer.",
    "not marked as forwarded": "Write `FORWARDED` over the old header, and the pointer to the "
    "copy over the old field 0.",
    "target.next moved by": "Copy an object only if it is not marked yet. Then `target.next` moves "
    "past its header and its fields, by `WORD` bytes for each.",
    "Field 0 of the copy": "Copy the fields before the forwarding pointer overwrites field 0.",
}

FORWARD = Task(
    "forward",
    lines=15,
    hints=(
        "There are three cases: nothing to do, already copied, and to be copied now.",
        "`slot` is an address, and `mem[slot]` is the word in it. If that word is a pointer `old`, "
        "its object's header is `mem[old - WORD]`.",
        "The copy's header goes at `target.next`, so the pointer to the copy is "
        "`target.next + WORD`. Then move `target.next` past the last field.",
        "Only after copying, write `FORWARDED` over the old header and the new pointer over the "
        "old field 0. The slot gets the new pointer too.",
    ),
    forbidden=(paper.forward,),
    parts=(
        Part(
            "Copies each object, and leaves other words alone",
            2,
            keeps_contracts(scenarios(0, ONE, WIDE, CHAIN, OLD, LOOKALIKE), advice=_FORWARD_ADVICE),
        ),
        Part(
            "Keeps sharing and cycles",
            2,
            keeps_contracts(scenarios(0, SHARED, CYCLE), advice=_FORWARD_ADVICE),
        ),
        Part("Random programs", 2, keeps_contracts(scenarios(10, STRING), advice=_FORWARD_ADVICE)),
    ),
)

_ROOT_ADVICE = {
    "still points to": "Every slot of every frame is a root, down to the bottom one.",
    "is not the address of": "Pass `forward` the address of each slot, and not the word in it. "
    "The slots end just before `frame.next`.",
    "never ends": "After each frame, go on to `frame.prev`.",
}

FORWARD_ROOTS = Task(
    "forward_roots",
    lines=4,
    hints=(
        "A frame's slots are the words from `frame.root` up to, but not including, `frame.next`.",
        "`forward` takes the address of a slot, and not the word in it.",
        "`frame.prev` is the frame below, or `None`. With no frames at all, `frame` is `None`.",
    ),
    forbidden=(paper.forward_roots,),
    parts=(
        Part("One frame", 1, keeps_contracts(scenarios(0, TWO_ROOTS, SHARED), advice=_ROOT_ADVICE)),
        Part(
            "Any stack of frames",
            2,
            keeps_contracts(scenarios(6, FRAMES, NO_FRAME), advice=_ROOT_ADVICE),
        ),
    ),
)

_SCAN_ADVICE = {
    "did not cover it": "The scan covers every field of every copy, and `forward` makes more "
    "copies as it goes: it ends only when it catches up with `target.next`.",
    "raw word of a no-scan object": "If a header `is_no_scan`, step over that object's fields.",
    "never ends": "Move `scan` past each object, header and fields, even if it is no-scan.",
}

DO_SCAN = Task(
    "do_scan",
    lines=8,
    hints=(
        "`scan` is the address of a header. Its size says how many fields follow it.",
        "Each call of `forward` may move `target.next`. Read it afresh each time round the loop.",
        "Step over the fields of an object whose header `is_no_scan`, without forwarding them.",
    ),
    forbidden=(paper.do_scan,),
    parts=(
        Part(
            "Scans until it catches up",
            2,
            keeps_contracts(scenarios(0, CHAIN, WIDE, CYCLE), advice=_SCAN_ADVICE),
        ),
        Part("Steps over raw words", 1, keeps_contracts(scenarios(0, STRING), advice=_SCAN_ADVICE)),
        Part(
            "Random programs",
            2,
            keeps_contracts(scenarios(10, CHAIN, STRING), advice=_SCAN_ADVICE),
        ),
    ),
)

LAB = Lab(
    "04_cheney",
    "Cheney's algorithm",
    lesson="04_cheneys_algorithm",
    tasks=(FORWARD, FORWARD_ROOTS, DO_SCAN),
)
