"""Picking out of a notebook the statements that one answer depends on.

The rest is not run, so experiments, plots, `input()` and other tasks' mistakes cannot cost it
anything. Statements are picked by the names in them, and `run_all` makes up for what that misses.
"""

import __future__

import ast
import linecache
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from types import CodeType

from certigc_lab.classroom.intake.notebook import Cell, defined_in
from certigc_lab.collector.linker import instructions
from certigc_lab.judging.task import Stopped, Task

# Annotations are left unevaluated, so that a name in one need not have been imported yet.
_FLAGS = __future__.annotations.compiler_flag | ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
#: The magics that run their Python as if it stood alone.
_TRANSPARENT = re.compile(r"\A\s*%%(time|capture|prun)\b.*|(?<![^\n])([ \t]*)%time[ \t]+")
_ANY_NAME = "*"
_KNOWN_MODULES = sys.stdlib_module_names - {"__main__"} | {"certigc_lab", "numpy"}


@dataclass(frozen=True, eq=False)
class Statement:
    """One top-level statement, and the global names that it sets and that it mentions."""

    cell: Cell
    node: ast.stmt
    code: CodeType
    binds: frozenset[str]
    uses: frozenset[str]

    @property
    def is_import(self) -> bool:
        """Whether it is an import."""
        return isinstance(self.node, ast.Import | ast.ImportFrom)

    @property
    def is_inert(self) -> bool:
        """Whether it only gives a name to something, and runs none of the notebook's code."""
        plain_def = isinstance(self.node, ast.FunctionDef) and not self.node.decorator_list
        return plain_def or self.is_import

    @property
    def is_stub(self) -> bool:
        """Whether it defines a function that only raises `NotImplementedError`."""
        match self.node:
            case ast.FunctionDef(body=[ast.Raise(ast.Call(ast.Name(error)) | ast.Name(error))]):
                return error == "NotImplementedError"
        return False

    @property
    def is_plain(self) -> bool:
        """Whether it is sure to change no variable but those that it `binds`."""
        match self.node:
            case ast.ImportFrom(module=str(module)) | ast.Import([ast.alias(module)]):
                is_known = module.partition(".")[0] in _KNOWN_MODULES
                return is_known and _ANY_NAME not in self.binds
            case ast.FunctionDef(args=arguments, returns=returns, decorator_list=[]):
                return _calls_nothing(arguments) and _calls_nothing(returns or ast.Pass())
            case ast.Assign([ast.Name()], ast.Call(ast.Name("open_lab"), [ast.Constant()], [])):
                return True
            case ast.Assign([ast.Name()], value):
                return _calls_nothing(value)
            case ast.Expr(ast.Call(ast.Attribute(ast.Name("lab"), method), arguments, [])):
                return method in ("check", "hint", "score") and all(map(_calls_nothing, arguments))
        return False

    def defines(self, name: str) -> bool:
        """Whether it writes out a function of this name."""
        is_lambda = isinstance(getattr(self.node, "value", None), ast.Lambda)
        return name in self.binds and (is_lambda or isinstance(self.node, ast.FunctionDef))

    def checks(self, task: str) -> bool:
        """Whether it is `lab.check(task)`."""
        match self.node:
            case ast.Expr(ast.Call(ast.Attribute(attr="check"), [ast.Constant(name)])):
                return name == task
        return False


class Program:
    """A notebook's cells, parsed."""

    def __init__(self, cells: Iterable[Cell]) -> None:
        self._statements: list[Statement] = []
        self._broken: dict[Cell, str] = {}
        for cell in cells:
            try:
                self._statements += _parse(cell)
            except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
                self._broken[cell] = _complaint(cell, error)

    def select(self, task: Task) -> tuple[list[Statement], list[str]]:
        """The statements to run for `task`, in order, and what its author should be told."""
        statements, notes = self._candidates(task)
        end = _end(statements, task)
        above, below = statements[:end], statements[end:]
        # A statement below counts only if it supplies a name that nothing above does.
        bound = {name for statement in above for name in statement.binds}
        below = [s for s in below if s.binds - bound and (s.is_import or not s.binds & bound)]
        order = [s for s in below if s.is_import] + above + [s for s in below if not s.is_import]
        chosen, needed = _needed(order, task.names)

        missing = needed.difference(*(statement.binds for statement in chosen))
        for cell, complaint in self._broken.items():
            if cell.kind == "code" and _seems_to_set(cell.source, missing | {*task.names}):
                notes.append(complaint)
        return chosen, notes

    def leaves_a_stub(self, task: Task) -> bool:
        """Whether the answer is its stub wherever it is checked, however the cells are run."""
        code = [s for s in self._statements if s.cell.kind == "code"]
        return (
            all(cell.kind != "code" for cell in self._broken)
            and all(s.is_plain for s in code)
            and all(s.is_stub for s in code if not s.binds.isdisjoint(task.names))
            and all(s.is_import for s in code if "open_lab" in s.binds)
        )

    def _candidates(self, task: Task) -> tuple[list[Statement], list[str]]:
        """The code cells' statements, and those of any other cell that alone has the answer."""
        cells = {s.cell for s in self._statements if s.cell.kind == "code"}
        notes = []
        for name in task.names:
            homes = sorted({s.cell for s in self._statements if s.defines(name)})
            in_code = [cell for cell in homes if cell.kind == "code"]
            if len(in_code) > 1:
                numbers = ", ".join(str(cell.number) for cell in in_code)
                notes.append(f"`{name}` is defined in cells {numbers}. The last one counts.")
            elif homes and not in_code:
                cells.add(homes[-1])
                notes.append(f"{_not_code(homes[-1])} It was graded as if it were one.")
            elif not any(name in statement.binds for statement in self._statements):
                self._blame_a_cell(name)
        return [statement for statement in self._statements if statement.cell in cells], notes

    def _blame_a_cell(self, name: str) -> None:
        suspects = [cell for cell in self._broken if name in defined_in(cell.source)]
        if in_code := [cell for cell in suspects if cell.kind == "code"]:
            raise Stopped("syntax error", self._broken[in_code[-1]])
        if suspects:
            raise Stopped("not defined", f"{_not_code(suspects[-1])} So `{name}` is not defined.")


def _end(statements: Sequence[Statement], task: Task) -> int:
    """How many statements come before the point at which the answer is judged.

    That is the task's last check or, if it is later, the end of the cell that last defines it.
    """
    homes = [s.cell for s in statements if any(map(s.defines, task.names))]
    if not homes:
        return len(statements)
    return max(i for i, s in enumerate(statements, 1) if s.cell == homes[-1] or s.checks(task.id))


def _needed(order: Sequence[Statement], names: Iterable[str]) -> tuple[list[Statement], set[str]]:
    """The statements that set a needed name or may change its value, and the needed names."""
    bodies: dict[str, set[str]] = {}
    variables: set[str] = set()
    for statement in order:
        for name in statement.binds:
            if isinstance(statement.node, ast.FunctionDef | ast.ClassDef):
                bodies.setdefault(name, set()).update(statement.uses)
        variables.update(_names(statement.code, "STORE_GLOBAL"))
        variables.update(() if statement.is_inert else statement.binds)
    changes = {s: _closure(s.uses, bodies) & variables for s in order if not s.is_inert}

    needed = {*names, _ANY_NAME}
    while True:
        chosen = [s for s in order if (s.binds | changes.get(s, set())) & needed]
        more = {name for statement in chosen for name in statement.uses} - needed
        if not more:
            return chosen, needed - {_ANY_NAME}
        needed |= more


def _closure(names: Iterable[str], bodies: dict[str, set[str]]) -> set[str]:
    """`names`, and all that the notebook's functions of those names mention in their turn."""
    found, pending = set(names), list(names)
    while pending:
        new = bodies.get(pending.pop(), set()) - found
        found |= new
        pending += new
    return found


def _parse(cell: Cell) -> list[Statement]:
    file, source = f"<cell {cell.number}>", cell.source
    try:
        tree = ast.parse(source, file)
    except SyntaxError:
        from IPython.core.inputtransformer2 import TransformerManager  # slow to import

        source = _TRANSPARENT.sub(lambda found: found[2] if found[1] is None else "#", source)
        source = TransformerManager().transform_cell(source)
        # That drops blank lines at the top, which would shift the line numbers.
        source = "\n" * (len(cell.source) - len(cell.source.lstrip("\n"))) + source
        tree = ast.parse(source, file)
    linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
    return [_statement(cell, node, file) for node in tree.body]


def _statement(cell: Cell, node: ast.stmt, file: str) -> Statement:
    code = compile(ast.Module([node], []), file, "exec", _FLAGS, dont_inherit=True)
    stores = ("STORE_NAME", "STORE_GLOBAL", "DELETE_NAME")
    binds = {i.argval for i in instructions(code) if i.opname in stores}
    for part in () if isinstance(node, ast.FunctionDef | ast.ClassDef) else ast.walk(node):
        match part:
            case ast.Attribute(ast.Name(name), ctx=ast.Store()):
                binds.add(name)
            case ast.alias("*") | ast.Attribute(attr="setrecursionlimit"):
                binds.add(_ANY_NAME)
    uses = _names(code, "LOAD_NAME", "LOAD_GLOBAL", "STORE_GLOBAL")
    return Statement(cell, node, code, frozenset(binds), frozenset(uses))


def _names(code: CodeType, *operations: str) -> Iterator[str]:
    yield from (i.argval for i in instructions(code) if i.opname in operations)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant, *operations)


def _calls_nothing(tree: ast.AST) -> bool:
    return not any(isinstance(node, ast.Call) for node in ast.walk(tree))


def _seems_to_set(source: str, names: set[str]) -> bool:
    assigned = re.findall(r"^(?:class +)?(\w+) *[=:(]", source, re.MULTILINE)
    return not names.isdisjoint({*assigned, *defined_in(source)})


def _complaint(cell: Cell, error: Exception) -> str:
    if not isinstance(error, SyntaxError):
        return f"Cell {cell.number} cannot be read as Python, so none of it ran."
    line = f" The line: `{error.text.strip()[:200]}`" if error.text else ""
    return f"Cell {cell.number} has a syntax error on line {error.lineno}: {error.msg}.{line}"


def _not_code(cell: Cell) -> str:
    kind = "Markdown" if cell.kind == "markdown" else "raw"
    return f"Cell {cell.number} holds this answer, but it is a {kind} cell and not a code cell."
