"""Random scenarios. They are made without running any collector, so they favour none."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain, count, islice

from certigc_lab.collector import Collector
from certigc_lab.machine import words
from certigc_lab.scenarios import edges
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.shadow import Node, Op, Shadow

#: The large scenarios have this many cells, frames, slots, entries or outliers, and generations.
MANY, GENERATIONS = 2**8 + 3, 8
_BEFORE_THE_EDGES = 50

_TAGS = (0, 0, 0, 1, 2, words.NO_SCAN_TAG - 1)
_NO_SCAN_TAGS = (words.NO_SCAN_TAG, words.STRING_TAG, words.MAX_TAG)


@dataclass(frozen=True)
class Features:
    """What a scenario may ask of its collector, beyond the paper's API."""

    large_objects: bool = False
    interrupts: bool = False
    odd_raw_words_only: bool = False  # as the too-weak specification demands
    refusals: bool = False  # some scenarios end by asking for more than the nursery holds
    marking: bool = False  # old objects are looked at only once a nursery's worth has joined them

    @staticmethod
    def of(collector: Collector, check: object = True) -> "Features":
        """All that a collector can be asked, under one kind of check."""
        interrupts, large = "request_interrupt" in collector.functions, collector.large_objects
        marking = "mark" in collector.functions
        return Features(large, interrupts, check == "weak", refusals=not large, marking=marking)


def random_scenarios(seed: int, features: Features | None = None) -> Iterator[Scenario]:
    """An endless, repeatable stream of scenarios, the first of them short."""
    rng, features = random.Random(seed), features or Features()
    for number in count(1):
        scenario = _Generator(rng, features).scenario(rng.randint(6, min(50, 10 + 4 * number)))
        if features.refusals and number % 10 == 0:
            too_large = ("alloc", "r0", 0, [0] * scenario.nursery)
            scenario = replace(scenario, ops=[*scenario.ops, ("push", 1), too_large])
        yield scenario


def search_scenarios(seed: int, features: Features | None = None) -> Iterator[Scenario]:
    """The endless stream of the search: random scenarios, and the edges after the first fifty."""
    rng, features = random.Random(f"roomy {seed}"), features or Features()
    roomy = (_RoomyGenerator(rng, features).scenario(rng.randint(15, 45)) for _ in count())
    mixed = chain.from_iterable(zip(random_scenarios(seed, features), roomy, strict=True))
    yield from islice(mixed, _BEFORE_THE_EDGES)
    large = map(_aged, _large()) if features.marking else _large()
    for scenario in (*edges.small(), *large):
        yield _with_odd_raw_words(scenario) if features.odd_raw_words_only else scenario
    yield from mixed


@cache
def _large() -> tuple[Scenario, ...]:
    return (
        edges.stores_between(),
        edges.wide_object(edges.WIDEST),
        edges.far_field(edges.WIDEST),
        edges.wide_string(edges.WIDEST),
        replace(edges.wide_string(edges.WIDEST), depth=2),
        edges.long_list(MANY),
        edges.long_list(MANY, ascending=True),
        edges.long_list(MANY, fields=2),
        edges.deep_stack(MANY),
        edges.wide_frame(MANY),
        edges.big_remset(MANY),
        _aged(edges.many_outliers(MANY)),
        edges.many_generations(GENERATIONS, remembered=True),
    )


def _aged(scenario: Scenario) -> Scenario:
    """`scenario`, and then a string that fills the nursery and survives."""
    slot = f"r{len(Shadow.after(scenario.outliers, scenario.ops).slots)}"
    ballast = ("alloc", slot, words.NO_SCAN_TAG, [1] * (scenario.nursery - 1))
    return replace(scenario, ops=[*scenario.ops, ("push", 1), ballast, ("collect",)])


def _with_odd_raw_words(scenario: Scenario) -> Scenario:
    def odd(op: Op) -> Op:
        if op[0] != "alloc" or op[2] < words.NO_SCAN_TAG:
            return op
        return (*op[:3], [x | 1 if isinstance(x, int) else 1 for x in op[3]])

    return replace(scenario, ops=[odd(op) for op in scenario.ops])


class _Generator:
    """Each scenario has a temperament of its own: one mix of operations finds fewer bugs."""

    def __init__(self, rng: random.Random, features: Features) -> None:
        self.rng, self.features = rng, features
        # In a tiny nursery, a few operations reach a cascade or fill a space exactly.
        self.nursery = rng.choice((2, 3, 3, 4, 4, 4, 5, 6, 6, 8, 12))
        self.shadow = Shadow(rng.choice((0, 0, 1, 2)))
        self.raw_share = rng.choice((0, 0.1, 0.35))
        self.pointer_share = rng.choice((0.5, 0.8))
        outliers = len(self.shadow.outliers)
        self.weights = {
            "alloc": 10,
            "store": rng.choice((1, 6, 12)),
            "collect": rng.choice((1, 3, 6)),
            "load": rng.choice((0, 2)),
            "set": rng.choice((0, 2)),
            "push": rng.choice((0, 1, 2)),
            "pop": rng.choice((0, 1)),
            "store_outlier": 2 * outliers,
            "load_outlier": outliers / 2,
            "interrupt": 3 * features.interrupts,
        }

    def scenario(self, length: int) -> Scenario:
        rng = self.rng
        ops: list[Op] = []
        op: Op | None = ["push", rng.randint(1, 4)]
        while len(ops) < length:
            if op is not None:
                self.shadow.apply(op)
                ops.append(op)
            op = self.op(rng.choices(list(self.weights), list(self.weights.values()))[0])
        depth = rng.choice((0, 0, 0, 1, 1, 2, 10))
        return Scenario([*ops, ["collect"]], self.nursery, depth, len(self.shadow.outliers))

    def op(self, kind: str) -> Op | None:
        rng = self.rng
        match kind:
            case "alloc":
                return self.alloc()
            case "load" | "store":
                holders = self.pointers(scannable=True)
                if not holders:
                    return None
                holder = rng.choice(list(holders))
                i = rng.randrange(len(holders[holder].fields))
                if kind == "load":
                    return ["load", self.slot(), holder, i]
                return ["store", holder, i, self.operand()]
            case "set":
                return ["set", self.slot(), self.operand()]
            case "push":
                return ["push", rng.randint(0, 2)]
            case "pop":
                return ["pop"] if len(self.shadow.frames) > 1 else None
            case "store_outlier":
                return [kind, self.outlier(), self.operand()]
            case "load_outlier":
                return [kind, self.slot(), self.outlier()]
        return [kind]

    def alloc(self) -> Op:
        rng = self.rng
        size = min(self.nursery - 1, rng.choice((1, 1, 1, 2, 2, 3, 4, self.nursery)))
        if self.features.large_objects and rng.random() < 0.15:
            size = rng.randint(self.nursery, 5 * self.nursery)
        if rng.random() >= self.raw_share:
            return ["alloc", self.slot(), rng.choice(_TAGS), [self.operand() for _ in range(size)]]
        fields = [self.raw_word() for _ in range(size)]
        return ["alloc", self.slot(), rng.choice(_NO_SCAN_TAGS), fields]

    def raw_word(self) -> int | str:
        rng, pointers = self.rng, list(self.pointers())
        word = rng.choice((0, 2, 7, words.MIN_WORD, rng.getrandbits(63)))
        if self.features.odd_raw_words_only:
            return word | 1
        return rng.choice(pointers) if pointers and rng.random() < 0.7 else word

    def operand(self) -> int | str:
        rng, pointers = self.rng, list(self.pointers())
        if pointers and rng.random() < self.pointer_share:
            return rng.choice(pointers)
        if self.shadow.outliers and rng.random() < 0.2:
            return self.outlier()
        if rng.random() < 0.25:  # an integer whose word falls among the first spaces' addresses
            return (0x8000 + rng.choice((0, 0x100)) + 8 * rng.randrange(self.nursery)) // 2
        return rng.choice((rng.randrange(100), rng.randrange(100), -1, words.MAX_INT))

    def pointers(self, scannable: bool = False) -> dict[str, Node]:
        return {
            f"r{i}": value
            for i, value in enumerate(self.shadow.slots)
            if isinstance(value, Node) and not (scannable and value.tag >= words.NO_SCAN_TAG)
        }

    def slot(self) -> str:
        return f"r{self.rng.randrange(len(self.shadow.slots))}"

    def outlier(self) -> str:
        return f"o{self.rng.randrange(len(self.shadow.outliers))}"


class _RoomyGenerator(_Generator):
    """Many stores between two collections, so that remembered fields get in each other's way."""

    def __init__(self, rng: random.Random, features: Features) -> None:
        super().__init__(rng, features)
        self.nursery = rng.choice((16, 20, 24, 32))
        self.shadow = Shadow(rng.choice((0, 2, 3)))
        self.raw_share, self.pointer_share = rng.choice((0, 0.1)), 0.8
        outliers = len(self.shadow.outliers)
        self.weights |= {
            "store": 16,
            "collect": 1,
            "store_outlier": 3 * outliers,
            "load_outlier": 0,
        }

    def alloc(self) -> Op:
        op = super().alloc()
        return op if len(op[3]) != self.nursery - 1 else [*op[:3], op[3][:2]]
