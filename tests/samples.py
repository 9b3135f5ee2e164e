"""Scenarios and heaps that several test modules use."""

import json
from pathlib import Path

from certigc_lab import Mutator, Scenario

DATA = Path(__file__).parent / "data"
ROOT = Path(__file__).parent.parent

CONFORMANCE = [
    json.loads(line)
    for name in ("named.jsonl", "random.jsonl")
    for line in (DATA / name).read_text(encoding="utf-8").splitlines()
]
SCENARIOS = [Scenario.from_json(case) for case in CONFORMANCE]
NAMED = {scenario.name: scenario for scenario in SCENARIOS[:16]}

NASTY = "<b>&\"'\\N</script>日本"


def back_pointer(*, barrier=True, **options):
    """A heap in which only a field of an old object leads to a young one."""
    m = Mutator(12, **options)
    f = m.frame("ref", "cell")
    f.ref = m.alloc(0, 0)
    m.collect()
    f.cell = m.alloc(0, 42)
    (m.update if barrier else m.thread.unrecorded_update)(f.ref, 0, f.cell)
    f.cell = 0
    return m, f
