"""Loading source that is to be proved, without running any of it.

A file that could run code as it loads could change the prover, or print a verdict of its own.
"""

import __future__

import ast
import importlib
import linecache
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from certigc_lab.errors import InputError
from certigc_lab.proof.prover.contract import Refusal
from certigc_lab.proof.prover.interpreter import Interpreter

MAX_SOURCE = 100_000

_IMPORTABLE = ("typing", "collections.abc", "__future__", "certigc_lab")
_IMPORTABLE_PACKAGES = ("machine", "collector", "errors", "proof")


def load(text: str, file: str, names: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """The variables that `text` defines, on top of `names`. It may hold only imports from the
    package, integer constants and plain functions, and anything else is a `Refusal`."""
    if len(text) > MAX_SOURCE:
        raise InputError(f"{file} is longer than the limit of {MAX_SOURCE:,} characters.")
    # Under this flag no annotation is evaluated.
    flags = __future__.annotations.compiler_flag
    try:
        module = ast.parse(text, file)
        compile(module, file, "exec", flags, dont_inherit=True)
    except (RecursionError, MemoryError):
        raise InputError(f"{file} has an expression too long or deep for Python.") from None
    except (SyntaxError, ValueError) as error:
        where = f", line {line}" if (line := getattr(error, "lineno", None)) else ""
        raise InputError(f"{file}{where}: {getattr(error, 'msg', error)}.") from None
    linecache.cache[file] = (len(text), None, _lines(text), file)
    scope = {**(names or {}), "__name__": "certigc_lab_answer"}
    for node in module.body:
        match node:
            case ast.Expr(ast.Constant()):
                pass
            case ast.ImportFrom(str(name), aliases, 0):
                scope |= _imported(name, aliases, node.lineno)
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value) if (
                value and not name.startswith("__")
            ):
                scope[name] = _constant(value, scope)
            case ast.FunctionDef(name, args, decorator_list=[]) if not name.startswith("__"):
                for default in filter(None, (*args.defaults, *args.kw_defaults)):
                    _constant(default, scope)
                exec(compile(ast.Module([node], []), file, "exec", flags, dont_inherit=True), scope)
            case _:
                raise Refusal(
                    "A file to be proved may hold only `from ... import`, integer constants, and "
                    "functions without decorators.",
                    node.lineno,
                )
    return scope


def _lines(text: str) -> list[str]:
    return [f"{line}\n" for line in text.replace("\r\n", "\n").replace("\r", "\n").split("\n")]


def _imported(name: str, aliases: list[ast.alias], line: int) -> dict[str, Any]:
    package, _, rest = name.partition(".")
    is_ours = package == "certigc_lab" and rest.partition(".")[0] in _IMPORTABLE_PACKAGES
    try:
        if name not in _IMPORTABLE and not is_ours:
            raise ImportError("only the machine, the collector and the proof can be")
        module = importlib.import_module(name)
        every = getattr(module, "__all__", [x for x in vars(module) if not x.startswith("_")])
        pairs = [(x.asname or x.name, x.name) for x in aliases]
        pairs = [(x, x) for x in every] if pairs == [("*", "*")] else pairs
        return {alias: getattr(module, own) for alias, own in pairs if not alias.startswith("__")}
    except (ImportError, AttributeError) as error:
        raise Refusal(f"That cannot be imported from {name}: {error}.", line) from None


def _constant(node: ast.expr, scope: Mapping[str, Any]) -> Any:
    """The value of a name, or of arithmetic on small integers."""
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name) if name in scope:
            return scope[name]
        case ast.UnaryOp(ast.USub(), operand) if type(n := _constant(operand, scope)) is int:
            return -n
        case ast.BinOp(left, op, right):
            a, b = _constant(left, scope), _constant(right, scope)
            if type(a) is type(b) is int and max(abs(a), abs(b)) <= 2**128:
                with suppress(Refusal, OverflowError):
                    return Interpreter().arithmetic(op, a, b)
    raise Refusal("This is not a constant that the prover can work out.", node.lineno)
