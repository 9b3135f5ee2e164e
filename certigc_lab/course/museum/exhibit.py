"""One exhibit of the bug museum: a wrong function, and its story."""

import ast
import difflib
import inspect
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from certigc_lab.collector import PAPER, Collector
from certigc_lab.collector.linking import Function
from certigc_lab.views.templates import render_template

F = TypeVar("F", bound=Function)


@dataclass(frozen=True)
class Bug:
    """A function that replaces one of `base`'s. `real` bugs were in the authors' C code."""

    name: str
    replaces: str
    function: Function
    real: bool
    base: Collector = PAPER

    @property
    def story(self) -> str:
        """What is wrong, what it leads to, and why it is easy to miss."""
        return " ".join((self.function.__doc__ or "").split())

    @property
    def collector(self) -> Collector:
        """The base collector with this bug in it."""
        return replace(
            self.base.replace(**{self.replaces: self.function}),
            name=f"the bug {self.name}",
            expression=f'MUSEUM["{self.name}"].collector',
        )

    @property
    def diff(self) -> str:
        """The body of the right function, with this bug's changes marked by - and +."""
        lines = difflib.ndiff(_body(self.base.functions[self.replaces]), _body(self.function))
        return "\n".join(line for line in lines if not line.startswith("?"))

    def _repr_html_(self) -> str:
        return render_template("bug.html", bug=self)

    def __repr__(self) -> str:
        title = f"{self.name}: a {'real' if self.real else 'wrong'} {self.replaces}"
        return f"{title}\n\n{textwrap.fill(self.story, 90)}\n\n{self.diff}"


def _body(function: Function) -> list[str]:
    source = inspect.getsource(function)
    definition = ast.parse(source).body[0]
    assert isinstance(definition, ast.FunctionDef)
    lines = source.splitlines()[definition.body[0].end_lineno :]
    return [line[4:].split("  # ")[0] for line in lines]


EXHIBITS: dict[str, Bug] = {}


def exhibit(replaces: str, *, real: bool = False, base: Collector = PAPER) -> Callable[[F], F]:
    """Put a function in the museum, under its own name. Its docstring is its story."""

    def add(function: F) -> F:
        name = function.__name__.replace("_", "-")
        EXHIBITS[name] = Bug(name, replaces, function, real, base)
        return function

    return add
