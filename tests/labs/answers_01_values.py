"""Answers to lab 1. Each is source, or edits to the solution; a wrong one has its feedback."""

WRONG = {
    "to_word": [
        ({"n << 1 | 1": "n << 1"}, "take it for a pointer"),
        ({"n << 1 | 1": "n | 1"}, "move up by one bit"),
        ({"n << 1 | 1": "abs(n) * 2 + 1"}, "its word is negative too"),
        ({"n << 1 | 1": "(n << 1 | 1) & 0xFFFFFFFF"}, "It should return", "move up", "negative"),
        ({"n << 1 | 1": "2.0 * n + 1"}, "An integer is needed"),
        ("from certigc_lab.machine import encode_int as to_word", "package's own `encode_int`"),
    ],
    "read_header": [
        ({"header >> 10": "header >> 8"}, "The size is 2"),
        ({" & 0b11": ""}, "just the 2 bits above the tag"),
        ({"0xFF": "0x7F"}, "all of the lowest 8 bits"),
        ({"header >> 10": "header >> 10 & 2**53 - 1"}, "The size is 18014398509481981"),
    ],
    "multiply": [
        ({"(a - 1) * (b >> 1) + 1": "a * b"}, "stand for 2 and 3, but that word stands for 17"),
        ({"(product + 2**63) % 2**64 - 2**63": "product"}, "does not fit a signed 64-bit word"),
        ({"(product + 2**63) % 2**64 - 2**63": "product % 2**64"}, "signed 64-bit word"),
    ],
    "pointer_fields": [
        ({">= NO_SCAN_TAG": "> NO_SCAN_TAG"}, "Tag 251 is a no-scan tag"),
        ({"== 0": "== 1"}, "Field 0 is odd"),
        ({"[i for": "[word for"}, "not for their contents"),
        ({"[i for": "[i + 1 for"}, "There is no field 2", "contents"),
        ({"[i for i, word in enumerate(fields) if word % 2 == 0]": "{1}"}, "A list is needed"),
    ],
    "find_objects": [
        ({"append(at + 1)": "append(at)"}, "Word 0 is a header"),
        ({"1 + (space[at] >> 10)": "max(1, space[at] >> 10)"}, "one more for its header"),
        ({"1 + (space[at] >> 10)": "0"}, "loop that never ends"),
        ({">> 10)": ">> 10 & 0xFFFF)"}, "65,526 more]", "one more for its header"),
    ],
}

RIGHT = {
    "to_word": [{"n << 1 | 1": "2 * n + 1"}, {"n << 1 | 1": "(2 * n + 1) % 2**64"}],
    "read_header": [
        """
        def read_header(header):
            rest, tag = divmod(header, 256)
            return [*divmod(rest, 4), tag]
        """,
        """
        def read_header(header):
            bits = f"{header:064b}"
            return int(bits[:54], 2), int(bits[54:56], 2), int(bits[56:], 2)
        """,
    ],
    "multiply": """
        import ctypes
        from certigc_lab.machine import decode_int, encode_int

        def multiply(a, b):
            return ctypes.c_int64(encode_int(decode_int(a) * decode_int(b))).value
    """,
    "pointer_fields": """
        from certigc_lab.machine import is_no_scan, is_pointer

        def pointer_fields(header, fields):
            for i in range(len(fields)):
                if is_pointer(fields[i]) and not is_no_scan(header):
                    yield i
    """,
    "find_objects": """
        def find_objects(space, at=0):
            return [at + 1, *find_objects(space, at + 1 + space[at] // 1024)] if space[at:] else []
    """,
}

HARMLESS = {
    "to_word": {"This is the signed word.": ["to `return 2 * n + 1`"]},
    "read_header": {"The narrower mask still follows.": ["header >> 8 & 255 & 3"]},
    "multiply": {"2**63 and -2**63 are the same modulo 2**64.": ["(product - 2 ** 63) % 2 ** 64"]},
    "find_objects": {
        "A float holds the header of any object that a list can.": ["int(space[at] / 1024)"]
    },
}
