"""One state of a witness, read as words and variables.

The words are read through the ghost state, since the survey of a real heap would make nothing of
one that is half copied or broken. The solver picks most integers and tags at random, so only those
at fault are shown.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from certigc_lab.machine import FORWARDED, WORD, Frame, Space, words
from certigc_lab.proof.layouts import stem
from certigc_lab.proof.models import Witness
from certigc_lab.proof.prover import terms
from certigc_lab.proof.prover.state import ADDRESS_FIELDS, FIRST_WORD, MACHINE, State, Words
from certigc_lab.proof.theorem.vocabulary import GHOST
from certigc_lab.views import palette

_MOST_ITEMS = 8
_WHOLE = {"outlier": "the outliers", "stack": "the stack"}
_WORD_MAPS = {name for name, shape in (MACHINE | GHOST).items() if shape.domain == ("word",)}


class Shown(NamedTuple):
    """A word of a strip."""

    number: int
    content: str = ""
    role: str = ""
    fill: str = palette.PAPER
    leads_to: int | None = None


def _subterms(x: Any, op: str) -> list[terms.Term]:
    """Those with this operator, the outermost first."""
    found = [x] if isinstance(x, terms.Term) else []
    seen = set(found)
    for term in found:
        new = [child for child in dict.fromkeys(terms.children(term)) if child not in seen]
        found += new
        seen.update(new)
    return [term for term in found if term.op == op]


@dataclass(frozen=True)
class Moment:
    """One state of a witness, with its variables."""

    title: str
    witness: Witness
    state: State
    values: Mapping[str, Any]

    def read(self, part: str, *keys: int) -> Any:
        found = self.state.parts[part]
        return self.witness.value(found(*keys) if keys else found)

    # Places.

    @cached_property
    def regions(self) -> dict[str, range]:
        layout = self.witness.layout
        if not layout.spaces:
            return {}
        generations = range(min(self.read("count"), len(layout.spaces) + 1))
        return {
            "outlier": range(FIRST_WORD, layout.stack_start),
            "stack": range(layout.stack_start, layout.bounds[0]),
            **{
                f"g{g}": range(self.read("start", g), self.read("rem_limit", g))
                for g in generations
            },
        }

    def place(self, w: int, home: str = "") -> str:
        """A word's place as the course writes it, or else its address.

        Where one region ends the next may start, so `home` says which an address belongs with.
        """
        regions = self.regions.items()
        inside = [f"{name}+{w - x.start}" for name, x in regions if w in x]
        ended = [name for name, x in regions if x and w == x.stop]
        if ended and (ended[0] == home or not inside):
            return f"the end of {_WHOLE.get(ended[0], ended[0])}"
        return inside[0] if inside else str(w * WORD)

    def address(self, value: int, home: str = "") -> str:
        return self.place(value // WORD, home) if value % WORD == 0 else str(value)

    def space(self, variable: str) -> str:
        return f"g{self.witness.value(self.values.get(variable, 0))}"

    def _home(self, name: str, x: Any) -> str:
        """The region that a variable was worked out from or, for a loop's, that it goes through."""
        for term in _subterms(x, "name"):
            if stem(term.args[0]) in Space.field_names() and len(term.args) == 2:
                return f"g{self.witness.value(term.args[1])}"
            if stem(term.args[0]) == "mem":
                break
        if name == "slot" and "frame" in self.values:
            return "stack"
        return self.space("source" if name == "entry" else "target")

    # Variables.

    @cached_property
    def variables(self) -> dict[str, str]:
        """The function's own, and the numbers in structs that matter and that no strip shows."""
        parts = [name for name, shape in MACHINE.items() if not shape.domain]
        if self.regions:
            read = set() if self.witness.places else self.clause_reads
            parts = [x for x in parts if x in read and x not in ADDRESS_FIELDS]
        shown = {name: self._variable(name, x) for name, x in self.values.items()}
        return shown | {
            f"s.{x}": str(self.read(x)) for x in parts if f"{x}!0" in self.witness.cells
        }

    @property
    def bindings(self) -> str:
        return ", ".join(f"{name} = {x}" for name, x in self.variables.items())

    def _variable(self, name: str, x: Any) -> str:
        value = self.witness.value
        if type(x) is Words:
            items = [str(value(x.items(i))) for i in range(min(value(x.length), _MOST_ITEMS))]
            return f"[{', '.join(items + ['…'] * (value(x.length) > _MOST_ITEMS))}]"
        if not self.regions or terms.is_formula(x):
            return str(value(x))
        if name in ("source", "target", "nursery"):
            return f"g{value(x)}"
        if name == "header" and value(x) == FORWARDED:
            return "FORWARDED"
        if name == "header" and words.size_of(value(x)) > 0:
            return f"(size {words.size_of(value(x))}{self._tag(x)})"
        if name == "frame":
            return self.place(value(x)) if value(x) else "None"
        return self.address(value(x), self._home(name, x))

    def _tag(self, x: Any) -> str:
        """A header's tag, if another of its kind would have taken the code another way."""
        header = self.witness.value(x)
        is_raw, tag = words.is_no_scan(header), words.tag_of(header)
        kind = [t for t in range(256) if words.is_no_scan(header - tag + t) == is_raw]
        tests = [fact for fact in self.witness.point.facts if not _subterms(fact, "forall")]
        for other in kind[0], kind[-1]:
            changed = terms.substitute(terms.both(*tests), {x: header - tag + other})
            if not self.witness.value(changed):
                return f", tag {tag}"
        return ", no-scan" * is_raw

    def pointing_at(self, w: int) -> list[str]:
        return [name for name in self.values if self.variables[name] == self.place(w)]

    # Memory.

    def bounds(self, g: int) -> tuple[int, int]:
        """`next` and `limit`. While the mutator runs, the nursery's are those in thread_info."""
        point, parts = self.witness.point, self.state.parts
        is_collecting = point.function == "garbage_collect" and (
            (parts["next"].rule or parts["next"].name != "next!0")
            and (self.state is point.start or point.occasion != "when it returns")
        )
        if g == 0 and "ti_limit!0" in self.witness.cells and not is_collecting:
            return self.read("ti_alloc"), self.read("ti_limit")
        return self.read("next", g), self.read("limit", g)

    @cached_property
    def strips(self) -> dict[str, list[Shown]]:
        if not self.regions:
            if not (self._speaks_of("mem") or self.witness.point.state.parts["mem"].rule):
                return {}
            shown = range(FIRST_WORD, self.witness.layout.stack_start)
            if self.blamed and self.blamed[0] not in shown:
                shown = range(self.blamed[0] - 2, self.blamed[0] + 3)
            end = self.read("end") if self._speaks_of("end") else shown.stop
            inside = sorted({*(w for w in shown if 0 <= w < end), *self.blamed})
            return {"mem": [Shown(w, self._plain(w), str(w * WORD)) for w in inside]}
        (_, outliers), (_, stack), *spaces = self.regions.items()
        fill = palette.CONJUNCT_FILLS["outliers"]
        strips = {
            "outlier": [self._slot(w, "", fill) for w in outliers],
            "stack": [self._in_stack(w) for w in stack],
        }
        for g, (name, space) in enumerate(spaces):
            strips[name] = [self._in_space(w, *self.bounds(g)) for w in space[: 2 * _MOST_ITEMS]]
        return strips

    @cached_property
    def by_number(self) -> dict[int, Shown]:
        return {word.number: word for strip in self.strips.values() for word in strip}

    def _speaks_of(self, part: str) -> bool:
        return any(name.startswith(f"{part}!") for name in self.witness.cells)

    def _is_written(self, w: int) -> bool:
        """Whether this path has changed the word, in a memory that no call has made unknown."""
        first = self.witness.point.start.parts["mem"]
        is_changed = self.read("mem", w) != self.witness.value(first(w))
        return bool(is_changed and self.state.parts["mem"].name == first.name)

    def _plain(self, w: int) -> str:
        matters = not self.blamed or w in self.blamed or self._is_written(w) or self.pointing_at(w)
        return str(self.read("mem", w)) if matters else "·"

    def _slot(self, w: int, role: str, fill: str) -> Shown:
        value = self.read("mem", w)
        if not words.is_pointer(value):
            return Shown(w, f"int {value >> 1}" if w in self.blamed else "int", role, fill)
        place = self.address(value)
        if place == str(value):
            return Shown(w, f"→{value} ?", role, fill)
        return Shown(w, f"→{place}", role, fill, value // WORD)

    def _in_stack(self, w: int) -> Shown:
        fill = palette.CONJUNCT_FILLS["frames"]
        if self.read("level", w) > 0:
            return self._slot(w, "slot", fill + "55")
        for i, name in enumerate(Frame.field_names()):
            if self.read("height", w - i) > 0:
                value = self.read("mem", w)
                # `next` may lie just past the stack, which is no place in a space.
                offset = value // WORD - self.witness.layout.stack_start
                content = f"stack+{offset}" if value else "None"
                return Shown(w, content, name.removesuffix("_address"), fill)
        return Shown(w)

    def _in_space(self, w: int, end_of_objects: int, limit: int) -> Shown:
        value = self.read("mem", w)
        if w >= max(end_of_objects, limit):
            fill = palette.CONJUNCT_FILLS["heap management"]
            if not self._speaks_of("named"):  # Cheney's contracts say nothing of entries
                return Shown(w, "", "entry", fill)
            return Shown(w, self.address(value), "entry", fill, value // WORD)
        if w >= end_of_objects:
            return (
                self._slot(w, "free", palette.PAPER)
                if self._is_written(w)
                else Shown(w, "", "free")
            )
        node, owner = self.read("node", w), self.read("owner", w)
        fill = palette.OBJECT_FILLS[node % 8]
        if w < owner:
            shape = f"{node_name(node)} size {words.size_of(value)}"
            return Shown(w, f"★ {node_name(node)}" if value == FORWARDED else shape, "header", fill)
        if self.read("mem", owner - 1) == FORWARDED:  # nothing is known past field 0, or reads it
            if w == owner:
                return self._slot(w, "forwarding", fill + "55")
            return Shown(w, "", "stale", fill + "55")
        if words.is_no_scan(self.read("header", node)):
            return Shown(w, "bits", "raw", fill + "55")
        return self._slot(w, "", fill + "55")

    # The fault.

    @cached_property
    def _clause(self) -> list[terms.Term]:
        return _subterms(self.witness.clause and self.witness.clause.formula, "name")

    @cached_property
    def clause_reads(self) -> set[str]:
        return {stem(term.args[0]) for term in self._clause}

    @cached_property
    def places(self) -> list[tuple[str, int]]:
        """Where the clause fails. One with no quantifier is about the word that it asks most of."""
        if self.witness.places:
            return self.witness.places
        reads = (x for x in self._clause if len(x.args) == 2)  # a variable may have a map's name
        keys = Counter(x.args[1] for x in reads if stem(x.args[0]) in _WORD_MAPS)
        values = (self.witness.value(key) for key, _ in keys.most_common())
        return [("word", w) for w in values if type(w) is int][:1]

    @cached_property
    def blamed(self) -> list[int]:
        return list(dict.fromkeys(key for domain, key in self.places if domain == "word"))


def node_name(node: int) -> str:
    """The letter that a node of the abstract graph goes by."""
    return chr(ord("A") + node % 26)
