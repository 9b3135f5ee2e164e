"""Pass 2: a class becomes a function for each method, a layout, and a constructor."""

import ast

from certigc_lab.compiler.closures import own_nodes
from certigc_lab.compiler.steps import Instance, Refusal, fresh, raw
from certigc_lab.compiler.subset import stores_in


def lower_classes(tree: ast.Module, taken: set[str]) -> None:
    """Replace each class in the tree."""
    classes = [node for node in tree.body if isinstance(node, ast.ClassDef)]
    methods = {node: _methods(node) for node in classes}
    own = {node: [x for m in methods[node].values() for x in _own_stores(m)] for node in classes}
    # An object cannot grow, so a field that is set from outside a class gets room in every class.
    inside = {store for stores in own.values() for store in stores}
    shared = [store for store in stores_in(tree) if store not in inside]
    for node in classes:
        fields = [store.attr for store in own[node] + shared]
        at = tree.body.index(node)
        tree.body[at : at + 1] = _lower(node, methods[node], fields, taken)


def _methods(node: ast.ClassDef) -> dict[str, ast.FunctionDef]:
    if node.bases or node.keywords:
        raise Refusal(node, "Inheritance")
    methods = {}
    for member in node.body:
        match member:
            case ast.FunctionDef(name) if name.startswith("__") and name != "__init__":
                raise Refusal(member, f"The special method `{name}`")
            case ast.FunctionDef(name, args) if len(args.args) > len(args.defaults):
                methods[name] = member
            case ast.FunctionDef():
                raise Refusal(member, "A method without `self`")
            case _ if not _is_idle(member):
                raise Refusal(member, "A class variable", "Set fields in `__init__`.")
    return methods


def _is_idle(node: ast.stmt) -> bool:
    return type(node) is ast.Pass or (type(node) is ast.Expr and type(node.value) is ast.Constant)


def _is(node: ast.AST, name: str) -> bool:
    return isinstance(node, ast.Name) and node.id == name


def _own_stores(method: ast.FunctionDef) -> list[ast.Attribute]:
    self = method.args.args[0].arg
    for node in ast.walk(method):
        if isinstance(node, ast.Name) and node.id == self and isinstance(node.ctx, ast.Store):
            if method.name == "__init__":
                raise Refusal(node, f"Assigning to `{self}` in `__init__`")
            return []  # from there on, it may be an object of any class
    return [store for store in stores_in(method) if _is(store.value, self)]


def _lower(
    node: ast.ClassDef, methods: dict[str, ast.FunctionDef], fields: list[str], taken: set[str]
) -> list[ast.stmt]:
    """`__init__` becomes the constructor. Its first stores go into the allocation itself."""
    blank = ast.increment_lineno(ast.parse("def __init__(self): pass").body[0], node.lineno - 1)
    init = methods.pop("__init__", blank)
    assert isinstance(init, ast.FunctionDef)
    init.name, self = node.name, init.args.args.pop(0).arg
    first: dict[str, ast.expr] = {}
    rest = [statement for statement in init.body if not _is_idle(statement)]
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
