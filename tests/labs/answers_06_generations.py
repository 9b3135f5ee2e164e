"""Answers to lab 6. Each is source, or edits to the solution; a wrong one has its feedback."""

REMSET = "forward_remset(mem, source, target, depth)"
NOTE = "first_copy = target.next"

WRONG = {
    "do_generation": [
        ({"target, first_copy": "target, target.next"}, "before either of them"),
        ({NOTE: "pass", REMSET: f"{REMSET}; {NOTE}"}, "before either of them"),
        ({REMSET: "pass"}, "Forward the remembered set"),
        ({"source.next = source.start": "pass"}, "Free it all at once"),
        ({"source.limit = source.rem_limit": "pass"}, "its remembered set is not empty"),
    ],
    "cascade": [
        ({">= size": "> size"}, "so the collection stops there"),
        ({">= size": ">= 0"}, "is collected too"),
        ({"+= live[i]": "+= used[i]"}, "none of their garbage"),
        ({"after[i] = 0": "pass"}, "empties the nursery"),
        ({"survivors += live": "survivors = live"}, "live words of every generation"),
    ],
    "garbage_collect": [
        ({"target.free >= source.size": "True"}, "room for the whole of the source"),
        ({"target.free >= source.size": "False"}, "keeps creating generations"),
        ({"nursery.next, nursery.limit = ti.alloc, ti.limit": "pass"}, "Bring `next` up to date"),
        ({"nursery.limit = ti.alloc, ti.limit": "_ = ti.alloc, 0"}, "moves `ti.limit` too"),
        ({"ti.alloc, ti.limit = nursery.start, nursery.limit": "pass"}, "Hand the empty nursery"),
        ({"target.start == NULL": "False"}, "has to be created first"),
    ],
    "tenure": [
        ({"m.alloc(0, f.ballast, ": "m.alloc(0, 0, "}, "only what survives can fill it"),
        ({"return f.x": "return x"}, "it needs a slot too"),
        (
            """
            def tenure(m, x, generation):
                with m.frame("x", "ballast") as f:
                    f.x = x
                    while not f.x.location.startswith(f"g{generation}"):
                        f.ballast = m.alloc(0, f.ballast)
                    return f.x
            """,
            "the nursery need not be full each time",
        ),
        (
            """
            def tenure(m, x, generation):
                with m.frame("x") as f:
                    f.x = x
                    while not f.x.location.startswith(f"g{generation}"):
                        m.collect()
                    return f.x
            """,
            "objects that stay alive",
        ),
    ],
}

RIGHT = {
    "do_generation": """
        def do_generation(mem, source, target, frame, depth):
            forward_roots(mem, source, target, frame, depth)
            forward_remset(mem, source, target, depth)
            do_scan(mem, source, target, target.start, depth)
            source.next, source.limit = source.start, source.rem_limit
    """,
    "cascade": """
        def cascade(nursery, used, live):
            for stop in range(1, len(used) + 2):
                total = sum(used[stop : stop + 1]) + sum(live[:stop])
                if 2 * total <= nursery << stop:
                    return [0] * stop + [total] + used[stop + 1 :]
    """,
    "garbage_collect": """
        def garbage_collect(mem, ti):
            def collect(i):
                young, old = ti.heap.space(i), ti.heap.space(i + 1)
                if not old.start:
                    old.create(2 * young.size)
                do_generation(mem, young, old, ti.fp, 0)
                if old.free < young.size:
                    collect(i + 1)

            g0 = ti.heap.space(0)
            g0.next = ti.alloc
            g0.limit = ti.limit
            collect(0)
            ti.alloc = g0.next
            ti.limit = g0.rem_limit
    """,
    "tenure": """
        def tenure(m, x, generation):
            with m.frame("x", "ballast") as f:
                f.x = x
                while int(f.x.location[1]) < generation:
                    while 2 * m.generations[0].used <= m.generations[0].size:
                        f.ballast = m.alloc(0, f.ballast)
                    m.collect()
                return f.x
    """,
}
