"""Make every small change to the collector's source, and see whether the specification objects.

A mutant meets only the specification, on the search's own scenarios: first the contracts,
and then the functional model. No expected heap is used. The exit status is 1 if under 95% are
caught, or if one survives that `HARMLESS` does not explain.
"""

import ast
import copy
import inspect
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import islice
from typing import Any

from certigc_lab.collector import PAPER, paper
from certigc_lab.search.generate import Features, search_scenarios
from certigc_lab.search.judge import judge
from certigc_lab.search.verify import DEFAULT_SCENARIOS
from certigc_lab.spec.monitor import Check

OPERATORS: dict[type, list[type]] = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Add, ast.FloorDiv],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.Lt],
    ast.Eq: [ast.NotEq],
    ast.IsNot: [ast.Is],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
}
#: A name may be mistaken for another of its group that the function uses.
NAMES = [{"source", "target", "nursery"}, {"old", "new", "slot"}, {"entry", "field", "value"}]
ATTRIBUTES = [{"start", "next", "limit", "rem_limit"}, {"size", "free"}]
ATTRIBUTES_OF = {"ti": [{"alloc", "limit"}], "frame": [{"root", "next"}]}

#: Why a survivor is not a bug, by a part of the line that it puts in.
HARMLESS = {
    "scan = target.start": "Slower only. It scans the old objects of the to-space again, and "
    "forward_remset has already forwarded each of their fields that pointed into the from-space.",
    "nalloc > nursery.free": "The same value. The nursery's descriptor is still as the last "
    "collection left it, empty.",
    "nalloc, nursery.free)": "The same value, for that reason, and only in a message.",
    "to `for i in range(heap.max_spaces": "No heap that fits in memory gets to the loop's end.",
    "generations.')` to `pass": "No heap that fits in memory gets to this line.",
    "== NULL:` to `if target.": "The same test. All four are NULL until the space is created.",
    ">= source.free": "The same value. do_generation has just emptied the source.",
    "ti.alloc = nursery.next": "The same value. The nursery has just been emptied.",
    "ti.limit = nursery.rem_limit": "The same value. Its remembered set has just been emptied.",
}


def changes(node: ast.AST, names: set[str]) -> Iterator[dict[str, Any]]:
    """Each way to change one node, as new values for its fields."""
    match node:
        case ast.BinOp(op=op) | ast.AugAssign(op=op) | ast.BoolOp(op=op):
            yield from ({"op": other()} for other in OPERATORS.get(type(op), []))
        case ast.Compare(ops=[comparison]):
            yield from ({"ops": [other()]} for other in OPERATORS[type(comparison)])
        case ast.Constant(value=int(n)):
            yield from ({"value": n + 1}, {"value": n - 1})
        case ast.Name(id=name, ctx=ast.Load()):
            yield from ({"id": other} for other in _others(name, NAMES) if other in names)
        case ast.Attribute(value=ast.Name(id=owner), attr=name):
            yield from ({"attr": x} for x in _others(name, ATTRIBUTES_OF.get(owner, ATTRIBUTES)))
        case ast.If(test=test) | ast.While(test=test):
            yield from ({"test": ast.Constant(value)} for value in (True, False))
            if isinstance(test, ast.BoolOp):
                yield from ({"test": operand} for operand in test.values)
    if isinstance(node, ast.FunctionDef | ast.If | ast.For | ast.While):
        for i in range(isinstance(node, ast.FunctionDef), len(node.body)):  # not the docstring
            yield {"body": [*node.body[:i], ast.Pass(), *node.body[i + 1 :]]}


def _others(name: str, groups: list[set[str]]) -> list[str]:
    return sorted(other for group in groups if name in group for other in group - {name})


def mutants() -> Iterator[tuple[str, str, str]]:
    """The function's name, a description and the source of every mutant."""
    for name, function in PAPER.functions.items():
        tree = ast.parse(inspect.getsource(function)).body[0]
        names = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
        original = ast.unparse(tree).splitlines()
        for index, node in enumerate(ast.walk(tree)):
            for change in changes(node, names):
                mutant = copy.deepcopy(tree)
                vars(next(islice(ast.walk(mutant), index, None))).update(change)
                source = ast.unparse(mutant)
                if source.splitlines() == original:  # such as `while True` made `while True`
                    continue
                lines = zip(original, source.splitlines(), strict=False)
                old, new = next(pair for pair in lines if pair[0] != pair[1])
                yield name, f"{name}: `{old.strip()}` to `{new.strip()}`", source


def caught_by(mutant: tuple[str, str, str]) -> str:
    """Which part of the specification objects on the default search's scenarios, if any does."""
    name, _, source = mutant
    scope = dict(vars(paper))
    exec(compile(source, "<mutant>", "exec"), scope)
    collector = PAPER.replace(scope[name])

    def objects(check: Check) -> bool:
        scenarios = islice(search_scenarios(0, Features.of(collector)), DEFAULT_SCENARIOS)
        return any(judge(scenario, collector, check) for scenario in scenarios)

    return "contracts" if objects(True) else "model" if objects("model") else ""


def main() -> int:
    """Print each survivor and the totals."""
    every = list(mutants())
    with ProcessPoolExecutor() as pool:
        verdicts = list(pool.map(caught_by, every))
    survivors = []
    for (_, description, _), verdict in zip(every, verdicts, strict=True):
        if verdict == "model":
            print(f"{description}\n    Keeps the contracts, but does not refine the model.")
        elif not verdict:
            survivors.append(description)
    unexplained = 0
    for survivor in survivors:
        reason = next((why for part, why in HARMLESS.items() if part in survivor), "")
        unexplained += not reason
        print(f"{survivor}\n    {reason or 'NOT EXPLAINED'}")
    caught = len(every) - len(survivors)
    print(f"Caught {caught} of {len(every)} mutants ({caught / len(every):.1%}):", end=" ")
    print(
        f"{verdicts.count('contracts')} by the contracts, {verdicts.count('model')} by the model."
    )
    return int(unexplained > 0 or caught < 0.95 * len(every))


if __name__ == "__main__":
    sys.exit(main())
