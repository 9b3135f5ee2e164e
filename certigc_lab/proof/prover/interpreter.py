"""Expressions and plain statements, evaluated on formulas. Code and contracts share these."""

import ast
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from types import FunctionType
from typing import Any

from certigc_lab.proof.prover import source, terms
from certigc_lab.proof.prover.contract import Refusal
from certigc_lab.proof.prover.state import Struct
from certigc_lab.proof.prover.terms import Formula, Number, Term

MAX_CALL_DEPTH = 16
BITS = 64
TOO_LARGE = "A number or a formula here is too large for the prover."

_COMPARISONS: dict[type, Callable[[Any, Any], Formula]] = {
    ast.Eq: terms.equal,
    ast.NotEq: lambda a, b: terms.negate(terms.equal(a, b)),
    ast.Lt: terms.less,
    ast.LtE: terms.at_most,
    ast.Gt: lambda a, b: terms.less(b, a),
    ast.GtE: lambda a, b: terms.at_most(b, a),
}


@dataclass
class Scope:
    """One call of a function, with its variables."""

    function: FunctionType
    variables: dict[str, Any]
    depth: int = 0  # how many helpers lie between it and the function that is being read


class Return(Exception):
    """Unwinds the interpreter to the end of a call."""

    def __init__(self, value: Any) -> None:
        self.value = value


class Interpreter:
    """Runs Python on formulas. Whatever is not spelled out, here or in a subclass, is refused."""

    scope: Scope

    # What a subclass decides.

    def branch(self, condition: Formula) -> bool:
        """Which way an `if` statement goes."""
        if isinstance(condition, Term):
            raise Refusal("Here an `if` statement cannot be used. Write `a if test else b`.")
        return condition

    @contextmanager
    def only_if(self, condition: Formula) -> Iterator[None]:
        """Evaluate something that Python reaches only if `condition` holds."""
        yield

    def require(self, name: str, sentence: str, formula: Formula) -> None:
        """Python would go wrong here, unless `formula` holds."""
        if formula is False:
            raise Refusal(sentence)

    # Statements.

    def inline(self, function: FunctionType, variables: dict[str, Any]) -> Any:
        """What a function returns, by running its body."""
        outer = self.scope
        if outer.depth >= MAX_CALL_DEPTH:
            raise Refusal(f"`{function.__name__}` has no contract, and so may not call itself.")
        self.scope = Scope(function, variables, outer.depth + 1)
        try:
            self.run(source.tree_of(function).body)
        except Return as returned:
            return returned.value
        finally:
            self.scope = outer
        return None

    def run(self, body: Sequence[ast.stmt]) -> None:
        for statement in body:
            self.execute(statement)

    def execute(self, node: ast.stmt) -> None:
        match node:
            case ast.Return(value):
                raise Return(self.evaluate(value) if value else None)
            case ast.Expr(value):
                self.evaluate(value)
            case ast.Assign(targets, value):
                result = self.evaluate(value)
                for target in targets:
                    self.assign(target, result)
            case ast.AnnAssign(ast.Name() as name, _, ast.expr() as value):
                self.assign(name, self.evaluate(value))
            case ast.If(test, body, orelse):
                self.run(body if self.branch(self.test(test)) else orelse)
            case ast.Pass():
                pass
            case _:
                raise outside_the_subset(node)

    def assign(self, target: ast.expr, value: Any) -> None:
        match target:
            case ast.Name(name):
                self.scope.variables[name] = value
            case ast.Tuple(targets) if type(value) is tuple and len(value) == len(targets):
                for part, item in zip(targets, value, strict=True):
                    self.assign(part, item)
            case _:
                raise outside_the_subset(target)

    # Expressions.

    def evaluate(self, node: ast.expr) -> Any:
        match node:
            case ast.Name(name):
                variables = self.scope.variables
                if name in variables:
                    return variables[name]
                return source.meaning(self.scope.function, name)
            case ast.Constant(value) if value is None or type(value) in (int, bool, str):
                return value
            case ast.Call(function, args, keywords) if all(x.arg for x in keywords):
                callee, given = self.evaluate(function), [self.evaluate(x) for x in args]
                return self.call(
                    callee, given, {str(x.arg): self.evaluate(x.value) for x in keywords}
                )
            case ast.BinOp(left, op, right):
                return self.arithmetic(op, self.evaluate(left), self.evaluate(right))
            case ast.Compare(left, ops, rest):
                return self._chain(self.evaluate(left), ops, rest)
            case ast.BoolOp(op, values):
                return self._short_circuit(isinstance(op, ast.And), values)
            case ast.UnaryOp(ast.Not(), operand):
                return terms.negate(self.test(operand))
            case ast.UnaryOp(ast.USub(), operand):
                return terms.multiply(-1, number(self.evaluate(operand)))
            case ast.IfExp(test, body, orelse):
                condition = self.test(test)
                if not isinstance(condition, Term):
                    return self.evaluate(body if condition else orelse)
                with self.only_if(condition):
                    yes = self.evaluate(body)
                with self.only_if(terms.negate(condition)):
                    return merge(condition, yes, self.evaluate(orelse))
            case ast.Tuple(items):
                return tuple(self.evaluate(item) for item in items)
        raise outside_the_subset(node)

    def test(self, node: ast.expr) -> Formula:
        return truth(self.evaluate(node))

    def _short_circuit(self, is_and: bool, nodes: Sequence[ast.expr]) -> Any:
        first = self.evaluate(nodes[0])
        goes_on = truth(first) if is_and else terms.negate(truth(first))
        if len(nodes) == 1 or goes_on is False:
            return first
        with self.only_if(goes_on):
            rest = self._short_circuit(is_and, nodes[1:])
        if terms.is_formula(first) and terms.is_formula(rest):
            return terms.both(first, rest) if is_and else terms.either(first, rest)
        return merge(goes_on, rest, first)

    def _chain(self, left: Any, ops: Sequence[ast.cmpop], rest: Sequence[ast.expr]) -> Formula:
        right = self.evaluate(rest[0])
        holds = compare(ops[0], left, right)
        if len(ops) == 1 or holds is False:
            return holds
        with self.only_if(holds):
            return terms.both(holds, self._chain(right, ops[1:], rest[1:]))

    def arithmetic(self, op: ast.operator, left: Any, right: Any) -> Number:
        a, b = number(left), number(right)
        is_known = isinstance(a, int) and isinstance(b, int)
        match op, b:
            case ast.Add(), _:
                return terms.add(a, b)
            case ast.Sub(), _:
                return terms.subtract(a, b)
            case ast.Mult(), _:
                return terms.multiply(a, b)
            case ast.FloorDiv(), int(n) if n > 0:
                return terms.divide(a, n)
            case ast.Mod(), int(n) if n > 0:
                return terms.remainder(a, n)
            case ast.RShift(), int(n) if 0 <= n <= BITS:
                return terms.divide(a, 2**n)
            case ast.LShift(), _:
                self.require("shift", "A shift is by 0 to 63 bits.", terms.within(0, b, BITS))
                return terms.multiply(a, table(b, [2**n for n in range(BITS)]))
            case ast.Pow(), int(n) if isinstance(a, int) and 0 <= n <= BITS and abs(a) <= 2**BITS:
                return int(a**n)
            case ast.BitAnd() | ast.BitOr(), int(n) if is_known and isinstance(a, int):
                return a & n if isinstance(op, ast.BitAnd) else a | n
            case ast.BitAnd(), int(mask) if mask >= 0 and mask & (mask + 1) == 0:
                return terms.remainder(a, mask + 1)
            case ast.BitOr(), int(mask) if mask >= 0 and mask & (mask + 1) == 0:
                return terms.add(terms.subtract(a, terms.remainder(a, mask + 1)), mask)
        raise Refusal(
            "The prover knows `+`, `-`, `*` and `<<`; `//`, `%` and `>>` by a positive constant; "
            "and `&` and `|` with a constant mask of the lowest bits on the right."
        )

    def call(self, callee: Any, args: Sequence[Any], keywords: Mapping[str, Any]) -> Any:
        if type(callee) is FunctionType:
            return self.inline(callee, source.bind(callee, args, keywords))
        if (callee is min or callee is max) and len(args) == 2 and not keywords:
            a, b = map(number, args)
            return terms.choose(terms.at_most(*((a, b) if callee is min else (b, a))), a, b)
        raise Refusal(
            f"The prover cannot follow this call of `{getattr(callee, '__name__', '?')}`."
        )


def number(value: Any) -> Number:
    """A value as an operand of arithmetic, where True is 1."""
    if terms.is_formula(value):
        value = terms.choose(value, 1, 0)
    if type(value) is not int and type(value) is not Term:
        raise Refusal("An integer is needed here.")
    if type(value) is int and abs(value) > terms.MAX_NUMBER:
        raise OverflowError
    return value


def truth(value: Any) -> Formula:
    """A value as the test of an `if`."""
    if terms.is_formula(value):
        return value  # type: ignore[no-any-return]
    if value is None or type(value) is Struct:
        return value is not None and value.present
    return terms.negate(terms.equal(number(value), 0))


def compare(op: ast.cmpop, a: Any, b: Any) -> Formula:
    if isinstance(op, ast.Is | ast.IsNot) and b is None and (a is None or type(a) is Struct):
        return truth(a) if isinstance(op, ast.IsNot) else terms.negate(truth(a))
    if type(op) not in _COMPARISONS:
        raise Refusal("The prover knows no `in`, and `is` only of a frame and None.")
    if not (terms.is_formula(a) and terms.is_formula(b) and isinstance(op, ast.Eq | ast.NotEq)):
        a, b = number(a), number(b)
    return _COMPARISONS[type(op)](a, b)


def merge(condition: Formula, a: Any, b: Any) -> Any:
    """`a if condition else b`, as one value."""
    if structs := [x for x in (a, b) if type(x) is Struct]:
        a, b = (structs[0]._replace(present=False) if x is None else x for x in (a, b))
        if type(a) is not type(b) or a.kind is not b.kind:
            raise Refusal("The two sides must be of one kind.")
        return Struct(a.kind, *(terms.choose(condition, a[i], b[i]) for i in (1, 2)))
    if terms.is_formula(a) and terms.is_formula(b):
        return terms.choose(condition, a, b)
    return terms.choose(condition, number(a), number(b))


def table(index: Number, values: Sequence[int]) -> Number:
    """`values[index]`, or the nearer end if there is no such index."""
    found: Number = values[-1]
    for i in reversed(range(len(values) - 1)):
        found = terms.choose(terms.at_most(index, i), values[i], found)
    return found


def outside_the_subset(node: ast.AST) -> Refusal:
    """What to say of syntax that the prover does not know."""
    text = source.text_of(node).partition("\n")[0][:60]
    return Refusal(f"`{text}` is outside the prover's subset of Python.")
