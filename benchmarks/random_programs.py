"""Random programs of the compiler's language, judged by CPython.

    python benchmarks/random_programs.py [--programs 2000] [--first 0] [--show SEED]

Each runs on the three collectors at a small nursery: under stress and the contracts, and again
unobserved. It must print what CPython prints, and stop at the same line if CPython stops.
"""

import argparse
import contextlib
import io
import random
import re
import sys
import traceback
import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import count
from types import FrameType
from typing import Any

from certigc_lab import HYBRID, PAPER, TWO_SPACE, Program
from certigc_lab.errors import LabError

MOST_LINES_RUN = 250
PRELUDE = """\
class Node:
    def __init__(self, key, chain=None):
        self.key = key
        self.chain = chain
        self.link = self
    def push(self, n):
        self.chain = (n, self.chain)
        return self.key + n
def say(x):
    print(x, end="; ")
    return x
def mapped(f, chain):
    if chain is None:
        return None
    head, tail = chain
    return (f(head), mapped(f, tail))
"""

#: The forms of each type of expression. The first needs no other expression.
EXPRESSIONS = {
    "int": [
        *("{digit}", "-{digit}", "({int} + {int})", "({int} - {int})", "({int} * {int} % 97)"),
        *("({int} // -3)", "({int} % 5 << 2 ^ ~{int})", "len({ints})", "{ints}[-1]", "{node}.key"),
        *("{fn}({int})", "{node}.push({int})", "({bool} + 1)", "{ints}[{int} % 3 // 2]"),
        *("({chain} or (0, 0))[0]", "({int} % 4) ** 2"),
    ],
    "bool": [
        *("True", "False", "({int} < {int})", "({int} <= {int} != {int})", "(not {chain})"),
        *("({chain} == {chain})", "({chain} is None)", "({node} is not {node})"),
        *("({ints} >= {ints})", "({int} in {ints})", "(({int}, {ints}) > ({int}, {ints}))"),
    ],
    "chain": [
        *("None", "({int}, {chain})", "({int}, ({int}, {chain}))", "{node}.chain", "{chains}[0]"),
        "mapped({fn}, {chain})",
    ],
    "ints": ["[{digit}, 1]", "[{int}, {int}, {int}]", "([{int}] * ({int} % 20 + 2))"],
    "chains": ["[None]", "[{chain}, {chain}]", "(2 * [{chain}])"],
    "node": ["Node({digit})", "Node({int}, {chain})", "Node(chain={chain}, key=0)", "{node}.link"],
    "fn": ["say", "{node}.push", "{closure}", "{closure}"],
}
STATEMENTS = [
    *("print({int}, {chain})", "print({ints}, {chains})", "print({bool}, ('a', ()), {node}.chain)"),
    *("{ints}[0] = {int}", "{ints}[-1] += {int} % 7", "{chains}[-1] = {chain}", "{fn}({int})"),
    *("{node}.chain = {chain}", "{node}.link = {node}", "{node}.key -= {int} % 7"),
    *("{ints}.append({int})", "{chains}.append({chain})"),
]
TYPES = list(EXPRESSIONS)


class Writer:
    """Writes one program. Variables have types, so that most programs run to their end."""

    def __init__(self, rng: random.Random) -> None:
        self.rng, self.numbers = rng, count()
        self.lines: list[str] = []
        self.visible: dict[str, str] = {}  # the type of each variable
        self.mine: list[str] = []  # those that the function in hand may assign
        self.top_level: set[str] = set()
        self.functions: list[tuple[str, list[str], str]] = []  # a name, parameters and a result

    def fill(self, form: str, depth: int = 2) -> str:
        return re.sub(r"\{(\w+)\}", lambda hole: self.expression(hole[1], depth), form)

    def expression(self, kind: str, depth: int) -> str:
        rng = self.rng
        if kind == "digit":
            return str(rng.randrange(10))
        if kind == "closure":
            name = f"p{next(self.numbers)}"
            self.visible[name] = "int"
            body = self.expression("int", depth)
            del self.visible[name]
            return f"(lambda {name}: {body})"
        variables = [name for name, its in self.visible.items() if its == kind]
        if variables and rng.random() < (0.4 if depth else 0.95):
            return rng.choice(variables)
        if not depth:
            return self.fill(EXPRESSIONS[kind][0])
        it = f"{{{kind}}}"
        forms = [*EXPRESSIONS[kind] * 2, f"({it} if {{bool}} else {it})"]
        forms += [f"({it} and {it})", f"({it} or\n {it})"]
        forms += [f"say({it})"] * (kind not in ("node", "fn"))
        for name, parameters, result in self.functions:
            forms += [f"{name}({', '.join(f'{{{x}}}' for x in parameters)})"] * (result == kind) * 3
        return self.fill(rng.choice(forms), depth - 1)

    def value(self, kind: str) -> str:
        return self.expression(kind, 2) + " % 1009" * (kind == "int")  # so that none overflows

    def declare(self, kind: str, indent: str) -> str:
        name = self.rng.choice(["v", "v", "_v", "t"]) + str(next(self.numbers))
        self.visible[name] = kind
        self.mine.append(name)
        self.top_level |= set() if indent.strip(".") else {name}
        return name

    def block(self, indent: str, size: int, result: str, in_loop: bool) -> None:
        """`indent` has a dot for each level of blocks, or a space for one that is a function."""
        before = dict(self.visible), list(self.mine), list(self.functions)
        for _ in range(size):
            self.statement(indent, result, in_loop)
        self.visible, self.mine, self.functions = before

    def statement(self, indent: str, result: str, in_loop: bool) -> None:
        rng, kind, inner = self.rng, self.rng.choice(TYPES), indent + "."

        def put(line: str) -> None:
            self.lines.append("    " * len(indent) + line)

        choices = ["new"] * 3 + ["simple"] * 4 + ["assign", "swap"] * bool(self.mine)
        choices += ["if", "for", "while", "def"] * (len(indent) < 3)
        match rng.choice(choices + ["jump"] * (in_loop or bool(result))):
            case "new":
                value = self.value(kind)
                put(f"{self.declare(kind, indent)} = {value}")
            case "simple":
                put(self.fill(rng.choice(STATEMENTS)))
            case "assign":
                name = rng.choice(self.mine)
                sign = rng.choice(["=", "+=", "|="]) if self.visible[name] == "int" else "="
                put(f"{name} {sign} {self.value(self.visible[name])}")
            case "swap":
                a, b = rng.choices(self.mine, k=2)
                x, y = self.value(self.visible[a]), self.value(self.visible[b])
                forms = [f"{a}, {b} = {x}, {y}", f"{a}, ({b}, _) = both = {x}, [{y}, 0]"]
                put(rng.choice(forms))
            case "jump":
                jumps = ["break", "continue"] * in_loop
                jumps += [f"return {self.value(result)}"] if result else []
                put(f"if {self.fill('{bool}', 1)}: {rng.choice(jumps)}")
            case "if":
                for word in ["if", *["elif"] * rng.randrange(2), *["else"] * rng.randrange(2)]:
                    put(f"{word} {self.expression(kind, 2)}:" if word != "else" else "else:")
                    self.block(inner, rng.randint(1, 2), result, in_loop)
            case "for":
                forms = ["range({int} % 4)", "range(3, 0, -2)", "{ints}", "({int}, {int})"]
                over, name = self.fill(rng.choice(forms), 1), self.declare("int", indent)
                put(f"for {name} in {over}:")
                self.block(inner, rng.randint(1, 3), result, True)
            case "while":
                name = f"n{next(self.numbers)}"
                put(f"{name} = 0")
                put(f"while {rng.choice(['True', self.fill('{bool}', 1)])}:")
                put(f"    {name} += 1")
                put(f"    if {name} > 2: break")
                self.block(inner, rng.randint(1, 3), result, True)
            case "def":
                self.function(indent, kind, put)

    def function(self, indent: str, result: str, put: Callable[[str], None]) -> None:
        rng, name = self.rng, f"f{next(self.numbers)}"
        before = dict(self.visible), self.mine, list(self.functions)
        outer = rng.sample(self.mine, min(2, len(self.mine)))
        self.mine, kinds = list(outer), rng.choices(TYPES, k=rng.randrange(4))
        put(f"def {name}({', '.join(self.declare(kind, ' ') for kind in kinds)}):")
        for x in outer:
            put(f"    {'global' if x in self.top_level else 'nonlocal'} {x}")
        for _ in range(rng.randint(2, 6)):
            self.statement(indent + " ", result, False)
        put(f"    return {self.value(result)}")
        self.visible, self.mine, self.functions = before
        self.functions.append((name, kinds, result))
        call = self.fill(f"{name}({', '.join(f'{{{x}}}' for x in kinds)})", 1)
        put(f"{self.declare(result, indent)} = {call}")

    def program(self) -> str:
        for _ in range(2):
            self.statement("", "", False)
            self.function("", self.rng.choice(TYPES), self.lines.append)
        shown = [x for x, kind in self.visible.items() if kind not in ("node", "fn")]
        return PRELUDE + "\n".join([*self.lines, f"print({', '.join(shown)})\n"])


class _TooLong(BaseException):
    pass


def cpython(source: str, most_lines: float = float("inf")) -> tuple[str, int]:
    """What a program prints in CPython, and the line of its error, or 0."""
    lines = count()

    def trace(frame: FrameType, event: str, arg: object) -> Any:
        if event == "line" and next(lines) > most_lines:
            raise _TooLong
        return trace if frame.f_code.co_filename == "oracle" else None

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # such as for `(1, 2) is None`
        outer, code = sys.gettrace(), compile(source, "oracle", "exec")
    with contextlib.redirect_stdout(io.StringIO()) as output:
        sys.settrace(trace)
        try:
            exec(code, {"__name__": "__main__"})
        except Exception as error:
            return output.getvalue(), traceback.extract_tb(error.__traceback__)[-1].lineno or 0
        finally:
            sys.settrace(outer)
    return output.getvalue(), 0


def ours(program: Program, **options: Any) -> tuple[str, int | str]:
    """The same of a compiled program. An error that is not the program's own gives its text."""
    with contextlib.redirect_stdout(io.StringIO()) as output:
        try:
            program.run(**{"record": False} | options)
        except LabError as error:
            line = re.match(r".*?, line (\d+): \w+Error: ", str(error))
            return output.getvalue(), int(line[1]) if line else str(error)
    return output.getvalue(), 0


def generate(seed: int) -> str:
    """A program that ends soon."""
    rng = random.Random(seed)
    while True:
        source = Writer(rng).program()
        with contextlib.suppress(_TooLong):
            cpython(source, MOST_LINES_RUN)
            return source


def disagreements(seed: int, **passes: Any) -> list[str]:
    """The settings at which one program does not do what it does in CPython."""
    source = generate(seed)
    program, expected = Program(source).replace(**passes), cpython(source)
    nursery = (12, 16, 24, 40)[seed % 4]
    return [
        f"seed {seed} on {collector.name}, nursery {nursery}, {options}: {got[1]}"
        for collector in (PAPER, TWO_SPACE, HYBRID)
        for options in ({}, {"stress": True, "check": True})
        if (got := ours(program, nursery=nursery, collector=collector, **options)) != expected
    ]


def main() -> int:
    """Exit with 1 if any program disagrees."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--programs", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--show", type=int, metavar="SEED", help="print one program")
    args = parser.parse_args()
    if args.show is not None:
        print(generate(args.show))
        return 0
    seeds, tally = range(args.first, args.first + args.programs), Counter[str]()
    with ProcessPoolExecutor() as pool:
        for seed, found in zip(seeds, pool.map(disagreements, seeds, chunksize=10), strict=True):
            source = generate(seed)
            tally.update(lines=source.count("\n"), wrong=bool(found), stop=cpython(source)[1] > 0)
            print(*found[:1], end="\n" * bool(found), flush=True)
    print(
        f"{len(seeds):,} programs of {tally['lines'] / len(seeds):.0f} lines on average, of which "
        f"{tally['stop']} stop in an error. {tally['wrong']} disagree with CPython."
    )
    return 1 if tally["wrong"] else 0


if __name__ == "__main__":
    sys.exit(main())
