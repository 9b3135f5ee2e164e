"""For lab 6: heaps whose generations are filled to order, and how far a collection goes in them."""

from collections.abc import Iterator
from functools import cache, partial
from itertools import product, zip_longest
from random import Random
from typing import Any

from certigc_lab.collector import PAPER, Collector, paper
from certigc_lab.course.labs.authoring import (
    Call,
    Judge,
    Student,
    Wrong,
    returns,
    student_collector,
)
from certigc_lab.errors import LabError
from certigc_lab.machine import STRING_TAG, WORD, ThreadInfo, make_header, survey
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.watch import Observer
from certigc_lab.spec import Verdict

#: The size of the nursery, and for each generation the words that are used and that are live.
Occupancy = tuple[int, list[int], list[int]]

#: More generations than a loop would have that is cut to 10, 12 or 16.
_TALL = 18
#: A heap this many times as large behaves in the same way, so it need not be built.
_HUGE = 2**32


def _filled(nursery: int, used: list[int], live: list[int], collector: Collector) -> BareMutator:
    """Each generation gets one live string and one dead one."""
    m = BareMutator(nursery, collector=collector)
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
    return m


def _observed_use(nursery: int, used: list[int], live: list[int]) -> list[int]:
    if nursery >= _HUGE:
        used, live = ([words // _HUGE for words in counts] for counts in (used, live))
        return [words * _HUGE for words in _observed_use(nursery // _HUGE, used, live)]
    m = _filled(nursery, used, live, PAPER)
    m.collect()
    return [space.used for space in m.generations]


def _most(nursery: int, count: int) -> list[int]:
    """The words that the space invariant allows in each generation."""
    return [nursery * 2 ** max(i - 1, 0) for i in range(count)]


def _tall(count: int) -> Occupancy:
    """Every generation is as full as it may be, but next to nothing is alive."""
    return 2, _most(2, count), [2] + [0] * (count - 1)


def _by_chance(rng: Random, count: int) -> Iterator[Occupancy]:
    """No object has only one word, so neither the live words nor the dead ones may number 1."""
    for generations in sorted(rng.randint(1, 6) for _ in range(count)):
        nursery = rng.choice((5, 8, 9, 12, 16, 50))
        used = [
            rng.choice((n, n, n - 1, rng.randint(2, n), 0)) for n in _most(nursery, generations)
        ]
        some = [rng.choice((n, 0, rng.randint(2, n - 2))) if n >= 4 else n for n in used]
        yield from ((nursery, used, used), (nursery, used, some))


@cache
def _edges() -> list[Occupancy]:
    """The second and third generations end up just under, at and just over half full."""
    found: list[Occupancy] = [(8, [4, 2], [4, 2]), (8, [4, 2], [2, 0]), (8, [6], [4])]
    found += [(8, [0], [0]), (8, [8], [0]), (8, [8], [8]), (8, [0, 8, 16], [0, 8, 16])]
    found += [(8, [8, 8, 16], [0, 4, 4]), (8, [8, 0, 16], [8, 0, 0]), (8, [8, 8, 0], [2, 0, 0])]
    for older, near in product(([], [0], [0, 32], [16, 0, 10]), (3, 4, 5)):
        for used, live in (
            ([4, near], [4, 0]),
            ([4, 8, near], [4, 8, 0]),
            ([8, 8, near], [8, 4, 0]),
        ):
            found += [(8, used + older, used + older), (8, used + older, live + older)]
    found += [(9, [9, 9, 0], [9, 9, 0]), (7, [4, 4, 7], [4, 4, 7]), (1001, [999, 2], [999, 0])]
    huge = 8 * _HUGE, [4 * _HUGE, 6 * _HUGE, 0], [4 * _HUGE, 2 * _HUGE, 0]
    return [*found, *_by_chance(Random(0), 30), _tall(_TALL), huge]


def _last(live: list[int], after: list[int]) -> int:
    """The generation at which a collection stopped. Only survivors take it beyond g1."""
    return next(i for i, words in enumerate(after) if words) if live[0] else 1


def _occupancies(rng: Random, garbage: bool, tie: bool, new: bool) -> Iterator[Occupancy]:
    """Each heap goes to the last part whose idea it needs."""
    for nursery, used, live in (*_edges(), *_by_chance(rng, 10)):
        after = _observed_use(nursery, used, live)
        last = _last(live, after)
        if len(after) > len(used):
            fits = new
        elif 2 * after[last] == nursery * 2**last:
            fits = tie
        else:
            fits = not (new or tie) and garbage == (used != live)
        if fits:
            yield nursery, used, live


def _why_use(found: Any, nursery: int, used: list[int], live: list[int]) -> str | None:
    """What the collection does at the first generation where the result differs."""
    wanted = _observed_use(nursery, used, live)
    last = _last(live, wanted)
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
        if not found[i] and any(found[i + 1 :]):
            return (
                f"With the survivors in it, g{i} has {size - wanted[i]} words free. That is room "
                f"for all {size // 2} of g{i - 1}, so the collection stops there."
            )
        return (
            f"g{i} is not collected, so it keeps its own garbage. It gains the live words of every "
            "generation that is collected, and none of their garbage."
        )
    if len(found) < len(used):
        return "The result has an entry for each generation, even one that is not touched."
    if len(found) != len(wanted):
        return "A generation is created when, and only when, the one before it is to be collected."
    return None


def predicts(*, garbage: bool = True, tie: bool = False, new: bool = False) -> Judge:
    """The answer says how many words each generation has in use after a collection.

    tie  whether the collection stops at a generation that is exactly half full
    new  whether it creates a generation
    """
    cases = partial(_occupancies, garbage=garbage, tie=tie, new=new)
    return returns(cases, _observed_use, why=_why_use)


def follows_policy(call: Call) -> Verdict:
    """The call of `garbage_collect` leaves each generation as the paper's would have."""
    (mem, ti), (copy, same_ti) = call.args, call.before
    for *_, depth in call.to("do_generation"):
        if depth != ti.heap.depth:
            problem = f"`ti.heap.depth` is {ti.heap.depth}, and it passed on {depth}."
            return Verdict("same depth", problem)
    expected = copy.copy()
    paper.garbage_collect(expected, ThreadInfo(expected, same_ti.address))
    found, wanted = survey.extents(mem), survey.extents(expected)
    if found[0].free < found[0].size:
        problem = (
            f"Only {found[0].free} of the nursery's {found[0].size} words are free afterwards."
        )
        return Verdict("empty nursery", problem)
    for young, (space, right) in zip(found, zip_longest(found[1:], wanted[1:]), strict=False):
        if not space:  # nothing has needed it yet, or the contract would have failed
            break
        i, growth = space.generation, ti.heap.growth
        if not right:
            return Verdict("cascade", f"It created g{i}, which was not needed yet.")
        if space.size != right.size:
            problem = (
                f"g{i} has {space.size} words. `ti.heap.growth` is {growth}, so it should have "
                f"{growth} times the {young.size} of g{i - 1}."
            )
            return Verdict("growth", problem)
        if space.free > right.free and any(step[1].index == i for step in call.to("do_generation")):
            problem = (
                f"It collected g{i}, which had {right.free} words free. That is room for all "
                f"{young.size} of g{i - 1}, so the cascade stops there."
            )
            return Verdict("cascade", problem)
    return Verdict("cascade")


def goes_all_the_way(student: Student) -> None:
    """One cascade passes through more generations than a program could fill in a check."""
    m = _filled(*_tall(_TALL), student_collector(student))
    m.thread.observe(Observer())  # so that addresses are checked
    setting = f"When each of {_TALL} generations has to be collected in its turn"
    try:
        m.collect()
    except LabError as error:
        raise Wrong(f"{setting}, it does not finish. {error}", broken="safety") from None
    if left := [space.generation for space in m.generations[:_TALL] if space.used]:
        raise Wrong(f"{setting}, it stops at g{left[0]}.", broken="safe_to_copy")
    if m.thread.headroom < m.generations[0].size or m.generations[-1].used != 2:
        raise Wrong(f"{setting}, it does not leave the heap in order.", broken="safe_to_copy")
