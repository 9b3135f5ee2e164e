"""Measuring collectors: workloads, statistics, sweeps and experiments. See docs/measuring.md."""

from certigc_lab.measure import experiments
from certigc_lab.measure.engines import available_engines
from certigc_lab.measure.results import Results
from certigc_lab.measure.runs import Run, measure
from certigc_lab.measure.sweeps import sweep
from certigc_lab.measure.workloads import (
    LISTS,
    OUTLIER_STORES,
    PEANO,
    SEARCH_TREE,
    STORES,
    STRINGS,
    TREES,
    WORKLOADS,
    Workload,
    stores,
)

__all__ = [
    "LISTS",
    "OUTLIER_STORES",
    "PEANO",
    "SEARCH_TREE",
    "STORES",
    "STRINGS",
    "TREES",
    "WORKLOADS",
    "Results",
    "Run",
    "Workload",
    "available_engines",
    "experiments",
    "measure",
    "stores",
    "sweep",
]
