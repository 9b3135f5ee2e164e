"""The passes, in order, and replacing one."""

import ast
import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from certigc_lab.compiler import subset
from certigc_lab.compiler.classes import lower_classes
from certigc_lab.compiler.closures import Scope
from certigc_lab.compiler.expressions import Whole
from certigc_lab.compiler.frames import Planner, live_before, to_save
from certigc_lab.compiler.room import add_tests, coalesce
from certigc_lab.compiler.statements import name_values
from certigc_lab.compiler.steps import NOTHING, Step
from certigc_lab.errors import InputError, brief

Passes = Mapping[str, Callable[..., Any]]

#: Those that can be replaced.
PASSES: Passes = {f.__name__: f for f in (coalesce, live_before, to_save)}


def lower(tree: ast.Module) -> tuple[tuple[Step, ...], frozenset[str]]:
    """Passes 1 to 4: steps that would do if nothing ever moved, and the program's own names."""
    nodes = subset.nodes_of(tree)
    fields, methods = {x.attr for x in subset.stores_in(nodes)}, subset.methods_of(tree)
    subset.check_subset(tree, nodes, fields | methods)
    whole = Whole(subset.rename(tree, nodes), fields, methods, [])
    lower_classes(tree, nodes, whole.taken)
    return name_values(Scope(tree), whole), frozenset(whole.taken)


def protect(
    steps: tuple[Step, ...], names: frozenset[str], passes: Passes, most: int
) -> tuple[Step, ...]:
    """Passes 5 and 6: what the collector needs. No test for room is merged past `most` words."""
    steps = add_tests(steps, passes["coalesce"], most)
    return Planner(passes["live_before"], passes["to_save"], names).function(steps, NOTHING)[1]


def replacement(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """Somebody's own pass, with a check of the form of its results."""
    if name not in PASSES:
        raise InputError(
            f"There is no pass {name!r}. They are {', '.join(PASSES)}. To give your function "
            f"another name, write for instance replace(to_save={name})."
        )
    parameters = inspect.signature(PASSES[name]).parameters
    try:
        inspect.signature(function).bind(*parameters)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a function of ({', '.join(parameters)}).") from None

    def checked(*args: Any) -> Any:
        result = function(*args)
        items = list(result) if isinstance(result, Iterable) and type(result) is not str else [()]
        if name == "coalesce":
            wanted = "a list with a number of words, or 0, for each step"
            right = len(items) == len(args[0]) and all(type(n) is int and n >= 0 for n in items)
        else:
            wanted, right = "a set of names", all(type(item) is str for item in items)
        if not right:
            raise InputError(f"{name} must return {wanted}, not {brief(result)}.")
        return items if name == "coalesce" else frozenset(items)

    return checked
