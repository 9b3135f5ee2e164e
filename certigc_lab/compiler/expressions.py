"""Pass 4, for expressions: give a name to each value that must wait while something collects.

In `(f(x), g(y))` the result of `f` waits while `g` runs, and `g` may move it. Only what has a name
can be saved in a frame. So each call and each allocation becomes a step of its own, and what is
left of an expression is code that cannot collect.
"""

import ast
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

from certigc_lab.compiler.closures import Scope
from certigc_lab.compiler.steps import Function, Instance, Raw, Step, raw
from certigc_lab.compiler.subset import is_constant

_SIGNS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.FloorDiv: "//",
    ast.Mod: "%",
    ast.BitAnd: "&",
    ast.BitOr: "|",
    ast.BitXor: "^",
    ast.RShift: ">>",
    ast.USub: "-",
    ast.UAdd: "+",
    ast.Invert: "~",
    ast.And: "and",
    ast.Or: "or",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Is: "is",
    ast.IsNot: "is not",
    ast.In: "in",
    ast.NotIn: "not in",
}
# In generated code: a string, or a word with its dot if it is an attribute, or its = if a keyword.
_WORDS = re.compile(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|\.?[\w\x80-\U0010ffff]+=?""")
_LONGEST = 200  # characters in the code of one expression


def line_of(node: ast.expr) -> int | None:
    """The line that an error in an expression should name."""
    match node:
        case ast.Call(ast.Attribute() as dotted) | (ast.Attribute() as dotted):
            return dotted.end_lineno  # in a chain of methods, the line of its own name
    return getattr(node, "lineno", None)


@dataclass
class Whole:
    """What is known of the whole program, and the top-level steps so far."""

    taken: set[str]
    fields: set[str]
    methods: set[str]
    steps: list[Step]


class Expressions(ABC):
    """Adds one function's steps to `steps`. A method that returns a string returns code."""

    def __init__(self, scope: Scope, whole: Whole, line: int) -> None:
        self.scope, self.whole, self.line = scope, whole, line
        self.steps: list[Step] = []
        self.variables = {*scope.locals, *scope.free, "closure"}
        self.temporaries: set[str] = set()
        self._names = (f"t{i}" for i in count(1) if f"t{i}" not in whole.taken)

    def add(self, kind: str, code: str, *targets: str, prefix: str = "", **more: Any) -> None:
        """Add a step that works out `code`, and assigns it to `targets`."""
        uses = frozenset(self.variables.intersection(_WORDS.findall(code)))
        if code.startswith("(") and code != "()" and len(targets) < 2:
            code = code[1:-1]  # it needed the parentheses only as an operand
        if targets and not prefix:
            prefix = f"{', '.join(targets)} = "
        sets = frozenset(self.variables.intersection(targets))
        self.steps.append(Step(kind, prefix + code, uses, sets, line=self.line, **more))

    @contextmanager
    def block(self) -> Iterator[list[Step]]:
        """Gather steps on the side."""
        outer, self.steps = self.steps, []
        yield self.steps
        self.steps = outer

    def temporary(self) -> str:
        """A new variable."""
        name = next(self._names)
        self.variables.add(name)
        self.temporaries.add(name)
        return name

    def named(self, code: str, kind: str = "do", **more: Any) -> str:
        """A new variable that holds the value of `code`."""
        self.add(kind, code, name := self.temporary(), **more)
        return name

    def steady(self, code: str) -> str:
        """Code for this value that no later part of the statement can change."""
        unchanging = code.isidentifier() or code.isdigit() or code == "()" or code[0] in "'\""
        return code if unchanging else self.named(code)

    def put(self, code: str, variable: str = "") -> None:
        """Put a value in a variable, or nowhere. `t1 = f(y); x = t1` becomes `x = f(y)`."""
        targets = [variable] if variable else []
        if code in self.temporaries and self.steps and self.steps[-1].sets == {code}:
            last = self.steps.pop()
            code = " = ".join([*targets, last.code.removeprefix(f"{code} = ")])
            self.steps.append(replace(last, code=code, sets=frozenset(targets)))
        else:
            self.add("do", code, *targets)

    def allocate(self, tag: str, *fields: str) -> str:
        """A new object."""
        return self.named(f"thread.alloc({tag}, {', '.join(fields)})", words=1 + len(fields))

    def operands(self, *nodes: ast.expr) -> list[str]:
        """From left to right. Those that come before a step are worked out before it."""
        codes: list[str] = []
        for node in nodes:
            with self.block() as steps:
                code = self.value(node)
            codes = [*(map(self.steady, codes) if steps else codes), code]
            self.steps += steps
        return codes

    def value(self, node: ast.expr) -> str:
        """An expression's value. A part on another line gets a step, so an error names its line."""
        line, self.line = self.line, line_of(node) or self.line
        code = self._value(node)
        if line != self.line or len(code) > _LONGEST:
            code = self.steady(code)
        self.line = line
        return code

    def _value(self, node: ast.expr) -> str:
        match node:
            case Raw():
                return node.code
            case _ if is_constant(node):
                return repr(ast.literal_eval(node))
            case ast.Name():
                return self.scope.read(node)
            case ast.Lambda():
                return self.closure(node)
            case ast.Tuple(items):
                tag = "OBJECT" if isinstance(node, Instance) else "TUPLE"
                return self.allocate(tag, *self.operands(*items))
            case ast.List(items):
                return self.named(f"rt.new_list({', '.join(self.operands(*items))})", "call")
            case ast.BinOp(ast.List(items), ast.Mult(), n):
                *codes, times = self.operands(*items, n)
                return self.named(f"rt.new_list({', '.join([*codes, f'times={times}'])})", "call")
            case ast.BinOp(n, ast.Mult() as op, ast.List() as items):
                return self.value(ast.BinOp(items, op, raw(self.steady(self.value(n)))))
            case ast.BinOp(left, ast.Pow() | ast.LShift() as op, right):
                function = "power" if isinstance(op, ast.Pow) else "shift"
                return "rt.{}({}, {})".format(function, *self.operands(left, right))
            case ast.BinOp(left, op, right):
                return "rt.fit({1} {0} {2})".format(_SIGNS[type(op)], *self.operands(left, right))
            case ast.UnaryOp(ast.Not(), operand):
                return f"(not {self.test(operand)})"
            case ast.UnaryOp(op, operand):
                return f"rt.fit({_SIGNS[type(op)]}{self.value(operand)})"
            case ast.Compare(left, ops, rights):
                return self.compare(left, ops, rights)
            case ast.BoolOp(op, parts):
                return self.either(op, parts, as_test=False)
            case ast.IfExp(test, then, otherwise):
                test_code, result = self.test(test), self.temporary()
                body, orelse = self.branch(result, then), self.branch(result, otherwise)
                self.add("if", test_code, prefix="if ", body=body, orelse=orelse)
                return result
            case ast.Subscript(sequence, index):
                return "rt.item({}, {})".format(*self.operands(sequence, index))
            case ast.Attribute(holder, name) if name in self.whole.methods:
                return self.named(f"rt.bind({self.value(holder)}, {name!r})", "call")
            case ast.Attribute(holder, name):
                return f"rt.field({self.value(holder)}, {name!r})"
        assert isinstance(node, ast.Call)
        return self.call(node)

    def branch(self, result: str, node: ast.expr) -> tuple[Step, ...]:
        """The steps that put a value in `result`."""
        with self.block() as steps:
            self.put(self.value(node), result)
        return tuple(steps)

    def test(self, node: ast.expr) -> str:
        """An expression's truth."""
        match node:
            case ast.BoolOp(op, parts):
                return self.either(op, parts, as_test=True)
            case ast.Compare() | ast.UnaryOp(ast.Not()):
                return self.value(node)
        return f"rt.truth({self.value(node)})"

    def either(self, op: ast.boolop, parts: list[ast.expr], as_test: bool) -> str:
        """`a and b` becomes `t = a; if t: t = b`. A test stays as it is, if `b` has no steps."""
        get = self.test if as_test else self.value
        code = get(parts[0])
        for part in parts[1:]:
            with self.block() as steps:
                later = get(part)
            if as_test and not steps:
                code = f"({code} {_SIGNS[type(op)]} {later})"
            else:
                code = self.named(code)
                with self.block() as last:
                    self.add("do", later, code)
                prefix = "if " if isinstance(op, ast.And) else "if not "
                self.add("if", f"rt.truth({code})", prefix=prefix, body=(*steps, *last))
        return code

    def compare(self, left: ast.expr, ops: list[ast.cmpop], rights: list[ast.expr]) -> str:
        """Python's own operators see only addresses, which is enough against a constant."""
        (a, b), sign = self.operands(left, rights[0]), _SIGNS[type(ops[0])]
        if ops[1:]:  # a < b < c is a < b and b < c, with b worked out once
            a, b = self.steady(a), self.steady(b)
            head = ast.Compare(raw(a), ops[:1], [raw(b)])
            tail = ast.Compare(raw(b), ops[1:], rights[1:])
            return self.either(ast.And(), [head, tail], as_test=True)
        singleton = sign in ("is", "is not") and b in ("None", "True", "False")
        number = sign in ("==", "!=", "<", "<=", ">", ">=") and b.isdigit()
        if singleton or number:
            return f"({a} {sign} {b})"
        return f"rt.compare({a}, {sign!r}, {b})"

    def call(self, node: ast.Call) -> str:
        """Of a known function, of a method, or of whatever an expression gives."""
        rest: Sequence[ast.expr] = [*node.args, *(keyword.value for keyword in node.keywords)]
        labels = [""] * len(node.args) + [f"{keyword.arg}=" for keyword in node.keywords]
        name, place = "", ""
        match node.func:
            case ast.Name(x) if (place := self.scope.place(x)) in ("static", "built in"):
                name, callee, codes = x, self.scope.read(node.func), self.operands(*rest)
            case ast.Attribute(holder, method) if method not in self.whole.fields:
                receiver, *codes = self.operands(holder, *rest)
                callee = f"rt.method({receiver}, {method!r})"
            case _:
                function, *codes = self.operands(node.func, *rest)
                callee = f"rt.entry({function})"
        code = f"{callee}({', '.join(map(str.__add__, labels, codes))})"
        return code if place == "built in" else self.named(code, "call", name=name)

    def closure(self, node: Function) -> str:
        """A new closure: its code, a word that gives its arity, and its free variables."""
        info = f"rt.info({len(node.args.args)})"
        return self.allocate("CLOSURE", self.lift(node), info, *self.scope.inner[node].free)

    @abstractmethod
    def lift(self, node: Function) -> str:
        """Define a function at the top level, and return its name there."""
