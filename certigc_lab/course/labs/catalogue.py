"""Finding the labs. Each is a module of the `tasks` package, so there is no list to keep."""

import importlib
import pkgutil
import sys
from functools import cache

from certigc_lab.course.labs import tasks
from certigc_lab.errors import InputError, brief
from certigc_lab.judging.session import Session
from certigc_lab.judging.task import Lab


def lab_ids() -> list[str]:
    """The id of every lab, such as "04_cheney", in order."""
    return list(_ids_in(*tasks.__path__))


@cache  # a gradebook asks for each of its rows
def _ids_in(*folders: str) -> list[str]:
    names = (module.name for module in pkgutil.iter_modules(folders))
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


def open_lab(name: str) -> Session:
    """The lab with this id. Its checks look for the answers among the caller's variables."""
    return Session(load_lab(name), sys._getframe(1).f_globals)
