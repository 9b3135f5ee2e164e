"""What only code may do: read and write memory and structs. Each access is an obligation."""

import ast
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import Enum
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

from certigc_lab.errors import InputError, require_int
from certigc_lab.machine import WORD, Frame, Heap, Memory, structs
from certigc_lab.machine.words import MAX_WORD, MIN_WORD
from certigc_lab.proof.prover import terms
from certigc_lab.proof.prover.contract import Clause, Refusal
from certigc_lab.proof.prover.interpreter import BITS, Interpreter, number, outside_the_subset
from certigc_lab.proof.prover.path import Path
from certigc_lab.proof.prover.state import (
    ADDRESS_FIELDS,
    FIRST_WORD,
    MACHINE,
    PLACES,
    Ghost,
    Map,
    Struct,
    Words,
)
from certigc_lab.proof.prover.terms import Formula, Number, Term


class Machine(Enum):
    """The values that stand for the one memory, and for what is built into it."""

    MEMORY = "mem"
    GROW = "mem.grow"


class Raise(Exception):
    """Unwinds the interpreter when the code raises `error`."""

    def __init__(self, error: type[BaseException]) -> None:
        self.error = error


class _Method(NamedTuple):
    function: Any
    owner: Any


class _Zeros(NamedTuple):
    length: Number


class Code(Interpreter):
    """Runs code along one path."""

    path: Path
    has_memory = False

    def accessing(self, w: Number) -> None:
        """Word `w` of memory is about to be read or written."""

    def happened(self, event: str, **details: Any) -> None:
        """There has been a "store", or a write to the struct field of this name."""

    def branch(self, condition: Formula) -> bool:
        return self.path.branch(condition)

    @contextmanager
    def only_if(self, condition: Formula) -> Iterator[None]:
        with self.path.only_if(condition):
            try:
                yield
            except Raise:  # it would end the path even where the condition is false
                self.path.require_no_guard()
                raise

    def require(self, name: str, sentence: str, formula: Formula) -> None:
        self.path.require("on this line", [Clause(name, sentence, formula)])
        self.path.assume(formula)

    # Memory.

    def aligned(self, address: Any) -> Number:
        """The number of the word at an address."""
        is_aligned = terms.equal(terms.remainder(number(address), WORD), 0)
        self.require("aligned", "The address of a word is a multiple of 8.", is_aligned)
        return terms.divide(number(address), WORD)

    def _word_at(self, address: Any) -> Number:
        w, sentence = self.aligned(address), "The word is in memory, and above the fixed structs."
        self.accessing(w)
        self.require(
            "in_bounds", sentence, terms.within(FIRST_WORD, w, self.path.state.parts["end"])
        )
        return w

    def fitting(self, value: Any) -> Number:
        self.require("fits", "What is written fits in 64 bits.", is_word(number(value)))
        return number(value)

    def load(self, address: Any) -> Number:
        w = self._word_at(address)
        value: Number = self.path.state.parts["mem"](w)
        self.path.assume(is_word(value))
        return value

    def store(self, address: Any, value: Any) -> None:
        w, word = self._word_at(address), self.fitting(value)
        self.path.change(mem=self.path.state.parts["mem"].stored(w, word))
        self.happened("store", w=w, value=word)

    # Structs.

    def key_of(self, struct: Struct) -> Number:
        """Which of the structs of its class this is, once it is proved to be one of them."""
        place, size = PLACES[struct.kind], len(struct.kind.field_names()) * WORD
        offset = terms.subtract(struct.address, place.start)
        key = terms.divide(offset, size)
        is_one = terms.equal(terms.remainder(offset, size), 0), terms.within(0, key, place.count)
        sentence = f"There is a {struct.kind.__name__} at this address."
        self.require("struct_exists", sentence, terms.both(struct.present, *is_one))
        self.notice(struct.kind, key)
        return key

    def notice(self, kind: type[structs.Struct], key: Number) -> None:
        """Have the solver try what it knows of all structs of this class on this one."""
        for name in kind.field_names() if PLACES[kind].count > 1 else ():
            self.path.assume(terms.mention(self.path.state.parts[name].trigger(key)))

    def _read_field(self, struct: Struct, name: str, index: int) -> Number:
        if struct.kind not in PLACES:
            return self.load(terms.add(struct.address, index * WORD))
        key, part = self.key_of(struct), PLACES[struct.kind].prefix + name
        stored = self.path.state.parts[part]
        value = stored(key) if type(stored) is Map else stored
        value = terms.multiply(WORD if part in ADDRESS_FIELDS else 1, value)
        self.path.assume(is_word(value))
        return value

    def _write_field(self, struct: Struct, name: str, index: int, value: Any) -> None:
        if struct.kind not in PLACES:
            return self.store(terms.add(struct.address, index * WORD), value)
        key, part = self.key_of(struct), PLACES[struct.kind].prefix + name
        now = self.aligned(self.fitting(value)) if part in ADDRESS_FIELDS else self.fitting(value)
        old = self.path.state.parts[part]
        self.path.change(**{part: old.stored(key, now) if type(old) is Map else now})
        return self.happened(part, key=key, was=old(key) if type(old) is Map else old, now=now)

    def _member(self, struct: Struct, name: str) -> Any:
        self.require("not_none", "This is a frame, and not None.", struct.present)
        return vars(struct.kind).get(name)

    def _attribute(self, owner: Any, name: str) -> Any:
        if type(owner) is Struct:
            member = self._member(owner, name)
            if name in ("mem", "address"):
                return Machine.MEMORY if name == "mem" else owner.address
            if type(member) is structs.WordField:
                return self._read_field(owner, name, member.index)
            if type(member) is property:
                return self.call(member.fget, [owner], {})
            if type(member) is FunctionType:  # Heap.space's wrapper only renames a keyword
                return _Method(
                    vars(member)["__wrapped__"] if member is Heap.space else member, owner
                )
        elif owner is Machine.MEMORY and name == "grow":
            return Machine.GROW
        elif owner is np and name in ("zeros", "int64"):
            return getattr(np, name)
        elif name == "bit_length":
            return _Method(int.bit_length, number(owner))
        raise Refusal(f"The prover does not know the attribute `{name}` of this value.")

    # Syntax.

    def evaluate(self, node: ast.expr) -> Any:
        match node:
            case ast.Attribute(owner, name):
                return self._attribute(self.evaluate(owner), name)
            case ast.Subscript(owner, index):
                return self._item(self.evaluate(owner), self.evaluate(index))
            case ast.List(nodes):
                items = Map(self.path.new_name("items"), Ghost(("index",)))
                for i, item in enumerate(nodes):
                    items = items.stored(i, self.fitting(self.evaluate(item)))
                return Words(len(nodes), items)
        return super().evaluate(node)

    def arithmetic(self, op: ast.operator, left: Any, right: Any) -> Number:
        result = super().arithmetic(op, left, right)
        if type(result) is Term and result.op == "*":  # the solver is poor at these, so help it
            for a, b in (result.args, result.args[::-1]):
                large = terms.both(terms.at_most(2, a), terms.at_most(0, b))
                self.path.assume(terms.implies(large, terms.at_most(terms.multiply(2, b), result)))
        return result

    def _item(self, owner: Any, index: Any) -> Number:
        if owner is Machine.MEMORY:
            return self.load(index)
        if type(owner) is not Words:
            raise Refusal("Only `mem` and a sequence of words can be indexed.")
        i = number(index)
        self.require("index", "The sequence has this item.", terms.within(0, i, owner.length))
        self.path.assume(is_word(item := owner.items(i)))
        return item  # type: ignore[no-any-return]

    def assign(self, target: ast.expr, value: Any) -> None:
        if isinstance(target, ast.Attribute | ast.Subscript):
            self._put(target, *self._operands(target), value)
        else:
            super().assign(target, value)

    def _operands(self, target: ast.Attribute | ast.Subscript) -> tuple[Any, Any]:
        owner = self.evaluate(target.value)
        return owner, target.attr if isinstance(target, ast.Attribute) else self.evaluate(
            target.slice
        )

    def _put(self, target: ast.expr, owner: Any, key: Any, value: Any) -> None:
        if isinstance(target, ast.Subscript) and owner is Machine.MEMORY:
            return self.store(key, value)
        if isinstance(target, ast.Attribute) and type(owner) is Struct:
            member = self._member(owner, key)
            if type(member) is structs.WordField:
                return self._write_field(owner, key, member.index, value)
        raise outside_the_subset(target)

    def execute(self, node: ast.stmt) -> None:
        match node:
            case ast.AugAssign(ast.Name() as name, op, value):
                self.assign(name, self.arithmetic(op, self.evaluate(name), self.evaluate(value)))
            case ast.AugAssign(ast.Attribute() | ast.Subscript() as target, op, value):
                owner, key = self._operands(target)
                read = self._attribute if isinstance(target, ast.Attribute) else self._item
                old = read(owner, key)
                self._put(target, owner, key, self.arithmetic(op, old, self.evaluate(value)))
            case ast.Raise(ast.Call(function, args, []), None):
                error, given = self.evaluate(function), [self.evaluate(x) for x in args]
                raise Raise(_error_class(error, given))
            case _:
                super().execute(node)

    def call(self, callee: Any, args: Sequence[Any], keywords: Mapping[str, Any]) -> Any:
        if type(callee) is _Method:
            return self.call(callee.function, [callee.owner, *args], keywords)
        match [] if keywords else args:
            case [Machine.MEMORY, address] if any(callee is kind for kind in (*PLACES, Frame)):
                return Struct(callee, number(address))
            case [Words(length)] if callee is len:
                return length
            case [end] if callee is Machine.GROW:
                old = self.path.state.parts["end"]
                return self.path.change(
                    end=self.call(max, [old, terms.divide(number(end), WORD)], {})
                )
            case [n] if callee is int.bit_length:
                return self._bit_length(n)
            case [str(), n, low, high] if callee is require_int and not terms.is_formula(n):
                return self._require_int(number(n), number(low), number(high))
            case [int(length), kind] if callee is np.zeros and kind is np.int64 and length >= 0:
                return _Zeros(length)
            case [_Zeros(length)] if callee is Memory and not self.has_memory:
                return self._new_memory(length)
        return super().call(callee, args, keywords)

    def _require_int(self, n: Number, low: Number, high: Number) -> Number:
        # It refuses True and False, and a number here may have come from one of them.
        may_be = terms.unknown(self.path.new_name("is_bool"), is_bool=True)
        is_bool = terms.both(terms.within(0, n, 2), may_be)
        if self.branch(terms.both(terms.within(low, n, terms.add(high, 1)), terms.negate(is_bool))):
            return n
        raise Raise(InputError)

    def _bit_length(self, n: Number) -> Number:
        self.require("bit_length", "It has 0 to 64 bits.", terms.within(0, n, 2**BITS))
        found: Number = BITS
        for bits in reversed(range(BITS)):
            found = terms.choose(terms.less(n, 2**bits), bits, found)
        return found

    def _new_memory(self, length: Number) -> Machine:
        self.has_memory = True
        self.require(
            "in_bounds", "Memory holds the fixed structs.", terms.at_most(FIRST_WORD, length)
        )
        for name in MACHINE:
            old = self.path.state.parts[name]
            self.path.change(**{name: old._replace(rule=_zero) if type(old) is Map else 0})
        self.path.change(end=length)
        return Machine.MEMORY


def _zero(key: Number) -> int:
    return 0


def is_word(value: Number) -> Formula:
    return terms.within(MIN_WORD, value, MAX_WORD + 1)


def _error_class(error: Any, args: Sequence[Any]) -> type[BaseException]:
    if type(error) is not type or not issubclass(error, BaseException):
        raise Refusal("`raise` needs a class of exception, and its arguments.")
    if not all(type(arg) in (int, str, Term) for arg in args):
        raise Refusal("The arguments of an exception must be integers or strings.")
    init = error.__init__
    if type(init) is FunctionType and init.__code__.co_argcount != 1 + len(args):
        raise Refusal(f"`{error.__name__}` takes another number of arguments.")
    return error
