"""Fresh copies of a collector's code, with copies of whatever it could keep between runs.

The user's own variables are only ever read. Modules, and objects that cannot be copied, are shared.
"""

import contextlib
import copy
import sys
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from types import CellType, FunctionType, ModuleType
from typing import Any

import numpy as np

from certigc_lab.collector import Collector
from certigc_lab.collector.linker import global_names
from certigc_lab.mutator.origin import is_library, is_ours

_IMMUTABLE_TYPE = 1 << 8  # the flag of a class that is written in C


class Copy:
    """A copy of a collector as it is now, or with other `values` for some of its variables."""

    def __init__(self, original: Collector, values: Mapping[str, Any] | None = None) -> None:
        #: The copy of each variable that the user's functions can reach, by a name to show.
        self.variables: dict[str, Any] = {}
        self._values = values or {}
        self._memo: dict[int, Any] = {}
        self._scopes: dict[int, dict[str, Any]] = {}
        functions = {name: self._copy(name, f) for name, f in original.functions.items()}
        self.collector = replace(original, functions=functions)

    def differences(self, other: "Copy") -> list[str]:
        """The variables whose values are not the same in `other`."""
        ours, theirs = self.variables, other.variables
        return [
            name for name in theirs if name not in ours or not _same(ours[name], theirs[name], 6)
        ]

    def _copy(self, name: str, value: Any) -> Any:
        if isinstance(value, ModuleType | Collector):
            return value
        if isinstance(value, FunctionType | type):
            if id(value) not in self._memo and _is_users(value):
                (self._class if isinstance(value, type) else self._function)(value)
            return self._memo.get(id(value), value)
        if isinstance(value, staticmethod | classmethod):
            return type(value)(self._copy(name, value.__func__))
        value = self._values.get(name, value)
        if hasattr(type(value), "cache_info") and _is_users(value.__wrapped__):
            self.variables[name] = value.cache_info().currsize  # its entries cannot be read
            return lru_cache(**value.cache_parameters())(self._copy(name, value.__wrapped__))
        with contextlib.suppress(Exception):
            kind = self._copy(name, type(value))
            value = self.variables[name] = copy.deepcopy(value, self._memo)
            if type(value) is not kind:
                value.__class__ = kind
        return value

    def _function(self, old: Any) -> None:
        code, title = old.__code__, old.__name__
        if id(old.__globals__) not in self._scopes:
            self._scopes[id(old.__globals__)] = dict(old.__globals__)
        scope = self._scopes[id(old.__globals__)]
        cells = dict(zip(code.co_freevars, old.__closure__ or (), strict=True))
        unseen = {name: cell for name, cell in cells.items() if id(cell) not in self._memo}
        closure = tuple(self._memo.setdefault(id(cell), CellType()) for cell in cells.values())
        new = self._memo[id(old)] = FunctionType(code, scope, title, None, closure)
        for name, cell in unseen.items():
            with contextlib.suppress(ValueError):  # the cell is empty
                value = cell.cell_contents
                value = value if name == "__class__" else self._copy(name, value)  # for super()
                self._memo[id(cell)].cell_contents = value
        for name in global_names(code):
            if name in old.__globals__:
                scope[name] = self._copy(name, old.__globals__[name])

        def default(name: str, value: Any) -> Any:
            return self._copy(f"{title}'s default for {name}", value)

        defaults = old.__defaults__ or ()
        names = code.co_varnames[code.co_argcount - len(defaults) : code.co_argcount]
        new.__defaults__ = tuple(map(default, names, defaults))
        new.__kwdefaults__ = {k: default(k, v) for k, v in (old.__kwdefaults__ or {}).items()}
        vars(new).update({k: self._copy(f"{title}.{k}", v) for k, v in vars(old).items()})

    def _class(self, old: Any) -> None:
        """A subclass that hides every attribute behind a copy."""
        self._memo[id(old)] = old
        with contextlib.suppress(Exception):  # such as an Enum, which can have no subclass
            new = self._memo[id(old)] = type(old)(old.__name__, (old,), {"__slots__": ()})
            bases = filter(_is_users, reversed(old.__mro__))
            for name, value in {k: v for base in bases for k, v in vars(base).items()}.items():
                if isinstance(value, FunctionType) or not name.startswith("__"):
                    setattr(new, name, self._copy(f"{old.__name__}.{name}", value))


def _is_users(thing: Any) -> bool:
    """Whether a function or a class is neither ours nor a library's."""
    if isinstance(thing, type):
        file = getattr(sys.modules.get(thing.__module__), "__file__", None) or ""
        if thing.__flags__ & _IMMUTABLE_TYPE or issubclass(thing, BaseException):
            return False
    elif isinstance(thing, FunctionType):
        file = thing.__code__.co_filename
    else:
        return False
    return not is_library(file) and not is_ours(file)


def _same(a: Any, b: Any, depth: int) -> bool:
    """Equality that looks inside objects, since a copy is seldom `==` to its original."""
    if a is b or not depth or isinstance(a, FunctionType | type):
        return True
    if isinstance(a, dict) and isinstance(b, dict):
        a, b = list(a.items()), list(b.items())
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(_same(x, y, depth - 1) for x, y in zip(a, b, strict=True))
    if isinstance(a, np.ndarray):
        return np.array_equal(a, b)
    try:
        if not any("__eq__" in vars(kind) for kind in type(a).__mro__[:-1]):
            return _same(a.__reduce_ex__(2)[1:], b.__reduce_ex__(2)[1:], depth - 1)
        return bool(a == b)
    except Exception:
        return True
