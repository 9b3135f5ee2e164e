"""What the recorder knows of a call in progress, and reads from its Python frame."""

from dataclasses import dataclass, field
from types import FrameType

from certigc_lab.machine import Address, Space
from certigc_lab.mutator.watch import Args
from certigc_lab.trace.data import Placement

_MOST_PENDING = 200


@dataclass
class Call:
    """A call of one of the collector's functions that has not yet returned."""

    function: str
    args: Args
    source: Space | None = None
    target: Space | None = None
    next: Address = 0  # the target's, at the call
    frame: FrameType | None = None  # where its own lines run
    line: int = 0
    told: bool = False  # whether a step has said what this call did
    # For forward: what its slot held. For do_generation: what the from-space held.
    original: Placement | None = None
    was_marked: bool = False
    residents: list[Placement] = field(default_factory=list)
    placements_before: int = 0
    # For forward_remset: the entries not yet settled, and the one in hand.
    entries: dict[Address, Address] = field(default_factory=dict)
    entry: Address = 0


def is_within(frame: FrameType, caller: FrameType) -> bool:
    """Whether `caller` is waiting for `frame` to return."""
    outer = frame.f_back
    while outer is not None and outer is not caller:
        outer = outer.f_back
    return outer is caller


def mark_list(frame: FrameType) -> tuple[Address, ...]:
    """The first list among the variables of `mark`. Its items are addresses, or start with one."""
    items = next((value for value in frame.f_locals.values() if type(value) is list), [])
    starts = (item[0] if type(item) is tuple and item else item for item in items[:_MOST_PENDING])
    return tuple(start for start in starts if type(start) is int and 0 < start < 2**53)
