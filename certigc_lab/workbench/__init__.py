"""What a notebook holds: a mutator that records and displays itself, and the search."""

from certigc_lab.workbench.collection import Collection
from certigc_lab.workbench.mutator import Mutator
from certigc_lab.workbench.report import Report, counterexample_stepper, verify

__all__ = ["Collection", "Mutator", "Report", "counterexample_stepper", "verify"]
