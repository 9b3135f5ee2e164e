"""The decisions in a recorded run of the paper's collector, as moves for a student to make."""

import inspect
from collections.abc import Iterator
from dataclasses import dataclass, replace

from certigc_lab.collector import paper
from certigc_lab.errors import InputError
from certigc_lab.machine import WORD, Address, Memory, ThreadInfo, is_pointer, size_of
from certigc_lab.machine.structs import THREAD_INFO
from certigc_lab.trace.data import Trace, apply
from certigc_lab.trace.invariants import statuses

#: For each topic, the functions whose decisions are the student's.
TOPICS = {
    "allocation": ("available", "alloc"),
    "frames": ("forward_roots",),
    "cheney": ("forward_roots", "do_scan"),
    "back pointers": ("mutable_update", "forward_remset"),
    "remset promotion": ("entries", "do_generation"),
}


@dataclass(frozen=True)
class Move:
    """One question. Its answer is a choice or, if that is "point", the word at `address`."""

    kind: str
    at: int  # the step that is shown while it is asked
    then: int  # the step that tells what was done
    answer: str
    address: Address = 0  # the word that it is about
    detail: int = 0  # the words to allocate, the pointer stored, or the generation just emptied
    within: str = ""  # for "slot", the function that calls forward on it

    def counted_from(self, first: int) -> "Move":
        """The same move in a playback that begins at step `first`."""
        return replace(self, at=self.at - first, then=self.then - first)


def moves(trace: Trace, first: int, last: int, topic: str) -> list[Move]:
    """The moves of a topic from step `first` to step `last`, in order."""
    _require_paper(trace, first, last)
    _require_sound(trace, first, last)
    asked, found, mem = TOPICS[topic], list[Move](), trace.memory_at(first)
    for index in range(first + 1, last + 1):
        step, calls = trace.steps[index], trace.steps[index].context.calls
        apply(step, mem)
        if len(calls) > len(trace.steps[index - 1].context.calls):
            if calls[-1] == "forward" and calls[2] in asked:
                found += _forward(trace, index, nested="do_scan" in asked)
            elif len(calls) == 1 and calls[0] in asked:
                found += _operation(trace, index, mem)
            elif calls[-1] == "forward_remset" and "entries" in asked:
                found += _entries(trace, index)
        if step.event == f"return {asked[-1]}":
            if asked[-1] == "do_generation":
                found.append(_cascade(trace, index))
            elif found and found[-1].kind == "forward":
                found.append(Move("slot", index - 1, index - 1, "finished"))
    return found


def _next(trace: Trace, index: int, *events: str) -> int:
    return next(i for i in range(index, len(trace.steps)) if trace.steps[i].event in events)


def _operation(trace: Trace, index: int, mem: Memory) -> Iterator[Move]:
    """The moves of the mutator's operation whose first line is step `index`."""
    (function,) = trace.steps[index].context.calls
    end, variables = _next(trace, index, function), dict(trace.steps[index].variables)
    if function == "available":
        answer = (
            "fits" if paper.available(ThreadInfo(mem, THREAD_INFO), variables["n"]) else "collect"
        )
        yield Move("room", index - 1, end, answer, detail=1 + variables["n"])
    elif function == "alloc":
        new = variables["new"]
        need = 1 + size_of(variables["header"])
        yield Move("header", index - 1, index - 1, "point", new - WORD, need)
        yield Move("pointer", index - 1, end, "point", new, need)
    else:
        field, value = variables["field"], variables["value"]
        noted = sum(len(step.writes) for step in trace.steps[index : end + 1]) > 1
        pointer = value if is_pointer(value) else 0
        yield Move("store", index - 1, end, "remember" if noted else "skip", field, pointer)


def _forward(trace: Trace, index: int, *, nested: bool) -> Iterator[Move]:
    """The moves of the call of forward whose first line is step `index`."""
    calls, slot = trace.steps[index].context.calls, dict(trace.steps[index].variables)["slot"]
    if calls[-2] == "forward" and not nested:
        return
    end, written = index, [address for address, _ in trace.steps[index].writes]
    while slot not in written and trace.steps[end + 1].context.calls == calls:
        end += 1
        written += [address for address, _ in trace.steps[end].writes]
    answer = "leave" if not written else "follow" if written == [slot] else "copy"
    yield Move("slot", index - 1, index - 1, "point", slot, within=calls[-2])
    yield Move("forward", index - 1, end, answer, slot)


def _entries(trace: Trace, index: int) -> Iterator[Move]:
    """The moves of the call of forward_remset that begins at step `index`."""
    end = _next(trace, index, "return forward_remset")
    for fate in trace.fates:
        if index <= fate.born <= end and fate.fate != "forwarded":
            yield Move("next entry", index, index, "point", fate.entry)
            answer = "drop" if fate.fate == "dropped" else "promote"
            yield Move("entry", index, fate.born, answer, fate.entry)
            index = fate.born


def _cascade(trace: Trace, index: int) -> Move:
    """The move after the call of do_generation that returned at step `index`."""
    end = _next(trace, index, "call do_generation", "garbage_collect")
    answer = "stop" if trace.steps[end].event == "garbage_collect" else "cascade"
    return Move("cascade", index, end, answer, detail=trace.steps[index - 1].context.source)


def _require_paper(trace: Trace, first: int, last: int) -> None:
    """A trace keeps the source of each function that ran, which shows whose function it was."""
    lines = set(enumerate(inspect.getsource(paper).splitlines(), 1))
    ran = {(s.context.calls[-1], s.source) for s in trace.steps[first:last] if s.context.calls}
    ours = {
        name
        for name, source in ran
        if source and source.title == name and lines.issuperset(source.lines[1:])
    }
    if others := sorted({name for name, _ in ran} - ours):
        raise InputError(
            f"The moves are those of the paper's collector, and this run has its own {others[0]}. "
            "Leave out collector=, or watch this run with steps()."
        )


def _require_sound(trace: Trace, first: int, last: int) -> None:
    problems = [verdict.problem for at, verdict in trace.failures.items() if first <= at <= last]
    problems = problems or [
        verdict.problem
        for status in statuses(trace, first, last)
        for verdict in status.verdicts.values()
        if verdict is not None and not verdict
    ]
    if problems:
        raise InputError(
            f"This run goes wrong, so it has no right moves. {problems[0]} "
            'steps("debug") shows where.'
        )
