"""Pass 6: find what is live, and so what each frame must hold.

A variable is *live* at a point if some path from there reads it before assigning it.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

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
                # A second round reads nothing that the first could not, so one look is enough.
                inside = live_before(step.body, NOTHING, live, NOTHING) - step.sets
                live = inside | live if step.kind == "loop" else inside
            case _:
                live -= step.sets
        live |= step.uses
    return live


def to_save(step: Step, live_after: Names, in_scope: Names) -> Names:
    """The variables to keep in a frame while `step` runs. Its result does not exist yet."""
    return live_after - step.sets


@dataclass
class Planner:
    """Notes on each step what is live after it, and what to save if it may collect."""

    live_before: Callable[[Sequence[Step], Names, Names, Names], Iterable[str]]
    to_save: Callable[[Step, Names, Names], Iterable[str]]
    named: Names  # the program's own names: a temporary is in scope only while it is live
    unbound: Names = NOTHING  # those that the function may read before it has assigned them

    def function(self, steps: Sequence[Step], parameters: Names) -> tuple[Names, tuple[Step, ...]]:
        """What is live on entry to a function, and its steps with their notes."""
        entry = frozenset(self.live_before(steps, NOTHING, NOTHING, NOTHING))
        planner = replace(self, unbound=entry - parameters)
        return entry, planner.block(steps, (NOTHING, NOTHING, NOTHING), parameters, parameters)

    def block(
        self, steps: Sequence[Step], exits: tuple[Names, Names, Names], sure: Names, maybe: Names
    ) -> tuple[Step, ...]:
        """`sure` have been assigned on every path to this block, and `maybe` on some."""
        lives = [exits[0]]
        for step in reversed(steps):
            lives.append(frozenset(self.live_before((step,), lives[-1], *exits[1:])))
        planned = []
        for step in steps:
            before, after = lives.pop(), lives[-1]
            assigned = NOTHING.union(*(x.sets for x in walk([step])))
            if step.kind == "def":
                entry, body = self.function(step.body, step.sets)
                step = replace(step, body=body, live=entry)
            elif step.kind == "if":
                inside = (after, *exits[1:]), sure, maybe
                body, orelse = self.block(step.body, *inside), self.block(step.orelse, *inside)
                step, maybe = replace(step, body=body, orelse=orelse), maybe | assigned
            elif step.kind in ("loop", "forever"):
                maybe |= assigned
                body = self.block(step.body, (before, after, before), sure | step.sets, maybe)
                step = replace(step, body=body)
            else:
                saved = NOTHING
                if step.kind in ("call", "room"):
                    in_scope = maybe & (self.named | after - step.sets)
                    saved = maybe.intersection(self.to_save(step, after, in_scope))
                unsure = saved - sure - (before - self.unbound)
                step = replace(step, live=after, saved=saved, unsure=unsure)
                sure, maybe = sure | assigned, maybe | assigned
            planned.append(step)
        return tuple(planned)
