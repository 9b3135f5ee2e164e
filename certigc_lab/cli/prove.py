"""`certigc-lab prove`: prove the collector, with a file's functions and invariants in it."""

import argparse
import os
import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from certigc_lab.collector import PAPER, Collector
from certigc_lab.errors import InputError
from certigc_lab.proof import THEOREM, Theorem, inert
from certigc_lab.proof.prover.contract import Program, Refusal
from certigc_lab.proof.prover.generator import generate
from certigc_lab.textfile import read_text
from certigc_lab.views.templates import render_template
from certigc_lab.workbench import verify
from certigc_lab.workbench.proof import prove

MAX_FILE_BYTES = 2**20


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add(
        "file", nargs="?", metavar="FILE.py", help="defines functions or invariants to replace ours"
    )
    add(
        "--only",
        action="append",
        choices=list(THEOREM.contracts),
        metavar="F",
        help="prove just this function; may be repeated",
    )
    add("--seed", type=int, default=0, help="default: %(default)s")
    add("--smtlib", type=Path, metavar="DIR", help="write each obligation as an SMT-LIB file")
    add("--html", type=Path, metavar="OUT", help="write the report as a page")


def run(args: argparse.Namespace) -> int:
    """Exit with 0 only if all that was asked is proved."""
    _check_outputs(args)
    try:
        collector, theorem = (PAPER, THEOREM) if args.file is None else _load(args.file)
    except Refusal as refusal:
        text = f"Not proved: {args.file}, line {refusal.line}: refused. {refusal.problem}"
        if args.html:  # or the page of an earlier proof would stand for this one
            args.html.write_text(
                render_template("proof_page.html", title=text, body=text), encoding="utf-8"
            )
        _say(text)
        return 1
    report = prove(collector, theorem, only=args.only, seed=args.seed, search=False)
    # Code that the prover cannot read might do anything, even exit with 0. So it is never run.
    own = [name for name, f in collector.functions.items() if f is not PAPER.functions[name]]
    unread = [name for name in own if not _can_read(report.program, name)]
    if not unread:
        report = replace(report, search=verify(collector, seed=args.seed))
    if args.smtlib:
        report.save_smtlib(args.smtlib)
    if args.html:
        args.html.write_text(report.html(), encoding="utf-8")
    _say(str(report))
    if unread:
        _say(
            f"There was no search, since it would run {', '.join(unread)}, which the prover "
            "cannot read. If you trust the file, give it to `certigc-lab verify`."
        )
    return 0 if report else 1


def _say(text: str) -> None:
    """Print, and let no closed pipe change the exit status."""
    try:
        print(text, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _check_outputs(args: argparse.Namespace) -> None:
    """Refuse before the proof what would fail after it."""
    if args.smtlib and args.smtlib.exists() and not args.smtlib.is_dir():
        raise InputError(f"--smtlib takes a folder, and {args.smtlib} is a file.")
    if args.html and (args.html.is_dir() or not args.html.parent.is_dir()):
        raise InputError(f"--html takes a file in a folder that exists, and not {args.html}.")
    if args.html and args.file and args.html.exists() and args.html.samefile(args.file):
        raise InputError(f"--html would write over {args.file}.")


def _load(file: str) -> tuple[Collector, Theorem]:
    scope = inert.load(read_text(file, MAX_FILE_BYTES), file)

    def new(ours: Mapping[str, Any]) -> dict[str, Any]:
        return {name: scope[name] for name, f in ours.items() if scope.get(name, f) is not f}

    functions, invariants = new(PAPER.functions), new(THEOREM.invariants)
    if not functions and not invariants:
        raise InputError(
            f"{file} defines none of the functions {', '.join(PAPER.functions)}, and none of the "
            f"invariants {', '.join(THEOREM.invariants)}."
        )
    for name in THEOREM.contracts:
        if name not in functions and getattr(scope.get(name), "__globals__", None) is scope:
            raise InputError(f"{file} defines {name}, which cannot be replaced.")
    try:
        return PAPER.replace(**functions), THEOREM.replace(**invariants)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _can_read(program: Program, name: str) -> bool:
    try:
        generate(program, name)
    except Refusal:
        return False
    return True
