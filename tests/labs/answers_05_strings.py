"""Answers to lab 5. Each is source, or edits to the solution; a wrong one has its feedback."""

WRONG = {
    "lookalike": [
        ({'"little"': '"big"'}, "is the lowest byte of the word"),
        ({"(7,": "(6,"}, "counts its padding"),
        ({"(7,": "(8,"}, "takes 2 fields"),
    ],
    "concat": [
        ({"a, b = f.a, f.b": "pass"}, "both need slots"),
        ({", signed=True": ""}, "signed number"),
        ({"end // WORD + 1": "max(1, (end + 7) // WORD)"}, "one more to count the padding"),
        ({"k - end if": "k - end + 1 if"}, "and then their number"),
        ({'"little"': '"big"'}, "The first byte of each word is its lowest"),
        ({"for i in range(size)": "for i in range(end // WORD)"}, "needs its `initialise`"),
        ({"available(size)": "available(size + 1)"}, "counts fields, and not words"),
        ({"not thread.available(size)": "False"}, "call garbage_collect(4) first"),
    ],
    "forward": [
        ({" and not is_no_scan(header)": ""}, "raw word of a no-scan object"),
        ({"depth > 0": "False"}, "forward every field of the new copy"),
        ({"depth - 1": "depth"}, "pass `depth - 1`"),
        ({"target, new + i": "target, old + i"}, "not those of the original"),
        ({"not is_no_scan(header)": "header & 255 != STRING_TAG"}, "raw word of a no-scan object"),
    ],
    "copy_order": [
        ({"if name not in order": "if order.count(name) < 2"}, "is copied only once"),
        ({"for root in roots": "for root in objects"}, "No root leads to `d`"),
        ({"for name in order:": "for name in list(order):"}, "the scan has to copy"),
        ({"depth > 0": "False"}, "the order that depth 0 gives"),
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
    "forward": """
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
