"""Proving the collector from its source. docs/proof.md says what is proved and what is trusted."""

from certigc_lab.proof.prover.contract import Contract, Kind, Loop
from certigc_lab.proof.prover.specification import every
from certigc_lab.proof.theorem.program import THEOREM, Theorem

__all__ = ["THEOREM", "Contract", "Kind", "Loop", "Theorem", "every"]
