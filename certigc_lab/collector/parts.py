"""Taking a Python object apart, and making one like it from other parts."""

import abc
import contextlib
import enum
import functools
from collections import deque
from collections.abc import Callable, Container, Sequence
from types import CellType, GetSetDescriptorType, MemberDescriptorType, MethodType, SimpleNamespace
from typing import Any, NamedTuple

#: A longer collection is taken for data, such as a log that grows with every run.
MAX_ITEMS = 100

_COLLECTIONS = (tuple, list, dict, set, frozenset, deque)
_HOLDERS = (functools.partial, functools.partialmethod, functools.cached_property, SimpleNamespace)
_CACHE = type(functools.cache(len))
#: What a class must be given as it is made. The rest is set later, so that no hook sees it.
_LAYOUT = ("__module__", "__slots__", "__orig_bases__")


class Recipe(NamedTuple):
    """`make(*needs)` gives an object, and `fill(it, *holds)` adds what may lead back to it."""

    make: Callable[..., Any]
    needs: Sequence[Any] = ()
    fill: Callable[..., object] = lambda copy: None
    holds: Sequence[Any] = ()


def take_apart(thing: Any, modules: Container[object]) -> Recipe | None:
    """The recipe for anything but a function. Classes are opened only if `modules` define them."""
    kind = type(thing)
    if issubclass(kind, type):
        is_open = thing.__module__ in modules and not issubclass(thing, enum.Enum)
        return _class(thing) if is_open else None
    if issubclass(kind, _COLLECTIONS):
        return _reduced(thing) if len(thing) <= MAX_ITEMS else None
    if kind is CellType:
        with contextlib.suppress(ValueError):  # it is empty
            return Recipe(CellType, holds=[thing.cell_contents])
    if kind is MethodType:
        return Recipe(MethodType, [thing.__func__, thing.__self__])
    if kind in (staticmethod, classmethod):
        return Recipe(kind, [thing.__func__])
    if kind is property:
        return Recipe(property, [thing.fget, thing.fset, thing.fdel])
    if kind is _CACHE:
        return Recipe(functools.lru_cache(**thing.cache_parameters()), [thing.__wrapped__])
    if kind is functools.cached_property:  # it may hold a lock, which cannot be reduced
        return Recipe(kind, [thing.func], lambda copy: copy.__set_name__(None, thing.attrname))
    return _reduced(thing) if kind in _HOLDERS or kind.__module__ in modules else None


def _class(old: type) -> Recipe:
    layout = {name: vars(old)[name] for name in _LAYOUT if name in vars(old)}
    members = {
        name: member
        for name, member in vars(old).items()
        if not isinstance(member, MemberDescriptorType | GetSetDescriptorType)
        if name not in layout and not (name == "_abc_impl" and isinstance(old, abc.ABCMeta))
    }

    def make(kind: type, *bases: type) -> Any:
        return kind(old.__name__, bases, layout | {"__qualname__": old.__qualname__})

    def fill(new: type, *values: object) -> None:
        for name, value in zip(members, values, strict=True):
            if name != "__init_subclass__":  # it has heard of each original subclass already
                type.__setattr__(new, name, value)

    return Recipe(make, [type(old), *old.__bases__], fill, list(members.values()))


def _reduced(old: Any) -> Recipe | None:
    """The recipe that `copy` and `pickle` follow."""
    if type(old) is tuple:
        return Recipe(lambda *items: items, old)
    try:
        make, arguments, *rest = old.__reduce_ex__(4)
        state, items, pairs = [*rest, None, None, None][:3]
        items, flat = list(items or ()), [part for pair in pairs or () for part in pair]
    except Exception:  # it cannot be copied
        return None

    def fill(new: Any, new_state: Any, *parts: Any) -> None:
        if state is not None and hasattr(type(new), "__setstate__"):
            new.__setstate__(new_state)
        else:
            attributes, slots = new_state if isinstance(state, tuple) else (new_state, {})
            if new_state is state and hasattr(old, "__dict__"):  # so that its owner sees changes
                with contextlib.suppress(AttributeError):
                    object.__setattr__(new, "__dict__", vars(old))
            for name, value in {**(attributes or {}), **slots}.items():
                object.__setattr__(new, name, value)
        for item in parts[: len(items)]:
            new.append(item)
        for key, value in zip(parts[len(items) :: 2], parts[len(items) + 1 :: 2], strict=True):
            new[key] = value

    holds = [state, *items, *flat]
    return Recipe(lambda make, *arguments: make(*arguments), [make, *arguments], fill, holds)
