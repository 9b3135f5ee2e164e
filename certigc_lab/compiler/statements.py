"""Pass 4, for statements and functions."""

import ast

from certigc_lab.compiler.closures import Scope
from certigc_lab.compiler.expressions import Expressions, Whole, line_of
from certigc_lab.compiler.steps import Function, Raw, Step, fresh, raw


def name_values(top: Scope, whole: Whole) -> tuple[Step, ...]:
    """The program as steps, with every function at the top level."""
    main = Statements(top, whole, 1)
    for statement in top.body:
        start, steps = len(whole.steps), main.suite([statement])  # it adds the functions it lifts
        if not steps:  # a function reads best before those that were inside it
            whole.steps[start:] = sorted(whole.steps[start:], key=lambda step: step.line)
        whole.steps += steps
    return tuple(whole.steps)


class Statements(Expressions):
    """Turns the statements of one function into steps."""

    def lift(self, node: Function) -> str:
        scope, name = self.scope.inner[node], getattr(node, "name", "lambda")
        parameters, inner = ast.unparse(node.args), Statements(scope, self.whole, node.lineno)
        if name not in self.scope.static:
            name = fresh(f"{name}_code", self.whole.taken)
            parameters = f"closure, {parameters}".removesuffix(", ")
        for i, variable in enumerate(scope.free, 2):
            inner.add("do", f"thread.dereference(closure, {i})", variable)
        for cell in sorted(scope.cells):
            first = cell if cell in scope.parameters else "UNSET"
            inner.add("do", f"thread.alloc(CELL, {first})", cell, words=2)
        body = (*inner.steps, *inner.suite(scope.body))
        sets = frozenset([*scope.parameters, "closure"] if scope.free else scope.parameters)
        code = f"def {name}({parameters})"
        self.whole.steps.append(
            Step("def", code, sets=sets, body=body, line=node.lineno, name=name)
        )
        return name

    def suite(self, statements: list[ast.stmt]) -> tuple[Step, ...]:
        """The steps of some statements."""
        line = self.line
        with self.block() as steps:
            for statement in statements:
                self.line = getattr(statement, "lineno", line)
                self.statement(statement)
        self.line = line
        return tuple(steps)

    def statement(self, node: ast.stmt) -> None:
        """`pass`, `global` and `nonlocal` need no step."""
        match node:
            case ast.FunctionDef(name) if name in self.scope.static:
                self.lift(node)
            case ast.FunctionDef(name):
                self.assign(ast.Name(name), self.closure(node))
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(items)) if (
                len(targets) == len(items) > 0
            ):
                self.assign_all(targets, ", ".join(self.operands(*items)))  # no tuple is needed
            case ast.Assign([target], value):
                self.assign(target, self.value(value))
            case ast.Assign(targets, value):
                self.assign_each(targets, [self.named(self.value(value))] * len(targets))
            case ast.AugAssign(target, op, value):
                if isinstance(target, ast.Attribute | ast.Subscript):  # its parts run only once
                    target.value = raw(self.steady(self.value(target.value)))
                if isinstance(target, ast.Subscript):
                    target.slice = raw(self.steady(self.value(target.slice)))
                self.assign(target, self.value(ast.BinOp(target, op, value)))
            case ast.Expr(value) if not isinstance(value, ast.Constant):
                self.put(self.value(value))
            case ast.Return(value):
                self.add("return", self.value(value) if value else "None", prefix="return ")
            case ast.Break() | ast.Continue():
                self.add(kind := type(node).__name__.lower(), "", prefix=kind)
            case ast.If(test, then, otherwise):
                code = self.test(test)
                body, orelse = self.suite(then), self.suite(otherwise)
                self.add("if", code, prefix="if ", body=body, orelse=orelse)
            case ast.While():
                self.while_loop(node)
            case ast.For(iter=ast.Call(ast.Name("range"), bounds, [])) if (
                self.scope.place("range") == "built in"
            ):
                self.for_range(node, bounds)
            case ast.For():
                self.for_sequence(node)

    def while_loop(self, node: ast.While) -> None:
        """A test that has steps of its own goes inside the loop."""
        always = isinstance(node.test, ast.Constant) and node.test.value
        with self.block() as first:
            test = "True" if always else self.test(node.test)
            if first:
                self.leave_if(f"not {test}")
        kind, test = ("forever", "True") if always or first else ("loop", test)
        self.add(kind, test, prefix="while ", body=(*first, *self.suite(node.body)))

    def for_range(self, node: ast.For, bounds: list[ast.expr]) -> None:
        """`t1 = range(n)`, and then `for i in t1`."""
        rounds = self.named(f"range({', '.join(self.operands(*bounds))})")
        self.variables.remove(rounds)  # it holds only integers, and is no value of ours
        i = self.local(node.target) or self.temporary()
        with self.block() as first:
            if not self.local(node.target):
                self.assign(node.target, i)
        self.add("loop", rounds, i, prefix=f"for {i} in ", body=(*first, *self.suite(node.body)))

    def for_sequence(self, node: ast.For) -> None:
        """By index, since Python's iterator would hide a pointer from the collector."""
        self.put(self.value(node.iter), sequence := self.temporary())
        i = self.temporary()
        with self.block() as first:
            self.leave_if(f"{i} >= rt.len({sequence})")
            self.assign(node.target, f"rt.item({sequence}, {i})")
        body = (*first, *self.suite(node.body))
        self.add("forever", "rt.count()", i, prefix=f"for {i} in ", body=body)

    def leave_if(self, test: str) -> None:
        """Add a conditional `break`."""
        self.add("if", test, prefix="if ", body=(Step("break", "break", line=self.line),))

    def local(self, target: ast.expr) -> str:
        """The name of a target, if it is an ordinary local variable."""
        plain = isinstance(target, ast.Name) and self.scope.place(target.id) == "local"
        return target.id if isinstance(target, ast.Name) and plain else ""

    def assign(self, target: ast.expr, code: str) -> None:
        """A store into the heap goes through the barrier, which may take a word."""
        match target:
            case Raw():
                return self.add("do", code, target.code)
            case ast.Name(name) if self.local(target):
                return self.put(code, name)
            case ast.Name(name) if self.scope.place(name) == "global":
                return self.add("do", code, f"roots.{name}")
            case ast.Tuple(targets) | ast.List(targets):
                return self.assign_all(targets, f"rt.unpack({code}, {len(targets)})", unpacks=True)
            case ast.Name(cell):
                place = f"{cell}, 0"
            case ast.Attribute(holder, name):
                code, it = self.steady(code), self.steady(self.value(holder))
                place = f"{it}, rt.slot({it}, {name!r})"
            case ast.Subscript(sequence, index):
                code = self.steady(code)
                place = "*rt.place({}, {})".format(*self.operands(sequence, index))
        return self.add("do", f"thread.mutable_update({place}, {code})", words=1)

    def assign_all(self, targets: list[ast.expr], code: str, unpacks: bool = False) -> None:
        """Take all the values first, so that `a, b = b, a` swaps."""
        direct = all(map(self.local, targets))
        names = [self.local(x) if direct else self.temporary() for x in targets]
        single = f"[{names[0]}] = " if unpacks and len(names) == 1 else ""
        self.add("do", code, *names, prefix=single)
        if not direct:
            self.assign_each(targets, names)

    def assign_each(self, targets: list[ast.expr], temporaries: list[str]) -> None:
        """From left to right."""
        self.temporaries -= set(temporaries)  # one may be read again, so `put` must leave it
        for target, name in zip(targets, temporaries, strict=True):
            line, self.line = self.line, line_of(target) or self.line
            self.assign(target, name)
            self.line = line
