"""Small concrete states: one that breaks an obligation, or one that reaches a point.

When a proof fails, the solver only says "unknown". So the question is made finite: the spaces get
the bounds of a tiny layout, each map becomes a table, and each quantifier is tried on a few keys.
A solution counts only once Z3 has shown that it meets the formulas as they were, over all integers.

Such a state meets the contracts and the invariants. No program need ever reach it.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import z3

from certigc_lab.machine import WORD
from certigc_lab.proof.layouts import Layout, parameters, stem, table
from certigc_lab.proof.prover import solver, terms
from certigc_lab.proof.prover.contract import Clause, Obligation, Point
from certigc_lab.proof.prover.state import FIRST_WORD
from certigc_lab.proof.prover.terms import Formula, Term

#: For each layout, in Z3's own steps.
EFFORT = 3_000_000
#: The smallest come first, since they are the quickest to solve and to read.
HEAPS = (
    Layout(1, 0, (3, 3)),
    Layout(1, 0, (2, 2, 2)),
    Layout(1, 0, (3,), spare=6),
    Layout(1, 0, (5, 6)),
)
ONE_SPACE, ONE_FRAME, TWO_FRAMES = Layout(1, 0, (4,)), Layout(1, 4, (2, 2)), Layout(1, 7, (2, 2))
PLAIN_MEMORY = Layout(8)

_VALUE = re.compile(r"\(define-fun \|?(.+?)\|? \(\) \w+\s+(\(- )?(\w+)")


@dataclass(frozen=True)
class Witness:
    """Values for the unknowns, under which the facts at `point` hold and `clause` does not.

    places  where a clause about all words, or all generations, fails: (domain, key) pairs
    """

    point: Point = field(repr=False)
    layout: Layout
    cells: Mapping[str, int] = field(repr=False)
    clause: Clause | None = field(default=None, repr=False)

    def value(self, x: Any) -> Any:
        """The value of a term that has no quantifier. What nothing constrains is 0 or False."""
        done: dict[Term, Any] = {}

        def walk(x: Any) -> Any:
            if type(x) is Term and x not in done:
                args = tuple(map(walk, x.args))
                done[x] = (
                    self._named(x.is_bool, *args) if x.op == "name" else terms.rebuild(x, args)
                )
            return done[x] if type(x) is Term else x

        return walk(x)

    def _named(self, is_bool: bool, name: str, *keys: int) -> Any:
        if not keys:
            return self.cells.get(name, False if is_bool else 0)
        rule = True if name == "mention" else table(self.layout, name, len(keys), is_bool)
        given = dict(zip(parameters(len(keys)), keys, strict=True))
        return self.value(terms.substitute(rule, given))

    @property
    def places(self) -> list[tuple[str, int]]:
        """If the clause is about all words, say, then ("word", w) for the one at which it fails."""
        goal = self.clause and self.clause.formula
        if not (isinstance(goal, Term) and goal.op == "forall"):
            return []
        return [(x.args[1], self.cells.get(x.args[0].replace("?", "!at"), 0)) for x in goal.args[0]]


def small_state(
    obligation: Obligation, give_up: Callable[[], bool] = lambda: False
) -> Witness | None:
    """A state that meets the facts and breaks the clause. None does not mean that there is none.

    `give_up` is asked after each layout that has no such state.
    """
    found = _search(solver.refutation(obligation), obligation.point, obligation.clause)
    return next((witness for witness in found if witness or give_up()), None)


def model_of(point: Point) -> Witness | None:
    """A state that meets the facts at a point, and so shows that they do not contradict."""
    return next(filter(None, _search(point.facts, point, None)), None)


def _search(
    formulas: Sequence[Formula], point: Point, clause: Clause | None
) -> Iterator[Witness | None]:
    """For each layout in turn, a state in which the formulas hold, or None."""
    formulas = [x for x in formulas if not terms.is_mention(x)]
    unknowns = _unknowns(formulas)
    for layout, wishes in _candidates(unknowns, point):
        tables = {x: table(layout, *x) for x in unknowns if x[1] and x[0] != "mention"}
        cells = [x for x in _unknowns([*formulas, *wishes, *tables.values()]) if not x[1]]
        maps = ["(define-fun mention ((x Int)) Bool true)"]
        maps += [_define(name, parameters(n), rule, b) for (name, n, b), rule in tables.items()]

        expansion = _Expansion(layout)
        finite = [f"(assert {solver.text_of(expansion.of(x))})" for x in (*wishes, *formulas)]
        declared = [f"(declare-const |{name}| {_sort(is_bool)})" for name, _, is_bool in cells]
        found = _solve([*declared, *maps, *expansion.definitions, *finite])
        if found is None:
            yield None
            continue
        values = {name: found.get(name, False if b else 0) for name, _, b in cells}
        defined = [_define(name, [], values[name], is_bool) for name, _, is_bool in cells]
        broken = f"(assert {solver.text_of(terms.negate(_untriggered(terms.both(*formulas), {})))})"
        is_confirmed = _solver([*defined, *maps, broken]).check() == z3.unsat
        yield Witness(point, layout, values, clause) if is_confirmed else None


Unknown = tuple[str, int, bool]  # its name, how many keys it takes, and whether it is a formula


def _unknowns(roots: Sequence[Any]) -> list[Unknown]:
    seen, todo = set[Term](), [x for x in roots if isinstance(x, Term)]
    while todo:
        if (x := todo.pop()) not in seen:
            seen.add(x)
            todo += terms.children(x)
    return sorted({(x.args[0], len(x.args) - 1, x.is_bool) for x in seen if x.op == "name"})


def _untriggered(x: Any, done: dict[Term, Any]) -> Any:
    """`x` without its triggers, which Z3 complains of once a map is a table."""
    if type(x) is Term and x not in done:
        args = tuple(_untriggered(arg, done) for arg in x.args)
        args = (args[0], (), args[2]) if x.op == "forall" else args
        done[x] = x if args == x.args else terms.rebuild(x, args)
    return done[x] if type(x) is Term else x


def _candidates(unknowns: list[Unknown], point: Point) -> Iterator[tuple[Layout, list[Formula]]]:
    """Each layout to try, with what is wished for besides the formulas."""
    maps = {stem(name) for name, n, _ in unknowns if n}
    if "generation" in maps:
        copies = "source" in point.values
        layouts = [*HEAPS] if copies else [ONE_SPACE, *HEAPS]
        if "height" in maps:  # frames are spoken of, so make room for one with a slot
            layouts = [ONE_FRAME] * copies + [replace(layout, stack=4) for layout in layouts]
            walks_frames = point.loop and "frame" in point.start_values
            layouts.insert(0 if walks_frames else len(layouts), TWO_FRAMES)
        for layout in layouts:
            yield layout, list(_tidy_heap(layout, unknowns, point))
        return
    numbers = [terms.unknown(name) for name, n, is_bool in unknowns if not n and not is_bool]
    few, end = PLAIN_MEMORY.outliers, PLAIN_MEMORY.bounds[-1]
    tidy = [
        terms.either(
            terms.within(-few, x, few),
            terms.within(FIRST_WORD, x, end + 1),
            terms.within(WORD * FIRST_WORD, x, WORD * end),
        )
        for x in numbers
    ]
    small = [terms.within(-few, x, few) for x in numbers if x in point.start_values.values()]
    yield PLAIN_MEMORY, [*tidy, *small]
    yield PLAIN_MEMORY, tidy
    yield PLAIN_MEMORY, []


def _tidy_heap(layout: Layout, unknowns: list[Unknown], point: Point) -> Iterator[Formula]:
    """The heap starts out as the layout has it, each node has cells, and copies go upward."""
    wanted = {
        "outlier_end": layout.stack_start,
        "stack_start": layout.stack_start,
        "base": layout.bounds[0],
        "count": len(layout.spaces),
        "brk": layout.bounds[-1],
        "growth": 2,
    }
    yield from (terms.equal(terms.unknown(f"{name}!0"), x) for name, x in wanted.items())
    yield terms.equal(point.start.parts["brk"], wanted["brk"])  # a new space takes the spare words
    for name, _, is_bool in unknowns:
        if stem(name) == "nodes" and not is_bool:
            yield terms.at_most(terms.unknown(name), layout.keys("node")[-1])
    if {"source", "target"} <= point.start_values.keys():
        yield terms.at_most(point.start_values["source"], point.start_values["target"])


class _Expansion:
    """Formulas with each quantifier tried on a layout's keys. Z3 fills in the `definitions`."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.definitions = layout, list[str]()
        self._done: dict[object, Any] = {}

    def of(self, x: Any, outer: tuple[Term, ...] = ()) -> Any:
        if type(x) is not Term:
            return x
        if (x, outer) not in self._done:
            if x.op == "forall":
                self._done[x, outer] = self._instances(outer, *x.args)
            else:
                args = tuple(self.of(arg, outer) for arg in x.args)
                self._done[x, outer] = x if args == x.args else terms.rebuild(x, args)
        return self._done[x, outer]

    def _instances(
        self, outer: tuple[Term, ...], variables: tuple[Term, ...], triggers: Any, body: Formula
    ) -> Formula:
        body = self.of(body, (*outer, *variables))
        name = f"instance?{len(self.definitions)}"
        self.definitions.append(_define(name, [*outer, *variables], body, True))
        # A variable that goes through a `range` has no trigger, and may count anything.
        counted = [] if triggers else self.layout.keys("index")
        ranges = [[*counted, *self.layout.keys(x.args[1])] for x in variables]
        return terms.both(
            *(terms.unknown(name, *outer, *keys, is_bool=True) for keys in product(*ranges))
        )


def _sort(is_bool: bool) -> str:
    return "Bool" if is_bool else "Int"


def _define(name: str, variables: Sequence[Term], body: Any, is_bool: bool) -> str:
    names = " ".join(f"({solver.text_of(x)} Int)" for x in variables)
    return f"(define-fun |{name}| ({names}) {_sort(is_bool)} {solver.text_of(body)})"


def _solver(lines: Sequence[str]) -> Any:
    z3_solver = z3.SimpleSolver(ctx=z3.Context())
    z3_solver.set(rlimit=EFFORT)
    z3_solver.from_string("\n".join(lines))
    return z3_solver


def _solve(lines: Sequence[str]) -> dict[str, int] | None:
    """The constants' values in some solution."""
    z3_solver = _solver(lines)
    if z3_solver.check() != z3.sat:
        return None
    return {
        name: int(value) * (-1 if minus else 1) if value.isdigit() else value == "true"
        for name, minus, value in _VALUE.findall(z3_solver.model().sexpr())
    }
