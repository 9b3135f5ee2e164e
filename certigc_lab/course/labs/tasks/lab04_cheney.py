"""Lab 4: the three functions of Cheney's algorithm."""

from certigc_lab.collector import paper
from certigc_lab.course.labs.authoring import (
    Call,
    Failure,
    Judge,
    Lab,
    Part,
    Task,
    inputs,
    keeps_contracts,
    scenarios,
)
from certigc_lab.course.labs.tasks.common import COLLECT, alloc
from certigc_lab.machine import FORWARDED, STRING_TAG, WORD, is_pointer, survey
from certigc_lab.scenarios import edges
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.shadow import Op
from certigc_lab.spec import Verdict


def _collected(*ops: Op) -> Scenario:
    """Two root slots, these operations, and a collection."""
    return Scenario([("push", 2), *ops, COLLECT], nursery=12)


# The early parts have one idea each, so that an answer which is half right earns something.
CHAIN = _collected(alloc("r0", 1), alloc("r0", "r0"), alloc("r0", "r0"))
TREE = _collected(alloc("r0", 1), alloc("r1", 2), alloc("r0", "r0", 3, "r1"), ("set", "r1", 0))
OLD = _collected(alloc("r0", 1), COLLECT, alloc("r1", 2))
LOOKALIKE = _collected(alloc("r0", 1), ("set", "r1", edges.LOOKALIKES[0]))
SHARED = _collected(alloc("r0", 1), ("set", "r1", "r0"))
CYCLE = _collected(alloc("r0", 1), ("store", "r0", 0, "r0"))
TWO_ROOTS = _collected(alloc("r0", 1), alloc("r1", 2))
STRING = _collected(
    alloc("r0", 1), alloc("r0", "r0", tag=STRING_TAG), alloc("r1", 2), alloc("r1", "r1")
)

_LARGE_OBJECTS = edges.wide_object(edges.WIDE), edges.wide_string(edges.WIDEST)
_LONG_SCANS = edges.long_list(edges.MANY), edges.many_objects(edges.WIDEST)


def why_forward(found: Failure) -> str | None:
    """The cause of a failure of `forward`, from what the call found and what it left."""
    assert found.call
    problem, (mem, _, target, _, _) = found.error.verdict.problem, found.call.args
    before, source, earlier, slot, _ = found.call.before
    old, new = before[slot], earlier.next + WORD
    if not is_pointer(old):
        followed = f"read at {old - WORD:#x}:" in problem
        return "The slot holds an odd word: an integer has been followed." if followed else None
    if not source.contains(old):
        return "The slot does not point into `source`, so there is nothing to do."
    if before[old - WORD] == FORWARDED:
        return "This object had been copied already. Its field 0 says where to."
    if "not marked as forwarded" in problem:
        return "Write `FORWARDED` over the old header, and the new pointer over the old field 0."
    if "Field 0 of the copy" in problem and mem[new] == new:
        return "Copy the fields before the forwarding pointer overwrites field 0."
    if "target.next moved by" in problem and target.next % WORD:
        return "`target.next` is an address: it moves by `WORD` bytes for each word."
    return None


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
            keeps_contracts(scenarios(0, CHAIN, TREE, OLD, LOOKALIKE), advice=why_forward),
        ),
        Part(
            "Keeps sharing and cycles",
            2,
            keeps_contracts(scenarios(0, SHARED, CYCLE), advice=why_forward),
        ),
        Part(
            "Any program",
            2,
            keeps_contracts(
                inputs.scenarios(4, large=(edges.stores_between(), *_LARGE_OBJECTS)),
                advice=why_forward,
            ),
        ),
    ),
)


def _passes_depth_on(call: Call) -> Verdict:
    depth = call.args[-1]
    for *_, passed in call.to("forward"):
        if passed != depth:
            return Verdict("same depth", f"It was given depth {depth}, and passed on {passed}.")
    return Verdict("same depth")


def _why_roots(found: Failure) -> str | None:
    assert found.call
    mem, _, _, top, _ = found.call.before
    slots, passed = survey.root_slots(mem), [args[3] for args in found.call.to("forward")]
    if passed and passed[-1] not in slots:
        if passed[-1] in [mem[slot] for slot in slots]:
            return "Pass `forward` the address of each slot, and not the word in it."
        return "A frame's slots start at `frame.root`, and end just before `frame.next`."
    if "still points to" in found.error.verdict.problem:
        in_top = range(top.root, top.next, WORD)
        if top.prev and set(passed) <= set(in_top):
            return "It forwarded nothing below the top frame. Every slot of every frame is a root."
    return None


def _forwards_roots(count: int, *large: Scenario) -> Judge:
    cases = inputs.scenarios(count, large=large)
    return keeps_contracts(cases, each_call=_passes_depth_on, advice=_why_roots)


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
        Part("One frame", 1, keeps_contracts(scenarios(0, TWO_ROOTS, SHARED), advice=_why_roots)),
        Part(
            "Any stack of frames",
            2,
            _forwards_roots(4, edges.deep_stack(edges.WIDE), edges.wide_frame(edges.WIDEST)),
        ),
    ),
)


def _why_scan(found: Failure) -> str | None:
    assert found.call
    verdict, target = found.error.verdict, found.call.args[2]
    first_end, passed = found.call.before[2].next, [args[3] for args in found.call.to("forward")]
    if "raw word of a no-scan object" in verdict.problem:
        return "If a header `is_no_scan`, step over that object's fields."
    if passed[-1:] == [target.next] and found.error.clause == "precondition":
        return "That is `target.next`, one word past the last field of the last copy."
    if passed[-1:] == [target.next + WORD] and "is not the address of" in verdict.problem:
        return "It took the word at `target.next` for a header. The copies end just before it."
    missed_only_new = verdict.blame and verdict.blame[0] > first_end > max(passed, default=0)
    if "did not cover it" in verdict.problem and missed_only_new:
        return (
            "It forwarded no field of the objects that were copied meanwhile. `forward` makes "
            "more copies as the scan goes, which ends only when it catches up with `target.next`."
        )
    return None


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
            keeps_contracts(scenarios(0, CHAIN, TREE, CYCLE), advice=_why_scan),
        ),
        Part("Steps over raw words", 1, keeps_contracts(scenarios(0, STRING), advice=_why_scan)),
        Part(
            "Any program",
            2,
            keeps_contracts(
                inputs.scenarios(4, large=(*_LARGE_OBJECTS, *_LONG_SCANS)),
                advice=_why_scan,
            ),
        ),
    ),
)

LAB = Lab(
    "04_cheney",
    "Cheney's algorithm",
    lesson="04_cheneys_algorithm",
    tasks=(FORWARD, FORWARD_ROOTS, DO_SCAN),
)
