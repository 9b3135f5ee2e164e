"""A lab kit for the generational garbage collector of Wang, Stark and Appel.

The names here, and those that `certigc_lab.machine`, `.collector`, `.spec`, `.errors`, `.measure`
and `.course.labs` export, are the public API. docs/api.md describes it.
"""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from certigc_lab import _moved, _tracebacks

if TYPE_CHECKING:
    from certigc_lab.collector import (
        HYBRID,
        LARGE_OBJECTS,
        PAPER,
        SAFE_POINTS,
        TWO_SPACE,
        Collector,
    )
    from certigc_lab.course.decoder import header_decoder
    from certigc_lab.course.museum import MUSEUM
    from certigc_lab.course.playground import Playground
    from certigc_lab.course.teaching import expect_error, listing, quiz, table
    from certigc_lab.course.turns import your_turn
    from certigc_lab.mutator.clients import nat_to_int, pack, uint63_to_nat
    from certigc_lab.mutator.convert import Block
    from certigc_lab.mutator.thread import Thread
    from certigc_lab.mutator.values import Outlier, Pointer, Value
    from certigc_lab.scenarios.format import Scenario
    from certigc_lab.views.graphs import draw
    from certigc_lab.views.plots import plot
    from certigc_lab.views.slider import slider
    from certigc_lab.workbench import Mutator, verify
    from certigc_lab.workbench.practice import be_the_collector
    from certigc_lab.workbench.program import Program
    from certigc_lab.workbench.proof import prove

_moved.install()


def _program_cell(line: str, cell: str) -> object:
    """`%%program NAME` compiles the rest of the cell, shows it, and assigns it to NAME."""
    return importlib.import_module(f"{__name__}.workbench.program").from_cell(line, cell, _shell)


if _shell := "IPython" in sys.modules and sys.modules["IPython"].get_ipython():
    _tracebacks.install(_shell)
    _shell.register_magic_function(_program_cell, "cell", "program")

# Each is imported when it is first used, so that a command or a grader's child process does not
# wait for Graphviz and the widgets.
_HOMES = {
    "collector": ("HYBRID", "LARGE_OBJECTS", "PAPER", "SAFE_POINTS", "TWO_SPACE", "Collector"),
    "course.decoder": ("header_decoder",),
    "course.museum": ("MUSEUM",),
    "course.playground": ("Playground",),
    "course.teaching": ("expect_error", "listing", "quiz", "table"),
    "course.turns": ("your_turn",),
    "mutator.clients": ("nat_to_int", "pack", "uint63_to_nat"),
    "mutator.convert": ("Block",),
    "scenarios.format": ("Scenario",),
    "mutator.thread": ("Thread",),
    "mutator.values": ("Outlier", "Pointer", "Value"),
    "views.slider": ("slider",),
    "views.plots": ("plot",),
    "views.graphs": ("draw",),
    "workbench": ("Mutator", "verify"),
    "workbench.practice": ("be_the_collector",),
    "workbench.program": ("Program",),
    "workbench.proof": ("prove",),
}

__all__ = [
    "HYBRID",
    "LARGE_OBJECTS",
    "MUSEUM",
    "PAPER",
    "SAFE_POINTS",
    "TWO_SPACE",
    "Block",
    "Collector",
    "Mutator",
    "Outlier",
    "Playground",
    "Pointer",
    "Program",
    "Scenario",
    "Thread",
    "Value",
    "be_the_collector",
    "draw",
    "expect_error",
    "header_decoder",
    "listing",
    "nat_to_int",
    "pack",
    "plot",
    "prove",
    "quiz",
    "slider",
    "table",
    "uint63_to_nat",
    "verify",
    "your_turn",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
