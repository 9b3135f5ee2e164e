"""Answers to lab 10. Each is source, or edits to the solution; a wrong one has its feedback."""

IN_TIME = "g.generations[first : value.generation + 1]"

WRONG = {
    "reachable": [
        ({"*g.roots, *g.outliers": "*g.roots"}, "An outlier word is a root too"),
        ({"pending += g.label(value).fields": "pass"}, "That vertex is reachable"),
        ({" and value not in found": ""}, "loop that never ends"),
        ({"while pending:": "for _ in range(100):\n        if not pending: break"}, "It lacks"),
        ("def reachable(g): return g.reachable()", "package's own `reachable`"),
    ],
    "breaks_only": [
        ({"Vertex(1, 5)": "Vertex(0, 5)"}, "breaks `no_unrecorded_backward_edge` as well"),
        ({"size=5": "size=6"}, "fewer free words than the one before it"),
        ({"Field(Vertex(0, 0), 0)": "Field(Vertex(1, 0), 0)"}, "`remset_compatible` holds"),
        ({"(Label(0, (7,)),)": "(Label(0, (7,)))"}, "A tuple of one item needs a comma"),
    ],
    "no_unrecorded_backward_edge_from": [
        ({IN_TIME: "g.generations"}, "An entry in g1 comes too late"),
        ({IN_TIME: "[g.generations[value.generation]]"}, "it will have been promoted"),
        ({IN_TIME: "g.generations[: value.generation + 1]"}, "have had their turn"),
        ({"value.generation + 1]": "own]"}, "g0's remembered set does not hold"),
        ({"< own": "<= own"}, "needs no entry"),
        ({"range(len(g.outliers))": "()"}, "older than every generation"),
        (
            "def no_unrecorded_backward_edge_from(g, first): return full_gc(g)",
            "package's own `no_unrecorded_backward_edge_from`",
        ),
    ],
    "floating_garbage": [
        ({"generation > 0": "generation >= 0"}, "is dropped, and is no root"),
        ({"generation > 0": "generation == 1"}, "even if its object is dead", "scanned"),
        ({"kept - g.reachable()": "kept"}, "it is alive"),
        ({"g.reachable(g.read": "set(g.read"}, "A copy is scanned like any other"),
        ({" if vertex.generation == 0": ""}, "Only objects of g0 are copied"),
    ],
    "isomorphic": [
        ({"len(set(partner.values())) == len(partner)": "True"}, "Two objects have become one"),
        ({"partner[a] != b": "False"}, "One shared object has become two"),
        ({" or len(one.fields) != len(two.fields)": ""}, "gained a field"),
        ({"if a != b:": "if type(a) != type(b) or type(a) is int and a != b:"}, "outlier word o1"),
        ({"partner[a] != b": "b not in partner.values()"}, "and now they lead to two"),
        ({" + graph1.outliers": "", " + graph2.outliers": ""}, "The outlier words are roots too"),
        ("def isomorphic(g1, g2): return g1 == g2", "Vertices need not be equal"),
        ("from certigc_lab.spec import gc_graph_iso as isomorphic", "package's own `gc_graph_iso`"),
    ],
}

RIGHT = {
    "reachable": """
        def reachable(g):
            values = set(g.roots + g.outliers)
            while True:
                live = [vertex for vertex, _ in g.vertices() if vertex in values]
                more = values.union(*(g.label(vertex).fields for vertex in live))
                if more == values:
                    return live
                values = more
    """,
    "breaks_only": """
        def breaks_only(name):
            if name == "no_dangling_dst":
                return Graph([Generation(2, [Label(3, [Vertex(0, 1)])])])
            if name == "safe_to_copy":
                return Graph([Generation(9), Generation(8)])
            if name == "remset_compatible":
                return Graph([Generation(2, [], [Field(Vertex(0, 0), 0)])])
            return Graph([Generation(2, [Label(0, [1])])], outliers=[Vertex(0, 0)])
    """,
    "no_unrecorded_backward_edge_from": """
        def no_unrecorded_backward_edge_from(g, first):
            remembered = set()
            for d in range(first, len(g.generations)):
                remembered.update(g.generations[d].remset)
                slots = [field for field, _ in g.edges if field.vertex.generation > d]
                for slot in {*slots, *map(OutlierWord, range(len(g.outliers)))} - remembered:
                    if getattr(g.read(slot), "generation", None) == d:
                        return False
            return True
    """,
    "floating_garbage": """
        def floating_garbage(g):
            held = [to for field, to in g.edges if field.vertex.generation > to.generation == 0]
            return {v for v in g.reachable(held) if v[0] == 0 and v not in g.reachable()}
    """,
    "isomorphic": """
        def canonical(g):
            numbers = {}

            def visit(value):
                if not isinstance(value, Vertex):
                    return value
                if value in numbers:
                    return "again", numbers[value]
                numbers[value] = len(numbers)
                return g.label(value).tag, [visit(field) for field in g.label(value).fields]

            return [visit(value) for _, value in g.exterior()]

        def isomorphic(g1, g2):
            return canonical(g1) == canonical(g2)
    """,
}

HARMLESS = {
    "breaks_only": {
        "The graph is another, and the predicates themselves find that only that one fails.": [
            "def heap(",
            "= Generation(",
            "return {'no_dangling_dst'",
            "return Graph([Generation(",
        ],
    },
    "no_unrecorded_backward_edge_from": {
        "No vertex is younger than the first, so it has no back pointer.": [
            "islice(g.vertices(), 1, None)"
        ],
        "Generations double, so 64-bit addresses have room for fewer than 100.": [
            "islice(in_time, 100)",
            "islice(range(first, len(g.generations)), 100)",
        ],
    },
    "floating_garbage": {
        "From an old object, the only way into g0 is by a back pointer that is held already.": [
            "generation > to.generation]"
        ],
    },
    "isomorphic": {
        "The lengths are equal, by the statement or by the line before.": [
            "graph2.outliers, strict=False",
            "two.fields, strict=True",
        ],
    },
}
