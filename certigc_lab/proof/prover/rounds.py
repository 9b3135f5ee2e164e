"""The two forms of loop: when each goes on, and what it assigns at the start of a round."""

import ast
from collections.abc import Sequence

from certigc_lab.proof.prover import terms
from certigc_lab.proof.prover.code import Code, is_word
from certigc_lab.proof.prover.contract import Refusal
from certigc_lab.proof.prover.interpreter import number
from certigc_lab.proof.prover.state import Words
from certigc_lab.proof.prover.terms import Formula, Number


def assigned_in(nodes: Sequence[ast.AST]) -> set[str]:
    """The variables that some code may assign."""
    names = (x for node in nodes for x in ast.walk(node) if isinstance(x, ast.Name))
    return {name.id for name in names if not isinstance(name.ctx, ast.Load)}


class Tested:
    """A `while` loop."""

    names: frozenset[str] = frozenset()

    def __init__(self, code: Code, node: ast.While) -> None:
        self._code, self._test = code, node.test

    def go_to(self, done: Number) -> None:
        """Its variables do not depend on how many rounds it has done."""

    def can_have_done(self, done: Number) -> Formula:
        return True

    def goes_on(self) -> Formula:
        return self._code.test(self._test)

    def begin(self) -> None:
        """A round starts."""


class Counted:
    """A `for` loop over `range(...)` or `enumerate(words)`. It always ends.

    To an invariant, its variable has the value for the round to come, even if none does.
    """

    def __init__(self, code: Code, node: ast.For) -> None:
        self._code, self._target, self._words = code, node.target, None
        self.names = frozenset(assigned_in([node.target]))
        callee, args = None, []
        if isinstance(node.iter, ast.Call) and not node.iter.keywords:
            callee, args = code.evaluate(node.iter.func), [code.evaluate(x) for x in node.iter.args]
        match node.target, args:
            case ast.Name(), [end] if callee is range:
                bounds = 0, end, 1
            case ast.Name(), [first, end] if callee is range:
                bounds = first, end, 1
            case ast.Name(), [first, end, int(step)] if callee is range and step:
                bounds = first, end, int(step)
            case ast.Tuple([ast.Name(), ast.Name()]), [Words() as words] if callee is enumerate:
                bounds, self._words = (0, words.length, 1), words
            case _:
                raise Refusal("A `for` goes through `range`, with a constant step, or `enumerate`.")
        self._first, self._end, self._step = number(bounds[0]), number(bounds[1]), bounds[2]

    def _value(self, done: Number) -> Number:
        return terms.add(self._first, terms.multiply(self._step, done))

    def _is_inside(self, value: Number) -> Formula:
        return terms.less(value, self._end) if self._step > 0 else terms.less(self._end, value)

    def go_to(self, done: Number) -> None:
        """Give its variables the values that they have after so many rounds."""
        self._now = now = self._value(done)
        self._code.assign(self._target, (now, self._words.items(now)) if self._words else now)

    def can_have_done(self, done: Number) -> Formula:
        last = self._value(terms.subtract(done, 1))
        return terms.either(
            terms.equal(done, 0), terms.both(terms.less(0, done), self._is_inside(last))
        )

    def goes_on(self) -> Formula:
        return self._is_inside(self._now)

    def begin(self) -> None:
        """A round starts."""
        if self._words:
            self._code.path.assume(is_word(self._words.items(self._now)))
