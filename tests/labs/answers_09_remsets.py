"""Answers to lab 9. Each is source, or edits to the solution; a wrong one has its feedback."""

ENTRIES = "range(ti.limit, ti.heap.space(0).rem_limit, WORD)"
BACKWARD = "generation(value) < generation(field)"
OUTSIDE = "if not source.contains(field):"
TIDY = """
    def mutable_update(mem, ti, field, value):
        mem[field] = value
        end = ti.heap.space(0).rem_limit
        slots = {field, *(mem[at] for at in range(ti.limit, end, WORD))}
        ti.limit = end
        for slot in slots:
            if is_pointer(mem[slot]):
                ti.limit -= WORD
                mem[ti.limit] = slot
"""

WRONG = {
    "export": [
        ({"thread.mutable_update": "thread.unrecorded_update"}, "Only a store through the barrier"),
        ({"f.record[i]": "record[i]"}, "A collection moves the record"),
        ({"not thread.available(0)": "False"}, "A store needs 1 free word"),
        ({"f.record[i]": "f.record"}, "Word 0 of the outlier holds"),
        ({"f.record[i])": "0 if isinstance(f.record[i], Outlier) else f.record[i])"}, "<outlier"),
        ({"size=len(record)": "size=len(record) & 255"}, "The record has 259 fields"),
        ({"f.record = record": "f.record = thread.globals.kept = record"}, "in a global root"),
    ],
    "mutable_update": [
        ("from certigc_lab.collector import mutable_update", "has 2 entries for"),
        ({ENTRIES: f"{ENTRIES}[:1]"}, "all the words from `ti.limit` up"),
        ({"range(ti.limit,": "range(ti.heap.space(0).limit,"}, "all the words from `ti.limit` up"),
        (
            {ENTRIES: f"[*{ENTRIES}, ti.heap.space(1).limit or ti.heap.address]"},
            "needs an entry in the nursery's own set",
        ),
        ({ENTRIES: f"{ENTRIES}[:128]"}, "has 2 entries for"),
        ({"range(ti.limit,": "range(ti.alloc,"}, "needs an entry"),
        ({"is_pointer(value) and": "ti.heap.space(0).contains(value) and"}, "any younger"),
        (TIDY.replace("is_pointer(mem[slot])", "slot == field"), "It may write only"),
    ],
    "points_backward": [
        ({BACKWARD: "value < field"}, "collected together"),
        ({"is_pointer(value) and ": ""}, "An integer, whatever its bits"),
        ({BACKWARD: "generation(value) == 0 < generation(field)"}, "older than every generation"),
        ({"return i ": "return i if heap.space(i).start else -1 "}, "An outlier never moves"),
        ({"value = mem[field]": "value = mem[field] = mem[field]"}, "should write nothing"),
        ({"while ": "while i < 16 and "}, "g16 is younger than g17"),
    ],
    "forward_remset": [
        ("from certigc_lab.collector import forward_remset", "has 2 entries for"),
        ({"range(target.limit, target.rem_limit, WORD)": "()"}, "One of them was there before"),
        ({OUTSIDE: "if not source.contains(field) and field not in known:"}, "still a root"),
        ({"is_pointer(mem[field]) and ": ""}, "holds the integer 0"),
        ({"not in known": "not in known and target.contains(mem[field])"}, "a later collection"),
        ({"is_pointer(mem[field])": "mem[field] != 1"}, "holds the integer 7"),
        ({"is_pointer(mem[field])": "(source.index or is_pointer(mem[field]))"}, "promoted to g2"),
        (
            {"field not in known": "(source.index == 1 or field not in known)"},
            "g2's remembered set has",
        ),
        ({"known.add(field)": "pass"}, "has 2 entries for", "was there before"),
        ({OUTSIDE: "if True:"}, "lies in the from-space"),
    ],
}

RIGHT = {
    "export": """
        def export(thread, record):
            f = thread.push_frame("r")
            f.r = record
            thread.garbage_collect(len(record))
            struct = thread.new_outlier("struct", len(f.r))
            for i, value in reversed(list(enumerate(f.r))):
                thread.mutable_update(struct, i, value)
            thread.pop_frame(f)
            return struct
    """,
    "mutable_update": [
        TIDY,
        """
        def mutable_update(mem, ti, field, value):
            nursery = ti.heap.space(0)
            mem[field] = value
            if value & 1 or nursery.start <= field < ti.alloc:
                return
            for entry in range(ti.limit, nursery.rem_limit, 8):
                if mem[entry] == field:
                    return
            mem[ti.limit - 8] = field
            ti.limit -= 8
        """,
    ],
    "points_backward": """
        def points_backward(mem, heap, field):
            for space in map(heap.space, range(heap.max_spaces)):
                if space.contains(field):
                    return False
                if space.contains(mem[field]):
                    return mem[field] % 2 == 0
            return False
    """,
    "forward_remset": """
        def forward_remset(mem, source, target, depth):
            def entries(space):
                return {mem[at] for at in range(space.limit, space.rem_limit, 8)}

            fields = {field for field in entries(source) if not source.contains(field)}
            for field in sorted(fields):
                forward(mem, source, target, field, depth)
            for field in sorted(fields - entries(target)):
                if is_pointer(mem[field]) and not target.contains(field):
                    target.limit -= 8
                    mem[target.limit] = field
    """,
}

HARMLESS = {
    "export": {
        "It may collect sooner than it must.": ["to `if True:`", "thread.available(1)"],
        "A collection empties the nursery, however few words are asked for.": [
            "to `thread.garbage_collect(0)`",
            "to `thread.garbage_collect(2)`",
        ],
        "The words may be stored in any order.": ["in list(enumerate(f.r))"],
    },
    "mutable_update": {
        "While the mutator runs, the nursery's descriptor says that it is empty.": [
            "ti.heap.space(0).limit, WORD",
            "`end = ti.heap.space(0).limit`",
            "(ti.limit, nursery.limit, 8)",
            "nursery.next <= field",
        ],
        "It remembers slots that need no entry, but each only once.": [
            "to `if all(",
            "`if is_pointer(mem[slot]):` to `if True:`",
            "ti.alloc:` to `if False:`",
            "value & 1 and nursery",
            "to `if nursery.start <= field < ti.alloc:`",
            "to `if value & 1:`",
            "value & 0 or",
            "value & 2 or",
            "nursery.start == field",
        ],
        "A pointer is a multiple of 8.": ["value & 3 or"],
        "No field lies at either end of the objects.": ["start < field", "field <= ti.alloc"],
    },
    "points_backward": {
        "No heap has so many generations.": ["range(100)", "spaces)), 100)", "spaces)))[:-1]"],
        "A space that has not been created is all zeros, and no address is negative.": [
            ".start > NULL",
            ".next != NULL",
        ],
    },
    "forward_remset": {
        "The entries may be taken in any order.": ["in list(fields"],
        "It promotes fields of `target` too, as the paper does.": [
            "target.contains(field)):` to `if is_pointer(mem[field]):`",
            "to `if is_pointer(mem[field]) and (not source.contains(field)):`",
        ],
    },
}
