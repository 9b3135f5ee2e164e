"""Lab 8: short programs that break collectors which look right."""

from typing import NamedTuple

from certigc_lab.collector import PAPER, Collector
from certigc_lab.course.labs.authoring import (
    Lab,
    Part,
    Student,
    Task,
    Wrong,
    as_python,
    breaks,
    fair_program,
)
from certigc_lab.course.labs.given import suspects
from certigc_lab.errors import LabError
from certigc_lab.machine import CLOSURE_TAG, WORD, Address, decode_int, is_pointer, survey
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.watch import Args, Observer
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.replay import Player, settings
from certigc_lab.search import exhaustive, generate, shrink, verify
from certigc_lab.search.judge import max_words

_THE_SEARCH = (verify.search, generate.random_scenarios, exhaustive.explore, shrink.shrink)


class _Store(NamedTuple):
    field: Address
    holder: int | None  # the generation of the field, or None for an outlier
    value: int | None  # the generation that it was made to point into
    collections: int  # how many came before it


class _Witness(Observer):
    """Runs a program with no contracts, and notes what a judge needs to know of it."""

    def __init__(self, scenario: Scenario, collector: Collector = PAPER) -> None:
        self.m = BareMutator(
            collector=collector, max_words=max_words(scenario), **settings(scenario)
        )
        self.stores: list[_Store] = []
        self.free: list[int] = []  # words in the nursery, as each collection began
        self.losses: list[tuple[int, int]] = []  # a collection, and where it left an object behind
        self.crashed = False
        self.m.thread.observe(self)
        try:
            Player(self.m, scenario.outliers).play(scenario)
        except LabError:
            self.crashed = True

    def begin(self, operation: str, args: Args) -> None:
        if operation == "garbage_collect":
            self.free.append(self.m.thread.headroom)
        elif operation == "mutable_update" and is_pointer(args[1]):
            holder, value = map(self._generation, args[:2])
            self.stores.append(_Store(args[0], holder, value, self.m.collections))

    def returned(self, function: str, args: Args, result: object) -> None:
        if function == "forward":
            mem, source, _, slot, _ = args
            if is_pointer(mem[slot]) and source.contains(mem[slot]):
                self.losses.append((self.m.collections + 1, source.index))

    def _generation(self, address: Address) -> int | None:
        return next((s.generation for s in self.m.generations if s.start <= address < s.next), None)


_NO_COLLECTION = 'It never collects, so the collector does not run. End it with `("collect",)`.'


def _scan_nudge(scenario: Scenario) -> str:
    if not _Witness(scenario).free:
        return _NO_COLLECTION
    if not any(op[0] == "alloc" and op[2] == CLOSURE_TAG for op in scenario.ops):
        return f"No object has the tag {CLOSURE_TAG}, and all others are scanned as usual."
    if scenario.depth:
        return "With a `depth`, `forward` may follow a closure's fields itself. Leave it at 0."
    return (
        "It makes a closure. For the missing scan to matter, a live closure must point to an "
        "object in the generation that is collected."
    )


BREAK_SCAN = Task(
    "break_scan",
    lines=6,
    hints=(
        "Compare it with the paper's `do_scan`. Which objects does it treat differently?",
        f"A closure has the tag {CLOSURE_TAG}. Its field 0 does point to code, but the values "
        "that it has captured come after that.",
        "Allocate an object, then a closure with that object in a field, and collect.",
    ),
    forbidden=_THE_SEARCH,
    novel=True,
    parts=(
        Part("Damages the program's data", 2, breaks(suspects.SCAN, nudge=_scan_nudge)),
        Part("In 4 operations", 1, breaks(suspects.SCAN, within=4)),
    ),
)

_EDGE_NURSERY = 40


def _edge_nudge(scenario: Scenario) -> str:
    free = _Witness(scenario).free
    if not free:
        return _NO_COLLECTION
    if min(free) > 0:
        return (
            f"Its nursery is never full: at its fullest, {min(free)} of its words "
            f"{'is' if min(free) == 1 else 'are'} free. An object takes a header and its fields."
        )
    return (
        "It does fill the nursery. But a pointer is the address of field 0, so which objects can "
        "have a pointer to the very last word? That object must be alive, too."
    )


def _lost_in_an_older_generation(student: Student) -> None:
    breaks(suspects.FORWARD, nursery=_EDGE_NURSERY)(student)
    scenario = fair_program(student)
    for collection, generation in _Witness(scenario, suspects.FORWARD).losses:
        if generation == 0:
            raise Wrong(
                f"In collection {collection}, an object is lost from g0. For the other points, g0 "
                "must be collected correctly every time, and the object be lost from the last "
                "word of an older generation. Copies are laid down in the order of the roots, "
                "whatever the order of the originals.",
                broken="bug not shown",
                code=as_python(scenario, suspects.FORWARD),
            )


BREAK_FORWARD = Task(
    "break_forward",
    lines=9,
    hints=(
        "The first word of a space is a header, so no pointer is `first`. Can one be `last`?",
        "An object of one field, in the last two words of the space, is never forwarded. "
        "`[0] * n` makes the fields of an object that fills the rest.",
        "g1 has 80 words, and is collected when fewer than 40 are free. So it can take two full "
        "nurseries in a row, if everything in them is alive.",
        "In the second nursery, allocate the small object first and the large one after it, but "
        "keep the small one in the later root slot.",
    ),
    forbidden=_THE_SEARCH,
    novel=True,
    parts=(
        Part(
            "Damages the program's data",
            2,
            breaks(suspects.FORWARD, nursery=_EDGE_NURSERY, nudge=_edge_nudge),
        ),
        Part("In an older generation", 2, _lost_in_an_older_generation),
    ),
)

_BARRIER_NURSERY = 100
_TRUTH, _LIE = 7, 666
_CRASH = "nothing: the program crashes, by following a pointer to where no object is"


def _barrier_nudge(scenario: Scenario) -> str:
    stores = _Witness(scenario).stores
    if len({store.field for store in stores}) < 2:
        return (
            "It stores pointers into fewer than two fields, so the barrier has no two to confuse. "
            "A store of an integer is not remembered, and does not count."
        )
    bits = [store.field // WORD % 61 for store in stores]
    rounds = {
        (store.collections, store.field): bit for store, bit in zip(stores, bits, strict=True)
    }
    if len({(number, bit) for (number, _), bit in rounds.items()}) == len(rounds):
        return (
            "Between one collection and the next, no two of its fields share a bit. Its stores of "
            f"pointers use the bits {', '.join(map(str, bits[:12]))}."
        )
    return (
        "The barrier does skip a store that it should remember. But only a back pointer needs its "
        "entry: the field must be in an old object, the value young, and a collection must follow."
    )


def _last_word(scenario: Scenario, collector: Collector) -> str:
    """What r0 holds when a program ends, with no contract to stop it."""
    run = _Witness(scenario, collector)
    if run.crashed:
        return _CRASH
    words = [run.m.mem[slot] for slot in survey.root_slots(run.m.mem)]
    if not words:
        return "nothing, because there is no frame"
    return "a pointer" if is_pointer(words[0]) else str(decode_int(words[0]))


def _reads_a_lie(student: Student) -> None:
    scenario = fair_program(student, _BARRIER_NURSERY)
    truth, lie = _last_word(scenario, PAPER), _last_word(scenario, suspects.BARRIER)
    if (truth, lie) == (str(_TRUTH), str(_LIE)):
        return
    advice = ""
    if truth == str(_TRUTH) and lie in (truth, _CRASH):
        advice = (
            "\nA collection does not wipe what it frees. The words change only when the program "
            "allocates over them, so put the lie at the very address that the lost object had."
        )
    elif truth == "a pointer":
        advice = "\nEnd by following the pointers with `load`, until the number is in `r0`."
    raise Wrong(
        f"At the end, `r0` should hold {_TRUTH} on the paper's collector, and holds {truth}. "
        f"On the suspect it should hold {_LIE}, and holds {lie}.{advice}",
        broken="bug not shown",
        code=as_python(scenario, suspects.BARRIER),
    )


BREAK_BARRIER = Task(
    "break_barrier",
    lines=13,
    hints=(
        "There are more fields than bits. When do two fields get the same bit?",
        "Fields 0 and 61 of one object do. Make that object old, store any pointer into one of "
        "the two, and then a pointer to a young object into the other.",
        "After the next collection the second field still points into the nursery, where the "
        "next object will be allocated. Make that one hold 666, and read through the field.",
    ),
    forbidden=_THE_SEARCH,
    novel=True,
    parts=(
        Part(
            "Damages the program's data",
            3,
            breaks(suspects.BARRIER, nursery=_BARRIER_NURSERY, nudge=_barrier_nudge),
        ),
        Part(f"Reads {_LIE} where it put {_TRUTH}", 2, _reads_a_lie),
    ),
)

_DEEP_NURSERY = 10


def _promotion_nudge(scenario: Scenario) -> str:
    run = _Witness(scenario)
    stores = [store for store in run.stores if store.holder is not None and store.value is not None]
    if not stores:
        return "It never stores a pointer to one object into another, so no entry can be dropped."
    store = max(stores, key=lambda s: (min(s.value or 0, (s.holder or 0) - 1), s.holder))
    seen = f"Its most promising store made a field in g{store.holder} point into g{store.value}."
    oldest = len(run.m.generations) - 1
    if store.collections == run.m.collections:
        return f"{seen} No collection follows it, so `forward_remset` never sees the entry."
    return (
        f"{seen} Follow its entry from one generation to the next: is it ever dropped while the "
        f"field still points backward? The oldest generation reached is g{oldest}."
    )


BREAK_PROMOTION = Task(
    "break_promotion",
    lines=16,
    hints=(
        "When g0 is collected, `target` is g1. Which back pointers do not point into g1 after "
        "that, and yet will need their entry later?",
        "A field in g3 that points into g2. So one object has to reach g3, and then another g2, "
        "before the store.",
        "Only survivors push a generation over. An object of 9 fields fills the nursery, so each "
        "one that you allocate into the same slot moves the last one to g1, and then lets it die.",
        "The entry is dropped at the first collection after the store. The harm comes when g2 is "
        "next collected, so go on filling. `Mutator.replay(...)` shows where everything is.",
    ),
    forbidden=_THE_SEARCH,
    novel=True,
    parts=(
        Part(
            "Breaks an invariant inside the collector",
            3,
            breaks(suspects.PROMOTION, nursery=_DEEP_NURSERY, check=True, nudge=_promotion_nudge),
        ),
        Part("Damages the program's data", 2, breaks(suspects.PROMOTION, nursery=_DEEP_NURSERY)),
        Part("In 14 operations", 1, breaks(suspects.PROMOTION, nursery=_DEEP_NURSERY, within=14)),
    ),
)

LAB = Lab(
    "08_bug_hunts",
    "Bug hunts",
    lesson="08_remset_promotion",
    tasks=(BREAK_SCAN, BREAK_FORWARD, BREAK_BARRIER, BREAK_PROMOTION),
)
