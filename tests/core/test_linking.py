"""What linking follows, what it shares, and that it leaves the originals alone."""

import copy
import pickle

import pytest

from certigc_lab import collector, measure
from certigc_lab.collector import PAPER, Collector

PRELUDE = """
import abc, collections, contextlib, dataclasses, enum, functools, types, typing
def leaf(): return "stub"
def helper(): return leaf()
"""
BASE = "class A:\n    def go(self): return leaf()\n"
WRAPPER = "def deco(f):\n    @functools.wraps(f)\n    def w(*a): return f(*a)\n    return w\n"

#: Definitions, and an expression that gets to `leaf` through them.
ROUTES = {
    "method": (BASE, "A().go()"),
    "static": ("class A:\n    @staticmethod\n    def go(): return leaf()", "A.go()"),
    "class method": ("class A:\n    @classmethod\n    def go(c): return helper()", "A.go()"),
    "property": ("class A:\n    @property\n    def it(self): return leaf()", "A().it"),
    "cached": ("class A:\n    @functools.cached_property\n    def it(s): return leaf()", "A().it"),
    "dunder": ("class A:\n    def __iter__(self): yield leaf()", "next(iter(A()))"),
    "inherited": (BASE + "class B(A): pass", "B().go()"),
    "super": (BASE + "class B(A):\n    def go(self): return super().go()", "B().go()"),
    "old super": (BASE + "class B(A):\n    def go(s): return super(B, s).go()", "B().go()"),
    "abstract": (
        "class A(abc.ABC):\n    @abc.abstractmethod\n    def go(self): return leaf()\n"
        "class B(A):\n    def go(self): return isinstance(self, A) and super().go()",
        "B().go()",
    ),
    "generic": (
        "class A(typing.Generic[typing.AnyStr]):\n    def go(self): return leaf()",
        "A[str]().go()",
    ),
    "dataclass": (
        "@dataclasses.dataclass(frozen=True, slots=True)\n"
        "class A:\n    n: int\n    def go(self): return self == A(1) and leaf()\na = A(1)",
        "a.go()",
    ),
    "factory": (
        "@dataclasses.dataclass\nclass A:\n    it: str = dataclasses.field(default_factory=helper)",
        "A().it",
    ),
    "named tuple": (
        "class A(typing.NamedTuple):\n    n: int\n    def go(s): return s.n and leaf()\na = A(1)",
        "a.go()",
    ),
    "slots": (
        "class A:\n    __slots__ = ('f',)\na = A()\na.f = helper",
        "a.f()",
    ),
    "list subclass": (
        "class A(list):\n    def go(s): return s[0] and leaf()\na = A([1])",
        "a.go()",
    ),
    "instance": (BASE + "a = A()\na.me = a", "isinstance(a, A) and a.me.go()"),
    "singleton": (BASE + "A.only = A()", "A.only.go()"),
    "bound method": (BASE + "go = A().go", "go()"),
    "wraps": (WRAPPER + "@deco\ndef go(): return leaf()", "go()"),
    "lru_cache": ("@functools.lru_cache\ndef go(): return leaf()\ngo()", "go()"),
    "contextmanager": ("@contextlib.contextmanager\ndef go(): yield leaf()", "go().__enter__()"),
    "partial": ("go = functools.partial(lambda f: f(), helper)", "go()"),
    "partial of the stub": ("go = functools.partial(leaf)", "go()"),
    "partialmethod": (BASE + "    again = functools.partialmethod(go)", "A().again()"),
    "closure": (
        "def make():\n    def go(n): return go(n - 1) if n else leaf()\n    return go\ngo = make()",
        "go(2)",
    ),
    "dict": ("T = {'a': [(helper,)]}\nT['T'] = T", "T['T']['a'][0][0]()"),
    "class as a key": (BASE + "T = {A: 1}", "T[A] and A().go()"),
    "set": ("T = {helper}", "min(T)()"),
    "defaultdict": ("T = collections.defaultdict(helper)", "T[0]"),
    "namespace": ("T = types.SimpleNamespace(go=helper)", "T.go()"),
    "default": ("def go(f=helper, *, g=leaf): return f() == g() and f()", "go()"),
    "default that leads back": ("T = [helper]\ndef go(t=T): return t[0]()\nT.append(go)", "go()"),
    "attribute": ("def go(): return go.f()\ngo.f = helper", "go()"),
    "registry": (
        "T = []\nclass A:\n    def __init_subclass__(c): T.append(c)\n"
        "class B(A):\n    def go(self): return leaf()",
        "len(T) == 1 and T[0]().go()",
    ),
}
ANSWERS = {
    "callable object": "class A:\n    def __call__(self): return leaf()\nmain = A()",
    "bound method": BASE + "main = A().go",
    "partial": "main = functools.partial(helper)",
    "cached": "@functools.cache\ndef main(): return leaf()",
    "decorated": WRAPPER + "@deco\ndef main(): return leaf()",
}


def module(source):
    variables = {"__name__": __name__}
    exec(PRELUDE + source, variables)
    return variables


def linked(variables, leaf=lambda: "linked"):
    return Collector("test", {"main": variables["main"], "leaf": leaf}).link()


@pytest.mark.parametrize(
    "source",
    [
        *(pytest.param(f"{d}\ndef main(): return {e}", id=k) for k, (d, e) in ROUTES.items()),
        *(pytest.param(source, id=f"answer: {name}") for name, source in ANSWERS.items()),
    ],
)
def test_every_route_leads_to_the_linked_function_and_the_original_is_unchanged(source):
    variables = module(source)
    first, second = linked(variables), linked(variables, lambda: "another")
    assert (first.main(), second.main(), variables["main"]()) == ("linked", "another", "stub")


def test_what_a_function_counts_in_is_still_its_authors():
    variables = module(
        "log = []\nclass Tally:\n    n = 0\nclass Stop(Exception): pass\n"
        "class A:\n    def go(self): self.seen = leaf()\na = A()\n"
        "def main():\n    log.append(1); Tally.n += 1; a.go(); raise Stop"
    )
    with pytest.raises(variables["Stop"]):
        linked(variables).main()
    assert (variables["log"], variables["Tally"].n, variables["a"].seen) == ([1], 1, "linked")


def test_a_replacement_may_be_built_on_its_namesake():
    variables = module("def main(): return leaf()\nloud = (lambda f: lambda: f().upper())(leaf)")
    assert linked(variables, variables["loud"]).main() == "STUB"


@pytest.mark.parametrize(
    ("definitions", "expression"),
    [
        ("T = [helper] * 101", "T[0]()"),
        (
            "T = helper\nfor _ in range(5000): T = [T]",
            "functools.reduce(list.__getitem__, [0] * 5000, T)()",
        ),
        ("class E(enum.Enum):\n    A = 1\n    def go(self): return leaf()", "E.A.go()"),
        ("@functools.singledispatch\ndef go(x): return leaf()", "go(1)"),
    ],
)
def test_what_is_not_followed_runs_as_it_was_written(definitions, expression):
    assert linked(module(f"{definitions}\ndef main(): return {expression}")).main() == "stub"


@pytest.mark.parametrize(
    "again", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_named_collectors_and_workloads_stay_themselves(again):
    named = [*vars(collector).values(), *vars(measure).values()]
    named = [thing for thing in named if isinstance(thing, Collector | measure.Workload)]
    assert [again(thing) is thing for thing in named] == [True] * 12
    other = Collector("mine", {}, expression="PAPER")
    assert (again(other).name, again(measure.stores(5))) == ("mine", measure.stores(5))
    assert again(PAPER.replace()) is not PAPER
