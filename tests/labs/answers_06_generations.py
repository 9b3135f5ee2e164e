"""Answers to lab 6. Each is source, or edits to the solution; a wrong one has its feedback."""

REMSET = "forward_remset(mem, source, target, depth)"
NOTE = "first_copy = target.next"

WRONG = {
    "do_generation": [
        ({"target, first_copy": "target, target.next"}, "before anything was copied"),
        ({NOTE: "pass", REMSET: f"{REMSET}; {NOTE}"}, "before anything was copied"),
        ({REMSET: "pass"}, "did not call `forward_remset`"),
        ({REMSET: "pass", "source.next =": f"{REMSET}; source.next ="}, "The scan comes before"),
        ({REMSET: f"if source.next > source.start: {REMSET}"}, "remembered set"),
        ({NOTE: f"{NOTE}; frame = frame and frame.prev"}, "freed", "The scan"),
        ({"source.next = source.start": "pass"}, "Free it all at once"),
        ({"source.limit = source.rem_limit": "pass"}, "its remembered set is not empty"),
    ],
    "cascade": [
        ({">= size": "> size"}, "so the collection stops there"),
        ({"range(len(used))": "range(min(len(used), 16))"}, "is collected too"),
        ({"return after": "return after[: i + 2]"}, "an entry for each generation"),
        ({">= size": ">= 0"}, "is collected too"),
        ({"+= live[i]": "+= used[i]"}, "none of their garbage"),
        ({"after[i] = 0": "pass"}, "empties the nursery"),
        ({"survivors += live": "survivors = live"}, "live words of every generation"),
    ],
    "garbage_collect": [
        ({"target.free >= source.size": "True"}, "room for the whole of the source"),
        ({"target.free >= source.size": "False"}, "Stop as soon as"),
        ({"nursery.next, nursery.limit = ti.alloc, ti.limit": "pass"}, "`next` is out of date"),
        ({"nursery.limit = ti.alloc, ti.limit": "_ = ti.alloc, 0"}, "`limit` is out of date"),
        ({"ti.alloc, ti.limit = nursery.start, nursery.limit": "pass"}, "Hand the empty nursery"),
        ({"free >= source": "free > source"}, "so the cascade stops there"),
        ({"heap.growth *": "2 *"}, "`ti.heap.growth` is 3"),
        ({"heap.growth *": "1 *"}, "g1", "Stop only"),
        ({"heap.depth": "0"}, "passed on 0"),
        ({"while True": "while i < 16"}, "it stops at g16"),
        ({"target.start == NULL": "False"}, "has to be created first"),
    ],
    "tenure": [
        ({"m.alloc(0, f.ballast, ": "m.alloc(0, 0, "}, "only what survives can fill it"),
        ({"return f.x": "return x"}, "is stale"),
        (
            """
            def tenure(m, x, generation):
                with m.frame("x", "ballast") as f:
                    f.x = x
                    while not f.x.location.startswith(f"g{generation}"):
                        f.ballast = m.alloc(0, f.ballast)
                    return f.x
            """,
            "a little more than that is enough",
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
                    old.create(ti.heap.growth * young.size)
                do_generation(mem, young, old, ti.fp, ti.heap.depth)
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

HARMLESS = {
    "do_generation": {
        "Scanning the old objects too is only slower.": ["to `first_copy = target.start`"]
    },
    "cascade": {
        "No 64-bit machine has room for 100 generations.": [
            "islice(range(len(used)), 100)",
            "islice(range(1, len(used) + 2), 100)",
        ],
        "A new generation always ends the cascade.": [
            "list(range(1, len(used) + 2))[:-1]",
            "range(1, len(used) + 3)",
            "range(1, len(used) + 1)",
        ],
    },
    "garbage_collect": {
        "No 64-bit machine has room for 100 generations.": ["for _ in range(100): if not True"],
        "Until a space is created, all four of its pointers are `NULL`.": [
            "to `if target.next == NULL:`",
            "to `if not old.next:`",
        ],
        "That space has just been emptied.": [
            "target.free >= source.free",
            "old.free < young.free",
            "(nursery.next, nursery.limit)`",
            "(nursery.start, nursery.rem_limit)`",
            "to `ti.alloc = g0.start`",
            "to `ti.limit = g0.limit`",
        ],
    },
    "tenure": {
        "It changes nothing, at the start.": ["int(m.generations[0].size / 2)", "generations[-1]"],
        "Sixteen rounds reach g5.": [
            "islice(range(2 ** (generation - 1)), 100)",
            "for _ in range(100): if not int(f.x.location",
        ],
        "Any ballast will do.": ["m.alloc(1, f.ballast", "*[1] * (half - 1)", "*[-1] * (half - 1)"],
        "One cell for each collection is only slower.": ["for _ in range(1): if not 2 *"],
    },
}
