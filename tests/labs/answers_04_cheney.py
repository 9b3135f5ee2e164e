"""Answers to lab 4. Each is source, or edits to the solution; a wrong one has its feedback."""

WRONG = {
    "forward": [
        ({"mem[old - WORD] = FORWARDED": "pass"}, "was not marked as forwarded"),
        ({"new + size_of(header) * WORD": "new + size_of(header)"}, "target.next moved by"),
        ({"for i in": "mem[old] = new\n        for i in"}, "before the forwarding pointer"),
        ({"not is_pointer(old) or ": ""}, "an integer has been followed"),
        ({"mem[old + i * WORD]": "mem[old + i]"}, "the address of a word is a multiple of 8"),
        ({"if header != FORWARDED": "if True"}, "had been copied already"),
        ({" or not source.contains(old)": ""}, "does not point into `source`"),
        ({"mem[old + i * WORD]": "mem[old + i * WORD] | 1"}, "of the copy", "overwrites"),
        ({"range(size_of(header))": "range(size_of(header) & 1023)"}, "of the copy"),
        ({"mem[new - WORD] = header": "mem[new - WORD] = header & ~255"}, "The header"),
        ("from certigc_lab.collector import forward", "package's own `forward`"),
        (
            """
            from certigc_lab import collector

            def forward(*args):
                collector.PAPER.link().forward(*args)
            """,
            "package's own `forward`",
        ),
    ],
    "forward_roots": [
        ({"frame = frame.prev": "frame = None"}, "Every slot of every frame is a root"),
        ({"target, slot, depth": "target, mem[slot], depth"}, "and not the word in it"),
        ({"frame = frame.prev": "pass"}, "loop that never ends"),
        ({"frame.next, WORD": "frame.next + WORD, WORD"}, "end just before", "the word in it"),
        ({"frame.root,": "frame.root + WORD,"}, "still points to", "below the top frame"),
        ({"slot, depth)": "slot, 0)"}, "and passed on 0"),
        ({"while frame is not None:": "for _ in range(200):\n        if not frame: break"}, "loop"),
    ],
    "do_scan": [
        (
            {"while scan < target.next": "end = target.next\n    while scan < end"},
            "catches up with `target.next`",
        ),
        ({"scan < target.next": "scan <= target.next"}, "for a header"),
        ({"range(1, 1 + size_of": "range(1, 2 + size_of"}, "one word past the last field"),
        ({"range(1, 1 + size_of": "range(1, size_of"}, "did not cover it", "catches up"),
        ({"1, 1 + size_of(header))": "1, 1 + size_of(header) % 256)"}, "did not cover it"),
        ({"not is_no_scan(header)": "True"}, "raw word of a no-scan object"),
        ({"scan += (1 + size_of(header)) * WORD": "pass"}, "loop that never ends"),
    ],
}

RIGHT = {
    "forward": """
        def copy_words(mem, source, target, count):
            for i in reversed(range(count)):
                mem[target + 8 * i] = mem[source + 8 * i]

        def forward(mem, source, target, slot, depth):
            p = mem[slot]
            if p % 2 == 0 and source.start <= p < source.next:
                if mem[p - 8] == 0:
                    mem[slot] = mem[p]
                    return
                header, q = mem[p - 8], target.next + 8
                copy_words(mem, p - 8, q - 8, size_of(header) + 1)
                target.next += 8 * (size_of(header) + 1)
                mem[p - 8], mem[p], mem[slot] = 0, q, q
                if depth and not is_no_scan(header):
                    forward(mem, source, target, q, depth=depth - 1)
    """,
    "forward_roots": """
        def forward_roots(mem, source, target, frame, depth):
            if frame:
                forward_roots(mem, source, target, frame.prev, depth)
                for slot in reversed(range(frame.root, frame.next, WORD)):
                    forward(mem, source, target, slot, depth)
    """,
    "do_scan": {"in range(1, 1 + size_of(header))": "in range(size_of(header), 0, -1)"},
}

HARMLESS = {
    "forward": {
        "No header is negative: that would take 2**53 fields.": ["`if header > FORWARDED:`"],
        "The words may be copied in any order.": ["to `for i in range(count):`"],
        "No pointer is `start` itself, or lies among the free words.": [
            "source.start < p < source.next:`",
            "source.start <= p <= source.next:`",
            "source.start <= p < source.limit:`",
        ],
        "This lab leaves the depth to `forward`, and the scan copies the rest.": [
            "not is_no_scan(header)):` to `if False:`",
            "to `if not is_no_scan(header):`",
            "to `if depth and (not header & 255 >= 250):`",
            "depth=depth - 1)` to `pass`",
            "depth=depth - 1)` to `forward(mem, source, target, q, depth=depth",
        ],
    },
    "forward_roots": {
        "The roots may go in any order.": ["to `for slot in range(frame.root, frame.next, WORD):`"]
    },
}
