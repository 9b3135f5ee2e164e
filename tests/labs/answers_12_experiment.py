"""Answers to lab 12. Each is source, or edits to the solution; a wrong one has its feedback."""

FROM_THE_TOP = """
    def smallest_nursery(workload, size, budget):
        for nursery in reversed(NURSERIES):
            if measure(workload, size=size, nursery=nursery).cost > budget:
                return min(nursery + 32, 320)
        return 32
"""
BISECTION = """
    from bisect import bisect_left

    def smallest_nursery(workload, size, budget):
        def within(nursery):
            return measure(workload, size=size, nursery=nursery).cost <= budget

        return NURSERIES[bisect_left(NURSERIES, True, hi=9, key=within)]
"""
SIZES = "(250, 500, 1000, 2000, 4000)"

WRONG = {
    "smallest_nursery": [
        (FROM_THE_TOP, "over budget"),
        (BISECTION, "does not fall steadily"),
        ({"<= budget": ">= budget"}, "but so is 32"),
        ({"<= budget": "< budget"}, "exactly the budget", "steadily"),
        ({"in NURSERIES": "in NURSERIES[1:]"}, "but so is 32", "steadily"),
        ({"in NURSERIES": "in NURSERIES[:-1]"}, "over budget"),
        ({"return nursery": "return measure(workload, size=size).cost"}, "one of the sizes"),
    ],
    "refute": [
        ({"growth=3": "growth=3, nursery=64"}, "Change one thing at a time"),
        ({"growth=3": "growth=8"}, "the claim survives it"),
        ({'"size": 2000': '"size": 500'}, "a run needs 10 collections"),
        ({"dict(base, collector=TWO_SPACE)": "base"}, "the same `collector`"),
        ({'"size": 4000, ': ""}, "'size' is missing"),
        ({'"size": 4000': '"size": 4 * 10**6'}, "from 1 to 10,000"),
        ({"collector=TWO_SPACE": "collector=FRUGAL"}, "about PAPER and TWO_SPACE"),
        ({'"workload": PEANO': '"workload": "peano"'}, "without quotes"),
    ],
    "growth_law": [
        ({"late > 2 * early": "late > early / 2"}, "not the law that this cost follows"),
        ({"measure(workload,": "measure(SEARCH_TREE,"}, "Pass on the workload", "the collector"),
        ({"nursery=32": "nursery=64"}, "Use `nursery=32`", "Pass on"),
        ({'"constant"': '"flat"'}, "which is none of", "doubling"),
        ({", collector=collector": ""}, "Pass on the collector"),
        ({SIZES: "(250, 1000, 4000)"}, "from 4 to 8 sizes"),
        ("def growth_law(*_): return dict.fromkeys(range(2000, 2004)), 'linear'", "narrow range"),
    ],
}

RIGHT = {
    "smallest_nursery": """
        def smallest_nursery(workload, size, budget):
            results = sweep(nursery=NURSERIES, workload=workload, size=size)
            return min(row["nursery"] for row in results.rows if row["cost"] <= budget)
    """,
    "refute": """
        def refute(claim):
            values = {"collector": (TWO_SPACE, PAPER), "growth": (4, 2), "nursery": (192, 160)}
            workload, size = (STRINGS, 2000) if claim == "nursery" else (STORES, 4000)
            base = dict(workload=workload, size=size, nursery=128)
            return [base | {claim: value} for value in values[claim]]
    """,
    "growth_law": """
        import numpy as np

        def growth_law(workload, collector):
            sizes = [300, 700, 1500, 3000]
            results = sweep(size=sizes, workload=workload, collector=collector, nursery=32)
            costs = np.array(results.column("cost"))
            slope = np.polyfit(np.log(sizes), np.log(costs), 1)[0]
            law = "constant" if slope < 0.15 else "logarithmic" if slope < 0.8 else "linear"
            return dict(zip(sizes, costs.round(3))), law
    """,
}

HARMLESS = {
    "smallest_nursery": {
        "There are ten nurseries.": ["islice(NURSERIES, 100)", "islice(results.rows, 100)"],
    },
    "refute": {
        "The experiment is another, and the judge has run it and seen it refute the claim.": [
            "base = {'workload'",
            "base = dict(",
            "dict(base, nursery=19",
            "values = {",
            "workload, size = (",
        ],
        "There are two values.": ["islice(values[claim]"],
    },
    "growth_law": {
        "Other sizes, or other rounding, within what the statement allows.": [
            "for size in (250, ",
            "sizes = [",
            "costs.round(",
        ],
        "Another rule, which names the right law in all six cases that there are.": [
            "early, late = (",
            "if late <= 0.15",
            "'linear' if late >",
            "slope <= ",
        ],
    },
}
