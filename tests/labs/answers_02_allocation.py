"""Answers to lab 2. Each is source, or edits to the solution; a wrong one has its feedback."""

WRONG = {
    "available": [
        ({"(1 + n)": "n"}, "The header takes a word too", "bytes"),
        ({" * WORD": ""}, "counts bytes, not words", "takes a word too"),
        ({"ti.limit": "ti.heap.space(0).rem_limit"}, "answered True", "says yes"),
        ({"(1 + n)": "(1 + n % 256)"}, "answered True for 259 fields", "says yes"),
        ({"<=": "<"}, "may take the very last free word"),
        ("from certigc_lab.collector import available", "package's own `available`"),
    ],
    "alloc": [
        ({"pointer = ti.alloc + WORD": "pointer = ti.alloc"}, "A pointer is field 0's address"),
        ({"(header, *fields)": "(*fields, header)"}, "The header of the new object holds"),
        ({"(header, *fields)": "(header & ~0x300, *fields)"}, "in the header"),
        ({"mem[ti.alloc] = word": "mem[ti.alloc] = word or mem[ti.alloc]"}, "should hold 0x0"),
        ({"(header, *fields)": "fields"}, "its header and its fields"),
        ({"ti.alloc += WORD": "ti.alloc += 1"}, "the address of a word is a multiple of 8"),
    ],
    "make_list": [
        ({"available(words - 1)": "available(words)"}, "asks for `n` words and one more"),
        ({"3 * len": "2 * len"}, "each has a header and two fields", "a frame"),
        ({"collect(words)": "collect(words - 1)"}, "headers included"),
        ({"collect(words)": "collect(3)"}, "asked the collector for 3 words", "headers included"),
        ({"reversed(items)": "reversed(items[:100])"}, "has 100 elements, and should have 131"),
        ({"not thread.available(words - 1)": "False"}, "Test once, before the first cell"),
        ({"reversed(items)": "items"}, "start with the last item"),
        ({"alloc(0, item": "alloc(item"}, "The tag comes first"),
        ({"return rest": "pass"}, "Is a `return` missing?"),
        (
            """
            def make_list(thread, items):
                rest = 0
                for item in reversed(items):
                    if not thread.available(2):
                        thread.garbage_collect(3)
                    rest = thread.alloc(0, item, rest)
                return rest
            """,
            "before the first cell",
            "a frame",
        ),
    ],
    "place_tests": [
        ({"1 + fields": "fields"}, "headers included"),
        ({"> nursery": ">= nursery and words"}, "could cover object 1 too"),
        ({"words + 1 + fields >": "words >"}, "no collection can free more than 7"),
        ({"[*tests, (first, words)]": "tests"}, "No test comes before object 0"),
    ],
}

RIGHT = {
    "available": "def available(ti, n): return (ti.limit - ti.alloc) // 8 > n",
    "alloc": """
        def alloc(mem, ti, header, fields):
            start = ti.alloc
            ti.alloc += 8 * (len(fields) + 1)
            for i in reversed(range(len(fields))):
                mem[start + 8 + 8 * i] = fields[i]
            mem[start] = header
            return start + 8
    """,
    "make_list": """
        def make_list(thread, items):
            def build(items):
                return thread.alloc(0, items[0], build(items[1:])) if items else 0

            if thread.headroom < 3 * len(items):
                thread.garbage_collect(3 * len(items))
            return build(items)
    """,
    "place_tests": """
        def place_tests(sizes, nursery):
            tests = []
            for i, n in enumerate(sizes):
                if tests and tests[-1][1] + n < nursery:
                    tests[-1][1] += n + 1
                else:
                    tests.append([i, n + 1])
            return tests
    """,
}

HARMLESS = {
    "available": {"A float holds any address exactly.": ["int((ti.limit - ti.alloc) / 8)"]},
    "alloc": {"The fields may be written in any order.": ["to `for i in range(len(fields)):`"]},
}
