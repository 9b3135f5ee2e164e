"""Judges that ask the solver. The student's side sends only text, and none of it is run here.

The prover is imported where it is used, since every lab imports the judges and one needs it.
"""

from __future__ import annotations

import ast
import linecache
import re
from collections.abc import Callable, Mapping
from types import FunctionType, ModuleType
from typing import TYPE_CHECKING, Any

from certigc_lab.collector.linker import global_names
from certigc_lab.errors import InputError, LabError
from certigc_lab.judging.answer import Answer
from certigc_lab.judging.student import Student
from certigc_lab.judging.task import Stopped, Wrong
from certigc_lab.mutator.origin import is_ours

if TYPE_CHECKING:
    from certigc_lab.proof.prover.contract import Assertion, Clause, Contract, Obligation
    from certigc_lab.proof.prover.terms import Formula

#: In the solver's own steps, so that a busy machine gives the same mark.
EFFORT = 300_000
NO_VERDICT = "Not proved is no verdict: the solver could not derive this from what it was told."

_FILE = "<the answer>"


def read_answer(student: Student, given: ModuleType) -> FunctionType:
    """The task's function, for the prover to read. Never call it. It may use what `given` has."""
    from certigc_lab.proof import inert

    text = student.run(_source, given.__name__)
    if type(text) is str:
        try:
            function = inert.load(text, _FILE, vars(given)).get(student.task.id)
        except LabError as error:
            raise _unreadable(error) from None
        if type(function) is FunctionType:
            return function
    raise Stopped("unreadable", f"What `{student.task.id}` sent back is not its source.")


def require_proof(
    student: Student,
    function: Callable[..., Any],
    contract: Contract,
    advice: Callable[[Obligation], str] = lambda _: "",
) -> None:
    """Raise `Wrong` at the first obligation of `function` that the solver does not prove."""
    from certigc_lab.proof.prover import generator, solver
    from certigc_lab.proof.prover.contract import Program, Refusal

    name = function.__name__
    try:
        conditions = generator.generate(Program({name: function}, {name: contract}), name)
    except Refusal as refusal:
        is_theirs = function.__code__.co_filename == _FILE
        where = f" It stopped at {_line(function, refusal.line)}." if is_theirs else ""
        raise _unreadable(refusal, where) from None
    for obligation in conditions.obligations:
        if not _is_impossible(*solver.refutation(obligation)):
            point, clause = obligation.point, obligation.clause
            occasion = "" if point.occasion == "on this line" else f" {point.occasion}"
            sentences = (
                f"`{clause.name}` is not proved{occasion}, at {_line(function, point.line)}.",
                f"It says: {clause.sentence}" if clause.sentence else "",
                advice(obligation),
                NO_VERDICT,
            )
            code = _small_state(obligation) if student.explain else ""
            raise Wrong(" ".join(filter(None, sentences)), broken="not proved", code=code)


def unmet(assertion: Assertion, values: Mapping[str, int]) -> Clause | None:
    """The first clause of a condition on integers that does not hold of these, if there is one."""
    from certigc_lab.proof.prover.terms import negate

    for clause in _clauses(assertion, values):
        formula = clause.formula
        if not (formula if isinstance(formula, bool) else _is_impossible(negate(formula))):
            return clause
    return None


def is_vacuous(assertion: Assertion) -> bool:
    """Whether the solver shows that no integers meet a condition."""
    from certigc_lab.proof.prover import source, terms

    unknowns = {name: terms.unknown(name) for name in source.parameters(assertion)}
    return _is_impossible(*(clause.formula for clause in _clauses(assertion, unknowns)))


def _clauses(assertion: Assertion, values: Mapping[str, Any]) -> list[Clause]:
    from certigc_lab.proof.prover.interpreter import TOO_LARGE
    from certigc_lab.proof.prover.specification import Specification

    try:
        return list(Specification().clauses(assertion, values))
    except LabError as refusal:
        raise _unreadable(refusal) from None
    except (OverflowError, RecursionError):
        raise _unreadable(InputError(TOO_LARGE)) from None


def _is_impossible(*formulas: Formula) -> bool:
    import z3

    from certigc_lab.proof.prover import solver

    if solver.is_contradictory(script := solver.script(formulas), effort=EFFORT):
        return True
    # A mark should not hang on a trigger. On goals this small, Z3 can look for instances itself.
    searching = z3.SimpleSolver(ctx=z3.Context())
    searching.set(mbqi=True, rlimit=EFFORT)
    searching.from_string(script)
    return bool(searching.check() == z3.unsat)


def _small_state(obligation: Obligation) -> str:
    """A state that breaks the clause, if one is found, in the terms that a contract uses."""
    from certigc_lab.proof.models import small_state
    from certigc_lab.proof.prover.state import FIRST_WORD

    if not (witness := small_state(obligation)):
        return ""
    point, places = obligation.point, [key for _, key in witness.places]
    start = "At the head of the loop" if point.loop else "At the call"
    lines = ["It fails in this state, which no run need ever reach."]
    for title, state, values in (
        (start, point.start, point.start_values),
        ("Where it fails", point.state, point.values),
    ):
        numbers = {name: witness.value(x) for name, x in values.items()}
        named = sorted({*places, *(x for x in numbers.values() if x >= FIRST_WORD)})
        words = {f"s.mem[{w}]": witness.value(state.parts["mem"](w)) for w in named}
        rows = (", ".join(f"{k} = {x}" for k, x in row.items()) for row in (numbers, words))
        lines += [f"{title}:", *(f"    {row}" for row in rows if row)]
    return "\n".join([*lines, *(f"The word at fault is s.mem[{w}]." for w in places)])


def _unreadable(error: LabError, where: str = "") -> Wrong:
    return Wrong(f"The prover cannot read this. {error}{where}", broken="outside the subset")


def _line(function: Callable[..., Any], number: int) -> str:
    code = function.__code__
    text = linecache.getline(code.co_filename, number).strip()
    return f"line {number - code.co_firstlineno + 1} of `{code.co_name}`, `{text[:200]}`"


# The student's side.


def _source(answer: Answer, given: str) -> str:
    """The task's function, with the notebook's functions and integers that it leads to."""
    from certigc_lab.proof.prover.source import tree_of

    values, definitions = [], []
    seen, pending = {answer.task.id}, [(answer.task.id, answer.functions[answer.task.id])]
    for name, function in pending:
        tree, code = tree_of(function), function.__code__
        text = ast.get_source_segment("".join(linecache.getlines(code.co_filename)), tree)
        definitions.append(re.sub(r"def\s+\w+", f"def {name}", text or "", count=1))
        defaults = filter(None, (*tree.args.defaults, *tree.args.kw_defaults))
        used = {x.id for node in defaults for x in ast.walk(node) if isinstance(x, ast.Name)}
        used.update(global_names(code))
        if "NotImplementedError" in used:
            raise NotImplementedError
        for other in sorted((used - seen) & function.__globals__.keys()):
            seen.add(other)
            value = function.__globals__[other]
            if type(value) is int:  # Python limits the number of digits only in decimal
                values.append(f"{other} = {value:#x}")
            elif type(value) is bool:
                values.append(f"{other} = {value}")
            elif type(value) is not FunctionType:
                raise InputError(f"The prover knows integers and functions. `{other}` is neither.")
            elif not is_ours(value.__code__.co_filename):
                pending.append((other, value))
            elif value.__module__ == given:
                values.append(f"{other} = {value.__name__}")
            else:
                values.append(f"from {value.__module__} import {value.__name__} as {other}")
    return "\n".join([*values, *definitions])
