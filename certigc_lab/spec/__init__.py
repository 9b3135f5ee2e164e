"""The paper's specification, as checks that run. It shares no logic with any collector."""

from certigc_lab.spec import model
from certigc_lab.spec.argument import (
    advance,
    augmented_isomorphism,
    augmented_roots,
    compose,
    isomorphism_argument,
    ordinary_roots,
    restrict,
)
from certigc_lab.spec.graph import (
    Field,
    Generation,
    Graph,
    Label,
    OutlierWord,
    Root,
    Stray,
    Vertex,
)
from certigc_lab.spec.isomorphism import Isomorphism, gc_graph_iso
from certigc_lab.spec.predicates import (
    copy_compatible,
    enough_space_to_copy,
    forward_condition,
    frame_shells_eq,
    full_gc,
    graph_heap_compatible,
    graph_unmarked,
    no_dangling_dst,
    no_unrecorded_backward_edge,
    no_unrecorded_backward_edge_from,
    outlier_compatible,
    remset_compatible,
    roots_compatible,
    safe_to_copy,
)
from certigc_lab.spec.reading import read_graph
from certigc_lab.spec.refinement import refines
from certigc_lab.spec.separation import owner, separated
from certigc_lab.spec.verdict import ContractError, Verdict

__all__ = [
    "ContractError",
    "Field",
    "Generation",
    "Graph",
    "Isomorphism",
    "Label",
    "OutlierWord",
    "Root",
    "Stray",
    "Verdict",
    "Vertex",
    "advance",
    "augmented_isomorphism",
    "augmented_roots",
    "compose",
    "copy_compatible",
    "enough_space_to_copy",
    "forward_condition",
    "frame_shells_eq",
    "full_gc",
    "gc_graph_iso",
    "graph_heap_compatible",
    "graph_unmarked",
    "isomorphism_argument",
    "model",
    "no_dangling_dst",
    "no_unrecorded_backward_edge",
    "no_unrecorded_backward_edge_from",
    "ordinary_roots",
    "outlier_compatible",
    "owner",
    "read_graph",
    "refines",
    "remset_compatible",
    "restrict",
    "roots_compatible",
    "safe_to_copy",
    "separated",
]
