"""Lab 11: completing small proofs. The solver judges, so no answer is needed here."""

from collections.abc import Iterator
from importlib import import_module
from inspect import signature
from itertools import product
from random import Random
from types import ModuleType
from typing import TYPE_CHECKING

from certigc_lab.course.labs.authoring import Judge, Lab, Part, Student, Task, Wrong
from certigc_lab.errors import brief
from certigc_lab.judging.judges.proofs import is_vacuous, read_answer, require_proof, unmet
from certigc_lab.machine import WORD

if TYPE_CHECKING:
    from certigc_lab.proof.prover.contract import Obligation


def _given() -> ModuleType:
    """It imports the prover, for which a list of the labs should not wait."""
    return import_module("certigc_lab.course.labs.given.to_prove")


_ABOUT_AN_INVARIANT = {
    "before the loop": "The invariant has to hold before any slot has been looked at.",
    "after a round of the loop": "A round starts from the invariant and the precondition, and "
    "knows nothing else. Either this clause is false, or it needs another beside it.",
    "when it returns": "Of what the loop has done, only the invariant is known afterwards.",
}


def _invariant_gives(postcondition: str) -> Judge:
    def advice(obligation: "Obligation") -> str:
        return _ABOUT_AN_INVARIANT.get(obligation.point.occasion, "")

    def judge(student: Student) -> None:
        given = _given()
        invariant, ensures = read_answer(student, given), getattr(given, postcondition)
        contract = given.clear_weak_contract(invariant, ensures)
        require_proof(student, given.clear_weak, contract, advice)

    return judge


CLEARING = Task(
    "clearing",
    lines=6,
    hints=(
        "Stop the loop half way. What is true of the slots below `w`, and what of the others?",
        "Take each clause of the postcondition, and say it of the work done so far. When the loop "
        "ends, `w` is `end` and `cleared` is the result.",
        "Could `cleared` be 0 just after a slot was emptied? The solver knows nothing of its old "
        "value but what you say.",
        "While nothing has been cleared, does the solver know that `s.mem[w]` is as it was?",
    ),
    novel=True,
    parts=(
        Part("No slot dangles", 1, _invariant_gives("none_dangles")),
        Part("And nothing else changes", 1, _invariant_gives("is_harmless")),
        Part("And a result of 0 is honest", 2, _invariant_gives("clear_weak_ensures")),
    ),
)


class _Numbered(dict[int, int]):
    """A memory in which each word starts with its own number, so that no mix-up goes unseen."""

    def __missing__(self, address: int) -> int:
        return address // WORD


def _slide_works(old: int, new: int, n: int) -> bool:
    _given().slide(mem := _Numbered(), old, new, n)
    return all(mem[WORD * (new + i)] == old + i for i in range(n))


def _slides(rng: Random) -> Iterator[dict[str, int]]:
    """Short blocks at each distance, and then long ones, near and far, high and low in memory."""
    for n, distance in product((2, 3, 1, 0, 4), range(-5, 6)):
        yield {"old": 1000, "new": 1000 + distance, "n": n}
    for n in (rng.randrange(5, 300), 5000):
        for distance in (0, 1, 2, n // 2, n - 1, n, n + 1, 2**40):
            low = rng.choice((512, rng.randrange(2**50)))
            yield {"old": low, "new": low + distance, "n": n}
            yield {"old": low + distance, "new": low, "n": n}


def _precondition(*, may_overlap: bool) -> Judge:
    def judge(student: Student) -> None:
        given = _given()
        condition = read_answer(student, given)
        for case in _slides(student.rng):
            call = f"`slide(mem, {', '.join(f'{name}={x}' for name, x in case.items())})`"
            clause, works = unmet(condition, case), _slide_works(**case)
            if not clause and not works:
                problem = f"It allows {call}, which overwrites a word before it has moved it."
                raise Wrong(problem, broken="too weak")
            if clause and works and (may_overlap or abs(case["new"] - case["old"]) > case["n"]):
                problem = f"It is too strong. {call} works, and `{clause.name}` forbids it."
                raise Wrong(problem, broken="too strong")
        require_proof(student, given.slide, given.slide_contract(condition))

    return judge


MAY_SLIDE = Task(
    "may_slide",
    lines=1,
    hints=(
        "Move three words on paper: one place down, and then one place up.",
        "It goes wrong just when a round reads a word that an earlier round has changed.",
        "Say where `new` must not lie. Then try each end of that stretch: is it really bad?",
    ),
    novel=True,
    parts=(
        Part("Proved, for blocks that lie apart", 1, _precondition(may_overlap=False)),
        Part("Proved, wherever it works", 2, _precondition(may_overlap=True)),
    ),
)


def _is_mended(student: Student) -> None:
    given = _given()
    require_proof(student, read_answer(student, given), given.FIND_OWNER)


FIND_OWNER = Task(
    "find_owner",
    lines=8,
    hints=(
        "Let the invariant write the code. What must be known of an entry before `low` may move "
        "to it? And before `high` may?",
        "The answer is one of the entries from `low` up to `high`, without `high` itself. How many "
        "are left when the search is over?",
        "There are three mistakes: in the loop's test, in the comparison, and in an assignment.",
    ),
    novel=True,
    parts=(Part("Proved", 4, _is_mended),),
)


def _witnesses(group: str) -> Judge:
    def judge(student: Student) -> None:
        for requires in getattr(_given(), group):
            name, parameters = requires.__name__, list(signature(requires).parameters)
            inputs = student.call(name)
            said = f'`witness("{name}")` returned `{brief(inputs)}`'
            if inputs is None:
                if not is_vacuous(requires):
                    problem = f"{said}, but some inputs do meet that precondition."
                    raise Wrong(problem, broken="not vacuous")
            elif not _has_integers(inputs, parameters):
                raise Wrong(
                    f"{said}. It should be `None`, or a dict with an integer for each of "
                    f"`{', '.join(parameters)}`."
                )
            elif clause := unmet(requires, inputs):
                raise Wrong(f"{said}, of which `{clause.name}` is false.", broken="no witness")

    return judge


def _has_integers(inputs: object, names: list[str]) -> bool:
    if not isinstance(inputs, dict) or set(inputs) != set(names):
        return False
    return all(type(value) is int for value in inputs.values())


WITNESS = Task(
    "witness",
    lines=6,
    hints=(
        "A precondition is plain Python. `skip_raw(header=0)` shows which clauses hold.",
        "Put each equation into the other clauses, and see what room is left. Where there is any, "
        "it may be a single value at the very edge.",
        "If a precondition is vacuous, then anything can be proved from it, even `False`.",
    ),
    novel=True,
    parts=(Part("Words", 2, _witnesses("ON_WORDS")), Part("Spaces", 2, _witnesses("ON_SPACES"))),
)

LAB = Lab(
    "11_proof",
    "Proof",
    lesson="14_proving_programs",
    tasks=(CLEARING, MAY_SLIDE, FIND_OWNER, WITNESS),
)
