"""Lab 1: integers, pointers and headers as 64-bit words."""

from collections.abc import Iterator
from itertools import product
from random import Random
from typing import Any

from certigc_lab.course.labs.authoring import (
    Cases,
    Lab,
    Part,
    Student,
    Task,
    Wrong,
    inputs,
    satisfies,
)
from certigc_lab.machine import words
from certigc_lab.machine.words import MAX_INT, MIN_INT, NO_SCAN_TAG, encode_int, make_header

Case = tuple[Any, ...]

_EVEN = "That word is even, so a collector would take it for a pointer."


def _not_integers(*values: Any) -> str | None:
    for value in values:
        if not isinstance(value, int):
            return f"An integer is needed, and that has the type `{type(value).__name__}`."
    return None


def _not_a_list(found: Any) -> str | None:
    if isinstance(found, list | tuple):
        return _not_integers(*found)
    return f"A list is needed, and that has the type `{type(found).__name__}`."


def _integers(*, negative: bool) -> Cases:
    return lambda rng: [(n,) for n in inputs.integers(rng, 20) if (n < 0) == negative]


def _test_word(word: Any, n: int) -> str | None:
    if problem := _not_integers(word):
        return problem
    wanted = encode_int(n)
    if word in (wanted, wanted % 2**64):  # the same 64 bits, signed or not
        return None
    causes = {
        wanted - 1: _EVEN,
        n | 1: "The integer has to move up by one bit, to make room for the tag bit.",
        encode_int(-n): "A negative integer is tagged as any other, and its word is negative too.",
    }
    return f"It should return `{wanted}`. {causes.get(word, '')}".strip()


TO_WORD = Task(
    "to_word",
    lines=1,
    hints=(
        "The lowest bit of the word is the tag, and the other 63 hold the integer.",
        "`n << 1` moves `n` up one bit, and leaves the lowest bit 0.",
    ),
    forbidden=(words.encode_int,),
    parts=(
        Part("Natural numbers", 1, satisfies(_integers(negative=False), _test_word)),
        Part("Negative numbers", 1, satisfies(_integers(negative=True), _test_word)),
    ),
)


def _small_headers(rng: Random) -> list[Case]:
    return [(make_header(size, tag),) for size in (2, 1, 9) for tag in (9, 0, rng.randint(1, 8))]


def _test_header(found: Any, header: int) -> str | None:
    size, colour, tag = found
    if problem := _not_a_list(found):
        return problem
    wanted = words.size_of(header), words.colour_of(header), words.tag_of(header)
    if tag != wanted[2]:
        return f"The tag is {wanted[2]}: all of the lowest 8 bits, and no others."
    if size not in (wanted[0], wanted[0] % 2**54):
        return f"The size is {wanted[0]}: all that lies above the tag's 8 bits and the colour's 2."
    if colour != wanted[1]:
        return f"The colour is {wanted[1]}: just the 2 bits above the tag."
    return None


def _reads_any_header(student: Student) -> None:
    def reads(*headers: int) -> None:
        satisfies(lambda _: [(header,) for header in headers], _test_header, show=hex)(student)

    reads(*inputs.headers(student.rng, 20))
    # Bit 63 is one of the size's. Words are signed, but an answer may take them to be unsigned.
    top = make_header(2**54 - 3, 5, words.GREY)
    try:
        reads(top)
    except Wrong as unsigned:
        try:
            reads(top - 2**64)
        except Wrong:
            raise unsigned from None


READ_HEADER = Task(
    "read_header",
    lines=3,
    hints=(
        "From the lowest bit up: 8 bits of tag, 2 of colour, and the rest for the size.",
        "`x >> k` drops the lowest `k` bits, and `x & (2**k - 1)` keeps only those.",
    ),
    forbidden=(words.size_of, words.colour_of, words.tag_of),
    parts=(
        Part("Small, white objects", 1, satisfies(_small_headers, _test_header, show=hex)),
        Part("Any size, colour and tag", 2, _reads_any_header),
    ),
)


def _factors(*, wrap: bool) -> Cases:
    def cases(rng: Random) -> Iterator[Case]:
        for x, y in ((2, 3), (MAX_INT, 2), *product(inputs.integers(rng, 4), repeat=2)):
            if (x * y not in range(MIN_INT, MAX_INT + 1)) == wrap:
                yield encode_int(x), encode_int(y)

    return cases


def _test_product(word: Any, a: int, b: int) -> str | None:
    x, y = a >> 1, b >> 1
    if problem := _not_integers(word):
        return problem
    if word % 2 == 0:
        return _EVEN
    if ((word >> 1) - x * y) % 2**63:
        return f"The arguments stand for {x} and {y}, but that word stands for {word >> 1}."
    if word not in range(words.MIN_WORD, words.MAX_WORD + 1):
        return "That does not fit a signed 64-bit word, which runs from -2**63 to 2**63 - 1."
    return None


MULTIPLY = Task(
    "multiply",
    lines=3,
    hints=(
        "The arguments are 2x + 1 and 2y + 1, and the result is to be 2xy + 1.",
        "`word % 2**64` keeps 64 bits, but reads them as a number from 0 to 2**64 - 1.",
        "To wrap into the signed range, add 2**63 first and take it away afterwards.",
    ),
    novel=True,
    parts=(
        Part("Products that fit", 2, satisfies(_factors(wrap=False), _test_product)),
        Part("Products that wrap round", 2, satisfies(_factors(wrap=True), _test_product)),
    ),
)


def _objects(*, ordinary: bool) -> Cases:
    """Small, white objects with tag 0 or 1, or else all of them."""

    def cases(rng: Random) -> Iterator[Case]:
        for tag in (0, 1) if ordinary else (words.STRING_TAG,):
            for fields in ([7, 0x8008], [0x8008], [1], [0x8010, 3, 0x8008, 0x8010]):
                yield make_header(len(fields), tag), fields
        if not ordinary:
            yield from inputs.objects(rng)
            fields = list(inputs.raw_words(rng))
            yield make_header(len(fields), 0), fields

    return cases


def _test_followed(found: Any, header: int, fields: list[int]) -> str | None:
    if problem := _not_a_list(found):
        return problem
    tag = words.tag_of(header)
    if tag >= NO_SCAN_TAG:
        return f"Tag {tag} is a no-scan tag: its fields are raw bits." if found else None
    if outside := [i for i in found if i not in range(len(fields))]:
        if set(found) <= set(fields):
            return "The task asks for the numbers of the fields, and not for their contents."
        return f"There is no field {outside[0]}: the fields are 0 to {len(fields) - 1}."
    for i, word in enumerate(fields):
        if word & 1 and i in found:
            return f"Field {i} is odd, so it is an integer."
        if not word & 1 and i not in found:
            return f"Field {i} is even and tag {tag} is below NO_SCAN_TAG, so it is a pointer."
    return None if list(found) == sorted(set(found)) else "Give each field once, in order."


POINTER_FIELDS = Task(
    "pointer_fields",
    lines=3,
    hints=(
        "Two things decide: the lowest bit of the field, and the tag in the header.",
        "Under a tag of `NO_SCAN_TAG` or more, no field is a pointer, whatever it looks like.",
    ),
    novel=True,
    parts=(
        Part("Ordinary objects", 1, satisfies(_objects(ordinary=True), _test_followed, show=hex)),
        Part(
            "Strings, floats and their neighbours",
            2,
            satisfies(_objects(ordinary=False), _test_followed, show=hex),
        ),
    ),
)


def _space(*objects: list[int]) -> Case:
    return ([word for fields in objects for word in (make_header(len(fields), 0), *fields)],)


def _plain_spaces(rng: Random) -> Iterator[Case]:
    yield from (_space([3, 5], [7]), _space([1]), _space(), _space([1], [1], [1]))
    for count in range(2, 9):
        yield _space(*([encode_int(i) for i in range(rng.randint(1, 5))] for _ in range(count)))


def _any_spaces(rng: Random) -> Iterator[Case]:
    lookalikes = [make_header(1, 0), 0, make_header(1, 0)]
    objects = [(make_header(3, words.STRING_TAG), lookalikes), *inputs.objects(rng)]
    for header, fields in objects:
        yield ([header, *fields, make_header(1, 0), 1],)
    yield ([word for header, fields in objects for word in (header, *fields)],)
    yield _space(*[[1]] * inputs.WIDE)
    yield _space([1] * (2**16 + 3), [1])


def _test_walk(found: Any, space: list[int]) -> str | None:
    if problem := _not_a_list(found):
        return problem
    header = 0
    for pointer in found:
        if header >= len(space):
            return f"The space ends before word {pointer}."
        if pointer == header == 0:
            return f"Word {header} is a header. A pointer is the place of field 0, one further on."
        if pointer != header + 1:
            cause = " An object takes its size in words, and one more for its header."
            return (
                f"The next header is word {header}, so the next object is at {header + 1}, not "
                f"{pointer}.{cause * (pointer == header)}"
            )
        header += 1 + words.size_of(space[header])
    return f"It misses the object at {header + 1}." if header < len(space) else None


FIND_OBJECTS = Task(
    "find_objects",
    lines=6,
    hints=(
        "No word says that it is a header. You know only that the first word is one.",
        "A header's size tells you where the next header is.",
    ),
    novel=True,
    parts=(
        Part("Objects full of integers", 2, satisfies(_plain_spaces, _test_walk, show=hex)),
        Part("Any objects, with any fields", 2, satisfies(_any_spaces, _test_walk, show=hex)),
    ),
)

LAB = Lab(
    "01_values",
    "Values and headers",
    lesson="01_values_and_headers",
    tasks=(TO_WORD, READ_HEADER, MULTIPLY, POINTER_FIELDS, FIND_OBJECTS),
)
