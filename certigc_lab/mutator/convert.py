"""Python values into the heap and back, without recursion.

A tuple is an object with tag 0, and bytes and floats are as in OCaml. A list is a chain of
two-field cells that ends in 0. OCaml would give those tag 0 too, and rely on types to tell them
from pairs; they have a tag of their own here, as do `()` and `[]`, so that they can come back.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol

from certigc_lab.errors import BrokenHeapError, ValueKindError, as_int, brief
from certigc_lab.machine import WORD, Address, Word, survey, words
from certigc_lab.mutator.thread import Thread
from certigc_lab.mutator.values import Outlier, Pointer, Value

CONS_TAG, EMPTY_LIST_TAG, EMPTY_TUPLE_TAG = 240, 241, 242

#: More finished objects than this wait in a list in the heap, so that the stack cannot overflow.
_MOST_IN_FRAME = 32


class Allocator(Protocol):
    """A mutator that can make room for itself."""

    thread: Thread

    def ensure(self, words: int, *keep: Value) -> tuple[Value, ...]: ...


@dataclass
class Block:
    """An object with any tag. Under a no-scan tag, its fields are raw words."""

    tag: int
    fields: list[Any]


@dataclass(eq=False, slots=True)
class _Node:
    """One object to be allocated."""

    tag: int = 0
    fields: list[_Node | Value] = field(default_factory=list)
    uses: int = 0  # how many more times its address is needed
    pointer: Pointer | None = None


def from_python(m: Allocator, value: object) -> Value:
    """Build `value` in the heap, children first. Only a cycle needs a store."""
    root, order = _plan(m.thread, value)
    if not isinstance(root, _Node):
        return root
    waiting: dict[_Node, None] = {}  # allocated, still needed, and in no other object for sure
    overflow: Value = 0
    patches: list[tuple[_Node, int, _Node]] = []

    def now(value: Value | None) -> Value:
        if isinstance(value, Pointer) and value._now is not None:
            return m.thread.pointer(value._now) if value.stale else value
        assert value is not None
        return value

    def ensure(size: int) -> None:
        if not m.thread.available(size - 1):
            m.ensure(size, now(overflow), *(now(node.pointer) for node in waiting))

    def take(node: _Node) -> Value:
        pointer = now(node.pointer)
        node.uses -= 1
        if not node.uses:
            waiting.pop(node, None)
            node.pointer = None
        return pointer

    for node in order:
        ensure(1 + len(node.fields))
        fields: list[Value] = []
        for i, child in enumerate(node.fields):
            if isinstance(child, _Node) and child.pointer is None:
                patches.append((node, i, child))
                node.uses += 1
                child = 0
            fields.append(take(child) if isinstance(child, _Node) else child)
        node.pointer, node.fields = m.thread.alloc(node.tag, *fields), []
        waiting[node] = None
        if len(waiting) > _MOST_IN_FRAME:
            ensure(3)
            oldest = next(iter(waiting))
            overflow = m.thread.alloc(0, now(oldest.pointer), now(overflow))
            del waiting[oldest]
    for node, i, child in patches:
        ensure(1)
        m.thread.mutable_update(take(node), i, take(child))
    return take(root)


def _plan(thread: Thread, value: object) -> tuple[_Node | Value, list[_Node]]:
    """The objects to allocate, in order. Anything unfit is refused before the heap changes."""
    order: list[_Node] = []
    nodes: dict[int, _Node] = {}
    stack: list[Iterator[None]] = []

    def visit(item: object, raw: bool = False) -> _Node | Value:
        if (number := as_int(item)) is not None:
            item = number
        if isinstance(item, int | Outlier) and not isinstance(item, bool):
            thread.word(item, raw)
            return item
        if raw or not isinstance(item, tuple | list | bytes | float | Block):
            hint = " Encode it first: text.encode()." if isinstance(item, str) else ""
            raise ValueKindError(
                f"{brief(item)} cannot go in the heap: only integers, tuples, lists, bytes, "
                f"floats, outliers and Blocks can.{hint}"
            )
        if id(item) not in nodes:
            nodes[id(item)] = _Node()
            stack.append(fill(nodes[id(item)], item))
        nodes[id(item)].uses += 1
        return nodes[id(item)]

    def fill(node: _Node, item: Any) -> Iterator[None]:
        """Describe `item` in `node`, pausing after each child so that it is described first."""
        if isinstance(item, bytes):
            node.tag, node.fields = words.STRING_TAG, [*words.pack_bytes(item)]
        elif isinstance(item, float):
            node.tag, node.fields = words.DOUBLE_TAG, [words.pack_float(item)]
        elif not item:
            node.tag = EMPTY_LIST_TAG if isinstance(item, list) else EMPTY_TUPLE_TAG
            node.fields = [0]
        elif isinstance(item, list):
            tail: _Node | Value = 0
            for i in reversed(range(len(item))):
                cell = _Node(uses=1) if i else node
                cell.tag, cell.fields = CONS_TAG, [visit(item[i]), tail]
                yield
                if i:
                    order.append(cell)
                tail = cell
        else:
            node.tag, children = (item.tag, item.fields) if isinstance(item, Block) else (0, item)
            thread.encode(node.tag, (0,) * len(children))
            for child in children:
                node.fields.append(visit(child, node.tag >= words.NO_SCAN_TAG))
                yield
        order.append(node)

    root = visit(value)
    while stack:
        if next(stack[-1], StopIteration) is StopIteration:
            stack.pop()
    return root, order


def to_python(thread: Thread, value: Value) -> Any:
    """Read `value` out of the heap. A cycle of tuples, which Python cannot make, has a Block."""
    thread.word(value)
    if not isinstance(value, Pointer):
        return value
    return _Reader(thread).read(value.address)


class _Reader:
    """Lists and Blocks are made empty and filled later, so only tuples wait for their children."""

    def __init__(self, thread: Thread) -> None:
        self.thread = thread
        self.words = thread.mem.words
        self.spaces = survey.extents(thread.mem)
        self.made: dict[Address, Any] = {}
        self.unfilled: list[tuple[list[Any], list[Word]]] = []
        self.not_lists: set[Address] = set()

    def read(self, address: Address) -> Any:
        result = self.convert(address)
        while self.unfilled:
            target, fields = self.unfilled.pop()
            target.extend(map(self.convert, fields))
        return result

    def convert(self, word: Word) -> Any:
        if not words.is_pointer(word):
            return words.decode_int(word)
        opened: set[Address] = set()
        stack = [word]
        while stack:
            address = stack[-1]
            if address not in self.made:
                tag, fields = self.parse(address)
                children = [f for f in fields if tag == 0 and self.is_pending(f)]
                if children and address not in opened and opened.isdisjoint(children):
                    opened.add(address)
                    stack += children
                    continue
                self.made[address] = self.make(address, tag, fields, not children)
            opened.discard(stack.pop())
        return self.made[word]

    def is_pending(self, word: Word) -> bool:
        return words.is_pointer(word) and word not in self.made

    def parse(self, address: Address) -> tuple[int | None, list[Word]]:
        """The tag and fields of an object. An outlier has neither."""
        if address in self.thread.outliers:
            return None, []
        for space in self.spaces:
            if space.start < address < space.next:
                header = self.words[(address >> 3) - 1]
                end = address + words.size_of(header) * WORD
                if address < end <= space.next:
                    return words.tag_of(header), list(self.words[address >> 3 : end >> 3])
        place = survey.describe(self.thread.mem, address)
        raise BrokenHeapError(f"The value leads to {place}, where there is no object.")

    def make(self, address: Address, tag: int | None, fields: list[Word], ready: bool) -> Any:
        if tag is None:
            return self.thread.value(address)
        if tag == 0 and ready:
            return tuple(self.made[f] if words.is_pointer(f) else f >> 1 for f in fields)
        if (
            tag == words.STRING_TAG
            and words.pack_bytes(data := words.unpack_bytes(fields)) == fields
        ):
            return data
        if tag == words.DOUBLE_TAG and len(fields) == 1:
            return words.unpack_float(fields[0])
        if tag >= words.NO_SCAN_TAG:
            return Block(tag, fields)
        if tag in (EMPTY_LIST_TAG, EMPTY_TUPLE_TAG) and fields == [words.encode_int(0)]:
            return [] if tag == EMPTY_LIST_TAG else ()
        heads = self.heads(address)
        self.unfilled.append(([], heads or fields))
        return self.unfilled[-1][0] if heads else Block(tag, self.unfilled[-1][0])

    def heads(self, word: Word) -> list[Word]:
        """The elements of the list at `word`, or none if its cells do not end in 0."""
        cells: dict[Address, Word] = {}
        while words.is_pointer(word) and word not in cells and word not in self.not_lists:
            tag, fields = self.parse(word)
            if tag != CONS_TAG or len(fields) != 2:
                break
            cells[word], word = fields
        if word == words.encode_int(0):
            return list(cells.values())
        self.not_lists.update(cells)
        return []
