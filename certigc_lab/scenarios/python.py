"""A scenario as Python that can be pasted into a cell."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.loops import Form, forms, loops
from certigc_lab.scenarios.replay import settings

#: Fewer rounds than this, or fewer fields, slots or outliers in a row, read better written out.
_LOOP, _RUN = 4, 6

_STATEMENTS = {
    "set": "{} = {}",
    "load": "{} = {}[{}]",
    "store": "m.update({}, {}, {})",
    "store_unrecorded": "m.thread.unrecorded_update({}, {}, {})",
    "store_outlier": "m.update({}, 0, {})",
    "load_outlier": "{} = m.read_outlier({})",
    "collect": "m.collect()",
    "interrupt": "m.thread.request_interrupt()",
}


def to_python(scenario: Scenario, **arguments: str) -> str:
    """Python that does just what `scenario` does. `arguments` go into `Mutator(...)`."""
    options = ", ".join(f"{key}={value}" for key, value in (settings(scenario) | arguments).items())
    ops, writer, body = forms(scenario), _Writer(scenario.outliers), []
    for loop in loops(ops, _LOOP):
        if loop.rounds == 1:
            body.append(writer.statement(ops[loop.start]))
            continue
        first = loop.span[: loop.period]
        pairs = [(ops[at], ops[at + loop.period]) for at in first]
        writer.forget(ops[at] for at in loop.span)
        lines = ["    " + writer.statement(*pair) for pair in pairs]
        counter = "i" if any(re.search(r"\bi\b", line) for line in lines) else "_"
        body += [f"for {counter} in range({loop.rounds}):", *lines]
    return "\n".join([f"m = Mutator({options})", *writer.preamble(), *body])


def length(scenario: Scenario) -> str:
    """How long a program is, in words that fit what `to_python` shows."""
    count = len(scenario.ops)
    repeated = [len(loop.span) for loop in loops(forms(scenario), _LOOP) if loop.rounds > 1]
    text = f"{count:,} operation{'s' * (count != 1)}"
    where = "loops" if len(repeated) > 1 else "a loop"
    return f"{text}, {sum(repeated):,} of them in {where}" if repeated else text


class _Number(NamedTuple):
    """`first + step * i`, in round `i` of a loop."""

    first: int
    step: int = 0

    def plus(self, n: int) -> "_Number":
        return _Number(self.first + n, self.step)

    def __str__(self) -> str:
        if not self.step:
            return str(self.first)
        term = "i" if abs(self.step) == 1 else f"{abs(self.step)} * i"
        if self.step < 0:
            return f"{self.first} - {term}"
        return f"{self.first} + {term}" if self.first else term


class _Writer:
    """Writes statements, and knows which frames have a variable of their own."""

    def __init__(self, outliers: int) -> None:
        self.outliers = outliers
        self.named: set[int] = set()
        self.uses_stack = self.uses_outliers = False

    def preamble(self) -> list[str]:
        lines = [f"o{i} = m.outlier()" for i in range(min(self.outliers, _RUN))]
        if self.outliers >= _RUN:
            lines = [f"o = [m.outlier() for _ in range({self.outliers})]"]
        elif self.uses_outliers:
            lines.append(f"o = [{', '.join(f'o{i}' for i in range(self.outliers))}]")
        return lines + ["stack = m.thread.stack"] * self.uses_stack

    def forget(self, ops: Iterator[Form]) -> None:
        """A frame that a loop pushes is known only by its place in the stack."""
        self.named -= {op.numbers[0] for op in ops if op.shape[0] == "push"}

    def statement(self, op: Form, next_round: Form | None = None) -> str:
        name, fixed, letters = op.shape
        pairs = zip(op.numbers, (next_round or op).numbers, strict=True)
        numbers = (_Number(now, then - now) for now, then in pairs)
        if name == "push":
            assert isinstance(fixed, int)
            frame, first = numbers
            call = f"m.frame({_slot_names(first, fixed)})"
            if next_round:
                return call
            self.named.add(frame.first)
            return f"{self.frame(frame)} = {call}"
        if name == "pop":
            return f"m.pop({self.frame(next(numbers))})"
        values = [self.value(letter, numbers) for letter in letters]
        if name == "alloc":
            return f"{values[0]} = m.alloc({fixed}, {', '.join(_runs(values[1:]))})"
        return _STATEMENTS[name].format(*values)

    def frame(self, number: _Number) -> str:
        if not number.step and number.first in self.named:
            return f"f{number.first + 1}" if number.first else "f"
        self.uses_stack = True
        return f"stack[{number}]"

    def value(self, letter: str, numbers: Iterator[_Number]) -> str:
        number = next(numbers)
        if letter == "r":
            place, name = next(numbers), next(numbers)
            return self.frame(number) + (f"[{place}]" if name.step or place.step else f".r{name}")
        if letter == "o" and (number.step or self.outliers >= _RUN):
            self.uses_outliers = True
            return f"o[{number}]"
        return f"o{number}" if letter == "o" else str(number)


def _slot_names(first: _Number, count: int) -> str:
    if count >= _RUN:
        start = "" if first == (0, 0) else f"{first}, "
        return f'*(f"r{{k}}" for k in range({start}{first.plus(count)}))'
    names = (first.plus(k) for k in range(count))
    return ", ".join(f'f"r{{{name}}}"' if name.step else f'"r{name}"' for name in names)


def _runs(fields: list[str]) -> Iterator[str]:
    """The fields, with each long run of one value, or of integers that count up, as one item."""

    def key(item: tuple[int, str]) -> object:
        return int(item[1]) - item[0] if item[1].isdigit() else item

    items = []
    for field, same in groupby(fields):
        count = len(list(same))
        items += [f"*[{field}] * {count}"] if count >= _RUN else [field] * count
    for _, group in groupby(enumerate(items), key):
        run = [item for _, item in group]
        yield from [f"*range({run[0]}, {int(run[-1]) + 1})"] if len(run) >= _RUN else run
