"""Lab 14's blocks of steps. They are written as Python, which a student can read and paste."""

import ast
import textwrap
from collections.abc import Iterator
from dataclasses import replace
from random import Random

from certigc_lab.compiler import Step
from certigc_lab.errors import InputError


def steps_of(source: str) -> tuple[Step, ...]:
    """One step for each statement. Lines count from the first that is not blank."""
    return _block(ast.parse(textwrap.dedent(source).strip()).body)


def _block(statements: list[ast.stmt]) -> tuple[Step, ...]:
    return tuple(_step(node) for node in statements if not isinstance(node, ast.Pass))


def _step(node: ast.stmt) -> Step:
    step = Step(type(node).__name__.lower(), line=node.lineno)
    own: list[ast.AST] = [node]
    match node:
        case ast.If(test, body, orelse):
            step, own = replace(step, body=_block(body), orelse=_block(orelse)), [test]
        case ast.While(test, body, []):
            kind = "forever" if ast.unparse(test) == "True" else "loop"
            step, own = replace(step, kind=kind, body=_block(body)), [test]
        case ast.For(target, ast.Call(ast.Name("count"), []), body, []):
            step, own = replace(step, kind="forever", body=_block(body)), [target]
        case ast.For(target, items, body, []):
            step, own = replace(step, kind="loop", body=_block(body)), [target, items]
        case ast.Assign() | ast.Expr():
            step = replace(step, kind="do")
        case ast.Return() | ast.Break() | ast.Continue():
            pass
        case _:
            raise InputError(
                f"Line {node.lineno} is not a step. A block has only `=`, calls, `if`, `return`, "
                "`break`, `continue`, and loops without `else`."
            )
    nodes = [inner for part in own for inner in ast.walk(part)]
    called = [x.func for x in nodes if isinstance(x, ast.Call)]
    names = [x for x in nodes if isinstance(x, ast.Name) and x not in called]
    uses = frozenset(x.id for x in names if isinstance(x.ctx, ast.Load))
    sets = frozenset(x.id for x in names if isinstance(x.ctx, ast.Store))
    words = sum(map(_words, nodes))
    if (called or words) and (step.kind != "do" or len(called) + bool(words) > 1):
        raise InputError(f"Line {node.lineno}: give each call or new object a line of its own.")
    kind, code = "call" if called else step.kind, ast.unparse(node).splitlines()[0].rstrip(":")
    return replace(step, kind=kind, code=code, uses=uses, sets=sets, words=words)


def _words(node: ast.AST) -> int:
    """A tuple is a new object, and a store may take a word for the remembered set."""
    match node:
        case ast.Tuple(fields, ast.Load()):
            return 1 + len(fields)
        case ast.Subscript(ctx=ast.Store()):
            return 1
    return 0


def _edge(text: str) -> str:
    """A block from one line, in which `;` starts a line and each `>` indents it."""
    return "\n".join(line.strip().replace(">", "    ") for line in text.split(";"))


_LONG = 110  # past the count at which an audit cuts a loop short
_DEEP = 12  # no more, since a right answer may look at each branch twice
_INNERMOST = f"{'>' * _DEEP}y = f(a); z = (b,)"

#: The blocks of every seed. Each part of a task takes those that have only its kinds of step.
EDGES = [
    *map(
        _edge,
        (
            *("", "x = a + b", "x = 0", "x = f(x)", "g(a)", "x, y = f(a, y)", "x = (a, b)"),
            "x = a; y = x",
            "y = x; x = a",
            "x = f(a); x = g(b); y = x + a",
            "left = f(tree); right = f(tree); node = (left, right)",
            "x = (a,); x[0] = b; y = (a,)",
            "x = (a,); y = f(x); z = (x, y)",
            # Branches
            "if c:; >pass",
            "if c:; >x = (a,)",
            "if c:; >pass; else:; >x = (a,)",
            "if c:; >c = (a,); else:; >c = (a, b)",
            "if c:; >x = f(a); else:; >y = g(b); z = x + y",
            "x = f(a); if c:; >x = g(b); y = x",
            "w = (a,); if c:; >x = (a, b); else:; >x = (b,); if d:; >y = (x,); z = (w,)",
            "if c:; >x = (a,); >y = f(x); >x = (y, y, y); else:; >x = (b,); z = (x, x)",
            "if c:; >if d:; >>x = (a,); >else:; >>x = (a, b); >y = (x,); else:; >y = (a, b, c)",
            # Returns, and dead code
            *("return", "return a", "return a; x = (b,)", "x = (a,); return x; y = f(b); return b"),
            "x = f(a); return b; y = c",
            "if c:; >return a; x = (b,)",
            "if c:; >x = (a, b); >return x; y = (a,)",
            "if c:; >x = (a,); >return x; y = (a, b)",
            "if c:; >x = (a,); else:; >y = (a, b); >return y; z = (x, x, x)",
            "if c:; >return a; else:; >return b; x = (d,)",
            "if c:; >x = (a, b); >if d:; >>return x; >else:; >>return a; y = (b,)",
            # Jumps out of the block
            *("break", "continue", "x = a; break; y = b", "x = a; continue; y = b"),
            "x = f(a); break; y = g(b); z = b",
            "if c:; >x = f(a); >break; else:; >y = g(b); >continue",
            "if c:; >x = f(a); >continue; else:; >y = g(b); >break",
            # Loops
            *("while c:; >pass", "while c:; >x = f(a)", "while c:; >c = f(a)"),
            *("for x in xs:; >y = f(x)", "for x in x:; >pass", "for x in xs:; >f(a); g(x)"),
            *("for x in xs:; >pass; g(x)", "while True:; >pass; y = f(b)"),
            "f(a); for i in count():; >pass; g(i)",
            *("while True:; >x = f(a)", "for i in count():; >x = f(i)"),
            "while c:; >y = x + a; >x = b; >z = f(y)",
            "while c:; >z = f(a); >return z; x = b",
            "while True:; >x = f(a); >break",
            "while True:; >x = f(a); >continue; >y = b",
            "while True:; >x = f(a); >if x:; >>return b; y = c",
            "for i in count():; >if c:; >>f(a); >>break; g(i)",
            "while c:; >x = f(a); >continue; >y = b",
            "while c:; >x = f(a); >break; y = b",
            "while True:; >if c:; >>break; >x = f(a); >if x:; >>continue; >c = g(b)",
            "while True:; >while True:; >>x = f(a); >>break; >y = b; z = c",
            "while True:; >while c:; >>x = f(a); >>continue; >y = g(b); >break; z = d",
            "while c:; >for x in xs:; >>y = f(x); >>if y:; >>>break; >xs = g(a)",
            "while c:; >x = f(a); y = b; break",
            "while c:; >x = f(a); y = b; continue",
        ),
    ),
    "\n".join(["x = f(a)", *(f"x = (x, v{i})" for i in range(_LONG)), "y = g(x)"]),
    "\n".join(f"x = (v{i},)" for i in range(_LONG)),
    "\n".join([f"x = ({', '.join(f'v{i}' for i in range(_LONG))})"] * 3),
    "\n".join(f"if c{i}:\n    x = (x,)\n    return x\ny = (y,)" for i in range(_DEEP)),
    "el".join(f"if c{i}:\n    x = ({'a, ' * i}b,)\n" for i in range(_DEEP)).strip(),
    _edge("".join(f"{'>' * i}if c{i}:;{'>' * i}>x = (x,);" for i in range(_DEEP)) + _INNERMOST),
    # Not so deep, since an answer may go round each loop until nothing changes.
    _edge("".join(f"{'>' * i}while c{i}:;{'>' * i}>x = f(v{i});" for i in range(5)) + "g(x)"),
]


def random_block(rng: Random, kinds: list[str]) -> str:
    """A few lines, with few variables so that they meet often."""
    return "\n".join(_random_lines(rng, kinds, 2))


def _random_lines(rng: Random, kinds: list[str], depth: int) -> Iterator[str]:
    for _ in range(rng.randint(1, 2 + (depth == 2))):
        x, a, b = rng.choices("abcxy", k=3)
        forms = {
            "do": (f"{x} = {a}", f"{x} = ({a},)", f"{x} = ({a}, {b})", f"{a}[0] = {b}"),
            "call": (f"{x} = f({a})", f"{x} = g({a}, {b})", f"{x}, t = h()"),
            "if": (f"if {a}:",),
            "loop": (f"while {a}:", f"for {x} in {a}:"),
            "forever": ("while True:", f"for {x} in count():"),
            "return": (f"return {a}",),
        }
        kind = rng.choice(["do", *kinds])
        line = rng.choice(forms.get(kind, (kind,)))
        if not line.endswith(":"):
            yield line
        elif not depth:
            yield rng.choice(forms["do"])
        else:
            for head in [line, *["else:"] * (kind == "if" and rng.random() < 0.6)]:
                yield head
                yield from (f"    {inner}" for inner in _random_lines(rng, kinds, depth - 1))
