"""A small state that breaks a clause, as strips of words and as text."""

import textwrap

from certigc_lab.proof.models import Witness
from certigc_lab.views import dot, palette
from certigc_lab.views.columns import text_width
from certigc_lab.views.descriptions import listed
from certigc_lab.views.picture import Picture
from certigc_lab.workbench.witness.faults import fault
from certigc_lab.workbench.witness.moment import Moment, Shown

_UNCHANGED = "Memory is as below."


def _panels(witness: Witness) -> list[tuple[Moment, dict[str, list[Shown]]]]:
    """Where the path starts and where the clause fails, each with the strips that matter."""
    point = witness.point
    verdict = f": {witness.clause.name} fails" if witness.clause else ""
    occasion = "" if point.occasion == "on this line" else f", {point.occasion}"
    start = f"At the head of the loop on line {point.loop}" if point.loop else "When it is called"
    first = Moment(start, witness, point.start, point.start_values)
    last = Moment(f"Line {point.line}{occasion}{verdict}", witness, point.state, point.values)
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
    panels = _panels(witness)
    last = panels[-1][0]
    lines = [line for moment, strips in panels for line in _lines(moment, strips, last)]
    return "\n".join(line for line in (*lines, fault(last)) if line)


def _lines(moment: Moment, strips: dict[str, list[Shown]], last: Moment) -> list[str]:
    lines = [moment.title, f"    {moment.bindings}".rstrip()]
    if moment.strips and not strips:
        lines.append(f"    {_UNCHANGED}")
    for title, strip in strips.items():
        shown = (
            f"[{f'{x.role}: ' * bool(x.role and x.content and x.role != 'header')}"
            f"{x.content or x.role}]{'!' * (moment is last and x.number in last.blamed)}"
            for x in strip
        )
        lines.append(f"    {title:8}{' '.join(shown)}")
    return lines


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
    sheet.line(fault(last), 13, palette.BLAME, bold=True)
    contents = [word.content for _, strips in panels for x in strips.values() for word in x]
    shown = {"★" if "★" in x else x for x in contents}
    meanings = {"★": "★ is FORWARDED.", "int": "int is any integer.", "·": "· is any word."}
    legend = [x for sign, x in meanings.items() if sign in shown]
    sheet.line(" ".join(legend), 12, palette.MUTED)
    state = listed(" ".join(line.split()) for line in _lines(*panels[-1], last)[1:] if line)
    description = f"a small state. {last.title}. {fault(last)}".strip()
    return Picture(sheet.graph.source, f"{description} It has {state}." if state else description)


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

    def row(self, moment: Moment, strips: dict[str, list[Shown]], blamed: list[int]) -> None:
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
