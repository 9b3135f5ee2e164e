"""Whether each phase of the collector does exactly what the functional model does.

This is stricter than the contracts: a correct collector that copies in another order fails it.
"""

from collections.abc import Callable
from itertools import zip_longest

from certigc_lab.machine import WORD
from certigc_lab.mutator.watch import Args
from certigc_lab.spec import model
from certigc_lab.spec.contract import Context
from certigc_lab.spec.graph import Field, Graph, OutlierWord, Slot, Value, Vertex
from certigc_lab.spec.verdict import Verdict, failure

_NAME = "refinement"


def predict(context: Context, function: str, args: Args) -> Callable[[], Verdict] | None:
    """Run the model's `function` on the graph now. Call the result once the real one returns."""
    collecting = function not in ("garbage_collect", "mutable_update")
    if function not in vars(model) or function == "forward":  # a phase covers its forwards
        return None
    g = context.graph(collecting=collecting)
    assert g.layout is not None
    if function == "garbage_collect":
        expected = model.garbage_collect(g, context.ti.heap.depth, context.ti.heap.growth)
    elif function == "mutable_update":
        expected = model.mutable_update(g, _slot(context, g, args[2]), _value(g, args[3]))
    elif function == "do_scan":
        _, source, target, scan, depth = args
        index = sum(address <= scan for address in g.layout.addresses[target.index])
        expected = model.do_scan(g, source.index, target.index, index, depth)
    else:
        expected = vars(model)[function](g, args[1].index, args[2].index, args[-1])
    return lambda: refines(context.graph(collecting=collecting), expected)


def _slot(context: Context, g: Graph, address: int) -> Slot:
    holder = context.holder
    value = _value(g, holder)
    if isinstance(value, Vertex):
        return Field(value, (address - holder) // WORD)
    slot = _value(g, address)
    assert isinstance(slot, OutlierWord)  # the precondition holds
    return slot


def _value(g: Graph, word: int) -> Value:
    assert g.layout is not None
    if word & 1:
        return word >> 1
    first = g.address(OutlierWord(0)) or 0
    return g.layout.vertex_at.get(word) or OutlierWord((word - first) // WORD)


def refines(g: Graph, expected: Graph) -> Verdict:
    """Whether a graph read from memory equals the model's, and if not, where they first differ."""
    if len(g.generations) != len(expected.generations):
        count, wanted = len(g.generations), len(expected.generations)
        return Verdict(_NAME, f"There are {count} generations, and the model has {wanted}.")
    for i in reversed(range(len(g.generations))):
        found, modelled = g.generations[i], expected.generations[i]
        for index, (a, b) in enumerate(zip_longest(found.labels, modelled.labels)):
            if a is None or b is None:
                count, wanted = len(found.labels), len(modelled.labels)
                return Verdict(_NAME, f"g{i} has {count} objects, and the model's has {wanted}.")
            if a != b:
                vertex = Vertex(i, index)
                problem = (
                    f"vertex ({i}, {index}), {g.name(vertex)}, has tag {a.tag} and fields "
                    f"{list(a.fields)}; the model's has tag {b.tag} and fields {list(b.fields)}."
                )
                return failure(_NAME, g, problem, vertex)
        if found.size != modelled.size:
            return Verdict(_NAME, f"g{i} has {found.size} words; the model's has {modelled.size}.")
        if found.remset != modelled.remset:
            a_names, b_names = ([g.name(e) for e in x.remset] for x in (found, modelled))
            return Verdict(_NAME, f"g{i} remembers {a_names}, and the model's {b_names}.")
    if (len(g.roots), len(g.outliers)) != (len(expected.roots), len(expected.outliers)):
        return Verdict(_NAME, "The model has another number of roots or outlier words.")
    for (slot, value), (_, wanted_value) in zip(g.exterior(), expected.exterior(), strict=True):
        if value != wanted_value:
            problem = f"{g.name(slot)} holds {value}, and the model's holds {wanted_value}."
            return failure(_NAME, g, problem, slot)
    return Verdict(_NAME)
