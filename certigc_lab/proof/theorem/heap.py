"""That memory represents the abstract graph: at rest, and in the middle of a copy."""

from certigc_lab.machine import FORWARDED
from certigc_lab.machine.structs import OUTLIERS
from certigc_lab.proof.prover.specification import every
from certigc_lab.proof.theorem.vocabulary import (
    Clauses,
    State,
    destination,
    end_of,
    header_of,
    holds_edge,
    is_copied,
    is_exterior,
    is_field,
    is_object,
    is_outlier,
    is_plain,
    is_root,
    is_slot,
    is_used,
    look_at,
    points_to,
    word,
)

NO_SPACE = -1
#: What `boot` allows: words in all spaces, words below them, and spaces.
MAX_WORDS, MAX_BASE, MAX_SPACES = 2**40, 2**26, 58
#: `malloc` leaves up to this many words unused after a space.
GAP = 32


def under_the_cap(s: State) -> bool:
    """The outliers, the stack and the spaces lie in that order, in a memory of bounded size."""
    return (
        word(OUTLIERS) <= s.outlier_end <= s.stack_start <= s.base <= MAX_BASE
        and s.base + s.held <= s.brk <= s.base + s.held + GAP * s.count
        and s.brk <= s.end
        and 0 <= s.held <= s.max_words <= MAX_WORDS
        and 0 < s.count <= s.max_spaces <= MAX_SPACES
        and s.nodes >= 0
    )


def spaces_ordered(s: State) -> bool:
    """Each space is its objects, its free words and its remembered set. The others are NULL."""
    return all(
        s.base <= s.start[g] <= s.next[g] <= s.limit[g] <= s.rem_limit[g] <= s.brk
        if g < s.count
        else s.start[g] == 0
        for g in every(s.start, s.next)
        if g >= 0
    )


def generation_sound(s: State) -> bool:
    """A word lies in the space that `generation` says."""
    return all(
        s.generation[w] < s.count and s.start[s.generation[w]] <= w < s.rem_limit[s.generation[w]]
        for w in every(s.generation)
        if s.generation[w] >= 0
    )


def spaces_disjoint(s: State) -> bool:
    """A word of a space lies in no other."""
    return all(
        s.generation[w] == g
        for w in every(s.generation)
        for g in every(s.start)
        if 0 <= g < s.count and s.start[g] <= w < s.rem_limit[g]
    )


def exterior_words(s: State) -> bool:
    """Root slots lie in the stack, and each word below the spaces has a node of its own."""
    return all(
        (not is_root(s, w) or s.stack_start <= w < s.base)
        and (not 0 < w < s.base or (s.owner[w] == w and s.node[w] == -w))
        for w in every(s.level, s.owner)
    )


def objects_whole(s: State) -> bool:
    """Each used word belongs to an object, which has a field and lies wholly in the used part."""
    return all(
        s.start[s.generation[w]] < s.owner[w] < end_of(s, w) <= s.next[s.generation[w]]
        and s.owner[w] - 1 <= w < end_of(s, w)
        and 0 <= s.node[w] < s.nodes
        for w in every(s.owner)
        if is_used(s, w)
    )


def objects_disjoint(s: State) -> bool:
    """Two used words of a space belong to one object, or to two that do not overlap."""
    return all(
        (s.owner[w] == s.owner[u] and s.node[w] == s.node[u])
        or end_of(s, w) < s.owner[u]
        or end_of(s, u) < s.owner[w]
        for w in every(s.owner)
        for u in every(s.owner)
        if is_used(s, w) and is_used(s, u) and s.generation[w] == s.generation[u]
    )


def graph_unmarked(s: State, source: int) -> bool:
    """No object has been copied, except in the from-space. So no node has two objects elsewhere."""
    return all(
        s.generation[w] == source for w in every(s.owner) if is_used(s, w) and is_copied(s, w)
    )


def headers_match(s: State) -> bool:
    """An object has its node's header, or FORWARDED once it has been copied."""
    return all(
        s.mem[w] == (FORWARDED if is_copied(s, w) else header_of(s, w))
        for w in every(s.mem)
        if is_used(s, w) and w == s.owner[w] - 1
    )


def no_dangling_dst(s: State) -> bool:
    """Each root, outlier and field of an uncopied object holds what the abstract graph says."""
    return all(
        points_to(s, s.mem[w], s.field[s.node[w], w - s.owner[w]])
        if holds_edge(s, w)
        else s.mem[w] == s.field[s.node[w], w - s.owner[w]]
        and (not is_slot(s, w) or is_plain(s, s.mem[w]))
        for w in every(s.mem)
        if is_exterior(s, w) or (is_field(s, w) and not is_copied(s, w))
    )


def graph_heap_compatible(s: State, source: int = NO_SPACE) -> Clauses:
    """Memory represents the abstract graph. Only objects of `source` may have been copied."""
    return [
        under_the_cap(s),
        spaces_ordered(s),
        generation_sound(s),
        spaces_disjoint(s),
        exterior_words(s),
        objects_whole(s),
        objects_disjoint(s),
        graph_unmarked(s, source),
        headers_match(s),
        no_dangling_dst(s),
    ]


def in_the_heap(s: State, w: int) -> bool:
    """The word is in a space, among the outliers, or in the stack."""
    return s.generation[w] >= 0 or is_outlier(s, w) or s.stack_start <= w < s.base


def each_access(s: State, w: int) -> Clauses:
    return [*look_at(s, w), in_the_heap(s, w)]


# In the middle of a copy.


def two_spaces(s: State, source: int, target: int) -> bool:
    """The from-space and the to-space exist, and are not the same."""
    return 0 <= source < s.count and 0 <= target < s.count and source != target


def copy_compatible(s: State, target: int) -> bool:
    """Field 0 of a copied object points to an object in the to-space, for the same node."""
    return all(
        points_to(s, s.mem[w], s.node[w]) and destination(s, w) == target
        for w in every(s.mem)
        if is_object(s, w) and is_copied(s, w)
    )


def uncopied_rises(s: State) -> bool:
    """The count of uncopied words never falls, going up through memory."""
    return all(
        s.uncopied[w] <= s.uncopied[u]
        for w in every(s.uncopied)
        for u in every(s.uncopied)
        if w <= u
    )


def uncopied_counts(s: State, source: int) -> bool:
    """Across an uncopied object of the from-space, that count rises by the object's words."""
    return all(
        s.uncopied[end_of(s, w)] - s.uncopied[w - 1] == end_of(s, w) - (w - 1)
        for w in every(s.weighed)
        if is_object(s, w) and s.generation[w] == source and not is_copied(s, w)
    )


def worst_case(s: State, source: int, target: int) -> int:
    """Where `next` of the to-space will end, if all that is still uncopied survives."""
    return s.next[target] + s.uncopied[s.next[source]] - s.uncopied[s.start[source]]


def enough_space_to_copy(s: State, source: int, target: int) -> bool:
    """The to-space has room for all that is still uncopied."""
    return worst_case(s, source, target) <= s.limit[target]


def forward_condition(s: State, source: int, target: int) -> Clauses:
    """All that holds while `source` is being copied to `target`."""
    return [
        *graph_heap_compatible(s, source),
        two_spaces(s, source, target),
        copy_compatible(s, target),
        uncopied_rises(s),
        uncopied_counts(s, source),
        enough_space_to_copy(s, source, target),
    ]


def nothing_copied_yet(s: State) -> State:
    """Ghost code for the start of a copy."""
    return s.replace(uncopied=lambda w: w)
