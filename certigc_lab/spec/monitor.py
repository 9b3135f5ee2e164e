"""The observer that holds every call of a run to its contract."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

from certigc_lab.errors import InputError, brief
from certigc_lab.machine import WORD, Address, Word, is_pointer
from certigc_lab.mutator.thread import Thread
from certigc_lab.mutator.watch import Args, Observer
from certigc_lab.spec import client_contracts as client
from certigc_lab.spec import phase_contracts as phases
from certigc_lab.spec import refinement
from certigc_lab.spec.contract import Context, Contract
from certigc_lab.spec.forward_contract import CopyContract, Forward
from certigc_lab.spec.separation import owner
from certigc_lab.spec.verdict import ContractError, Verdict

#: True       every contract that the collector claims
#: "mutator"  only the mutator-facing contracts
#: "model"    as True, and each phase must also do exactly what the functional model does
#: "weak"     as True, under the specification that allowed only odd words in no-scan objects
Check = Literal[True, "mutator", "model", "weak"]

MUTATOR_FACING: dict[str, type[Contract]] = {
    "available": client.Available,
    "alloc": client.Alloc,
    "dereference": client.Dereference,
    "mutable_update": client.MutableUpdate,
    "garbage_collect": client.GarbageCollect,
}
INTERNAL: dict[str, type[Contract]] = {
    "mutable_update": client.PaperMutableUpdate,
    "forward": Forward,
    "forward_roots": phases.ForwardRoots,
    "do_scan": phases.DoScan,
    "forward_remset": phases.ForwardRemset,
    "do_generation": phases.DoGeneration,
    "garbage_collect": client.PaperGarbageCollect,
}


@dataclass(slots=True)
class _Call:
    function: str
    contract: Contract | None
    prediction: Callable[[], Verdict] | None
    outer: Contract | None  # the innermost contract around this call


class Monitor(Observer):
    """Raises `ContractError` at the first call, write or return that breaks a contract."""

    def __init__(self, thread: Thread, check: Check = True) -> None:
        if check is not True and check not in ("mutator", "model", "weak"):
            raise InputError(
                f'check must be True, "mutator", "model" or "weak", not {brief(check)}.'
            )
        self.context = Context(thread, weak=check == "weak")
        claimed = frozenset() if check == "mutator" else thread.collector.contracts
        #: Each function's contract, by its name. A judge may put in one of its own.
        self.contracts = MUTATOR_FACING | {k: v for k, v in INTERNAL.items() if k in claimed}
        self._modelled = claimed if check == "model" else frozenset()
        self._calls: list[_Call] = []
        self._active: Contract | None = None  # the innermost contract
        # Only full_gc can tell a store that needed the barrier from one that did not.
        self._trusts_stores, self._barrier_skipped = "garbage_collect" not in claimed, False
        #: The function that was running when the last operation failed, and when that was.
        self.last_failure = ("the mutator", "")

    def begin(self, operation: str, args: Args) -> None:
        if operation == "mutable_update":
            self.context.holder = args[2]
        elif operation == "unrecorded_update" and is_pointer(args[1]):
            self._barrier_skipped = True
        elif operation == "initialise" and self.context.weak and args[2]:
            self._require([client.odd_raw_word(args[1])], "initialise", "precondition")

    def end(self, operation: str, args: Args, result: object) -> None:
        if operation == "reserve" and isinstance(result, int):
            self.context.sizes[result] = args[0] >> 10

    def failed(self, error: BaseException) -> None:
        self.last_failure = (self._culprit(), self._when())
        self._calls, self._active = [], None
        self.context.forget()

    def call(self, function: str, args: Args) -> None:
        # Inside the collector, the mutator's operations are ordinary helpers.
        kind = None if self._calls and function in MUTATOR_FACING else self.contracts.get(function)
        contract = kind(self.context, *args) if kind else None
        prediction, outer = None, self._active
        if contract is not None:
            self._require(contract.pre(), function, "precondition")
            self._active = contract
            if function in self._modelled:
                prediction = refinement.predict(self.context, function, args)
        self._calls.append(_Call(function, contract, prediction, outer))

    def returned(self, function: str, args: Args, result: object) -> None:
        call = self._calls[-1]
        if call.contract is not None:
            self._require(call.contract.post(result), function, "postcondition")
        if call.prediction is not None:
            self._require([call.prediction()], function, "postcondition")
        self._calls.pop()
        self._active = call.outer
        if call.contract is not None and call.outer is not None:
            call.outer.called(call.contract)

    def writing(self, address: Address, word: Word) -> None:
        contract = self._active
        if contract is not None and not contract.may_write(address):
            context = self.context
            conjunct = owner(context.mem, address, collecting=isinstance(contract, CopyContract))
            whose = f"the {conjunct}" if conjunct else "nobody"
            problem = (
                f"It tried to write to {context.place(address)}, which belongs to {whose}. "
                f"It may write only {contract.footprint}."
            )
            verdict = Verdict("separation", problem, (address - address % WORD,))
            self._require([verdict], self._culprit(), "footprint")

    def wrote(self, address: Address, old: Word, new: Word) -> None:
        if old != new:
            self.context.changed(address)
        if self._active is not None:
            self._active.wrote(address, old)

    def _require(self, verdicts: Iterable[Verdict], function: str, clause: str) -> None:
        # A precondition is checked before its call is pushed, so the top call is always at fault.
        for verdict in verdicts:
            if verdict.problem:
                doubt = self._doubt(verdict, clause)
                plain = Verdict(verdict.predicate, verdict.problem + doubt, verdict.blame)
                raise ContractError(plain, function, clause, self._culprit(), self._when())

    def _doubt(self, verdict: Verdict, clause: str) -> str:
        is_loss = clause == "postcondition" and verdict.predicate == "gc_graph_iso"
        if not (is_loss and self._trusts_stores and self._barrier_skipped):
            return ""
        return (
            " The fault may be the mutator's: it has stored a pointer without mutable_update, "
            "and these contracts assume that it never does."
        )

    def _culprit(self) -> str:
        return self._calls[-1].function if self._calls else "the mutator"

    def _when(self) -> str:
        if not self._calls or self._calls[0].function != "garbage_collect":
            return ""
        when = f"in collection {self.context.thread.collections + 1}"
        for call in self._calls:
            if isinstance(call.contract, CopyContract):
                source, target = call.contract.i, call.contract.j
                return f"{when}, while g{source} was copied to g{target}"
        return when
