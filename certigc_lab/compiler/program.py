"""A compiled program, and running it on a mutator."""

from __future__ import annotations

import ast
import copy
import linecache
import re
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import CodeType
from typing import Any, TypeVar

from certigc_lab.compiler.emit import Line, emit
from certigc_lab.compiler.mistakes import line_of, reworded
from certigc_lab.compiler.passes import PASSES, Passes, lower, protect, replacement
from certigc_lab.compiler.steps import Refusal, walk
from certigc_lab.errors import InputError, brief
from certigc_lab.machine import structs, words
from certigc_lab.mutator import lists, objects
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.direct import Direct

MAX_SOURCE = 200_000  # characters
MOST_MERGED = 256  # words in one test for room, unless the nursery is smaller
#: Python's own frames, for a run. Printing a nested value takes two for each level.
MAX_FRAMES = 2_250

_Program = TypeVar("_Program", bound="BareProgram")


@dataclass(frozen=True)
class Translation:
    """Generated code."""

    lines: list[Line]
    code: CodeType
    widest: int  # the slots of its largest frame


class BareProgram:
    """Source that has been accepted and compiled. It cannot record or draw."""

    def __init__(self, source: str, file: str, name: str = "") -> None:
        if len(source) > MAX_SOURCE:
            raise InputError(f"{file} has {len(source):,} characters; the limit is {MAX_SOURCE:,}.")
        self.source, self.name, self._file = re.sub(r"\r\n?", "\n", source), name or file, file
        self._lines = self.source.split("\n")
        linecache.cache[file] = (len(source), None, [f"{x}\n" for x in self._lines], file)
        with self._refusing():
            compile(self.source, file, "exec", dont_inherit=True)  # for CPython's own errors
            self._lowered = lower(ast.parse(self.source))
            self._use(PASSES)

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # such as for `x is 1`
                yield
        except Refusal as refusal:
            quoted = self._lines[refusal.line - 1].strip()[:80]
            raise InputError(f"{self._at(refusal.line)}: {refusal}\n    {quoted}") from None
        except (SyntaxError, ValueError) as error:
            problem = getattr(error, "msg", error)
            raise InputError(f"{self._at(getattr(error, 'lineno', 0))}: {problem}.") from None
        except (RecursionError, MemoryError):
            raise InputError(f"{self.name} is nested too deeply to compile.") from None

    def _use(self, passes: Passes) -> None:
        self._passes, self._translations = passes, dict[int, Translation]()
        self._translation(MOST_MERGED)

    def replace(self: _Program, *functions: Callable[..., Any], **named: Any) -> _Program:
        """The same source, compiled with other passes: by their own names, or by keyword."""
        new = {getattr(f, "__name__", brief(f)): f for f in functions} | named
        other = copy.copy(self)
        if new:
            other._use({**self._passes, **{name: replacement(name, f) for name, f in new.items()}})
        return other

    @property
    def python(self) -> str:
        """The generated code."""
        return _text(self._translation(MOST_MERGED).lines)

    def _translation(self, nursery: int) -> Translation:
        most = min(nursery, MOST_MERGED)
        if most not in self._translations:
            steps = protect(*self._lowered, self._passes, most)
            lines = list(emit(steps))
            widest = max((len(step.saved) for step in walk(steps)), default=0)
            self._translations[most] = Translation(lines, _compile(lines, self._file), widest)
        return self._translations[most]

    def _at(self, line: int | None) -> str:
        return f"{self.name}, line {line}" if line else self.name

    def _needs(self) -> dict[str, Any]:
        """The arguments that a mutator needs to run this."""
        translation = self._translation(MOST_MERGED)
        # Besides frames, the stack holds the globals and a list that is being made.
        others = len(self.source) // 2 + 5 * lists.MAX_WIDTH
        # A constant is a literal, a function, a class, or one character of a string.
        constants = structs.DEFAULT_OUTLIER_WORDS + len(self.source)
        frames = (3 + translation.widest) * MAX_FRAMES
        return {"stack_words": min(frames + others, 2**24), "outlier_words": constants}

    def _execute(self, m: BareMutator, write: Callable[[str], object]) -> None:
        """Run on a new mutator. What the program prints goes to `write`."""
        nursery = m.ti.heap.space(0).size
        code = self._translation(nursery).code
        m.thread.constant_name = objects.constant_name
        checked = m.thread._watch or m.thread.stress or self._passes is not PASSES
        thread = m.thread if checked else Direct(m.thread)
        scope = {
            "__builtins__": {"range": range, "locals": locals},
            "thread": thread,
            "roots": thread.globals,
            "rt": objects.Objects(thread, nursery, write),
            "TUPLE": objects.TUPLE_TAG,
            "CELL": words.CELL_TAG,
            "CLOSURE": words.CLOSURE_TAG,
            "OBJECT": words.OBJECT_TAG,
            "Layout": objects.Layout,
            "UNSET": objects.UNSET,
        }
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(sum(1 for _ in traceback.walk_stack(None)) + MAX_FRAMES)
        try:
            exec(code, scope)
        except Exception as error:
            if better := reworded(error, self._file, self._where(error)):
                raise better.with_traceback(error.__traceback__) from None
            raise
        finally:
            sys.setrecursionlimit(limit)

    def _where(self, error: BaseException) -> str:
        """The line of the program that was running."""
        return self._at(line_of(error, self._file))

    def __repr__(self) -> str:
        return f"<program {self.name}>"


def _text(lines: list[Line]) -> str:
    return "".join(f"{'    ' * line.depth}{line.text}\n" for line in lines)


def _compile(lines: list[Line], file: str) -> CodeType:
    """Generated code gets the source's line numbers, so tracebacks and the stepper show those."""
    try:
        tree = ast.parse(_text(lines))
    except SyntaxError as error:  # it is nested more deeply than the source, past Python's limit
        error.lineno = lines[(error.lineno or 1) - 1].source
        raise
    for node in ast.walk(tree):
        if isinstance(node, ast.stmt | ast.expr | ast.arg | ast.keyword):
            node.lineno = node.end_lineno = lines[node.lineno - 1].source
            node.col_offset = node.end_col_offset = -1
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return compile(tree, file, "exec", dont_inherit=True)
