"""A part of a trace as the data that the player reads, and the player's own source."""

import json
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from certigc_lab.errors import InputError, brief
from certigc_lab.machine import WORD, Word, structs
from certigc_lab.trace.data import GRAINS, Fate, Holder, Placement, Trace, Variable
from certigc_lab.trace.invariants import statuses
from certigc_lab.trace.wording import FAULT
from certigc_lab.views import columns, diagram, palette
from certigc_lab.views.scenes import holder_key, object_key, scenes
from certigc_lab.views.templates import render_template

PANELS = ("graph", "memory", "frames", "remsets", "source", "invariants")

#: For each preset, its panels and its grain.
PRESETS = {
    "allocation": (("graph", "memory", "source"), "object"),
    "frames": (("graph", "frames", "source"), "operation"),
    "cheney": (("graph", "memory"), "object"),
    "back pointers": (("graph", "memory", "invariants"), "object"),
    "remset promotion": (("graph", "remsets"), "object"),
    "separation": (("memory",), "operation"),
    "debug": (("graph", "memory", "source", "invariants"), "object"),
}

_PLAYER = Path(__file__).parent / "player"
_MODULES = (
    "dom",
    "heap",
    "boxes",
    "graph",
    "owners",
    "strips",
    "panels",
    "lists",
    "controls",
    "player",
    "pointing",
    "reasons",
    "questions",
    "game",
    "linking",
    "play",
    "slider",
    "decoder",
    "saved",
    "mount",
)
_Thing = TypeVar("_Thing", Placement, Holder, Fate, Variable)


@dataclass(frozen=True)
class Options:
    """What the player shows at first."""

    preset: str
    panels: tuple[str, ...]
    grain: str

    @staticmethod
    def of(preset: str, panels: Sequence[str] | None = None, grain: str | None = None) -> "Options":
        """A preset, with other panels or another grain if they are given."""
        preset = _one_of(
            "preset", preset.replace("_", " ") if isinstance(preset, str) else preset, list(PRESETS)
        )
        panels = [panels] if isinstance(panels, str) else panels
        return Options(
            preset,
            tuple(_one_of("panel", panel, PANELS) for panel in panels or PRESETS[preset][0]),
            _one_of("grain", grain or PRESETS[preset][1], GRAINS),
        )


def _one_of(what: str, value: str, choices: Sequence[str]) -> str:
    if value not in choices:
        raise InputError(f"There is no {what} {brief(value)}. Choose from: {', '.join(choices)}.")
    return value


class _Table(dict[Hashable, int]):
    """Gives each distinct value a number, so that it is sent only once."""

    def number(self, value: Hashable) -> int:
        return self.setdefault(value, len(self))


def _word(word: Word) -> int | str:
    return word if abs(word) < 2**53 else str(word)  # JSON's numbers stop there, in a browser


def playback(trace: Trace, first: int, last: int, options: Options) -> str:
    """Steps `first` to `last` as JSON, numbered from 0."""
    texts, sources, contexts, variables = _Table(), _Table(), _Table(), _Table()
    steps = [
        [
            step.grain,
            texts.number(step.text),
            contexts.number(step.context),
            sources.number(step.source),
            step.line,
            [
                n
                for name, value in step.variables
                for n in (variables.number(name), _word(value))
                if abs(value) < 2**64
            ],
            [address for address in step.focus if address],
            [n for address, word in step.writes for n in (address, _word(word))] * (i > 0),
        ]
        for i, step in enumerate(trace.steps[first : last + 1])
    ]

    def present(things: list[_Thing]) -> list[tuple[_Thing, int, int]]:
        return [
            (thing, max(thing.born - first, 0), min(thing.died, last + 1) - first)
            for thing in things
            if thing.born <= last and thing.died > max(first, thing.born)
        ]

    array = trace.memory_at(first).array
    mentioned = {int(n) for text in texts for n in str(text).split("\0")[1::2]}
    mentioned |= {placement.identity for placement, _, _ in present(trace.placements)}
    side = {"frames", "source", "invariants"} & set(options.panels)
    cut_short = trace.cut_short and last == len(trace.steps) - 1
    data: dict[str, Any] = {
        "options": vars(options),
        "constants": _constants(),
        "memory": [
            n for i in np.flatnonzero(array).tolist() for n in (i * WORD, _word(int(array[i])))
        ],
        "steps": steps,
        "texts": list(texts),
        "contexts": list(contexts),
        "sources": list(sources),
        "variables": list(variables),
        "names": {identity: trace.names[identity] for identity in mentioned},
        "objects": [
            [object_key(p), p.identity, p.address, p.size, p.tag, born, died]
            for p, born, died in present(trace.placements)
        ],
        "holders": [
            [holder_key(h), h.kind, h.title, h.address, list(h.slots.items()), born, died]
            for h, born, died in present(trace.holders)
        ],
        "locals": [
            [v.name, v.address, v.target and object_key(v.target), born, died]
            for v, born, died in present(trace.drawn_variables())
        ],
        "literals": trace.constants,
        "fates": [[f.entry, f.fate, born, died] for f, born, died in present(trace.fates)],
        "collections": [
            [
                span.number,
                max(span.first - first, 0),
                (last if span.last < 0 else span.last) - first,
            ]
            for span in trace.collections
            if span.first <= last and (span.last < 0 or span.last >= first)
        ],
        "invariants": [
            [
                s.step - first,
                [
                    [name, None if v is None else v.problem, v.blame if v is not None else ()]
                    for name, v in s.verdicts.items()
                ],
                s.finished,
            ]
            for s in statuses(trace, first, last)
        ],
        "failures": [index - first for index in trace.failures if first <= index <= last],
        "scenes": list(
            scenes(trace, first, last, 6 if side else 8, remsets="remsets" not in options.panels)
        ),
        "note": limit_note(trace) if cut_short else "",
    }
    return json.dumps(data, separators=(",", ":"))


def limit_note(trace: Trace) -> str:
    """What to say of a trace that ran into its limit."""
    return (
        f"The recording stopped at its limit of {trace.limit:,} steps, and the run went on "
        "without it. Pass a larger record= to Mutator, or call m.record() nearer the part you want."
    )


def _constants() -> dict[str, object]:
    """What the player must agree on with the machine and with the static pictures."""
    return {
        "threadInfo": structs.THREAD_INFO,
        "savedLimit": structs.HEAP + structs.Heap.field_names().index("saved_limit") * WORD,
        "freeList": structs.HEAP + structs.Heap.field_names().index("free_list") * WORD,
        "todo": structs.HEAP + structs.Heap.field_names().index("todo") * WORD,
        "fault": FAULT,
        "spaces": structs.SPACES,
        "outliers": structs.OUTLIERS,
        "tagNames": diagram.TAG_NAMES,
        "mostRows": diagram.MOST_ROWS,
        "heights": [columns.TITLE_HEIGHT, columns.CAPTION_HEIGHT, columns.ROW_HEIGHT],
        "objectFills": palette.OBJECT_FILLS,
        "conjunctFills": palette.CONJUNCT_FILLS,
        "panels": PANELS,
        "grains": GRAINS,
    }


@cache
def player_js() -> str:
    """The player's modules joined into one, since a widget or a page takes only one."""
    sources = ((_PLAYER / f"{name}.js").read_text(encoding="utf-8") for name in _MODULES)
    return re.sub(r'^import .* from "\./\w+\.js";\n', "", "\n".join(sources), flags=re.M)


@cache
def player_css() -> str:
    """The player's style sheet."""
    return "".join(file.read_text(encoding="utf-8") for file in sorted(_PLAYER.glob("*.css")))


def script_safe(data: str) -> str:
    """JSON for the inside of a script element, where only "<" could end it early."""
    return data.replace("<", "\\u003c")


def stepper_page(players: Sequence[tuple[str, str, int]], title: str) -> str:
    """A self-contained page with a player for each heading, playback and first step."""
    safe = [(heading, script_safe(data), step) for heading, data, step in players]
    return render_template(
        "stepper.html", title=title, players=safe, js=player_js(), css=player_css()
    )
