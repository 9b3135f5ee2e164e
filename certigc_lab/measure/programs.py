"""The workloads' programs, written as a compiler would write them: in words, with their own roots.

They call the collector's functions by name, so linking decides which collector runs them, and on
which engine. Each allocates about `size` objects. workloads.ml has the same programs in OCaml.
"""

from certigc_lab.collector import alloc, available, garbage_collect, mutable_update
from certigc_lab.machine import (
    STRING_TAG,
    WORD,
    Address,
    Memory,
    ThreadInfo,
    Word,
    decode_int,
    encode_int,
    make_header,
    size_of,
)
from certigc_lab.machine.structs import OUTLIERS, SYSTEM, System, pop_frame, push_frame

NIL = encode_int(0)  # the empty list, the empty tree, and Peano's zero
BOX, PAIR, TRIPLE = make_header(1, 0), make_header(2, 0), make_header(3, 0)
LIST_LENGTH = 50
ROW_LENGTH = 15  # boxes in a row of the table, after its link to the next row

# Allocation. Operands become roots only when a collection is really needed.


def collect(mem: Memory, ti: ThreadInfo, words: int, a: Word, b: Word) -> tuple[Word, Word]:
    """Collect so that `words` words are free, and return `a` and `b` as they are afterwards."""
    frame = push_frame(mem, ti, 2)
    mem[frame.root] = a
    mem[frame.root + WORD] = b
    ti.nalloc = words
    garbage_collect(mem, ti)
    pop_frame(mem, ti, frame)
    return mem[frame.root], mem[frame.root + WORD]


def pair(mem: Memory, ti: ThreadInfo, a: Word, b: Word) -> Address:
    """A new object of two fields."""
    if not available(ti, 2):
        a, b = collect(mem, ti, 3, a, b)
    return alloc(mem, ti, PAIR, (a, b))


def next_random(seed: int) -> int:
    """Park and Miller's generator, which gives the same numbers on every engine."""
    return seed * 48271 % 2147483647


# Binary trees.


def build_tree(mem: Memory, ti: ThreadInfo, nodes: int) -> Word:
    """A balanced tree of `nodes` pairs."""
    levels = 0
    while nodes >> levels:
        levels += 1
    frame = push_frame(mem, ti, levels)
    tree = subtree(mem, ti, nodes, frame.root)
    pop_frame(mem, ti, frame)
    return tree


def subtree(mem: Memory, ti: ThreadInfo, nodes: int, slot: Address) -> Word:
    """The same, given a root slot for each level from `slot` on."""
    if nodes == 0:
        return NIL
    mem[slot] = subtree(mem, ti, nodes // 2, slot + WORD)
    right = subtree(mem, ti, (nodes - 1) // 2, slot + WORD)
    left = mem[slot]
    mem[slot] = NIL
    return pair(mem, ti, left, right)


def count_nodes(mem: Memory, tree: Word) -> int:
    """Walk a tree depth first."""
    if tree == NIL:
        return 0
    return 1 + count_nodes(mem, mem[tree]) + count_nodes(mem, mem[tree + WORD])


def binary_trees(mem: Memory, ti: ThreadInfo, size: int) -> int:
    """Keep one large tree, while building and dropping ever smaller ones. Count all the nodes."""
    frame = push_frame(mem, ti, 1)
    share = size // 8
    mem[frame.root] = build_tree(mem, ti, share)
    total = 0
    for shrink in range(7):
        nodes = max(share >> 2 * shrink, 7)
        for _ in range(share // nodes):
            total += count_nodes(mem, build_tree(mem, ti, nodes))
    total += count_nodes(mem, mem[frame.root])
    pop_frame(mem, ti, frame)
    return total


def live_tree(mem: Memory, ti: ThreadInfo, size: int) -> int:
    """Build a tree, collect once more, and leave it in a frame that is never popped."""
    frame = push_frame(mem, ti, 1)
    mem[frame.root] = build_tree(mem, ti, size)
    collect(mem, ti, 0, NIL, NIL)
    return count_nodes(mem, mem[frame.root])


# A persistent search tree, whose nodes are (left, key, right).


def insert(mem: Memory, ti: ThreadInfo, tree: Word, key: Word) -> Word:
    """A tree that has `key` too. The path to it is copied, and all the rest is shared."""
    if tree == NIL:
        left, here, right = NIL, key, NIL
    else:
        here = mem[tree + WORD]
        if key == here:
            return tree
        frame = push_frame(mem, ti, 1)
        slot = frame.root
        if key < here:
            mem[slot] = mem[tree + 2 * WORD]
            left = insert(mem, ti, mem[tree], key)
            right = mem[slot]
        else:
            mem[slot] = mem[tree]
            right = insert(mem, ti, mem[tree + 2 * WORD], key)
            left = mem[slot]
        pop_frame(mem, ti, frame)
    if not available(ti, 3):
        left, right = collect(mem, ti, 4, left, right)
    return alloc(mem, ti, TRIPLE, (left, here, right))


def sum_keys(mem: Memory, tree: Word) -> int:
    """The sum of the keys of a search tree."""
    if tree == NIL:
        return 0
    key = decode_int(mem[tree + WORD])
    return sum_keys(mem, mem[tree]) + key + sum_keys(mem, mem[tree + 2 * WORD])


def search_tree(mem: Memory, ti: ThreadInfo, size: int) -> int:
    """Insert random keys, keeping only the latest version of the tree. Sum its keys."""
    tree, seed = NIL, 1
    for _ in range(size // 16):
        seed = next_random(seed)
        tree = insert(mem, ti, tree, encode_int(seed))
    return sum_keys(mem, tree)


# Lists.


def countdown(mem: Memory, ti: ThreadInfo, n: int) -> Word:
    """The list of the numbers from `n` down to 1."""
    cell = NIL
    for i in range(1, n + 1):
        cell = pair(mem, ti, encode_int(i), cell)
    return cell


def sum_list(mem: Memory, cell: Word) -> int:
    """The sum of a list of integers."""
    total = 0
    while cell != NIL:
        total += decode_int(mem[cell])
        cell = mem[cell + WORD]
    return total


def short_lists(mem: Memory, ti: ThreadInfo, size: int) -> int:
    """Keep one long list, while building and dropping short ones. Sum them all."""
    frame = push_frame(mem, ti, 1)
    mem[frame.root] = countdown(mem, ti, size // 16)
    total = 0
    for _ in range((size - size // 16) // LIST_LENGTH):
        total += sum_list(mem, countdown(mem, ti, LIST_LENGTH))
    total += sum_list(mem, mem[frame.root])
    pop_frame(mem, ti, frame)
    return total


# Stores.


def build_table(mem: Memory, ti: ThreadInfo, rows: int) -> Word:
    """A list of arrays, since one long array might not fit the nursery. All hold a boxed 0."""
    table = NIL
    for _ in range(rows):
        if not available(ti, 3 + ROW_LENGTH):  # one test for the box and the row
            table, _unused = collect(mem, ti, 4 + ROW_LENGTH, table, NIL)
        zero = alloc(mem, ti, BOX, (encode_int(0),))
        table = alloc(mem, ti, make_header(1 + ROW_LENGTH, 0), (table,))
        for i in range(ROW_LENGTH):
            mem[table + (1 + i) * WORD] = zero  # initialising needs no barrier
    return table


def array_stores(mem: Memory, ti: ThreadInfo, size: int, percent: int) -> int:
    """Box the successors of a table's counters, and store `percent` of them back. Sum the table."""
    frame = push_frame(mem, ti, 1)
    mem[frame.root] = build_table(mem, ti, 1 + size // 1024)
    row, seed = NIL, 1
    for step in range(size):
        if row == NIL:
            row = mem[frame.root]
        if not available(ti, 2):  # a box, and a word for the remembered set
            row, _unused = collect(mem, ti, 3, row, NIL)
        seed = next_random(seed)
        field = row + (1 + seed % ROW_LENGTH) * WORD
        box = alloc(mem, ti, BOX, (encode_int(decode_int(mem[mem[field]]) + 1),))
        if step * percent % 100 < percent:
            mutable_update(mem, ti, field, box)
        row = mem[row]
    total, row = 0, mem[frame.root]
    while row != NIL:
        for i in range(ROW_LENGTH):
            total += decode_int(mem[mem[row + (1 + i) * WORD]])
        row = mem[row]
    pop_frame(mem, ti, frame)
    return total


def outlier_stores(mem: Memory, ti: ThreadInfo, size: int) -> int:
    """Store the boxed numbers from 1 to `size` in one outlier word. Fetch the last."""
    System(mem, SYSTEM).outlier_end = OUTLIERS + WORD
    mem[OUTLIERS] = NIL
    for n in range(1, size + 1):
        if not available(ti, 2):
            collect(mem, ti, 3, NIL, NIL)
        mutable_update(mem, ti, OUTLIERS, alloc(mem, ti, BOX, (encode_int(n),)))
    return decode_int(mem[mem[OUTLIERS]])


# Peano numbers and strings.


def peano(mem: Memory, ti: ThreadInfo, size: int) -> int:
    """Run the paper's uint63_to_nat 25 times, and count the successors each time."""
    total = 0
    for _ in range(25):  # not a power of two, or each number would die just as a nursery fills
        nat = NIL
        for _ in range(size // 25):
            if not available(ti, 1):
                nat, _unused = collect(mem, ti, 2, nat, NIL)
            nat = alloc(mem, ti, BOX, (nat,))
        while nat != NIL:
            total += 1
            nat = mem[nat]
    return total


def sum_words(mem: Memory, string: Address) -> int:
    """A checksum of a byte string."""
    total = 0
    for i in range(size_of(mem[string - WORD])):
        total += mem[string + i * WORD]
    return total


def strings(mem: Memory, ti: ThreadInfo, size: int) -> int:
    """Make strings of 1 to 8 words, keeping one in 17 in a list. Sum all, then those kept."""
    kept, total = NIL, 0
    for n in range(size):
        length = 1 + n % 8
        if not available(ti, length):
            kept, _unused = collect(mem, ti, 1 + length, kept, NIL)
        bits = n * WORD  # they look like a pointer, which a collector must not follow
        string = alloc(mem, ti, make_header(length, STRING_TAG), (bits,))
        for i in range(1, length):
            mem[string + i * WORD] = bits
        total += sum_words(mem, string)
        if n % 17 == 0:
            kept = pair(mem, ti, string, kept)
    while kept != NIL:
        total += sum_words(mem, mem[kept])
        kept = mem[kept + WORD]
    return total
