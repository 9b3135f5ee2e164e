"""A small state that breaks a clause, as strips of words and as text.

The words are read through the ghost state, since the survey of a real heap would make nothing of
one that is half copied or broken.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from certigc_lab.machine import FORWARDED, WORD, Frame, words
from certigc_lab.proof.models import Witness
from certigc_lab.proof.prover import terms
from certigc_lab.proof.prover.state import FIRST_WORD, MACHINE, State, Words
from certigc_lab.views import dot, palette
from certigc_lab.views.columns import text_width
from certigc_lab.views.dot import cell, table, text
from certigc_lab.views.picture import Picture

_MOST_ITEMS = 8
_CAVEAT = "The contracts and invariants allow this state. No program need ever reach it."


class _Word(NamedTuple):
    number: int
    content: str = ""
    role: str = ""
    fill: str = palette.PAPER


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

    def place(self, w: int) -> str:
        """A word's place as the course writes it, or else its address."""
        layout = self.witness.layout
        if layout.spaces:
            if FIRST_WORD <= w < layout.stack_start:
                return f"outlier+{w - FIRST_WORD}"
            if layout.stack_start <= w < layout.bounds[0]:
                return f"stack+{w - layout.stack_start}"
            for g in self._generations:
                if self.read("start", g) <= w < self.read("rem_limit", g):
                    return f"g{g}+{w - self.read('start', g)}"
        return str(w * WORD)

    def address(self, value: int) -> str:
        return self.place(value // WORD) if value % WORD == 0 else str(value)

    # Variables.

    def variables(self) -> str:
        shown = [f"{name} = {self._variable(name, x)}" for name, x in self.values.items()]
        if not self.witness.layout.spaces:  # no strip shows these, which count words
            parts = [name for name, shape in MACHINE.items() if not shape.domain]
            shown += [f"s.{x} = {self.read(x)}" for x in parts if f"{x}!0" in self.witness.cells]
        return ", ".join(shown)

    def _variable(self, name: str, x: Any) -> str:
        value = self.witness.value
        if type(x) is Words:
            items = [str(value(x.items(i))) for i in range(min(value(x.length), _MOST_ITEMS))]
            return f"[{', '.join(items + ['…'] * (value(x.length) > _MOST_ITEMS))}]"
        if not self.witness.layout.spaces or terms.is_formula(x):
            return str(value(x))
        if name in ("source", "target", "nursery"):
            return f"g{value(x)}"
        if name == "header" and words.size_of(value(x)) > 0:
            return f"{words.size_of(value(x))}|{words.tag_of(value(x))}"
        if name == "frame":
            return self.place(value(x)) if value(x) else "None"
        return self.address(value(x))

    # Memory.

    @property
    def _generations(self) -> range:
        return range(min(self.read("count"), len(self.witness.layout.spaces) + 1))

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

    def strips(self) -> Iterator[tuple[str, list[_Word]]]:
        layout = self.witness.layout
        if not layout.spaces:
            if self._speaks_of("mem") or self.witness.point.state.parts["mem"].rule:
                end = self.read("end") if self._speaks_of("end") else layout.stack_start
                inside = range(FIRST_WORD, min(end, layout.stack_start))
                shown = sorted({*inside, *_blamed(self.witness)})
                yield "mem", [_Word(w, str(self.read("mem", w)), str(w * WORD)) for w in shown]
            return
        fill = palette.CONJUNCT_FILLS["outliers"]
        outliers = range(FIRST_WORD, layout.stack_start)
        yield "outlier", [_Word(w, self._value(w), "", fill) for w in outliers]
        stack = [self._in_stack(w) for w in range(layout.stack_start, layout.bounds[0])]
        if any(word.role or word.number in _blamed(self.witness) for word in stack):
            yield "stack", stack
        for g in self._generations:
            space = range(self.read("start", g), self.read("rem_limit", g))[: 2 * _MOST_ITEMS]
            yield f"g{g}", [self._in_space(w, *self._bounds(g)) for w in space]

    def _speaks_of(self, part: str) -> bool:
        return any(name.startswith(f"{part}!") for name in self.witness.cells)

    def _value(self, w: int) -> str:
        value = self.read("mem", w)
        if not words.is_pointer(value):
            return str(value >> 1)
        place = self.address(value)
        return f"→{place}" + " ?" * (place == str(value))

    def _in_stack(self, w: int) -> _Word:
        fill = palette.CONJUNCT_FILLS["frames"]
        if self.read("level", w) > 0:
            return _Word(w, self._value(w), "slot", fill + "55")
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
        if w >= end_of_objects:
            if w >= limit:
                fill = palette.CONJUNCT_FILLS["heap management"]
                is_known = self._speaks_of("named")  # Cheney's contracts say nothing of entries
                return _Word(w, self.address(value) if is_known else "", "entry", fill)
            was = self.witness.value(self.witness.point.start.parts["mem"](w))
            is_written = value != was and self.state.parts["mem"].name == self._first_memory
            return _Word(w, self._value(w) if is_written else "", "free")
        node = self.read("node", w)
        name, fill = chr(ord("A") + node % 26), palette.OBJECT_FILLS[node % 8]
        if w < self.read("owner", w):
            shape = f"{words.size_of(value)}|{words.tag_of(value)}"
            return _Word(
                w, f"★ {name}" if value == FORWARDED else f"{name} {shape}", "header", fill
            )
        is_copied = self.read("mem", self.read("owner", w) - 1) == FORWARDED
        if is_copied and w > self.read("owner", w):  # nothing is known of it, or reads it
            return _Word(w, "", "stale", fill + "55")
        if words.is_no_scan(self.read("header", node)) and not is_copied:
            return _Word(w, str(value), "raw", fill + "55")
        return _Word(w, self._value(w), "", fill + "55")

    @property
    def _first_memory(self) -> str:
        return str(self.witness.point.start.parts["mem"].name)


def _moments(witness: Witness) -> list[_Moment]:
    point = witness.point
    verdict = f": {witness.clause.name} fails" if witness.clause else ""
    occasion = "" if point.occasion == "on this line" else f", {point.occasion}"
    start = f"At the head of the loop on line {point.loop}" if point.loop else "When it is called"
    return [
        _Moment(start, witness, point.start, point.start_values),
        _Moment(f"Line {point.line}{occasion}{verdict}", witness, point.state, point.values),
    ]


def _blamed(witness: Witness) -> list[int]:
    return [key for domain, key in witness.places if domain == "word" and key >= FIRST_WORD]


def _fault(moment: _Moment) -> str:
    """Where a clause about all words, or all generations, fails."""

    def named(domain: str, key: int) -> str:
        if domain == "word" and key >= FIRST_WORD:
            return f"the word at {moment.place(key)}"
        return {"generation": f"g{key}", "node": f"node {key}"}.get(domain, f"index {key}")

    places = dict.fromkeys(named(*place) for place in moment.witness.places)
    return f"It fails for {' and '.join(places)}." if places else ""


def witness_text(witness: Witness) -> str:
    """The state where the path starts and the one where the clause fails, for a terminal."""
    lines, moments = [], _moments(witness)
    for moment in moments:
        lines += [moment.title, f"    {moment.variables()}".rstrip()]
        blamed = _blamed(witness) if moment is moments[-1] else []
        for title, strip in moment.strips():
            shown = (
                f"[{f'{x.role}: ' * bool(x.role and x.content and x.role != 'header')}"
                f"{x.content or x.role}]{'!' * (x.number in blamed)}"
                for x in strip
            )
            lines.append(f"    {title:8}{' '.join(shown)}")
    return "\n".join(line for line in (*lines, _fault(moments[-1])) if line)


def witness_picture(witness: Witness) -> Picture:
    """The state where the path starts, above the one where the clause fails."""
    first, last = _moments(witness)
    rows = [*_panel(first, []), cell("", height=12), *_panel(last, _blamed(witness))]
    if fault := _fault(last):
        rows.append(_line(fault, 13, palette.BLAME))
    if witness.layout.spaces:
        rows.append(_line("A header reads name, size|tag. ★ is forwarded.", 12, palette.MUTED))
    if witness.layout.spaces or witness.point.loop:
        rows.append(_line(_CAVEAT, 12, palette.MUTED))
    graph = dot.new_graph()
    graph.node("witness", f"<{table(rows, cellpadding=2)}>")
    return Picture(graph.source, f"a small state. {last.title}. {fault}".strip())


def _line(content: str, points: int = 13, colour: str = palette.INK, bold: bool = False) -> str:
    return cell(text(content, points, colour, bold), align="left", width=text_width(content))


def _panel(moment: _Moment, blamed: list[int]) -> Iterator[str]:
    yield _line(moment.title, 14, bold=True)
    variables = moment.variables()
    if variables:
        yield _line(variables, 13, palette.BLUE)
    rows = []
    for title, strip in moment.strips():
        boxes = [cell(text(f"{title} ", bold=True), align="right")]
        labels = [cell("")]
        for i, word in enumerate(strip):
            looks: dict[str, object] = {"bgcolor": word.fill, "border": 1}
            if word.number in blamed:
                looks |= {"border": 3, "color": palette.BLAME}
            content = text(f" {word.content} ", bold=word.role == "header")
            boxes.append(cell(content, width=max(76, text_width(word.content)), height=24, **looks))
            label = f"+{i} {word.role}" if moment.witness.layout.spaces else word.role
            labels.append(cell(text(label, 11, palette.MUTED), height=20, valign="top"))
        rows += ["".join(boxes), "".join(labels)]
    if rows:  # the empty cell takes up the slack, so that the words keep their width
        yield cell(table([cell(table(rows, color=palette.MUTED))], align="left"), align="left")
