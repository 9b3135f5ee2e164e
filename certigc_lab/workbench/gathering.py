"""The source of a function, with that of the functions, classes and constants that it uses."""

import ast
import inspect
import linecache
import textwrap
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from certigc_lab.errors import InputError, brief


class _Piece(NamedTuple):
    file: str
    line: int
    name: str
    text: str


def source_of(main: object) -> str:
    """A program that calls `main`. If it all comes from one cell or file, it keeps its numbers."""
    if not isinstance(main, FunctionType) or inspect.signature(main).parameters:
        raise InputError(f"A program is text, or a function of no arguments, not {brief(main)}.")
    pieces: set[_Piece] = set()
    settings: dict[str, str] = {}
    waiting: list[Any] = [main]
    for thing in waiting:
        pieces.add(_piece(thing))
        for name, value in _uses(thing):
            if value is None or type(value) in (int, bool, str):
                settings[name] = repr(value)
            elif isinstance(value, FunctionType | type) and value.__module__ == main.__module__:
                waiting += [value] * (value not in waiting)
                settings |= {name: value.__name__} if name != value.__name__ else {}
            else:
                raise InputError(
                    f"{thing.__name__} uses `{name}`, which is {brief(value)}. Only your own "
                    "functions and classes, and integers, booleans, None and strings, come along."
                )
    if len({piece.name for piece in pieces}) < len(pieces):
        raise InputError(f"{main.__name__} uses two definitions of one name. Run its cells again.")
    text, one_file = "", len({piece.file for piece in pieces}) == 1
    for piece in sorted(pieces):
        text += "\n" * (piece.line - 1 - text.count("\n")) * one_file + piece.text
    return text + "".join(f"{k} = {v}\n" for k, v in settings.items()) + f"{main.__name__}()\n"


def _functions(thing: Any) -> list[FunctionType]:
    members = vars(thing).values() if isinstance(thing, type) else [thing]
    return [member for member in members if isinstance(member, FunctionType)]


def _uses(thing: Any) -> Iterator[tuple[str, object]]:
    """The variables from outside that a function or a class names, with their values now."""
    for function in _functions(thing):
        code = function.__code__
        if code.co_freevars:
            yield from inspect.getclosurevars(function).nonlocals.items()
        # Attributes are among a code's names too, so ask the source which are variables.
        nodes = ast.walk(ast.parse(_piece(function).text))
        variables = {node.id for node in nodes if isinstance(node, ast.Name)}
        for name in sorted(variables & _names(code) & function.__globals__.keys()):
            yield name, function.__globals__[name]


def _names(code: CodeType) -> set[str]:
    inner = (_names(x) for x in code.co_consts if isinstance(x, CodeType))
    return set(code.co_names).union(*inner)


def _piece(thing: Any) -> _Piece:
    """A definition. IPython cannot find a class's, so look for it around one of its methods."""
    for code in (function.__code__ for function in _functions(thing)):
        lines = linecache.getlines(code.co_filename)
        for i in reversed(range(min(code.co_firstlineno, len(lines)))):
            words = lines[i].replace("(", " ").replace(":", " ").split()
            kind = "class" if isinstance(thing, type) else "def"
            if words[:2] == [kind, thing.__name__] or (kind == "def" and words and "@" in words[0]):
                text = textwrap.dedent("".join(inspect.getblock(lines[i:]))).rstrip()
                return _Piece(code.co_filename, i + 1, thing.__name__, f"{text}\n")
            if kind == "def":
                break
    raise InputError(
        f"The source of {thing.__name__} cannot be found. Give Program the whole program as text, "
        "or write it in a cell that starts with %%program."
    )
