"""A compiled program, and running it on a mutator."""

from __future__ import annotations

import ast
import copy
import inspect
import linecache
import re
import sys
import traceback
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from types import CodeType
from typing import Any, TypeVar

from certigc_lab.compiler.emit import Line, emit
from certigc_lab.compiler.passes import PASSES, Passes, translate
from certigc_lab.compiler.steps import Refusal, walk
from certigc_lab.errors import InputError, LabError, ProgramError, brief
from certigc_lab.machine import structs, words
from certigc_lab.mutator import lists, objects
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.direct import Direct
from certigc_lab.mutator.roots import NoSuchSlotError

MAX_SOURCE = 200_000  # characters
MOST_MERGED = 256  # words in one test for room, unless the nursery is smaller
#: Python's own frames, for a run. Printing a nested value takes two for each level.
MAX_FRAMES = 2_250
_CPYTHONS_LIMIT = 1_000

_Program = TypeVar("_Program", bound="BareProgram")


@dataclass(frozen=True)
class Translation:
    """Generated code, and what it needs of a machine."""

    lines: list[Line]
    code: CodeType
    stack_words: int
    outlier_words: int


class BareProgram:
    """Source that has been accepted and compiled. It cannot record or draw."""

    def __init__(self, source: str, file: str, name: str = "") -> None:
        if len(source) > MAX_SOURCE:
            raise InputError(f"{file} has {len(source):,} characters; the limit is {MAX_SOURCE:,}.")
        self.source, self.name, self._file = re.sub(r"\r\n?", "\n", source), name or file, file
        self._lines = self.source.split("\n")
        linecache.cache[file] = (len(source), None, [f"{x}\n" for x in self._lines], file)
        self._use(PASSES)

    def _use(self, passes: Passes) -> None:
        self._passes, self._translations = passes, dict[int, Translation]()
        self._translation(MOST_MERGED)

    def replace(self: _Program, *functions: Callable[..., Any], **named: Any) -> _Program:
        """The same source, compiled with other passes: by their own names, or by keyword."""
        new = {getattr(f, "__name__", brief(f)): f for f in functions} | named
        for name, function in new.items():
            if name not in PASSES:
                raise InputError(f"There is no pass {name!r}. They are {', '.join(PASSES)}.")
            parameters = inspect.signature(PASSES[name]).parameters
            try:
                inspect.signature(function).bind(*parameters)
            except (TypeError, ValueError):
                wanted = ", ".join(parameters)
                raise InputError(f"{name} must be a function that takes ({wanted}).") from None
        other = copy.copy(self)
        other._use({**self._passes, **new})
        return other

    @property
    def python(self) -> str:
        """The generated code."""
        return _text(self._translation(MOST_MERGED).lines)

    def _translation(self, nursery: int) -> Translation:
        most = min(nursery, MOST_MERGED)
        if most not in self._translations:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # such as for `x is 1`
                self._translations[most] = self._translate(most)
        return self._translations[most]

    def _translate(self, most: int) -> Translation:
        try:
            compile(self.source, self._file, "exec", dont_inherit=True)
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            problem = getattr(error, "msg", "") or str(error) or "it is too deeply nested"
            raise InputError(f"{self._at(getattr(error, 'lineno', 0))}: {problem}.") from None
        lines: list[Line] = []
        try:
            tree = ast.parse(self.source)
            steps = translate(tree, self._passes, most)
            lines += emit(steps)
            code = compile(_at_source_lines(lines), self._file, "exec", dont_inherit=True)
        except Refusal as refusal:
            raise InputError(f"{self._at(refusal.line)}: {refusal}") from None
        except (SyntaxError, RecursionError, MemoryError) as error:
            if self._passes is not PASSES:
                raise
            line = getattr(error, "lineno", 0) or 0
            place = self._at(lines[line - 1].source if 0 < line <= len(lines) else 0)
            raise InputError(f"{place}: This is nested too deeply to compile.") from None
        strings = [
            x.value for x in ast.walk(tree) if type(x) is ast.Constant and type(x.value) is str
        ]
        widest = max((len(step.saved) for step in walk(steps)), default=0)
        # Besides frames, the stack holds the globals and a list that is being made.
        stack = (3 + widest) * MAX_FRAMES + len(self.source) // 2 + 5 * lists.MAX_WIDTH
        constants = 32 + len(steps) + len(strings) + len(set().union(*strings))
        return Translation(lines, code, stack, max(constants, structs.DEFAULT_OUTLIER_WORDS))

    def _at(self, line: int | None) -> str:
        return f"{self.name}, line {line}" if line else self.name

    def _needs(self) -> dict[str, Any]:
        """The arguments that a mutator needs to run this."""
        needs = self._translation(MOST_MERGED)
        return {"stack_words": needs.stack_words, "outlier_words": needs.outlier_words}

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
            "roots": m.globals,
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
            if problem := self._mistake(error):
                mistake = ProgramError(f"{self._where(error)}: {problem}.")
                raise mistake.with_traceback(error.__traceback__) from None
            raise
        finally:
            sys.setrecursionlimit(limit)

    def _where(self, error: BaseException) -> str:
        """The line of the program that was running."""
        calls = traceback.walk_tb(error.__traceback__)
        return self._at([0, *(n for f, n in calls if f.f_code.co_filename == self._file)][-1])

    def _mistake(self, error: Exception) -> str:
        """An error in Python's terms, if it is the program's own and not the collector's."""
        files = [frame.f_code.co_filename for frame, _ in traceback.walk_tb(error.__traceback__)]
        ours = (self._file, objects.__file__, lists.__file__)
        if isinstance(error, NoSuchSlotError):
            return f"NameError: {error.key!r} is read before it is assigned"
        if isinstance(error, RecursionError) and sum(x in ours for x in files) >= _CPYTHONS_LIMIT:
            return "RecursionError: the recursion is too deep"
        if isinstance(error, LabError) or files[-1] not in ours:
            return ""
        problem = str(error).replace("'Pointer'", "an object on the heap")
        # A closure's code has a parameter more than the source says.
        problem = re.sub(r"takes .* positional .* given", "was given too many arguments", problem)
        return f"{type(error).__name__}: {problem}"

    def __repr__(self) -> str:
        return f"<program {self.name}>"


def _text(lines: list[Line]) -> str:
    return "".join(f"{'    ' * line.depth}{line.text}\n" for line in lines)


def _at_source_lines(lines: list[Line]) -> ast.Module:
    """Generated code with the source's line numbers, so tracebacks and the stepper show those."""
    tree = ast.parse(_text(lines))
    for node in ast.walk(tree):
        if isinstance(node, ast.stmt | ast.expr | ast.arg | ast.keyword):
            node.lineno = node.end_lineno = lines[node.lineno - 1].source
            node.col_offset = node.end_col_offset = -1
    return tree
