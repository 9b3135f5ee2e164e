"""Pass 6: find what is live, and so what each frame must hold.

A variable is *live* at a point if some path from there reads it before assigning it.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from certigc_lab.compiler.steps import NOTHING, Names, Step, walk


def live_before(steps: Sequence[Step], after: Names, on_break: Names, on_continue: Names) -> Names:
    """What is live before a block, given what is live at each place where it can end up."""
    live = after
    for step in reversed(steps):
        match step.kind:
            case "return":
                live = NOTHING
            case "break":
                live = on_break
            case "continue":
                live = on_continue
            case "if":
                exits = live, on_break, on_continue
                live = live_before(step.body, *exits) | live_before(step.orelse, *exits)
            case "loop" | "forever":
                # Going round again adds only what is live at the top anyway, so no fixed point
                # is needed: take nothing to be live at the body's end.
                inside = live_before(step.body, NOTHING, on_break=live, on_continue=NOTHING)
                inside -= step.sets
                live = inside | live if step.kind == "loop" else inside
            case _:
                live -= step.sets
        live |= step.uses
    return live


def to_save(step: Step, live_after: Names, in_scope: Names) -> Names:
    """The variables to keep in a frame while `step` runs. Its result does not exist yet."""
    return live_after - step.sets


class Exits(NamedTuple):
    """What is live at each place where a block can end up."""

    after: Names
    on_break: Names
    on_continue: Names


@dataclass
class Planner:
    """Notes on each step what is live after it, and what to save if it may collect."""

    live_before: Callable[[Sequence[Step], Names, Names, Names], Iterable[str]]
    to_save: Callable[[Step, Names, Names], Iterable[str]]
    named: Names  # the program's own names: a temporary is in scope only while it is live
    unbound: Names = NOTHING  # those that the function may read before it has assigned them

    def function(self, steps: Sequence[Step], parameters: Names) -> tuple[Names, tuple[Step, ...]]:
        """What is live on entry to a function, and its steps with their notes."""
        exits = Exits(NOTHING, NOTHING, NOTHING)
        entry = frozenset(self.live_before(steps, *exits))
        planner = replace(self, unbound=entry - parameters)
        return entry, planner.block(steps, exits, parameters, parameters)

    def block(
        self, steps: Sequence[Step], exits: Exits, sure: Names, maybe: Names
    ) -> tuple[Step, ...]:
        """`sure` have been assigned on every path to this block, and `maybe` on some."""
        lives = [exits.after]
        for step in reversed(steps):
            lives.append(frozenset(self.live_before((step,), *exits._replace(after=lives[-1]))))
        lives.reverse()
        planned = []
        for step, before, after in zip(steps, lives, lives[1:], strict=False):
            assigned = NOTHING.union(*(x.sets for x in walk([step])))
            if step.kind == "def":
                entry, body = self.function(step.body, step.sets)
                step = replace(step, body=body, live=entry)
            elif step.kind == "if":
                inside = exits._replace(after=after), sure, maybe
                body, orelse = self.block(step.body, *inside), self.block(step.orelse, *inside)
                step, maybe = replace(step, body=body, orelse=orelse), maybe | assigned
            elif step.kind in ("loop", "forever"):
                maybe |= assigned
                around = Exits(after=before, on_break=after, on_continue=before)
                step = replace(step, body=self.block(step.body, around, sure | step.sets, maybe))
            else:
                saved = NOTHING
                if step.kind in ("call", "room"):
                    in_scope = maybe & (self.named | (after - step.sets))
                    saved = maybe.intersection(self.to_save(step, after, in_scope))
                # What is live here, and was not on entry, must have been assigned on the way.
                has_value = sure | (before - self.unbound)
                step = replace(step, live=after, saved=saved, unsure=saved - has_value)
                sure, maybe = sure | assigned, maybe | assigned
            planned.append(step)
        return tuple(planned)
