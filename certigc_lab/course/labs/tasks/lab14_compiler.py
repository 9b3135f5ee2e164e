"""Lab 14: what is live, what a frame must hold, and one test for room for several steps.

The judges follow paths forwards, as the definitions do. They share no logic with the passes.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from itertools import pairwise, product, takewhile
from random import Random
from typing import Any

from certigc_lab.compiler import Step, coalesce, live_before, to_save
from certigc_lab.compiler.frames import Planner
from certigc_lab.compiler.steps import NOTHING, Names
from certigc_lab.course.labs.authoring import Judge, Lab, Part, Student, Task, Wrong, satisfies
from certigc_lab.course.labs.tasks.blocks import EDGES, random_block, steps_of
from certigc_lab.course.labs.tasks.common import plural
from certigc_lab.course.labs.tasks.flow import EXITS, Flow, Place
from certigc_lab.errors import brief

#: The answer's other arguments, by name.
Exits = dict[str, Names]

#: The package's liveness, and the judges' own, which would do the job as well.
_LIVENESS = (live_before, Flow.reach)


def _lines(path: Iterable[Place]) -> str:
    lines = [str(place) for place in path if isinstance(place, int)]
    shown = lines if len(lines) < 16 else [*lines[:6], "...", *lines[-6:]]
    return f"line{'s' * (len(lines) > 1)} {', '.join(shown)}"


def _set(names: Iterable[str]) -> str:
    return f"{{{', '.join(map(repr, ordered))}}}" if (ordered := sorted(names)) else ""


def _frozen(names: Names) -> str:
    return f"frozenset({_set(names)})"


def _is_names(value: Any) -> bool:
    return isinstance(value, set | frozenset | list | tuple) and all(type(x) is str for x in value)


def _shown(value: Any) -> str:
    """The same on every run, which the repr of a set is not."""
    if isinstance(value, set | frozenset) and _is_names(value):
        text = _set(value) or "set()"
    elif isinstance(value, dict):
        text = "{" + ", ".join(f"{key!r}: {_shown(item)}" for key, item in value.items()) + "}"
    else:
        text = repr(value) if isinstance(value, list | tuple) else brief(value)
    return text if len(text) <= 120 else f"{text[:117]}..."


def _ask(student: Student, args: tuple[Any, ...], code: str, test: Callable[[Any], str]) -> None:
    """Judge one call. `code` repeats it."""
    try:
        result = student.call(*args)
    except Wrong as wrong:
        message = f"On the input below, it did not return. {wrong.message}"
        raise Wrong(message, broken=wrong.broken, code=code) from None
    if problem := "Is a `return` missing?" if result is None else test(result):
        raise Wrong(f"On the input below, it returned `{_shown(result)}`. {problem}", code=code)


_edge = cache(Flow)


def _on_blocks(test: Callable[..., str], kinds: str, exits: int) -> Judge:
    """Try blocks of these kinds of step, smallest first, with the first few of `EXITS`."""
    allowed, names = kinds.split(), EXITS[:exits]

    def judge(student: Student) -> None:
        rng = student.rng
        flows = [x for x in map(_edge, EDGES) if all(s.kind in allowed for s in x.at.values())]
        flows += [Flow(random_block(rng, allowed)) for _ in range(25)]
        for flow in sorted(flows, key=lambda flow: (len(flow.at), len(flow.names))):
            every, listing = sorted(flow.names | {"z"}), flow.listing(words=not exits)
            # Nothing is live at the exits, then everything at each in turn, and then some of it.
            tries = [[frozenset(every * (x == full)) for x in names] for full in ("", *names)]
            tries.append([frozenset(rng.choices(every, k=3)) for _ in names])
            for lives in dict.fromkeys(map(tuple, tries)):
                given = dict(zip(names, lives, strict=True))
                code = [listing, *(f"{name} = {_frozen(live)}" for name, live in given.items())]
                code.append(f"{student.task.id}({', '.join(['steps', *names])})")
                test_this = partial(test, flow=flow, exits=given)
                _ask(student, (flow.steps, *lives), "\n".join(code), test_this)

    return judge


def _dispute(found: Any, flow: Flow, exits: Exits, start: Place, call: Step | None = None) -> str:
    """A variable on which `found` and the paths from `start` disagree, and the evidence.

    With a `call`, the paths start just after it.
    """
    result, origin = (call.sets, " from the call") if call else (NOTHING, "")
    reads: dict[Place, Names] = {place: step.uses for place, step in flow.at.items()}
    reads.update(exits.items())
    for name in sorted(flow.names.union(found, *exits.values())):
        readers = [place for place, names in reads.items() if name in names]
        before = {} if name in result else flow.reach(start, name)
        end = next((place for place in before if place in readers), None)
        if end is not None and name not in found:
            path = [end]
            while (last := before[path[0]]) is not None:
                path.insert(0, last)
            return f"`{name}` is missing. {_evidence(path, flow, name)}"
        if end is None and name in found:
            if name in result:
                why = "The call assigns it, so its old value is not needed."
            elif not readers:
                why = "Nothing reads it."
            elif flow.reach(start).keys().isdisjoint(readers):
                first = readers[0]
                where = f"Line {first} reads it" if first in flow.at else f"It is in `{first}`"
                why = f"{where}, but no path{origin} leads there."
            else:
                why = f"Every path{origin} that reads it assigns it first."
            return f"`{name}` should not be there. {why}"
    return ""


def _evidence(path: list[Place], flow: Flow, name: str) -> str:
    *way, end = path
    by = f"the path through {_lines(way)} gets there without assigning it" if way else ""
    if end not in flow.at:
        return f"It is in `{end}`, and {by or 'no step comes in between'}."
    order = " A step reads before it assigns." * (name in flow.at[end].sets)
    return f"Line {end} reads it{by and ', and '}{by}.{order}"


_NAMES = "A set of names is needed, and each name is a string."


def _test_live(result: Any, flow: Flow, exits: Exits) -> str:
    return _dispute(result, flow, exits, flow.start) if _is_names(result) else _NAMES


_STRAIGHT = "do call"
_BRANCHES = f"{_STRAIGHT} if return"
_EVERYTHING = f"{_BRANCHES} loop forever break continue"

LIVE_IN = Task(
    "live_in",
    lines=9,
    hints=(
        "Go through `reversed(steps)` with one set, which starts as `after`.",
        "Going backwards, first take away what a step sets, and then add what it uses.",
        "Nothing is live just after a `return`. At an `if`, call `live_in` on each branch with the "
        "set that you have so far, and join the two results.",
    ),
    forbidden=_LIVENESS,
    parts=(
        Part("Straight code", 1, _on_blocks(_test_live, _STRAIGHT, 1)),
        Part("With if", 1, _on_blocks(_test_live, f"{_STRAIGHT} if", 1)),
        Part("With if and return", 1, _on_blocks(_test_live, _BRANCHES, 1)),
    ),
)


def _test_saved(result: Any, step: Step, live: Names) -> str:
    if not _is_names(result):
        return _NAMES
    for name in sorted(live.union(result)):
        if name not in live:
            return f"`{name}` is not live after the call. A slot for it would keep garbage alive."
        if name in step.sets and name in result:
            return f"The call assigns `{name}`, so what is read later is the new value."
        if name not in step.sets and name not in result:
            too = " The function that is called corrects only its own copy." * (name in step.uses)
            return f"`{name}` is read after the call, and would be stale without a slot.{too}"
    return ""


def _saves(student: Student) -> None:
    many = " ".join(f"v{i}" for i in range(110))
    cases = [("y = f(a)", "b y", "a b c"), ("f()", "", ""), ("x = f(x)", "x", "x")]
    cases += [("y = f(a)", "a", "a"), ("x, y = f(a)", "a x y", "a y"), ("f(a)", "a b", "a b")]
    for _ in range(20):
        x, a, b = student.rng.choices("abcxy", k=3)
        cases.append((f"{x} = f({a}, {b})", " ".join(student.rng.sample("abcxy", 3)), "a b c x y"))
    for source, *names in [*cases, ("v7 = f(v9)", many, f"{many} a")]:
        (step,), (live, scope) = steps_of(source), (frozenset(x.split()) for x in names)
        code = f'step = steps_of("{source}")[0]\nlive_after = {_frozen(live)}\n'
        code += f"in_scope = {_frozen(scope)}\nto_save(step, live_after, in_scope)"
        _ask(student, (step, live, scope), code, partial(_test_saved, step=step, live=live))


TO_SAVE = Task(
    "to_save",
    lines=1,
    hints=(
        "A slot is for a value that exists before the call, and is read after it.",
        "In `x = f(x)`, is the value that `x` has before the call read after it? You need only two "
        "of the three arguments.",
    ),
    forbidden=(to_save,),
    parts=(Part("Any call", 2, _saves),),
)

LIVE_BEFORE = Task(
    "live_before",
    lines=16,
    hints=(
        "Start from your `live_in`. `break` and `continue` are like `return`, each with its own "
        "set. An `if` hands `on_break` and `on_continue` to both branches.",
        "In a loop's body, `break` leads to what is live after the loop. The body's end and "
        "`continue` both lead to the top of the loop, which is the set that you are looking for.",
        "Guess that nothing is live at the top, and work out the body with that. Take away what "
        "the loop sets, and add what it uses. A `loop` may also end at once. Would a second look, "
        "with this better guess, add anything?",
    ),
    forbidden=_LIVENESS,
    parts=(
        Part("No loops", 1, _on_blocks(_test_live, f"{_BRANCHES} break continue", 3)),
        Part("Loops without jumps", 2, _on_blocks(_test_live, f"{_BRANCHES} loop forever", 3)),
        Part("Loops with break and continue", 2, _on_blocks(_test_live, _EVERYTHING, 3)),
    ),
)


def _test_slots(result: Any, flow: Flow, exits: Exits) -> str:
    if not isinstance(result, dict) or not all(map(_is_names, result.values())):
        return "A dict is needed, from the line of each call to a set of names."
    calls = {line: step for line, step in flow.at.items() if step.kind == "call"}
    if strays := [key for key in result if key not in calls]:
        return f"The key `{brief(strays[0])}` is not the line of a call."
    for line, step in calls.items():
        if line not in result:
            return f"The call on line {line} has no entry. Every call needs one, even if empty."
        if problem := _dispute(result[line], flow, exits, flow.roads[line][0][1], step):
            return f"For the call on line {line}, {problem}"
    return ""


FRAME_SLOTS = Task(
    "frame_slots",
    lines=13,
    hints=(
        "Go backwards again. `compiler.live_before((step,), ...)` takes you from what is live "
        "after one step to what is live before it.",
        "For an `if` or a loop, call `frame_slots` on the blocks inside, and merge the dicts.",
        "The end of a loop's body leads to the top of the loop, and so does `continue`. What is "
        "live there is what is live before the whole loop, which you can work out first.",
    ),
    forbidden=(to_save, Planner.block, Flow.reach),
    parts=(
        Part("Straight code", 1, _on_blocks(_test_slots, _STRAIGHT, 3)),
        Part("No loops", 1, _on_blocks(_test_slots, f"{_BRANCHES} break continue", 3)),
        Part("Calls in loops", 2, _on_blocks(_test_slots, _EVERYTHING, 3)),
    ),
)

Needs = list[int | None]


def _allowed(group: Needs, most: int) -> bool:
    """Whether one test may cover these steps."""
    words = list(filter(None, group))
    return None not in group and (sum(words) <= most or len(words) == 1)


def _fewest(needs: Needs, most: int) -> int:
    """How many tests it takes, found by trying every place for the last one."""
    best = [0]
    for end, words in enumerate(needs, 1):
        starts = (i for i in range(end) if _allowed(needs[i:end], most))
        best.append(1 + min(best[i] for i in starts) if words else best[-1])
    return best[-1]


def _test_tests(tests: Any, needs: Needs, most: int) -> str | None:
    if not isinstance(tests, list | tuple) or not all(type(x) is int and x >= 0 for x in tests):
        return "A list of integers is needed, with 0 for no test."
    if len(tests) != len(needs):
        return f"It needs one number for each step, and `needs` has {plural(len(needs), 'step')}."
    starts = [i for i, words in enumerate(tests) if words]
    for i, words in enumerate(needs):
        last = max((start for start in starts if start <= i), default=None)
        if words and last is None:
            return f"Step {i} takes {plural(words, 'word')}, and no test comes before it."
        if words and None in needs[last:i]:
            return (
                f"Step {i} needs a new test. Step {needs.index(None, last or 0)} may collect or "
                f"branch, so the test before step {last} says nothing after it."
            )
    for start, end in pairwise([*starts, len(needs)]):
        group = list(takewhile(lambda words: words is not None, needs[start:end]))
        test = f"The test before step {start} asks for {plural(tests[start], 'word')}"
        if tests[start] != (taken := sum(filter(None, group))):
            return f"{test}, and the steps that it covers take {taken}."
        if not _allowed(group, most):
            return f"{test} for several steps, and `most` is {most}."
    if len(starts) == (fewest := _fewest(needs, most)):
        return None
    problem = f"That is {len(starts)} tests, where {fewest} would do."
    for first, second in pairwise(starts):
        if (both := tests[first] + tests[second]) <= most and None not in needs[first:second]:
            problem += f" One test for {both} words could replace those before steps {first} and"
            return f"{problem} {second}.{' A test may ask for exactly `most`.' * (both == most)}"
    return problem


def _on_needs(sizes: Needs, mosts: tuple[int, ...], *edges: tuple[Needs, int]) -> Judge:
    def cases(rng: Random) -> list[tuple[Needs, int]]:
        some = [(rng.choices(sizes, k=rng.randint(2, 10)), rng.choice(mosts)) for _ in range(40)]
        return sorted([*edges, *some], key=lambda case: len(case[0]))

    return satisfies(cases, _test_tests)


def _every(sizes: Needs, most: int) -> Iterator[tuple[Needs, int]]:
    """All blocks of up to three steps of these sizes."""
    return ((list(needs), most) for n in (1, 2, 3, 0) for needs in product(sizes, repeat=n))


COALESCE = Task(
    "coalesce",
    lines=9,
    hints=(
        "Start with a 0 for each step. Go forwards, and remember where the latest test is.",
        "A step that takes words joins the latest test if the sum is at most `most`. Otherwise it "
        "starts a new test. After a `None` there is no latest test.",
        "`0` and `None` are both false, but a step of 0 words changes nothing. Use `is None`.",
    ),
    forbidden=(coalesce,),
    parts=(
        Part(
            "Far below the limit",
            1,
            _on_needs([0, 1, 3, None], (99,), *_every([3, 0, None], 99), ([2] * 110, 256)),
        ),
        Part(
            "Up to the limit",
            2,
            _on_needs(
                [0, 1, 2, 3, 4, None],
                (4, 5, 8),
                *_every([2, 3, 5, 0], 5),
                ([1, 1], 1),
                ([3, 3, 3, 3], 6),
                ([2, 2, 2, 2, 2, None] * 20, 5),
                ([300, 700, 1], 1000),
            ),
        ),
        Part(
            "Steps larger than the limit",
            1,
            _on_needs([0, 1, 2, 3, 6, 9, None], (1, 5, 8), *_every([6, 2, 0, None], 5)),
        ),
    ),
)


def _test_most(result: Any, flow: Flow, exits: Exits) -> str:
    if type(result) is not int:
        return "An integer is needed."
    met = False
    for path in flow.paths((flow.start,)):
        taken = sum(flow.at[place].words for place in path if place in flow.at)
        if taken > result and flow.steps:
            return f"The path through {_lines(path)} takes more: {plural(taken, 'word')}."
        met |= taken == result
    stops = any(step.kind in ("call", "return") for step in flow.at.values())
    note = " A path ends at its first call or `return`." * stops
    return "" if met else f"No path takes {plural(result, 'word')}.{note}"


MOST_WORDS = Task(
    "most_words",
    lines=10,
    hints=(
        "A branch that takes more words may still be the cheaper way, if it ends in a `return`.",
        "This has the shape of `live_in`. Write a helper that is given a block, and the most words "
        "that a path can take after it. Go backwards.",
        "Where liveness joins two sets, take the larger of two numbers.",
    ),
    novel=True,
    forbidden=(Flow.paths,),
    parts=(
        Part("Nested ifs", 2, _on_blocks(_test_most, "do if", 0)),
        Part("With calls and returns", 2, _on_blocks(_test_most, _BRANCHES, 0)),
    ),
)

LAB = Lab(
    "14_compiler",
    "A compiler's frames",
    lesson="16_compiling_for_the_collector",
    tasks=(LIVE_IN, TO_SAVE, LIVE_BEFORE, FRAME_SLOTS, COALESCE, MOST_WORDS),
)
