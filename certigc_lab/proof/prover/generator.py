"""From a function and its contract to obligations. If all of them are true, it keeps the contract.

The function is run on unknowns that meet its precondition, once for each path, and each path ends
by requiring the postcondition. Two things would make a path endless, and both are cut short.

A call is replaced by the callee's contract: require its precondition, forget whatever it may
modify, and assume its postcondition.

A loop is replaced by its invariant: require it, forget whatever the loop may modify, and assume
it. One path then leaves the loop. Another runs the body once, requires the invariant, and ends.
"""

import ast
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from types import FunctionType
from typing import Any

from certigc_lab.proof.prover import kinds, source, subset, terms
from certigc_lab.proof.prover.code import Code, Raise
from certigc_lab.proof.prover.contract import (
    Assertion,
    Clause,
    Contract,
    Loop,
    Obligation,
    Point,
    Program,
    Refusal,
)
from certigc_lab.proof.prover.interpreter import TOO_LARGE, Return, Scope, number
from certigc_lab.proof.prover.path import Path
from certigc_lab.proof.prover.rounds import Counted, Tested, assigned_in
from certigc_lab.proof.prover.specification import Specification
from certigc_lab.proof.prover.state import MACHINE, Map, State
from certigc_lab.proof.prover.terms import Number

MAX_PATHS, MAX_STEPS = 200, 20_000

Values = Mapping[str, Any]
Modifies = dict[str, list[Number]]


@dataclass(frozen=True)
class Conditions:
    """A function's obligations. Its `start` and its paths' `ends` can show that none is vacuous."""

    obligations: list[Obligation]
    start: Point
    ends: list[Point]


def generate(program: Program, name: str) -> Conditions:
    """What has to be true for one function of `program` to keep its contract."""
    reader, obligations, ends = Specification(), [], list[Point]()
    scripts: list[list[int]] = [[]]
    while scripts:
        if len(ends) == MAX_PATHS:
            problem = f"There are more than {MAX_PATHS} paths through `{name}`."
            raise Refusal(problem, program.functions[name].__code__.co_firstlineno)
        run = _Run(program, name, reader, scripts.pop())
        try:
            ends.append(run.finish())
        except Refusal as refusal:
            raise Refusal(refusal.problem, run.path.line) from None
        except (OverflowError, RecursionError):
            raise Refusal(TOO_LARGE, run.path.line) from None
        obligations += run.path.obligations
        scripts += run.path.alternatives
    # This comes last, since a path can say more exactly what is amiss.
    subset.require(run.scope.function, [program.functions[x] for x in program.contracts])
    return Conditions(obligations, run.start, ends)


class _End(Exception):
    """The path has gone once round a loop."""


class _Break(Exception):
    pass


class _Continue(Exception):
    pass


class _Run(Code):
    """One path through one function."""

    def __init__(self, program: Program, name: str, reader: Specification, script: list[int]):
        self.program, self.name, self.reader = program, name, reader
        self.contract = program.contracts[name]
        self.path = Path(name, {**MACHINE, **program.ghost}, script, self.contract.hidden)
        self.before, self.steps = self.path.state, 0
        self.arguments: Values = {}

    def finish(self) -> Point:
        """Run to the end of the path, and require what the contract promises there."""
        function, contract, path = self.program.functions[self.name], self.contract, self.path
        if type(function) is FunctionType:  # the line to blame if it has no tree
            path.line = function.__code__.co_firstlineno
        path.line = (tree := source.tree_of(function)).lineno
        assert isinstance(function, FunctionType)
        if len(names := source.parameters(function)) != len(contract.parameters):
            raise Refusal(f"Its parameters must be just ({', '.join(contract.parameters)}).")
        given = {
            name: kinds.arbitrary(self, kind, name) for name, kind in contract.parameters.items()
        }
        self.has_memory = kinds.takes_memory(contract)
        self.arguments = kinds.for_contract(given)
        self.scope = top = Scope(function, dict(zip(names, given.values(), strict=True)))
        path.values = lambda: kinds.for_contract(top.variables)
        path.assume_all(self.clauses(contract.requires, self.arguments))
        path.begin()
        self.start = path.point("at the start")
        try:
            self.happened("entry")
            self.run(tree.body)
            path.line = tree.end_lineno or path.line
            raise Return(None)
        except _End:
            return path.point("after a round of the loop")
        except Return as returned:
            result = (
                kinds.conform(self, contract.returns, returned.value) if contract.returns else None
            )
            values = {**self.arguments, **kinds.for_contract({"result": result})}
            path.values = lambda: kinds.for_contract({**top.variables, "result": result})
            self.happened("exit", **values)
            occasion, promised = "when it returns", self.clauses(contract.ensures, values)
        except Raise as raised:
            occasion = f"when it raises {raised.error.__name__}"
            promised = [Clause("no_such_error", "The contract allows no such error.", False)]
            if raised.error in contract.raises:
                promised = self.clauses(contract.raises[raised.error], self.arguments)
        path.require(occasion, promised)
        self._require_unchanged(
            occasion, self.before, self._modifies(contract.modifies, self.arguments)
        )
        return path.point(occasion)

    def execute(self, node: ast.stmt) -> None:
        self.steps += 1
        if self.steps > MAX_STEPS:
            raise Refusal(f"A path through it is longer than {MAX_STEPS:,} statements.")
        self._at(node)
        match node:
            case ast.For(orelse=[]) | ast.While(orelse=[]):
                self._loop(node)
            case ast.Break() | ast.Continue():
                raise _Break if isinstance(node, ast.Break) else _Continue
            case _:
                super().execute(node)

    def _at(self, node: ast.stmt) -> None:
        if not self.scope.depth:  # inside a helper, the line of the call is blamed
            self.path.line = node.lineno

    # The contract's side.

    def _read(self, assertion: Assertion, values: Values) -> Any:
        return self.reader.value(assertion, self._available(values))

    def clauses(self, assertion: Assertion, values: Values, **states: State) -> Sequence[Clause]:
        return self.reader.clauses(assertion, {**self._available(values), **states})

    def _available(self, values: Values) -> Values:
        return {**values, "s": self.path.state, "before": self.before}

    def accessing(self, w: Number) -> None:
        self.path.require("on this line", self.clauses(self.program.on_access, {"w": w}))

    def happened(self, event: str, **details: Any) -> None:
        if event in self.contract.ghost:
            after = self._read(self.contract.ghost[event], {**self.arguments, **details})
            if type(after) is not State:
                raise Refusal(f"The ghost code for {event!r} must return a state.")
            self.path.change(**{name: after.parts[name] for name in self.program.ghost})

    def _modifies(self, text: str, values: Values) -> Modifies:
        """Each part that may change, with some keys if only their values may."""
        found: Modifies = {}
        for name, _, key in (item.removesuffix("]").partition("[") for item in text.split()):
            found.setdefault(name, []).extend([values[key]] if key else [])
        return found

    def _require_unchanged(self, occasion: str, then: State, modifies: Modifies) -> None:
        for name, now in self.path.state.parts.items():
            old, spared = then.parts[name], modifies.get(name, [])
            if now == old or (name in modifies and not spared):
                continue
            if type(now) is Map:
                keys = [terms.unknown(self.path.new_name(x)) for x in now.shape.domain]
                is_spared = (terms.equal(keys[0], key) for key in spared)
                same = terms.either(*is_spared, terms.equal(now(*keys), old(*keys)))
            else:
                same = terms.equal(now, old)
            sentence = f"It changes no more of `{name}` than its contract says."
            self.path.require(occasion, [Clause("modifies", sentence, same)])

    def _require_decrease(self, occasion: str, old: Any, new: Any) -> None:
        smaller = terms.within(0, number(new), number(old))
        sentence = "Its measure gets smaller, and stays a natural number."
        self.path.require(occasion, [Clause("terminates", sentence, smaller)])

    # Calls.

    def call(self, callee: Any, args: Sequence[Any], keywords: Mapping[str, Any]) -> Any:
        for name, contract in self.program.contracts.items():
            if callee is self.program.functions[name] and type(callee) is FunctionType:
                return self._by_contract(name, contract, source.bind(callee, args, keywords))
        return super().call(callee, args, keywords)

    def _by_contract(self, name: str, contract: Contract, given: Values) -> Any:
        path, order, occasion = self.path, list(self.program.contracts), f"when it calls {name}"
        is_recursive = name == self.name and contract.decreases
        if order.index(name) >= order.index(self.name) and not is_recursive:
            raise Refusal(
                f"`{self.name}` may not call `{name}`: nothing shows that this would end."
            )
        if len(given) != len(contract.parameters):
            raise Refusal(f"The parameters of `{name}` must be ({', '.join(contract.parameters)}).")
        if contract.returns in kinds.ON_MEMORY and not kinds.takes_memory(contract):
            if self.has_memory:
                raise Refusal(f"`{name}` makes a second memory, and the prover knows only one.")
            self.has_memory = True
        pairs = zip(contract.parameters.items(), given.values(), strict=True)
        values = kinds.for_contract({x: kinds.conform(self, kind, v) for (x, kind), v in pairs})
        before = path.state
        path.require(occasion, self.clauses(contract.requires, values, before=before))
        if is_recursive and contract.decreases:
            old = self.reader.value(contract.decreases, {**self.arguments, "s": self.before})
            self._require_decrease(occasion, old, self._read(contract.decreases, values))

        path.forget(self._modifies(contract.modifies, values))
        if outcome := path.choose(1 + len(contract.raises)):
            error, condition = list(contract.raises.items())[outcome - 1]
            path.assume_all(self.clauses(condition, values, before=before))
            raise Raise(error)
        result = (
            kinds.arbitrary(self, contract.returns, "result") if contract.returns else kinds.UNSAID
        )
        values = {**values, **kinds.for_contract({"result": result})}
        path.assume_all(self.clauses(contract.ensures, values, before=before))
        return result

    # Loops.

    def _loop(self, node: ast.For | ast.While) -> None:
        path, variables, at_loop = self.path, self.scope.variables, self.path.state
        rounds = Counted(self, node) if isinstance(node, ast.For) else Tested(self, node)
        path.require_no_guard()
        loop = self._loop_contract(node)
        assigned = (assigned_in(node.body) & variables.keys()) - rounds.names
        shapes = {name: kinds.kind_of(name, variables[name]) for name in sorted(assigned)}

        rounds.go_to(0)
        known = set(variables)  # one that a round assigns first must mean nothing to the invariant

        def values() -> Values:
            current = kinds.for_contract({k: v for k, v in variables.items() if k in known})
            first = {f"first_{name}": value for name, value in self.arguments.items()}
            return {**self.arguments, **current, **first, "at_loop": at_loop}

        def keep_kinds() -> None:
            for name, kind in shapes.items():
                variables[name] = kinds.conform(self, kind, variables.get(name, kinds.UNSAID))

        keep_kinds()
        path.require("before the loop", self.clauses(loop.invariant, values()))

        text = self.contract.modifies if loop.modifies is None else loop.modifies
        path.forget(modifies := self._modifies(text, self.arguments))
        variables |= {name: kinds.arbitrary(self, kind, name) for name, kind in shapes.items()}
        done = terms.unknown(path.new_name("rounds"))
        rounds.go_to(done)
        path.assume(rounds.can_have_done(done))
        path.assume_all(self.clauses(loop.invariant, values()))
        path.begin(path.line)
        head = path.state
        measure = self._read(loop.decreases, values()) if loop.decreases else None

        if self.branch(rounds.goes_on()):
            try:
                with suppress(_Continue):
                    rounds.begin()
                    self.run(node.body)
            except _Break:
                return
            self._at(node)
            occasion = "after a round of the loop"
            keep_kinds()
            rounds.go_to(terms.add(done, 1))
            path.require(occasion, self.clauses(loop.invariant, values()))
            self._require_unchanged(occasion, head, modifies)
            if loop.decreases:
                self._require_decrease(occasion, measure, self._read(loop.decreases, values()))
            raise _End
        for name in rounds.names:  # an empty loop would not have assigned them
            variables.pop(name, None)

    def _loop_contract(self, node: ast.For | ast.While) -> Loop:
        """The contract's `Loop` for this loop, which goes by the first variable in its head."""
        subject = node.target if isinstance(node, ast.For) else node.test
        names = sorted(
            (x.lineno, x.col_offset, x.id) for x in ast.walk(subject) if type(x) is ast.Name
        )
        name = names[0][2] if names else ""
        loops = self.contract.loops
        # Whoever renames a loop's variable can replace its invariant, but not its key in `loops`.
        # So failing the key, take the one invariant that has a parameter of that name. A wrong
        # guess is harmless, since the invariant still has to be proved.
        naming_it = [x for x in loops.values() if name in source.parameters(x.invariant)]
        loop = loops.get(name) or (naming_it[0] if len(naming_it) == 1 else None)
        if loop is None:
            known = ", ".join(f"`{x}`" for x in loops) or "none"
            raise Refusal(f"A loop on `{name}` has no invariant. Those that have one: {known}.")
        if isinstance(node, ast.While) and not loop.decreases:
            raise Refusal(f"Nothing shows that the `while` loop on `{name}` ends.")
        return loop
