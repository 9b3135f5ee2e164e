"""A diagram that has been laid out, as a graph for Graphviz to paint."""

import graphviz

from certigc_lab.views import dot, palette
from certigc_lab.views.columns import CAPTION_HEIGHT, ROW_HEIGHT, TITLE_HEIGHT, size
from certigc_lab.views.diagram import VARIABLES, Box, Diagram
from certigc_lab.views.dot import cell, table, text
from certigc_lab.views.layout import HEADING_HEIGHT, arrow_id, lay_out

_STROKES = {
    "pointer": {"color": palette.INK},
    "back": {"color": palette.BACK_POINTER, "penwidth": "2.8", "arrowsize": "0.55"},
    "forwarding": {"color": palette.FORWARDING, "style": "dotted", "penwidth": "2"},
    "remembered": {"color": palette.REMEMBERED, "style": "dashed"},
    "variable": {"color": palette.MUTED, "style": "dashed", "penwidth": "0.8"},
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
        rows = [
            cell(text(title, bold=True), height=21, valign="bottom"),
            cell("", height=3),
            cell(text(subtitle, 11, palette.MUTED)),
        ]
        crossed = any(
            min(route[::2]) < left < max(route[::2]) and min(route[1::2]) < HEADING_HEIGHT + 16
            for route in layout.arrows.values()
        )
        if not crossed and not any(box.group == group for box in diagram.boxes.values()):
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
    # Where arrowheads meet, a faded one lies underneath.
    for arrow in sorted(diagram.arrows, key=lambda arrow: not diagram.boxes[arrow.tail].faded):
        if route := layout.arrows.get(arrow_id(arrow)):
            *curve, tip = (
                f"{x},{height - y}" for x, y in zip(route[::2], route[1::2], strict=True)
            )
            faded = {"color": palette.FADED} if diagram.boxes[arrow.tail].faded else {}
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
    ink = palette.FADED if box.faded else palette.INK
    fill = box.fill + "44" if box.faded else box.fill
    fill, on_fill = (palette.MARKED_FILL, palette.PAPER) if box.black else (fill, ink)
    on_fill = ink if -1 in box.blamed else on_fill

    def row(content: str, height: int, index: int | None, colour: str, sides: str) -> str:
        looks: dict[str, object] = {"bgcolor": colour, "border": 1, "sides": sides}
        if box.kind == VARIABLES:
            looks["style"] = "dashed"
        if index in box.blamed:
            looks = {"bgcolor": palette.BLAMED_FILL, "border": 2, "color": palette.BLAME}
        return cell(content, width=width, height=height, fixedsize="true", **looks)

    title = text(box.title, 13, on_fill, bold=True) if box.title else ""
    if box.place:
        title += text(f"{'  ' * bool(box.title)}{box.place}", 11 if box.title else 13, on_fill)
    rows = [row(title or " ", TITLE_HEIGHT, -1, fill, "LTR" if box.rows else "LTRB")]
    if box.caption:
        rows.append(row(text(box.caption, 11, on_fill), CAPTION_HEIGHT, None, fill, "LR"))
    for i, content in enumerate(box.rows):
        colour = palette.BLAME if content.endswith(" ?") or "(stale)" in content else ink
        sides = "LTRB" if i == len(box.rows) - 1 else "LTR"
        rows.append(row(text(content, 13, colour), ROW_HEIGHT, i, palette.PAPER, sides))
    return f"<{table(rows, color=palette.RULE if box.faded else palette.MUTED)}>"
