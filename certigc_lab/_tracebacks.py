"""In IPython, a mistake shows the student's lines and the error's sentence, without the kit's."""

import itertools
import re
import sys
import sysconfig
import textwrap
import traceback
from pathlib import Path
from types import TracebackType
from typing import Any

from certigc_lab.errors import LabError

_KIT = Path(__file__).parent
_MOST_PLACES = 8
_WIDTH = 88  # JupyterLab breaks a longer line in the middle of a word
_BOLD, _PLAIN = "\x1b[1m", "\x1b[0m"


def install(shell: Any) -> None:
    """Handle the errors of an IPython shell, if nobody else does."""
    if not shell.custom_exceptions:
        shell.set_custom_exc((Exception,), _show)


def _show(shell: Any, kind: type, error: Exception, tb: TracebackType, **_: object) -> None:
    """An error's `_illustration_`, if it has one, makes something to show above its lines."""
    if frames := _student_frames(error):
        if illustration := vars(error).get("_illustration_"):
            sys.modules["IPython.display"].display(illustration())
        vars(error)["_render_traceback_"] = lambda: _lines(shell, error, frames)
    shell.showtraceback((kind, error, tb), running_compiled_code=True)
    if frames:
        del vars(error)["_render_traceback_"]  # so that %tb shows every frame


def _author(filename: str) -> str:
    path = Path(filename)
    if path.is_relative_to(_KIT):
        return "kit"
    installed = path.is_relative_to(sysconfig.get_path("stdlib")) or "site-packages" in path.parts
    return "library" if installed or filename.startswith(("<frozen", "<string>")) else "student"


def _student_frames(error: Exception) -> list[traceback.FrameSummary]:
    """The student's part of a traceback, or nothing if the whole of it should be shown."""
    frames = traceback.extract_tb(error.__traceback__)
    authors = [_author(frame.filename) for frame in frames]
    if "kit" not in authors:
        return []
    called_back = "student" in authors[authors.index("kit") :]
    if not (called_back or isinstance(error, LabError | TypeError) or _is_past_memory(error)):
        return []  # the kit's own fault, and its frames are the evidence
    return [frame for frame, author in zip(frames, authors, strict=True) if author == "student"]


def _is_past_memory(error: Exception) -> bool:
    """Memory that nothing watches leaves the test of an address to Python."""
    place = Path(traceback.extract_tb(error.__traceback__)[-1].filename)
    return type(error) is IndexError and place == _KIT / "machine" / "memory.py"


def _lines(shell: Any, error: Exception, frames: list[traceback.FrameSummary]) -> list[str]:
    places = []
    frames = [x for x in frames if not (x.line or "").startswith("get_ipython().run_cell_magic(")]
    for place, same in itertools.groupby(_place(shell, frame) for frame in frames):
        times = len(list(same))
        places.append(place + (f"\n    ({times} calls deep)" if times > 1 else ""))
    if len(places) > _MOST_PLACES:
        places[1 : 2 - _MOST_PLACES] = [f"({len(places) - _MOST_PLACES + 1} more calls)"]
    message = re.sub(r"^Bare(?=Mutator\.)|\.__init__(?=\(\))", "", str(error))  # as it was called
    if _is_past_memory(error):
        message = "That address is past the end of the machine's memory."
    sentence = f"{_BOLD}{type(error).__name__}:{_PLAIN} {message}"
    wrapped = [textwrap.fill(line, _WIDTH) for line in sentence.splitlines()]
    return [*places, "", *wrapped, "(Run %tb to see the kit's own calls too.)"]


def _place(shell: Any, frame: traceback.FrameSummary) -> str:
    where = " ".join(shell.compile.format_code_name(frame.filename) or ("File", frame.filename))
    function = "" if frame.name == "<module>" else f", in {frame.name}"
    return f"{where}, line {frame.lineno}{function}\n    {_BOLD}{frame.line}{_PLAIN}"
