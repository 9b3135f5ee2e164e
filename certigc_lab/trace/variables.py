"""The mutator's Python variables that hold pointers. They are no roots, so they go stale."""

from types import FrameType

from certigc_lab.machine import Address
from certigc_lab.mutator.thread import Thread
from certigc_lab.mutator.values import Pointer
from certigc_lab.trace.data import Placement, Variable
from certigc_lab.trace.sources import mutator_frame

_MOST_CALLS = 4  # so that deep recursion costs no more than shallow


def pointers_in(frame: FrameType | None, thread: Thread) -> dict[str, Pointer]:
    """The pointers into a thread's heap that the mutator's code and its direct callers name."""
    found: dict[str, Pointer] = {}
    frame = mutator_frame(frame)
    for _ in range(_MOST_CALLS):
        if frame is None:
            break
        for name, value in list(frame.f_locals.items()):
            if type(value) is Pointer and value._thread is thread and str(name).isidentifier():
                found.setdefault(name, value)
        frame = frame.f_back if mutator_frame(frame.f_back, 1) else None
    return {name: pointer for name, pointer in found.items() if not name.startswith("_")}


def variable(
    name: str, pointer: Pointer, objects: dict[Address, Placement], born: int = 0
) -> Variable:
    """A variable that is first seen among these objects."""
    target = None if pointer.stale else objects.get(pointer.address)
    return Variable(name, pointer.address, target, born)


class Bindings:
    """Keeps a trace's variables up to date."""

    def __init__(self, variables: list[Variable], objects: dict[Address, Placement]) -> None:
        self._variables, self._objects = variables, objects
        self._bound: dict[str, tuple[Pointer, Variable]] = {}

    def update(self, pointers: dict[str, Pointer], now: int) -> None:
        """Notice assignments, and the variables of functions that have returned."""
        for name, (pointer, _) in list(self._bound.items()):
            if pointers.get(name) is not pointer:
                self._bound.pop(name)[1].died = now
        for name, pointer in pointers.items():
            if name not in self._bound:
                self._variables.append(variable(name, pointer, self._objects, now))
                self._bound[name] = pointer, self._variables[-1]

    def stale_since(self, collection: int) -> list[str]:
        """The variables that a collection has made stale."""
        return [name for name, (p, _) in self._bound.items() if p._stale_since == collection]
