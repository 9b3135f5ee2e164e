"""The source of a function, with that of the functions, classes and constants that it uses."""

import dis
import inspect
import linecache
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from certigc_lab.errors import InputError, brief


class _Piece(NamedTuple):
    file: str
    line: int
    name: str
    text: str


class _Empty:
    pass


_EMPTY = set(vars(_Empty))


def source_of(main: object) -> tuple[str, dict[int, str]]:
    """A program that calls `main`, and where each of its lines was written."""
    if not isinstance(main, FunctionType):
        raise InputError(f"A program is text, or a function of no arguments, not {brief(main)}.")
    if inspect.signature(main).parameters:
        raise InputError(
            f"{main.__name__} has parameters. Call it from a function of no arguments, and give "
            "that to Program."
        )
    meanings: dict[str, Any] = {main.__name__: main}
    definitions: list[Any] = [main]
    for thing in definitions:
        for name, value in _uses(thing):
            names = {name}
            if isinstance(value, FunctionType | type) and value.__module__ == main.__module__:
                names.add(value.__name__)
                if value not in definitions:
                    definitions.append(value)
            elif value is not None and type(value) not in (int, bool, str):
                raise InputError(
                    f"{thing.__name__} uses `{name}`, which is {brief(value)}. Only your own "
                    "functions and classes, and integers, booleans, None and strings, come along."
                )
            if twice := [x for x in names if meanings.setdefault(x, value) is not value]:
                raise InputError(
                    f"{main.__name__} leads to two different things called `{twice[0]}`, and a "
                    "program has room for one. Make them inside it, or run their cells again."
                )
    pieces = list(map(_piece, definitions))
    values = {x: getattr(value, "__name__", None) or repr(value) for x, value in meanings.items()}
    settings = {name: value for name, value in values.items() if name != value}
    text, places, one_file = "", {}, len({piece.file for piece in pieces}) == 1
    for piece in sorted(pieces):
        if one_file:  # then the listing can keep its line numbers
            text += "\n" * (piece.line - 1 - text.count("\n"))
        for i in range(piece.text.count("\n")):
            places[text.count("\n") + 1 + i] = f"{piece.name}, line {piece.line + i}"
        text += piece.text
    text += "".join(f"{name} = {value}\n" for name, value in settings.items())
    return f"{text}{main.__name__}()\n", places


def _functions(thing: Any) -> list[FunctionType]:
    members = vars(thing).values() if isinstance(thing, type) else [thing]
    return [member for member in members if isinstance(member, FunctionType)]


def _uses(thing: Any) -> Iterator[tuple[str, object]]:
    """The variables from outside that a function or a class names, with their values now."""
    for function in _functions(thing):
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            with suppress(ValueError):  # it has no value yet
                yield name, cell.cell_contents
        for name in sorted(
            _globals(function.__code__) & function.__globals__.keys() - {"__name__"}
        ):
            yield name, function.__globals__[name]


def _globals(code: CodeType) -> set[str]:
    """The global variables that some code reads."""
    inner = (_globals(x) for x in code.co_consts if isinstance(x, CodeType))
    return {x.argval for x in dis.get_instructions(code) if x.opname == "LOAD_GLOBAL"}.union(*inner)


def _piece(thing: Any) -> _Piece:
    """A definition. IPython cannot find a class's, so look for it around one of its methods."""
    if isinstance(thing, type) and thing.__bases__ == (object,) and set(vars(thing)) == _EMPTY:
        return _Piece("", 1, thing.__name__, f"class {thing.__name__}: pass\n")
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
