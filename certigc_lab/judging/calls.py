"""What a judge can learn of one call of a student's collector function."""

from collections.abc import Collection
from dataclasses import dataclass, field

from certigc_lab.machine import Memory
from certigc_lab.machine.structs import Struct
from certigc_lab.mutator.watch import Args, Observer


@dataclass(frozen=True)
class Call:
    """A call of one of the task's functions, from outside them.

    args    the arguments. Their memory is as the call left it, or as it was at the failure
    before  the same arguments, in a copy of memory from the start of the call
    calls   the name and the arguments of each call that the task's functions made themselves
    """

    function: str
    args: Args
    before: Args
    calls: list[tuple[str, Args]] = field(default_factory=list)

    def to(self, function: str) -> list[Args]:
        """The arguments of each of its `calls` to one function."""
        return [args for name, args in self.calls if name == function]


class CallLog(Observer):
    """Keeps the `latest` call of the functions called `names`."""

    def __init__(self, mem: Memory, names: Collection[str]) -> None:
        self.mem, self.names = mem, names
        self.latest: Call | None = None
        self._open: list[str] = []  # from the latest call inwards

    def call(self, function: str, args: Args) -> None:
        if self.latest and self._open:
            if self._open[-1] in self.names:
                self.latest.calls.append((function, args))
            self._open.append(function)
        elif function in self.names:
            self.latest = Call(function, args, _moved(args, self.mem.copy()))
            self._open.append(function)

    def returned(self, function: str, args: Args, result: object) -> None:
        if self.latest and self._open:
            self._open.pop()
            if not self._open:
                self.finished(self.latest)

    def failed(self, error: BaseException) -> None:
        self._open.clear()

    def finished(self, call: Call) -> None:
        """The latest call has returned."""


def _moved(args: Args, mem: Memory) -> Args:
    def move(arg: object) -> object:
        if isinstance(arg, Struct):
            return type(arg)(mem, arg.address)
        return mem if isinstance(arg, Memory) else arg

    return tuple(map(move, args))
