"""A compiled program does what CPython does, or is refused, or stops at the right line."""

import textwrap

import pytest
from random_programs import cpython, disagreements, ours
from samples import ROOT

from certigc_lab import HYBRID, LARGE_OBJECTS, PAPER, SAFE_POINTS, TWO_SPACE, Program
from certigc_lab.errors import InputError, ProgramError

EXAMPLES = sorted((ROOT / "examples").glob("*.py"))


@pytest.mark.parametrize("seed", range(36))
def test_a_random_program_prints_what_cpython_prints(seed):
    assert disagreements(seed) == []


@pytest.mark.parametrize(
    "passes",
    [
        {"to_save": lambda step, live, in_scope: live - step.sets - step.uses},
        {"to_save": lambda step, live, in_scope: sorted(live - step.sets)[:3]},
        {"coalesce": lambda needs, most: [min(words or 0, 3) for words in needs]},
    ],
)
def test_random_programs_show_up_a_wrong_pass(passes):
    assert any(disagreements(seed, **passes) for seed in range(10))


def test_saving_all_that_is_in_scope_changes_no_answer():
    assert not any(disagreements(seed, to_save=lambda s, live, scope: scope) for seed in range(4))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_prints_what_cpython_prints(path):
    assert len(EXAMPLES) >= 8
    program, expected = Program(path.read_text()), cpython(path.read_text())
    assert expected[0] and not expected[1]
    for collector in (PAPER, TWO_SPACE, HYBRID, LARGE_OBJECTS, SAFE_POINTS):
        assert ours(program, nursery=16, collector=collector) == expected
    assert ours(program, nursery=16, stress=True, check=True) == expected


CORNERS = {
    "kinds print as themselves": "print(True, 1, None, 'a', ('a', \"it's\"), (), (0,), [], [True])",
    "bool is int": "print(True + True, -True, True & False, [5, 6][True], 1 == True, [0] * True)",
    "the extremes": "m = 4611686018427387903\nprint(m, -4611686018427387904, (m, -m - 1), ~m)",
    "division rounds down": "print(-7 // 2, -7 % 2, 7 % -2, -7 >> 1, -2 ** 2, (-2) ** 61)",
    "huge exponents": "n = 10 ** 18\nprint(1 ** n, (-1) ** n, (-1) ** (n + 1), 0 << n, 5 >> n)",
    "order": "print((1, 2) < (1, 2, 0), () < (0,), [2] > [1, 9], (1,) == [1], 'a' < 'b', [] == [])",
    "in": "print((1, 2) in [(1, 2)], 3 not in (), 'b' in 'abc', None in [0], [] in ([],))",
    "truth": "print([] or 1, [0] and 2, () or '' or None, not (0,), (lambda: 0) and 3)",
    "cycles": "a = [0]\nt = (a,)\na[0] = t\nprint(a, t, a == a, [a, a])",
    "strings": "s = 'héllo'\nfor c in s: print(c, len(s), s[-1], sep='-', end='.')",
    "a list grows under a loop": "a = [3]\nfor x in a:\n  if x: a.append(x - 1)\nprint(a)",
    "long lists": "a = [(1,), 2] * 70\nfor i in range(80): a.append(i)\na[-1] = a[0]\nprint(a)",
    "a long literal": f"print({[(i,) for i in range(30)]}, [1] * -1, [] * 5)",
    "late binding": """
        def main():
            fs = []
            for i in range(3):
                fs.append(lambda: i)
            f = lambda: later
            later = (1, 2)
            print(fs[0](), f())
        main()
        """,
    "a closure through two levels": """
        def a(x):
            def b():
                def c():
                    nonlocal x
                    x = (x,)
                return c
            b()(); b()()
            def even(n): return n == 0 or odd(n - 1)
            def odd(n): return n != 0 and even(n - 1)
            return x, even(7)
        print(a(1))
        """,
    "targets from left to right": """
        def main():
            i, a = 0, [0, 0]
            i, a[i] = 1, 5
            x = (x, y) = p = [7, 8]
            [z] = (a,)
            print(i, a, x, y, p, z)
        main()
        """,
    "an operand is read before the call": """
        n = 1
        def bump():
            global n
            n = 100
            return 1
        n += bump()
        print(n, n + bump(), n)
        """,
    "names that the compiler uses": """
        def thread(frame, rt, _x, t1):
            closure = lambda roots: (roots, frame, rt, _x, t1)
            return closure(TUPLE), t1
        def len(locals): return 7
        TUPLE = range = (0,)
        print(thread((1,), rt=(2,), _x=(3,), t1=(4,)), len(range))
        """,
    "functions that are defined again": """
        def f(): return 1
        g = f
        def f(): return 2
        def h(): return h
        print(f(), g(), f is g, h() is h, __name__)
        """,
    "methods and fields": """
        class Bag:
            "A docstring."
        class A:
            def __init__(self, n: Bag = -1) -> None:
                self.n = n
                self.f = lambda: self.n
                if n < 0:
                    return
                self.get = self.f
            def get(self): return "method"
        bag = Bag()
        bag.items = []
        put = bag.items.append
        put(A().get()); put(A(2).get())
        a = A()
        print(bag.items, a.get == a.get, a.get == A().get, a == a, a == A())
        """,
    "shadowing": """
        class node:
            def get(node): return node.seen
        class A:
            def visit(self, other):
                def mark(self): self.seen = (1,)
                mark(other)
                return other
        print(A().visit(node()).get())
        """,
    "lists of different lengths": "a, b = [0], [0, 1]\na[0], b[0] = a, b\nprint(a == b, a != b)",
    "private names": """
        class A(object):
            def __init__(self): self.__x = (1,)
            def __get(self): return self.__x
            def get(self): return self.__get()
        print(A().get(), A()._A__x)
        """,
    "a long sum": "x = 1\nprint(" + " + ".join("x" * 150) + ")",
    "a variable that may be unbound": """
        def f(flag):
            if flag:
                x = (1, 2)
            y = [(3,)]
            return (y, x) if flag else y
        print(f(True), f(False))
        """,
    "a long elif": "x = 140\nif x == 0: pass\n"
    + "".join(f"elif x == {i}: print({i})\n" for i in range(150)),
}


@pytest.mark.parametrize("name", CORNERS)
def test_a_corner_of_the_language(name):
    source = textwrap.dedent(CORNERS[name])
    program, expected = Program(source), cpython(source)
    assert expected[0] and not expected[1]
    assert ours(program, nursery=8, stress=True, check=True) == expected
    assert ours(program, nursery=8) == expected == ours(program)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        *[("x = {}", "dictionary"), ("x = [i for i in ()]", "comprehension"), ("x = 1.5", "float")],
        *[("import os", "`import`"), ("x = f'{1}'", "f-string"), ("x = 1 / 2", "`//`")],
        *[("x = (1,)[0:]", "slice"), ("a, *b = 1, 2", "`*`"), ("assert 1", "`assert`")],
        *[("x = max(1, 2)", "`max`"), ("x = range(3)", "`range`"), ("[].pop()", "`.pop`")],
        *[("x = 'a' + 'b'", "new string"), ("x = [1] + [2]", "a list"), ("x = b''", "bytes")],
        *[("def f(*a): pass", "`*`"), ("def f(a=[]): pass", "default"), ("x = ...", "ellipsis")],
        *[("class A(B): pass", "base class"), ("class A: n = 0", "class variable")],
        *[("def f(): yield", "`yield`"), ("x = 4611686018427387904", "63 bits")],
        *[("with x: pass", "`with`"), ("print(__doc__)", "`__doc__`"), ("x = 1 @ 2", "`@`")],
        *[("x = 1; del x", "`del`"), ("class A: f = __x", "private variable")],
        *[("__name__ = 1", "special name"), ("def f(__name__): pass", "special name")],
        *[("return", "outside function"), ("x = (", "never closed"), ("raise x", "`raise`")],
    ],
)
def test_anything_else_is_refused_with_its_line(line, words):
    with pytest.raises(InputError, match=r"^program, line 2: ") as refusal:
        Program(f"print(1)\n{line}\n")
    assert words in str(refusal.value)


def test_what_is_too_large_is_refused():
    for source in ("x = 1\n" * 50_000, "x = " + " + ".join(["1"] * 5000), "x = 1\0"):
        with pytest.raises(InputError):
            Program(source)
    with pytest.raises(ProgramError, match="line 1: HeapLimitError"):
        Program("x = [0] * 10 ** 15").run()


@pytest.mark.parametrize("options", [{"record": False}, {"check": True}])
@pytest.mark.parametrize(
    ("expression", "words"),
    [
        *[(x, "OverflowError") for x in ("n * n", "n << n", "n ** n", "-(-n - 1)", "n + 1 - 1")],
        *[("t[2]", "index 2"), ("[t][-2]", "index -2"), ("t[t]", "'tuple'"), ("n[0]", "'int'")],
        *[("n // 0", "ZeroDivision"), ("2 ** -1", "float"), ("t + t", "TypeError")],
        *[("s + s", "str"), ("t < 1", "TypeError"), ("t()", "not callable"), ("len(n)", "int")],
        *[("t.append(1)", "'tuple' object has no"), ("later", "'later' is read before")],
        *[("(lambda: 0)(1)", "too many arguments"), ("f()", "too deep")],
    ],
)
def test_a_mistake_stops_the_program_at_its_line(expression, words, options, capsys):
    source = f"""\
        def f():
            n, t, s = 4611686018427387903, (1, 2), "s"
            return (t,
                    {expression})
        print("before")
        print(f())
        later = 0
        """
    with pytest.raises(ProgramError, match=r"^program, line 4: ") as mistake:
        Program(source).run(**{"record": False} | options)
    assert words in str(mistake.value)
    assert capsys.readouterr().out == "before\n"


def test_a_chain_of_methods_stops_at_the_line_of_the_one_that_fails():
    source = "class A:\n  def m(self): pass\n(A()\n  .m()\n  .m())"
    assert ours(Program(source)) == ("", 5)
    assert ours(Program("(a,\n (b, c)) = 1, (2,)")) == ("", 2)


def test_text_that_is_not_indented_is_taken_as_it_is():
    assert ours(Program("print(len('''a\n  \nb'''))")) == ("6\n", 0)


def test_recursion_goes_as_deep_as_cpythons_default_limit():
    source = """
        class Link:
            def __init__(self, n):
                self.rest = Link(n - 1) if n else None
            def pairs(self):
                return (0, self.rest and self.rest.pairs())
        def main():
            def down(n):
                return (n, down(n - 1))[0] if n else 0
            a, b = Link(999).pairs(), Link(999).pairs()
            print(down(1000), a == b)
            print(a)
        main()
        """
    printed = "1000 True\n" + "(0, " * 1000 + "None" + ")" * 1000 + "\n"
    assert ours(Program(source), nursery=512, depth=200) == (printed, 0)
    assert ours(Program(source), check=True) == (printed, 0)
