"""`certigc-lab replay`: run the scenarios in a file."""

import argparse
import json
from pathlib import Path
from typing import Any

from certigc_lab.course.catalogue import collector_named
from certigc_lab.errors import InputError, LabError
from certigc_lab.machine.structs import DEFAULT_MAX_WORDS
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.watch import Observer
from certigc_lab.scenarios.format import Scenario, describe_op, read_scenarios
from certigc_lab.scenarios.replay import Player, result, settings
from certigc_lab.trace.recorder import Recorder

MOST_IN_A_PAGE = 100


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("file", metavar="FILE", help="one scenario, or one on each line")
    parser.add_argument("--json", action="store_true", help="print each result as a line of JSON")
    parser.add_argument(
        "--html", type=Path, metavar="OUT", help="write a stepper that works offline"
    )
    parser.add_argument(
        "--max-words",
        type=int,
        default=DEFAULT_MAX_WORDS,
        metavar="N",
        help="the cap on the words of all generations together (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    """Check the whole file, and then run each scenario in turn."""
    scenarios = read_scenarios(args.file)
    if args.html and len(scenarios) > MOST_IN_A_PAGE:
        raise InputError(
            f"{args.file} has {len(scenarios)} scenarios; a page takes {MOST_IN_A_PAGE}."
        )
    if args.html and args.html.exists() and args.html.samefile(args.file):
        raise InputError(f"--html {args.html} would overwrite the scenario file.")
    recordings: list[tuple[str, Recorder]] = []
    try:
        for place, scenario in scenarios.items():
            try:
                collector = collector_named(scenario.collector)
                m = BareMutator(collector=collector, max_words=args.max_words, **settings(scenario))
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
            if args.html:
                recordings.append((scenario.name or place, Recorder(m.thread)))
                m.thread.observe(recordings[-1][1])
            _play(place, scenario, m)
            heap = result(scenario, m)
            print(json.dumps(heap) if args.json else _summary(scenario.name or place, heap))
    finally:
        if recordings:  # a run that failed is the one most worth stepping through
            _write_page(args.html, Path(args.file).name, recordings)
    return 0


def _play(place: str, scenario: Scenario, m: BareMutator) -> None:
    if scenario.collector or any(op[0] == "store_unrecorded" for op in scenario.ops):
        m.thread.observe(Observer())  # it may corrupt the heap, so check addresses and count lines
    player = Player(m, scenario.outliers)
    try:
        player.play(scenario)
    except LabError as error:
        op = describe_op(player.done + 1, scenario.ops[player.done])
        raise InputError(f"{place}: {op}: {error}") from None


def _summary(name: str, heap: dict[str, Any]) -> str:
    lines = [f"{name}: {heap['collections']} collection{'s' * (heap['collections'] != 1)}"]
    lines += [f"  {key}: {_row(heap[key])}" for key in ("roots", "outliers") if heap[key]]
    for i, space in enumerate(heap["spaces"]):
        remembered = f", remembered: {_row(space['remset'])}" * bool(space["remset"])
        lines.append(f"  g{i}: {space['size']} words{remembered}")
        objects = space["objects"]
        lines += [f"    g{i}+{o['at']}  tag {o['tag']}  {_row(o['fields'])}" for o in objects[:20]]
        lines += [f"    and {len(objects) - 20:,} more objects"] * (len(objects) > 20)
    return "\n".join(lines)


def _row(values: list[object]) -> str:
    return " ".join(map(str, values[:20])) + f" and {len(values) - 20:,} more" * (len(values) > 20)


def _write_page(path: Path, title: str, recordings: list[tuple[str, Recorder]]) -> None:
    from certigc_lab.views.playback import Options, playback, stepper_page  # slow to import

    players = [
        (name, playback(recorder.trace, 0, len(recorder.trace.steps) - 1, Options.of("cheney")), 0)
        for name, recorder in recordings
    ]
    path.write_text(stepper_page(players, title), encoding="utf-8")
