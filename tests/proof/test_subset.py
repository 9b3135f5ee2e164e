"""On random small programs, the prover and CPython agree about the result and about memory."""

import random
from textwrap import indent

import pytest

from certigc_lab.errors import WildAccessError
from certigc_lab.machine import WORD, structs
from certigc_lab.proof import Contract, Kind, inert
from certigc_lab.proof.attempt import attempt
from certigc_lab.proof.prover.contract import Program

SEEDS = range(80)
BASE = structs.OUTLIERS
PRELUDE = f"""\
from certigc_lab.machine import Frame, encode_int, is_no_scan, is_pointer, size_of
BASE = {BASE}
def minus(x, y=3): return x - y
def clamp(x):
    if x < 0:
        return 0
    return x
def bump(mem):
    mem[BASE] += 1
    return mem[BASE]
"""

#: Forms of expression. Each E is another expression, and each A an address.
EXPRESSIONS = [
    *(f"(E {op} E)" for op in ("+", "-", "+", "-", "*", "<", "<=", "==", "!=", ">", ">=")),
    *("(E and E)", "(E or E)", "(E and E or E)", "(not E)", "(-E)", "(E if E else E)"),
    *("(E < E <= E)", "(E // 3)", "(E // 8)", "(E % 5)", "(E * 8 // 4)", "(E * -6 % 4)"),
    *("(E & 7)", "(E & 0)", "(E | 3)", "(E >> 2)", "(E >> 0)", "(E << 61)", "(E << E % 9 - 1)"),
    *("min(E, E)", "max(E, E)", "minus(E)", "minus(y=E, x=E)", "(E & 255).bit_length()"),
    *("is_pointer(E)", "is_no_scan(E)", "size_of(E)", "encode_int(E)"),
    *("mem[A]", "mem[A]", "Frame(mem, BASE).root", "ti.nalloc", "ti.heap.space(E & 1).free"),
]
ADDRESSES = [*["BASE + (E & 3) * 8"] * 5, "BASE + (E & 3) * 4", "BASE + (E & 1) * 2**40"]
#: Each V is a variable. `bump` and `clamp` write or branch, so no `and` may stand above them.
STATEMENTS = [
    *("V = E", "V = V = E", "V, V = E, E", "V += E", "V -= E", "V = clamp(E)"),
    *("mem[A] = E", "mem[A] += E", "V, mem[A] = E, E", "mem[A], V = E, E"),
    *("V = E - bump(mem) * 2 + E", "mem[BASE] -= bump(mem)", "mem[BASE + bump(mem) % 4 * 8] = E"),
    *("ti.nalloc = E", "ti.nalloc += E", "Frame(mem, BASE + 8).next = E"),
    "ti.heap.space(E & 1).next += (E & 3) * 8",
]
LEAVES = [*"aabbcc", "0", "1", "2", "(-7)", "251", "True", "False"]
INPUTS = [*range(-9, 10), 251, 1024, -(2**62), 2**63 - 1]


def expand(rng, form, depth):
    def part(letter):
        if letter == "E":
            is_leaf = depth == 0 or rng.random() < 0.2
            return (
                rng.choice(LEAVES) if is_leaf else expand(rng, rng.choice(EXPRESSIONS), depth - 1)
            )
        if letter == "A":
            return expand(rng, rng.choice(ADDRESSES), max(depth - 1, 0))
        return rng.choice("abc") if letter == "V" else letter

    return "BASE".join("".join(map(part, piece)) for piece in form.split("BASE"))


def block(rng, length, may_branch):
    lines = []
    for _ in range(length):
        if may_branch and rng.random() < 0.25:
            yes, no = (indent(block(rng, 1, False), "    ") for _ in range(2))
            yes += expand(rng, "\n    return E", 1) * (rng.random() < 0.3)
            lines.append(f"if {expand(rng, 'E', 2)}:\n{yes}\nelse:\n{no}")
        else:
            lines.append(expand(rng, rng.choice(STATEMENTS), 2))
    return "\n".join(lines)


def observed(ti):
    """All that a program can change or read, as a contract spells it."""
    spaces = {g: ti.heap.space(g) for g in (0, 1)}
    return {
        **{f"s.mem[{BASE // WORD + i}]": ti.mem[BASE + i * WORD] for i in range(4)},
        **{f"s.next[{g}]": space.next // WORD for g, space in spaces.items()},
        **{f"s.limit[{g}]": space.limit // WORD for g, space in spaces.items()},
        "s.ti_nalloc": ti.nalloc,
        "s.ti_heap_address": ti.heap_address // WORD,
        "s.end": ti.mem.end // WORD,
    }


def experiment(seed):
    """A program, the values before it, and those after it or None if CPython raises."""
    rng = random.Random(seed)
    body = f"{block(rng, 3, True)}\nreturn {expand(rng, 'E + a - 2 * b + 3 * c', 3)}"
    text = f"{PRELUDE}def f(mem, ti, a, b, c):\n{indent(body, '    ')}\n"
    f = inert.load(text, f"<program {seed}>")["f"]
    ti = structs.boot(16)
    for i in range(4):
        ti.mem[BASE + i * WORD] = rng.choice(INPUTS)
    arguments = {name: rng.choice(INPUTS) for name in "abc"}
    before = {**observed(ti), **arguments}
    ti.mem.watch(lambda address, word: ti.mem.words.__setitem__(address // WORD, word))
    try:
        result = f(ti.mem, ti, **arguments)
    except (WildAccessError, ValueError):
        return text, f, before, None
    return text, f, before, {**observed(ti), "result": result}


def is_proved(f, before, after):
    def equations(values):
        return " and ".join(f"{name} == {value}" for name, value in values.items()) or "True"

    text = (
        f"def requires(s, a, b, c): return {equations(before)}\n"
        f"def ensures(s, result): return {equations(after)}\n"
    )
    parts = inert.load(text, "<contract>")
    contract = Contract(
        {"mem": Kind.MEMORY, "ti": Kind.THREAD, **dict.fromkeys("abc", Kind.INT)},
        parts["requires"],
        parts["ensures"],
        returns=Kind.INT,
        modifies="mem next ti_nalloc",
    )
    outcome = attempt(Program({"f": f}, {"f": contract}), "f")
    assert outcome.refusal is None
    return bool(outcome)


@pytest.mark.parametrize("seed", SEEDS)
def test_what_cpython_gives_is_proved_and_nothing_else(seed):
    text, f, before, after = experiment(seed)
    if after is None:
        assert not is_proved(f, before, {}), text
    else:
        assert is_proved(f, before, after), text
        name = random.Random(seed).choice(list(after))
        assert not is_proved(f, before, {name: after[name] + 1}), text


def test_some_of_the_programs_raise_and_most_do_not():
    raising = sum(experiment(seed)[-1] is None for seed in SEEDS)
    assert len(SEEDS) // 10 <= raising <= len(SEEDS) // 2
