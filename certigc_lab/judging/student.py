"""The judge's side of a check: the only way from a judge to the student's code."""

import pickle
import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from certigc_lab.judging import wire
from certigc_lab.judging.answer import Answer
from certigc_lab.judging.task import Stopped, Task, Wrong

#: Takes a request to `Answer.serve`, wherever that is, and brings back the reply.
Channel = Callable[[bytes], bytes]


@dataclass(frozen=True)
class Student:
    """What a judge is given.

    rng      the only source of chance that a judge may use, so that a regrade repeats
    explain  whether a failure will be shown in full, and so is worth shrinking
    """

    task: Task
    rng: random.Random
    explain: bool
    channel: Channel

    def call(self, *args: Any, name: str | None = None) -> Any:
        """What the task's function returns for copies of `args`. If it raises, so does this."""
        return self.run(_call, name, args)

    def run(self, probe: Callable[..., Any], *args: Any) -> Any:
        """The result of `probe(answer, *args)`, run where the student's code is.

        The probe is a module-level function. The student can forge its result, so that should be
        evidence for the judge to examine, and never a verdict.
        """
        reply = self.channel(pickle.dumps((probe, args)))
        try:
            decoded = wire.loads(reply)
        except Exception:
            decoded = None
        match decoded:
            case ["ok", result]:
                return result
            case ["raised", str(broken), str(message)]:
                raise Wrong(message[:1000], broken=broken[:60])
            case ["stopped", str(broken), str(message)]:
                raise Stopped(broken[:60], message[:1000])
        raise Stopped("unreadable", f"`{self.task.id}` sent back something that is not an answer.")


def _call(answer: Answer, name: str | None, args: tuple[Any, ...]) -> Any:
    return answer.call(*args, name=name)
