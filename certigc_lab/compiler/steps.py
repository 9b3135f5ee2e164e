"""What the passes hand to each other."""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count

Names = frozenset[str]
NOTHING: Names = frozenset()


@dataclass(frozen=True)
class Step:
    """One statement of the generated code. It reads `uses`, and then assigns `sets`.

    do        runs `code`, which cannot collect, and takes up to `words` free words
    call      runs `code`, which may collect
    room      collects unless `words` words are free
    if        goes on with `body` or with `orelse`
    loop      before each round, either ends, or assigns `sets` and runs `body`
    forever   is a loop that only `break` or `return` ends
    def       defines a function, whose parameters are `sets`
    return, break and continue are as in Python
    """

    kind: str
    code: str = ""
    uses: Names = NOTHING
    sets: Names = NOTHING
    words: int = 0
    body: tuple["Step", ...] = ()
    orelse: tuple["Step", ...] = ()
    line: int = 0  # of the source
    name: str = ""  # the function that it defines or calls, if that is known
    # plan_frames fills in the rest.
    live: Names = NOTHING  # afterwards or, for a def, on entry
    saved: Names = NOTHING
    unsure: Names = NOTHING  # those of `saved` that may not have been assigned yet


def walk(steps: Sequence[Step]) -> Iterator[Step]:
    """Some steps, and all the steps inside them."""
    for step in steps:
        yield step
        yield from walk(step.body + step.orelse)


Function = ast.FunctionDef | ast.Lambda


def own_nodes(nodes: Sequence[ast.AST]) -> Iterator[ast.AST]:
    """Some nodes of a syntax tree and all that is under them, but not the insides of functions."""
    for node in nodes:
        yield node
        if not isinstance(node, Function):
            yield from own_nodes(list(ast.iter_child_nodes(node)))


class Raw(ast.expr):
    """In a syntax tree, an expression that is generated code already."""

    _fields = ("code",)
    code: str


def raw(code: str) -> Raw:
    """A `Raw` node."""
    node = Raw.__new__(Raw)
    node.code = code
    return node


class Instance(ast.Tuple):
    """In a syntax tree, a new object: its class, and then its fields."""


class Refusal(Exception):
    """The program is not in the language."""

    def __init__(self, node: ast.AST, what: str, advice: str = "") -> None:
        """`what` is a construct, or else a whole sentence."""
        sentence = what if what.endswith(".") else f"{what} is not in the compiler's language."
        super().__init__(f"{sentence} {advice}".strip())
        self.line: int = getattr(node, "lineno", 1)


def fresh(name: str, taken: set[str]) -> str:
    """A name like `name` that nothing else has, and that is taken from now on."""
    name = next(x for x in chain([name], (f"{name}_{i}" for i in count(2))) if x not in taken)
    taken.add(name)
    return name
