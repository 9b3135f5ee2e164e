"""Pass 5: test for room before each allocation and store, with one test for as many as it can."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from certigc_lab.compiler.steps import Step, walk

Coalesce = Callable[[list[int | None], int], Sequence[int]]


def coalesce(needs: list[int | None], most: int) -> list[int]:
    """How many words to test for before each step of a block, with 0 for no test.

    A step needs some words, or is None if it may collect or branch, after which an earlier test
    says nothing. No test may ask for more than `most`, unless one step alone needs that.
    """
    tests, last = [0] * len(needs), None
    for i, words in enumerate(needs):
        if words is None:
            last = None
        elif words:
            if last is None or tests[last] + words > most:
                last = i
            tests[last] += words
    return tests


def quiet_functions(program: Sequence[Step]) -> set[str]:
    """The functions that cannot collect: they take no room, and call only each other."""
    insides = {step.name: list(walk(step.body)) for step in program if step.kind == "def"}
    quiet = set(insides)
    while loud := {
        name
        for name in quiet
        if any(x.words or (x.kind == "call" and x.name not in quiet) for x in insides[name])
    }:
        quiet -= loud
    return quiet


def add_tests(program: Sequence[Step], coalesce: Coalesce, most: int) -> tuple[Step, ...]:
    """Put in the `room` steps. A call that cannot collect becomes a plain `do`."""
    quiet = quiet_functions(program)

    def block(steps: Sequence[Step]) -> tuple[Step, ...]:
        steps = [
            replace(x, kind="do") if x.kind == "call" and x.name in quiet else x for x in steps
        ]
        tests = coalesce([x.words if x.kind in ("do", "def") else None for x in steps], most)
        result = []
        for step, words in zip(steps, tests, strict=True):
            if words:
                result.append(Step("room", words=words, line=step.line))
            result.append(replace(step, body=block(step.body), orelse=block(step.orelse)))
        return tuple(result)

    return block(program)
