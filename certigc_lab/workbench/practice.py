"""Be the collector: a stepper in which the student makes each move."""

import copy
import json
from dataclasses import asdict
from random import Random

from certigc_lab.errors import InputError, brief, require_int
from certigc_lab.machine import ThreadInfo
from certigc_lab.mutator.thread import Thread
from certigc_lab.trace.data import Trace
from certigc_lab.trace.moves import TOPICS, Move, moves
from certigc_lab.views.playback import Options, limit_note, playback
from certigc_lab.views.stepper import Stepper
from certigc_lab.workbench.collection import Collection
from certigc_lab.workbench.deals import deal
from certigc_lab.workbench.mutator import Mutator

DEALS = 4

#: For each topic, its panels and what a run must have. The source would give the moves away.
_NEEDS = {
    "allocation": (("graph", "memory"), "an allocation: pass the Mutator, not one collection"),
    "frames": (("graph", "frames"), "a collection with a frame on the stack"),
    "cheney": (("graph", "memory"), "a collection with a frame on the stack"),
    "back pointers": (("graph", "memory"), "a store, made with m.update"),
    "remset promotion": (("graph", "remsets"), "a collection"),
}


def be_the_collector(
    subject: Collection | Mutator | str, topic: str | None = None, *, seed: int | None = None
) -> Stepper:
    """A stepper that asks for each move, and says what a wrong one would break.

    subject  a collection, a mutator's run, or a topic's name, which deals small random heaps.
             If a mutator has not collected yet, its next collection is played, on a copy
    topic    which moves are asked: "allocation", "frames", "cheney" (the default),
             "back pointers" or "remset promotion"
    seed     makes the deals the same every time
    """
    if isinstance(subject, str):
        name = _topic(subject)
        if topic is not None and _topic(topic) != name:
            raise InputError(f"Name one topic, not both {subject!r} and {topic!r}.")
        rng = Random(None if seed is None else require_int("seed", seed, -(2**63), 2**64))
        return Practice(name, [_whole(deal(name, rng)) for _ in range(DEALS)])
    if not isinstance(subject, Collection | Mutator):
        raise InputError(
            f"be_the_collector takes a collection, a Mutator or a topic, not {brief(subject)}."
        )
    if seed is not None:
        raise InputError("A seed chooses among dealt heaps. With a heap of your own, leave it out.")
    name = _topic("cheney" if topic is None else topic)
    if isinstance(subject, Collection):
        trace, span = subject._recording()
        return Practice(name, [(trace, span.first, span.last)])
    trace = subject._trace
    if not (trace.collections or trace.failures or trace.cut_short or name == "allocation"):
        trace = _with_next_collection(subject)
    if trace.cut_short:
        raise InputError(limit_note(trace))
    return Practice(name, [_whole(trace)])


class Practice(Stepper):
    """Its playback has the `moves` to ask for, and the playbacks of any further `deals`."""

    _advice = "Run this cell to be the collector."

    def __init__(self, topic: str, runs: list[tuple[Trace, int, int]]) -> None:
        options = Options.of(topic, _NEEDS[topic][0], "object")
        games = [(trace, *_cut(trace, first, last, topic)) for trace, first, last in runs]
        super().__init__(*games[0][:3], options)
        plain = [self.playback, *(playback(*game[:3], options) for game in games[1:])]
        data, *deals = (
            json.loads(text) | {"moves": [asdict(move.counted_from(first)) for move in asked]}
            for text, (_, first, _, asked) in zip(plain, games, strict=True)
        )
        self.playback = json.dumps(data | {"deals": deals}, separators=(",", ":"))

    def _still(self) -> str:
        return self.picture(0)._repr_html_()  # a step's sentence could tell the first move

    def __repr__(self) -> str:
        return f"<be the collector: {self._options.preset}>"


def _topic(name: object) -> str:
    topic = name.replace("_", " ").lower() if isinstance(name, str) else ""
    if topic not in TOPICS:
        raise InputError(f"There is no topic {brief(name)}. Choose from: {', '.join(TOPICS)}.")
    return topic


def _whole(trace: Trace) -> tuple[Trace, int, int]:
    return trace, 0, len(trace.steps) - 1


def _cut(trace: Trace, first: int, last: int, topic: str) -> tuple[int, int, list[Move]]:
    """The steps from the first move to the last, widened to whole collections, and the moves."""
    asked = moves(trace, first, last, topic)
    if not asked:
        raise InputError(f"This run has no moves for {topic!r}, which needs {_NEEDS[topic][1]}.")
    first, last = asked[0].at, asked[-1].then
    for span in trace.collections:
        first = span.first if span.first <= first < span.last else first
        last = span.last if span.first <= last <= span.last else last
    return first, last, asked


def _with_next_collection(m: Mutator) -> Trace:
    """The run so far and one collection more, which is made on a copy of the machine."""
    real, recorder = m.thread, m._recorder
    assert recorder is not None
    ti = ThreadInfo(m.mem.copy(), m.ti.address)
    twin = Thread(ti, real.collector, stress=False, check_stale=False)
    twin.stack, twin.globals, twin.outliers = real.stack, real.globals, real.outliers
    twin._unfinished, twin.collections = real._unfinished, real.collections
    # The past never changes, and the lines in progress, which hold Python frames, start afresh.
    shared = (recorder.trace.initial, *recorder.trace.steps, recorder._lines)
    stand_ins = {id(thing): thing for thing in shared}
    stand_ins |= {id(real): twin, id(m.mem): ti.mem, id(m.ti): ti}
    recorder = copy.deepcopy(recorder, stand_ins)
    twin.observe(recorder)
    twin.garbage_collect()
    return recorder.trace
