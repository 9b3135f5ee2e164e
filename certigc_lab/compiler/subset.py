"""Pass 1: refuse what is not in the language, and keep the program's names apart from ours."""

import ast

from certigc_lab.compiler.steps import Refusal, fresh
from certigc_lab.machine.words import MAX_INT, MIN_INT

#: The names that generated code uses for itself.
RESERVED = {"thread", "frame", "roots", "rt", "closure", "locals", "Layout", "UNSET"}
RESERVED |= {"TUPLE", "CELL", "CLOSURE", "OBJECT"}

_ALLOWED = (
    *(ast.Module, ast.FunctionDef, ast.Lambda, ast.ClassDef, ast.arguments, ast.arg, ast.keyword),
    *(ast.Assign, ast.AugAssign, ast.Expr, ast.Global, ast.Nonlocal, ast.Pass, ast.Return),
    *(ast.If, ast.While, ast.For, ast.Break, ast.Continue, ast.Call, ast.Attribute, ast.Subscript),
    *(ast.Name, ast.Constant, ast.Tuple, ast.List, ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare),
    *(ast.IfExp, ast.operator, ast.unaryop, ast.boolop, ast.cmpop, ast.expr_context),
)
_CALLED = {
    **dict.fromkeys((ast.ListComp, ast.SetComp, ast.DictComp), "A comprehension"),
    ast.GeneratorExp: "A generator expression",
    ast.Dict: "A dictionary",
    ast.Set: "A set",
    ast.JoinedStr: "An f-string",
    ast.Slice: "A slice",
    ast.Starred: "Unpacking with `*`",
    ast.NamedExpr: "`:=`",
    ast.Delete: "`del`",
    ast.ImportFrom: "`import`",
    ast.AnnAssign: "An annotated variable",
    ast.AsyncFunctionDef: "`async`",
    ast.YieldFrom: "`yield`",
}


def check_subset(tree: ast.Module) -> None:
    """Raise `Refusal` at the first construct that the later passes do not know."""
    nodes = list(ast.walk(tree))
    members = {"append", *fields_of(tree), *methods_of(tree)}
    classes = {node.name for node in tree.body if isinstance(node, ast.ClassDef)}
    negated = [x.operand for x in nodes if isinstance(x, ast.UnaryOp) and type(x.op) is ast.USub]
    for node in sorted(nodes, key=lambda node: getattr(node, "lineno", 0)):
        match node:
            case _ if not isinstance(node, _ALLOWED):
                keyword = f"`{type(node).__name__.lower()}`"
                raise Refusal(node, _CALLED.get(type(node), keyword))
            case ast.Constant(int(n)) if n > MAX_INT and not (node in negated and -n == MIN_INT):
                raise Refusal(node, "An integer of more than 63 bits")
            case ast.Constant(value) if not isinstance(value, int | str | None):
                raise Refusal(node, f"A constant of type `{type(value).__name__}`")
            case ast.BinOp(left, op, right) | ast.AugAssign(left, op, right):
                _check_arithmetic(node, op, left, right)
            case ast.For(orelse=[_, *_]) | ast.While(orelse=[_, *_]):
                raise Refusal(node, "A loop with `else`")
            case ast.keyword(arg=None):
                raise Refusal(node, "Unpacking with `**`")
            case ast.FunctionDef(decorator_list=[at, *_]) | ast.ClassDef(decorator_list=[at, *_]):
                raise Refusal(at, "A decorator")
            case ast.FunctionDef(args=args) | ast.Lambda(args=args):
                if args.vararg or args.kwarg or args.kwonlyargs or args.posonlyargs:
                    raise Refusal(node, "`*` or `/` among the parameters")
                if not all(map(is_constant, args.defaults)):
                    raise Refusal(node, "A default value that is not a constant")
            case ast.ClassDef() if node not in tree.body:
                raise Refusal(node, "A class that is not at the top level")
            case ast.Attribute(ast.Name(name)) if name in classes:
                raise Refusal(node, "An attribute of a class itself")
            case ast.Attribute(attr=name) if name.startswith("__") or name not in members:
                advice = "No class here has such a field or method, and lists have only `append`."
                raise Refusal(node, f"`.{name}`", advice)


def _check_arithmetic(node: ast.AST, op: ast.operator, *operands: ast.expr) -> None:
    if isinstance(op, ast.Div | ast.MatMult):
        raise Refusal(node, "`/`" if isinstance(op, ast.Div) else "`@`", "To divide, use `//`.")
    for operand in operands:
        if isinstance(operand, ast.Constant) and isinstance(operand.value, str):
            raise Refusal(node, "Making a new string", "`print` takes several arguments.")
        repeats = isinstance(operand, ast.List) and isinstance(op, ast.Mult)
        if isinstance(operand, ast.Tuple | ast.List) and not repeats:
            raise Refusal(node, "Arithmetic on a tuple or a list", "Use `[x] * n` or `append`.")


def is_constant(node: ast.expr) -> bool:
    """Whether it is a literal that needs no heap."""
    match node:
        case ast.Constant() | ast.UnaryOp(ast.USub(), ast.Constant(int())) | ast.Tuple([]):
            return True
    return False


def stores_in(tree: ast.AST) -> list[ast.Attribute]:
    """Each `x.name` that is assigned to, in the order of the source."""
    found = (x for x in ast.walk(tree) if type(x) is ast.Attribute and type(x.ctx) is ast.Store)
    return sorted(found, key=lambda node: (node.lineno, node.col_offset))


def fields_of(tree: ast.Module) -> set[str]:
    """The names that may be fields."""
    return {node.attr for node in stores_in(tree)}


def methods_of(tree: ast.Module) -> set[str]:
    """The names that may be methods."""
    members = (x for node in tree.body if isinstance(node, ast.ClassDef) for x in node.body)
    return {"append", *(x.name for x in members if isinstance(x, ast.FunctionDef))}


def drop_annotations(tree: ast.Module) -> None:
    """Types on parameters and results mean nothing at run time, so they may be anything."""
    for node in ast.walk(tree):
        if isinstance(node, ast.arg):
            node.annotation = None
        elif isinstance(node, ast.FunctionDef):
            node.returns = None


def rename(tree: ast.Module) -> set[str]:
    """Change the names that are ours, or that no root slot may have. Return all that are in use."""
    members = {x for node in tree.body if isinstance(node, ast.ClassDef) for x in node.body}
    nodes = [node for node in ast.walk(tree) if node not in members]
    places = [(x, key) for x in nodes for key in ("id", "arg", "name") if hasattr(x, key)]
    names = {getattr(node, key) for node, key in places} - {"__name__"}
    taken = names | RESERVED
    new = {name: fresh(name, taken) for name in sorted(names & RESERVED)}
    new |= {name: fresh(f"v{name}", taken) for name in sorted(names) if name.startswith("_")}
    for node, key in places:
        setattr(node, key, new.get(getattr(node, key), getattr(node, key)))
    for node in nodes:
        if isinstance(node, ast.Global | ast.Nonlocal):
            node.names = [new.get(name, name) for name in node.names]
    return taken
