"""A second opinion on lost points: the whole notebook, run in order in IPython.

No reading of the code can tell all that an answer depends on. So the child runs every cell, and
waits at each `lab.check` while the grader judges the answer as it stands there.
"""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace

from certigc_lab.classroom.gradebook.records import TaskGrade
from certigc_lab.classroom.intake.notebook import Cell, Notebook
from certigc_lab.classroom.running.judge import as_grade, decoded, judge
from certigc_lab.classroom.running.process import Process
from certigc_lab.course.labs import load_lab
from certigc_lab.errors import LabError
from certigc_lab.judging.scoring import Result
from certigc_lab.judging.student import Student
from certigc_lab.judging.task import Part, Stopped, Task
from certigc_lab.judging.watchdog import PATIENCE

MAX_FATAL_CELLS = 5
MAX_CHECKS_IN_A_CELL = 100
_SHELL_SECONDS = 30
#: What a statement that was left out looks like. It is no fault of the student's.
_SOMETHING_MISSING = ("not defined", "not attempted", "NameError")

#: A cell's number or None for the notebook's end, and the task judged there or None for the cell.
_Step = tuple[int | None, str | None]


@dataclass
class RunAll:
    """`first` has every task's grade so far, and `doubtful` the tasks that may deserve more."""

    notebook: Notebook
    first: Mapping[str, TaskGrade]
    doubtful: Sequence[Task]
    seed: int
    draw: bool
    #: Each task's grade at its latest check, and in the end its best.
    _grades: dict[str, TaskGrade] = field(default_factory=dict)
    _step: _Step = (None, None)
    _fatal: set[_Step] = field(default_factory=set)

    def improvements(self, start: Callable[[], Process]) -> dict[str, TaskGrade]:
        """The better of each task's last check and a check at the end, or else its first grade.

        A step that ends the process, or has to be killed, is left out of a fresh run.
        """
        began = time.monotonic()
        while sum(task is None for _, task in self._fatal) < MAX_FATAL_CELLS:
            with closing(start()) as process:
                _open_shell(process)
                try:
                    self._run(process, began + PATIENCE * process.limits.seconds)
                    break
                except Stopped:
                    self._fatal.add(self._step)
        return self._grades

    def _run(self, process: Process, deadline: float) -> None:
        for cell in self.notebook.cells:
            if cell.kind == "code" and (cell.number, None) not in self._fatal:
                self._run_cell(process, cell, deadline)
        for task in self.doubtful:
            if self._grade_of(task.id).result.score < task.points and time.monotonic() < deadline:
                self._visit(process, task, None)

    def _run_cell(self, process: Process, cell: Cell, deadline: float) -> None:
        request: tuple[str, object] = "run_cell", cell.source
        for _ in range(MAX_CHECKS_IN_A_CELL + 1):
            if time.monotonic() > deadline:
                return
            self._step = cell.number, None
            process.begin_task()
            match decoded(process.ask(process.limits.per_step, *request)):
                case ["done"]:
                    return
                case ["check", str(name)] if name in self.first:
                    self._visit(process, load_lab(self.notebook.lab).task(name), cell.number)
                    request = "resume", self._grade_of(name).result.score
                case _:
                    break
        self._step = cell.number, None
        raise Stopped("unreadable", "The cell checks without end, or interferes with the grader.")

    def _grade_of(self, name: str) -> TaskGrade:
        return self._grades.get(name, self.first[name])

    def _visit(self, process: Process, task: Task, cell: int | None) -> None:
        """Turn to the answer as it stands at a check in `cell`, or at the end."""
        self._step = cell, task.id
        if self._step in self._fatal:
            return
        process.begin_task()
        process.ask(process.limits.per_step, "take", task.id)
        if any(task.id == other.id for other in self.doubtful):
            old = self._grade_of(task.id) if cell is None else self.first[task.id]
            self._grades[task.id] = self._better(process, task, old, cell)
        else:  # its first call may set up what another answer needs
            judge(process, _first_call(task), self.seed)
        if not process.is_alive:
            raise Stopped("crash", "The answer ended its process.")

    def _better(self, process: Process, task: Task, old: TaskGrade, cell: int | None) -> TaskGrade:
        """The grade of the answer that `process` holds, if that improves on `old`, or `old`."""
        # Most lost points are lost here too, which is quick to see without shrinking anything.
        trial = judge(process, _lost_parts(task, old.result), self.seed)
        if trial.score or _is_truer(trial, old.result):
            process.begin_task()
            result = judge(process, task, self.seed)
            gain = result.score - old.result.score
            if gain > 0 or (gain == 0 and _is_truer(result, old.result)):
                place = "at its end" if cell is None else f"at the check in cell {cell}"
                note = f"The whole notebook was run in order, and this answer was judged {place}."
                return as_grade(process, task, result, (note,), self.draw)
        return old


def _open_shell(process: Process) -> None:
    try:
        process.ask(_SHELL_SECONDS, "open_shell")
    except Stopped as stopped:  # no code of the student's has run
        raise LabError(f"IPython did not start for students' code. {stopped.message}") from None


def _is_truer(new: Result, old: Result) -> bool:
    return old.broken in _SOMETHING_MISSING and new.broken not in _SOMETHING_MISSING


def _first_call(task: Task) -> Task:
    """`task`, with a judge that gives up as soon as the answer has run once."""

    def call_once(student: Student) -> None:
        def channel(request: bytes) -> bytes:
            student.channel(request)
            raise Stopped("not judged", "It has all its points already.")

        task.parts[0].judge(replace(student, channel=channel))

    return replace(task, parts=[Part("", 0, call_once)])


def _lost_parts(task: Task, result: Result) -> Task:
    """`task`, with points only for what `result` lost. A part's place decides its random cases."""
    passed = {i for i, mark in enumerate(result.marks) if mark.passed}

    def trial(i: int, part: Part) -> Part:
        if i in passed:
            return Part(part.title, 0, lambda student: None)
        return replace(part, judge=lambda student: part.judge(replace(student, explain=False)))

    return replace(task, parts=[trial(i, part) for i, part in enumerate(task.parts)])
