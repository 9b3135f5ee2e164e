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
            "points to an object of yours",
        ),
        ({"m.alloc(0, f.b)": "m.alloc(0, b)"}, "A parameter is a Python variable too"),
        ({"f.left, right": "right, f.left"}, "and should return `(("),
        ({'with m.frame("b", "left") as f:': 'if f := m.frame("b", "left"):'}, "Pop each frame"),
        (
            {"right = m.alloc(0, f.b)": "right = f.left if f.left[0] == f.b else m.alloc(0, f.b)"},
            "point to one box",
        ),
    ],
    "reverse": [
        ({"f.rest": "rest"}, "keeps its own operands safe"),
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
            "waits in a Python variable or list",
        ),
        ({"f.rest = f.rest[1]": "pass"}, "loop that never ends"),
        (
            {"    with m.frame": "    if xs == 0 or xs[1] == 0: return xs\n    with m.frame"},
            "not a new one",
        ),
        ({"f.rest != 0": "f.rest != 0 and f.rest[0]"}, "should hold `[6, 0, 5]`"),
        ({"f.rest[0], done": "done, f.rest[0]"}, "A list ends in the integer 0"),
        ("def reverse(m, xs): return m.from_python(m.to_python(xs))", "package's own"),
        (
            """
            def reverse(m, xs):
                rest, done = m.to_python(xs), 0
                while rest:
                    done, rest = m.alloc(0, rest[0], done), rest[1]
                return done
            """,
            "package's own `to_python`",
        ),
    ],
    "mirror": [
        (
            {"f.left, right)": "f.left, mirror(m, f.tree[0]))", "right = mirror(m, f.tree[0])": ""},
            "only waits as an argument of `m.alloc`",
        ),
        ({"f.tree[0]": "tree[0]"}, "Whatever is used after it needs a slot"),
        ({"mirror(m, f.tree[1])": "f.tree[1]"}, "at every level"),
        ({"return tree": "return abs(tree)"}, "the leaves are not", "change places"),
        ({"m.alloc(0,": "m.alloc(1,"}, "A node has tag 0", "change places"),
        (
            {"isinstance(tree, int)": "isinstance(tree, int) or tree[0] == tree[1] == 0"},
            "not a new one",
        ),
        (
            "def mirror(m, t): return t if type(t) is int else (mirror(m, t[1]), mirror(m, t[0]))",
            "It returned a Python `tuple`",
        ),
    ],
    "append": [
        ({"f.head": "head"}, "has to be in a slot"),
        ({"f.tail": "tail"}, "has to be in a slot"),
        ({"available(2)": "available(1)"}, "test with `thread.available(2)`"),
        ({"not thread.available(2)": "True"}, "was not needed"),
        ({"available(2)": "available(3)"}, "The free words were 3, and it used 3"),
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
    "reverse": [
        """
        def reverse(m, xs, done=0):
            if isinstance(xs, int):
                return done
            with m.frame("xs") as f:
                f.xs = xs
                done = m.alloc(0, xs[0], done)
                return reverse(m, f.xs[1], done)
        """,
        {"return done": "print(m.to_python(done)); return done"},
    ],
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
    "append": [
        """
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
        """
        def append(thread, xs, ys):
            with thread.push_frame("xs", "ys", "first", "last", "new") as f:
                f.xs, f.ys, f.first = xs, ys, ys
                while f.xs != 0:
                    if not thread.available(2):
                        thread.garbage_collect(3)
                    f.new = thread.alloc(0, f.xs[0], f.ys)
                    if f.last == 0:
                        f.first = f.new
                    else:
                        if not thread.available(0):
                            thread.garbage_collect(1)
                        thread.mutable_update(f.last, 1, f.new)
                    f.last, f.xs = f.new, f.xs[1]
                return f.first
        """,
    ],
}

HARMLESS = {
    "reverse": {"It only printed.": ["`print(m.to_python(done))` to `pass`"]},
    "append": {
        "A collection frees the whole nursery, and the contract leaves open what to ask for.": [
            "to `thread.garbage_collect(0)`",
            "to `thread.garbage_collect(2)`",
            "to `thread.garbage_collect(4)`",
        ],
    },
}
