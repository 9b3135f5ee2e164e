"""A function's syntax tree, and what its names will mean when it runs."""

import __future__

import ast
import inspect
import linecache
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

from certigc_lab.errors import brief
from certigc_lab.proof.prover.contract import Refusal

_NOT_PLAIN = inspect.CO_VARARGS | inspect.CO_VARKEYWORDS | inspect.CO_GENERATOR
_NOT_PLAIN |= inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR
#: All that a name may stand for. A subclass of `int` could redefine `+`, so the test is exact.
_UNDERSTOOD = (int, bool, str, type(None), type, FunctionType, BuiltinFunctionType, ModuleType)


def tree_of(function: object) -> ast.FunctionDef:
    """The definition of a function. Text proves nothing, so it must compile to the very code."""
    if type(function) is not FunctionType or type(function.__globals__) is not dict:
        raise Refusal(f"{brief(function)} is not a plain function.")
    code = function.__code__
    if code.co_flags & _NOT_PLAIN:
        raise Refusal(f"`{code.co_name}` has `*args`, `**keywords`, `yield` or `async`.")
    text = "".join(linecache.getlines(code.co_filename))
    flags = code.co_flags & __future__.annotations.compiler_flag
    for node, compiled in _definitions(text, flags).get(code.co_firstlineno, ()):
        if compiled == code:
            return node
    raise Refusal(f"The source of `{code.co_name}` cannot be found as a `def`, or has changed.")


@lru_cache(maxsize=32)
def _definitions(text: str, flags: int) -> dict[int, list[tuple[ast.FunctionDef, CodeType]]]:
    """Each `def` in a file or a cell, by its first line, with the code that it compiles to."""
    flags |= ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            module = ast.parse(text)
            # A file is compiled as a whole, and a notebook's cell one statement at a time.
            units = [
                module,
                *(ast.Module([x], []) for x in module.body if type(x) is ast.FunctionDef),
            ]
            codes = [c for x in units for c in _inside(compile(x, "", "exec", flags, True))]
    except (SyntaxError, ValueError, RecursionError):
        return {}
    nodes = {
        (min([node.lineno, *(x.lineno for x in node.decorator_list)]), node.name): node
        for node in ast.walk(module)
        if type(node) is ast.FunctionDef
    }
    found: dict[int, list[tuple[ast.FunctionDef, CodeType]]] = {}
    for code in codes:
        if node := nodes.get((code.co_firstlineno, code.co_name)):
            found.setdefault(code.co_firstlineno, []).append((node, code))
    return found


def _inside(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _inside(constant)


def text_of(node: ast.AST) -> str:
    """Some syntax, as a message quotes it."""
    try:
        return ast.unparse(node)
    except (ValueError, RecursionError):  # too many digits for Python to print, or too deep
        return type(node).__name__.lower()


def meaning(function: FunctionType, name: str) -> Any:
    """What a name that has not been assigned stands for: Python's own rules, in its order."""
    code = function.__code__
    if name in code.co_varnames or name in code.co_cellvars or name.startswith("__"):
        raise Refusal(f"`{name}` may have no value here. Assign it first, and outside any loop.")
    if name in code.co_freevars:
        try:
            cell = (function.__closure__ or ())[code.co_freevars.index(name)]
            return _understood(name, cell.cell_contents)
        except ValueError:
            raise Refusal(f"`{name}` has no value.") from None
    for scope in (function.__globals__, getattr(function, "__builtins__", None)):
        if type(scope) is dict and name in scope:
            return _understood(name, scope[name])
    raise Refusal(f"`{name}` is not defined.")


def _understood(name: str, value: object) -> Any:
    if not any(type(value) is kind for kind in _UNDERSTOOD):
        raise Refusal(f"`{name}` is a {type(value).__name__}, and not an integer or a function.")
    return value


def bind(
    function: FunctionType, args: Sequence[Any], keywords: Mapping[str, Any]
) -> dict[str, Any]:
    """The value of each parameter in a call, in order."""
    code = function.__code__
    if not keywords and not code.co_kwonlyargcount and len(args) == code.co_argcount:
        return dict(zip(code.co_varnames, args, strict=False))
    # A bare copy, since `__wrapped__` or `__signature__` could tell `inspect` anything.
    bare = FunctionType(code, {}, None, function.__defaults__, function.__closure__)
    bare.__kwdefaults__ = function.__kwdefaults__
    signature = inspect.signature(bare)
    try:
        given = signature.bind(*args, **keywords).arguments
    except TypeError as error:
        raise Refusal(f"The call does not fit `{code.co_name}`: {error}.") from None
    return {
        name: given[name] if name in given else _understood(name, parameter.default)
        for name, parameter in signature.parameters.items()
    }


def parameters(function: Callable[..., Any]) -> tuple[str, ...]:
    """The names of a function's parameters."""
    code = function.__code__
    return code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
