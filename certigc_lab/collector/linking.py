"""A collector is a set of functions that call each other by name, and any can be replaced."""

import difflib
import inspect
import pkgutil
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from types import SimpleNamespace
from typing import Any, SupportsIndex

from certigc_lab.collector.linker import Linker
from certigc_lab.errors import InputError, brief

Function = Callable[..., Any]
Wrapper = Callable[[str, Function], Function]


@dataclass(frozen=True, eq=False)
class Collector:
    """Named functions, not yet linked. `replace` gives a new collector and changes nothing."""

    name: str
    functions: Mapping[str, Function] = field(repr=False)
    #: The functions that must keep the paper's internal contracts. Whatever is not listed here
    #: answers only to the mutator-facing contract, which knows nothing of generations.
    contracts: frozenset[str] = field(default=frozenset(), repr=False)
    #: Whether it can allocate objects larger than the nursery, so that the search tries some.
    large_objects: bool = field(default=False, repr=False)
    #: Python that gives this collector, for programs that are shown to be pasted.
    expression: str = field(default="collector", repr=False)

    def replace(self, *functions: Function, **named: Function) -> "Collector":
        """This collector with some functions replaced, by their own names or by keyword.

        All calls go to the replacements, recursive ones too. A linked function sees a copy of
        its module's variables, so one that counts should append to a list, not assign a global.
        """
        new = {getattr(f, "__name__", brief(f)): f for f in functions} | named
        for name, function in new.items():
            self._check_replacement(name, function)
        title = f"{self.name}, with another {' and '.join(new)}" if new else self.name
        own_names = {name: getattr(function, "__name__", "...") for name, function in new.items()}
        arguments = sorted((own != name, name, own) for name, own in own_names.items())
        source = ", ".join(f"{name}={own}" if keyword else own for keyword, name, own in arguments)
        return replace(
            self,
            name=title,
            functions={**self.functions, **new},
            expression=f"{self.expression}.replace({source})",
        )

    def _check_replacement(self, name: str, function: Function) -> None:
        if name not in self.functions:
            close = difflib.get_close_matches(name, self.functions, n=1)
            hint = f" To use it as {close[0]}, write replace({close[0]}={name})." if close else ""
            raise InputError(
                f"This collector has no function {name!r}; it has {', '.join(self.functions)}."
                + hint
            )
        parameters = list(inspect.signature(self.functions[name]).parameters)
        try:
            inspect.signature(function).bind(*parameters)
        except (TypeError, ValueError):
            raise InputError(
                f"{name} must be a function that takes ({', '.join(parameters)})."
            ) from None

    def link(self, wrap: Wrapper | None = None) -> SimpleNamespace:
        """Copies of the functions that call each other, as attributes of one object.

        Helpers that they call by name are copied too, if they come from the same modules. So is
        whatever else leads from them to a function of the collector: those modules' classes and
        instances, closures, defaults, decorators, partials and collections. The rest is shared,
        and no original is changed.

        Not followed: other modules' classes and the names in their functions, a module's
        attributes, enums, `singledispatch`, running generators, what `copy` cannot copy,
        collections of over 100 items, and data nested over 12 deep.

        `wrap(name, copy)` may put something in front of each function of the collector, and of
        each helper that is called by name: a watcher, or a compiler.
        """
        return SimpleNamespace(**Linker(self.functions, wrap).link())

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        """The package's named collectors are pickled and copied as themselves."""
        if getattr(sys.modules[__package__], self.expression, None) is self:
            return pkgutil.resolve_name, (f"{__package__}:{self.expression}",)
        return super().__reduce_ex__(protocol)
