"""The passes, in order."""

import ast
from collections.abc import Callable, Mapping
from typing import Any

from certigc_lab.compiler import subset
from certigc_lab.compiler.classes import lower_classes
from certigc_lab.compiler.closures import Scope
from certigc_lab.compiler.expressions import Whole
from certigc_lab.compiler.frames import Planner, live_before, to_save
from certigc_lab.compiler.room import add_tests, coalesce
from certigc_lab.compiler.statements import name_values
from certigc_lab.compiler.steps import NOTHING, Step

Passes = Mapping[str, Callable[..., Any]]

#: Those that can be replaced.
PASSES: Passes = {f.__name__: f for f in (coalesce, live_before, to_save)}


def translate(tree: ast.Module, passes: Passes, most: int) -> tuple[Step, ...]:
    """A program as steps that are ready to emit. No test for room is merged past `most` words."""
    subset.drop_annotations(tree)
    subset.check_subset(tree)
    whole = Whole(subset.rename(tree), subset.fields_of(tree), subset.methods_of(tree), [])
    lower_classes(tree, whole.taken)
    steps = name_values(Scope(tree), whole)
    steps = add_tests(steps, passes["coalesce"], most)
    planner = Planner(passes["live_before"], passes["to_save"], frozenset(whole.taken))
    return planner.function(steps, NOTHING)[1]
