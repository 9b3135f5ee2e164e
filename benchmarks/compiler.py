"""The compiler's speed, and that of its code beside the same programs written by hand.

python benchmarks/compiler.py
"""

import contextlib
import io
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from certigc_lab import HYBRID, PAPER, TWO_SPACE, Mutator, Program
from certigc_lab.measure import measure

EXAMPLES = Path(__file__).parents[1] / "examples"
NURSERY = 4096

TREES = """
def tree(depth):
    return (tree(depth - 1), tree(depth - 1)) if depth else 0
def size(t):
    if t == 0:
        return 0
    left, right = t
    return 1 + size(left) + size(right)
print(size(tree(15)))
"""


def trees(m: Any) -> None:
    def tree(depth: int) -> Any:
        if not depth:
            return 0
        with m.frame("left") as f:
            f.left = tree(depth - 1)
            right = tree(depth - 1)
            return m.alloc(0, f.left, right)

    def size(t: Any) -> int:
        return 0 if t == 0 else 1 + size(t[0]) + size(t[1])

    print(size(tree(15)))


MAP = """
def mapped(f, xs):
    if xs == 0:
        return 0
    head, tail = xs
    return (f(head), mapped(f, tail))
def adder(n):
    return lambda x: x + n
def main():
    xs = 0
    for i in range(200):
        xs = (i, xs)
    for i in range(100):
        xs = mapped(adder(i), xs)
    print(xs[0])
main()
"""


def maps(m: Any) -> None:
    code = m.outlier("add")

    def mapped(f: Any, xs: Any) -> Any:
        if xs == 0:
            return 0
        head = xs[0] + f[2]  # a person knows which closure this is, and that it gives an integer
        return m.alloc(0, head, mapped(f, xs[1]))

    with m.frame("xs") as roots:
        for i in range(200):
            roots.xs = m.alloc(0, i, roots.xs)
        for i in range(100):
            f = m.closure(code, i)
            roots.xs = mapped(f, roots.xs)
        print(roots.xs[0])


QUEUE = """
class Node:
    def __init__(self, item):
        self.item = item
        self.next = 0
def main():
    first = last = Node(0)
    total = 0
    for i in range(20000):
        last.next = Node(i)
        last = last.next
        if i >= 10:
            first = first.next
            total += first.item
    print(total)
main()
"""


def queue(m: Any) -> None:
    with m.frame("first", "last") as f:
        f.first = f.last = m.alloc(0, 0, 0)
        total = 0
        for i in range(20000):
            node = m.alloc(0, i, 0)
            m.update(f.last, 1, node)
            f.last = f.last[1]
            if i >= 10:
                f.first = f.first[1]
                total += f.first[0]
        print(total)


TABLE = """
def main():
    table = [(0, 0)] * 100
    for i in range(20000):
        table[i % 100] = (i, table[i * 7 % 100][0] + 1)
    print(table[0][1])
main()
"""


def table(m: Any) -> None:
    with m.frame("table") as f:
        f.table = m.alloc(0, *[m.alloc(0, 0, 0)] * 100)
        for i in range(20000):
            pair = m.alloc(0, i, f.table[i * 7 % 100][0] + 1)
            m.update(f.table, i % 100, pair)
        print(f.table[0][1])


LOOP = """
xs = 0
for i in range(20000):
    xs = (i, xs)
print(xs[0])
"""


def top_level(m: Any) -> None:
    with m.frame("xs") as f:
        for i in range(20000):
            f.xs = m.alloc(0, i, f.xs)
        print(f.xs[0])


DROPPING = """
for i in range({}):
    pair = (i, (i, i))
"""


def best(call: Callable[[], object], times: int = 5) -> tuple[float, str]:
    """The least processor time of some calls, and what one printed."""
    seconds = []
    for _ in range(times):
        with contextlib.redirect_stdout(io.StringIO()) as output:
            start = time.process_time()
            call()
            seconds.append(time.process_time() - start)
    return min(seconds), output.getvalue()


def by_hand(client: Callable[[Mutator], None]) -> None:
    client(Mutator(NURSERY, record=False))


def main() -> int:
    """Exit with 1 if compiling is too slow, or compiled code is slower than that by hand."""
    source = ""
    for path in sorted(EXAMPLES.glob("*.py")):
        if source.count("\n") < 200:
            source += "".join(f"{line}\n" for line in path.read_text().splitlines() if line)
    seconds, _ = best(partial(Program, source))
    print(f"Compiling {len(source.splitlines())} lines, none blank: {1000 * seconds:.0f} ms")
    slow = seconds >= 0.1
    pairs = (TREES, trees), (MAP, maps), (QUEUE, queue), (TABLE, table), (LOOP, top_level)
    for text, client in pairs:
        ours, printed = best(partial(Program(text).run, NURSERY, record=False))
        theirs, expected = best(partial(by_hand, client))
        assert printed == expected, (printed, expected)
        print(f"{client.__name__}: {ours:.3f} s, by hand {theirs:.3f} s, {ours / theirs:.2f} times")
        slow |= ours > theirs
    for nursery in (64, 2**16):
        for collector in (PAPER, TWO_SPACE, HYBRID):
            runs = [
                measure(Program(DROPPING.format(rounds)), nursery=nursery, collector=collector)
                for rounds in (10**5, 10**6)
            ]
            words = " and ".join(f"{run.footprint:,}" for run in runs)
            print(
                f"100,000 rounds and a million, {collector.name}, nursery {nursery}: {words} words"
            )
    return int(slow)


if __name__ == "__main__":
    sys.exit(main())
