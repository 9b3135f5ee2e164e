"""Finding the labs. Each is a module of the `tasks` package, so there is no list to keep."""

import importlib
import pkgutil

from certigc_lab.course.labs import tasks
from certigc_lab.course.labs.task import Lab
from certigc_lab.errors import InputError, brief


def lab_ids() -> list[str]:
    """The id of every lab, such as "04_cheney", in order."""
    names = (module.name for module in pkgutil.iter_modules(tasks.__path__))
    return sorted(name[3:] for name in names if name.startswith("lab"))


def load_lab(name: str) -> Lab:
    """The lab with this id, or with this number or word of an id: "04", "4" or "cheney"."""
    known = lab_ids()
    for lab_id in known:
        number, _, word = lab_id.partition("_")
        if name in (lab_id, number, number.lstrip("0"), word):
            lab: Lab = importlib.import_module(f"{tasks.__name__}.lab{lab_id}").LAB
            return lab
    raise InputError(f"There is no lab {brief(name)}. The labs are {', '.join(known)}.")
