"""Other answers to lab 11. docs/writing-labs.md has the form."""

SLIDE = "def may_slide(old, new, n): return "

WRONG = {
    "clearing": [
        ("def clearing(w): return True", "`none_dangles` is not proved when it returns"),
        ("def clearing(w): return False", "not proved before the loop"),
        ({"none_dangles(s, first, w,": "none_dangles(s, first, end,"}, "before the loop"),
        (
            "def clearing(s, first, w, low, high): return none_dangles(s, first, w, low, high)",
            "`others_kept` is not proved when it returns",
        ),
        ({"cleared >= 0,": ""}, "after a round of the loop, at line 4 of `clear_weak`"),
        ("def clearing(i): return i >= 0", "It speaks of `i`"),
        ("LIMITS = [0]\ndef clearing(w): return w >= LIMITS[0]", "`LIMITS` is neither"),
    ],
    "may_slide": [
        (SLIDE + "False", "too strong"),
        (SLIDE + "True", "It allows `slide(mem, old=1000, new=1001, n=2)`"),
        (SLIDE + "new <= old", "too strong"),
        (SLIDE + "new + n <= old or old + n <= new", "`slide(mem, old=1000, new=999, n=2)` works"),
        (SLIDE + "new < old or old + n <= new", "old=1000, new=1000"),
        (SLIDE + "[n < 1000, not old < new < old + n]", "`n < 1000` forbids it"),
        (SLIDE + "n > 10**6 or not old < new < old + n", "`moved_so_far` is not proved"),
    ],
    "find_owner": [
        ({"<= address": "< address"}, "`starts_after` is not proved after a round"),
        ({"high = middle": "high = middle - 1"}, "is not proved after a round"),
        ({"low + 1 < high": "low < high"}, "`terminates` is not proved"),
        ({"return low": "return high"}, "of `find_owner`, `return high`"),
        ({"WORD * middle": "middle"}, "`aligned` is not proved"),
        ({"// 2": "/ 2"}, "The prover cannot read this"),
        ("def find_owner(mem, first, end, address): return first", "no verdict"),
        (
            "def find_owner(mem, first, end, address): return find_owner_draft(mem, first, end, 0)",
            "is not proved",
        ),
    ],
    "witness": [
        ("def witness(name): return None", "some inputs do meet"),
        ({"MIN_INT": "MIN_INT + 1"}, "`encode_int(-n) > MAX_WORD` is false"),
        ({".get(name)": '.get(name, {"n": 0, "start": 0})'}, "is false"),
        ("def witness(name): return (4092,)", "an integer for each of `header`"),
    ],
}

RIGHT = {
    "clearing": [
        """
        NONE = 0
        def is_stale(value, low, high):
            return value % 2 == 0 and low <= value and value < high

        def clearing(s, before, first, low, high, w, cleared):
            return cleared >= NONE and all(
                (s.mem[v] == EMPTY and cleared > NONE)
                if first <= v < w and is_stale(before.mem[v], low, high)
                else s.mem[v] == before.mem[v]
                for v in every(s.mem, before.mem)
            )
        """,
        {
            "none_dangles(s, first, w, low, high)": "all("
            "not dangles(s.mem[first + k], low, high) for k in range(w - first))",
            "none_dangles(before, first, w, low, high)": "all("
            "s.mem[v] == before.mem[v] for v in every(s.mem))",
        },
    ],
    "may_slide": [
        SLIDE + "[not 0 < new - old < n]",
        SLIDE + "all(new != old + k for k in range(1, n))",
    ],
    "find_owner": [
        """
        def entry(mem, w, size=WORD):
            return mem[size * w]

        def find_owner(mem, first, end, address):
            low = first
            high = end
            while high - low > 1:
                half = low + (high - low >> 1)
                if address < entry(mem, half):
                    high = half
                    continue
                low = half
            return high - 1
        """,
    ],
    "witness": {"words.STRING_TAG": "254"},
}

HARMLESS = {
    "clearing": {
        "Beside `cleared >= 0`, to be other than 0 is to be above it.": [
            "cleared >= 0, cleared > 0 or"
        ],
    },
}
