"""The observer that turns a run into steps."""

import sys
from types import FrameType

from certigc_lab.errors import InputError, LabError
from certigc_lab.machine import FORWARDED, WORD, Address, Space, Word, is_pointer, survey
from certigc_lab.mutator.thread import Thread
from certigc_lab.mutator.watch import Args, Observer
from certigc_lab.spec.verdict import ContractError, Verdict
from certigc_lab.trace import sources
from certigc_lab.trace.calls import Call, is_within, mark_list
from certigc_lab.trace.census import Census
from certigc_lab.trace.data import (
    LINE,
    OBJECT,
    OPERATION,
    PHASE,
    Context,
    Fate,
    Source,
    Span,
    Step,
    Trace,
)
from certigc_lab.trace.lines import Lines
from certigc_lab.trace.narration import Narrator
from certigc_lab.trace.variables import Bindings, pointers_in
from certigc_lab.trace.wording import FAULT

DEFAULT_LIMIT = 50_000
MOST_WORDS_AT_START = 20_000

#: A loop that runs this many lines without a write or a call shows nothing new.
_MOST_IDLE_LINES = 200
_MUTATOR_SIDE = ("available", "alloc", "dereference", "mutable_update", "request_interrupt")


class Recorder(Observer):
    """Records until `limit` steps, and then gets out of the way."""

    def __init__(self, thread: Thread, limit: int = DEFAULT_LIMIT, drawn: str = "stale") -> None:
        used = sum(space.size - space.free for space in survey.extents(thread.mem))
        if used > MOST_WORDS_AT_START:
            raise InputError(
                f"The heap holds {used:,} words, and a recording can start from "
                f"{MOST_WORDS_AT_START:,} at most."
            )
        self.thread = thread
        self.trace = Trace(thread.mem.copy(), thread.collector.contracts, limit, drawn=drawn)
        self.census = Census(thread, self.trace)
        self.narrator = Narrator(self.census)
        self._bindings = Bindings(self.trace.variables, self.census.at)
        self._lines = Lines(self.narrator.effects.variable)
        self._calls: list[Call] = []
        self._writes: list[tuple[Address, Word]] = []
        self._context = Context()
        self._running: tuple[FrameType, int] | None = None  # the line that has not yet finished
        self._shown: tuple[Source | None, int] = (None, 0)
        self._callers_line: tuple[Source | None, int] = (None, 0)
        self._copies_end: dict[int, Address] = {}  # by generation
        self._written: set[Address] = set()  # in this collection
        self._idle = 0
        self._limit_before = 0
        self._step(OPERATION, "The heap as it is." if used else "The heap is empty.")

    def _step(self, grain: int, text: str, *focus: Address, event: str = "") -> Step:
        focus = focus or tuple(address for address, _ in self._writes[-4:])
        step = Step(grain, text, self._writes, self._context, *self._shown, (), focus, event)
        self._writes = []
        if self.trace.cut_short:
            return step
        self.trace.steps.append(step)
        if len(self.trace.steps) >= self.trace.limit:
            self.trace.cut_short = True
            self.thread.unobserve(self)
        return step

    # Operations.

    def begin(self, operation: str, args: Args) -> None:
        frame = sources.mutator_frame(sys._getframe())
        self._callers_line = (sources.source_of(frame), frame.f_lineno) if frame else (None, 0)
        self._shown = self._callers_line
        self._limit_before = self.thread.ti.limit
        self._lines = Lines(self.narrator.effects.variable)
        if self.trace.drawn != "none":
            self._bindings.update(pointers_in(frame, self.thread), self.census.now)

    def end(self, operation: str, args: Args, result: object) -> None:
        census, narrator = self.census, self.narrator
        self._context = Context()
        if self._callers_line[0] is not None:
            self._shown = self._callers_line
        grain = OPERATION
        if operation == "garbage_collect":
            census.recount()
            span = self.trace.collections[-1]
            span.last = census.now
            last = span.stages[-1][:2] if span.stages else None
            text = narrator.collection_ends(
                span.number, last, self._bindings.stale_since(span.number)
            )
            self._step(grain, text, 0, event=operation)
            return
        if operation in ("alloc", "reserve") and isinstance(result, int):
            if result not in census.at and survey.location(census.mem, result - WORD):
                census.place(result)
        elif operation == "push_frame":
            census.push_frame()
        elif operation == "pop_frame":
            census.pop_frame()
        elif operation in ("add_global", "new_outlier"):
            census.update_holders()
        elif operation == "set_root":
            census.christen(args[0])
        if operation in ("mutable_update", "unrecorded_update"):
            limit = self.thread.ti.limit
            remembered = limit < self._limit_before
            text = narrator.store(args[0], args[1], remembered, operation == "mutable_update")
            self._step(grain, text, args[0], *[limit] * remembered, event=operation)
            return
        constant = operation == "new_outlier" and args[0].address in self.thread.constants
        if operation == "dereference" or (operation == "available" and result) or constant:
            grain = OBJECT
        focus = _focus(operation, args, result)
        self._step(grain, narrator.operation(operation, args, result), *focus, event=operation)

    def failed(self, error: BaseException) -> None:
        self._finish_line(instead="The run stops on this line.")
        if isinstance(error, ContractError):
            verdict, text = error.verdict, f"{error.headline} {error.verdict.problem}"
        else:
            text = str(error) if isinstance(error, LabError) else f"It raised {error!r}."
            verdict = Verdict("safety", text)
        if self._calls and self._calls[-1].frame is not None:
            self._shown = (sources.source_of(self._calls[-1].frame), self._calls[-1].line)
        if getattr(error, "leaves_heap_usable", False):
            self._context = Context()
            self.census.recount()
        if self.trace.collections and self.trace.collections[-1].last < 0:
            self.trace.collections[-1].last = self.census.now
        self.trace.failures[self.census.now] = verdict
        self._step(OPERATION, text.replace("\0", ""), *verdict.blame, event="failed")
        self._calls, self._context = [], Context()

    # Calls.

    def call(self, function: str, args: Args) -> None:
        about = function == "forward" and len(args) > 3 and self.census.is_word(args[3])
        self._pause(
            f"{function} is called" + (f" for {self.census.slot(args[3])}" if about else "")
        )
        census, call = self.census, Call(function, args)
        if len(args) > 2 and isinstance(args[1], Space) and isinstance(args[2], Space):
            call.source, call.target, call.next = *args[1:3], args[2].next
            self._copies_end.setdefault(args[2].index, args[2].next)
        self._calls.append(call)
        self._enter()
        if function == "garbage_collect":
            self._copies_end, self._written, number = {}, set(), self.thread.collections + 1
            self.trace.collections.append(Span(number, census.now))
            text = self.narrator.collection_begins(number)
            self._step(OPERATION, text, 0, event="call garbage_collect")
        elif function == "forward" and call.source and census.is_word(args[3]):
            call.original = census.at.get(census.mem[args[3]])
            call.was_marked = bool(
                call.original and census.mem[call.original.address - WORD] == FORWARDED
            )
        elif function not in (*_MUTATOR_SIDE, "forward"):
            self._begin_phase(call)

    def _begin_phase(self, call: Call) -> None:
        function, source = call.function, call.source
        if source is None and function in ("do_generation", "forward_remset", "do_scan"):
            return  # it was called with the wrong arguments, and is about to say so
        if function == "do_scan" and isinstance(call.args[3], int):
            self._context = self._context._replace(scan=call.args[3])
        elif function == "do_scan":
            return
        elif function == "do_generation" and source is not None:
            call.residents = self.narrator.objects_in(source.start, source.limit)
            call.placements_before = len(self.trace.placements)
        elif function == "forward_remset" and source is not None:
            entries = range(source.limit, min(source.rem_limit, self.census.mem.end), WORD)
            call.entries = {entry: self.census.mem[entry] for entry in entries}
        # An empty remembered set is not worth a stop, and nor is a call from within a phase.
        minor = (function == "forward_remset" and not call.entries) or len(self._calls) > 3
        grain = LINE if minor else PHASE
        text = self.narrator.phase_begins(function, call.args)
        self._step(grain, text, 0, event=f"call {function}")

    def _enter(self) -> None:
        """Bring the context into line with the calls in progress."""
        names = tuple(call.function for call in self._calls)
        copying = next((call for call in self._calls if call.source and call.target), None)
        self._context = Context(
            names,
            names[:1] == ("garbage_collect",) and (len(names) > 1 or self._context.collecting),
            copying.source.index if copying and copying.source else -1,
            copying.target.index if copying and copying.target else -1,
            copying.next if copying else 0,
            self._context.scan if "do_scan" in names else 0,
            self._context.pending if "mark" in names else (),
        )

    def returned(self, function: str, args: Args, result: object) -> None:
        self._finish_line()
        self._resume(self._calls[-1].frame, None)
        call, narrator = self._calls[-1], self.narrator
        source, target = call.source, call.target
        if function == "forward" and source and not call.told and self.census.is_word(args[3]):
            word = self.census.mem[args[3]]
            text = narrator.left_alone(args[3], word, source)
            self._step(
                OBJECT if is_pointer(word) or text.startswith(FAULT) else LINE, text, args[3]
            )
        for entry in list(call.entries):
            self._drop(call, entry)
        self._calls.pop()
        self._enter()
        if function == "do_generation" and source and target and self.trace.collections:
            for fate in self.trace.fates[::-1]:
                if fate.died < self.census.now:
                    break
                fate.died = self.census.now
            self._copies_end.pop(source.index, None)
            self.trace.collections[-1].stages.append((source.index, target.index, self.census.now))
            text = narrator.generation_ends(source, call.residents, call.placements_before)
            self._step(PHASE, text, 0, event="return do_generation")
        elif function not in (*_MUTATOR_SIDE, "forward", "garbage_collect"):
            self._step(LINE, f"{function} is done.", 0, event=f"return {function}")

    # Lines and writes.

    def line(self, frame: FrameType) -> None:
        if self._running and self._running[0] is frame:
            if self._lines.continues(frame, self._running[1]):
                return
            self._finish_line(frame.f_lineno)
        elif self._running and is_within(frame, self._running[0]):
            name = frame.f_code.co_name
            self._pause(f"{'An inner expression' if name.startswith('<') else name} is called")
        else:
            self._finish_line()
            if self._lines.resumed(frame) and self._lines.continues(
                frame, self._lines.resumed(frame)
            ):
                self._running = (frame, self._lines.resumed(frame))
                return
            self._resume(frame, frame.f_lineno)
        self._running = (frame, frame.f_lineno)
        self._lines.start(frame)
        if self._calls:
            self._calls[-1].frame, self._calls[-1].line = frame, frame.f_lineno

    def _pause(self, why: str) -> None:
        """The running line has called a function that has steps of its own."""
        if self._running:
            self._lines.calls(self._running[0])
        self._finish_line(instead=f"{why}.")

    def _resume(self, frame: FrameType | None, following: int | None) -> None:
        """Let a test or an assignment say what came of the call that it made."""
        if frame and (number := self._lines.resumed(frame)):
            self._running = (frame, number)
            self._finish_line(following)

    def _finish_line(self, following: int | None = None, instead: str = "") -> None:
        if self._running is None:
            self._idle = 0
            return
        (frame, number), self._running = self._running, None
        self._idle = 0 if self._writes else self._idle + 1
        if self._idle > _MOST_IDLE_LINES:
            return
        call = self._calls[-1]
        variables = tuple((k, v) for k, v in frame.f_locals.items() if type(v) is int)[:8]
        if call.entries:
            self._follow_entries(call, [value for _, value in variables])
        self._shown = (sources.source_of(frame), number)
        grain, text, focus = self._meaning(call, frame)
        if grain == LINE and instead:
            text = f"{text} {instead}".strip()
        elif grain == LINE:
            text = self._lines.say(frame, following, text)
        self._step(grain, text, *focus).variables = variables

    def _meaning(self, call: Call, frame: FrameType) -> tuple[int, str, tuple[Address, ...]]:
        """Whether the line that has just run did something that a coarser grain should show."""
        narrator, source, target = self.narrator, call.source, call.target
        for address, word in self._writes if source and target else ():
            assert source is not None
            assert target is not None
            if call.function == "forward" and address == call.args[3] and call.original:
                call.told = True
                if len(self._calls) > 1 and self._calls[-2].entry:
                    self.trace.fates.append(
                        Fate(self._calls[-2].entry, "forwarded", self.census.now)
                    )
                text = narrator.forwarded(
                    address, call.original, call.was_marked, word, grew=target.next != call.next
                )
                return OBJECT, text, (address, word - WORD)
            if call.function == "forward_remset" and target.limit <= address < target.rem_limit:
                entries = [entry for entry, slot in call.entries.items() if word in (slot, entry)]
                if entries:
                    entry = call.entry if call.entry in entries else entries[0]
                    slot = call.entries.pop(entry)
                    self.trace.fates.append(Fate(entry, "promoted", self.census.now))
                    text = narrator.entry(slot, source, target, promoted=True)
                    if word != slot:
                        text += f" But the new entry holds {narrator.place(word)}."
                    return OBJECT, text, (entry, address, slot)
        effects, code = narrator.effects, frame.f_code
        function = "free_block" if code.co_name == "free_block" else call.function
        if len(self._calls) > 1 and not target and (text := effects.fate(self._writes, function)):
            return OBJECT, text, ()
        if call.function == code.co_name == "mark":
            before, after = self._context.pending, mark_list(frame)
            if before != after:
                self._context = self._context._replace(pending=after)
                return OBJECT, effects.marking(before, after), ()
        if call.function == "do_scan" and target and code.co_argcount == 5:
            scan = frame.f_locals.get(code.co_varnames[3])
            if isinstance(scan, int) and scan != self._context.scan:
                self._context = self._context._replace(scan=scan)
                moved = "has caught up with next" if scan == target.next else "moves on"
                return OBJECT, f"scan {moved}. {narrator.queue(target, scan)}", (scan,)
        return LINE, effects.writes(self._writes, function), ()

    def _follow_entries(self, call: Call, values: list[int]) -> None:
        """A variable that holds an entry's address shows which entry is in hand."""
        if call.entry and call.entry in values:
            return
        for value in values:
            if value in call.entries:
                if call.entry in call.entries:
                    self._drop(call, call.entry)
                call.entry = value
                return

    def _drop(self, call: Call, entry: Address) -> None:
        assert call.source is not None
        assert call.target is not None
        slot = call.entries.pop(entry)
        self.trace.fates.append(Fate(entry, "dropped", self.census.now))
        self._step(
            OBJECT, self.narrator.entry(slot, call.source, call.target, promoted=False), entry, slot
        )

    def wrote(self, address: Address, old: Word, new: Word) -> None:
        self._writes.append((address, new))
        call = self._calls[-1] if self._calls else None
        if call is None or self._calls[0].function != "garbage_collect":
            return
        self.census.collector_wrote(address, new)
        if call.target is not None:
            index = call.target.index
            start = self._copies_end.get(index, call.target.next)
            # Freed memory still holds old headers, so wait until the new one has been written.
            self._written.add(address)
            if start in self._written:
                self._copies_end[index] = self.census.find_copies(call.target, start, call.original)


def _focus(operation: str, args: Args, result: object) -> tuple[Address, ...]:
    if operation in ("alloc", "reserve") and isinstance(result, int):
        return (result - WORD,)
    if operation == "dereference":
        return (args[0] + args[1] * WORD,)
    return (args[0],) if operation in ("set_root", "initialise") else (0,)
