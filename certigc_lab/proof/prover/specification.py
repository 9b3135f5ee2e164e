"""What only a contract may say: states, maps, quantifiers and lists of clauses.

A contract is ordinary Python. The prover reads it as a formula, and a test can run it on a heap.
"""

import ast
import inspect
from collections.abc import Mapping, Sequence
from itertools import product
from types import FunctionType
from typing import Any, NamedTuple

from certigc_lab.proof.prover import source, terms
from certigc_lab.proof.prover.contract import Assertion, Clause, Refusal
from certigc_lab.proof.prover.interpreter import Interpreter, Scope, number, truth
from certigc_lab.proof.prover.state import Map, State, Words
from certigc_lab.proof.prover.terms import Formula, Term

MAX_STEPS = 2_000_000


def every(*maps: Any) -> Any:
    """In `all(... for w in every(s.mem))`, every integer. Run on a real heap, every key.

    The solver cannot try them all. It tries each key that it has met with one of these maps.
    """
    return maps[0].keys()


def mention(values: Any, key: int) -> bool:
    """Always true. It has the solver meet `values[key]`, and so try `key` in `every(values)`."""
    return True


class _Lambda(NamedTuple):
    reader: "Specification"
    node: ast.Lambda
    function: Any
    variables: tuple[tuple[str, Any], ...]

    def __call__(self, *args: Any) -> Any:
        names = [x.arg for x in self.node.args.args]
        if len(names) != len(args):
            raise Refusal(f"`{source.text_of(self.node)}` cannot take {len(args)} arguments.")
        variables = dict((*self.variables, *zip(names, args, strict=True)))
        return self.reader.within(self.function, variables, self.node.body)


class _Replace(NamedTuple):
    """The method `state.replace`, before it is called."""

    state: State


class Specification(Interpreter):
    """Turns the parts of a contract into formulas."""

    def __init__(self) -> None:
        self._known: dict[object, Any] = {}
        self._quantifiers = self._steps = 0

    def value(self, assertion: Assertion, available: Mapping[str, Any]) -> Any:
        """What a part of a contract gives, when it is handed the parameters that it names."""
        source.tree_of(assertion)
        assert isinstance(assertion, FunctionType)
        names = source.parameters(assertion)
        try:
            for name in (name for name in names if name not in available):
                raise Refusal(f"It speaks of `{name}`, and there is no such variable here.")
            self.scope = Scope(assertion, {})
            return self.inline(assertion, {name: available[name] for name in names})
        except Refusal as refusal:
            raise Refusal(f"In `{assertion.__name__}`: {refusal.problem}") from None

    def clauses(self, assertion: Assertion, available: Mapping[str, Any]) -> Sequence[Clause]:
        """The clauses of a condition. One that is not a list is a single clause."""
        value = self.value(assertion, available)
        return _as_clauses(value, assertion.__name__, assertion)

    def inline(self, function: FunctionType, variables: dict[str, Any]) -> Any:
        key = function, self._quantifiers, *variables.values()  # nothing here has any effect
        if key not in self._known:
            self._known[key] = super().inline(function, variables)
        return self._known[key]

    def within(self, function: FunctionType, variables: dict[str, Any], node: ast.expr) -> Any:
        """The value of an expression in `function`, with these variables."""
        outer, self.scope = self.scope, Scope(function, variables, self.scope.depth)
        try:
            return self.evaluate(node)
        finally:
            self.scope = outer

    def evaluate(self, node: ast.expr) -> Any:
        self._steps += 1
        if self._steps > MAX_STEPS:
            raise Refusal("It is too large to read.")
        match node:
            case ast.Subscript(value, index):
                values, keys = self.evaluate(value), self.evaluate(index)
                keys = keys if type(keys) is tuple else (keys,)
                values = values.items if type(values) is Words else values
                if type(values) is not Map or len(keys) != len(values.shape.domain):
                    raise Refusal(f"`{source.text_of(value)}` cannot be indexed like this.")
                return values(*map(number, keys))
            case ast.Attribute(value, name):
                state = self.evaluate(value)
                if type(state) is not State or (name != "replace" and name not in state.parts):
                    raise Refusal(f"`{source.text_of(node)}` is not a part of a state.")
                return _Replace(state) if name == "replace" else state.parts[name]
            case ast.Call(callee, [ast.GeneratorExp(body, loops)], []) if (
                self.evaluate(callee) is all
            ):
                return self._forall(body, loops)
            case ast.Lambda():
                return _Lambda(self, node, self.scope.function, (*self.scope.variables.items(),))
            case ast.List(items):
                return _Clauses(clause for item in items for clause in self._item(item))
        return super().evaluate(node)

    def call(self, callee: Any, args: Sequence[Any], keywords: Mapping[str, Any]) -> Any:
        match args:
            case _ if type(callee) is _Lambda and not keywords:
                return callee(*args)
            case [] if type(callee) is _Replace and keywords.keys() <= callee.state.parts.keys():
                old = callee.state
                return old.replace(**{k: _part(old.parts[k], v) for k, v in keywords.items()})
            case [Words(length)] if callee is len:
                return length
            case [Map() as values, key] if callee is mention:
                return terms.mention(values.trigger(number(key)))
        return super().call(callee, args, keywords)

    def _item(self, node: ast.expr) -> Sequence[Clause]:
        """An item of a list of clauses, named after the function that it calls, if any."""
        node = node.value if isinstance(node, ast.Starred) else node
        callee = self.evaluate(node.func) if isinstance(node, ast.Call) else None
        if type(callee) is FunctionType:
            return _as_clauses(self.evaluate(node), callee.__name__, callee)
        return _as_clauses(self.evaluate(node), source.text_of(node), None)

    def _forall(self, body: ast.expr, loops: Sequence[ast.comprehension]) -> Formula:
        outer, count = self.scope, self._quantifiers
        self.scope = Scope(outer.function, dict(outer.variables), outer.depth)
        variables, conditions, triggers = list[Term](), list[Formula](), []
        try:
            for loop in loops:
                bound, condition, options = self._domain(loop)
                self.assign(loop.target, bound[0] if len(bound) == 1 else bound)
                variables += bound
                conditions += [condition, *map(self.test, loop.ifs)]
                triggers.append(options)
            claim = terms.implies(terms.both(*conditions), self.test(body))
            return terms.forall(variables, product(*triggers), claim)
        finally:
            self.scope, self._quantifiers = outer, count

    def _domain(self, loop: ast.comprehension) -> tuple[tuple[Term, ...], Formula, list[Term]]:
        """The variables of one `for`, what they range over, and their triggers."""

        def variable(domain: str) -> Term:
            self._quantifiers += 1
            return terms.bound(f"{domain}?{self._quantifiers}", domain)

        if isinstance(loop.iter, ast.Call) and loop.iter.args and not loop.iter.keywords:
            callee, args = self.evaluate(loop.iter.func), [*map(self.evaluate, loop.iter.args)]
            maps = [x.items if type(x) is Words else x for x in args]
            if callee is every and all(
                type(x) is Map and x.shape.domain == maps[0].shape.domain for x in maps
            ):
                bound = tuple(map(variable, maps[0].shape.domain))
                return bound, True, [x.trigger(*bound) for x in maps]
            if callee is range and len(args) <= 2:  # the solver chooses its own triggers
                low, end, x = *[0, *map(number, args)][-2:], variable("word")
                return (x,), terms.within(low, x, end), []
        raise Refusal("`all` goes through `range(low, end)` or `every(map)`.")


class _Clauses(tuple[Clause, ...]):
    """The value of a list of conditions."""


def _as_clauses(value: Any, name: str, function: Assertion | None) -> Sequence[Clause]:
    if type(value) is _Clauses:
        return value
    if value is None:
        raise Refusal(f"`{name}` gives None. Is a `return` missing?")
    sentence = (function and inspect.getdoc(function)) or ""
    return [Clause(name, " ".join(sentence.partition("\n\n")[0].split()), truth(value))]


def _part(old: Any, new: Any) -> Any:
    """A new part of a state, of the shape that the old one has."""
    if type(old) is not Map:
        return number(new)
    if type(new) is not _Lambda:
        raise Refusal("A map is replaced by a `lambda`.")
    return old._replace(rule=new)
