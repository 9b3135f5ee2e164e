"""Answers to lab 13. Each is source, or edits to the solution; a wrong one has its feedback."""

CLEAR_OR_FOLLOW = "mem[box] = mem[old] if survived else CLEARED"
SCAN = "do_scan(mem, source, target, start, depth)"

WRONG = {
    "slide": [
        ({"make_header(size_of(header), tag_of(header))": "header"}, "is not WHITE"),
        ({"range(size_of(header))": "reversed(range(size_of(header)))"}, "overlap its own new"),
        ({", tag_of(header))": ", 0)"}, "Its tag was 6, and is 0", "overlap"),
        (
            {"= mem[old + i * WORD]": "= moves.get(mem[old + i * WORD], mem[old + i * WORD])"},
            "Leave the pointers to `relocate`",
            "overlap",
        ),
        ({"space.start, space.next": "space.start, space.limit"}, "No live object is there"),
        ({"space.next = free": "pass"}, "nothing has been freed"),
        ({"moves[old]": "moves[old - WORD]"}, "That is a header"),
        ({"colour_of(header) == BLACK": "True"}, "only those whose header is BLACK"),
        (
            {"new + size_of(header) * WORD": "free + size_of(header) * WORD"},
            "a word for its header",
        ),
    ],
    "relocate": [
        ({"not is_no_scan(header)": "True"}, "The words of a no-scan object are data"),
        ({"list(roots)": "[]"}, "One of `roots`"),
        (
            {"pointer + size_of(header) * WORD": "pointer + WORD"},
            "The field at g0+4 still holds an old",
        ),
        ({"in slots:": "in slots + roots:"}, "was updated twice"),
    ],
    "clear_weak": [
        ({CLEAR_OR_FOLLOW: "forward(mem, source, target, box, 0)"}, "A weak box must not cause"),
        ({CLEAR_OR_FOLLOW: "mem[box] = CLEARED"}, "was copied there"),
        ({"else CLEARED": "else 0"}, "The word 0 is even"),
        ({" and source.contains(old)": ""}, "only a pointer into the from-space may change"),
        (
            {"tag_of(mem[box - WORD]) == WEAK_TAG": "is_no_scan(mem[box - WORD])"},
            "led to the raw word",
        ),
        ({" and is_pointer(old)": ""}, "followed like a pointer"),
    ],
    "settle_ephemerons": [
        ({"target.next == start": "True"}, "any number of times over", "scan what"),
        ({SCAN: "pass"}, "scan what you copy", "times over"),
        ({"if not in_doubt(mem[at])": "if True"}, "until its key is known to survive"),
        ({"forward(mem, source, target, at, depth)": "pass"}, "The key of the ephemeron"),
        ({"mem[at] = mem[at + WORD] =": "mem[at] ="}, "has not been changed at all"),
        ({"while True": "for _ in range(100)"}, "any number of times over"),
        ({"is_pointer(key) and ": ""}, "followed like a pointer"),
        ({"= CLEARED": "= 0"}, "The word 0 is even", "should hold the word 0"),
        ({"target.next == start": "False"}, "loop that never ends"),
    ],
}

RIGHT = {
    "slide": """
        def slide(mem, space):
            words, moves, at = [], {}, space.start
            while at < space.next:
                header, end = mem[at], at + 8 * (1 + size_of(mem[at]))
                if header & 0x300:
                    moves[at + 8] = space.start + 8 * (len(words) + 1)
                    words += [header & ~0x300, *(mem[field] for field in range(at + 8, end, 8))]
                at = end
            for i, word in enumerate(words):
                mem[space.start + 8 * i] = word
            space.next = space.start + 8 * len(words)
            return moves
    """,
    "relocate": """
        def relocate(mem, space, roots, moves):
            pending, seen = list(roots), set()
            while pending:
                slot = pending.pop()
                if mem[slot] in moves:
                    new = mem[slot] = moves[mem[slot]]
                    if new not in seen and tag_of(mem[new - 8]) < 251:
                        seen.add(new)
                        pending += [new + 8 * i for i in range(size_of(mem[new - 8]))]
    """,
    "clear_weak": """
        def clear_weak(mem, source, target, scan):
            for box in objects_between(mem, target.start, target.next):
                if mem[box - 8] == make_header(1, WEAK_TAG) and mem[box] % 2 == 0:
                    if source.contains(mem[box]) and mem[mem[box] - 8] != FORWARDED:
                        mem[box] = 1
                    forward(mem, source, target, box, 0)
    """,
    "settle_ephemerons": """
        def settle_ephemerons(mem, source, target, scan, depth):
            copies, scan = objects_between(mem, scan, target.next), target.next
            waiting = [at for at in copies if mem[at - 8] & 255 == EPHEMERON_TAG]
            while waiting:
                for at in waiting:
                    key = mem[at]
                    if key & 1 or not source.contains(key) or mem[key - 8] == 0:
                        break
                else:
                    break
                waiting.remove(at)
                for slot in (at + 8, at):
                    forward(mem, source, target, slot, 0)
                do_scan(mem, source, target, scan, 0)
                copies, scan = objects_between(mem, scan, target.next), target.next
                waiting += [at for at in copies if mem[at - 8] & 255 == EPHEMERON_TAG]
            for at in waiting:
                mem[at], mem[at + 8] = CLEARED, CLEARED
    """,
}

_NO_NEGATIVE_HEADER = "A header is never negative."
_ANY_DEPTH = "The depth changes only the order of the copies."
_NOTHING_TO_COPY = "Whatever that slot leads to has been copied already, so nothing is."
HARMLESS = {
    "clear_weak": {
        "Past the copies it can change only free words.": ["target.limit):"],
        _NO_NEGATIVE_HEADER: ["> FORWARDED"],
        _NOTHING_TO_COPY: ["source, source, box", "box, 1)", "box, -1)"],
    },
    "settle_ephemerons": {
        _NO_NEGATIVE_HEADER: ["> FORWARDED"],
        _NOTHING_TO_COPY: ["source, source, at,"],
        _ANY_DEPTH: ["slot, 1)", "slot, -1)", "scan, 1)", "scan, -1)"],
        "To scan an object, or settle an ephemeron, a second time does nothing.": [
            "target.next), target.start)"
        ],
        "A copy is WHITE, and a pointer is a multiple of 8.": ["& 511 ==", "key & 3 or"],
        "There are only two slots.": ["islice((at + 8, at)"],
    },
}
