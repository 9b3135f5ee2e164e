"""A small state that breaks a clause, as strips of words and as text.

The words are read through the ghost state, since the survey of a real heap would make nothing of
one that is half copied or broken. The solver picks most integers and tags at random, so only those
at fault are shown.
"""

import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from certigc_lab.machine import FORWARDED, WORD, Frame, Space, words
from certigc_lab.proof.layouts import stem
from certigc_lab.proof.models import Witness
from certigc_lab.proof.prover import terms
from certigc_lab.proof.prover.state import ADDRESS_FIELDS, FIRST_WORD, MACHINE, State, Words
from certigc_lab.proof.theorem.vocabulary import GHOST
from certigc_lab.views import dot, palette
from certigc_lab.views.columns import text_width
from certigc_lab.views.picture import Picture

_MOST_ITEMS = 8
_WHOLE = {"outlier": "the outliers", "stack": "the stack"}
_UNCHANGED = "Memory is as below."
_WORD_MAPS = {name for name, shape in (MACHINE | GHOST).items() if shape.domain == ("word",)}


class _Word(NamedTuple):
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
class _Moment:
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

    def _space(self, variable: str) -> str:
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
        return self._space("source" if name == "entry" else "target")

    # Variables.

    @cached_property
    def variables(self) -> dict[str, str]:
        """The function's own, and the numbers in structs that matter and that no strip shows."""
        parts = [name for name, shape in MACHINE.items() if not shape.domain]
        if self.regions:
            read = set() if self.witness.places else self._clause_reads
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

    def _bounds(self, g: int) -> tuple[int, int]:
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
    def strips(self) -> dict[str, list[_Word]]:
        if not self.regions:
            if not (self._speaks_of("mem") or self.witness.point.state.parts["mem"].rule):
                return {}
            shown = range(FIRST_WORD, self.witness.layout.stack_start)
            if self.blamed and self.blamed[0] not in shown:
                shown = range(self.blamed[0] - 2, self.blamed[0] + 3)
            end = self.read("end") if self._speaks_of("end") else shown.stop
            inside = sorted({*(w for w in shown if 0 <= w < end), *self.blamed})
            return {"mem": [_Word(w, self._plain(w), str(w * WORD)) for w in inside]}
        (_, outliers), (_, stack), *spaces = self.regions.items()
        fill = palette.CONJUNCT_FILLS["outliers"]
        strips = {
            "outlier": [self._slot(w, "", fill) for w in outliers],
            "stack": [self._in_stack(w) for w in stack],
        }
        for g, (name, space) in enumerate(spaces):
            strips[name] = [self._in_space(w, *self._bounds(g)) for w in space[: 2 * _MOST_ITEMS]]
        return strips

    @cached_property
    def by_number(self) -> dict[int, _Word]:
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

    def _slot(self, w: int, role: str, fill: str) -> _Word:
        value = self.read("mem", w)
        if not words.is_pointer(value):
            return _Word(w, f"int {value >> 1}" if w in self.blamed else "int", role, fill)
        place = self.address(value)
        if place == str(value):
            return _Word(w, f"→{value} ?", role, fill)
        return _Word(w, f"→{place}", role, fill, value // WORD)

    def _in_stack(self, w: int) -> _Word:
        fill = palette.CONJUNCT_FILLS["frames"]
        if self.read("level", w) > 0:
            return self._slot(w, "slot", fill + "55")
        for i, name in enumerate(Frame.field_names()):
            if self.read("height", w - i) > 0:
                value = self.read("mem", w)
                # `next` may lie just past the stack, which is no place in a space.
                offset = value // WORD - self.witness.layout.stack_start
                content = f"stack+{offset}" if value else "None"
                return _Word(w, content, name.removesuffix("_address"), fill)
        return _Word(w)

    def _in_space(self, w: int, end_of_objects: int, limit: int) -> _Word:
        value = self.read("mem", w)
        if w >= max(end_of_objects, limit):
            fill = palette.CONJUNCT_FILLS["heap management"]
            if not self._speaks_of("named"):  # Cheney's contracts say nothing of entries
                return _Word(w, "", "entry", fill)
            return _Word(w, self.address(value), "entry", fill, value // WORD)
        if w >= end_of_objects:
            return (
                self._slot(w, "free", palette.PAPER)
                if self._is_written(w)
                else _Word(w, "", "free")
            )
        node, owner = self.read("node", w), self.read("owner", w)
        fill = palette.OBJECT_FILLS[node % 8]
        if w < owner:
            shape = f"{_name(node)} size {words.size_of(value)}"
            return _Word(w, f"★ {_name(node)}" if value == FORWARDED else shape, "header", fill)
        if self.read("mem", owner - 1) == FORWARDED:  # nothing is known past field 0, or reads it
            if w == owner:
                return self._slot(w, "forwarding", fill + "55")
            return _Word(w, "", "stale", fill + "55")
        if words.is_no_scan(self.read("header", node)):
            return _Word(w, "bits", "raw", fill + "55")
        return self._slot(w, "", fill + "55")

    # The fault.

    @cached_property
    def _clause(self) -> list[terms.Term]:
        return _subterms(self.witness.clause and self.witness.clause.formula, "name")

    @cached_property
    def _clause_reads(self) -> set[str]:
        return {stem(term.args[0]) for term in self._clause}

    @cached_property
    def _places(self) -> list[tuple[str, int]]:
        """Where the clause fails. One with no quantifier is about the word that it asks most of."""
        if self.witness.places:
            return self.witness.places
        keys = Counter(x.args[1] for x in self._clause if stem(x.args[0]) in _WORD_MAPS)
        values = (self.witness.value(key) for key, _ in keys.most_common())
        return [("word", w) for w in values if type(w) is int][:1]

    @cached_property
    def blamed(self) -> list[int]:
        return list(dict.fromkeys(key for domain, key in self._places if domain == "word"))

    def fault(self) -> str:
        """Where the clause fails, and what is there."""

        def named(domain: str, key: int) -> str:
            if domain == "word":
                return f"the word at {self.place(key)}".replace("at the end", "just past the end")
            return {"generation": f"g{key}", "node": f"node {_name(key)}"}.get(
                domain, f"index {key}"
            )

        places = dict.fromkeys(named(*place) for place in self._places)
        sentences = [f"It fails for {' and '.join(places)}."] if places else []
        if len(self.blamed) == 1 and self.blamed[0] in self.by_number:
            sentences += self._about(self.by_number[self.blamed[0]])
        for g in dict.fromkeys(key for domain, key in self._places if domain == "generation"):
            if space := self.regions.get(f"g{g}"):
                low, high = self._bounds(g)
                sentences.append(f"g{g} has size {len(space)}, with {high - low} free.")
        return " ".join(sentences)

    def _about(self, word: _Word) -> Iterator[str]:
        w, value = word.number, self.read("mem", word.number)
        if not self.regions:
            yield f"That word holds {value}."
            return
        node, i = self.read("node", w), w - self.read("owner", w)
        if word.role == "entry" and word.leads_to is not None:
            yield f"That entry names {self._describe(word.leads_to)}."
        elif word.role == "raw":
            yield f"That is raw bits, and no value: {_name(node)} is a no-scan object."
        elif word.role == "header" and value != FORWARDED and self.read("home", node) != w + 1:
            yield f"{_name(node)} has been copied, but this header is not FORWARDED."
        elif word.leads_to is not None:
            yield f"That word points to {self._describe(word.leads_to)}."
        elif word.content.startswith("int"):
            yield f"That is no pointer: the word {value} stands for the integer {value >> 1}."
        elif kind := self._describe(w).partition(", ")[2]:
            yield f"That is {kind}."
        if "field" in self._clause_reads and word.role in ("", "slot"):
            wanted = self.read("field", node, i)
            if self.read("is_edge", node, i):
                if word.leads_to is None or not self._is_object(word.leads_to, wanted):
                    yield f"By the abstract graph, it should point to {_name(wanted)}."
            elif wanted != value:
                plain = "a pointer to an outlier" if words.is_pointer(wanted) else "an integer"
                yield f"By the abstract graph, it should hold {plain}: the word {wanted}."
        if "witness" in self._clause_reads:
            naming = [x for x in self.by_number.values() if (x.role, x.leads_to) == ("entry", w)]
            reached = self.witness.value(self.values.get("entry", 0)) // WORD
            for entry in naming:
                passed = ", but the loop has passed that entry" * (entry.number < reached)
                yield f"The entry at {self.place(entry.number)} names it{passed}."
            if not naming:
                yield "No entry names it."

    def _is_object(self, w: int, node: int) -> bool:
        follows_header = self.by_number.get(w - 1, _Word(w)).role == "header"
        return follows_header and bool(self.read("node", w) == node)

    def _describe(self, w: int) -> str:
        place = self.place(w)
        region = place.partition("+")[0]
        if w not in self.by_number or region in ("outlier", "stack"):
            return place
        role, name = self.by_number[w].role, _name(self.read("node", w))
        kinds = {"free": "a free word", "entry": "an entry", "header": f"the header of {name}"}
        kind = kinds.get(role, f"field {w - self.read('owner', w)} of {name}")
        is_source = "source" in self.values and region == self._space("source")
        return f"{place}, {kind}" + " in the from-space" * is_source


def _name(node: int) -> str:
    return chr(ord("A") + node % 26)


def _panels(witness: Witness) -> list[tuple[_Moment, dict[str, list[_Word]]]]:
    """Where the path starts and where the clause fails, each with the strips that matter."""
    point = witness.point
    verdict = f": {witness.clause.name} fails" if witness.clause else ""
    occasion = "" if point.occasion == "on this line" else f", {point.occasion}"
    start = f"At the head of the loop on line {point.loop}" if point.loop else "When it is called"
    first = _Moment(start, witness, point.start, point.start_values)
    last = _Moment(f"Line {point.line}{occasion}{verdict}", witness, point.state, point.values)
    idle, in_use = {"outlier", "stack"}, set(last.blamed)
    for moment in first, last:
        for w, word in moment.by_number.items():
            if word.leads_to is not None or moment.pointing_at(w):
                in_use |= {w, word.leads_to or w}
    idle -= {name for name, region in last.regions.items() if in_use.intersection(region)}
    before, after = ({k: x for k, x in m.strips.items() if k not in idle} for m in (first, last))
    if before == after and first.variables == last.variables:
        return [(last, after)]
    return [(first, {} if before == after else before), (last, after)]


def witness_text(witness: Witness) -> str:
    """The state where the path starts and the one where the clause fails, for a terminal."""
    lines, panels = [], _panels(witness)
    last = panels[-1][0]
    for moment, strips in panels:
        lines += [moment.title, f"    {moment.bindings}".rstrip()]
        if moment.strips and not strips:
            lines.append(f"    {_UNCHANGED}")
        for title, strip in strips.items():
            shown = (
                f"[{f'{x.role}: ' * bool(x.role and x.content and x.role != 'header')}"
                f"{x.content or x.role}]{'!' * (moment is last and x.number in last.blamed)}"
                for x in strip
            )
            lines.append(f"    {title:8}{' '.join(shown)}")
    return "\n".join(line for line in (*lines, last.fault()) if line)


def witness_picture(witness: Witness) -> Picture:
    """The state where the path starts, above the one where the clause fails."""
    sheet, panels = _Sheet(), _panels(witness)
    last = panels[-1][0]
    for moment, strips in panels:
        sheet.line(moment.title, 14, bold=True)
        sheet.line(moment.bindings, 13, palette.BLUE)
        if strips:
            sheet.row(moment, strips, last.blamed if moment is last else [])
        elif moment.strips:
            sheet.line(_UNCHANGED, 12, palette.MUTED)
        sheet.y += 8
    sheet.line(last.fault(), 13, palette.BLAME, bold=True)
    contents = [word.content for _, strips in panels for x in strips.values() for word in x]
    shown = {"★" if "★" in x else x for x in contents}
    meanings = {"★": "★ is FORWARDED.", "int": "int is any integer.", "·": "· is any word."}
    legend = [x for sign, x in meanings.items() if sign in shown]
    sheet.line(" ".join(legend), 12, palette.MUTED)
    return Picture(sheet.graph.source, f"a small state. {last.title}. {last.fault()}".strip())


class _Sheet:
    """A graph with fixed places, from the top down. Memory is one row, with arcs above it."""

    def __init__(self) -> None:
        self.graph, self.y = dot.new_graph(layout="nop2", pad="0.12"), 0.0

    def _box(self, x: float, y: float, width: int, content: str, **looks: object) -> str:
        name = f"n{len(self.graph.body)}"
        label = dot.table([dot.cell(content, width=width, **looks)])
        self.graph.node(name, f"<{label}>", pos=f"{x + width / 2},{-y}")
        return name

    def line(
        self, content: str, points: int, colour: str = palette.INK, bold: bool = False
    ) -> None:
        for line in textwrap.wrap(content.replace(" = ", "\xa0=\xa0"), 100):
            line = line.replace("\xa0", " ")
            width = text_width(line, points + bold)
            self._box(0, self.y, width, dot.text(line, points, colour, bold), align="left")
            self.y += points + 6

    def row(self, moment: _Moment, strips: dict[str, list[_Word]], blamed: list[int]) -> None:
        shown = [word for strip in strips.values() for word in strip]
        index = {word.number: i for i, word in enumerate(shown)}
        arcs = {  # a longer arc goes higher, and so clears those within it
            word: 20 + 5 * abs(index[word.number] - index[word.leads_to])
            for word in shown
            if word.leads_to is not None and word.leads_to in index
        }
        top = self.y + 0.75 * max(arcs.values(), default=0) + 2 * bool(arcs)
        x, boxes = 0, {}
        for title, strip in strips.items():
            left = x
            for i, word in enumerate(strip):
                label = f"+{i} {word.role}" if moment.regions else word.role
                width = max(72, text_width(word.content) + 8)
                looks: dict[str, object] = {"border": 1, "color": palette.MUTED}
                if word.number in blamed:
                    looks = {"border": 3, "color": palette.BLAME}
                ink = palette.MUTED if word.content in ("int", "bits", "·") else palette.INK
                content = dot.text(word.content, 13, ink, word.role == "header")
                name = self._box(x, top + 13, width, content, height=26, bgcolor=word.fill, **looks)
                boxes[word.number] = name, x + width / 2
                self._box(x, top + 35, width, dot.text(label, 11, palette.MUTED))
                for j, variable in enumerate(moment.pointing_at(word.number)):
                    pin = dot.text(f"↑ {variable}", 12, palette.BLUE)
                    self._box(x, top + 71 + 14 * j, width, pin)
                x += width
            for variable, role in ("source", "from"), ("target", "to"):
                title += f", {role}-space" * (moment.variables.get(variable) == title)
            if strip:
                heading = dot.text(title, 12, bold=True)
                self._box(left, top + 53, x - left, heading, height=18, bgcolor=palette.PANEL)
                x += 12
        for word, rise in arcs.items():
            (tail, a), (head, b) = boxes[word.number], boxes[word.leads_to or 0]
            a, b = a + 10, b - 10
            points = (a, 0), (a, rise), (b, rise + 4), (b, 7)
            curve = " ".join(f"{u},{v - top}" for u, v in points)
            stroke = _STROKES.get(word.role, {"color": palette.INK})
            if word.number in blamed:
                stroke = stroke | {"color": palette.BLAME, "penwidth": "2.4"}
            self.graph.edge(tail, head, pos=f"e,{b},{-top} {curve}", **stroke)
        self.y = top + 74 + 14 * max(len(moment.pointing_at(w)) for w in index)


_STROKES = {
    "forwarding": {"color": palette.FORWARDING, "style": "dotted", "penwidth": "2"},
    "entry": {"color": palette.REMEMBERED, "style": "dashed"},
}
