"""Every collector that a scenario file, a menu or a command can name."""

from certigc_lab.collector import HYBRID, LARGE_OBJECTS, PAPER, SAFE_POINTS, TWO_SPACE, Collector
from certigc_lab.course.museum import MUSEUM
from certigc_lab.errors import InputError, brief

COLLECTORS = {
    "paper": PAPER,
    "two-space": TWO_SPACE,
    "hybrid": HYBRID,
    "large-objects": LARGE_OBJECTS,
    "safe-points": SAFE_POINTS,
} | {name: bug.collector for name, bug in MUSEUM.items()}


def collector_named(name: str) -> Collector:
    """A collector or a museum bug. No name means the paper's collector."""
    if name and name not in COLLECTORS:
        raise InputError(f"There is no collector {brief(name)}. They are {', '.join(COLLECTORS)}.")
    return COLLECTORS[name or "paper"]
