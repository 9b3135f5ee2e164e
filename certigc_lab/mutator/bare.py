"""The pleasant API: it ensures room itself, and keeps its operands safe while it does."""

from typing import Any

from certigc_lab.collector import PAPER, Collector
from certigc_lab.errors import ValueKindError, brief, require_int
from certigc_lab.machine import CLOSURE_TAG, decode_int, structs, survey
from certigc_lab.machine.words import closure_info
from certigc_lab.mutator import convert
from certigc_lab.mutator.roots import Roots
from certigc_lab.mutator.thread import Thread
from certigc_lab.mutator.values import Outlier, Pointer, Value


class BareMutator:
    """A heap and the means to use it, with no contracts, recording or pictures.

    nursery        words in generation 0
    depth          the bound on depth-first copying
    collector      whose functions run
    stress         collect at every allocation and store, which shows most stale pointers
    check_stale    refuse stale pointers; without it they corrupt the heap, as in C
    growth         how many times larger each generation is than the last
    max_words      the cap on the words of all generations together
    stack_words    room for frames, at three words and one for each slot
    outlier_words  room for outliers
    """

    def __init__(
        self,
        nursery: int = structs.PAPER_NURSERY,
        *,
        depth: int = 0,
        collector: Collector = PAPER,
        stress: bool = False,
        check_stale: bool = True,
        growth: int = 2,
        max_words: int = structs.DEFAULT_MAX_WORDS,
        stack_words: int = structs.DEFAULT_STACK_WORDS,
        outlier_words: int = structs.DEFAULT_OUTLIER_WORDS,
    ) -> None:
        ti = structs.boot(
            nursery,
            depth=depth,
            growth=growth,
            max_words=max_words,
            stack_words=stack_words,
            outlier_words=outlier_words,
        )
        #: The same heap through the paper's own API.
        self.thread = Thread(ti, collector, stress=stress, check_stale=check_stale)
        self.mem, self.ti = ti.mem, ti
        #: Global roots: `m.globals.name = value`.
        self.globals = self.thread.globals

    @property
    def collections(self) -> int:
        """How many times garbage_collect has run."""
        return self.thread.collections

    @property
    def generations(self) -> list[survey.Extent]:
        """Each generation's `size`, `used`, `free` and `remembered` words, and its pointers."""
        return survey.extents(self.mem)

    @property
    def max_words(self) -> int:
        """The cap on the words of all generations together. It can be changed at any time."""
        return structs.System(self.mem, structs.SYSTEM).max_words

    @max_words.setter
    def max_words(self, cap: int) -> None:
        system = structs.System(self.mem, structs.SYSTEM)
        system.max_words = require_int("max_words", cap, system.held, 2**40)

    def objects(self, generation: int | None = None) -> list[Pointer]:
        """Every object, garbage included, in address order: in one generation, or in all."""
        spaces = self.generations
        if generation is not None:
            spaces = [spaces[require_int("generation", generation, 0, len(spaces) - 1)]]
        return [self.thread.pointer(at) for s in spaces for at in survey.objects(self.mem, s)]

    def remset(self, generation: int) -> list[str]:
        """The locations of the fields in a generation's remembered set, newest first."""
        spaces = self.generations
        space = spaces[require_int("generation", generation, 0, len(spaces) - 1)]
        return [survey.describe(self.mem, entry) for entry in survey.remset(self.mem, space)]

    def frame(self, *names: str, title: str = "") -> Roots:
        """Push a frame of named root slots. Use it in `with`, or `pop` it yourself."""
        return self.thread.push_frame(*names, title=title)

    def pop(self, frame: Roots) -> None:
        """Pop `frame`, which must be the top one."""
        self.thread.pop_frame(frame)

    def alloc(self, tag: int, *fields: Value) -> Pointer:
        """Make an object, collecting first if need be. Under a no-scan tag, integers are raw."""
        if not fields or not self.thread.available(len(fields)):
            self.thread.encode(tag, fields)  # a bad object must not cause a collection
            fields = self._collect_keeping(1 + len(fields), fields)
        return self.thread.alloc(tag, *fields)

    def update(self, holder: Value, i: int, value: Value) -> None:
        """Store into field `i` of an object or an outlier, collecting first if need be."""
        self.thread.field_address(holder, i, to_store=True)
        holder, value = self.ensure(1, holder, value)
        self.thread.mutable_update(holder, i, value)

    def ensure(self, words: int, *keep: Value) -> tuple[Value, ...]:
        """Collect unless `words` words are free, and return `keep` as it is afterwards."""
        for value in keep:
            self.thread.word(value)
        words = require_int("words", words, 1, 2**54)
        if self.thread.available(words - 1):
            return keep
        return self._collect_keeping(words, keep)

    def _collect_keeping(self, words: int, keep: tuple[Value, ...]) -> tuple[Value, ...]:
        # Only pointers that no slot holds get a frame. So the order of the roots, and with it
        # the order of the copies, is what the same program would have by hand.
        thread, mem = self.thread, self.mem
        wanted = {value.address: value for value in keep if isinstance(value, Pointer)}
        slots = {mem[slot]: slot for slot in survey.root_slots(mem)} if wanted else {}
        loose = [pointer for address, pointer in wanted.items() if address not in slots]

        def collect() -> tuple[Value, ...]:
            thread.garbage_collect(words)
            return tuple(
                thread.value(mem[slots[value.address]]) if isinstance(value, Pointer) else value
                for value in keep
            )

        if not loose:
            return collect()
        with self.frame(*(f"arg{i}" for i in range(len(loose))), title="operands") as operands:
            for slot, pointer in zip(operands._slots.values(), loose, strict=True):
                thread.set_root(slot, pointer)
                slots[pointer.address] = slot
            return collect()

    def collect(self) -> object:
        """Call garbage_collect once."""
        self.thread.garbage_collect()
        return None

    def outlier(self, name: str | None = None, size: int = 1) -> Outlier:
        """Make some words outside the heap. `update` stores into them, which registers them."""
        return self.thread.new_outlier(name, size)

    def read_outlier(self, outlier: Outlier, i: int = 0) -> Value:
        """Word `i` of an outlier, as the foreign code that owns it would read it."""
        if not isinstance(outlier, Outlier):
            raise ValueKindError(f"{brief(outlier)} is not an outlier.")
        return self.thread.value(self.mem[self.thread.field_address(outlier, i, to_store=True)])

    def closure(self, code: Outlier, *environment: Value) -> Pointer:
        """A one-argument closure as OCaml lays it out: code, an info word, then `environment`."""
        if not isinstance(code, Outlier):
            raise ValueKindError(f"A closure's code is an outlier, not {brief(code)}.")
        return self.alloc(CLOSURE_TAG, code, decode_int(closure_info(1)), *environment)

    def from_python(self, value: object) -> Value:
        """Copy integers, tuples, lists, bytes and floats to the heap, with sharing and cycles."""
        return convert.from_python(self, value)

    def to_python(self, value: Value) -> Any:
        """Copy a value back. What has no Python type of its own comes back as a `Block`."""
        return convert.to_python(self.thread, value)
