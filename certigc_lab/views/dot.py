"""Graphviz's HTML-like labels, and Graphviz itself, run in this process."""

import html
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import graphviz
import pygraphviz

from certigc_lab.views import palette

FONT = "Helvetica,Arial,sans-serif"


def text(content: str, points: int = 13, colour: str = palette.INK, bold: bool = False) -> str:
    """Any text, made safe for an HTML-like label. Graphviz reads backslashes even there."""
    safe = html.escape(content.replace("\\", "\\\\")).replace("&#x27;", "'") or " "
    safe = f"<B>{safe}</B>" if bold else safe
    return f'<FONT POINT-SIZE="{points}" COLOR="{colour}">{safe}</FONT>'


def table(rows: list[str], **attributes: object) -> str:
    """An HTML-like table with no spacing, from the cells of each row."""
    attributes = {"border": 0, "cellborder": 0, "cellspacing": 0, "cellpadding": 0} | attributes
    return f"<TABLE {_attributes(attributes)}>{''.join(f'<TR>{row}</TR>' for row in rows)}</TABLE>"


def cell(content: str, **attributes: object) -> str:
    """One cell of a table. Its content is markup."""
    return f"<TD {_attributes(attributes)}>{content}</TD>"


def _attributes(attributes: dict[str, object]) -> str:
    return " ".join(f'{name.upper()}="{value}"' for name, value in attributes.items())


def new_graph(**attributes: str) -> graphviz.Digraph:
    """An empty graph in the course's style."""
    return graphviz.Digraph(
        "heap",
        graph_attr={"pad": "0.06", "bgcolor": palette.PAPER, "fontname": FONT} | attributes,
        node_attr={"shape": "plain", "fontname": FONT},
        edge_attr={"arrowsize": "0.7"},
    )


def render(source: str, format: str) -> bytes:
    """Lay a graph out and draw it, with the Graphviz that comes inside pygraphviz."""
    graph = pygraphviz.AGraph(string=source)
    with _hushed():
        return bytes(graph.draw(format=format, prog=graph.graph_attr.get("layout") or "dot"))


@contextmanager
def _hushed() -> Iterator[None]:
    """Graphviz and its fontconfig write harmless remarks on fonts straight to descriptor 2."""
    saved, nowhere = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 2)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
        os.close(nowhere)
