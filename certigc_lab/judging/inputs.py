"""The one source of the judges' inputs. Each function gives the edges of a domain, then chance.

The edges come first and are the same for every seed, so a mistake that they show is always
caught, and on a simple case. A judge narrows a domain only where the task's statement does.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from random import Random

from certigc_lab.judging import samples
from certigc_lab.machine import words
from certigc_lab.machine.words import Word
from certigc_lab.scenarios import edges
from certigc_lab.scenarios.edges import NO_SCAN_TAGS, SCANNED_TAGS
from certigc_lab.scenarios.format import Scenario
from certigc_lab.spec import Graph

MANY, WIDE, WIDEST = edges.MANY, edges.WIDE, edges.WIDEST
TAGS = (*SCANNED_TAGS, *NO_SCAN_TAGS)
COLOURS = (words.WHITE, words.GREY, words.BLUE, words.BLACK)
#: How many fields an object has.
SIZES = (1, 2, 3, 17, WIDE, WIDEST)


def _of_any_width(rng: Random, bits: int) -> int:
    """A signed number, as likely to be short as long."""
    return rng.choice((1, -1)) * rng.getrandbits(rng.randint(1, bits - 1))


def integers(rng: Random, count: int = 10) -> Iterator[int]:
    """Integers of 63 bits: zero, both signs, the extremes, and past what 32 bits or floats hold."""
    yield from (3, -3, *edges.INTEGERS)
    yield from (_of_any_width(rng, 63) for _ in range(count))


def raw_words(rng: Random, count: int = 10) -> Iterator[Word]:
    """Any 64 bits, among them those of a pointer, a header and a forwarded object's header."""
    yield from (*edges.RAW_WORDS, 0x8008, words.make_header(1, 0))
    yield from (_of_any_width(rng, 64) for _ in range(count))


def headers(rng: Random, count: int = 10, *, largest: int = 2**53 - 1) -> Iterator[Word]:
    """Every colour with every tag that is a boundary, and sizes of every width up to `largest`."""
    yield from (words.make_header(2, tag, colour) for colour in COLOURS for tag in TAGS)
    sizes = (*SIZES, 2**16 + 3, 2**32 + 3, largest)
    yield from (words.make_header(size, 0) for size in sizes if size <= largest)
    yield words.make_header(largest, words.MAX_TAG, words.BLACK)
    for _ in range(count):
        size = min(largest, 1 + rng.getrandbits(rng.randint(1, largest.bit_length())))
        yield words.make_header(size, rng.randint(0, words.MAX_TAG), rng.choice(COLOURS))


def objects(rng: Random, count: int = 10) -> Iterator[tuple[Word, list[Word]]]:
    """A header and its fields: integers, pointers and equal words, or raw words under no-scan."""
    scanned = [0x8008, words.encode_int(0), 0x8008, *map(words.encode_int, (-3, 2**40)), 0x8100]
    raw = list(raw_words(rng, 0))
    for header in headers(rng, count, largest=WIDEST):
        pool, size = raw if words.is_no_scan(header) else scanned, words.size_of(header)
        yield header, [pool[i % len(pool)] for i in range(size)]
        if size == 2:
            yield header + words.make_header(len(pool) - 2, 0), list(pool)
    for place in (7, 63, WIDE - 2):  # a few pointers, far in
        yield words.make_header(place + 2, 0), [*[words.encode_int(0)] * place, 0x8008, 0x8100]


def byte_strings(rng: Random, count: int = 5) -> Iterator[bytes]:
    """Each length round the ends of two words, zero bytes, high bytes, and wide strings."""
    yield from (b"abcdefghijklmnopq"[:length] for length in (3, *range(18)))
    yield from (bytes(1), bytes(8), b"a\0b\0", b"abcdef\1", b"\xff" * 8, b"\xff" * 15)
    yield from (bytes(7) + b"\x80", b"\xff" * 7 + b"\x7f", "\xe9t\xe9".encode(), b" a \n")
    yield bytes(i % 251 for i in range(words.WORD * WIDE - 3))
    yield from (rng.randbytes(rng.randint(1, 30)) for _ in range(count))


def lists(rng: Random, count: int = 3, *, longest: int = MANY) -> Iterator[list[int]]:
    """Lists of integers: empty, short and long, with zeros, repeats and the extremes."""
    yield from ([4, 9, 2], [], [7], [5, 0, 6], [0], [8, 8, 3, 8], [-1, 2], list(edges.INTEGERS))
    yield [i * 37 % 101 - 50 for i in range(longest)]
    for _ in range(count):
        yield [rng.randint(-99, 99) for _ in range(rng.randint(2, 9))]


def scenarios(
    count: int,
    *fixed: Scenario,
    large: Iterable[Scenario] | None = None,
    change: Callable[[Scenario], Scenario | None] = lambda scenario: scenario,
) -> Callable[[Random], Iterator[Scenario]]:
    """The `fixed` scenarios, the small edges, the large ones, and `count` random ones.

    large   some of the families in `edges`, where all of them would take too long
    change  may alter each that is not fixed, or drop it
    """
    chosen = None if large is None else tuple(large)

    def generate(rng: Random) -> Iterator[Scenario]:
        yield from fixed
        yield from filter(None, map(change, edges.small()))
        yield from filter(None, map(change, edges.large() if chosen is None else chosen))
        yield from samples.scenarios(count, change=change)(rng)

    return generate


def collections(rng: Random, count: int = 5) -> Iterator[tuple[Graph, Graph]]:
    """The graphs before and after the last collection of each edge, and of some random programs."""
    yield from map(_collection, (*edges.small(), *edges.large()))
    yield from samples.collections(rng, count)


def graphs(rng: Random, count: int = 5) -> Iterator[Graph]:
    """Graphs that satisfy `full_gc`, among them one at its fullest of back pointers."""
    yield from (before for before, _ in collections(rng, 0))
    yield _every_store()
    yield from samples.graphs(rng, count)


_collection = cache(samples.last_collection)


@cache
def _every_store() -> Graph:
    program = edges.stores_between()
    last = max(i for i, op in enumerate(program.ops) if op[0].startswith("store"))
    return _collection(replace(program, ops=[*program.ops[: last + 1], ("collect",)]))[0]
