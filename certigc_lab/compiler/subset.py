"""Pass 1: refuse what is not in the language, and keep the program's names apart from ours."""

import ast
import re
from collections.abc import Iterable
from typing import Any

from certigc_lab.compiler.steps import Refusal, fresh
from certigc_lab.machine.words import MAX_INT, MIN_INT

#: The names that generated code uses for itself.
RESERVED = {"thread", "frame", "roots", "rt", "closure", "locals", "Layout", "UNSET"}
RESERVED |= {"TUPLE", "CELL", "CLOSURE", "OBJECT"}

_SPECIAL = re.compile(r"__.*__").fullmatch
_ALLOWED = {
    *(ast.FunctionDef, ast.Lambda, ast.ClassDef, ast.arg, ast.keyword, ast.Return, ast.Pass),
    *(ast.Assign, ast.AugAssign, ast.Expr, ast.Global, ast.Nonlocal, ast.If, ast.While, ast.For),
    *(ast.Break, ast.Continue, ast.Call, ast.Attribute, ast.Subscript, ast.Name, ast.Constant),
    *(ast.Tuple, ast.List, ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp),
}
_CALLED = {
    **dict.fromkeys((ast.ListComp, ast.SetComp, ast.DictComp), "A comprehension"),
    ast.GeneratorExp: "A generator expression",
    ast.Dict: "A dictionary",
    ast.Set: "A set",
    ast.JoinedStr: "An f-string",
    ast.Slice: "A slice",
    ast.Starred: "Unpacking with `*`",
    ast.NamedExpr: "`:=`",
    ast.ImportFrom: "`import`",
    ast.AnnAssign: "An annotated variable",
    ast.AsyncFunctionDef: "`async`",
    ast.YieldFrom: "`yield`",
}


def nodes_of(tree: ast.Module) -> list[ast.AST]:
    """The parts of a program that have a place in its source, in that order.

    Types on parameters and results mean nothing at run time, so they are dropped. A private
    member, `__x` in class `A`, gets the name that Python gives it: `_A__x`.
    """
    for owner in (node for node in tree.body if isinstance(node, ast.ClassDef)):
        for member in [*owner.body, *(x for x in ast.walk(owner) if type(x) is ast.Attribute)]:
            key = "attr" if type(member) is ast.Attribute else "name"
            if (name := getattr(member, key, "")).startswith("__") and not _SPECIAL(name):
                setattr(member, key, f"_{owner.name.lstrip('_')}{name}")
    nodes: list[Any] = [tree]
    for node in nodes:
        if isinstance(node, ast.arg | ast.FunctionDef):
            vars(node).update(annotation=None, returns=None)
        nodes += ast.iter_child_nodes(node)
    nodes = [node for node in nodes if hasattr(node, "lineno")]
    return sorted(nodes, key=lambda node: (node.lineno, node.col_offset))


def check_subset(tree: ast.Module, nodes: list[ast.AST], members: set[str]) -> None:
    """Raise `Refusal` at the first construct that the later passes do not know."""
    classes = {node.name for node in tree.body if isinstance(node, ast.ClassDef)}
    classes -= {x.arg for x in nodes if isinstance(x, ast.arg)}
    classes -= {x.id for x in nodes if isinstance(x, ast.Name) and isinstance(x.ctx, ast.Store)}
    negated = [x.operand for x in nodes if isinstance(x, ast.UnaryOp) and type(x.op) is ast.USub]
    for node in nodes:
        match node:
            case ast.Delete():
                raise Refusal(node, "`del`", "A local variable lets go when it is no longer live.")
            case _ if type(node) not in _ALLOWED:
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
            case ast.ClassDef():
                _check_class(node, node in tree.body)
            case ast.Name("__name__", ast.Load()):
                pass
            case ast.Name(name) | ast.arg(name) | ast.Attribute(attr=name) if _SPECIAL(name):
                raise Refusal(node, f"The special name `{name}`")
            case ast.Attribute(ast.Name(name)) if name in classes:
                raise Refusal(node, "An attribute of a class itself")
            case ast.Attribute(attr=name) if name not in members:
                sentence = f"No class in this program has a field or a method `.{name}`."
                raise Refusal(node, sentence, "Lists have only `append`.")


def _check_arithmetic(node: ast.AST, op: ast.operator, *operands: ast.expr) -> None:
    if isinstance(op, ast.Div):
        raise Refusal(node, "`/`", "To divide, use `//`.")
    if isinstance(op, ast.MatMult):
        raise Refusal(node, "`@`")
    for operand in operands:
        if isinstance(operand, ast.Constant) and isinstance(operand.value, str):
            raise Refusal(node, "Making a new string", "`print` takes several arguments.")
        repeats = isinstance(operand, ast.List) and isinstance(op, ast.Mult)
        if isinstance(operand, ast.Tuple | ast.List) and not repeats:
            raise Refusal(node, "Arithmetic on a tuple or a list", "Use `[x] * n` or `append`.")


def _check_class(node: ast.ClassDef, at_top_level: bool) -> None:
    if not at_top_level:
        raise Refusal(node, "A class that is not at the top level")
    if node.keywords or [ast.unparse(base) for base in node.bases] not in ([], ["object"]):
        raise Refusal(node, "A base class or a metaclass")
    for part in ast.walk(node):
        if isinstance(part, ast.Name) and part.id.startswith("__") and not _SPECIAL(part.id):
            raise Refusal(part, f"In a class, a private variable such as `{part.id}`")
    for member in node.body:
        match member:
            case ast.FunctionDef(name) if _SPECIAL(name) and name != "__init__":
                raise Refusal(member, f"The special method `{name}`")
            case ast.FunctionDef(args=args, decorator_list=[]) if not args.args[
                len(args.defaults) :
            ]:
                raise Refusal(member, "A method without `self`")
            case _ if not isinstance(member, ast.FunctionDef) and not is_idle(member):
                raise Refusal(member, "A class variable", "Set fields in `__init__`.")


def is_idle(node: ast.stmt) -> bool:
    """Whether it is `pass` or a docstring."""
    return type(node) is ast.Pass or (type(node) is ast.Expr and type(node.value) is ast.Constant)


def is_constant(node: ast.expr) -> bool:
    """Whether it is a literal that needs no heap."""
    match node:
        case ast.UnaryOp(ast.USub(), ast.Constant(value)):
            return type(value) is int
        case ast.Constant() | ast.Tuple([]):
            return True
    return False


def stores_in(nodes: Iterable[ast.AST]) -> list[ast.Attribute]:
    """Each `x.name` that is assigned to."""
    return [x for x in nodes if type(x) is ast.Attribute and type(x.ctx) is ast.Store]


def methods_of(tree: ast.Module) -> set[str]:
    """The names that may be methods."""
    members = (x for node in tree.body if isinstance(node, ast.ClassDef) for x in node.body)
    return {"append", *(x.name for x in members if isinstance(x, ast.FunctionDef))}


def rename(tree: ast.Module, nodes: list[ast.AST]) -> set[str]:
    """Change the names that are ours, or that no root slot may have. Return all that are in use."""
    members = {x for node in tree.body if isinstance(node, ast.ClassDef) for x in node.body}
    nodes = [node for node in nodes if node not in members]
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
