"""Scenarios at the edges of what a collector must handle, where chance seldom leads.

The search and the labs' judges both draw on these. `small()` has the corners that a few operations
reach. The other functions are families with a size, and `large()` has a member of each.
"""

from collections.abc import Iterable
from functools import cache
from itertools import product

from certigc_lab.machine import survey
from certigc_lab.machine.words import MAX_INT, MAX_TAG, MAX_WORD, MIN_INT, MIN_WORD, NO_SCAN_TAG
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.replay import Player
from certigc_lab.scenarios.shadow import Op

#: Past the counts at which people cut a loop short: 10, 16, 64, 100 and 128.
MANY = 131
#: Sizes that do not fit in 8 bits, and in 10. Cut to that many bits or fewer, each reads as 3.
WIDE, WIDEST = 2**8 + 3, 2**10 + 3

INTEGERS = (0, 1, -1, 2**31, -(2**31) - 1, 2**53 + 1, MAX_INT, MIN_INT)
RAW_WORDS = (0, 1, 2, -1, -2, 2**32, 2**53 + 1, MAX_WORD, MIN_WORD)
SCANNED_TAGS = (0, 1, 127, 128, 246, 247, 248, 249, NO_SCAN_TAG - 1)
NO_SCAN_TAGS = tuple(range(NO_SCAN_TAG, MAX_TAG + 1))

#: Integers whose words fall beside the first object of the nursery, and of generation 1.
LOOKALIKES = (0x8008 // 2, 0x8108 // 2)

_COLLECT: Op = ("collect",)


def _new(slot: int, *fields: int | str, tag: int = 0) -> Op:
    return ("alloc", f"r{slot}", tag, fields)


def _clear(slot: int) -> Op:
    return ("set", f"r{slot}", 0)


def _program(name: str, *ops: Op, nursery: int = 16, **settings: int) -> Scenario:
    """Two root slots, these operations, and a collection."""
    return Scenario([("push", 2), *ops, _COLLECT], nursery, name=name, **settings)  # type: ignore[arg-type]


@cache
def small() -> tuple[Scenario, ...]:
    """The corners that take only a few operations, simplest first."""
    old = _new(0, 1, 2), _COLLECT, _new(1, 3)
    remember = ("store", "r0", 0, "r1")
    raw = [op for tag in NO_SCAN_TAGS for op in (_new(1, "r0", "r0", tag=tag), _new(0, "r1", "r0"))]
    shared = _new(0, 1), _new(1, "r0", "r0"), _new(0, "r1", "r0", "r1"), ("set", "r1", "r0")
    return (
        Scenario([_COLLECT, _COLLECT], name="no frames, and nothing to collect"),
        _program("nothing survives", _new(0, 1), _clear(0), _COLLECT, _new(1, 2)),
        _program("empty frames", _new(0, 1), ("push", 0), ("push", 1), _new(2, 2), ("push", 0)),
        _program("a root above an integer", _new(1, 1), ("push", 2), _new(2, 2)),
        Scenario(
            [
                *(("push", 1), _new(0, 1), _new(0, "r0"), ("store_outlier", "o1", "r0")),
                *(("pop",), _COLLECT, _COLLECT),
            ],
            outliers=2,
            name="no frames, and an outlier for a root",
        ),
        _program("extreme integers", _new(0, *INTEGERS), ("set", "r1", MIN_INT)),
        _program("extreme raw words", _new(0, *RAW_WORDS, tag=NO_SCAN_TAG), _new(1, "r0")),
        _program(
            "integers that look like pointers",
            *(_new(0, 1), _new(0, "r0", *LOOKALIKES), ("set", "r1", LOOKALIKES[0]), _COLLECT),
        ),
        _program(
            "a header that looks like a pointer",  # to the first object, at 0x8008
            *(_new(0, 1), _new(1, *[0] * (0x8008 >> 10), tag=8), _new(1, "r1")),
            nursery=40,
        ),
        _program("equal objects", _new(0, 7), _new(1, 7), _new(0, "r0", "r1"), _clear(1)),
        _program("one object by many paths", *shared),
        _program("one object by many paths, depth first", *shared, depth=2),
        _program("cycles", _new(0, 0, 0), _new(1, "r0"), remember, ("store", "r0", 1, "r0")),
        _program("every no-scan tag", _new(0, 1), *raw, nursery=40),
        _program("every no-scan tag, depth first", _new(0, 1), *raw, nursery=40, depth=10),
        _program(
            "tags that are scanned",
            *(_new(0, 1), *(_new(0, "r0", tag=tag) for tag in SCANNED_TAGS)),
            nursery=24,
        ),
        _program(
            "pointers that leave the nursery",
            *(_new(0, 1), _COLLECT, _new(1, 2), _new(1, "r0", "o0", "r1"), ("set", "r0", "o0")),
            outliers=1,
        ),
        _program("objects fill the nursery", _new(0, 1), _new(1, "r0"), nursery=4),
        _program("one object fills the nursery", _new(0, 1, 2, 3), _new(1, 4, 5, "r0"), nursery=4),
        _program("an entry fills the nursery", *old, remember, _clear(1), nursery=3),
        _program("a store finds no room", *old, _new(1, "r1"), remember, _clear(1), nursery=4),
        _program(
            "one field stored again and again",
            *(*old, remember, ("store", "r0", 1, "r1"), remember, _new(1, 4), remember, _clear(1)),
        ),
        _program(
            "remembered fields that no longer point back",
            *(*old, remember, ("store", "r0", 1, "r1")),
            *(("store", "r0", 0, LOOKALIKES[0]), ("store", "r0", 1, "o0")),
            outliers=1,
        ),
        _program("a dead object's entry", *old, remember, _clear(0), _clear(1), _COLLECT),
        _program(
            "young and old entries in turn",
            *(*old, ("store", "r1", 0, "r0"), remember, ("store", "r1", 0, "r1"), _clear(1)),
        ),
        _program("generations that triple", *[_new(0, "r0")] * 10, nursery=2, growth=3),
    )


@cache
def large() -> tuple[Scenario, ...]:
    """One member of each family, large enough to pass a narrow mask or a loop cut short."""
    return (
        stores_between(),
        many_generations(7),
        wide_object(WIDE),
        wide_string(WIDEST),
        long_list(MANY),
        long_list(MANY, ascending=True),
        deep_stack(MANY),
        wide_frame(MANY),
        big_remset(MANY),
    )


def wide_object(fields: int) -> Scenario:
    """An object whose first and last fields are each the only way to a list of two cells."""
    ends = _new(0, 1), _new(0, "r0"), _new(1, 2), _new(1, "r1")
    wide = _new(0, "r0", *[0] * (fields - 2), "r1")
    return _program("a wide object", *ends, wide, _clear(1), nursery=fields + 16)


def far_field(fields: int) -> Scenario:
    """The last field of a wide object is read, copied depth first, and then written."""
    wide = _new(0, *[0] * (fields - 1), "r1")
    load, store = ("load", "r1", "r0", fields - 1), ("store", "r0", fields - 1, "r1")
    ops = _new(1, 1), wide, load, _clear(1), _COLLECT, load, _new(1, "r1"), store, _clear(1)
    return _program("a far field", *ops, nursery=fields + 16, depth=2)


def wide_string(fields: int) -> Scenario:
    """A no-scan object that is copied ahead of an object which needs scanning."""
    string = _new(0, *[2] * (fields - 1), "r1", tag=NO_SCAN_TAG + 1)
    return _program("a wide string", _new(1, 1), string, _new(1, "r1"), nursery=fields + 16)


def long_list(cells: int, *, ascending: bool = False, fields: int = 1) -> Scenario:
    """A list in the nursery, whose links lead down in memory or else up."""
    data = [0] * (fields - 1)
    if not ascending:
        cell = _new(0, "r0", *data)
        return _program("a long list", *[cell] * cells, nursery=(1 + fields) * cells)
    append = _new(2, 0, *data), ("store", "r1", 0, "r2"), ("set", "r1", "r2")
    start = _new(0, 0), ("set", "r1", "r0"), ("push", 1)
    ops = *start, *append * (cells - 1), ("pop",), _clear(1)
    return _program("a long list that leads up", *ops, nursery=(2 + fields) * cells)


def deep_stack(frames: int) -> Scenario:
    """Frames of one slot each, with the only pointers to objects at the bottom and the top."""
    ops = _new(0, 1), *[("push", 1)] * (frames - 1), _new(frames, 2)
    return _program("a deep stack", *ops)


def wide_frame(slots: int) -> Scenario:
    """One frame, with the only pointers to objects in its first and last slots."""
    return _program("a wide frame", ("push", slots), _new(2, 1), _new(slots + 1, 2))


def many_objects(count: int) -> Scenario:
    """Each slot of a frame has an object of its own, and the last of those leads to one more."""
    ops = ("push", count), *(_new(2 + i, 0) for i in range(count)), _new(1 + count, f"r{1 + count}")
    return _program("many objects", *ops, nursery=2 * count + 16)


def big_remset(entries: int) -> Scenario:
    """Every field of an old object points back, and then the nursery is collected twice."""
    old = _new(0, *[0] * entries), _COLLECT, _new(1, 1)
    stores = (("store", "r0", i, "r1") for i in range(entries))
    ops = *old, *stores, _clear(1), _COLLECT
    return _program("a big remembered set", *ops, nursery=2 * entries + 16)


def many_outliers(count: int) -> Scenario:
    """Each outlier is the only way to an object of its own, which is collected twice."""
    ops = (op for i in range(count) for op in (_new(0, i, 0), ("store_outlier", f"o{i}", "r0")))
    return _program("many outliers", *ops, _clear(0), _COLLECT, nursery=4 * count, outliers=count)


class _Builder:
    """Writes a scenario while the paper's collector runs it, to see where the objects are."""

    def __init__(self, nursery: int, slots: int, outliers: int = 0) -> None:
        self.nursery, self.outliers = nursery, outliers
        self.player = Player(BareMutator(nursery), outliers)
        self.ops: list[Op] = []
        self.do(("push", slots))

    def do(self, *ops: Op) -> None:
        for op in ops:
            self.player.apply(op)
            self.ops.append(op)

    def generation(self, slot: int) -> int:
        m = self.player.m
        address = m.mem[survey.root_slots(m.mem)[slot]]
        return next(g.generation for g in m.generations if g.start < address < g.next)

    def scenario(self, name: str) -> Scenario:
        return Scenario([*self.ops, _COLLECT], self.nursery, outliers=self.outliers, name=name)


def many_generations(count: int, *, remembered: bool = False) -> Scenario:
    """A list that grows in the smallest of nurseries until there are `count` generations.

    If `remembered`, an outlier's entry is promoted through all of them too.
    """
    program = _Builder(nursery=2, slots=1, outliers=int(remembered))
    if remembered:
        program.do(_new(0, 1), ("store_outlier", "o0", "r0"), _clear(0))
    while len(program.player.m.generations) < count:
        program.do(_new(0, "r0"))
    return program.scenario("many generations")


def stores_between(
    pairs: Iterable[tuple[int, int]] | None = None, generations: int = 4
) -> Scenario:
    """For each pair, a field in generation i is made to point into generation j: by default, all.

    The number `generations` stands for the outliers. Afterwards every generation is collected.
    """
    outside = generations
    chosen = list(product(range(outside + 1), repeat=2) if pairs is None else pairs)
    # Slot i holds the object in generation i, and the last slot the ballast that drives cascades.
    program = _Builder(outside + 2 + len(chosen), outside + 1, outliers=outside + 1)
    ballast = _new(outside, *[0] * (program.nursery - 1), tag=NO_SCAN_TAG)
    holder = [0] * (outside + 1)

    def age(slot: int, generation: int) -> None:
        while program.generation(slot) < generation:
            program.do(_COLLECT)
            if program.generation(slot) < generation:
                program.do(ballast)

    for i in reversed(range(generations)):
        program.do(_new(i, *holder))
        age(i, i)
    for i, j in chosen:
        value = "o0" if j == outside else f"r{j}"
        program.do(
            ("store_outlier", f"o{j}", value) if i == outside else ("store", f"r{i}", j, value)
        )
    age(generations - 1, generations)
    return program.scenario("stores between generations")
