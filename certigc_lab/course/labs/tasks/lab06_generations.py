"""Lab 6: which generations are collected, and when."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import product
from random import Random
from typing import Any

from certigc_lab.collector import paper
from certigc_lab.course.labs.authoring import (
    Failure,
    Judge,
    Lab,
    Part,
    Plain,
    Run,
    Student,
    Task,
    client,
    inputs,
    keeps_contracts,
    scenarios,
)
from certigc_lab.course.labs.tasks import cascades
from certigc_lab.course.labs.tasks.common import COLLECT, CONVERSIONS, alloc
from certigc_lab.errors import brief
from certigc_lab.machine import NULL
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.values import Pointer
from certigc_lab.scenarios import edges
from certigc_lab.scenarios.format import Scenario
from certigc_lab.spec import model


def _growing(objects: int) -> Scenario:
    """A chain that stays alive, in a nursery that holds two of its objects."""
    return Scenario([("push", 1), *[alloc("r0", "r0")] * objects, COLLECT], nursery=4)


OLD_AND_YOUNG = Scenario(
    [("push", 2), alloc("r0", 1), COLLECT, alloc("r1", 2), alloc("r1", "r0", "r1"), COLLECT]
)


def _why_generation(found: Failure) -> str | None:
    assert found.call
    call, problem = found.call, found.error.verdict.problem
    _, source, target, frame, _ = call.before
    if "next is not back" in problem:
        return "What is left in `source` is garbage, or has a copy. Free it all at once."
    if "limit is not back" in problem:
        return "Setting `source.limit` to `source.rem_limit` empties it."
    if found.error.function == "do_generation" and found.error.clause == "postcondition":
        needed = {
            "forward_remset": source.limit < source.rem_limit,
            "forward_roots": frame is not None,
            "do_scan": call.args[2].next > target.next,
        }
        if skipped := [name for name in needed if needed[name] and not call.to(name)]:
            return f"It did not call `{skipped[0]}`."
    scans = [args[3] for args in call.to("do_scan")]
    if scans and all(isinstance(scan, int) and scan > target.next for scan in scans):
        return "The scan has to start where `target.next` stood before anything was copied."
    if scans and call.calls[-1][0] != "do_scan" and "has been freed" in problem:
        return f"The scan comes before `{call.calls[-1][0]}`, whose copies need scanning too."
    return None


_GENERATIONS = edges.stores_between(), edges.many_generations(6, remembered=True)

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
            keeps_contracts(scenarios(0, OLD_AND_YOUNG, _growing(5)), advice=_why_generation),
        ),
        Part(
            "Any program",
            2,
            keeps_contracts(inputs.scenarios(4, large=_GENERATIONS), advice=_why_generation),
        ),
    ),
)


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
        Part("Everything is alive", 2, cascades.predicts(garbage=False)),
        Part("Some of it is garbage", 1, cascades.predicts()),
        Part("Just enough room", 1, cascades.predicts(tie=True)),
        Part("New generations", 1, cascades.predicts(new=True)),
    ),
)


def _why_collect(found: Failure) -> str | None:
    assert found.call
    error, (_, ti), (_, earlier) = found.error, found.call.args, found.call.before
    nursery, steps = ti.heap.space(0), found.call.to("do_generation")
    if error.verdict.predicate == "safe_to_copy" and error.function == "garbage_collect":
        source, target = steps[-1][1:3] if steps else (nursery, nursery)
        if target.size >= 2 * source.size and target.free < source.size:
            return "Stop only when the target has room for the whole of the source, at its fullest."
    if "far more space" in error.verdict.problem and any(t.free >= s.size for _, s, t, *_ in steps):
        return "Stop as soon as a generation has room for the one before it."
    if steps and error.function == "do_generation":
        if getattr(steps[-1][2], "start", None) == NULL:
            return "A generation whose `start` is `NULL` has to be created first."
        if len(steps) == 1 and error.clause == "precondition":
            for own, true in (("next", "alloc"), ("limit", "limit")):
                if getattr(nursery, own) != getattr(earlier, true):
                    return f"The nursery's `{own}` is out of date. Its true value is `ti.{true}`."
    returned = error.function == "garbage_collect" and error.clause == "postcondition"
    if steps and returned and (ti.alloc, ti.limit) != (nursery.start, nursery.rem_limit):
        return "Hand the empty nursery back: set `ti.alloc` and `ti.limit`."
    return None


def _collects(cases: Callable[[Random], Iterable[Scenario]]) -> Judge:
    return keeps_contracts(cases, each_call=cascades.follows_policy, advice=_why_collect)


def _collects_anything(student: Student) -> None:
    tripling = (replace(_growing(count), growth=3, depth=1) for count in (1, 21))
    _collects(inputs.scenarios(4, *tripling, large=_GENERATIONS))(student)
    cascades.goes_all_the_way(student)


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
        Part("Collects the nursery", 2, _collects(scenarios(0, OLD_AND_YOUNG))),
        Part("Goes on when a generation fills", 2, _collects(scenarios(0, _growing(9)))),
        Part("Any program", 1, _collects_anything),
    ),
)


def _destinations(*runs: tuple[int, int]) -> Callable[[Random], Iterable[Run]]:
    """Each pair is a generation and a nursery."""
    return lambda _: [Run(((n - 12,), Plain(goal)), n, False, long=goal > 3) for goal, n in runs]


_NEAR = _destinations(*product([1], (12, 14, 260)))
_FAR = _destinations(*product((2, 3, 4, 5), [12]), (2, 18), (3, 30))
# A small step at a time is slow in a large nursery, so those go less far.
_ANY = _destinations(*product((2, 3, 4, 5), (12, 14)), (4, 20), (3, 32), (2, 430))


def _test_tenured(run: Run, m: BareMutator, result: Any, x: Pointer, generation: int) -> str | None:
    if result != x:
        return f"It returned `{brief(result)}`, and should return the pointer to `x` as it is now."
    if tuple(x) != run.args[0] or any(space.remembered for space in m.generations):
        return "It stored into an object. Use only `m.alloc`, `m.collect` and a frame."
    if not any(x in m.objects(i) for i in range(generation, len(m.generations))):
        return (
            f"`x` has only reached {x.location}. An older generation is collected only when it "
            "is more than half full, and only what survives can fill it."
        )
    return None


def _test_frugal(run: Run, m: BareMutator, result: Any, x: Pointer, generation: int) -> str | None:
    used, most = sum(space.used for space in m.generations), (run.nursery + 4) << generation - 2
    problem = _test_tenured(run, m, result, x, generation)
    if used > most and not problem:
        return (
            f"The heap ends up with {used} words in use, and the allowance is {most}. g1 is "
            "collected as soon as it is more than half full, so a little more than that is enough."
        )
    return problem


def _why_tenure(run: Run, problem: str) -> str | None:
    if "went on and on" in problem:
        return "A generation is collected only once it fills up with objects that stay alive."
    return None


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
        Part("To generation 1", 1, client(_NEAR, _test_tenured, advice=_why_tenure)),
        Part(
            "To any generation",
            2,
            client(_FAR, _test_tenured, advice=_why_tenure),
        ),
        Part(
            "With little ballast",
            3,
            client(_ANY, _test_frugal, advice=_why_tenure),
        ),
    ),
)

LAB = Lab(
    "06_generations",
    "Generations",
    lesson="06_generations",
    tasks=(DO_GENERATION, CASCADE, GARBAGE_COLLECT, TENURE),
)
