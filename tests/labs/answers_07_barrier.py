"""Answers to lab 7. Each is source, or edits to the solution; a wrong one has its feedback."""

FORWARD = "forward(mem, source, target, field, depth)"
IF_CHANGED = f"was = mem[field]; {FORWARD}\n        if mem[field] == was: continue"

WRONG = {
    "back_pointers": [
        ({"age[field] < age[name]": "age[field] > age[name]"}, "That is no back pointer"),
        ({"age[field] < age[name]": "age[field] <= age[name]"}, "That is no back pointer"),
        ({"age[field] < age[name]": "age[field] == 0 < age[name]"}, "g1 can be collected while"),
        ({"add((name, i))": "add((name, field))"}, "the field's number"),
    ],
    "mutable_update": [
        ({"is_pointer(value)": "False"}, "so it needs an entry"),
        ({"mem[ti.limit] = field": "mem[ti.limit] = value"}, "it needs the field's address"),
        ({"ti.limit = ti.limit - WORD": "pass"}, "Lower it by `WORD` first"),
        ({"mem[field] = value": "if is_pointer(value): mem[field] = value"}, "has to be stored"),
    ],
    "forward_remset": [
        ({"target, field, depth": "target, entry, depth"}, "and not the entry itself"),
        ({"source.contains(field)": "False"}, "Drop an entry whose field is in `source`"),
        ({"mem[target.limit] = field": "mem[target.limit] = entry"}, "what the old one held"),
        ({FORWARD: f"{FORWARD}; continue"}, "its entry has to move"),
        ({FORWARD: IF_CHANGED}, "whether or not `forward` changed the field"),
        ({"range(source.limit,": "range(source.limit + WORD,"}, "Every word from `source.limit`"),
    ],
    "reverse_in_place": [
        ({"not thread.available(0)": "False"}, "each needs a test of its own"),
        ({"not thread.available(0)": "True"}, "It collected although there was room"),
        ({"f.rest = xs": "f.rest, done = xs, 0", "f.done": "done"}, "may move every cell"),
        ({"mutable_update": "unrecorded_update"}, "Only `mutable_update` records that"),
        (
            {"f.rest = cell[1]": "pass", "f.done = cell": "f.done, f.rest = cell, cell[1]"},
            "Read each link before you overwrite it",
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
    "mutable_update": """
        def mutable_update(mem, ti, field, value):
            nursery = ti.heap.space(0)
            if not nursery.start <= field < nursery.rem_limit:
                mem[ti.limit - 8] = field
                ti.limit -= 8
            mem[field] = value
    """,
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
