"""All the contracts together, with the functions that they are about."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from types import FunctionType

from certigc_lab.collector import PAPER, Collector, two_space
from certigc_lab.errors import InputError, brief
from certigc_lab.machine import structs
from certigc_lab.proof.prover.contract import Assertion, Contract, Loop, Program
from certigc_lab.proof.theorem import cheney, claims, clients, frames, generations, mutator, remsets
from certigc_lab.proof.theorem.heap import each_access
from certigc_lab.proof.theorem.vocabulary import GHOST

#: A function may call those above it.
CONTRACTS = {
    "forward": cheney.FORWARD,
    "forward_roots": cheney.FORWARD_ROOTS,
    "do_scan": cheney.DO_SCAN,
    "forward_remset": remsets.FORWARD_REMSET,
    "do_generation": generations.DO_GENERATION,
    "garbage_collect": generations.GARBAGE_COLLECT,
    "available": mutator.AVAILABLE,
    "alloc": mutator.ALLOC,
    "dereference": mutator.DEREFERENCE,
    "mutable_update": mutator.MUTABLE_UPDATE,
    "boot": mutator.BOOT,
    "push_frame": frames.PUSH_FRAME,
    "pop_frame": frames.POP_FRAME,
    "set_root": frames.SET_ROOT,
    "collect": claims.COLLECT,
    "uint63_to_nat": claims.UINT63_TO_NAT,
    "forward_outliers": claims.FORWARD_OUTLIERS,
    "flip": claims.FLIP,
}

_AROUND_THE_COLLECTOR = (
    *(structs.boot, structs.push_frame, structs.pop_frame, structs.set_root),
    *(clients.collect, clients.uint63_to_nat, two_space.forward_outliers, two_space.flip),
)


@dataclass(frozen=True)
class Theorem:
    """The contracts of the collector. `replace` gives another theorem, and changes nothing."""

    contracts: Mapping[str, Contract] = field(repr=False)

    @property
    def invariants(self) -> dict[str, Assertion]:
        """Each loop's invariant and measure, by name. These only help the proof along."""
        loops = (loop for x in self.contracts.values() for loop in x.loops.values())
        return {f.__name__: f for loop in loops for f in (loop.invariant, loop.decreases) if f}

    def replace(self, *invariants: Assertion, **named: Assertion) -> "Theorem":
        """This theorem with some invariants replaced, by their own names or by keyword.

        What is claimed stays the same, so a wrong invariant can only make the proof fail.
        """
        known = self.invariants
        new = {getattr(f, "__name__", brief(f)): f for f in invariants} | named
        for name, function in new.items():
            if name not in known:
                raise InputError(f"There is no invariant {name!r}. They are {', '.join(known)}.")
            if type(function) is not FunctionType:
                raise InputError(f"{name} must be a plain function, not {brief(function)}.")
        others = {known[name]: function for name, function in new.items()}

        def mended(loop: Loop) -> Loop:
            decreases = loop.decreases and others.get(loop.decreases, loop.decreases)
            return Loop(others.get(loop.invariant, loop.invariant), decreases, loop.modifies)

        return Theorem(
            {
                name: replace(x, loops={key: mended(loop) for key, loop in x.loops.items()})
                for name, x in self.contracts.items()
            }
        )

    def about(self, collector: Collector = PAPER) -> Program:
        """The contracts with a collector's functions, linked as they are when it runs."""
        if missing := sorted(PAPER.functions.keys() - collector.functions.keys()):
            raise InputError(
                f"The theorem is about the paper's functions, and {collector.name} has no "
                f"{', '.join(missing)}."
            )
        for name, paper in PAPER.functions.items():  # `__wrapped__` can hide this from `replace`
            function = collector.functions[name]
            if type(function) is FunctionType and (
                function.__code__.co_argcount < paper.__code__.co_argcount
                and function.__code__.co_kwonlyargcount
            ):
                raise InputError(f"{name} must take each of its arguments by position.")
        around = {function.__name__: function for function in _AROUND_THE_COLLECTOR}
        linked = Collector(collector.name, {**collector.functions, **around}).link()
        return Program(vars(linked), self.contracts, GHOST, each_access)


THEOREM = Theorem(CONTRACTS)
