"""Pass 2: a class becomes a function for each method, a layout, and a constructor.

class Point:                        def Point_double(self): ...
    def __init__(self, x):          Point_class = Layout('Point', ['x'], {'double': ...})
        self.x = x                  def Point(x):
    def double(self): ...               self = thread.alloc(OBJECT, Point_class, x)
                                        return self
"""

import ast

from certigc_lab.compiler.steps import Instance, Refusal, fresh, own_nodes, raw
from certigc_lab.compiler.subset import is_idle, stores_in


def lower_classes(tree: ast.Module, nodes: list[ast.AST], taken: set[str]) -> None:
    """Replace each class in the tree."""
    classes = [node for node in tree.body if isinstance(node, ast.ClassDef)]
    methods = {c: {x.name: x for x in c.body if isinstance(x, ast.FunctionDef)} for c in classes}
    own = {node: [x for m in methods[node].values() for x in _own_stores(m)] for node in classes}
    # An object cannot grow, so a field that is set from outside a class gets room in every class.
    inside = {store for stores in own.values() for store in stores}
    shared = [store for store in stores_in(nodes) if store not in inside]
    for node in classes:
        fields = [store.attr for store in own[node] + shared]
        at = tree.body.index(node)
        tree.body[at : at + 1] = _lower(node, methods[node], fields, taken)


def _is(node: ast.AST, name: str) -> bool:
    return isinstance(node, ast.Name) and node.id == name


def _own_stores(method: ast.FunctionDef) -> list[ast.Attribute]:
    """The assignments to `self.name`, if `self` surely means the method's own object."""
    self, nodes = method.args.args[0], list(ast.walk(method))
    for node in nodes:
        if _is(node, self.arg) and isinstance(getattr(node, "ctx", None), ast.Store):
            if method.name == "__init__":
                raise Refusal(node, f"Assigning to `{self.arg}` in `__init__`")
            return []
    if any(type(node) is ast.arg and node.arg == self.arg and node is not self for node in nodes):
        return []
    return [store for store in stores_in(nodes) if _is(store.value, self.arg)]


def _leading_stores(body: list[ast.stmt], self: str) -> dict[str, ast.expr]:
    """The first statements of `__init__`, while they can go into the allocation itself."""
    first: dict[str, ast.expr] = {}
    for statement in body:
        match statement:
            case ast.Assign([ast.Attribute(ast.Name(name), field)], value) if name == self:
                if field in first or any(_is(node, self) for node in ast.walk(value)):
                    break
                first[field] = value
            case _:
                break
    return first


def _lower(
    node: ast.ClassDef, methods: dict[str, ast.FunctionDef], fields: list[str], taken: set[str]
) -> list[ast.stmt]:
    blank = ast.increment_lineno(ast.parse("def __init__(self): pass").body[0], node.lineno - 1)
    init = methods.pop("__init__", blank)
    assert isinstance(init, ast.FunctionDef)
    layout = fresh(f"{node.name}_class", taken)
    init.name, fields = node.name, _make_constructor(init, layout, fields)
    for name, method in methods.items():
        method.name = fresh(f"{node.name}_{name}", taken)
    table = ", ".join(f"{name!r}: {method.name}" for name, method in methods.items())
    declare = ast.Assign([raw(layout)], raw(f"Layout({node.name!r}, {fields}, {{{table}}})"))
    return [*methods.values(), ast.copy_location(declare, node), init]


def _make_constructor(init: ast.FunctionDef, layout: str, fields: list[str]) -> list[str]:
    """Have `__init__` allocate its object and return it. The result is the fields, in order."""
    self, body = init.args.args.pop(0).arg, [x for x in init.body if not is_idle(x)]
    first = _leading_stores(body, self)
    fields = list(dict.fromkeys([*first, *fields]))
    new = Instance([raw(layout), *(first.get(field, raw("UNSET")) for field in fields)])
    init.body = [ast.Assign([ast.Name(self, ast.Store())], new), *body[len(first) :], ast.Return()]
    for result in own_nodes(init.body):
        if isinstance(result, ast.Return):
            if result.value and ast.unparse(result.value) != "None":
                raise Refusal(result, "A result from `__init__`")
            result.value = ast.Name(self, ast.Load())
    return fields
