"""Whether any memory could hold a graph. One built by hand may be nonsense in many ways."""

from collections.abc import Iterator
from numbers import Integral

from certigc_lab.errors import brief
from certigc_lab.machine.words import MAX_INT, MAX_TAG, MAX_WORD, MIN_INT, MIN_WORD
from certigc_lab.spec.graph import Field, Generation, Graph, Label, OutlierWord, Stray, Vertex

_MAX_SIZE = 2**61  # the words that 64-bit addresses can reach


def impossibilities(g: Graph) -> Iterator[str]:
    """Why no memory could hold `g`. Where its pointers lead is for other predicates to say."""
    if not g.generations:
        yield "There are no generations, so there is nowhere to allocate."
    elif not _whole(g.nursery, 0, len(g.generations) - 1):
        last = len(g.generations) - 1
        yield f"The nursery is generation {brief(g.nursery)}, and there are only g0 to g{last}."
    for k, generation in enumerate(g.generations):
        if isinstance(generation, Generation):
            yield from _of_generation(g, k, generation)
        else:
            yield f"g{k} is {brief(generation)}, which is not a Generation."
    if not all(isinstance(frame, tuple | list) and type(frame) is not Vertex for frame in g.frames):
        yield f"Each frame should be a tuple of values, and the frames are {brief(g.frames)}."
        return
    for slot, value in g.exterior():
        if problem := _of_value(value):
            yield f"The slot of {g.name(slot)} holds {brief(value)}, {problem}."


def _of_generation(g: Graph, k: int, generation: Generation) -> Iterator[str]:
    if not _whole(generation.size, 0, _MAX_SIZE):
        yield f"The size of g{k} is {brief(generation.size)}, which no space can have."
        return
    for index, label in enumerate(generation.labels):
        vertex = Vertex(k, index)
        if not isinstance(label, Label) or not isinstance(label.fields, tuple | list):
            yield f"Vertex ({k}, {index}) is {brief(label)}, not a Label with a tuple of fields."
            return
        if not _whole(label.tag, 0, MAX_TAG):
            yield f"The tag of {g.name(vertex)} is {brief(label.tag)}, not one of 0 to {MAX_TAG}."
            return
        if not label.fields:
            yield f"There is no field in {g.name(vertex)}, so no room for a forwarding pointer."
        for i, value in enumerate(label.fields):
            if problem := _of_raw_word(value) if label.no_scan else _of_value(value):
                yield f"The slot at {g.name(Field(vertex, i))} holds {brief(value)}, {problem}."
    if generation.free < 0:
        yield f"g{k} holds {-generation.free} words more than it has."


def _of_value(value: object) -> str:
    if isinstance(value, Integral):
        return "" if _whole(value, MIN_INT, MAX_INT) else "which does not fit in 63 bits"
    if isinstance(value, Vertex | OutlierWord | Stray):
        return ""
    return "which is not an integer, a Vertex or an OutlierWord"


def _of_raw_word(value: object) -> str:
    if _whole(value, MIN_WORD, MAX_WORD):
        return ""
    return "and the fields of a no-scan object are raw words: integers from -2**63 to 2**63 - 1"


def _whole(value: object, low: int, high: int) -> bool:
    return isinstance(value, Integral) and low <= int(value) <= high
