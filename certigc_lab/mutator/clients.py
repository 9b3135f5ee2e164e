"""The paper's two client programs, written against its own API."""

from certigc_lab.errors import ValueKindError, brief, require_int
from certigc_lab.machine import STRING_TAG, WORD, pack_bytes
from certigc_lab.machine.words import MAX_INT
from certigc_lab.mutator.convert import EMPTY_LIST_TAG
from certigc_lab.mutator.thread import Thread
from certigc_lab.mutator.values import Pointer, Value


def uint63_to_nat(thread: Thread, n: int) -> Value:
    """The Peano number `n`: a chain of `n` one-field objects that ends in 0."""
    nat: Value = 0
    for _ in range(require_int("n", n, 0, 2 * MAX_INT + 1)):
        if not thread.available(1):
            with thread.push_frame("nat", title="uint63_to_nat") as frame:
                frame.nat = nat  # only now, when it may move, does it need to be a root
                thread.garbage_collect(2)
                nat = frame.nat
        nat = thread.alloc(0, nat)
    return nat


def nat_to_int(thread: Thread, nat: Value) -> int:
    """Count the successors of a Peano number. It allocates nothing, so it needs no frame."""
    n = 0
    while isinstance(nat, Pointer):
        nat, n = thread.dereference(nat, 0), n + 1
    return n


def pack(thread: Thread, chars: Value) -> Pointer:
    """Pack a list of character codes into a byte string, reading the list as it fills it in."""
    length = _length(thread, chars)
    size = length // WORD + 1
    if not thread.available(size):
        with thread.push_frame("chars", title="pack") as frame:
            frame.chars = chars
            thread.garbage_collect(1 + size)
            chars = frame.chars
    string = thread.reserve(STRING_TAG, size)
    for i in range(size):  # full_gc does not hold in this loop, and dereference does not need it
        chunk = bytearray()
        for _ in range(min(WORD, length - i * WORD)):
            chunk.append(_char(thread, chars))
            chars = thread.dereference(chars, 1)
        thread.initialise(string, i, pack_bytes(bytes(chunk))[0])
    return string


def _length(thread: Thread, chars: Value) -> int:
    """Count the characters, and refuse a bad list before anything is half built."""
    seen = set()
    while isinstance(chars, Pointer) and chars.tag != EMPTY_LIST_TAG:
        if chars.address in seen:
            raise ValueKindError("This list is a cycle, so it has no length.")
        seen.add(chars.address)
        _char(thread, chars)
        chars = thread.dereference(chars, 1)
    return len(seen)


def _char(thread: Thread, cell: Value) -> int:
    code = thread.dereference(cell, 0)
    if not isinstance(code, int) or not 0 <= code <= 255:
        raise ValueKindError(f"A character is an integer from 0 to 255, not {brief(code)}.")
    return code
