"""Pass 2: a class becomes a function for each method, a layout, and a constructor."""

import ast

from certigc_lab.compiler.closures import own_nodes
from certigc_lab.compiler.steps import Instance, Refusal, fresh, raw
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
    self = method.args.args[0].arg
    for node in ast.walk(method):
        if isinstance(node, ast.Name) and node.id == self and isinstance(node.ctx, ast.Store):
            if method.name == "__init__":
                raise Refusal(node, f"Assigning to `{self}` in `__init__`")
            return []  # from there on, it may be an object of any class
    return [store for store in stores_in(ast.walk(method)) if _is(store.value, self)]


def _lower(
    node: ast.ClassDef, methods: dict[str, ast.FunctionDef], fields: list[str], taken: set[str]
) -> list[ast.stmt]:
    """`__init__` becomes the constructor. Its first stores go into the allocation itself."""
    blank = ast.increment_lineno(ast.parse("def __init__(self): pass").body[0], node.lineno - 1)
    init = methods.pop("__init__", blank)
    assert isinstance(init, ast.FunctionDef)
    init.name, self = node.name, init.args.args.pop(0).arg
    first: dict[str, ast.expr] = {}
    rest = [statement for statement in init.body if not is_idle(statement)]
    for statement in list(rest):
        match statement:
            case ast.Assign([ast.Attribute(ast.Name(name), field)], value) if name == self:
                if field not in first and not any(_is(x, self) for x in ast.walk(value)):
                    first[field] = value
                    rest.pop(0)
                    continue
        break
    fields = list(dict.fromkeys([*first, *fields]))
    layout = fresh(f"{node.name}_class", taken)
    new = Instance([raw(layout), *(first.get(field, raw("UNSET")) for field in fields)])
    init.body = [ast.Assign([ast.Name(self, ast.Store())], new), *rest, ast.Return()]
    for result in own_nodes(init.body):
        if isinstance(result, ast.Return):
            if result.value and ast.unparse(result.value) != "None":
                raise Refusal(result, "A result from `__init__`")
            result.value = ast.Name(self, ast.Load())
    for name, method in methods.items():
        method.name = fresh(f"{node.name}_{name}", taken)
    table = ", ".join(f"{name!r}: {method.name}" for name, method in methods.items())
    declare = ast.Assign([raw(layout)], raw(f"Layout({node.name!r}, {fields}, {{{table}}})"))
    return [*methods.values(), ast.copy_location(declare, node), init]
