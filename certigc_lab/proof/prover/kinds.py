"""The kinds of value that cross a contract or a loop's head. What one side assumes, one proves."""

from collections.abc import Mapping
from typing import Any

from certigc_lab.machine import WORD, Frame, Space, ThreadInfo, structs
from certigc_lab.proof.prover import terms
from certigc_lab.proof.prover.code import Code, Machine
from certigc_lab.proof.prover.contract import Contract, Kind, Refusal
from certigc_lab.proof.prover.interpreter import number
from certigc_lab.proof.prover.state import PLACES, Ghost, Map, Struct, Words
from certigc_lab.proof.prover.terms import Number, Term

ON_MEMORY = {Kind.MEMORY, Kind.THREAD, Kind.SPACE, Kind.FRAME}
#: The result of a function whose contract speaks of none. Nothing can be done with it.
UNSAID = object()

_STRUCTS = {Kind.THREAD: ThreadInfo, Kind.SPACE: Space, Kind.FRAME: Frame}


def takes_memory(contract: Contract) -> bool:
    """Whether a function is handed the memory, or a struct that leads to it."""
    return not ON_MEMORY.isdisjoint(contract.parameters.values())


def arbitrary(code: Code, kind: Kind, name: str) -> Any:
    """A value of which nothing is known but its kind."""
    name = code.path.new_name(name)
    x = terms.unknown(name)
    match kind:
        case Kind.INT:
            return x
        case Kind.BOOL:
            return terms.unknown(name, is_bool=True)
        case Kind.ADDRESS:
            return terms.multiply(WORD, x)
        case Kind.WORDS:
            code.path.assume(terms.at_most(0, x))
            return Words(x, Map(f"{name}.items", Ghost(("index",))))
        case Kind.MEMORY:
            return Machine.MEMORY
        case Kind.THREAD:
            return Struct(ThreadInfo, structs.THREAD_INFO)
        case Kind.SPACE:
            code.path.assume(terms.within(0, x, PLACES[Space].count))
            code.notice(Space, x)
            return Struct(Space, terms.add(structs.SPACES, terms.multiply(structs.SPACE_BYTES, x)))
        case Kind.FRAME:
            return _frame(x)


def _frame(w: Number) -> Struct:
    return Struct(Frame, terms.multiply(WORD, w), terms.negate(terms.equal(w, 0)))


def conform(code: Code, kind: Kind, value: Any) -> Any:
    """Prove that `value` is of a kind."""
    match kind, value:
        case Kind.INT, _:
            return number(value)
        case Kind.ADDRESS, _:
            return terms.multiply(WORD, code.aligned(value))
        case Kind.BOOL, _ if terms.is_formula(value):
            return value
        case (Kind.WORDS, Words()) | (Kind.MEMORY, Machine.MEMORY):
            return value
        case Kind.THREAD | Kind.SPACE, Struct(struct) if struct is _STRUCTS[kind]:
            code.key_of(value)
            return value
        case Kind.FRAME, None:
            return _frame(0)
        case Kind.FRAME, Struct(struct, address, present) if struct is Frame:
            with code.only_if(present):
                w = code.aligned(address)
                code.require("not_null", "No frame lies at address 0.", _frame(w).present)
            return _frame(terms.choose(present, w, 0))
    raise Refusal(f"Here the prover needs {kind.value}.")


def kind_of(name: str, value: Any) -> Kind:
    """The kind that a variable keeps through a loop, by its value before the loop."""
    if terms.is_formula(value):
        return Kind.BOOL
    if type(value) is Term and terms.remainder(value, WORD) == 0:
        return Kind.ADDRESS
    if type(value) in (int, Term):
        return Kind.INT
    for kind, struct in _STRUCTS.items():
        if type(value) is Struct and value.kind is struct:
            return kind
    raise Refusal(f"A loop assigns `{name}`, so it must hold a number or a struct beforehand.")


def for_contract(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of some variables that a contract can speak of, as it is given them."""
    found = {}
    for name, value in values.items():
        if type(value) in (int, bool, Term, Words):
            found[name] = value
        elif type(value) is Struct and value.kind is Space:
            offset = terms.subtract(value.address, structs.SPACES)
            found[name] = terms.divide(offset, structs.SPACE_BYTES)
        elif type(value) is Struct and value.kind is Frame:
            found[name] = terms.choose(value.present, terms.divide(value.address, WORD), 0)
    return found
