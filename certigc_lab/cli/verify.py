"""`certigc-lab verify`: search for a counterexample to the functions that a file defines."""

import argparse
import linecache
import sys
import traceback
from dataclasses import replace
from pathlib import Path
from types import ModuleType

from certigc_lab.collector import Collector
from certigc_lab.course.catalogue import collector_named
from certigc_lab.errors import InputError
from certigc_lab.search.exhaustive import MAX_BOUND
from certigc_lab.search.verify import DEFAULT_SCENARIOS, search
from certigc_lab.textfile import read_text

MAX_FILE_BYTES = 2**20


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE.py", help="defines forward, do_scan, or any of the others")
    add(
        "--collector",
        default="paper",
        metavar="NAME",
        help="what FILE's functions replace parts of: paper, two-space, hybrid, "
        "large-objects, safe-points, or a museum bug",
    )
    add("--seed", type=int, default=0, help="default: %(default)s")
    add(
        "--scenarios", type=int, default=DEFAULT_SCENARIOS, metavar="N", help="default: %(default)s"
    )
    add(
        "--bound",
        type=int,
        default=0,
        metavar="N",
        help=f"also try every program of up to N operations (at most {MAX_BOUND})",
    )
    add(
        "--check",
        choices=("mutator", "model", "weak"),
        help="only the mutator-facing contract; exact refinement of the functional model "
        "too; or the too-weak specification",
    )
    add("--save", type=Path, metavar="OUT", help="write a counterexample as a scenario file")
    add("--html", type=Path, metavar="OUT", help="write a counterexample as a stepper")


def run(args: argparse.Namespace) -> int:
    """Exit with 1 if a counterexample is found."""
    collector = collector_named(args.collector)
    if args.file:
        collector = _load(args.file, collector)
    report = search(
        collector,
        seed=args.seed,
        scenarios=args.scenarios,
        bound=args.bound,
        check=args.check or True,
    )
    print(report)
    found = report.counterexample
    if found and found.runs and args.save:
        named = "" if args.file or args.collector == "paper" else args.collector
        replace(found.scenario, collector=named).save(args.save)
    if found and found.runs and args.html:
        from certigc_lab.workbench import counterexample_stepper  # slow to import

        args.html.write_text(counterexample_stepper(found).html(), encoding="utf-8")
    return 1 if found else 0


def _load(file: str, base: Collector) -> Collector:
    source = read_text(file, MAX_FILE_BYTES)
    linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
    module = sys.modules["certigc_lab_answer"] = ModuleType("certigc_lab_answer")
    module.__file__ = file
    try:
        exec(compile(source, file, "exec"), vars(module))
    except SyntaxError as error:
        raise InputError(f"{file}, line {error.lineno}: {error.msg}.") from None
    except (Exception, SystemExit) as error:
        lines = [
            n for f, n in traceback.walk_tb(error.__traceback__) if f.f_code.co_filename == file
        ]
        place = f"{file}, line {lines[-1]}" if lines else file
        raise InputError(f"{place}: loading it raised {error!r}.") from None
    own = {
        name: function
        for name, function in vars(module).items()
        if name in base.functions and function is not base.functions[name]
    }
    if not own:
        raise InputError(f"{file} defines none of {', '.join(base.functions)}.")
    try:
        return base.replace(**own)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
