"""Answers to lab 8. Each is source, or edits to the solution; a wrong one has its feedback."""

SEARCH = """
    from certigc_lab import verify

    def break_forward():
        return verify(suspects.FORWARD).counterexample.scenario
"""
PASTED_FROM_THE_SEARCH = """
    def break_forward():
        return Scenario([("push", 1), ("alloc", "r0", 0, [0]), ("collect",)], nursery=2)
"""
IN_THE_NURSERY = """
    def break_forward():
        ops = [("push", 1), ("alloc", "r0", 0, [0] * 37), ("alloc", "r0", 0, [7]), ("collect",)]
        return Scenario(ops, nursery=40)
"""
THEN_IN_THE_NURSERY = [("alloc", "r0", 0, [0] * 37), ("alloc", "r1", 0, [5]), ("collect",)]

WRONG = {
    "break_scan": [
        ({"CLOSURE_TAG": "0"}, "No object has the tag 247"),
        ({'[0, 0, "r0"]': "[0, 0, 7]"}, "a live closure must point to an object"),
        ({'("collect",),': ""}, "It never collects"),
        ({'("collect",),': '("collect",), ("collect",),'}, "4 are enough"),
        ({'("collect",)': '("collect")'}, "An operation is a list that starts with its name"),
        ({"Scenario(ops)": "Scenario(ops, depth=1)"}, "With a `depth`", "a live closure"),
        ({'("collect",),': '("collect",), ("alloc", "r0", 0, [0] * 16),'}, "do not fit"),
    ],
    "break_forward": [
        (IN_THE_NURSERY, "g0 must be collected correctly every time"),
        (IN_THE_NURSERY.replace("37", "36"), "1 of its words is free"),
        (IN_THE_NURSERY.replace("37", "36").replace("[7]", "[7, 7]"), "the very last word"),
        ({"Scenario(ops": f"Scenario(ops + {THEN_IN_THE_NURSERY}"}, "is lost from g0"),
        (PASTED_FROM_THE_SEARCH, "a nursery of 40 words"),
        (SEARCH, "runs the package's own"),
    ],
    "break_barrier": [
        ({'"r0", 61': '"r0", 60'}, "no two of its fields share a bit"),
        ({'("store", "r0", 0, "r0")': '("store", "r0", 0, 1)'}, "fewer than two fields"),
        ({'62),\n        ("collect",),': "62),"}, "only a back pointer needs its entry"),
        ({'("alloc", "r1", 0, [666]),': ""}, "does not wipe what it frees"),
        ({"[666]": "[665]"}, "and holds 665", "does not wipe"),
        ({"[7]": "[8]"}, "and holds 8", "`load`"),
        ({'("load", "r0", "r0", 0),': ""}, "until the number is in `r0`"),
        ({'"store", "r0", 61': '"store_unrecorded", "r0", 61'}, "the fault is the program's"),
    ],
    "break_promotion": [
        ({'fill("r2"),  # g2 is collected': ""}, "Now go on until"),
        ({'fill("r2"),  # r1\'s object is in g2': '("set", "r1", "r2"),'}, "most promising store"),
        ({'("store", "r0", 0, "r1"),': ""}, "never stores a pointer"),
        ({'("push", 3),': '("push", 3), *[("collect",)] * 4,'}, "14 are enough"),
    ],
}

RIGHT = {
    "break_scan": """
        def break_scan():
            ops = [["push", 1], ["alloc", "r0", 247, [0]], ["store", "r0", 0, "r0"], ["collect"]]
            return Scenario(ops, nursery=65536)
    """,
    "break_forward": """
        def break_forward():
            ops = [("push", 2), ("alloc", "r0", 0, [0] * 39), ("alloc", "r1", 0, [0])]
            ops += [("alloc", "r1", 0, ["r1"] * 37), ("collect",)]
            return Scenario(ops, nursery=40)
    """,
    "break_barrier": """
        def break_barrier():
            ops = [("push", 3), ("alloc", "r1", 0, [0] * 60), ("alloc", "r2", 0, [0]), ("collect",)]
            ops += [("alloc", "r0", 0, [1, 7]), ("store", "r1", 0, "r0"), ("store", "r2", 0, "r0")]
            ops += [("collect",), ("alloc", "r0", 0, [666] * 5)]
            return Scenario([*ops, ("load", "r0", "r2", 0), ("load", "r0", "r0", 1)], nursery=100)
    """,
    "break_promotion": """
        def break_promotion():
            def grow(slot):
                return [("alloc", slot, 0, [slot] * 9)]

            ops = [("push", 2), *grow("r0") * 4, *grow("r1") * 3, ("load", "r1", "r1", 0)]
            return Scenario([*ops, ("store", "r0", 1, "r1"), *grow("r1") * 3], nursery=10)
    """,
}

SLOT = "A root slot that is never used changes nothing."
TAG = "Tags 0 and 1 are treated alike."
DATA = "The bug does not depend on an integer that the program never reads."
HARMLESS = {
    "break_scan": {
        SLOT: ["'push', 2"],
        TAG: ["'r0', 1, [7]"],
        DATA: [
            *("[6]", "[8]", "247, [1]", "247, [-1]"),
            *("[1, 0, 'r0']", "[-1, 0, 'r0']", "[0, 1, 'r0']", "[0, -1, 'r0']"),
        ],
        "Any nursery will do.": ["nursery=65535", "nursery=65537"],
    },
    "break_forward": {
        SLOT: [
            "('push', 4)",
            "('push', 3), ('alloc', 'r0', 0, [0] * 39), ('alloc', 'r1', 0, [0])]",
        ],
        TAG: ["', 1, ["],
        DATA: ["[1]", "[-1]", "[6]", "[8]"],
    },
    "break_barrier": {
        SLOT: ["('push', 4)", "('push', 3), ('alloc', 'r0'"],
        TAG: ["', 1, ["],
        DATA: ["[1]", "[-1]", "[0, 7]", "[2, 7]"],
        "The object is still large enough.": ["[0] * 63", "[666] * 4", "[666] * 6"],
    },
    "break_promotion": {
        SLOT: ["('push', 4)", "('push', 3), *grow"],
        TAG: ["slot, 1, ["],
        DATA: ["[1] * 9", "[-1] * 9"],
        "Objects of 8 fields drive the same collections.": ["] * 8"],
        "Any field of the object will do.": [
            "('store', 'r0', 1, 'r1'), fill",
            "('store', 'r0', 0, 'r1'), *grow",
            "('store', 'r0', 2, 'r1')",
            "('load', 'r1', 'r1', 1)",
        ],
        "One more operation is still within the 14.": ["*grow('r1') * 4], nursery"],
    },
}
