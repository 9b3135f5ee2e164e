"""The state of each invariant along a trace, and the step at which it changes."""

from typing import NamedTuple

from certigc_lab.machine import WORD, Memory, is_pointer
from certigc_lab.spec import predicates
from certigc_lab.spec.graph import Graph
from certigc_lab.spec.isomorphism import gc_graph_iso
from certigc_lab.spec.reading import read_graph
from certigc_lab.spec.verdict import Verdict, all_of
from certigc_lab.trace.data import LINE, Context, Trace, apply


class Status(NamedTuple):
    """From `step` on: each invariant's verdict, or None while it is not meant to hold."""

    step: int
    verdicts: dict[str, Verdict | None]
    finished: int = 0  # the i of no_unrecorded_backward_edge_from: generations done with

    @property
    def broken(self) -> set[str]:
        """The names of those that fail."""
        return {
            name for name, verdict in self.verdicts.items() if verdict is not None and not verdict
        }


def _verdicts(
    g: Graph, context: Context, generational: bool, done: int
) -> dict[str, Verdict | None]:
    """`done` is how many generations the collection in progress has finished with."""
    between = not context.collecting
    copying = context.source >= 0
    found: dict[str, Verdict | None] = dict.fromkeys(
        ("graph_heap_compatible", "roots_compatible", "no_dangling_dst", "graph_unmarked")
    )
    if between or generational:
        found["graph_heap_compatible"] = predicates.graph_heap_compatible(g)
        found["roots_compatible"] = predicates.roots_compatible(g)
        checks = (predicates.outlier_compatible, predicates.no_dangling_dst)
        found["no_dangling_dst"] = all_of("no_dangling_dst", (check(g) for check in checks))
        found["graph_unmarked"] = None if copying else predicates.graph_unmarked(g)
    if generational:
        first = 0 if between else done
        settled = "forward_remset" not in context.calls
        found["copy_compatible"] = predicates.copy_compatible(g)
        found["no_unrecorded_backward_edge"] = (
            predicates.no_unrecorded_backward_edge_from(g, first) if settled else None
        )
        found["remset_compatible"] = predicates.remset_compatible(g, first) if settled else None
        found["safe_to_copy"] = predicates.safe_to_copy(g) if between else None
    return found


def statuses(trace: Trace, first: int, last: int) -> list[Status]:
    """Every change from step `first` to step `last`.

    Reading the graph at every step would be slow, so it is read where a phase starts or ends, and
    after a store. Only when something is found broken are the steps in between read too.
    """
    generational = "do_generation" in trace.contracts
    mem, found = trace.memory_at(first), list[Status]()
    checked, checked_mem = first, mem.copy()
    start: Graph | None = None  # of the collection in progress
    iso: Verdict | None = None
    done = 0
    objects = {
        placement.address: placement for placement in trace.placements if placement.born <= first
    }
    born = iter(placement for placement in trace.placements if placement.born > first)
    upcoming = next(born, None)
    g: Graph | None = None

    def status(index: int, graph: Graph) -> Status:
        context = trace.steps[index].context
        verdicts = _verdicts(graph, context, generational, done)
        return Status(index, verdicts | {"gc_graph_iso": iso}, done * context.collecting)

    def read(memory: Memory, index: int) -> Graph:
        return read_graph(memory, collecting=trace.steps[index].context.collecting)

    for index in range(first, last + 1):
        step = trace.steps[index]
        if index > first:
            apply(step, mem)
        if step.writes or step.context.collecting != trace.steps[index - 1].context.collecting:
            g = None
        while upcoming is not None and upcoming.born <= index:
            objects[upcoming.address], upcoming = upcoming, next(born, None)
        if step.event in ("available", "dereference", "") and first < index < last:
            continue
        if step.event in ("alloc", "set_root", "push_frame", "pop_frame") and first < index < last:
            # These keep the invariants, unless they bring in a stale pointer.
            placed = objects.get(step.focus[0] + WORD) if step.event == "alloc" else None
            slots = placed.fields if placed else step.focus * (step.event == "set_root")
            targets = [objects.get(mem[slot]) for slot in slots if is_pointer(mem[slot])]
            if not found[-1].broken and all(t and t.died > index for t in targets):
                continue
        g = g or read(mem, index)
        if step.event == "call garbage_collect":
            start, iso, done = g, None, 0
        elif step.event == "garbage_collect" and start is not None:
            iso = gc_graph_iso(start, g)
        elif step.event in ("call do_generation", "return forward_remset"):
            done = step.context.source + (step.event == "return forward_remset")
        now = status(index, g)
        if found and now.broken - found[-1].broken - {"gc_graph_iso"} and step.context.collecting:
            for between in range(checked + 1, index):
                apply(trace.steps[between], checked_mem)
                if trace.steps[between].grain < LINE and not trace.steps[between].event:
                    earlier = status(between, read(checked_mem, between))
                    if earlier.broken - found[-1].broken:
                        found.append(earlier)
        if index in trace.failures:
            verdict = trace.failures[index]
            name = verdict.predicate.split("_from(")[0]
            now.verdicts[name] = verdict
        if not found or now[1:] != found[-1][1:]:
            found.append(now)
        checked = index
        if step.context.calls:
            checked_mem = mem.copy()
    return found
