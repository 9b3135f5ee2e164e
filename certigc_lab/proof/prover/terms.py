"""Formulas over the unbounded integers, which are Python's own.

A known value stays a plain `int` or `bool`. Sums are kept as sums of multiples, so that it shows
when an address is a multiple of 8. Equal terms are one object, so that it shows when a goal is
among the facts already.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from math import gcd
from typing import Any
from weakref import WeakValueDictionary


class Term:
    """An operator with its arguments. Make one with the functions below.

    "name"    (name, *arguments): an unknown, or an unknown function
    "bound"   (name, domain): the variable of a quantifier
    "sum"     (constant, factor, term, factor, term, ...)
    "forall"  (variables, triggers, body)
    """

    __slots__ = ("__weakref__", "args", "depth", "is_bool", "op", "size")
    args: tuple[Any, ...]
    depth: int
    is_bool: bool
    op: str
    size: int  # how many terms it has when it is written out

    def __bool__(self) -> bool:
        raise TypeError("a formula is neither true nor false until a solver has looked at it")


Number = int | Term
Formula = bool | Term

#: Past these, making a term or a number is an OverflowError. A few squarings can get that far.
MAX_SIZE, MAX_DEPTH, MAX_NUMBER = 1_000_000, 150, 2**4096

_made: WeakValueDictionary[object, Term] = WeakValueDictionary()


def _make(op: str, args: tuple[Any, ...], is_bool: bool) -> Term:
    term = _made.get((op, args, is_bool))
    if term is None:
        term = Term()
        term.op, term.args, term.is_bool = op, args, is_bool
        term.size = 1 + sum([x.size for x in args if type(x) is Term])
        term.depth = 1 + max([x.depth for x in args if type(x) is Term], default=0)
        if term.size > MAX_SIZE or term.depth > MAX_DEPTH:
            raise OverflowError
        _made[op, args, is_bool] = term
    return term


def unknown(name: str, *arguments: Number, is_bool: bool = False) -> Term:
    """A value of which nothing is known, but that it depends only on `arguments`."""
    return _make("name", (name, *arguments), is_bool)


def is_formula(value: object) -> bool:
    """Whether it is true or false, as opposed to a number or anything else."""
    return type(value) is bool or (type(value) is Term and value.is_bool)


# Arithmetic.


def _summands(x: Number) -> tuple[int, Iterable[tuple[int, Term]]]:
    if not isinstance(x, Term):
        return x, ()
    if x.op == "sum":
        return x.args[0], zip(x.args[1::2], x.args[2::2], strict=True)
    return 0, ((1, x),)


def _sum(constant: int, summands: Iterable[tuple[int, Term]]) -> Number:
    factors: dict[Term, int] = {}
    for factor, term in summands:
        factors[term] = factors.get(term, 0) + factor
    flat = [x for term, factor in factors.items() if factor for x in (factor, term)]
    if max(map(abs, (constant, *factors.values()))) > MAX_NUMBER:
        raise OverflowError
    if len(flat) == 2 and flat[0] == 1 and not constant:
        return flat[1]
    return _make("sum", (constant, *flat), False) if flat else constant


def add(a: Number, b: Number) -> Number:
    (c, these), (d, those) = _summands(a), _summands(b)
    return _sum(c + d, (*these, *those))


def subtract(a: Number, b: Number) -> Number:
    return add(a, multiply(-1, b))


def multiply(a: Number, b: Number) -> Number:
    if not isinstance(a, Term):
        constant, summands = _summands(b)
        return _sum(a * constant, [(a * factor, term) for factor, term in summands])
    return _make("*", (a, b), False) if isinstance(b, Term) else multiply(b, a)


def divide(a: Number, n: int) -> Number:
    """`a // n`, for a positive `n`. Whole multiples of `n` come out of the division."""
    constant, summands = _summands(a)
    listed = list(summands)
    whole = _sum(constant // n, [(k // n, term) for k, term in listed if k % n == 0])
    rest = _sum(constant % n, [(k, term) for k, term in listed if k % n])
    return add(whole, _make("div", (rest, n), False)) if isinstance(rest, Term) else whole


def remainder(a: Number, n: int) -> Number:
    """`a % n`, for a positive `n`."""
    return subtract(a, multiply(n, divide(a, n)))


def _reduced(a: Number, b: Number) -> tuple[Number, Number]:
    """Both sides without their common factor, so that bytes compare as words do."""
    (c, these), (d, those) = _summands(a), _summands(b)
    common = gcd(c, d, *(factor for factor, _ in (*these, *those)))
    return (divide(a, common), divide(b, common)) if common > 1 else (a, b)


def at_most(a: Number, b: Number) -> Formula:
    gap = subtract(b, a)
    return _make("<=", _reduced(a, b), True) if isinstance(gap, Term) else gap >= 0


def less(a: Number, b: Number) -> Formula:
    return negate(at_most(b, a))


def equal(a: Any, b: Any) -> Formula:
    """Of two numbers, or of two formulas."""
    if is_formula(a):
        return choose(a, b, negate(b))  # type: ignore[no-any-return]
    gap = subtract(b, a)
    return _make("=", _reduced(a, b), True) if isinstance(gap, Term) else gap == 0


def within(low: Number, x: Number, end: Number) -> Formula:
    """`low <= x < end`."""
    return both(at_most(low, x), less(x, end))


# Logic.


def negate(a: Formula) -> Formula:
    if not isinstance(a, Term):
        return not a
    return a.args[0] if a.op == "not" else _make("not", (a,), True)


def _joined(op: str, neutral: bool, formulas: Iterable[Formula]) -> Formula:
    kept = tuple(dict.fromkeys(x for x in formulas if x is not neutral))
    if (not neutral) in kept:
        return not neutral
    return _make(op, kept, True) if len(kept) > 1 else kept[0] if kept else neutral


def both(*formulas: Formula) -> Formula:
    return _joined("and", True, formulas)


def either(*formulas: Formula) -> Formula:
    return _joined("or", False, formulas)


def implies(a: Formula, b: Formula) -> Formula:
    return either(negate(a), b)


def choose(condition: Formula, a: Any, b: Any) -> Any:
    """`a if condition else b`, of two numbers or of two formulas."""
    if not isinstance(condition, Term):
        return a if condition else b
    if is_formula(a):
        return both(implies(condition, a), either(condition, b))
    return a if a == b else _make("ite", (condition, a, b), False)


def bound(name: str, domain: str) -> Term:
    """A variable for `forall`. It ranges over all integers: `domain` only says what it counts."""
    return _make("bound", (name, domain), False)


def forall(
    variables: Iterable[Term], triggers: Iterable[tuple[Term, ...]], body: Formula
) -> Formula:
    """`body` for all integers. The solver tries those for which it has met a trigger's terms."""
    if not isinstance(body, Term):
        return body
    return _make("forall", (tuple(variables), tuple(triggers), body), True)


def mention(term: Term) -> Term:
    """A formula that is always true. It only brings `term` to the solver's notice."""
    return unknown("mention", choose(term, 1, 0) if term.is_bool else term, is_bool=True)


def is_mention(formula: Formula) -> bool:
    return isinstance(formula, Term) and formula.op == "name" and formula.args[0] == "mention"


# Taking terms apart.


def children(term: Term) -> Iterator[Term]:
    """The terms directly inside a term, triggers included."""
    if term.op == "forall":
        yield from (x for trigger in term.args[1] for x in trigger)
    yield from (x for x in term.args if isinstance(x, Term))


_BUILDERS: dict[str, Callable[..., Any]] = {
    "*": multiply,
    "div": divide,
    "<=": at_most,
    "=": equal,
    "not": negate,
    "and": both,
    "or": either,
    "ite": choose,
}


def substitute(x: Any, values: Mapping[Term, Any]) -> Any:
    """`x` with values in the place of some terms, and simplified."""
    done = dict(values)

    def walk(x: Any) -> Any:
        if type(x) is tuple:
            return tuple(map(walk, x))
        if type(x) is Term and x not in done:
            done[x] = rebuild(x, walk(x.args))
        return done[x] if type(x) is Term else x

    return walk(x)


def rebuild(term: Term, args: tuple[Any, ...]) -> Any:
    """A term like `term`, with other arguments."""
    if term.op == "sum":
        total = args[0]
        for factor, x in zip(args[1::2], args[2::2], strict=True):
            total = add(total, multiply(factor, x))
        return total
    if term.op == "forall":
        return forall(*args)
    return _BUILDERS[term.op](*args) if term.op in _BUILDERS else _make(term.op, args, term.is_bool)
