"""What breaks a clause in a small state, in sentences."""

from collections.abc import Iterator

from certigc_lab.machine import FORWARDED, WORD, words
from certigc_lab.workbench.witness.moment import Moment, Shown, node_name


def fault(moment: Moment) -> str:
    """Where the clause fails, and what is there."""

    def named(domain: str, key: int) -> str:
        if domain == "word":
            return f"the word at {moment.place(key)}".replace("at the end", "just past the end")
        return {"generation": f"g{key}", "node": f"node {node_name(key)}"}.get(
            domain, f"index {key}"
        )

    places = dict.fromkeys(named(*place) for place in moment.places)
    sentences = [f"It fails for {' and '.join(places)}."] if places else []
    if len(moment.blamed) == 1 and moment.blamed[0] in moment.by_number:
        sentences += _about(moment, moment.by_number[moment.blamed[0]])
    for g in dict.fromkeys(key for domain, key in moment.places if domain == "generation"):
        if space := moment.regions.get(f"g{g}"):
            low, high = moment.bounds(g)
            sentences.append(f"g{g} has size {len(space)}, with {high - low} free.")
    return " ".join(sentences)


def _about(moment: Moment, word: Shown) -> Iterator[str]:
    w, value = word.number, moment.read("mem", word.number)
    if not moment.regions:
        yield f"That word holds {value}."
        return
    node, i = moment.read("node", w), w - moment.read("owner", w)
    if word.role == "entry" and word.leads_to is not None:
        yield f"That entry names {_describe(moment, word.leads_to)}."
    elif word.role == "raw":
        yield f"That is raw bits, and no value: {node_name(node)} is a no-scan object."
    elif word.role == "header" and value != FORWARDED and moment.read("home", node) != w + 1:
        yield f"{node_name(node)} has been copied, but this header is not FORWARDED."
    elif word.leads_to is not None:
        yield f"That word points to {_describe(moment, word.leads_to)}."
    elif word.content.startswith("int"):
        yield f"That is no pointer: the word {value} stands for the integer {value >> 1}."
    elif kind := _describe(moment, w).partition(", ")[2]:
        yield f"That is {kind}."
    if "field" in moment.clause_reads and word.role in ("", "slot"):
        wanted = moment.read("field", node, i)
        if moment.read("is_edge", node, i):
            if word.leads_to is None or not _is_object(moment, word.leads_to, wanted):
                yield f"By the abstract graph, it should point to {node_name(wanted)}."
        elif wanted != value:
            plain = "a pointer to an outlier" if words.is_pointer(wanted) else "an integer"
            yield f"By the abstract graph, it should hold {plain}: the word {wanted}."
    if "witness" in moment.clause_reads:
        naming = [x for x in moment.by_number.values() if (x.role, x.leads_to) == ("entry", w)]
        reached = moment.witness.value(moment.values.get("entry", 0)) // WORD
        for entry in naming:
            passed = ", but the loop has passed that entry" * (entry.number < reached)
            yield f"The entry at {moment.place(entry.number)} names it{passed}."
        if not naming:
            yield "No entry names it."


def _is_object(moment: Moment, w: int, node: int) -> bool:
    follows_header = moment.by_number.get(w - 1, Shown(w)).role == "header"
    return follows_header and bool(moment.read("node", w) == node)


def _describe(moment: Moment, w: int) -> str:
    place = moment.place(w)
    region = place.partition("+")[0]
    if w not in moment.by_number or region in ("outlier", "stack"):
        return place
    role, name = moment.by_number[w].role, node_name(moment.read("node", w))
    kinds = {"free": "a free word", "entry": "an entry", "header": f"the header of {name}"}
    kind = kinds.get(role, f"field {w - moment.read('owner', w)} of {name}")
    is_source = "source" in moment.values and region == moment.space("source")
    return f"{place}, {kind}" + " in the from-space" * is_source
