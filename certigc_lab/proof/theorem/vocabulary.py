"""The ghost state, and the words in which the contracts are written.

The idea of the proof is an *abstract graph*, whose nodes are numbers and never move. Memory always
represents it, and a collection does not change it: it only changes which object stands for a node.

`s.mem[w]` is word number `w` of memory. `s.start[g]`, `s.next[g]`, `s.limit[g]` and
`s.rem_limit[g]` bound generation `g`, and count words too. Only what a word *holds* is in bytes.
"""

from typing import Any

from certigc_lab.machine import WORD, is_no_scan, is_pointer, size_of
from certigc_lab.machine.structs import OUTLIERS
from certigc_lab.proof.prover.specification import mention
from certigc_lab.proof.prover.state import Ghost

State = Any
Clauses = list[bool]

_WORD, _NODE, _FIELD = Ghost(("word",)), Ghost(("node",)), ("node", "index")

GHOST = {
    # The abstract graph. A root slot or outlier word w is field 0 of a node of its own, -w.
    "nodes": Ghost(),  # how many there have been
    "header": _NODE,
    "is_edge": Ghost(_FIELD, is_bool=True),  # whether field i of node n leads to a node
    "field": Ghost(_FIELD),  # that node, or else the word that the field holds
    # Where it is in memory.
    "base": Ghost(),  # the spaces lie from here up, and the outliers and the stack below
    "count": Ghost(),  # how many spaces there are
    "generation": _WORD,  # the space that a word lies in, or a negative number
    "owner": _WORD,  # the object that a word belongs to: the place of its field 0
    "node": _WORD,  # the node that this object stands for
    "home": _NODE,  # the newest object that stands for a node
    # The space argument.
    "uncopied": _WORD,  # up to a constant, how many words below this one have not been copied
    "weighed": _WORD,  # it has no meaning, and only tells the solver which object to weigh
    "two_to": Ghost(("index",)),  # the powers of two
    # The remembered sets.
    "named": _WORD,  # the slot whose address an entry holds
    "witness": _WORD,  # for a slot that points backward, an entry that names it
    # The stack. A frame is known by its first word.
    "height": _WORD,  # a frame's place in the stack, from 1 at the bottom, or 0 for any other word
    "below": _WORD,  # the frame below a frame
    "first": _WORD,  # a frame's first slot
    "last": _WORD,  # the word after its last slot
    "level": _WORD,  # the height of the frame that a root slot belongs to, or 0
}


def word(address: int) -> int:
    """The number of the word at an address."""
    return address // WORD


def size(s: State, g: int) -> Any:
    return s.rem_limit[g] - s.start[g]


def free(s: State, g: int) -> Any:
    return s.limit[g] - s.next[g]


def is_empty(s: State, g: int) -> Any:
    return s.next[g] == s.start[g] and s.limit[g] == s.rem_limit[g]


# Kinds of word.


def is_outlier(s: State, w: int) -> Any:
    return word(OUTLIERS) <= w < s.outlier_end


def is_root(s: State, w: int) -> Any:
    return s.level[w] > 0


def is_exterior(s: State, w: int) -> Any:
    return is_root(s, w) or is_outlier(s, w)


def is_used(s: State, w: int) -> Any:
    """Whether `w` is the header or a field of an object."""
    return s.generation[w] >= 0 and w < s.next[s.generation[w]]


def is_entry(s: State, w: int) -> Any:
    """Whether `w` is in a remembered set."""
    return s.generation[w] >= 0 and w >= s.limit[s.generation[w]]


def is_object(s: State, w: int) -> Any:
    return is_used(s, w) and s.owner[w] == w


def is_field(s: State, w: int) -> Any:
    return is_used(s, w) and w >= s.owner[w]


def is_slot(s: State, w: int) -> Any:
    """Whether `w` holds a value: it is exterior, or a field of an object that is scanned."""
    return is_exterior(s, w) or (is_field(s, w) and not is_no_scan(header_of(s, w)))


# The object that a word belongs to.


def header_of(s: State, w: int) -> Any:
    return s.header[s.node[w]]


def end_of(s: State, w: int) -> Any:
    return s.owner[w] + size_of(header_of(s, w))


def is_copied(s: State, w: int) -> Any:
    return s.home[s.node[w]] != s.owner[w]


# Values.


def is_plain(s: State, value: int) -> Any:
    """Whether a value is an integer or a pointer to an outlier, and so never changes."""
    return not is_pointer(value) or (value % WORD == 0 and is_outlier(s, word(value)))


def points_to(s: State, value: int, node: int) -> Any:
    """Whether a value points to an object that stands for `node`."""
    return value % WORD == 0 and is_object(s, word(value)) and s.node[word(value)] == node


def holds_edge(s: State, w: int) -> Any:
    """Whether `w` is a slot that points to an object."""
    return is_slot(s, w) and s.is_edge[s.node[w], w - s.owner[w]]


def destination(s: State, w: int) -> Any:
    """The generation that such a slot points into."""
    return s.generation[word(s.mem[w])]


def points_into(s: State, w: int, g: int) -> Any:
    return holds_edge(s, w) and destination(s, w) == g


def look_at(s: State, w: int) -> Clauses:
    """Have the solver try on `w` whatever it knows of all words."""
    return [mention(s.mem, w), mention(s.owner, w), mention(s.generation, w), mention(s.level, w)]
