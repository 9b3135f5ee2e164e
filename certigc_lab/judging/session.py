"""A lab as its notebook sees it: check, hint and score."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from certigc_lab.judging import feedback
from certigc_lab.judging.scoring import Result, score_here
from certigc_lab.judging.task import Lab


@dataclass(frozen=True)
class Note:
    """Something to show: as HTML in a notebook, and as text elsewhere."""

    text: str
    html: str

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return self.html


class Points(int):
    """A score. nbgrader reads its plain text, and a reader has seen it in the feedback."""

    def _repr_html_(self) -> str:
        return "<span></span>"


class Session:
    """One lab in one notebook."""

    def __init__(self, lab: Lab, namespace: Mapping[str, Any]) -> None:
        self._lab, self._namespace = lab, namespace
        self._scores: dict[str, int] = {}
        self._hints: Counter[str] = Counter()

    def check(self, task: str) -> Points:
        """Judge the notebook's answer to a task, show the feedback, and return the points."""
        result = score_here(self._lab.task(task), self._namespace)
        self._scores[task] = result.score
        self._show(result)
        return Points(result.score)

    def hint(self, task: str) -> Note:
        """The hints so far for a task, and one more. Hints cost no points."""
        hints = self._lab.task(task).hints
        self._hints[task] += 1
        shown = hints[: self._hints[task]]
        text = "\n".join(f"Hint {i} of {len(hints)}: {hint}" for i, hint in enumerate(shown, 1))
        return Note(text, feedback.hints_html(task, shown, len(hints)))

    def score(self) -> Note:
        """The points from the latest check of each task."""
        lab = self._lab
        rows = [(task.id, self._scores.get(task.id), task.points) for task in lab.tasks]
        text = f"{lab.title}: {sum(self._scores.values())} of {lab.points} points so far."
        return Note(text, feedback.scores_html(lab.title, rows))

    def __repr__(self) -> str:
        return f"<lab {self._lab.id}: {', '.join(task.id for task in self._lab.tasks)}>"

    def _show(self, result: Result) -> None:
        from IPython.display import display  # slow to import, and grading never needs it

        display(Note(feedback.as_text(result), feedback.as_html(result)))
        if found := result.counterexample:
            from certigc_lab.judging.stand_in import with_own_functions
            from certigc_lab.workbench import counterexample_stepper

            own = with_own_functions(found.collector, self._namespace)
            display(counterexample_stepper(replace(found, collector=own)))
