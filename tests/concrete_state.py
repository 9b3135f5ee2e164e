"""A real memory as a state that the proof's contracts can be run on.

The ghost state is worked out from memory. A node is numbered by the word of its newest object.
"""

from itertools import accumulate
from types import SimpleNamespace

from certigc_lab.machine import FORWARDED, WORD, size_of, survey
from certigc_lab.proof.prover.state import ADDRESS_FIELDS, FIRST_WORD, PLACES
from certigc_lab.proof.theorem import vocabulary
from certigc_lab.proof.theorem.heap import MAX_SPACES

#: Quantifiers also try this many words on each side of the spaces, the outliers and the frames.
MARGIN = 2


class NoStateError(Exception):
    """No state of the proof stands for this memory."""


class Table(dict):
    """A map that has a value for every key. A quantifier goes through `domain`."""

    def __init__(self, domain, rule, known=()):
        super().__init__(known)
        self.domain, self.rule = domain, rule

    def __missing__(self, key):
        self[key] = value = self.rule(*key) if type(key) is tuple else self.rule(key)
        return value

    def keys(self):
        return self.domain


class State(SimpleNamespace):
    def replace(self, **parts):
        new = {k: Table(vars(self)[k].domain, v) if callable(v) else v for k, v in parts.items()}
        return State(**{**vars(self), **new})


def state_of(mem, *, collecting=False):
    """The state that `mem` is in. While `collecting`, the nursery's descriptor is up to date."""
    s = _structs(mem)
    s.end, s.base, s.nodes = len(mem.words), s.start[0], len(mem.words)
    s.count = next((g for g in s.start.domain if not s.start[g]), len(s.start.domain))
    spaces = [_clipped(s, s.start[g], s.rem_limit[g]) for g in range(s.count)]
    frames = [[address // WORD for address in shell] for shell in survey.shells(mem)]
    stack = [_clipped(s, *x) for f, last, first, _ in frames for x in ((f, f + 3), (first, last))]
    spans = [*spaces, *stack, _clipped(s, FIRST_WORD, s.outlier_end)]
    words = _around(spans)

    memory = mem.words.tolist()
    s.mem = Table(words, lambda w: memory[w] if 0 <= w < s.end else 0)
    s.generation = Table(words, lambda w: -1, ((w, g) for g, x in enumerate(spaces) for w in x))
    s.two_to = Table(range(-1, MAX_SPACES + 2), lambda k: 1 << max(k, 0))
    s.weighed = Table(words, lambda w: 0)
    _add_stack(s, words, _around(stack), frames)
    tops = [s.next[g] if g or collecting else s.ti_alloc for g in range(s.count)]
    limits = [s.limit[g] if g or collecting else s.ti_limit for g in range(s.count)]
    _add_graph(s, words, [_clipped(s, s.start[g], top) for g, top in enumerate(tops)])
    entries = [e for g, limit in enumerate(limits) for e in _clipped(s, limit, s.rem_limit[g])]
    s.named = Table(words, lambda e: s.mem[e] // WORD)
    s.witness = Table(words, lambda w: 0, ((s.named[e], e) for e in reversed(entries)))
    return s


def _clipped(s, low, end):
    return range(max(low, 0), min(end, s.end))


def _around(spans):
    return sorted({w for x in spans for w in range(x.start - MARGIN, x.stop + MARGIN) if x})


def _structs(mem):
    parts = {}
    for struct, place in PLACES.items():
        names = struct.field_names()
        for i, name in enumerate(place.prefix + name for name in names):
            values = mem.words[place.start // WORD + i :: len(names)][: place.count].tolist()
            if name in ADDRESS_FIELDS:
                if any(value % WORD for value in values):
                    raise NoStateError(f"{name} is not aligned")
                values = [value // WORD for value in values]
            several = Table(range(place.count), lambda g: 0, enumerate(values))
            parts[name] = several if place.count > 1 else values[0]
    return State(**parts)


def _add_stack(s, words, stack, frames):
    s.height, s.below, s.first, s.last = (Table(stack, lambda f: 0) for _ in range(4))
    s.level = Table(words, lambda w: 0)
    for height, (f, last, first, below) in enumerate(frames, 1):
        s.height[f], s.below[f], s.first[f], s.last[f] = height, below, first, last
        s.level.update(dict.fromkeys(range(first, last), height))


def _add_graph(s, words, used):
    s.owner, s.node = Table(_around(used), lambda w: w), Table(_around(used), lambda w: -w)
    headers, copied = {}, set()
    for space in used:
        at = space.start
        while at < space.stop:
            is_copied = s.mem[at] == FORWARDED
            node = s.mem[at + 1] // WORD if is_copied else at + 1
            headers[node] = s.mem[node - 1]
            span = range(at, min(at + 1 + max(size_of(headers[node]), 0), space.stop))
            s.owner.update(dict.fromkeys(span, at + 1))
            s.node.update(dict.fromkeys(span, node))
            copied.update(span if is_copied else ())
            at = span.stop
    s.header, s.home = Table(list(headers), lambda n: 0, headers), Table(list(headers), abs)
    counts = list(accumulate((w not in copied for w in range(s.end)), initial=0))
    s.uncopied = Table(_around(used), lambda w: counts[min(max(w, 0), s.end)])

    def held(n, i):
        return s.mem[abs(n) + i]

    s.is_edge = Table([], lambda n, i: not vocabulary.is_plain(s, held(n, i)) and is_scanned(n))
    s.field = Table([], lambda n, i: s.node[held(n, i) // WORD] if s.is_edge[n, i] else held(n, i))

    def is_scanned(n):
        return not vocabulary.is_no_scan(s.header[n])
