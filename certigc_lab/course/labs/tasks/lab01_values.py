"""Lab 1: integers, pointers and headers as 64-bit words."""

from collections.abc import Iterator
from random import Random
from typing import Any

from certigc_lab.course.labs.authoring import Cases, Lab, Part, Task, returns, satisfies
from certigc_lab.machine import words
from certigc_lab.machine.words import MAX_INT, MIN_INT, NO_SCAN_TAG, encode_int, make_header

Case = tuple[Any, ...]


def _integers(*fixed: int, low: int, high: int) -> Cases:
    return lambda rng: [(n,) for n in (*fixed, *(rng.randint(low, high) for _ in range(20)))]


def _why_word(word: int, n: int) -> str | None:
    if word % 2 == 0:
        return "That word is even, so a collector would take it for a pointer."
    if n < 0 and word != n:
        return "A negative integer is tagged just as any other is, and its word is negative too."
    return "The integer has to move up by one bit, to make room for the tag bit."


TO_WORD = Task(
    "to_word",
    lines=1,
    hints=(
        "The lowest bit of the word is the tag, and the other 63 hold the integer.",
        "`n << 1` moves `n` up one bit, and leaves the lowest bit 0.",
    ),
    forbidden=(words.encode_int,),
    parts=(
        Part(
            "Natural numbers",
            1,
            returns(_integers(3, 0, MAX_INT, low=0, high=10**6), encode_int, why=_why_word),
        ),
        Part(
            "Negative numbers",
            1,
            returns(_integers(-3, -1, MIN_INT, low=MIN_INT, high=-1), encode_int, why=_why_word),
        ),
    ),
)


def _headers(max_size: int, colours: int, max_tag: int) -> Cases:
    def cases(rng: Random) -> Iterator[Case]:
        yield (make_header(2, max_tag, colours - 1),)
        for _ in range(30):
            size, tag = rng.randint(1, max_size), rng.randint(0, max_tag)
            yield (make_header(size, tag, rng.randrange(colours)),)

    return cases


def _test_header(found: Any, header: int) -> str | None:
    size, colour, tag = found
    wanted = words.size_of(header), words.colour_of(header), words.tag_of(header)
    if tag != wanted[2]:
        return f"The tag is {wanted[2]}: all of the lowest 8 bits, and no others."
    if size != wanted[0]:
        return f"The size is {wanted[0]}: all that lies above the tag's 8 bits and the colour's 2."
    if colour != wanted[1]:
        return f"The colour is {wanted[1]}: just the 2 bits above the tag."
    return None


READ_HEADER = Task(
    "read_header",
    lines=3,
    hints=(
        "From the lowest bit up: 8 bits of tag, 2 of colour, and the rest for the size.",
        "`x >> k` drops the lowest `k` bits, and `x & (2**k - 1)` keeps only those.",
    ),
    forbidden=(words.size_of, words.colour_of, words.tag_of),
    parts=(
        Part("Small, white objects", 1, satisfies(_headers(9, 1, 9), _test_header, show=hex)),
        Part(
            "Any size, colour and tag",
            2,
            satisfies(_headers(2**53 - 1, 4, 255), _test_header, show=hex),
        ),
    ),
)


def _factors(bound: int, *fixed: tuple[int, int]) -> Cases:
    def cases(rng: Random) -> Iterator[Case]:
        pairs = [(rng.randint(-bound, bound), rng.randint(-bound, bound)) for _ in range(30)]
        return ((encode_int(a), encode_int(b)) for a, b in (*fixed, *pairs))

    return cases


def _test_product(word: int, a: int, b: int) -> str | None:
    x, y = a >> 1, b >> 1
    if word % 2 == 0:
        return "That word is even, so a collector would take it for a pointer."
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
        Part("Products that fit", 2, satisfies(_factors(1000, (2, 3), (0, 5)), _test_product)),
        Part(
            "Products that wrap round",
            2,
            satisfies(_factors(MAX_INT, (MAX_INT, 2), (MIN_INT, -1)), _test_product),
        ),
    ),
)


def _fields(rng: Random, size: int) -> list[int]:
    return [rng.choice((0x8000 + 8 * rng.randrange(64), encode_int(i - 2))) for i in range(size)]


def _objects(*tags: int) -> Cases:
    def cases(rng: Random) -> Iterator[Case]:
        yield from ((make_header(2, tag), [7, 0x8008]) for tag in tags)
        for size in sorted(rng.randint(1, 6) for _ in range(30)):
            yield make_header(size, rng.choice(tags)), _fields(rng, size)

    return cases


def _test_followed(found: Any, header: int, fields: list[int]) -> str | None:
    tag = words.tag_of(header)
    if tag >= NO_SCAN_TAG:
        return f"Tag {tag} is a no-scan tag: its fields are raw bits." if list(found) else None
    if any(i not in range(len(fields)) for i in found):
        return "The task asks for the numbers of the fields, and not for their contents."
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
        Part("Ordinary objects", 1, satisfies(_objects(0, 1), _test_followed, show=hex)),
        Part(
            "Strings, floats and their neighbours",
            2,
            satisfies(_objects(252, 253, 251, 250, 255, 0), _test_followed, show=hex),
        ),
    ),
)


def _spaces(*, lookalikes: bool) -> Cases:
    def cases(rng: Random) -> Iterator[Case]:
        for count in sorted(rng.randint(2, 6) for _ in range(20)):
            space = []
            for _ in range(count):
                size = rng.randint(1, 3)
                if lookalikes:
                    raw = [rng.choice((0, make_header(1, 0))) for _ in range(size)]
                    space += [make_header(size, words.STRING_TAG), *raw]
                else:
                    space += [make_header(size, 0), *(encode_int(i) for i in range(size))]
            yield (space,)
        yield ([],)

    return cases


def _test_walk(found: Any, space: list[int]) -> str | None:
    found, header = list(found), 0
    for pointer in found:
        if header >= len(space):
            return f"The space ends before word {pointer}."
        if pointer == header == 0:
            return f"Word {header} is a header. A pointer is the place of field 0, one further on."
        if pointer != header + 1:
            return (
                f"The next header is word {header}, so the next object is at {header + 1}, not "
                f"{pointer}. An object takes its size in words, and one more for its header."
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
        Part(
            "Objects full of integers",
            2,
            satisfies(_spaces(lookalikes=False), _test_walk, show=hex),
        ),
        Part(
            "Fields that look like headers",
            2,
            satisfies(_spaces(lookalikes=True), _test_walk, show=hex),
        ),
    ),
)

LAB = Lab(
    "01_values",
    "Values and headers",
    lesson="01_values_and_headers",
    tasks=(TO_WORD, READ_HEADER, MULTIPLY, POINTER_FIELDS, FIND_OBJECTS),
)
