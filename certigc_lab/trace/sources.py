"""The source to show beside a step: a function of the collector, or the mutator's own lines."""

import ast
import linecache
import sys
import textwrap
from functools import lru_cache
from types import CodeType, FrameType

from certigc_lab.mutator import clients
from certigc_lab.mutator.origin import is_library, is_ours
from certigc_lab.scenarios import replay
from certigc_lab.trace.data import Source

_MOST_LINES = 60


def mutator_frame(frame: FrameType | None, reach: int = sys.maxsize) -> FrameType | None:
    """The innermost frame within `reach` that is the mutator's own code. A scenario has none."""
    while frame is not None and reach:
        file = frame.f_code.co_filename
        if file == replay.__file__:
            return None
        if file == clients.__file__ or not (is_ours(file) or is_library(file)):
            return frame
        frame, reach = frame.f_back, reach - 1
    return None


def source_of(frame: FrameType) -> Source | None:
    """The function that `frame` is running or, at the top level, the cell."""
    code = frame.f_code
    page = (frame.f_lineno - 1) // _MOST_LINES if code.co_name.startswith("<") else 0
    # Code objects compare equal across files, so the file is part of the key.
    return _source(code.co_filename, code, page)


@lru_cache(maxsize=256)
def _source(file: str, code: CodeType, page: int) -> Source | None:
    lines = [line.rstrip() for line in linecache.getlines(file)]
    if not lines:
        return None
    if code.co_name.startswith("<"):
        first = page * _MOST_LINES
        return Source("your code", tuple(enumerate(lines[first : first + _MOST_LINES], first + 1)))
    first = code.co_firstlineno
    last = max(line or first for *_, line in code.co_lines())
    text = textwrap.dedent("\n".join(lines[first - 1 : last]))
    numbered = list(enumerate(text.splitlines(), first))
    try:
        definition = ast.parse(text).body[0]
    except (SyntaxError, IndexError):
        definition = None
    if isinstance(definition, ast.FunctionDef):
        # The panel is narrow, so it shows the parameters without types, and no docstring.
        skip = definition.body[1 if ast.get_docstring(definition) else 0 :] or definition.body
        body = skip[0].lineno - 1
        while text.splitlines()[body - 1].lstrip().startswith("#"):
            body -= 1
        for node in ast.walk(definition.args):
            if isinstance(node, ast.arg):
                node.annotation = None
        parameters = ast.unparse(definition.args)
        if body >= definition.lineno:
            numbered = [(first, f"def {definition.name}({parameters}):"), *numbered[body:]]
    return Source(code.co_name, tuple(numbered))
