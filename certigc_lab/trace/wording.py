"""Small turns of phrase."""

#: How a sentence starts if its step is one that no correct collector or mutator takes.
FAULT = "A fault: "


def count(n: int, noun: str) -> str:
    """'1 word', '2 words'."""
    plural = noun[:-1] + "ies" if noun.endswith("y") else noun + "s"
    return f"{n:,} {noun if n == 1 else plural}"


def listed(names: list[str]) -> str:
    """'a, b and c'. The end of a long list is only counted."""
    if len(names) > 6:
        names = [*names[:5], f"{len(names) - 5} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
