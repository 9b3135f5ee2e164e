"""Answers to lab 9. Each is source, or edits to the solution; a wrong one has its feedback."""

ENTRIES = "range(ti.limit, ti.heap.space(0).rem_limit, WORD)"
BACKWARD = "generation(value) < generation(field)"
OUTSIDE = "if not source.contains(field):"

WRONG = {
    "export": [
        ({"thread.mutable_update": "thread.unrecorded_update"}, "Only a store through the barrier"),
        ({"f.record[i]": "record[i]"}, "A collection moves the record"),
        ({"not thread.available(0)": "False"}, "A store needs 1 free word"),
        ({"f.record[i]": "f.record"}, "Word 0 of the outlier holds"),
    ],
    "mutable_update": [
        ("from certigc_lab.collector import mutable_update", "has 2 entries for"),
        ({ENTRIES: f"{ENTRIES}[:1]"}, "all the words from `ti.limit` up"),
        ({"range(ti.limit,": "range(ti.heap.space(0).limit,"}, "descriptor is out of date"),
        (
            {ENTRIES: f"[*{ENTRIES}, ti.heap.space(1).limit or ti.heap.address]"},
            "Only an entry in the nursery's own set",
        ),
    ],
    "points_backward": [
        ({BACKWARD: "value < field"}, "collected together"),
        ({"is_pointer(value) and ": ""}, "An integer, whatever its bits"),
        ({BACKWARD: "generation(value) == 0 < generation(field)"}, "older than every generation"),
        ({"return i ": "return i if heap.space(i).start else -1 "}, "An outlier never moves"),
    ],
    "forward_remset": [
        ("from certigc_lab.collector import forward_remset", "has 2 entries for"),
        ({"range(target.limit, target.rem_limit, WORD)": "()"}, "in `target` already"),
        ({OUTSIDE: "if not source.contains(field) and field not in known:"}, "still a root"),
        ({"is_pointer(mem[field]) and ": ""}, "holds the integer 0"),
        ({"is_pointer(mem[field])": "target.contains(mem[field])"}, "a later collection needs"),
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
    "mutable_update": """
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
