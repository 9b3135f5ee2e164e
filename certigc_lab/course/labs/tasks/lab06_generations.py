"""Lab 6: which generations are collected, and when."""

from collections.abc import Callable, Iterator
from random import Random
from typing import Any

from certigc_lab.collector import paper
from certigc_lab.course.labs.authoring import (
    Cases,
    Judge,
    Lab,
    Part,
    Plain,
    Run,
    Task,
    client,
    keeps_contracts,
    returns,
    scenarios,
)
from certigc_lab.course.labs.tasks.common import COLLECT, CONVERSIONS, alloc
from certigc_lab.errors import brief
from certigc_lab.machine import STRING_TAG, WORD, make_header
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.values import Pointer
from certigc_lab.scenarios.format import Scenario
from certigc_lab.spec import Graph, Verdict, model


def _growing(objects: int) -> Scenario:
    """A chain that stays alive, in a nursery that holds two of its objects."""
    return Scenario([("push", 1), *[alloc("r0", "r0")] * objects, COLLECT], nursery=4)


OLD_AND_YOUNG = Scenario(
    [("push", 2), alloc("r0", 1), COLLECT, alloc("r1", 2), alloc("r1", "r0", "r1"), COLLECT]
)
#: Only the remembered set leads to the two young objects.
REMEMBERED = Scenario(
    [
        *(("push", 2), alloc("r0", 1), COLLECT, alloc("r1", 2), alloc("r1", "r1")),
        *(("store", "r0", 0, "r1"), ("set", "r1", 0), COLLECT),
    ]
)

_GENERATION_ADVICE = {
    "next is not back": "What is left in `source` is garbage, or has a copy. Free it all at once.",
    "limit is not back": "Setting `source.limit` to `source.rem_limit` empties it.",
    "scan is": "The scan starts where `target.next` stood before anything was copied.",
    "has been freed": "Something that was alive was not copied. Forward the remembered set and "
    "the roots, and then scan from where `target.next` stood before either of them.",
}

DO_GENERATION = Task(
    "do_generation",
    lines=6,
    hints=(
        "Copy what the remembered set and the roots point to, scan, and then empty `source`.",
        "The scan has to cover every copy, so note `target.next` before the first is made.",
        "An empty space has `next` at `start`, and `limit` at `rem_limit`.",
    ),
    forbidden=(paper.do_generation,),
    parts=(
        Part(
            "Programs that never store",
            2,
            keeps_contracts(scenarios(0, OLD_AND_YOUNG, _growing(5)), advice=_GENERATION_ADVICE),
        ),
        Part(
            "Any program", 2, keeps_contracts(scenarios(10, REMEMBERED), advice=_GENERATION_ADVICE)
        ),
    ),
)


def _observed_use(nursery: int, used: list[int], live: list[int]) -> list[int]:
    """Give each generation one dead string and one live one, collect, and look."""
    m = BareMutator(nursery)
    frame = m.frame(*(f"g{i}" for i in range(len(used))))
    for i, (all_words, live_words) in enumerate(zip(used, live, strict=True)):
        space = m.ti.heap.space(i)
        if i:
            space.create(nursery * 2**i)
        if live_words:
            frame[i] = m.thread.pointer(space.start + WORD)
        for words in filter(None, (live_words, all_words - live_words)):
            m.mem[space.next] = make_header(words - 1, STRING_TAG)
            space.next += words * WORD
    m.ti.alloc = m.ti.heap.space(0).next
    m.collect()
    return [space.used for space in m.generations]


def _occupancies(*fixed: tuple[Any, ...], garbage: bool, spare: bool, tie: bool) -> Cases:
    """Heaps that keep the space invariant.

    spare  whether there is an empty generation at the end, so that none has to be created
    tie    whether the collection stops at a generation that is exactly half full
    """

    def cases(rng: Random) -> Iterator[tuple[Any, ...]]:
        yield from fixed
        for count in sorted(rng.randint(1, 4) for _ in range(60)):
            nursery = rng.choice((8, 12, 16))
            most = [nursery * 2 ** max(i - 1, 0) for i in range(count)]
            used = [rng.choice((n, rng.randrange(2, n + 1, 2))) for n in most]
            live = [rng.randrange(2, n + 1, 2) if garbage else n for n in used]
            case = nursery, used + [0] * spare, live + [0] * spare
            after = _observed_use(*case)
            last = _last(after)
            if tie == (2 * after[last] == nursery * 2**last):
                yield case

    return cases


def _last(after: list[int]) -> int:
    """The generation at which a collection stopped. Some of the nursery always survives."""
    return next(i for i, words in enumerate(after) if words)


def _why_use(found: Any, nursery: int, used: list[int], live: list[int]) -> str | None:
    wanted = _observed_use(nursery, used, live)
    last = _last(wanted)
    if found[0]:
        return "Every collection empties the nursery."
    for i in range(1, min(len(found), len(wanted))):
        size = nursery * 2**i
        if found[i] == wanted[i]:
            continue
        if i < last:
            return (
                f"With the survivors in it, g{i} has fewer than {size // 2} of its {size} words "
                f"free. That is no room for the whole of g{i - 1}, so g{i} is collected too."
            )
        if i > last:
            return f"The collection stops at g{last}, and leaves g{i} as it was."
        if not found[i]:
            return (
                f"With the survivors in it, g{i} has {size - wanted[i]} words free. That is room "
                f"for all {size // 2} of g{i - 1}, so the collection stops there."
            )
        return (
            f"g{i} is not collected, so it keeps its own garbage. It gains the live words of every "
            "generation that is collected, and none of their garbage."
        )
    return "A generation is created when, and only when, the one before it is to be collected."


def _predicts(
    *fixed: tuple[Any, ...], garbage: bool = True, spare: bool = True, tie: bool = False
) -> Judge:
    cases = _occupancies(*fixed, garbage=garbage, spare=spare, tie=tie)
    return returns(cases, _observed_use, why=_why_use)


CASCADE = Task(
    "cascade",
    lines=9,
    hints=(
        "Follow the survivors. They start as `live[0]`, and are added to what g1 holds.",
        "Generation `i` has `nursery * 2**i` words. It is collected in its turn if fewer than "
        "`nursery * 2**(i - 1)` are free, and then its own live words join the survivors.",
        "Garbage takes up room in a generation until that generation is itself collected.",
    ),
    novel=True,
    forbidden=(paper.garbage_collect, paper.do_generation, model.do_generation),
    parts=(
        Part(
            "Everything is alive",
            2,
            _predicts((8, [4, 2], [4, 2]), (8, [4, 6, 0], [4, 6, 0]), garbage=False),
        ),
        Part("Some of it is garbage", 1, _predicts((8, [4, 2], [2, 0]), (8, [8, 8, 0], [2, 0, 0]))),
        Part("Just enough room", 1, _predicts((8, [4, 4, 0], [4, 4, 0]), tie=True)),
        Part("New generations", 1, _predicts((8, [6], [4]), spare=False)),
    ),
)

_HAND_BACK = "Hand the empty nursery back: set `ti.alloc` and `ti.limit`."
_COLLECT_ADVICE = {
    "safe_to_copy": "Stop only when the target has room for the whole of the source, however "
    "little the source held this time.",
    "graph_has_gen": "A generation whose `start` is `NULL` has to be created first.",
    "would pass the cap": "It keeps creating generations. Stop as soon as one has room for the "
    "one before it, and make each `heap.growth` times as large as the last.",
    "nalloc <= avail": _HAND_BACK,
    "empty nursery": _HAND_BACK,
    "remembered set": "The mutator moves `ti.limit` too. Copy it to the nursery's `limit` first, "
    "and back afterwards.",
    "where no object starts": "The mutator moves `ti.alloc`, and never the nursery's `next`. "
    "Bring `next` up to date first, and set `ti.alloc` back afterwards.",
    "has been freed": "The mutator moves `ti.alloc`, and never the nursery's `next`. Bring `next` "
    "up to date first.",
    "graph_unmarked": _HAND_BACK,
}


def _nursery_is_empty(before: Graph, after: Graph, m: BareMutator) -> Verdict:
    nursery = after.generations[0]
    problem = f"Only {nursery.free} of the nursery's {nursery.size} words are free afterwards."
    return Verdict("empty nursery", problem * (nursery.free < nursery.size))


def _collects(random: int, *fixed: Scenario) -> Judge:
    return keeps_contracts(
        scenarios(random, *fixed), also=_nursery_is_empty, advice=_COLLECT_ADVICE
    )


GARBAGE_COLLECT = Task(
    "garbage_collect",
    lines=13,
    hints=(
        "There are three steps: take the nursery over from `ti`, collect generation after "
        "generation, and hand the nursery back to `ti`.",
        "`ti.alloc` is the true value of the nursery's `next`, and `ti.limit` of its `limit`.",
        "Collect generation `i` into `i + 1`, creating that one if its `start` is `NULL`. Stop "
        "once `target.free >= source.size`.",
    ),
    forbidden=(paper.garbage_collect,),
    parts=(
        Part("Collects the nursery", 2, _collects(0, OLD_AND_YOUNG)),
        Part("Goes on when a generation fills", 2, _collects(0, _growing(9))),
        Part("Any program", 1, _collects(10, REMEMBERED)),
    ),
)


def _destinations(*generations: int) -> Callable[[Random], Iterator[Run]]:
    def runs(rng: Random) -> Iterator[Run]:
        for generation in generations:
            yield Run(((rng.randrange(100),), Plain(generation)), rng.choice((12, 16, 20)), False)

    return runs


def _test_tenured(run: Run, m: BareMutator, result: Any, x: Pointer, generation: int) -> str | None:
    if result != x:
        return f"It returned `{brief(result)}`, and should return the pointer to `x` as it is now."
    if not any(x in m.objects(i) for i in range(generation, len(m.generations))):
        return (
            f"`x` has only reached {x.location}. An older generation is collected only when it "
            "is more than half full, and only what survives can fill it."
        )
    return None


def _test_frugal(run: Run, m: BareMutator, result: Any, x: Pointer, generation: int) -> str | None:
    used, most = sum(space.used for space in m.generations), (run.nursery + 4) << generation - 2
    if used > most:
        return (
            f"The heap ends up with {used} words in use, and {most} are enough. g1 is collected "
            "as soon as it is more than half full, so the nursery need not be full each time."
        )
    return _test_tenured(run, m, result, x, generation)


_TENURE_ADVICE = {
    "is stale": "`x` moves each time that its generation is collected, so it needs a slot too.",
    "never ends": "Collecting again and again does not move an old object, and nor does making "
    "garbage. Its generation has to fill up with objects that stay alive.",
}

TENURE = Task(
    "tenure",
    lines=7,
    hints=(
        "Only survivors fill an older generation. Make ballast, and keep it alive in a slot.",
        "`f.ballast = m.alloc(0, f.ballast, ...)` keeps all the earlier ballast alive too.",
        "If a little more than half a nursery survives each collection, every second one goes on "
        "to collect g1, every fourth g2, and so on. You can call `m.collect()` yourself.",
    ),
    novel=True,
    forbidden=CONVERSIONS,
    parts=(
        Part("To generation 1", 1, client(_destinations(1), _test_tenured, advice=_TENURE_ADVICE)),
        Part(
            "To any generation",
            2,
            client(_destinations(2, 3, 4), _test_tenured, advice=_TENURE_ADVICE),
        ),
        Part(
            "With little ballast",
            3,
            client(_destinations(2, 3, 4, 5), _test_frugal, advice=_TENURE_ADVICE),
        ),
    ),
)

LAB = Lab(
    "06_generations",
    "Generations",
    lesson="06_generations",
    tasks=(DO_GENERATION, CASCADE, GARBAGE_COLLECT, TENURE),
)
