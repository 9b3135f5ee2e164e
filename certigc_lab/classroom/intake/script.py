"""The cells of a notebook that was exported as a Python script."""

import ast
import re
from contextlib import suppress

#: How JupyterLab, and jupytext and VS Code, begin a cell.
MARKER = re.compile(r"^# ?(?:In ?\[[ \d*]*\]:|%%(?: .*)?)[ \t]*$\n*", re.MULTILINE)
#: Without markers, a cell ends at a gap before a statement, unless that is in a long string.
_GAP = re.compile(
    r"""^(?:\w+ *= *)?[rf]?("{3}|'{3})(?s:.*?)\1"""
    r"|(?P<gap>\n\n)(?=(?:#.*\n)*(?!(?:else|elif|except|finally)\b)[^\s#)\]}])",
    re.MULTILINE,
)
#: Colab turns the whole of such a cell into comments.
_TIMED = re.compile(r"^# Commented out IPython magic.*\n(# %%.*\n(?:#.*\n?)*)", re.MULTILINE)
_CELL_MAGIC = re.compile(r"^get_ipython\(\)\.run_cell_magic(\(.*\))$", re.MULTILINE)


def split_cells(text: str) -> list[str]:
    """The source of each cell, with its cell magic as it was typed."""
    if MARKER.search(text):
        cells = MARKER.split(text)
    else:
        text = _TIMED.sub(lambda found: re.sub(r"(?m)^# ?", "", found[1]), text)
        ends = [found.end() for found in _GAP.finditer(text) if found["gap"]]
        cells = [text[start:end] for start, end in zip([0, *ends], [*ends, None], strict=True)]
    return [_as_typed(cell) for cell in cells if cell.strip()]


def _as_typed(cell: str) -> str:
    if found := _CELL_MAGIC.match(cell):
        with suppress(SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
            magic, line, body = ast.literal_eval(found[1])
            return f"%%{magic} {line}\n{body}{cell[found.end() :]}"
    return cell
