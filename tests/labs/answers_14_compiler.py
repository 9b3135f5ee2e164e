"""Answers to lab 14. Each is source, or edits to the solution; a wrong one has its feedback."""

_UPDATE = "(live - step.sets) | step.uses"
_BODY = "live_before(step.body, nothing, live, nothing)"
_ROUND = "step.body, before, after, before"

WRONG = {
    "live_in": [
        ({_UPDATE: "(live | step.uses) - step.sets"}, "A step reads before it assigns"),
        ({_UPDATE: "live | step.uses"}, "Every path that reads it assigns it first", "no path"),
        ({"reversed(steps)": "steps"}, "should not be there"),
        ({"live) | live_in": "live) & live_in"}, "is missing", "reads before"),
        ({"live = frozenset()": "pass"}, "It is in `after`, but no path leads there"),
        ({"live = frozenset()": "return step.uses"}, "is missing. Line 1 reads it"),
        ({"return live": "return ''.join(live)"}, "A set of names is needed"),
        ({"return live": "print(live)"}, "Is a `return` missing?"),
        ({f"live = {_UPDATE}": "live.update(step.uses)"}, "has no attribute 'update'"),
        (
            "def live_in(steps, after): return compiler.live_before(steps, after, after, after)",
            "package's own `live_before`",
        ),
    ],
    "to_save": [
        ({"live_after - step.sets": "in_scope"}, "`a` is not live after the call"),
        ({"live_after - step.sets": "live_after"}, "The call assigns `y`"),
        ({"live_after - step.sets": "live_after & in_scope"}, "The call assigns `x`"),
        ({"step.sets": "step.sets - step.uses"}, "corrects only its own copy"),
        ({"live_after - step.sets": "set()"}, "would be stale", "own copy"),
        ("from certigc_lab.compiler import to_save", "package's own `to_save`"),
    ],
    "live_before": [
        ({"live = on_break": "live |= on_break"}, "It is in `after`, but no path leads there"),
        ({"live = on_continue": "live = nothing"}, "It is in `on_continue`, and the path"),
        ({'inside | live if step.kind == "loop" else inside': "inside | live"}, "no path leads"),
        ({"inside | live if": "inside | (live - step.sets) if"}, "`x` is missing"),
        ({"nothing) - step.sets": "nothing)"}, "assigns it first"),
        ({_BODY: "live_before(step.body, live, live, nothing)"}, "no path leads there"),
        ({_BODY: "live_before(step.body, nothing, on_break, nothing)"}, "is missing"),
        ({_BODY: "live_before(step.body, nothing, live, on_continue)"}, "in `on_continue`, but"),
        ("from certigc_lab.compiler import live_before", "package's own `live_before`"),
    ],
    "frame_slots": [
        ({"after - step.sets": "after"}, "The call assigns it"),
        ({"after - step.sets": "before"}, "`x` should not be there"),
        ({'== "call"': '== "call" and after'}, "The call on line 1 has no entry"),
        ({'== "call"': 'in ("call", "do")'}, "is not the line of a call"),
        ({_ROUND: "step.body, after, after, after"}, "For the call on line 2, `a` is missing"),
        ({_ROUND: "step.body, before, before, before"}, "no path from the call leads there"),
        ({_ROUND: "step.body, before, after, on_continue"}, "the path through lines 3, 1"),
        ({"return slots": "return list(slots.values())"}, "A dict is needed"),
    ],
    "coalesce": [
        ({"words is None": "not words"}, "2 tests, where 1 would do", "exactly"),
        ({"            latest = None": "            pass"}, "Step 1 may collect or branch"),
        ({"> most": ">= most"}, "A test may ask for exactly `most`"),
        ({" or tests[latest] + words > most": ""}, "for several steps, and `most` is"),
        ({"+= words": "= most"}, "asks for 99 words, and the steps that it covers take 3"),
        ({"+= words": "+= min(words, most)"}, "asks for 5 words, and the steps that it covers"),
        ({"return tests": "return [x for x in tests if x]"}, "one number for each step"),
        ({"return tests": "return [x or None for x in tests]"}, "with 0 for no test"),
        ({"return tests": "return [0] * len(needs)"}, "no test comes before it"),
        ("from certigc_lab.compiler import coalesce", "package's own `coalesce`"),
    ],
    "most_words": [
        ({"max(": "min("}, "The path through lines 1, 2 takes more: 2 words"),
        ({'("return", "call")': '("return",)'}, "A path ends at its first call"),
        ({"return need(steps, 0)": "return float(need(steps, 0))"}, "An integer is needed"),
        (
            """
            def most_words(steps):
                inside = [most_words(x.body) + most_words(x.orelse) for x in steps]
                return sum(inside) + sum(x.words for x in steps)
            """,
            "No path takes",
            "A path ends",
        ),
        (
            """
            def most_words(steps):
                total = 0
                for step in steps:
                    if step.kind in ("call", "return"):
                        break
                    total += step.words + max(most_words(step.body), most_words(step.orelse))
                return total
            """,
            "No path takes",
        ),
    ],
}

RIGHT = {
    "live_in": """
        def live_in(steps, after):
            if not steps:
                return sorted(after)
            step, rest = steps[0], steps[1:]
            if step.kind == "return":
                return list(step.uses)
            ways = (step.body, step.orelse) if step.kind == "if" else [()]
            later = [x for way in ways for x in live_in(way + rest, after) if x not in step.sets]
            return [*step.uses, *later]
    """,
    "to_save": """
        def to_save(step, live_after, in_scope):
            return (x for x in in_scope if x in live_after and x not in step.sets)
    """,
    "live_before": """
        def live_before(steps, after, on_break, on_continue):
            live = set(after)
            for step in steps[::-1]:
                if step.kind in ("loop", "forever"):
                    top, last = set(), None
                    while top != last:
                        last = top
                        top = live_before(step.body, top, live, top) - step.sets | step.uses
                        if step.kind == "loop":
                            top |= live
                    live = top
                else:
                    jumps = {"return": (), "break": on_break, "continue": on_continue}
                    exits = jumps.get(step.kind, live), on_break, on_continue
                    ways = live_before(step.body, *exits), live_before(step.orelse, *exits)
                    live = set.union(*ways) - step.sets | step.uses
            return live
    """,
    "frame_slots": """
        def frame_slots(steps, after, on_break, on_continue):
            found = []
            for i, step in enumerate(steps):
                top = compiler.live_before(steps[i:], after, on_break, on_continue)
                live = compiler.live_before(steps[i + 1 :], after, on_break, on_continue)
                exits = (live, on_break, on_continue) if step.kind == "if" else (top, live, top)
                for block in (step.body, step.orelse):
                    found += frame_slots(block, *exits).items()
                if step.kind == "call":
                    found.append((step.line, list(live - step.sets)))
            return dict(found)
    """,
    # It fills each test from the far end, and puts it before any steps of no words.
    "coalesce": """
        def coalesce(needs, most):
            tests, total = [], 0
            while needs:
                total += needs.pop() or 0
                before = needs[-1] if needs else None
                if before is None or (before and total + before > most):
                    tests.append(total)
                    total = 0
                else:
                    tests.append(0)
            return tuple(reversed(tests))
    """,
    "most_words": """
        def most_words(steps):
            if not steps or steps[0].kind in ("call", "return"):
                return 0
            step, rest = steps[0], steps[1:]
            if step.kind == "if":
                return max(most_words(step.body + rest), most_words(step.orelse + rest))
            return step.words + most_words(rest)
    """,
}

_NO_BLOCKS = "Any other step has empty blocks."
_ONLY_TWO = "There are two blocks at most."

HARMLESS = {
    "live_in": {
        _NO_BLOCKS: ["`elif step.kind == 'if':` to `elif True:`"],
        _ONLY_TWO: ["islice(ways, 3)", "islice(ways, 100)"],
        "The names may come in any order.": ["`return list(after)`"],
    },
    "live_before": {"One look at a loop's body is enough.": ["`while top != last:` to `for _"]},
    "frame_slots": {
        _NO_BLOCKS: ["'forever'):` to `elif True:`"],
        _ONLY_TWO: ["step.orelse), 3)", "step.orelse), 100)"],
    },
    "coalesce": {
        "A test may stand before a step of no words, or after it.": [
            *("`elif True:`", "`elif words >= 0:`", "`elif words > -1:`"),
            "to `if before is None or (total + before > most):`",
        ]
    },
}
