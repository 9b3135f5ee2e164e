"""One way through a function, with all that is known on it.

The generator runs a function once for each path. Where the code could go either way, a path takes
the first option and notes the others. A later run repeats the choices up to there.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from certigc_lab.proof.prover import terms
from certigc_lab.proof.prover.contract import Clause, Obligation, Point, Refusal
from certigc_lab.proof.prover.state import Ghost, State, arbitrary
from certigc_lab.proof.prover.terms import Formula, Term


class Path:
    """`script` has the choices to repeat, and `values()` gives the variables, for a report."""

    def __init__(
        self,
        function: str,
        shapes: Mapping[str, Ghost],
        script: Sequence[int],
        hidden: frozenset[str],
    ) -> None:
        self.function, self.line = function, 0
        self.values: Callable[[], Mapping[str, Any]] = dict
        self.obligations: list[Obligation] = []
        self.alternatives: list[list[int]] = []
        self._shapes, self._script, self._hidden = shapes, script, hidden
        self._choices: list[int] = []
        self._facts: dict[Formula, None] = {}
        #: The facts, hidden ones too, and whatever has been required already on this path.
        self._needs_no_proof: set[Formula] = {True}
        self._guards: list[Formula] = []
        self._names = 0
        self._began: tuple[Mapping[str, Any], int] = {}, 0
        self._state = self.start = State({k: arbitrary(f"{k}!0", v) for k, v in shapes.items()})

    def new_name(self, name: str) -> str:
        """A name for an unknown that no other has."""
        self._names += 1
        return f"{name}!{self._names}"

    # The state.

    @property
    def state(self) -> State:
        return self._state

    def change(self, **parts: Any) -> None:
        """Give parts of the state new values."""
        self.require_no_guard()
        self._state = self._state.replace(**parts)

    def forget(self, modifies: Mapping[str, Sequence[terms.Number]]) -> None:
        """Know nothing of these parts of the state or, where keys are given, of their values."""
        for name, keys in modifies.items():
            if not keys:
                self.change(**{name: arbitrary(self.new_name(name), self._shapes[name])})
            for key in keys:
                value = terms.unknown(self.new_name(name))
                self.change(**{name: self._state.parts[name].stored(key, value)})

    # Facts and obligations.

    def assume(self, formula: Formula) -> None:
        """Know that a formula holds."""
        formula = terms.implies(terms.both(*self._guards), formula)
        if formula is not True:
            self._facts[formula] = None
            self._needs_no_proof.add(formula)

    def assume_all(self, clauses: Sequence[Clause]) -> None:
        for clause in clauses:
            if clause.name in self._hidden:
                self._needs_no_proof.add(terms.implies(terms.both(*self._guards), clause.formula))
            else:
                self.assume(clause.formula)

    def require(self, occasion: str, clauses: Sequence[Clause]) -> None:
        """Each clause has to be proved here, unless it is known or has been asked for already."""
        self.assume_all([clause for clause in clauses if terms.is_mention(clause.formula)])
        # While choices are left to repeat, this run retraces an earlier path, which has made
        # these very obligations.
        is_retracing = len(self._choices) < len(self._script)
        point = None
        for clause in clauses:
            guarded = terms.implies(terms.both(*self._guards), clause.formula)
            if guarded not in self._needs_no_proof and not is_retracing:
                point = point or self.point(occasion)
                self.obligations.append(Obligation(point, clause))
            self._needs_no_proof.add(guarded)

    def point(self, occasion: str) -> Point:
        facts = (*self._facts, *self._guards)
        states = self.start, self._state
        return Point(
            self.function, self.line, occasion, facts, *states, self.values(), *self._began
        )

    def begin(self, loop: int = 0) -> None:
        """A report shows the path from here on: from the call, or the head of a loop."""
        self.start, self._began = self._state, (self.values(), loop)

    # Choices.

    def choose(self, options: int) -> int:
        """One of several ways to go on. Other paths will take the others."""
        if options == 1:
            return 0
        self.require_no_guard()
        if len(self._choices) < len(self._script):
            self._choices.append(self._script[len(self._choices)])
        else:
            self.alternatives += [[*self._choices, other] for other in range(1, options)]
            self._choices.append(0)
        return self._choices[-1]

    def branch(self, condition: Formula) -> bool:
        """Whether a condition holds on this path."""
        if not isinstance(condition, Term):
            return condition
        holds = self.choose(2) == 0
        self.assume(condition if holds else terms.negate(condition))
        return holds

    @contextmanager
    def only_if(self, condition: Formula) -> Iterator[None]:
        """What is assumed or required meanwhile is so only if `condition` holds."""
        self._guards.append(condition)
        try:
            yield
        finally:
            self._guards.pop()

    def require_no_guard(self) -> None:
        """Refuse what a path cannot do for only some of its inputs."""
        if any(guard is not True for guard in self._guards):
            raise Refusal(
                "Inside `and`, `or` or `a if test else b`, a call may not write, branch or raise."
            )
