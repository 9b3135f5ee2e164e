"""A diagram that has been laid out, as a graph for Graphviz to paint."""

import graphviz

from certigc_lab.views import dot, palette
from certigc_lab.views.columns import CAPTION_HEIGHT, ROW_HEIGHT, TITLE_HEIGHT, size
from certigc_lab.views.diagram import Box, Diagram
from certigc_lab.views.dot import cell, table, text
from certigc_lab.views.layout import arrow_id, lay_out

FADED = "#7d8894"

_STROKES = {
    "pointer": {"color": palette.INK},
    "back": {"color": palette.BACK_POINTER, "penwidth": "2.8", "arrowsize": "0.55"},
    "forwarding": {"color": palette.FORWARDING, "style": "dotted", "penwidth": "2"},
    "remembered": {"color": palette.REMEMBERED, "style": "dashed"},
    "prev": {"color": palette.MUTED, "arrowsize": "0.5"},
    "maps": {"color": palette.PINK, "style": "dashed", "penwidth": "1.6"},
}


def to_graphviz(diagram: Diagram, budget: int = 8) -> graphviz.Digraph:
    """A graph in which everything has its position already."""
    layout = lay_out(diagram, budget, 280)
    height = layout.size[1]
    graph = dot.new_graph(layout="nop2", outputorder="nodesfirst")
    for group, (left, width) in layout.groups.items():
        title, subtitle = diagram.groups[group]
        heading = cell(text(title, bold=True), height=20, valign="bottom")
        rows = [heading, cell(text(subtitle, 11, palette.MUTED))]
        if not any(box.group == group for box in diagram.boxes.values()):
            rows.append(cell(text("empty", 12, palette.MUTED), height=24))
        graph.node(
            group,
            f"<{table(rows)}>",
            pos=f"{left + width / 2},{height / 2}",
            width=f"{width / 72:.3f}",
            height=f"{height / 72:.3f}",
            shape="box",
            style="rounded,filled",
            fixedsize="true",
            labelloc="t",
            margin="0",
            color=palette.RULE,
            fillcolor=palette.PANEL,
        )
    for key, (left, top, width) in layout.boxes.items():
        box = diagram.boxes[key]
        graph.node(key, _label(box), pos=f"{left + width / 2},{height - top - size(box)[1] / 2}")
    for arrow in diagram.arrows:
        if route := layout.arrows.get(arrow_id(arrow)):
            *curve, tip = (
                f"{x},{height - y}" for x, y in zip(route[::2], route[1::2], strict=True)
            )
            faded = {"color": FADED} if diagram.boxes[arrow.tail].faded else {}
            faded = (
                {"color": palette.BACK_POINTER + "80"} if faded and arrow.kind == "back" else faded
            )
            graph.edge(
                arrow.tail,
                arrow.head,
                pos=f"e,{tip} {' '.join(curve)}",
                **_STROKES[arrow.kind] | faded,
            )
    return graph


def _label(box: Box) -> str:
    width, _ = size(box)
    ink = FADED if box.faded else palette.INK
    fill = box.fill + "44" if box.faded else box.fill

    def row(content: str, height: int, index: int | None, colour: str, sides: str) -> str:
        looks: dict[str, object] = {"bgcolor": colour, "border": 1, "sides": sides}
        if index in box.blamed:
            looks = {"bgcolor": "#ffd9dc", "border": 2, "color": palette.BLAME}
        return cell(content, width=width, height=height, fixedsize="true", **looks)

    title = text(box.title, 13, ink, bold=True) if box.title else ""
    if box.place:
        title += text(f"{'  ' * bool(box.title)}{box.place}", 11 if box.title else 13, ink)
    rows = [row(title or " ", TITLE_HEIGHT, -1, fill, "LTR" if box.rows else "LTRB")]
    if box.caption:
        rows.append(row(text(box.caption, 11, ink), CAPTION_HEIGHT, None, fill, "LR"))
    for i, content in enumerate(box.rows):
        colour = palette.BLAME if content.endswith(" ?") else ink
        sides = "LTRB" if i == len(box.rows) - 1 else "LTR"
        rows.append(row(text(content, 13, colour), ROW_HEIGHT, i, palette.PAPER, sides))
    return f"<{table(rows, color=palette.RULE if box.faded else palette.MUTED)}>"
