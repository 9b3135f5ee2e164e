"""Small changes to an answer's source, of the kinds that students make by mistake."""

import ast
import copy
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass
from difflib import ndiff
from itertools import islice, pairwise
from typing import Any

#: What a mutant needs beyond the names of the answer that it was made from.
NAMES = {"islice": islice}

_OPERATORS: dict[type, tuple[type, ...]] = {
    ast.Add: (ast.Sub,),
    ast.Sub: (ast.Add,),
    ast.Mult: (ast.Add,),
    ast.Mod: (ast.FloorDiv,),
    ast.LShift: (ast.RShift,),
    ast.RShift: (ast.LShift,),
    ast.BitAnd: (ast.BitOr,),
    ast.BitOr: (ast.BitAnd,),
    ast.Lt: (ast.LtE, ast.Gt),
    ast.LtE: (ast.Lt, ast.Eq),
    ast.Gt: (ast.GtE, ast.Lt),
    ast.GtE: (ast.Gt, ast.Eq),
    ast.Eq: (ast.NotEq,),
    ast.NotEq: (ast.Eq, ast.Gt),
    ast.Is: (ast.IsNot,),
    ast.IsNot: (ast.Is,),
    ast.In: (ast.NotIn,),
    ast.NotIn: (ast.In,),
    ast.And: (ast.Or,),
    ast.Or: (ast.And,),
}
_CONFUSED = [
    *(("start", "next"), ("next", "limit"), ("limit", "rem_limit"), ("size", "free")),
    *(("source", "target"), ("all", "any"), ("min", "max")),
]
_LOOPS = ("islice(X, 3)", "islice(X, 100)", "islice(X, 1, None)", "list(X)[:-1]")
#: How the value of a call may come out wrong. X is the call, and Y its first argument.
_CALLS = {
    "size_of": ("X & 255",),
    "is_no_scan": ("Y & 255 > 251", "Y & 255 == 252", "Y & 255 >= 250"),
    "reversed": ("Y",),
    "sorted": ("list(Y)",),
}


@dataclass(frozen=True)
class Mutant:
    """An answer with one mistake. `change` quotes the line before and after."""

    change: str
    source: str


def mutants(source: str, lines: Container[int] | None = None) -> list[Mutant]:
    """Every mutant of the functions in `source`, or of those of its `lines` that are given."""
    tree = ast.parse(source)
    original = ast.unparse(tree)
    found: dict[str, Mutant] = {}
    for node, put in _places(tree, inside=False):
        if lines is None or node.lineno in lines:  # type: ignore[attr-defined]
            for mistake in _mistakes(node):
                put(mistake)
                changed = ast.unparse(ast.fix_missing_locations(tree))
                put(node)
                if changed != original:
                    found.setdefault(changed, Mutant(_difference(original, changed), changed))
    return list(found.values())


def _places(parent: ast.AST, inside: bool) -> Iterator[tuple[ast.AST, Callable[[ast.AST], None]]]:
    """Each statement and expression inside a function, and a way to put another in its place."""
    inside |= isinstance(parent, ast.FunctionDef | ast.Lambda)
    for name, value in ast.iter_fields(parent):
        if name in ("annotation", "returns", "decorator_list", "pattern"):
            continue
        holder, keys = (value, range(len(value))) if type(value) is list else (vars(parent), [name])
        for key in keys:
            node: Any = holder[key]  # type: ignore[index]
            if inside and isinstance(node, ast.stmt | ast.expr):
                yield node, lambda new, holder=holder, key=key: holder.__setitem__(key, new)  # type: ignore[misc]
            if isinstance(node, ast.AST) and not isinstance(node, ast.JoinedStr | ast.Raise):
                yield from _places(node, inside)


def _mistakes(node: ast.AST) -> Iterator[ast.AST]:
    yield from _slips(node)
    yield from _dropped_cases(node)
    yield from _short_loops(node)
    yield from _lost_bits(node)


def _slips(node: ast.AST) -> Iterator[ast.AST]:
    """The wrong operator, constant or name."""
    match node:
        case ast.BinOp(op=op) | ast.AugAssign(op=op) | ast.BoolOp(op=op):
            yield from (_with(node, op=other()) for other in _OPERATORS.get(type(op), ()))
        case ast.Compare(ops=ops):
            for i, comparison in enumerate(ops):
                for other in _OPERATORS[type(comparison)]:
                    yield _with(node, ops=[*ops[:i], other(), *ops[i + 1 :]])
        case ast.Constant(value=bool(truth)):
            yield ast.Constant(not truth)
        case ast.Constant(value=int(n)):
            yield from (ast.Constant(n + 1), _like(str(n - 1)))
        case ast.Name(id=name, ctx=ast.Load()):
            yield from (_with(node, id=other) for other in _confused_with(name))
        case ast.Attribute(attr=name):
            yield from (_with(node, attr=other) for other in _confused_with(name))
        case ast.Break():
            yield ast.Continue()
        case ast.Continue():
            yield ast.Break()


def _dropped_cases(node: ast.AST) -> Iterator[ast.AST]:
    """A branch, a condition or a statement that was forgotten."""
    match node:
        case ast.If() | ast.IfExp():
            yield from (_with(node, test=ast.Constant(truth)) for truth in (True, False))
        case ast.BoolOp(values=values):
            yield from (_with(node, values=rest) for rest in _without_each(values))
        case ast.Compare(left=left, ops=[_, _, *_] as ops, comparators=rest):
            for op, (a, b) in zip(ops, pairwise([left, *rest]), strict=True):
                yield ast.Compare(a, [op], [b])
        case ast.UnaryOp(op=ast.Not() | ast.USub(), operand=operand):
            yield operand
        case ast.BinOp(
            left=left, op=ast.Add() | ast.Sub() | ast.BitOr() | ast.BitAnd() | ast.Mod()
        ):
            yield left
        case ast.List(elts=items) | ast.Tuple(elts=items) if ast.Starred in map(type, items):
            yield from (_with(node, elts=rest) for rest in _without_each(items))
        case ast.Expr(value=ast.Constant()):
            pass  # a docstring
        case ast.Expr() | ast.Assign() | ast.AugAssign() | ast.Break() | ast.Continue():
            yield ast.Pass()


def _short_loops(node: ast.AST) -> Iterator[ast.AST]:
    """A loop that is cut to a fixed count, misses an end, or forgets its filter."""
    match node:
        case ast.For(iter=items):
            yield from (_with(node, iter=_like(pattern, X=items)) for pattern in _LOOPS)
        case ast.While(test=test, body=body, orelse=[]):
            for count in (1, 3, 100):
                loop: Any = ast.parse(f"for _ in range({count}):\n if X: break").body[0]
                loop.body[0].test = _like("not X", X=test)
                yield _with(loop, body=[*loop.body, *body])
        case ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.GeneratorExp():
            for i, clause in enumerate(clauses := node.generators):
                changed = [_with(clause, iter=_like(pattern, X=clause.iter)) for pattern in _LOOPS]
                changed += [_with(clause, ifs=rest) for rest in _without_each(clause.ifs)]
                for new in changed:
                    yield _with(node, generators=[*clauses[:i], new, *clauses[i + 1 :]])


def _lost_bits(node: ast.AST) -> Iterator[ast.AST]:
    """A narrow mask, arithmetic in floats, or a test of the tag that is nearly right."""
    match node:
        case ast.BinOp(op=ast.RShift()):
            yield _like("X & 255", X=node)
        case ast.BinOp(op=ast.LShift()):
            yield _like("X & 0xFFFFFFFF", X=node)
        case ast.BinOp(left=left, op=ast.FloorDiv(), right=right):
            yield _like("int(X / Y)", X=left, Y=right)
        case ast.BinOp(op=ast.BitAnd(), right=ast.Constant(value=int(mask))):
            yield from (_with(node, right=ast.Constant(n)) for n in (mask >> 1, mask << 1 | 1))
        case ast.Call(func=ast.Name(id=name), args=[first, *_]):
            yield from (_like(pattern, X=node, Y=first) for pattern in _CALLS.get(name, ()))


def _confused_with(name: str) -> list[str]:
    return [other for pair in _CONFUSED if name in pair for other in pair if other != name]


def _without_each(items: list[Any]) -> Iterator[list[Any]]:
    return (items[:i] + items[i + 1 :] for i in range(len(items)))


def _with(node: ast.AST, **fields: Any) -> ast.AST:
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _like(pattern: str, **holes: ast.AST) -> ast.AST:
    """The expression `pattern`, with a tree in place of each name in `holes`."""

    class Fill(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.AST:
            return holes.get(node.id, node)

    filled: ast.AST = Fill().visit(ast.parse(pattern, mode="eval").body)
    return filled


def _difference(old: str, new: str) -> str:
    lines = list(ndiff(old.splitlines(), new.splitlines()))
    before, after = (" ".join(x[2:].strip() for x in lines if x[0] == sign) for sign in "-+")
    return f"`{before}` to `{after}`"
