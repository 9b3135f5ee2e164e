"""Copying functions, and whatever lies between them, so that they call each other.

First it maps all that the functions can reach. Then it copies only what leads back to one of them,
so that a list in which a function counts its calls is still its author's own.
"""

import dis
import functools
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from types import CellType, CodeType, FunctionType, MethodType
from typing import Any

from certigc_lab.collector.parts import Recipe, take_apart

#: How far data is followed from the nearest function or class.
MAX_DEPTH = 12

_PACKAGE = __name__.partition(".")[0] + "."
_ATOMS = frozenset({int, float, bool, str, bytes, type(None)})
_Scope = dict[str, Any]


class Linker:
    """One linking. Objects go by their `id`, since few of them can be hashed."""

    def __init__(
        self, functions: Mapping[str, Any], wrap: Callable[[str, Any], Any] | None
    ) -> None:
        self._functions, self._wrap = functions, wrap or (lambda name, function: function)
        # The package's own functions call by name alone, and a search links thousands of times.
        self._theirs = [f for f in functions.values() if not _is_ours(f)]
        self._homes = {
            id(f.__globals__): f.__globals__ for f in functions.values() if type(f) is FunctionType
        } | {id(home): home for f in self._theirs for home in _users(_homes(f))}
        self._scopes = {key: dict(home) for key, home in self._homes.items()}
        self._modules = {home.get("__name__") for home in _users(self._homes.values())}
        self._recipes: dict[int, Recipe] = {}
        self._holders: dict[int, list[int]] = defaultdict(list)
        #: What stands for a function of the collector, wherever it is held.
        self._names = {id(f): name for name, f in functions.items() if type(f) is FunctionType}
        self._copies: dict[int, Any] = {}
        self._helpers: dict[int, Any] = {}
        self._linked: dict[str, Any] = {}
        self._to_copy: set[int] = set()
        #: Functions whose variables, and cells whose contents, are still the originals'.
        self._pending: list[FunctionType | CellType] = []

    def link(self) -> dict[str, Any]:
        """The linked functions, by name."""
        callers = self._survey()
        self._find_namesakes()
        self._to_copy = self._leading_to([*callers, *self._names])
        linked = {name: self._link(name) for name in self._functions}
        for scope in self._scopes.values():
            scope.update(linked)
        while self._pending:
            old = self._pending.pop()
            if isinstance(old, CellType):
                self._copies[id(old)].cell_contents = self._translate(old.cell_contents)
            else:
                self._bind_variables(old)
        return linked

    def _bind_variables(self, caller: FunctionType) -> None:
        scope = self._scopes[id(caller.__globals__)]
        for name, value in self._variables(caller):
            key = id(value)
            if self._is_own(value) and key not in self._names:
                if key not in self._helpers:
                    self._to_copy.add(key)  # even if it calls nothing, since it may need compiling
                    self._helpers[key] = self._wrap(name, self._copy(value))
                scope[name] = self._helpers[key]
            elif key in self._to_copy:
                scope[name] = self._translate(value)

    def _survey(self) -> list[int]:
        """Note what holds what, and return the functions that name one of the collector's."""
        callers, queue = [], deque((f, 0) for f in self._theirs)
        while queue:
            thing, depth = queue.popleft()
            if id(thing) in self._recipes or not (recipe := self._take_apart(thing)):
                continue
            self._recipes[id(thing)] = recipe
            parts = [*recipe.needs, *recipe.holds]
            if self._is_own(thing):
                parts += [value for _, value in self._variables(thing)]
                if not self._functions.keys().isdisjoint(global_names(thing.__code__)):
                    callers.append(id(thing))
            for part in parts:
                if type(part) not in _ATOMS:
                    self._holders[id(part)].append(id(thing))
                    if type(part) is FunctionType or issubclass(type(part), type):
                        queue.append((part, 0))
                    elif depth < MAX_DEPTH:
                        queue.append((part, depth + 1))
        return callers

    def _find_namesakes(self) -> None:
        """A module's own `forward` stands for the collector's, unless that is built on it."""
        for home in _users(self._homes.values()):
            for name, function in self._functions.items():
                key = id(home.get(name))
                is_held = key in self._holders and callable(home.get(name))
                if is_held and id(function) not in self._leading_to([key]):
                    self._names.setdefault(key, name)

    def _leading_to(self, ends: list[int]) -> set[int]:
        found = set(ends)
        while ends:
            new = set(self._holders.get(ends.pop(), ())) - found
            found |= new
            ends += new
        return found

    def _is_own(self, thing: object) -> bool:
        return type(thing) is FunctionType and id(thing.__globals__) in self._homes

    def _variables(self, function: FunctionType) -> list[tuple[str, Any]]:
        home, names = function.__globals__, global_names(function.__code__)
        return [(n, home[n]) for n in names if n in home and n not in self._functions]

    def _take_apart(self, old: Any) -> Recipe | None:
        if type(old) is not FunctionType:
            return take_apart(old, self._modules)
        cells = old.__closure__ or ()
        if not self._is_own(old) and (not cells or old.__globals__ is vars(functools)):
            return None

        def fill(new: FunctionType, attributes: _Scope) -> None:
            new.__dict__ = attributes

        needs = old.__defaults__, old.__kwdefaults__, *cells
        return Recipe(functools.partial(self._copy_function, old), needs, fill, [vars(old)])

    def _copy_function(
        self, old: FunctionType, defaults: Any, keywords: Any, *cells: CellType
    ) -> FunctionType:
        scope = self._scopes.get(id(old.__globals__), old.__globals__)
        new = FunctionType(old.__code__, scope, old.__name__, defaults, cells or old.__closure__)
        new.__kwdefaults__ = keywords
        if scope is not old.__globals__:
            self._pending.append(old)
        return new

    def _link(self, name: str) -> Any:
        if name not in self._linked:
            copy = self._copy(self._functions[name])
            if name not in self._linked:  # or one of its defaults has led back to it
                self._linked[name] = self._wrap(name, copy)
        return self._linked[name]

    def _translate(self, thing: Any) -> Any:
        return self._link(self._names[id(thing)]) if id(thing) in self._names else self._copy(thing)

    def _copy(self, old: Any) -> Any:
        key = id(old)
        if key not in self._to_copy:
            return old
        if key not in self._copies:
            if not (recipe := self._recipes.get(key)):  # one of ours, so it was not surveyed
                self._copies[key] = self._copy_function(old, old.__defaults__, old.__kwdefaults__)
                return self._copies[key]
            needs = [self._translate(part) for part in recipe.needs]
            if key not in self._copies:  # or one of those has led back to it
                new = self._copies[key] = recipe.make(*needs)
                if type(old) is CellType:  # it may hold the very function that is being made
                    new.cell_contents = old.cell_contents
                    self._pending.append(old)
                else:
                    recipe.fill(new, *map(self._translate, recipe.holds))
        return self._copies[key]


def _homes(function: Any) -> Iterator[_Scope]:
    """The variables of the modules in which a callable was written."""
    if type(function) is FunctionType:
        yield function.__globals__
    inner: Any
    if isinstance(function, functools.partial):
        inner = function.func
    elif isinstance(function, MethodType):
        inner = function.__func__
    elif not (inner := getattr(function, "__wrapped__", None)):
        inner = type(function).__call__
        if type(inner) is not FunctionType:
            return
    yield from _homes(inner)


def _is_ours(thing: Any) -> bool:
    home = thing.__globals__ if type(thing) is FunctionType else {}
    return bool(home.get("__name__", "").startswith(_PACKAGE))


def _users(homes: Iterable[_Scope]) -> Iterator[_Scope]:
    return (home for home in homes if not home.get("__name__", "").startswith(_PACKAGE))


@functools.lru_cache(maxsize=1024)
def global_names(code: CodeType) -> tuple[str, ...]:
    """The module's variables that are read by `code`, or by the functions nested in it."""
    reads = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
    names = [step.argval for step in instructions(code) if step.opname in reads]
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            names += global_names(constant)
    return tuple(dict.fromkeys(names))


def instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """The bytecode without its constants, since `dis` fails on the repr of a very long integer."""
    return dis.get_instructions(code.replace(co_consts=(None,) * len(code.co_consts)))
