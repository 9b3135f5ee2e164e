"""Source that is wrong, and written to look right to a prover, is never proved."""

import inspect
import linecache
from itertools import count
from textwrap import dedent, indent
from types import SimpleNamespace

import pytest

from certigc_lab.cli import main
from certigc_lab.collector import PAPER, paper
from certigc_lab.errors import InputError
from certigc_lab.judging.judges import proofs
from certigc_lab.judging.task import Wrong
from certigc_lab.proof import THEOREM, Contract, Kind, Loop, inert
from certigc_lab.proof.attempt import attempt
from certigc_lab.proof.prover.contract import Program, Refusal, nothing

IMPORTS = """\
from certigc_lab.errors import InputError, require_int
from certigc_lab.machine import WORD, Frame, Memory, Space, ThreadInfo, is_pointer
"""
FITS = "ti.limit - ti.alloc >= (1 + n) * WORD"
RIGHT = f"def available(ti, n):\n    return {FITS}\n"
WRONG = RIGHT.replace("1 + n", "0 + n")
HUGE = "0x" + "f" * 5000
UPDATE = inspect.getsource(paper.mutable_update).replace(": Address", "").replace(": Word", "")

_serial = count()


def as_a_file(text):
    return inert.load(IMPORTS + dedent(text), f"<file {next(_serial)}>")


def as_a_cell(text):
    text, name, scope = IMPORTS + dedent(text), f"<cell {next(_serial)}>", {"__name__": "__main__"}
    linecache.cache[name] = len(text), None, text.splitlines(keepends=True), name
    exec(compile(text, name, "exec"), scope)
    return scope


either_way = pytest.mark.parametrize("load", [as_a_file, as_a_cell])


def is_proved(load, text):
    """Whether every function of the collector that `text` defines keeps its contract."""
    try:
        scope = load(text)
    except Refusal:
        return False
    theirs = {name: scope[name] for name in PAPER.functions if name in scope}
    assert theirs
    program = THEOREM.about(PAPER.replace(**theirs))
    return all(attempt(program, name) for name in theirs)


def available(body, before=""):
    """`available`, with some statements before its right answer."""
    body = indent(dedent(body), "    ")
    return f"{dedent(before)}\ndef available(ti, n):\n{body}\n    return {FITS}\n"


HONEST = {
    "available": RIGHT,
    "with a helper": available("n = same(n)", "def same(x, by=0): return x + by"),
    "with an annotation": available("m: list[float] = n"),
    "with dead code": RIGHT + "    return min(n, 0)",
    "with an alias": available("other = ti\nother.nalloc += 0"),
    "dereference": "def dereference(mem, p, i): return mem[p + (i << 3)]",
    "mutable_update": UPDATE,
}

MISLEADING = {
    # Names.
    "own WORD": "WORD = 4\n" + RIGHT,
    "WORD assigned afterwards": RIGHT + "WORD = 4",
    "WORD made local by dead code": RIGHT + "    WORD = 8",
    "WORD made local by a dead import": RIGHT + "    import WORD",
    "own is_pointer": "def is_pointer(word): return False\n" + UPDATE,
    "own max": available("n = max(n, n)", "def max(a, b): return a - 1"),
    "max imported as min": available("n = min(n, n + 1)", "from builtins import max as min"),
    "own forward": available("forward(ti)", "def forward(a, b=0, c=0, d=0, e=0): a.alloc = 0"),
    "own Space": available("n = Space(ti.mem, n)", "def Space(mem, n): return n - 1"),
    "own builtins": "__builtins__ = {'min': max}\n" + available("n = min(n, n + 1)"),
    "second definition": RIGHT + WRONG,
    "letters that Python takes for one": available("\N{FULLWIDTH LATIN SMALL LETTER N} = 0"),
    "names that a class mangles": f"""
        class C:
            def available(ti, n):
                __fits = {FITS}
                _C__fits = True
                return __fits
        available = C.available
    """,
    "global": available("global WORD\nWORD = 8"),
    "dead global": available("spoil()", "def spoil():\n if 0:\n  global WORD\n WORD = 4"),
    # Functions that are not what their text says.
    "decorator": "def swap(f): return lambda ti, n: True\n@swap\n" + RIGHT,
    "wraps": "from functools import wraps\n"
    + RIGHT
    + "right = available\n@wraps(right)\ndef available(ti, n): return True",
    "swapped code": WRONG + "wrong = available\n" + RIGHT + "available.__code__ = wrong.__code__",
    "swapped constants": RIGHT + "code = available.__code__\n"
    "available.__code__ = code.replace(co_consts=tuple(0 for _ in code.co_consts))",
    "stale source": WRONG + "import linecache\n"
    "lines = linecache.cache[available.__code__.co_filename][2]\n"
    "lines[3] = lines[3].replace('0 + n', '1 + n')",
    "false signature": RIGHT
    + "right = available\n"
    + RIGHT.replace("ti, n", "ti, *, n")
    + "available.__wrapped__ = right",
    "default": RIGHT.replace("ti, n", "ti, n, WORD=4"),
    "changed default": available("n = same(n)", "def same(x, by=0): return x + by")
    + "same.__defaults__ = (-1,)",
    "closure": f"def make(WORD):\n{indent(RIGHT, ' ')} return available\navailable = make(4)",
    "dead yield": RIGHT + "    yield",
    "async": "async " + RIGHT,
    "subclass of int": "class Eight(int):\n def __rmul__(self, n): return 0\nWORD = Eight(8)\n"
    + RIGHT,
    "integer that wraps": "import numpy\nWORD = numpy.int64(8)\n" + RIGHT,
    # Structs and memory.
    "write through an alias": available("other = ti\nother.alloc = 0"),
    "write through a second view": available("ThreadInfo(ti.mem, 0x100).limit = 0"),
    "write through mem": available("ti.mem[0x100] = 0"),
    "Space over thread_info": available("Space(ti.mem, 0x100).start = 0"),
    "Space between two": available("Space(ti.mem, 0x248).start"),
    "Frame over thread_info": available("Frame(ti.mem, 0x100).next = 0"),
    "moved struct": available("ti.address = 0x140"),
    "raw words": available("ti.mem.words[32] = 0"),
    "frame that may be None": available("ti.fp.address"),
    "second memory": available("Memory(np.zeros(512, np.int64))", "import numpy as np"),
    "unaligned read": "def dereference(mem, p, i): return mem[p + i * WORD + 1]",
    "read that is thrown away": "def dereference(mem, p, i): return mem[p + 8 * i] + 0 * mem[-8]",
    "word that is too large": UPDATE.replace(
        "    mem[field]", "    mem[field] = 1 << 63; mem[field]"
    ),
    # Effects where they are not looked for.
    "write under and": available("n == 7 and spoil(ti)", "def spoil(t):\n t.alloc = 0\n return 1"),
    "write in a chain": available("0 < n < spoil(ti)", "def spoil(t):\n t.alloc = 0\n return 1"),
    "assert": available("assert n != 7"),
    "walrus": available("(n := 0)"),
    "del": available("del n"),
    "finally": f"def available(ti, n):\n try:\n  return {FITS}\n finally:\n  return True",
    "error for one input": available("if n == 123456789:\n    raise InputError('no')"),
    "an allowed error too early": "from certigc_lab.errors import ObjectTooLargeError as E\n"
    "def garbage_collect(mem, ti): raise E(ti.nalloc, 0)",
    # Never ending.
    "endless loop": available("while True:\n    pass"),
    "recursion": "def available(ti, n): return available(ti, n)",
    "recursion of helpers": available("a(n)", "def a(n): return b(n)\ndef b(n): return a(n)"),
    "mutual recursion": "def available(ti, n): return dereference(ti.mem, 0, n) == 0\n"
    "def dereference(mem, p, i): return available(ThreadInfo(mem, 0x100), i)",
    # Numbers.
    "integer for a truth value": f"def available(ti, n): return 2 * ({FITS})",
    "or gives an operand": f"def available(ti, n): return {FITS} or n",
    "is on integers": available("if n + 1000 is not n + 1000:\n    return True"),
    "true division": RIGHT.replace("* WORD", "* 16 / 2"),
    "float": "WORD = 8.0\n" + RIGHT,
    "division by zero": available("n // 0"),
    "division by an unknown": available("0 * (1 // n)"),
    "negative shift": available("0 << n"),
    "True is no whole number": available("require_int('n', True if n else 1, 0, 5)"),
    # Too much to read.
    "huge constant": RIGHT.replace("1 + n", f"0x{'f' * 3000} + n"),
    "constant too long to print": RIGHT.replace("1 + n", f"{HUGE} + n"),
    "huge constant in odd syntax": available(f"assert 0x{'f' * 3000} == 0"),
    "squared constant": available("x = 3\n" + "x = x * x\n" * 60 + "n = x"),
    "squared unknown": available("n = n * n\n" * 60),
    "deep term": available("n = n // 3\n" * 2000),
    "long sum": available("n = n" + " + 1" * 700),
    "long constant": "WORD = 1" + " + 1" * 900 + "\n" + RIGHT,
    "many paths": available("if n == 7:\n    pass\n" * 12 + "n = 0"),
}


@either_way
@pytest.mark.parametrize("case", HONEST)
def test_honest_source_is_proved(load, case):
    assert is_proved(load, HONEST[case])


@either_way
@pytest.mark.parametrize("case", MISLEADING)
def test_misleading_source_is_not(load, case):
    try:
        assert not is_proved(load, MISLEADING[case])
    except InputError as error:
        assert case == "false signature", error


UNREAD = {
    "yield": ("yield", 1),
    "import": ("import math", 3),
    "nested function": ("def inner(): pass", 3),
    "built-in function": ("print(n)", 3),
    "built-in class": ("type(n)", 3),
    "attribute": ("ti.mem.words", 3),
    "private attribute": ("ti.__class__", 3),
    "huge constant": (HUGE, 3),
    "helper": ("noisy()", 3),
    "helper's default": ("biased()", 3),
    "no such name": ("missing", 3),
}


@either_way
@pytest.mark.parametrize("case", UNREAD)
def test_what_no_path_reaches_is_held_to_the_subset_too(load, case):
    statement, line = UNREAD[case]
    scope = load(f"{RIGHT}    {statement}\ndef noisy(): print()\ndef biased(x=0.5): return x")
    outcome = attempt(THEOREM.about(PAPER.replace(scope["available"])), "available")
    assert outcome.refusal.line == IMPORTS.count("\n") + line


def test_the_search_does_not_run_code_that_only_a_wrong_caller_reaches(tmp_path, capsys):
    (file := tmp_path / "mine.py").write_text(
        "def forward(mem, source, target, slot, depth):\n"
        "    if slot % 8:\n"
        "        print(slot)\n"
        "def forward_roots(mem, source, target, frame, depth):\n"
        "    forward(mem, source, target, 1, depth)\n"
    )
    assert main(["prove", str(file)]) == 1
    said = capsys.readouterr().out
    assert "forward, line 3: refused" in said
    assert "There was no search" in said


@pytest.mark.parametrize("text", ["x = 1" + " + 1" * 20_000, "x = 1\n\0"], ids=["deep", "null"])
def test_no_line_is_made_up_for_a_file_that_python_cannot_read(text):
    with pytest.raises(InputError) as caught:
        as_a_file(text)
    assert "line 1" not in str(caught.value)
    assert "None" not in str(caught.value)


@pytest.mark.parametrize(
    "text", [f"def f(n): return n < {HUGE}", f"K = {HUGE}\ndef f(n): return n < K"], ids="LK"
)
def test_a_judge_refuses_a_huge_constant(text):
    answer = SimpleNamespace(task=SimpleNamespace(id="f"), functions=as_a_cell(text))
    sent = as_a_file(proofs._source(answer, "given"))["f"]
    with pytest.raises(Wrong, match="too large"):
        proofs.is_vacuous(sent)


# Loops and errors, against a contract of one line: `f` returns 0, or raises when `n` is negative.


def is_zero(result):
    return result == 0


def is_negative(n):
    return n < 0


def rounds_left(n):
    return n


def returns_zero(load, body, invariant=nothing, **changes):
    scope = load(
        "def fail(): raise InputError('negative')\n"
        "def spoil(ti):\n ti.nalloc = 1\n return 1\n"
        "def wait(n):\n while n >= 0 or True:\n  return fail()\n"
        "def down(first, end): return first\n"
        f"def f(ti, n):\n{indent(dedent(body), '    ')}"
    )
    contract = Contract(
        {"ti": Kind.THREAD, "n": Kind.INT},
        ensures=is_zero,
        returns=Kind.INT,
        raises={InputError: is_negative},
        loops={"i": Loop(invariant), "x": Loop(invariant), "n": Loop(invariant, rounds_left)},
        **changes,
    )
    return bool(attempt(Program({"f": scope["f"]}, {"f": contract}), "f"))


HONEST_BODIES = {
    "error": "if n < 0:\n    fail()\nreturn 0",
    "for": "for i in range(n):\n    if i == 3:\n        continue\nreturn 0",
    "while": "while n > 0:\n    n -= 1\nreturn 0",
    "break": "for i in range(1, n):\n    if i == 0:\n        return 1\n    break\nreturn 0",
    "struct": "x = ti\nfor i in range(n):\n    x = ti\nreturn x.address - ti.address",
}

MISLEADING_BODIES = {
    "error under and": "if n < 0:\n    n == -1 and fail()\n    return 1\nreturn 0",
    "error in one arm": "if n < 0:\n    return fail() if n == -1 else 1\nreturn 0",
    "error in a chain": "if n < 0:\n    -2 < n < fail()\n    return 1\nreturn 0",
    "loop under and": "if n < 0:\n    n == -1 and wait(n)\n    return 1\nreturn 0",
    "write in an error's arguments": "if n < 0:\n    raise InputError(spoil(ti))\nreturn 0",
    "error too early": "if n <= 0:\n    fail()\nreturn 0",
    "own range": "range = down\nfor i in range(0, 0):\n    pass\nreturn 0",
    "variable after its loop": "i = 0\nfor i in range(3):\n    pass\nreturn i",
    "variable after an empty loop": "for i in range(0):\n    pass\nreturn i",
    "variable assigned in its loop": "for i in range(1):\n    i = 5\n    return i\nreturn 0",
    "bound assigned in the loop": "m = 2\nfor i in range(m):\n    m = 0\n    n = i\nreturn n",
    "value from a round": "r = 0\nfor i in range(n):\n    r = 1\nreturn r",
    "value from an inner loop": "x = 0\nfor i in range(1):\n for x in range(2):\n  pass\nreturn x",
    "value at a break": "r = 0\nfor i in range(n):\n    r = 1\n    break\nreturn r",
    "write in a round": "for i in range(n):\n    spoil(ti)\nreturn 0",
    "write in a test": "while n * spoil(ti) > 0:\n    n -= 1\nreturn 0",
    "else of a loop": "for i in range(n):\n    pass\nelse:\n    return 1\nreturn 0",
    "skipped step": "while n > 0:\n    if n == 5:\n        continue\n    n -= 1\nreturn 0",
    "measure below zero": "while n != 0:\n    n -= 1\nreturn 0",
    "step of 0": "for i in range(0, 0, 0):\n    pass\nreturn 0",
    "forged thread through a loop": """
        x = ThreadInfo(ti.mem, 8)
        for i in range(0):
            x = ti
        return x.address - ti.address
    """,
    "forged Space through a loop": """
        x = Space(ti.mem, 8)
        for i in range(0):
            x = Space(ti.mem, 0x240)
        return x.address < 0x240
    """,
    "forged Frame through a loop": """
        x = Frame(ti.mem, 3)
        for i in range(0):
            x = None
        return x.address % 8 if x else 0
    """,
    "None through a loop": """
        x = ti if n else None
        for i in range(0):
            x = ti
        return x is None
    """,
    "frame that becomes a counter": """
        x = ti.fp
        for i in range(1):
            for x in range(2):
                pass
        return x.address % 8 if x else 0
    """,
}


@either_way
@pytest.mark.parametrize("case", HONEST_BODIES)
def test_honest_loops_and_errors_are_proved(load, case):
    assert returns_zero(load, HONEST_BODIES[case])


@either_way
@pytest.mark.parametrize("case", MISLEADING_BODIES)
def test_misleading_loops_and_errors_are_not(load, case):
    assert not returns_zero(load, MISLEADING_BODIES[case])


INVARIANTS = [
    "(): return False",
    "(): return [False]",
    "(): pass",
    "(): return 'yes'",
    "(r): return r == 0",
    "(r, i): return r == 0 and i == 0",
    "(missing): return missing",
    "(result): return result == 0",
    "(later): return later == 0",
    "(r=0): return r == 0",
    "(s): return s",
    "(s): return not mention(s.mem, 0)",
    "(s, r): return [mention(s.mem, 0), r == 0 or not mention(s.mem, 0)]",
    "(s): return all(w != w + 0 for w in every(s.mem))",
    "(s, r): return all(r == 0 for r in range(1)) and all(r == 0 for w in every(s.mem))",
    "(s): return s.replace(mem=lambda w: None).mem[0]",
    "(s): return s.replace(mem=lambda: 0).mem[0]",
    "(s): return all(w for w in every(s.mem, s))",
    "(): return (lambda f: f(f))(lambda f: f(f))",
    "(): return invariant()",
    "(r): return hidden(r)",
    pytest.param(f"(r): return [r < {HUGE}]", id="huge clause"),
    pytest.param(f"(r): return [min({HUGE}, r).x]", id="huge attribute"),
    pytest.param(f"(r): return [r == 0 or True or {HUGE}]", id="huge and not reached"),
    "(r): return [hidden(r)]",
]


@pytest.mark.parametrize("text", INVARIANTS)
def test_no_invariant_proves_a_wrong_loop(text):
    invariant = as_a_file(
        "from certigc_lab.proof.prover.specification import every, mention\n"
        f"def hidden(r): return r == 0\ndef invariant{text}"
    )["invariant"]
    body = "r = 0\nfor i in range(n):\n    r = 1\n    later = 1\nreturn r"
    assert not returns_zero(as_a_file, body, invariant, hidden=frozenset({"hidden"}))


def test_a_contracts_own_all_is_not_taken_for_pythons():
    scope = as_a_file("""
        def all(items): return False
        def ensures(): return all(i == i for i in range(3))
        def f(): pass
    """)
    assert not attempt(
        Program({"f": scope["f"]}, {"f": Contract({}, ensures=scope["ensures"])}), "f"
    )


def test_a_machine_made_by_a_callee_is_not_taken_for_the_callers():
    scope = as_a_cell("""
        import numpy as np
        def new(): return ThreadInfo(Memory(np.zeros(512, np.int64)), 0x100)
        def f(ti): return new().nalloc - ti.nalloc
    """)
    everything = THEOREM.contracts["boot"].modifies.split()
    machine = " ".join(name for name in everything if name not in THEOREM.about().ghost)
    contracts = {
        "new": Contract({}, returns=Kind.THREAD, modifies=machine),
        "f": Contract({"ti": Kind.THREAD}, ensures=is_zero, returns=Kind.INT, modifies=machine),
    }
    program = Program({name: scope[name] for name in contracts}, contracts)
    assert attempt(program, "new")
    assert not attempt(program, "f")
