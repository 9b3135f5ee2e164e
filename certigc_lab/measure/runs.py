"""Running one workload, and the statistics of that run."""

import inspect
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

from certigc_lab.collector import PAPER, Collector
from certigc_lab.compiler.program import BareProgram
from certigc_lab.errors import BrokenHeapError, InputError, brief, require_int
from certigc_lab.machine import WORD, ThreadInfo, structs, survey
from certigc_lab.measure import engines, probes
from certigc_lab.measure.engines import Engine
from certigc_lab.measure.results import Results, label
from certigc_lab.measure.workloads import MAX_SIZE, MIN_NURSERY, Workload
from certigc_lab.mutator.bare import BareMutator

#: Small enough for the plain engine, and in the proportion that the experiments keep.
DEFAULT_NURSERY = 1024
OBJECTS_PER_NURSERY_WORD = 32

#: A program of the user's own: `client(m, size)`, where `m` has a `Mutator`'s operations.
Client = Callable[[BareMutator, int], object]


class Phase(NamedTuple):
    """One generation's part in one collection, in words. If not `moved`, they were marked."""

    generation: int
    examined: int
    survived: int
    entries: int  # of the remembered set
    moved: bool

    @property
    def work(self) -> int:
        """Words copied or marked, and remembered-set entries handled."""
        return self.survived + self.entries


class Pause(NamedTuple):
    """One call of `garbage_collect`."""

    allocated: int  # words, since the run began
    remembered: int  # entries in all remembered sets, before it
    footprint: int  # words in all spaces, after it
    seconds: float
    phases: tuple[Phase, ...]

    @property
    def work(self) -> int:
        """The work of all its phases."""
        return sum(phase.work for phase in self.phases)


@dataclass(frozen=True, repr=False)
class Run:
    """What one workload cost. All but the times are the same on every engine and computer."""

    title: str
    seconds: float  # of CPU time, without compilation
    allocated: int  # words, headers included
    footprint: int  # words in all spaces at the end, which is when there are most
    pauses: tuple[Pause, ...]

    @property
    def collections(self) -> int:
        """How many times `garbage_collect` ran."""
        return len(self.pauses)

    @property
    def copied(self) -> int:
        """Words copied."""
        return sum(p.survived for pause in self.pauses for p in pause.phases if p.moved)

    @property
    def work(self) -> int:
        """Words copied or marked, and remembered-set entries handled."""
        return sum(pause.work for pause in self.pauses)

    @property
    def cost(self) -> float:
        """Work for each word allocated."""
        return self.work / max(self.allocated, 1)

    @property
    def longest_pause(self) -> int:
        """The most work in one collection."""
        return max((pause.work for pause in self.pauses), default=0)

    @property
    def remembered(self) -> int:
        """The most entries that the remembered sets held when a collection began."""
        return max((pause.remembered for pause in self.pauses), default=0)

    @property
    def generations(self) -> Results:
        """For each generation: its collections, the percentage that survived them, their work."""
        phases: dict[int, list[Phase]] = {}
        for pause in self.pauses:
            for phase in pause.phases:
                phases.setdefault(phase.generation, []).append(phase)
        rows = tuple(
            {
                "generation": f"g{generation}",
                "collections": len(its),
                "survival": 100
                * sum(phase.survived for phase in its)
                / max(sum(phase.examined for phase in its), 1),
                "work": sum(phase.work for phase in its),
            }
            for generation, its in sorted(phases.items())
        )
        return Results(self.title, rows, "generation", None, ("collections", "survival", "work"))

    def summary(self) -> dict[str, float]:
        """Every figure that is one number, by its name."""
        return {name: getattr(self, name) for name in FIGURES}

    def __repr__(self) -> str:
        return str(Results(self.title, (self.summary(),), FIGURES[0], None, FIGURES[1:]))


FIGURES = (
    *("allocated", "copied", "work", "cost", "collections"),
    *("longest_pause", "remembered", "footprint", "seconds"),
)


def measure(
    workload: Workload | BareProgram | Client,
    *,
    size: int = OBJECTS_PER_NURSERY_WORD * DEFAULT_NURSERY,
    nursery: int = DEFAULT_NURSERY,
    collector: Collector = PAPER,
    depth: int = 0,
    growth: int = 2,
    max_words: int = structs.DEFAULT_MAX_WORDS,
    engine: Engine = "plain",
) -> Run:
    """Run a workload of about `size` objects on a fresh heap, and check its answer.

    On the plain engine, a `Program` or a function `client(m, size)` can stand in for the workload.
    """
    if not isinstance(collector, Collector):
        raise InputError(f"collector must be a Collector, such as PAPER, not {brief(collector)}.")
    engines.require_engine(engine)
    size = require_int("size", size, 1, MAX_SIZE)
    heap: dict[str, Any] = {"depth": depth, "growth": growth, "max_words": max_words}
    if isinstance(workload, Workload):
        nursery = require_int("A workload's nursery", nursery, MIN_NURSERY, 2**40)
        log = _Log(structs.boot(nursery, **heap))
        if engine == "compiled":
            _rehearse(workload, collector, depth)
        seconds = execute(workload, size, log.ti, collector, engine, log.hear)
    else:
        m, run = prepare_client(workload, size, nursery, collector, engine, **heap)
        log = _Log(m.ti)
        seconds = run(log.hear)
    sized = "" if isinstance(workload, BareProgram) else f"size {size:,}, "
    title = f"{label(workload)} on {collector.name}: {sized}nursery {nursery:,}"
    return Run(title, seconds, log.allocated(), log.footprint(), tuple(log.pauses))


def prepare_client(
    client: BareProgram | Client,
    size: int,
    nursery: int,
    collector: Collector,
    engine: Engine,
    **heap: Any,
) -> tuple[BareMutator, Callable[[probes.Listener], float]]:
    """A new heap, and a function that runs `client` on it for a listener and returns its time."""
    if engine != "plain":
        raise InputError(
            "A Program or a client of your own uses a Mutator, so it runs on the plain engine only."
        )
    probed = replace(collector, functions=engines.link_collector(collector, engine, True))
    if isinstance(client, BareProgram):
        m = BareMutator(nursery, collector=probed, **heap, **client._needs())
        call: Callable[[], object] = partial(client._execute, m, lambda printed: None)
    else:
        _require_client(client)
        m = BareMutator(nursery, collector=probed, **heap)
        call = partial(client, m, size)
    return m, lambda listener: _timed(call, listener)[1]


def _require_client(client: Client) -> None:
    try:
        inspect.signature(client).bind("m", "size")
    except (TypeError, ValueError):
        raise InputError(
            "workload must be a Workload, such as certigc_lab.measure.TREES, a Program, or a "
            f"function that takes (m, size), not {brief(client)}."
        ) from None


@lru_cache(maxsize=256)
def _rehearse(workload: Workload, collector: Collector, depth: int) -> None:
    """A wild access in compiled code kills the process, so let a small plain run fail first."""
    execute(workload, 1024, structs.boot(64, depth=depth, max_words=2**20), collector)


def execute(
    workload: Workload,
    size: int,
    ti: ThreadInfo,
    collector: Collector = PAPER,
    engine: Engine = "plain",
    listener: probes.Listener | None = None,
) -> float:
    """Run a workload on the machine of `ti`, check its answer, and return its CPU time."""
    args = (ti, size, *workload.arguments)
    program = engines.link(workload.program, collector, engine, listener is not None)
    engines.prepare(engine, program, ti.mem, *args)
    try:
        answer, seconds = _timed(partial(program, ti.mem, *args), listener)
    except (IndexError, RecursionError) as error:
        raise BrokenHeapError(
            f"The workload {workload.name!r} followed a wild pointer on {collector.name}. "
            "verify(collector) looks for the cause."
        ) from error
    check_answer(workload, size, answer, collector.name)
    return seconds


def _timed(call: Callable[[], object], listener: probes.Listener | None) -> tuple[object, float]:
    token = probes.LISTENER.set(listener or (lambda *event: None))
    try:
        start = time.process_time()
        return call(), time.process_time() - start
    finally:
        probes.LISTENER.reset(token)


def check_answer(workload: Workload, size: int, answer: object, runner: str) -> None:
    """Raise `BrokenHeapError` unless `answer` is right."""
    expected = workload.expected(size, *workload.arguments)
    if answer != expected:
        raise BrokenHeapError(
            f"The workload {workload.name!r} gave {brief(answer)} on {runner}, and the right "
            f"answer is {expected}."
        )


class _Log:
    """Turns the probes' events, and what the descriptors say, into pauses."""

    def __init__(self, ti: ThreadInfo) -> None:
        self.ti = ti
        self.pauses: list[Pause] = []
        self._resumed_at = ti.alloc
        self._old_words = 0  # in a mark-sweep old generation, dead or alive

    def allocated(self) -> int:
        earlier = self.pauses[-1].allocated if self.pauses else 0
        return earlier + (self.ti.alloc - self._resumed_at) // WORD

    def footprint(self) -> int:
        return sum(space.size for space in survey.extents(self.ti.mem))

    def hear(self, event: int, generation: int, examined: int, survived: int, entries: int) -> None:
        if event == probes.BEGIN:
            remembered = sum(space.remembered for space in survey.extents(self.ti.mem))
            self._before = self.allocated(), remembered
            self._phases: list[Phase] = []
            self._began = time.perf_counter()
        elif event == probes.COPIED:
            self._phases.append(Phase(generation, examined, survived, entries, moved=True))
            self._old_words += survived
        elif event == probes.MARKED:
            self._phases.append(Phase(generation, self._old_words, survived, 0, moved=False))
            self._old_words = survived
        else:
            seconds = time.perf_counter() - self._began
            self.pauses.append(Pause(*self._before, self.footprint(), seconds, tuple(self._phases)))
            self._resumed_at = self.ti.alloc
