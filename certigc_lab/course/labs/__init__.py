"""The labs: tasks, their checks and their feedback. docs/writing-labs.md says how to add one."""

from certigc_lab.course.labs.catalogue import lab_ids, load_lab
from certigc_lab.course.labs.session import Session, open_lab

__all__ = ["Session", "lab_ids", "load_lab", "open_lab"]
