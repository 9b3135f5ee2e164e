"""Your turn: a small thing to make in a lesson, with an instant check that counts for nothing."""

import ast
import functools
import inspect
import textwrap
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from types import FunctionType

from certigc_lab.course.teaching import as_html, listing
from certigc_lab.errors import LabError
from certigc_lab.judging.watchdog import Overtime, Watchdog
from certigc_lab.mutator.origin import is_library, is_ours
from certigc_lab.views.templates import render_template

SECONDS = 10


@dataclass(frozen=True)
class Turn:
    """What a check says. It is true if the answer is right."""

    is_right: bool
    sentence: str
    shown: object
    answer: str
    why: str

    def __bool__(self) -> bool:
        return self.is_right

    def __repr__(self) -> str:
        return f"{'Right' if self else 'Not yet'}. {self.sentence}".strip()

    def _repr_html_(self) -> str:
        return render_template(
            "turn.html", turn=self, shown=as_html(self.shown), answer=as_html(listing(self.answer))
        )


def your_turn(answer: str, why: str = "") -> Callable[[Callable[..., object]], Callable[..., Turn]]:
    """Make a check out of a function that asserts things of what the student has made.

    Each assertion's message is its feedback, or is a pair of that and something to draw. What the
    function returns is shown on success. `answer` is code that passes, and it is shown folded,
    with `why`.
    """
    answer = textwrap.dedent(answer).strip()

    def decorate(check: Callable[..., object]) -> Callable[..., Turn]:
        @functools.wraps(check)
        def checking(*made: object) -> Turn:
            return Turn(*_outcome(check, made), answer, why)

        checking.answer = answer  # type: ignore[attr-defined]  # for the lessons' tests
        return checking

    return decorate


def _outcome(check: Callable[..., object], made: tuple[object, ...]) -> tuple[bool, str, object]:
    if any(map(_is_unfinished, made)):
        return False, "Replace each `...` with your answer, and run this cell again.", None
    try:
        with Watchdog(debuggable=True) as watchdog:
            shown = watchdog.limit(SECONDS, lambda: check(*made))
    except Overtime:
        return False, f"It was still running after {SECONDS} seconds. Does every loop end?", None
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        checks_file = check.__code__.co_filename
        if isinstance(error, AssertionError) and error.args and frames[-1].filename == checks_file:
            sentence, shown = error.args[0] if type(error.args[0]) is tuple else (error, None)
            # A hint about the answer's logic would mislead, if the prover could not even read it.
            return False, getattr(shown, "_refusal", "") or str(sentence), shown
        problem = str(error) if isinstance(error, LabError) else f"{type(error).__name__}: {error}"
        files = {x.filename for x in frames} - {checks_file}
        theirs = {file for file in files if not (is_ours(file) or is_library(file))}
        lines = [x.line for x in frames if x.filename in theirs and x.line]
        return False, f"At `{lines[-1]}`: {problem}" if lines else problem, None
    return (True, shown, None) if isinstance(shown, str) else (True, "", shown)


def _is_unfinished(made: object) -> bool:
    """Whether it is `...`, or holds one, or is a function with one in its source."""
    if isinstance(made, dict):
        made = [*made, *made.values()]
    if isinstance(made, tuple | list):
        return any(item is ... for item in made)
    if not isinstance(made, FunctionType):
        return made is ...
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(made)))
    except (OSError, SyntaxError):
        return False
    return any(isinstance(node, ast.Constant) and node.value is ... for node in ast.walk(tree))
