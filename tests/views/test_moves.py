"""The moves of Be the collector, against a collector of Python objects that has no memory."""

import json
from dataclasses import dataclass, field
from itertools import islice

import pytest
from samples import back_pointer

from certigc_lab import HYBRID, MUSEUM, TWO_SPACE, Mutator, be_the_collector
from certigc_lab.errors import InputError
from certigc_lab.machine import NO_SCAN_TAG, WORD, is_pointer, survey
from certigc_lab.search.generate import random_scenarios
from certigc_lab.trace.moves import TOPICS, moves


@dataclass(eq=False)
class Thing:
    generation: int
    raw: bool
    fields: list
    copy: "Thing | None" = None


@dataclass
class Space:
    size: int
    used: int = 0
    entries: list = field(default_factory=list)  # oldest first

    @property
    def free(self):
        return self.size - self.used - len(self.entries)


class Oracle:
    """Runs a scenario, and notes each answer. A slot is a list and an index into it."""

    def __init__(self, scenario):
        self.scenario, self.spaces = scenario, [Space(scenario.nursery)]
        self.frames, self.roots = [], []
        self.outliers = [0] * scenario.outliers
        self.answers = {topic: [] for topic in TOPICS}
        for op in scenario.ops:
            getattr(self, op[0])(*op[1:])

    def read(self, operand):
        return self.roots[int(operand[1:])] if str(operand).startswith("r") else operand

    def push(self, n):
        self.frames.append(range(len(self.roots), len(self.roots) + n))
        self.roots += [0] * n

    def pop(self):
        del self.roots[self.frames.pop().start :]

    def set(self, root, operand):
        self.roots[int(root[1:])] = self.read(operand)

    def load(self, root, holder, i):
        self.roots[int(root[1:])] = self.read(holder).fields[i]

    def load_outlier(self, root, outlier):
        self.roots[int(root[1:])] = self.outliers[int(outlier[1:])]

    def ensure(self, words):
        fits = self.spaces[0].free >= words
        self.answers["allocation"].append("fits" if fits else "collect")
        if not fits:
            self.collect()

    def alloc(self, root, tag, operands):
        self.ensure(1 + len(operands))
        self.answers["allocation"] += [f"g0+{self.spaces[0].used + i}" for i in (0, 1)]
        self.spaces[0].used += 1 + len(operands)
        self.roots[int(root[1:])] = Thing(0, tag >= NO_SCAN_TAG, list(map(self.read, operands)))

    def store(self, holder, i, operand):
        self.ensure(1)
        self.write(self.read(holder), self.read(holder).fields, i, operand)

    def store_outlier(self, outlier, operand):
        self.ensure(1)
        self.write(None, self.outliers, int(outlier[1:]), operand)

    def write(self, owner, words, i, operand):
        words[i] = self.read(operand)
        pointer = not isinstance(words[i], int)
        self.answers["back pointers"].append("remember" if pointer else "skip")
        self.spaces[0].entries += [(owner, words, i)] * pointer

    def collect(self, young=0):
        if young + 1 == len(self.spaces):
            self.spaces.append(Space(self.scenario.growth * self.spaces[young].size))
        source, target = self.spaces[young : young + 2]
        copies, depth, answers = [], self.scenario.depth, self.answers

        def forward(words, i, depth, topics, name=None):
            old = words[i]
            moving = isinstance(old, Thing) and old.generation == young
            answer = "leave" if not moving else "follow" if old.copy else "copy"
            for topic in topics:
                answers[topic] += [name, answer] if name else [answer]
            if answer == "copy":
                old.copy = Thing(young + 1, old.raw, list(old.fields))
                copies.append((old.copy, target.used + 1))
                target.used += 1 + len(old.fields)
            if moving:
                words[i] = old.copy
            if answer == "copy" and depth:
                scan(*copies[-1], depth - 1, {"cheney"} & topics)

        def scan(thing, at, depth, topics):
            for i in range(0 if thing.raw else len(thing.fields)):
                forward(thing.fields, i, depth, topics, f"g{young + 1}+{at + i}")

        for n, (owner, words, i) in reversed(list(enumerate(source.entries, 1))):
            inside = owner is not None and owner.generation == young
            place = f"g{young}+{source.size - n}"
            answers["remset promotion"] += [place, "drop" if inside else "promote"]
            if not inside:
                forward(words, i, depth, {"back pointers"})
                target.entries.append((owner, words, i))
        for frame in reversed(self.frames):
            for i in frame:
                forward(self.roots, i, depth, {"frames", "cheney"}, f"root slot r{i}")
        for thing, at in copies:
            scan(thing, at, depth, {"cheney"})
        self.spaces[young] = Space(source.size)
        answers["remset promotion"].append("stop" if target.free >= source.size else "cascade")
        if target.free < source.size:
            self.collect(young + 1)


def answers(trace, topic):
    found = []
    for move in moves(trace, 0, len(trace.steps) - 1, topic):
        if move.answer not in ("point", "finished"):
            found.append(move.answer)
        elif move.answer == "point" and topic != "back pointers":
            found.append(survey.describe(trace.memory_at(move.at), move.address))
    return found


def test_the_moves_of_random_scenarios_are_the_oracle_s():
    seen, depths = set(), set()
    for scenario in islice(random_scenarios(13), 30):
        trace = Mutator.replay(scenario)._trace
        for topic, expected in Oracle(scenario).answers.items():
            assert answers(trace, topic) == expected, (topic, scenario)
            seen.update(expected)
        depths.add(scenario.depth)
    assert {"collect", "follow", "skip", "drop", "promote", "cascade"} <= seen
    assert len(depths) > 1


def asked(game):
    return [move["answer"] for move in json.loads(game.playback)["moves"]]


def test_a_slot_is_asked_about_before_it_is_written():
    m, _ = back_pointer()
    m.collect()
    for move in moves(m._trace, 0, len(m._trace.steps) - 1, "back pointers"):
        if move.answer in ("remember", "copy"):
            before, after = (m._trace.memory_at(i)[move.address] for i in (move.at, move.then))
            assert before != after
            assert is_pointer(after)


def test_the_next_collection_is_played_on_a_copy():
    m = Mutator(12)
    f = m.frame("x", "y")
    f.x = f.y = held = m.alloc(0, 1)
    before, steps = m.mem.array.copy(), len(m._trace.steps)
    game = be_the_collector(m)
    assert (m.mem.array == before).all()
    assert (m.collections, len(m._trace.steps), held.stale) == (0, steps, False)
    assert asked(game) == ["point", "copy", "point", "follow", "point", "leave", "finished"]
    assert asked(be_the_collector(m.collect())) == asked(game)
    assert m.generations[1].next - m.generations[1].start == 2 * WORD


@pytest.mark.parametrize("topic", TOPICS)
def test_a_seed_repeats_its_deals_which_differ_from_each_other(topic):
    first, again = (json.loads(be_the_collector(topic, seed=3).playback) for _ in range(2))
    assert first["moves"] == again["moves"]
    assert len({json.dumps(deal["moves"]) for deal in (first, *first["deals"])}) > 2


def collected(**options):
    m, _ = back_pointer(**options)
    return m.collect()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: be_the_collector("sweeping"), "Choose from: allocation"),
        (lambda: be_the_collector("cheney", "frames"), "one topic"),
        (lambda: be_the_collector("cheney", seed="x"), "seed"),
        (lambda: be_the_collector(3), "a collection, a Mutator or a topic"),
        (lambda: be_the_collector(collected(), seed=1), "leave it out"),
        (lambda: be_the_collector(collected(), "allocation"), "pass the Mutator"),
        (lambda: be_the_collector(Mutator(8)), "a frame on the stack"),
        (lambda: be_the_collector(Mutator(8, record=False)), "does not record"),
        (lambda: be_the_collector(back_pointer(record=5)[0]), "limit of 5 steps"),
        (lambda: be_the_collector(collected(barrier=False)), "goes wrong"),
        (lambda: be_the_collector(collected(collector=TWO_SPACE)), "paper's collector"),
        (lambda: be_the_collector(collected(collector=HYBRID)), "paper's collector"),
        (
            lambda: be_the_collector(collected(collector=MUSEUM["only-the-top-frame"].collector)),
            "its own forward_roots",
        ),
    ],
)
def test_what_cannot_be_played_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()
