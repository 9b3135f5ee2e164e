"""Whether two spellings may be the name of one person."""

import re
import unicodedata

# Accents, and the vowel points of Hebrew and Arabic. In other scripts a mark changes the letter.
_ACCENT = re.compile("[\u0300-\u036f\u0591-\u05bd\u05c1\u05c2\u064b-\u0652]")
_PLAIN = str.maketrans({"æ": "ae", "œ": "oe", "þ": "th", **dict(zip("øłđð\u0131", "olddi"))})  # noqa: B905
_MOST_WORDS = 12


def keys(name: str) -> set[str]:
    """Two names match if they share a key, whatever their case, accents, punctuation and order.

    Different people may match, as Li Na and Lina do, so a caller must look out for a second match.
    """
    text = unicodedata.normalize("NFKD", name).casefold()
    found = set()
    for spelling in {text, re.sub("(?<=[aou])\u0308", "e", text)}:  # Müller is also Mueller
        letters = _ACCENT.sub("", spelling).translate(_PLAIN)
        spaced = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in letters)
        words = re.sub(r"(?<=\d) +(?=\d)", "-", spaced).split()  # team 1-2 is not team 12
        # Canvas runs the words together, from wherever the family name starts.
        turns = [words[i:] + words[:i] for i in range(min(len(words), _MOST_WORDS))]
        found |= {"".join(order) for order in (sorted(words), *turns)}
    return found - {""} or {text.strip()} - {""}
