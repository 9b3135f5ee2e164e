"""OCaml's 64-bit values: integers, pointers, headers, byte strings and floats."""

import struct
from collections.abc import Sequence

Word = int  # 64 bits, read as a signed number
Address = int  # counts bytes, so the address of a word is a multiple of WORD

WORD = 8
NULL = 0
MIN_INT, MAX_INT = -(2**62), 2**62 - 1
MIN_WORD, MAX_WORD = -(2**63), 2**63 - 1

#: The header of an object that has been copied. No real header is 0: every object has a field.
FORWARDED = 0

MAX_TAG = 255
CELL_TAG, LIST_TAG, ITEMS_TAG, METHOD_TAG, OBJECT_TAG = 243, 244, 245, 246, 248  # when compiled
CLOSURE_TAG = 247
NO_SCAN_TAG = 251  # from this tag up, fields are raw bits and never pointers
STRING_TAG = 252
DOUBLE_TAG = 253

# The two colour bits of a header. The paper's collector leaves every object white.
WHITE = 0
GREY = 1  # reserved, but not yet fully initialised
BLUE = 2  # a free block of a mark-sweep space
BLACK = 3  # marked by a mark-sweep collection


def is_pointer(word: Word) -> bool:
    """Pointers are even and integers odd."""
    return word & 1 == 0


def encode_int(n: int) -> Word:
    """The word that stands for the 63-bit integer `n`."""
    return n << 1 | 1


def decode_int(word: Word) -> int:
    """The integer that an odd word stands for."""
    return word >> 1


def make_header(size: int, tag: int, colour: int = WHITE) -> Word:
    """From the top: 54 bits for the size, 2 for the colour and 8 for the tag."""
    return size << 10 | colour << 8 | tag


def size_of(header: Word) -> int:
    """The number of fields, which leaves out the header itself."""
    return header >> 10


def colour_of(header: Word) -> int:
    """WHITE, GREY, BLUE or BLACK."""
    return header >> 8 & 3


def tag_of(header: Word) -> int:
    """The tag, from 0 to 255."""
    return header & 255


def is_no_scan(header: Word) -> bool:
    """Whether the fields are raw bits, which a collector copies but must never follow."""
    return header & 255 >= NO_SCAN_TAG


def pack_bytes(data: bytes) -> list[Word]:
    """The fields of a byte string. The last byte counts the zero bytes of padding before it."""
    padding = WORD - 1 - len(data) % WORD
    padded = data + bytes(padding) + bytes([padding])
    return list(struct.unpack(f"<{len(padded) // WORD}q", padded))


def unpack_bytes(fields: Sequence[Word]) -> bytes:
    """The byte string that `fields` hold."""
    padded = struct.pack(f"<{len(fields)}q", *fields)
    return padded[: -1 - padded[-1]]


def pack_float(x: float) -> Word:
    """The IEEE 754 bits of `x`, as the one field of a boxed float."""
    return int(struct.unpack("<q", struct.pack("<d", x))[0])


def unpack_float(word: Word) -> float:
    """The float with these bits."""
    return float(struct.unpack("<d", struct.pack("<q", word))[0])


def closure_info(arity: int) -> Word:
    """Field 1 of a closure: its arity, and that its environment starts at field 2."""
    return arity << 56 | encode_int(2)
