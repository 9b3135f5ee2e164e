"""Living with a debugger: sharing Python's one trace function, and knowing of a pause.

JupyterLab's debugger is pydevd. It needs the trace function up to Python 3.11, and pdb always does.
"""

import bdb
import sys
from collections.abc import Callable
from types import FrameType
from typing import Any

Tracer = Callable[..., Any]

#: pydevd replaces `sys.settrace` with a slow function that warns against calling it.
settrace: Callable[[Tracer | None], None] = getattr(
    sys.modules.get("pydevd_tracing"), "_original_settrace", sys.settrace
)

NO_PROMPT = (
    "A check cannot show the prompt of `breakpoint()`, pdb or `%debug`, so take that out, and "
    "set a breakpoint with JupyterLab's debugger instead."
)


def debugger_in(tracer: Any) -> Tracer | None:
    """The debugger's part of a trace function. A coverage tool's has none."""
    if tracer is None or isinstance(tracer, _Shared):
        return tracer and tracer.theirs
    owner = getattr(tracer, "__self__", None) or getattr(tracer, "func", tracer)
    module = getattr(owner, "__module__", None) or type(owner).__module__
    return tracer if isinstance(owner, bdb.Bdb) or "pydevd" in module else None


def share(ours: Tracer, outer: Tracer | None) -> Tracer:
    """The trace function to put in place of `outer`, so that a debugger goes on working."""
    theirs = debugger_in(outer)
    return _Shared(ours, theirs) if theirs else ours


def is_attached() -> bool:
    """Whether JupyterLab's debugger, or an editor's, is switched on."""
    debugger = getattr(sys.modules.get("pydevd"), "get_global_debugger", lambda: None)()
    return bool(debugger and debugger.is_attached())


def is_paused(thread: int) -> bool:
    """Whether that debugger is holding a thread."""
    frame = sys._current_frames().get(thread)
    while frame and frame.f_code.co_name != "do_wait_suspend":
        frame = frame.f_back
    return frame is not None


class _Shared:
    """Tells both trace functions of each call."""

    def __init__(self, ours: Tracer, theirs: Tracer | None) -> None:
        self.ours, self.theirs = ours, theirs
        self.innermost: _SharedFrame | None = None

    def __call__(self, frame: FrameType, event: str, arg: object) -> Tracer | None:
        ours, theirs = self.ours(frame, event, arg), _tell(self.theirs, frame, event, arg)
        if not (ours or theirs):
            return None
        self.innermost = _SharedFrame(self, frame, ours, theirs)
        return self.innermost


class _SharedFrame:
    """Tells both trace functions of what happens in one frame."""

    def __init__(
        self, shared: _Shared, frame: FrameType, ours: Tracer | None, theirs: Tracer | None
    ) -> None:
        self.shared, self.frame, self.ours, self.theirs = shared, frame, ours, theirs
        self.caller = shared.innermost

    def __call__(self, frame: FrameType, event: str, arg: object) -> Tracer:
        if self.ours:
            self.ours(frame, event, arg)
        if event != "opcode":
            self.theirs = _tell(self.theirs, frame, event, arg)
        if event == "return":
            caller = self.shared.innermost = self.caller
            if caller and caller.frame.f_trace is not caller:  # a pause takes over the callers too
                caller.theirs, caller.frame.f_trace = caller.frame.f_trace, caller
        return self


def _tell(theirs: Tracer | None, frame: FrameType, event: str, arg: object) -> Any:
    """Give the debugger an event, and return its trace function for the frame."""
    frame.f_trace = None if event == "call" else theirs
    before = sys.gettrace()
    result = theirs and theirs(frame, event, arg)
    if isinstance(before, _Shared) and sys.gettrace() is not before:
        before.theirs = sys.gettrace()  # a debugger installs or removes itself when it resumes
        settrace(before)
    return result or frame.f_trace
