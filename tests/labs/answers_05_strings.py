"""Answers to lab 5. Each is source, or edits to the solution; a wrong one has its feedback."""

AGAIN = "        if depth: forward(mem, source, target, mem[old], depth - 1)\n"
EACH_ROOT = """visit(root, depth)
        for name in order:
            for child in objects[name]:
                visit(child, depth)"""

WRONG = {
    "lookalike": [
        ({'"little"': '"big"'}, "is the lowest byte of the word"),
        ({"(7,": "(6,"}, "counts its padding"),
        ({"(7,": "(8,"}, "takes 2 fields"),
        ({"address.to": "(address % 2**32).to"}, "Field 0 of that string", "lowest byte"),
        ({'"little")': '"little").decode("latin-1").encode()'}, "Field 0", "lowest byte"),
    ],
    "concat": [
        ({"a, b = f.a, f.b": "pass"}, "is stale"),
        ({", signed=True": ""}, "signed number"),
        ({"end // WORD + 1": "max(1, (end + 7) // WORD)"}, "one more to count the padding"),
        ({"k - end if": "k - end + 1 if"}, "and then their number"),
        ({'"little"': '"big"'}, "The first byte of each word is its lowest"),
        ({"for i in range(size)": "for i in range(end // WORD)"}, "only partly initialised"),
        ({"available(size)": "available(size + 1)"}, "was not needed"),
        ({"collect(1 + size)": "collect(2 + size)"}, "nursery"),
        ({"    split, end": "    if not length(b): return a\n    split, end"}, "not a new string"),
        ({"byte(b, k - split)": "byte(b, k - split) & 127"}, "should have", "is its lowest"),
        ({"not thread.available(size)": "False"}, "call garbage_collect(2) first"),
    ],
    "forward": [
        ({" and not is_no_scan(header)": ""}, "raw word of a no-scan object"),
        ({"depth > 0": "False"}, "with depth to spare"),
        ({"depth - 1": "depth"}, "more than 1 pointer away"),
        ({"depth - 1": "min(depth - 1, 100)"}, "with depth to spare"),
        ({"depth - 1": "(depth := max(depth - 1, 0))"}, "with depth to spare"),
        ({"mem[slot] = mem[old]\n": f"mem[slot] = mem[old]\n{AGAIN}"}, "had a copy already"),
        ({"target, new + i": "target, old + i"}, "not those of the original"),
        ({"not is_no_scan(header)": "header & 255 != STRING_TAG"}, "raw word of a no-scan object"),
    ],
    "copy_order": [
        ({"if name not in order": "if order.count(name) < 2"}, "is copied only once"),
        ({"for root in roots": "for root in objects"}, "No root leads to `d`"),
        ({"for name in order:": "for name in list(order):"}, "it has to be copied"),
        ({"depth > 0": "False"}, "breadth first, whatever the depth"),
        ({"visit(root, depth)": EACH_ROOT}, "It scans after each root", "one pointer"),
        ({"depth > 0": "depth >= 0"}, "one pointer too far"),
        ({"in objects[name]": "in objects[name][::-1]"}, "right to left"),
        ({"for root in roots": "for root in sorted(roots)"}, "should return", "It scans"),
        ({"visit(child, depth)": "visit(child, 0)"}, "full depth"),
    ],
}

RIGHT = {
    "lookalike": "def lookalike(address): return bytes(address >> 8 * i & 255 for i in range(7))",
    "concat": """
        import struct

        def concat(thread, a, b):
            text = bytes(byte(s, k) for s in (a, b) for k in range(length(s)))
            zeros = 7 - len(text) % 8
            words = [w for (w,) in struct.iter_unpack("<q", text + bytes(zeros) + bytes([zeros]))]
            if not thread.available(len(words)):
                thread.garbage_collect(len(words) + 1)
            result = thread.reserve(STRING_TAG, len(words))
            for i in reversed(range(len(words))):
                thread.initialise(result, i, words[i])
            return result
    """,
    "forward": [
        {"for i in range(size_of(header))": "for i in reversed(range(size_of(header)))"},
        {"if not is_pointer": "if depth < 0 or not is_pointer", "depth > 0 and ": ""},
        """
        def forward(mem, source, target, slot, depth):
            todo = [(slot, depth)]
            while todo:
                slot, depth = todo.pop()
                p = mem[slot]
                if p % 2 or not source.contains(p):
                    continue
                if header := mem[p - 8]:
                    q = target.next + 8
                    target.next = q + 8 * size_of(header)
                    for at in range(q - 8, target.next, 8):
                        mem[at] = mem[at - q + p]
                    mem[p - 8], mem[p] = 0, q
                    if depth and header & 255 < 251:
                        todo += [(at, depth - 1) for at in range(target.next - 8, q - 8, -8)]
                mem[slot] = mem[p]
        """,
    ],
    "copy_order": """
        def copy_order(objects, roots, depth):
            order, scanned, todo = [], 0, [(root, depth) for root in roots]
            while todo or scanned < len(order):
                if not todo:
                    todo = [(child, depth) for child in objects[order[scanned]]]
                    scanned += 1
                    continue
                name, left = todo.pop(0)
                if name not in order:
                    order.append(name)
                    todo[:0] = [(child, left - 1) for child in objects[name] if left]
            return order
    """,
}

HARMLESS = {
    "lookalike": {"It changes nothing.": ["islice(range(7), 100)", "& 255 & 255"]},
    "concat": {
        "It changes nothing.": ["int(end / WORD)", "islice(range(WORD), 100)", "islice((a, b), "],
        "A collection empties the nursery, where the result fits, however little is asked for.": [
            "to `thread.garbage_collect(1)`",
            "to `thread.garbage_collect(0 + size)`",
            "to `thread.garbage_collect(len(words) - 1)`",
            "to `thread.garbage_collect(len(words))`",
            "to `thread.garbage_collect(len(words) + 0)`",
        ],
        "The byte after the text is 0, in `b` as in the result.": ["to `if k <= end:`"],
        "The fields may be initialised in any order.": ["to `for i in range(len(words)):`"],
    },
    "forward": {
        "The fields may go in any order.": ["to `for i in range(size_of(header)):`"],
        "What the free words hold does not matter.": ["range(q - 8, target.limit, 8)"],
        "Every object that this collector sees is white.": ["header & 511 < 251"],
        "These are the same fields.": ["range(target.next - 8, q - 7, -8)"],
    },
}
