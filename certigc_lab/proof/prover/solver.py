"""An obligation as SMT-LIB, and Z3's answer. What can be saved is what is solved."""

from collections.abc import Iterable
from typing import Any
from weakref import WeakKeyDictionary

import z3

from certigc_lab.proof.prover import terms
from certigc_lab.proof.prover.contract import Obligation
from certigc_lab.proof.prover.terms import Formula, Term

#: Z3's own count of its steps. Unlike a timeout, it is the same on a busy machine.
EFFORT = 10_000_000
#: Quantifiers are instantiated by their triggers alone, which is quick and predictable.
_OPTIONS = {"auto_config": False, "smt.mbqi": False}

_written: WeakKeyDictionary[Term, tuple[str, frozenset[str]]] = WeakKeyDictionary()


def refutation(obligation: Obligation) -> list[Formula]:
    """Formulas that can all be true only if the obligation is false."""
    goal, seen = obligation.clause.formula, []
    if isinstance(goal, Term) and goal.op == "forall":  # name the place where it would fail
        variables, triggers, body = goal.args
        places = {x: terms.unknown(x.args[0].replace("?", "!at")) for x in variables}
        goal, triggers = terms.substitute((body, triggers), places)
        seen = [terms.mention(term) for trigger in triggers for term in trigger]
    return [*obligation.point.facts, *seen, terms.negate(goal)]


def as_smtlib(obligation: Obligation) -> str:
    """A script to which a solver answers `unsat` if the obligation is true."""
    point, clause = obligation.point, obligation.clause
    title = " ".join(
        f"{point.function}, line {point.line}, {point.occasion}: {clause.name}".split()
    )
    options = [f"(set-option :{name} {str(value).lower()})" for name, value in _OPTIONS.items()]
    return "\n".join([f"; {title}", *options, script(refutation(obligation)), "(check-sat)", ""])


def script(formulas: Iterable[Formula]) -> str:
    """Declarations and assertions."""
    written = [_write(formula) for formula in formulas]
    declarations = sorted(frozenset().union(*(names for _, names in written)))
    return "\n".join([*declarations, *(f"(assert {text})" for text, _ in written)])


def is_contradictory(text: str, seed: int = 0, effort: int = EFFORT) -> bool:
    """Whether Z3 shows that the assertions of a script cannot all hold. No means nothing."""
    return steps_to_refute(text, seed, effort, z3.Context()) is not None


def steps_to_refute(text: str, seed: int, effort: int, context: Any) -> int | None:
    """How many steps Z3 takes to refute a script, or None if it does not.

    `context` must be new, so that no answer depends on another. Its `interrupt()` stops the run.
    """
    solver = z3.SimpleSolver(ctx=context)
    solver.set(auto_config=False, mbqi=False, rlimit=effort, random_seed=seed)
    solver.from_string(text)
    if solver.check() != z3.unsat:
        return None
    return int(solver.statistics().get_key_value("rlimit count"))


def text_of(x: Any) -> str:
    """A number or a formula, in SMT-LIB."""
    return _write(x)[0]


def _write(x: Any) -> tuple[str, frozenset[str]]:
    """The text of a term, and the declarations that it needs."""
    if not isinstance(x, Term):
        return (str(x).lower() if x >= 0 else f"(- {-x})"), frozenset()
    if x not in _written:
        needs = frozenset[str]().union(*(_write(child)[1] for child in terms.children(x)))
        if x.op == "name":
            sorts = f"({' '.join(['Int'] * (len(x.args) - 1))}) {'Bool' if x.is_bool else 'Int'}"
            needs |= {f"(declare-fun |{x.args[0]}| {sorts})"}
        _written[x] = _text(x), needs
    return _written[x]


def _text(x: Term) -> str:
    def applied(head: str, args: Iterable[Any]) -> str:
        return f"({' '.join([head, *(_write(arg)[0] for arg in args)])})"

    match x.op, x.args:
        case ("name", [name]) | ("bound", [name, _]):
            return f"|{name}|"
        case "name", [name, *args]:
            return applied(f"|{name}|", args)
        case "sum", [constant, *rest]:
            pairs = zip(rest[::2], rest[1::2], strict=True)
            parts = [_write(t)[0] if k == 1 else applied("*", (k, t)) for k, t in pairs]
            parts += [_write(constant)[0]] * bool(constant)
            return f"(+ {' '.join(parts)})" if len(parts) > 1 else parts[0]
        case "forall", [variables, triggers, body]:
            names = " ".join(f"({_write(variable)[0]} Int)" for variable in variables)
            patterns = "".join(f" :pattern {applied('', trigger)}" for trigger in triggers)
            text = f"(! {_write(body)[0]}{patterns})" if patterns else _write(body)[0]
            return f"(forall ({names}) {text})"
    return applied(x.op, x.args)
