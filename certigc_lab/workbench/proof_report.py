"""What came of trying a proof, in words, as a page, and as SMT-LIB."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from markupsafe import Markup

from certigc_lab.proof.attempt import Attempt
from certigc_lab.proof.models import Witness
from certigc_lab.proof.prover import solver
from certigc_lab.proof.prover.contract import Program
from certigc_lab.search.counterexample import Counterexample
from certigc_lab.views.picture import Picture
from certigc_lab.views.templates import render_template
from certigc_lab.workbench.proof_listing import colours, listing, source_lines
from certigc_lab.workbench.report import Report
from certigc_lab.workbench.witness import witness_picture, witness_text

if TYPE_CHECKING:
    from certigc_lab.views.stepper import Stepper


@dataclass(frozen=True)
class Failure:
    """Where a proof stopped. The clause is "refused" if the prover could not read the code."""

    function: str
    line: int
    clause: str
    sentence: str
    occasion: str = ""

    @property
    def place(self) -> str:
        """The function, the line and the occasion."""
        parts = self.function, self.line and f"line {self.line}", self.occasion
        return ", ".join(part for part in parts if part and part != "on this line")

    @property
    def _explanation(self) -> str:
        """A clause's sentence is marked as a claim, or it would read as the diagnosis."""
        return f"It claims: {self.sentence}" if self.occasion and self.sentence else self.sentence

    def __str__(self) -> str:
        return f"{self.place}: {self.clause}. {self._explanation}"


@dataclass(frozen=True, repr=False)
class ProofReport:
    """What `prove` did. True only if all that was asked is proved."""

    subject: str
    program: Program
    asked: tuple[str, ...]
    attempts: tuple[Attempt, ...]
    search: Report | None = None

    @property
    def outcome(self) -> Literal["proved", "wrong", "not proved"]:
        """A program that fails outweighs a proof, which rests on what is trusted."""
        if self.counterexample:
            return "wrong"
        return "proved" if all(self.attempts) and not self._untried else "not proved"

    def __bool__(self) -> bool:
        return self.outcome == "proved"

    @property
    def counterexample(self) -> Counterexample | None:
        """The program on which the search saw the collector fail."""
        return None if self.search is None else self.search.counterexample

    @property
    def obligations(self) -> int:
        """How many were tried."""
        return sum(len(attempt.results) for attempt in self.attempts)

    @property
    def failures(self) -> list[Failure]:
        """Where the proof stopped, if it did."""
        refused = [
            Failure(attempt.function, attempt.refusal.line, "refused", attempt.refusal.problem)
            for attempt in self.attempts
            if attempt.refusal
        ]
        return refused + [
            Failure(
                x.point.function, x.point.line, x.clause.name, x.clause.sentence, x.point.occasion
            )
            for attempt in self.attempts
            for x in attempt.failed
        ]

    @property
    def picture(self) -> Picture | None:
        """A small state that breaks the clause at which the proof stopped, if one was found."""
        return witness_picture(self._witness) if self._witness else None

    @property
    def _witness(self) -> Witness | None:
        return next((x.witness for x in self.attempts if x.witness), None)

    def save_smtlib(self, folder: str | Path) -> None:
        """Write a file for each obligation that was tried. A solver's `unsat` proves it."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        for attempt in self.attempts:
            for i, (obligation, _) in enumerate(attempt.results, 1):
                name = re.sub(r"[^\w-]", "_", f"{attempt.function}-{i:03}-{obligation.clause.name}")
                Path(folder, f"{name[:100]}.smt2").write_text(solver.as_smtlib(obligation), "utf-8")

    # In words.

    @property
    def headline(self) -> str:
        """The outcome, and what it is about."""
        is_part = len(self.asked) < len(self.program.contracts)
        if self.outcome == "wrong":
            return f"Wrong: {self.subject}. The search found a program on which it fails."
        what = f"{', '.join(self.asked)} of {self.subject}" if is_part else self.subject
        if self.outcome == "not proved":
            return f"Not proved: {what}. That is no verdict on the code."
        functions = f" in {len(self.asked)} functions" * (len(self.asked) > 1)
        plural = "s" * (self.obligations != 1)
        return f"Proved: {what}. {self.obligations:,} obligation{plural}{functions}."

    @property
    def notes(self) -> list[str]:
        """What the outcome does and does not say."""
        notes = []
        if self.outcome == "proved":
            notes.append(
                "This trusts the contracts to say what is meant, the prover's reading of Python, "
                "Z3 and the machine's primitives. Lesson 15 says more, under Three proofs."
            )
            if len(self.asked) < len(self.program.contracts):
                notes.append(
                    f"It covers only {', '.join(self.asked)}, and assumes that the other "
                    "functions keep their contracts."
                )
            if beyond := [x for x in self.program.functions if x not in self.program.contracts]:
                notes.append(f"The theorem says nothing of {', '.join(beyond)}.")
        elif self.outcome == "not proved" and any(x.failed for x in self.attempts):
            notes.append("The code may be wrong, or it may need another invariant or contract.")
        elif not self.failures:
            notes.append(
                "Every obligation that was tried went through, so the fault lies in a function "
                "that was left out, or in what a proof trusts."
            )
        if self._untried:
            count = f"{len(self._untried)} of its {len(self.asked)} functions"
            notes.append(f"The proof stopped there, with {count} not tried.")
        if self.search is not None and not self.counterexample:
            notes.append(
                f"The search found no failing program in {self.search.scenarios} scenarios."
            )
        return notes

    @property
    def caption(self) -> str:
        """What the small state shows, or that there is none."""
        if self._witness:
            caption = f"A small state that breaks {self.failures[0].clause}. It meets the "
            if not (self._witness.layout.spaces or self._witness.point.loop):
                return caption + "contracts that are assumed there."
            return caption + (
                "contracts and invariants that are assumed there, but no program need reach it."
            )
        none = "No small state was found that breaks it: it may need a larger one, or even be true."
        return none if any(x.failed for x in self.attempts) else ""

    @property
    def _refusal(self) -> str:
        problems = (x.refusal.problem for x in self.attempts if x.refusal)
        return next((f"That could not be tried. {problem}" for problem in problems), "")

    @property
    def _untried(self) -> tuple[str, ...]:
        return self.asked[len(self.attempts) :]

    def __str__(self) -> str:
        parts = [self.headline]
        for failure in self.failures:
            code = source_lines(self.program.functions[failure.function]).get(failure.line)
            parts += [str(failure), *([f"    {failure.line}  {code.strip()}"] if code else [])]
        parts += self.notes
        if self.caption:
            parts.append(f"\n{self.caption}")
        if self._witness:
            parts.append(witness_text(self._witness))
        if self.counterexample:
            parts.append(f"\n{self.search}")
        return "\n".join(parts)

    __repr__ = __str__

    # As a page.

    def html(self) -> str:
        """The report as a page of its own."""
        body = Markup(self._repr_html_())
        return render_template("proof_page.html", title=self.headline, colours=colours(), body=body)

    def _repr_html_(self) -> str:
        listings = [listing(self.program.functions[x.function], x) for x in self.attempts]
        return render_template("proof.html", report=self, listings=listings)

    def _illustration_(self) -> "Stepper | None":
        return None if self.search is None else self.search._illustration_()

    def _ipython_display_(self) -> None:
        from IPython.display import display

        display({"text/html": self._repr_html_(), "text/plain": str(self)}, raw=True)
        if stepper := self._illustration_():
            display(stepper)
