"""What to say when generated code raises: the line and the cause, as the source has them."""

import re
import traceback
from statistics import mode

from certigc_lab.errors import (
    HeapLimitError,
    LabError,
    ObjectTooLargeError,
    ProgramError,
    StalePointerError,
)
from certigc_lab.mutator import lists, objects
from certigc_lab.mutator.roots import NoSuchSlotError
from certigc_lab.mutator.values import Pointer

_CPYTHONS_LIMIT = 1_000


def line_of(error: BaseException, file: str) -> int:
    """The line of the program that was running, or 0."""
    calls = traceback.walk_tb(error.__traceback__)
    lines = [0, *(n for frame, n in calls if frame.f_code.co_filename == file)]
    # Recursion runs out wherever it happens to be, so blame the call that repeats.
    return mode(lines[::-1]) if isinstance(error, RecursionError) else lines[-1]


def reworded(error: Exception, file: str, place: str) -> LabError | None:
    """The error to raise in its stead, if the program or a pass is at fault."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    ours = [x.f_code.co_filename in (file, objects.__file__, lists.__file__) for x in frames]
    kind, problem = type(error).__name__, str(error)
    if isinstance(error, StalePointerError):
        variables = [x for x in frames if x.f_code.co_filename == file][-1].f_locals
        stale = {v.address: k for k, v in variables.items() if type(v) is Pointer and v.stale}
        name = f"`{stale[error.address]}`" if error.address in stale else "A pointer"
        return StalePointerError(
            f"{place}: {name} is stale: {error.history} No frame held it during that collection."
        )
    if isinstance(error, NoSuchSlotError):
        kind, problem = "NameError", f"{error.key!r} is read before it is assigned"
    elif isinstance(error, RecursionError) and sum(ours) >= _CPYTHONS_LIMIT:
        problem = "the recursion is too deep"
    elif isinstance(error, HeapLimitError | ObjectTooLargeError):
        problem = problem.removesuffix(".")
    elif isinstance(error, LabError) or not ours[-1]:
        return None
    elif "operand type" in problem and "'Pointer'" in problem:
        problem = "in the compiler's language, arithmetic is only for integers"
    problem = problem.replace("'Pointer'", "an object on the heap")
    # A closure's code has one parameter more than the source says, so give no numbers.
    problem = re.sub(r"takes .* positional .* given", "was given too many arguments", problem)
    return ProgramError(f"{place}: {kind}: {problem}.")
