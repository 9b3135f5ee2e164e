"""Pass 3: decide where each variable lives, so that no function needs to be inside another.

A closure is flat: it holds a copy of each variable that its code uses, and nothing else, so it
keeps no dead variable alive. A variable that may change after it has been copied lives in a
*cell*, an object of one field, and the closures share the cell.
"""

from __future__ import annotations

import ast
from collections import Counter
from collections.abc import Iterator, Sequence

from certigc_lab.compiler.steps import Refusal

Function = ast.FunctionDef | ast.Lambda
BUILT_IN = {"print": "rt.print", "len": "rt.len", "__name__": "'__main__'"}


def own_nodes(nodes: Sequence[ast.AST]) -> Iterator[ast.AST]:
    """Some nodes and all that is under them, but not the insides of functions."""
    for node in nodes:
        yield node
        if not isinstance(node, Function):
            yield from own_nodes(list(ast.iter_child_nodes(node)))


def _assigned(node: ast.AST) -> str | None:
    match node:
        case ast.Name(name, ast.Store()) | ast.FunctionDef(name):
            return name
    return None


class Scope:
    """The variables of one function, or of the top level. Making one analyses all inside it."""

    def __init__(self, node: ast.Module | Function, outer: Scope | None = None) -> None:
        self.outer = outer
        self.top: Scope = outer.top if outer else self
        self.body: list[ast.stmt] = (
            [ast.Return(node.body)] if isinstance(node, ast.Lambda) else node.body
        )
        self.parameters = [] if isinstance(node, ast.Module) else [x.arg for x in node.args.args]
        own = [list(own_nodes([statement])) for statement in self.body]
        nodes = [node for part in own for node in part]
        self.globals = {name for x in nodes if isinstance(x, ast.Global) for name in x.names}
        shared = {name for x in nodes if isinstance(x, ast.Nonlocal) for name in x.names}
        assigned = {*self.parameters, *filter(None, map(_assigned, nodes))}
        self.locals = assigned - self.globals - shared if outer else set()
        self.free: list[str] = []  # what its closure holds
        self.inner: dict[ast.AST, Scope] = {}
        self._assignments = Counter(self.parameters)
        self._settled = set(self.parameters)  # surely assigned, at the statement in hand
        self._captured: dict[str, bool] = {}  # and whether it was settled each time
        for statement, part in zip(self.body, own, strict=True):
            for x in part:
                if isinstance(x, Function):
                    self.inner[x] = Scope(x, self)
                if name := _assigned(x):
                    self._capture(name)._assignments[name] += 1
                elif isinstance(x, ast.Name):
                    self._capture(x.id)
            if isinstance(statement, ast.Assign | ast.FunctionDef):
                self._settled.update(filter(None, map(_assigned, part)))
        once = {name for name, count in self._assignments.items() if count == 1}
        self.cells = {x for x, settled in self._captured.items() if not (settled and x in once)}
        #: At the top level, the functions that need no closure and can be called by name.
        self.static = once & {x.name for x in self.body if type(x) is ast.FunctionDef and not outer}

    def owner(self, name: str) -> Scope:
        """The scope whose variable a name means here."""
        if self.outer is None or name in self.globals:
            return self.top
        return self if name in self.locals else self.outer.owner(name)

    def _capture(self, name: str) -> Scope:
        owner, scope = self.owner(name), self
        while owner is not self.top and scope is not owner and scope.outer:
            owner._captured[name] = owner._captured.get(name, True) and name in owner._settled
            scope.free += [name] * (name not in scope.free)
            scope = scope.outer
        return owner

    def place(self, name: str) -> str:
        """Where a variable is: "local", "cell", "global", "static" or "built in"."""
        owner = self.owner(name)
        if owner is not self.top:
            return "cell" if name in owner.cells else "local"
        if name in owner.static:
            return "static"
        return "global" if name in owner._assignments else "built in"

    def read(self, node: ast.Name) -> str:
        """Code for the value of a variable."""
        name = node.id
        match self.place(name):
            case "cell":
                return f"rt.content({name}, {name!r})"
            case "global":
                return f"roots.{name}"
            case "built in" if name not in BUILT_IN:
                advice = "Only `print`, `len` and a `for` loop's `range` are built in."
                raise Refusal(node, f"`{name}`, which the program does not define,", advice)
            case "built in":
                return BUILT_IN[name]
        return name
