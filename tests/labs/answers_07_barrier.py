"""Answers to lab 7. Each is source, or edits to the solution; a wrong one has its feedback."""

FORWARD = "forward(mem, source, target, field, depth)"
IF_CHANGED = f"was = mem[field]; {FORWARD}\n        if mem[field] == was: continue"
POINTER = "is_pointer(value)"
SWAPS_THE_MIDDLE = """
    def reverse_in_place(thread, xs):
        cells = []
        while xs != 0:
            cells, xs = [xs, *cells], xs[1]
        if len(cells) > 3:
            a, b = cells[1:3] = cells[2], cells[1]
            for cell, element in (a, b[0]), (b, a[0]):
                thread.mutable_update(cell, 0, element)
        for cell, rest in zip(cells, [*cells[1:], 0]):
            thread.mutable_update(cell, 1, rest)
        return cells[0] if cells else 0
"""

WRONG = {
    "back_pointers": [
        ({"age[field] < age[name]": "age[field] > age[name]"}, "That is no back pointer"),
        ({"age[field] < age[name]": "age[field] <= age[name]"}, "That is no back pointer"),
        ({"age[field] < age[name]": "age[field] == 0 < age[name]"}, "g1 can be collected while"),
        ({"add((name, i))": "add((name, field))"}, "the field's number"),
        ({"add((name, i))": "add((name, fields.index(field)))"}, "It is missing"),
        ({"isinstance(field, str) and age[field]": "age.get(str(field), 999)"}, "holds an integer"),
        ({"age[field] < age[name]": "age[field] + 1 == age[name]"}, "from g2 to `a` in g0"),
    ],
    "mutable_update": [
        ({"is_pointer(value)": "False"}, "so it needs an entry"),
        ({"mem[ti.limit] = field": "mem[ti.limit] = value"}, "it needs the field's address"),
        ({"ti.limit = ti.limit - WORD": "pass"}, "Lower it by `WORD` first"),
        ({"mem[field] = value": "if is_pointer(value): mem[field] = value"}, "has to be stored"),
        ({POINTER: f"{POINTER} and ti.heap.space(0).contains(value)"}, "any younger generation"),
        ({POINTER: f"{POINTER} and not ti.heap.space(9).contains(field)"}, "a field in g9"),
        ({POINTER: f"{POINTER} and ti.limit - WORD > ti.alloc"}, "needs an entry"),
        ({"ti.limit = ti.limit - WORD": "pass", "[ti.limit]": "[ti.limit - 8]"}, "is written, but"),
        ({"= field": "= field + WORD"}, "should hold the address", "That is the value", "Lower"),
    ],
    "forward_remset": [
        ({"target, field, depth": "target, entry, depth"}, "and not the entry itself"),
        ({"source.contains(field)": "False"}, "Drop an entry whose field is in `source`"),
        ({"mem[target.limit] = field": "mem[target.limit] = entry"}, "what the old one held"),
        ({FORWARD: f"{FORWARD}; continue"}, "has to move to `target`"),
        ({FORWARD: IF_CHANGED}, "`forward` left that field as it was"),
        (
            {FORWARD: f"{FORWARD}\n        if not target.contains(mem[field]): continue"},
            "as it was",
        ),
        ({"    for entry": "    target.limit = target.rem_limit\n    for entry"}, "has lost it"),
        ({"target, field, depth": "target, mem[field], depth"}, "what the field holds"),
        ({"= field\n": "= field\n    source.limit = source.rem_limit\n"}, "Leave it as it is"),
        ({"target.limit -= WORD": "pass"}, "Lower `target.limit` by `WORD` first"),
        ({"continue": "break"}, "never passed to `forward`", "Drop an entry"),
        ({"range(source.limit,": "range(source.limit + WORD,"}, "Every word from `source.limit`"),
    ],
    "reverse_in_place": [
        ({"not thread.available(0)": "False"}, "each needs a test of its own"),
        ({"not thread.available(0)": "True"}, "was not needed"),
        ({"available(0)": "available(1)"}, "was not needed"),
        ({"return f.done": "return xs"}, "the cell that was first"),
        (SWAPS_THE_MIDDLE, "but the cells are not"),
        ({"f.rest = xs": "f.rest, done = xs, 0", "f.done": "done"}, "may move every cell"),
        ({"mutable_update": "unrecorded_update"}, "Only `mutable_update` records that"),
        (
            {"f.rest = cell[1]": "pass", "f.done = cell": "f.done, f.rest = cell, cell[1]"},
            "The list holds `[4]`",
        ),
        (
            {"thread.mutable_update(cell, 1, f.done)": "cell = thread.alloc(0, cell[0], f.done)"},
            "Turn the links of the same cells round",
        ),
    ],
}

RIGHT = {
    "back_pointers": """
        def back_pointers(heap):
            younger = []
            for objects in heap:
                for name in objects:
                    yield from ([name, i] for i, v in enumerate(objects[name]) if v in younger)
                younger += objects
    """,
    "mutable_update": [
        """
        def mutable_update(mem, ti, field, value):
            nursery = ti.heap.space(0)
            if not nursery.start <= field < nursery.rem_limit:
                mem[ti.limit - 8] = field
                ti.limit -= 8
            mem[field] = value
        """,
        # An exact filter, by someone who has not met outliers.
        """
        def mutable_update(mem, ti, field, value):
            def age(address):
                return next(i for i in range(64) if ti.heap.space(i).contains(address))

            mem[field] = value
            if is_pointer(value) and age(value) < age(field):
                ti.limit -= WORD
                mem[ti.limit] = field
        """,
    ],
    "forward_remset": """
        def forward_remset(mem, source, target, depth):
            fields = {mem[at] for at in range(source.limit, source.rem_limit, 8)}
            for field in sorted(fields):
                if not source.start <= field < source.next:
                    forward(mem, source, target, field, depth)
                    if not target.contains(field):
                        mem[target.limit - 8] = field
                        target.limit -= 8
    """,
    "reverse_in_place": """
        def reverse_in_place(thread, xs, done=0):
            if xs == 0:
                return done
            if not thread.available(0):
                with thread.push_frame("xs", "done") as f:
                    f.xs, f.done = xs, done
                    thread.garbage_collect(1)
                    xs, done = f
            rest = xs[1]
            thread.mutable_update(xs, 1, done)
            return reverse_in_place(thread, rest, xs)
    """,
}

HARMLESS = {
    "back_pointers": {
        "No field of the nursery points backward.": ["`for objects in islice(heap, 1, None):`"]
    },
    "mutable_update": {
        "It makes more entries, and one that is not needed does no harm.": [
            "to `if True:`",
            "to `if is_pointer(value):`",
            "age(value) <= age(field)",
            "nursery = ti.heap.space(-1)",
            "nursery.start == field",
        ],
        "No field lies below the nursery or at its ends, and its descriptor says it is empty.": [
            "nursery.start < field",
            "field <= nursery.rem_limit",
            "if not field < nursery.rem_limit",
            "nursery.next <= field",
            "field < nursery.limit",
        ],
        "No heap has 63 generations.": ["(range(64), 100)", "(64))[:-1]", "range(63)", "range(65)"],
    },
    "forward_remset": {
        "The entries may be taken in any order.": ["in list(fields)"],
        "No remembered field lies below the objects of `source`, or among its free words.": [
            "source.start < field",
            "field <= source.next",
            "if not field < source.next",
            "field < source.limit",
        ],
        "It promotes fields of `target` too, as the paper does.": [
            "`if not target.contains(field):` to `if True:`",
            "`if not target.contains(field):` to `if not source.contains(field):`",
        ],
    },
    "reverse_in_place": {
        "A collection empties the nursery, however few words are asked for.": [
            "to `thread.garbage_collect(0)`",
            "to `thread.garbage_collect(2)`",
        ]
    },
}
