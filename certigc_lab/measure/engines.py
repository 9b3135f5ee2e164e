"""Two engines for one source: "plain" is the Python interpreter, and "compiled" is Numba."""

from dataclasses import replace
from functools import lru_cache
from importlib.util import find_spec
from types import CodeType
from typing import Literal

from certigc_lab.collector import Collector
from certigc_lab.collector.linking import Function
from certigc_lab.errors import InputError, brief
from certigc_lab.machine import WORD, Memory, structs
from certigc_lab.machine.structs import SYSTEM, System
from certigc_lab.measure import probes
from certigc_lab.measure.inlining import inline

Engine = Literal["plain", "compiled"]

_STACK = {f.__name__: inline(f) for f in (structs.push_frame, structs.pop_frame)}
_GAPS = 2**20  # bytes: far more than malloc leaves between spaces


def available_engines() -> tuple[Engine, ...]:
    """The engines that can run here, the fastest last."""
    return ("plain", "compiled") if find_spec("numba") else ("plain",)


def require_engine(engine: object) -> None:
    """Raise `InputError` unless `engine` can run here."""
    if engine not in ("plain", "compiled"):
        raise InputError(f'engine must be "plain" or "compiled", not {brief(engine)}.')
    if engine not in available_engines():
        raise InputError("The compiled engine needs Numba, the `fast` extra: pip install numba.")


@lru_cache(maxsize=256)
def link(program: Function, collector: Collector, engine: Engine, probed: bool) -> Function:
    """`program` on an engine, with its calls of `alloc` and the rest going to `collector`.

    If `probed`, the collector's phases report to `probes.LISTENER`.
    """
    linked = link_collector(collector, engine, probed)
    helpers = _helpers(collector, engine, probed)

    def wrap(name: str, function: Function) -> Function:
        if name == "program":
            return _translate(function, engine, entry=True)
        if name in linked:
            return linked[name]
        if function.__code__ not in helpers:
            helpers[function.__code__] = _translate(function, engine)
        return helpers[function.__code__]

    whole = replace(collector, functions={**collector.functions, "program": program})
    entry: Function = whole.link(wrap).program
    return entry


@lru_cache(maxsize=32)  # so that all programs share one compilation of a collector
def link_collector(collector: Collector, engine: Engine, probed: bool) -> dict[str, Function]:
    """The functions of `collector` on an engine, by name."""
    tell: probes.Listener = probes.tell
    if engine == "compiled":
        from certigc_lab.measure import compiled

        tell = compiled.tell

    def wrap(name: str, function: Function) -> Function:
        function = _translate(function, engine)
        if probed and name in probes.PROBES and name in collector.functions:
            function = _translate(probes.PROBES[name](function, tell), engine)
        return function

    return vars(collector.link(wrap))


@lru_cache(maxsize=32)  # and one compilation of the helpers that they have in common
def _helpers(collector: Collector, engine: Engine, probed: bool) -> dict[CodeType, Function]:
    return {}


def _translate(function: Function, engine: Engine, entry: bool = False) -> Function:
    if engine == "plain":
        if hasattr(function, "__globals__"):  # a linked function's globals are its own copy
            scope = function.__globals__
            scope |= {
                name: _STACK[name] for name in _STACK if scope.get(name) is getattr(structs, name)
            }
        return inline(function)
    from certigc_lab.measure import compiled

    return compiled.jit(function, entry)


def prepare(engine: Engine, program: Function, mem: Memory, *args: object) -> None:
    """Do all that must come before `program(mem, *args)`, so that the call can be timed alone."""
    if engine == "compiled":
        from certigc_lab.measure import compiled

        _reserve(mem)
        compiled.prepare(program, mem, *args)


def _reserve(mem: Memory) -> None:
    """Make memory as large as its cap allows, since it must not move under compiled code.

    This costs only address space: the operating system supplies each page when it is first used.
    """
    system = System(mem, SYSTEM)
    end = system.brk + (system.max_words - system.held) * WORD
    try:
        if mem.end < end + _GAPS // 2:  # or it has been done, and a few gaps are used
            mem.grow(end + _GAPS)
    except MemoryError:
        raise InputError(
            f"This computer cannot reserve {system.max_words:,} words. Lower max_words."
        ) from None
