"""The labs and their tasks. docs/writing-labs.md says how to add one."""

from certigc_lab.course.labs.catalogue import lab_ids, load_lab, open_lab
from certigc_lab.judging.session import Session

__all__ = ["Session", "lab_ids", "load_lab", "open_lab"]
