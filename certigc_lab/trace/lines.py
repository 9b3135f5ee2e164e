"""What one line of any Python function did: which way a test went, what an assignment computed."""

import ast
import linecache
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from types import CodeType, FrameType

from certigc_lab.errors import LabError
from certigc_lab.machine import Memory, words
from certigc_lab.machine.structs import Struct
from certigc_lab.trace.wording import count, listed

_LOOPS = (ast.For, ast.While)
_ASSIGNMENTS = (ast.Assign, ast.AugAssign, ast.AnnAssign)
_UNKNOWN = object()


@dataclass(eq=False)
class _Statement:
    """A simple statement, or the head of a compound one, and all that never changes about it."""

    node: ast.stmt
    head: ast.AST  # the test, or else the whole statement
    code: str
    body: range  # its line numbers
    assigned: list[str]
    operands: list[ast.expr]  # the variables in a test, and their attributes


@lru_cache(maxsize=64)
def _parse(text: str) -> dict[int, _Statement]:
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):
        return {}
    found: dict[int, _Statement] = {}
    for node in ast.walk(tree):  # outermost first, so `if a: b` is known as the `if`
        if not isinstance(node, ast.stmt) or node.lineno in found:
            continue
        inner = getattr(node, "body", None) or getattr(node, "cases", [])
        head = getattr(node, "test", None) or getattr(node, "target", node)
        head = head if isinstance(node, (*_LOOPS, ast.If, ast.Assert)) else node
        body, last = range(0), node.end_lineno or node.lineno
        if inner and isinstance(inner[0], ast.stmt):
            body = range(inner[0].lineno, (inner[-1].end_lineno or 0) + 1)
        if inner:
            last, whole = max(node.lineno, body.start - 1), head is node
        parts = [] if inner and whole else list(ast.walk(head))
        code = ast.unparse(head).splitlines()[0]
        statement = _Statement(
            node,
            head,
            code if len(code) <= 70 else code[:69] + "…",
            body,
            [n.id for n in parts if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)],
            [n for n in parts if isinstance(n, ast.Name | ast.Attribute)],
        )
        found.update(dict.fromkeys(range(node.lineno, last + 1), statement))
    return found


@lru_cache(maxsize=256)
def _statements(file: str, code: CodeType) -> dict[int, _Statement]:
    return _parse("".join(linecache.getlines(file)))  # `code` tells a file's editions apart


def _statement(frame: FrameType, line: int) -> _Statement | None:
    return _statements(frame.f_code.co_filename, frame.f_code).get(line)


def _peek(node: ast.AST | None, frame: FrameType) -> object:
    """The value of an expression, if finding it runs nothing but the machine's own reads."""
    if not isinstance(node, ast.expr):
        return _UNKNOWN
    scope, local = {}, frame.f_locals
    for part in ast.walk(node):
        if isinstance(part, ast.Name):
            value = scope[part.id] = local.get(part.id, frame.f_globals.get(part.id, _UNKNOWN))
            harmless = value is None or isinstance(value, int | Memory | Struct)
            if not harmless and vars(words).get(part.id) is not value:
                return _UNKNOWN
        elif isinstance(part, ast.NamedExpr) or (
            isinstance(part, ast.Call) and getattr(part.func, "attr", "contains") != "contains"
        ):
            return _UNKNOWN
    try:
        return eval(compile(ast.Expression(node), "<line>", "eval"), scope)
    except (LabError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        return _UNKNOWN  # the line itself is about to say so


@dataclass
class _Progress:
    """How far one call has come."""

    line: int = 0
    waiting: bool = False  # whether that line has made a call, and has more to say afterwards
    foreseen: object = _UNKNOWN
    rounds: dict[_Statement, int] = field(default_factory=dict)
    loaded: set[str] = field(default_factory=set)  # the variables that were read from memory


class Lines:
    """Follows the lines of one operation. `show` puts a variable's value into words."""

    def __init__(self, show: Callable[[str, object, bool], str]) -> None:
        self._show = show
        self._progress: dict[FrameType, _Progress] = {}

    def continues(self, frame: FrameType, line: int) -> bool:
        """Whether `frame` has only moved on to another line of the same statement."""
        statement = _statement(frame, line)
        moved = frame.f_lineno != line
        return moved and statement is not None and statement is _statement(frame, frame.f_lineno)

    def start(self, frame: FrameType) -> None:
        """A line is about to run."""
        progress = self._progress.setdefault(frame, _Progress())
        statement, came_from = _statement(frame, frame.f_lineno), progress.line
        progress.line, progress.waiting, progress.foreseen = frame.f_lineno, False, _UNKNOWN
        if statement is None:
            return
        node = statement.node
        if isinstance(node, _LOOPS) and not node.lineno <= came_from < statement.body.stop:
            progress.rounds[statement] = 0
        elif isinstance(node, ast.Return):
            progress.foreseen = _peek(node.value, frame)
        elif isinstance(node, ast.If) and node.lineno in statement.body:
            progress.foreseen = _peek(node.test, frame)  # no next line will show which way it went

    def calls(self, frame: FrameType) -> None:
        """The line that `frame` is running has called a function that has steps of its own."""
        progress = self._progress[frame]
        statement = _statement(frame, progress.line)
        progress.waiting = statement is not None and bool(statement.body or statement.assigned)

    def resumed(self, frame: FrameType | None) -> int:
        """The line, if any, that is yet to say what came of its call."""
        progress = self._progress.get(frame) if frame else None
        return progress.line if progress and progress.waiting else 0

    def say(self, frame: FrameType, following: int | None, wrote: str) -> str:
        """What a line did. `following` is the next line of the same call, unless it has ended."""
        progress, function = self._progress[frame], frame.f_code.co_name
        statement, progress.waiting = _statement(frame, progress.line), False
        if statement is None:
            return wrote or f"Line {progress.line} of {function} runs."
        node = statement.node
        if function.startswith("<"):  # a comprehension or a lambda
            return wrote or f"A part of “{statement.code}” is worked out."
        if isinstance(node, (ast.If, *_LOOPS)):
            return f"{self._branch(frame, statement, following)} {wrote}".strip()
        if isinstance(node, _ASSIGNMENTS) and statement.assigned:
            progress.loaded -= set(statement.assigned)
            if isinstance(node.value, ast.Subscript):
                progress.loaded.update(statement.assigned)
            return f"{self._values(frame, statement.assigned, 'is now')} {wrote}".strip()
        if isinstance(node, ast.Return):
            known = progress.foreseen is not _UNKNOWN
            value = self._show("", progress.foreseen, False) if known else ""
            what = f" {value or f'the value of “{statement.code[7:]}”'}" * bool(node.value)
            return f"{wrote} {function} returns{what}.".strip()
        plain = {
            ast.Break: "The loop is left early.",
            ast.Continue: "The rest of this round is skipped.",
            ast.Assert: f"It is asserted that “{statement.code}”.",
        }
        return wrote or plain.get(type(node), f"“{statement.code}” runs.")

    def _branch(self, frame: FrameType, statement: _Statement, following: int | None) -> str:
        progress, node = self._progress[frame], statement.node
        taken = following in statement.body
        if isinstance(node, _LOOPS):
            done = progress.rounds.get(statement, 0)
            progress.rounds[statement] = done + taken
            way = f"the loop ends after {count(done, 'round')}"
            way = f"the loop starts round {done + 1}" if taken else way
            if isinstance(node, ast.For):
                values = self._values(frame, statement.assigned, "is") if taken else ""
                return f"T{way[1:]}{': ' if values else '.'}{values}"
        else:
            if node.lineno in statement.body:
                if progress.foreseen is _UNKNOWN:
                    return f"“{statement.code}” is tested. Give its branch a line to see which way."
                taken = bool(progress.foreseen)
            way = f"its branch is {'taken' if taken else 'skipped'}"
        text = f"“{statement.code}” is {'true' if taken else 'false'}, so {way}."
        if node.lineno in statement.body:  # the branch may have changed the operands since
            return text
        local, facts = frame.f_locals, {}
        for operand in statement.operands:
            if isinstance(operand, ast.Name):
                facts[operand.id] = local.get(operand.id)
            elif isinstance(operand, ast.Attribute) and isinstance(operand.value, ast.Name):
                struct = local.get(operand.value.id)
                if isinstance(struct, Struct) and operand.attr in struct.field_names():
                    facts[f"{operand.value.id}.{operand.attr}"] = getattr(struct, operand.attr)
        said = [
            f"{name} is {self._show(name, value, name in progress.loaded)}"
            for name, value in facts.items()
            if type(value) is int
        ]
        return f"{text} Here {listed(said[:3])}." if said else text

    def _values(self, frame: FrameType, names: list[str], verb: str) -> str:
        local, loaded = frame.f_locals, self._progress[frame].loaded
        said = [f"{n} {verb} {self._show(n, local[n], n in loaded)}" for n in names if n in local]
        return f"{listed(said)}." if said else ""
