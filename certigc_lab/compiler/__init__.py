"""A compiler from a subset of Python to a mutator. See docs/compiler.md.

Read `passes.py` first, and then each pass in its order.
"""

from certigc_lab.compiler.frames import live_before, to_save
from certigc_lab.compiler.room import coalesce
from certigc_lab.compiler.steps import Step

__all__ = ["Step", "coalesce", "live_before", "to_save"]
