"""The plain engine's one optimisation: the machine's small accessors, written out in place.

Python would spend most of a run calling them. So `mem[a]` becomes `mem.words[a >> 3]`, `space.next`
becomes such an access too, and `is_pointer(w)` and `space.contains(w)` become their own bodies.
Annotations say what is a memory or a struct. All else is left as it is.
"""

import ast
import inspect
import textwrap
from collections import Counter
from collections.abc import Mapping
from tokenize import TokenError
from types import CodeType, FunctionType
from typing import Any

from certigc_lab.collector.linking import Function
from certigc_lab.machine import WORD, Frame, Heap, Memory, Space, ThreadInfo, structs, words

_TYPES: dict[str, type] = {
    kind.__name__: kind for kind in (Memory, Space, Heap, Frame, ThreadInfo, structs.System)
}
#: A machine has one of each, always at the same address.
_FIXED: dict[type | None, int] = {ThreadInfo: structs.THREAD_INFO, Heap: structs.HEAP}
#: Each takes one argument besides `self`, and returns an expression that mentions it once.
_ACCESSORS = (
    words.is_pointer,
    words.encode_int,
    words.decode_int,
    words.size_of,
    words.colour_of,
    words.tag_of,
    words.is_no_scan,
    Space.contains,
)


def inline(function: Function) -> Function:
    """A function with the same globals that does the same, sooner, on unwatched memory."""
    if not isinstance(function, FunctionType) or not (tree := _definition(function.__code__)):
        return function
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    rebound = Counter(name.id for name in names if not isinstance(name.ctx, ast.Load))
    types = {
        arg.arg: _TYPES[arg.annotation.id]
        for arg in tree.args.args
        if isinstance(arg.annotation, ast.Name) and arg.annotation.id in _TYPES
        if arg.arg not in rebound
    }
    for node in ast.walk(tree):
        match node:
            case ast.AnnAssign(ast.Name(name), ast.Name(kind)) if kind in _TYPES:
                types |= {name: _TYPES[kind]} if rebound[name] == 1 else {}
    original, scope = function.__code__, function.__globals__
    visible = {name: scope[name] for name in scope if name not in original.co_varnames}
    code = _compile(_Inliner(visible, types).visit(tree), original)
    faster = FunctionType(code, scope, function.__name__, function.__defaults__)
    faster.__kwdefaults__ = function.__kwdefaults__
    return faster


def _definition(code: CodeType) -> ast.FunctionDef | None:
    """The source of `code`, unless it is lost, has been edited, or has more than one scope."""
    if code.co_freevars or any(isinstance(constant, CodeType) for constant in code.co_consts):
        return None
    try:
        lines, first = inspect.getsourcelines(code)
        tree = ast.parse(textwrap.dedent("".join(lines))).body[0]
    except (OSError, SyntaxError, TokenError, IndexError):
        return None
    if not isinstance(tree, ast.FunctionDef):
        return None
    again = _compile(ast.increment_lineno(tree, first - 1), code)
    parts = ("co_code", "co_names", "co_consts", "co_varnames")
    return tree if all(getattr(again, part) == getattr(code, part) for part in parts) else None


def _compile(tree: ast.FunctionDef, original: CodeType) -> CodeType:
    module = ast.fix_missing_locations(ast.Module([tree], []))
    constants = compile(module, original.co_filename, "exec").co_consts
    return next(c for c in constants if isinstance(c, CodeType) and c.co_name == tree.name)


class _Inliner(ast.NodeTransformer):
    def __init__(self, scope: dict[str, Any], types: dict[str, type]) -> None:
        self.scope, self.types = scope, types

    def _type(self, node: ast.expr) -> type | None:
        return self.types.get(node.id) if isinstance(node, ast.Name) else None

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self.generic_visit(node)
        if self._type(node.value) is not Memory:
            return node
        return _access(node, "mem.words[at >> 3]", mem=node.value, at=node.slice)

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        self.generic_visit(node)
        kind = self._type(node.value)
        field = getattr(kind, node.attr, None)
        if not isinstance(field, structs.WordField):
            return node
        address, offset = _FIXED.get(kind, "s.address"), field.index * WORD
        at = f"{address} + {offset}" if offset else address
        return _access(node, f"s.mem.words[{at} >> 3]", s=node.value)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        match node:
            case ast.Call(ast.Name(name), [argument], []):
                callee, arguments = self.scope.get(name), [argument]
            case ast.Call(ast.Attribute(struct, name), [ast.Name() as argument], []):
                callee, arguments = getattr(self._type(struct), name, None), [struct, argument]
            case _:
                return node
        if not isinstance(callee, FunctionType) or callee not in _ACCESSORS:
            return node
        match _definition(callee.__code__):
            case ast.FunctionDef(body=[*_, ast.Return(ast.expr() as body)]):
                numbers = {k: ast.Constant(v) for k, v in vars(words).items() if type(v) is int}
                bound = dict(zip(callee.__code__.co_varnames, arguments, strict=True))
                inlined: ast.expr = self.visit(_fill(node, body, numbers | bound))
                return inlined
        return node


def _access(old: ast.Subscript | ast.Attribute, template: str, **parts: ast.expr) -> ast.expr:
    new = _fill(old, ast.parse(template, mode="eval").body, parts)
    assert isinstance(new, ast.Subscript)
    new.ctx = old.ctx  # a read stays a read, and a write a write
    return new


def _fill(old: ast.expr, template: ast.expr, parts: Mapping[str, ast.expr]) -> ast.expr:
    """`template` with its names replaced, on the lines of `old` so that tracebacks stay right."""

    class Filler(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.expr:
            return parts[node.id]

    for node in ast.walk(template):
        ast.copy_location(node, old)
    filled: ast.expr = Filler().visit(template)
    return filled
