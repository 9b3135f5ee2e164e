"""All that a module of tasks needs. docs/writing-labs.md has an example of each."""

from certigc_lab.judging import inputs
from certigc_lab.judging.answer import Answer
from certigc_lab.judging.calls import Call
from certigc_lab.judging.judges.clients import Plain, Run, client, run_client
from certigc_lab.judging.judges.collectors import Failure, keeps_contracts
from certigc_lab.judging.judges.functions import Cases, holds, returns, satisfies
from certigc_lab.judging.judges.hunts import as_python, breaks, fair_program
from certigc_lab.judging.samples import collections, graphs, scenarios
from certigc_lab.judging.stand_in import call_on_heap, student_collector
from certigc_lab.judging.student import Student
from certigc_lab.judging.task import Judge, Lab, Part, Task, Wrong

__all__ = [
    "Answer",
    "Call",
    "Cases",
    "Failure",
    "Judge",
    "Lab",
    "Part",
    "Plain",
    "Run",
    "Student",
    "Task",
    "Wrong",
    "as_python",
    "breaks",
    "call_on_heap",
    "client",
    "collections",
    "fair_program",
    "graphs",
    "holds",
    "inputs",
    "keeps_contracts",
    "returns",
    "run_client",
    "satisfies",
    "scenarios",
    "student_collector",
]
