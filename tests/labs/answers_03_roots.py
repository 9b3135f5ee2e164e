"""Answers to lab 3. Each is source, or edits to the solution; a wrong one has its feedback."""

WRONG = {
    "box_both": [
        (
            """
            def box_both(m, a, b):
                left = m.alloc(0, a)
                right = m.alloc(0, b)
                return m.alloc(0, left, right)
            """,
            "The first box has to wait",
        ),
        ({"m.alloc(0, f.b)": "m.alloc(0, b)"}, "A parameter is a Python variable too"),
        ({"f.left, right": "right, f.left"}, "and should return `(("),
        ({'with m.frame("b", "left") as f:': 'if f := m.frame("b", "left"):'}, "Pop each frame"),
    ],
    "reverse": [
        ({"f.rest": "rest"}, "the rest of the list that you are walking along"),
        (
            """
            def reverse(m, xs):
                items, done = [], 0
                while xs != 0:
                    items.append(xs[0])
                    xs = xs[1]
                for item in items:
                    done = m.alloc(0, item, done)
                return done
            """,
            "pointers that wait in a Python list",
        ),
        ({"f.rest = f.rest[1]": "pass"}, "step on to the rest"),
        ({"f.rest[0], done": "done, f.rest[0]"}, "A list ends in the integer 0"),
        ("def reverse(m, xs): return m.from_python(m.to_python(xs))", "package's own"),
    ],
    "mirror": [
        (
            {"f.left, right)": "f.left, mirror(m, f.tree[0]))", "right = mirror(m, f.tree[0])": ""},
            "only waits as an argument of `m.alloc`",
        ),
        ({"f.tree[0]": "tree[0]"}, "must survive the first call"),
        ({"mirror(m, f.tree[1])": "f.tree[1]"}, "at every level"),
        (
            "def mirror(m, t): return t if type(t) is int else (mirror(m, t[1]), mirror(m, t[0]))",
            "It returned a Python `tuple`",
        ),
    ],
    "append": [
        ({"f.head": "head"}, "has to be in a slot"),
        ({"f.tail": "tail"}, "has to be in a slot"),
        ({"available(2)": "available(1)"}, "test with `thread.available(2)`"),
        ({"not thread.available(2)": "True"}, "more than it needs"),
        ({"return ys": "return ys and append(thread, ys, 0)"}, "It copied the cells of `ys`"),
    ],
}

RIGHT = {
    "box_both": """
        def box_both(m, a, b):
            f = m.frame("x", "y")
            f.x, f.y = a, b
            f.y = m.alloc(0, f.y)
            f.x = m.alloc(0, f.x)
            pair = m.alloc(0, f.x, f.y)
            m.pop(f)
            return pair
    """,
    "reverse": """
        def reverse(m, xs, done=0):
            if isinstance(xs, int):
                return done
            with m.frame("xs") as f:
                f.xs = xs
                done = m.alloc(0, xs[0], done)
                return reverse(m, f.xs[1], done)
    """,
    "mirror": """
        def mirror(m, tree):
            if isinstance(tree, int):
                return tree
            with m.frame("a", "b") as f:
                f.a, f.b = tree
                f.a = mirror(m, f.a)
                f.b = mirror(m, f.b)
                return m.alloc(0, f.b, f.a)
    """,
    "append": """
        def append(thread, xs, ys):
            items = []
            while xs != 0:
                item, xs = xs
                items.append(item)
            with thread.push_frame("ys", *(f"x{i}" for i in range(len(items)))) as f:
                for i, value in enumerate([ys, *items]):
                    f[i] = value
                for i in range(len(items), 0, -1):
                    if not thread.available(2):
                        thread.garbage_collect(3)
                    f.ys = thread.alloc(0, f[i], f.ys)
                return f.ys
    """,
}
