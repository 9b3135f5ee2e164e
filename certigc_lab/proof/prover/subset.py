"""Holding all of a function to the subset, and not only what its paths reach.

Code that is never reached can still change what a name means. And a path is ruled out on the word
of a contract, so a wrong caller may reach it when the search runs the function.
"""

import ast
from collections.abc import Collection, Iterator
from types import FunctionType
from typing import Any

import numpy as np

from certigc_lab.errors import require_int
from certigc_lab.machine import Frame, Memory
from certigc_lab.proof.prover import source, terms
from certigc_lab.proof.prover.contract import Refusal
from certigc_lab.proof.prover.interpreter import TOO_LARGE, outside_the_subset
from certigc_lab.proof.prover.state import PLACES

_SYNTAX = (
    *(ast.Assign, ast.AnnAssign, ast.AugAssign, ast.Expr, ast.If, ast.Raise, ast.Return),
    *(ast.Break, ast.Continue, ast.Pass, ast.Tuple, ast.List, ast.Subscript),
    *(ast.BinOp, ast.BoolOp, ast.UnaryOp, ast.Compare, ast.IfExp),
)
_STRUCTS = (*PLACES, Frame)
_PRIMITIVES = (min, max, len, range, enumerate, require_int, np, Memory, *_STRUCTS)
_ATTRIBUTES = {"mem", "address", "grow", "zeros", "int64", "bit_length"} | {
    name for kind in _STRUCTS for name in vars(kind) if not name.startswith("_")
}


def require(function: FunctionType, contracted: Collection[object]) -> None:
    """Refuse a function if it, or a helper that it names, holds anything outside the subset."""
    seen = {id(x) for x in (function, *contracted, *_PRIMITIVES)}
    # A helper may be in another file, so the line that leads to it is the one to blame.
    pending = [(function, 0)]
    for current, blamed in pending:
        line = blamed
        try:
            for node in _nodes(source.tree_of(current)):
                line = blamed or node.lineno
                for value in _values(current, node):
                    if type(value) is FunctionType and id(value) not in seen:
                        seen.add(id(value))
                        pending.append((value, line))
                    elif id(value) not in seen:
                        _require_plain(value, node)
        except Refusal as refusal:
            raise Refusal(refusal.problem, line) from None


def _nodes(tree: ast.FunctionDef) -> Iterator[ast.stmt | ast.expr]:
    """The definition and its body, without the annotations of locals, which are never evaluated."""
    yield tree
    pending: list[ast.AST] = list(tree.body)
    for node in pending:
        if isinstance(node, ast.stmt | ast.expr):
            yield node
        match node:
            case ast.AnnAssign(ast.Name() as name, _, value):
                pending += filter(None, (name, value))
            case _:
                pending += ast.iter_child_nodes(node)


def _values(function: FunctionType, node: ast.stmt | ast.expr) -> list[Any]:
    """What a piece of syntax brings into the function from outside."""
    match node:
        case ast.FunctionDef() if node is source.tree_of(function):
            return [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
        # Inside a class, Python would give a name like `__x` another spelling.
        case ast.Name(name) if not name.startswith("__"):
            is_local = name in function.__code__.co_varnames
            return [] if is_local else [source.meaning(function, name)]
        case ast.Constant(value):
            return [value]
        case ast.Attribute(_, name) if name in _ATTRIBUTES:
            return []
        case ast.For(orelse=[]) | ast.While(orelse=[]):
            return []
        case ast.Call(keywords=keywords) if all(x.arg for x in keywords):
            return []
        case _ if isinstance(node, _SYNTAX):
            return []
    raise outside_the_subset(node)


def _require_plain(value: Any, node: ast.AST) -> None:
    if type(value) is int and abs(value) > terms.MAX_NUMBER:
        raise Refusal(TOO_LARGE)
    is_error = type(value) is type and issubclass(value, BaseException)
    if not (is_error or value is None or type(value) in (int, bool, str)):
        raise outside_the_subset(node)
