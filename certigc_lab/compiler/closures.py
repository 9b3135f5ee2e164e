"""Pass 3: decide where each variable lives, so that no function needs to be inside another.

A closure is flat: it holds a copy of each variable that its code names, and nothing else. A copy
will do if the variable has its final value before any closure captures it. Otherwise it lives in a
*cell*, an object of one field, and the closures share the cell.
"""

from __future__ import annotations

import ast
from collections import Counter

from certigc_lab.compiler.steps import Function, Refusal, own_nodes

BUILT_IN = {"print": "rt.print", "len": "rt.len", "__name__": "'__main__'"}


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
        nodes = list(own_nodes(self.body))
        self.globals = {name for x in nodes if isinstance(x, ast.Global) for name in x.names}
        shared = {name for x in nodes if isinstance(x, ast.Nonlocal) for name in x.names}
        assigned = {*self.parameters, *filter(None, map(_assigned, nodes))}
        self.locals = assigned - self.globals - shared if outer else set()
        self.free: list[str] = []  # what its closure holds
        self.inner: dict[ast.AST, Scope] = {}
        self.cells: set[str] = set()
        self._captured: set[str] = set()  # inner scopes add to this
        self._assignments: list[str] = []  # and to this
        self._analyse()
        defined = {x.name for x in self.body if isinstance(x, ast.FunctionDef) and not outer}
        self._counts = Counter(self._assignments)
        #: At the top level, the functions that need no closure and can be called by name.
        self.static = {name for name in defined if self._counts[name] == 1}

    def _analyse(self) -> None:
        """Go through the statements in order, noting what is captured and what is assigned."""
        settled = set(self.parameters)  # those that surely have a value by now
        for statement in self.body:
            nodes, start = list(own_nodes([statement])), len(self._assignments)
            for node in nodes:
                if isinstance(node, Function):
                    self.inner[node] = Scope(node, self)
                if name := _assigned(node):
                    self._mention(name)._assignments.append(name)
                elif isinstance(node, ast.Name):
                    self._mention(node.id)
            final = settled.difference(self._assignments[start:])
            self.cells |= self._captured - final
            if isinstance(statement, ast.Assign | ast.FunctionDef):
                settled.update(filter(None, map(_assigned, nodes)))

    def owner(self, name: str) -> Scope:
        """The scope whose variable a name means here."""
        if self.outer is None or name in self.globals:
            return self.top
        return self if name in self.locals else self.outer.owner(name)

    def _mention(self, name: str) -> Scope:
        """Find a name's owner. Each function on the way there must carry it in its closure."""
        owner, scope = self.owner(name), self
        while owner is not self.top and scope is not owner and scope.outer:
            owner._captured.add(name)
            if name not in scope.free:
                scope.free.append(name)
            scope = scope.outer
        return owner

    def place(self, name: str) -> str:
        """Where a variable is: "local", "cell", "global", "static" or "built in"."""
        owner = self.owner(name)
        if owner is not self.top:
            return "cell" if name in owner.cells else "local"
        if name in owner.static:
            return "static"
        return "global" if name in owner._counts else "built in"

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
                raise Refusal(node, f"This program does not define `{name}`.", advice)
            case "built in":
                return BUILT_IN[name]
        return name
