"""Running a scenario, and reporting the heap that it leaves."""

from typing import Any

from certigc_lab.machine import WORD, Word, structs, survey, words
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.roots import Roots
from certigc_lab.mutator.values import Value
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.shadow import Op


def settings(scenario: Scenario) -> dict[str, Any]:
    """The arguments that make a mutator fit for `scenario`, leaving out the defaults."""
    found = {"nursery": scenario.nursery}
    if scenario.depth:
        found["depth"] = scenario.depth
    if scenario.growth != 2:
        found["growth"] = scenario.growth
    if scenario.outliers > structs.DEFAULT_OUTLIER_WORDS:
        found["outlier_words"] = scenario.outliers
    heights, highest = [0], 0
    for op in scenario.ops:
        if op[0] == "push":
            heights.append(heights[-1] + 3 + op[1])
            highest = max(highest, heights[-1])
        elif op[0] == "pop":
            heights.pop()
    if highest > structs.DEFAULT_STACK_WORDS:
        found["stack_words"] = highest
    return found


class Player:
    """Carries out operations on a fresh mutator, one at a time."""

    def __init__(self, m: BareMutator, outliers: int) -> None:
        self.m = m
        self.done = 0  # how many operations have finished
        self._outliers = {f"o{i}": m.outlier() for i in range(outliers)}
        self._frames: dict[str, Roots] = {}  # by the name of each slot

    def play(self, scenario: Scenario) -> None:
        """Carry out every operation of `scenario`."""
        for op in scenario.ops:
            self.apply(op)

    def apply(self, op: Op) -> None:
        """Carry out one well-formed operation."""
        m, read = self.m, self._read
        match op:
            case "push", n:
                names = [f"r{len(self._frames) + i}" for i in range(n)]
                self._frames.update(dict.fromkeys(names, m.frame(*names)))
            case ("pop",):
                for name in m.thread.stack[-1]._slots:
                    del self._frames[name]
                m.pop(m.thread.stack[-1])
            case "alloc", slot, tag, operands:
                raw = tag >= words.NO_SCAN_TAG
                self._frames[slot][slot] = m.alloc(tag, *(read(x, raw) for x in operands))
            case "set", slot, operand:
                self._frames[slot][slot] = read(operand)
            case "load", slot, holder, i:
                self._frames[slot][slot] = m.thread.dereference(read(holder), i)
            case "store", holder, i, operand:
                m.update(read(holder), i, read(operand))
            case "store_unrecorded", holder, i, operand:
                m.thread.unrecorded_update(read(holder), i, read(operand))
            case "store_outlier", outlier, operand:
                m.update(read(outlier), 0, read(operand))
            case "load_outlier", slot, outlier:
                self._frames[slot][slot] = m.read_outlier(self._outliers[outlier])
            case ("collect",):
                m.thread.garbage_collect()
            case ("interrupt",):
                m.thread.request_interrupt()
        self.done += 1

    def _read(self, operand: int | str, raw: bool = False) -> Value:
        if isinstance(operand, int):
            return operand
        value: Value = self._outliers.get(operand) or self._frames[operand][operand]
        return words.encode_int(value) if raw and isinstance(value, int) else value


def result(scenario: Scenario, m: BareMutator) -> dict[str, Any]:
    """The heap that `scenario` left in `m`, in terms that do not depend on any address."""
    mem = m.mem
    # Our addresses are small, so a number that the scenario spells out may happen to equal one.
    literals = {
        operand
        for op in scenario.ops
        if op[0] == "alloc" and op[2] >= words.NO_SCAN_TAG
        for operand in op[3]
    }
    spaces = m.generations

    def show(word: Word, raw: bool = False) -> int | str:
        if raw:
            return word if word in literals else survey.location(mem, word, spaces) or word
        if not words.is_pointer(word):
            return words.decode_int(word)
        return survey.location(mem, word, spaces) or survey.describe(mem, word)

    def show_object(space: survey.Extent, address: int) -> dict[str, Any]:
        header = mem[address - WORD]
        fields = range(address, address + words.size_of(header) * WORD, WORD)
        return {
            "at": (address - space.start) // WORD,
            "tag": words.tag_of(header),
            "fields": [show(mem[field], words.is_no_scan(header)) for field in fields],
        }

    return {
        "collections": m.collections,
        "roots": [show(mem[slot]) for slot in survey.root_slots(mem)],
        "outliers": [show(mem[address]) for address in survey.outlier_words(mem)],
        "spaces": [
            {
                "size": space.size,
                "objects": [show_object(space, at) for at in survey.objects(mem, space)],
                "remset": [show(entry) for entry in survey.remset(mem, space)],
            }
            for space in spaces
        ],
    }
