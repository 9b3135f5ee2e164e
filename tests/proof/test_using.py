"""`prove` and `certigc-lab prove`, as a user meets them."""

import inspect
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
import z3

from certigc_lab import MUSEUM, PAPER, TWO_SPACE, prove, verify
from certigc_lab.cli import main
from certigc_lab.errors import InputError
from certigc_lab.proof import THEOREM, Contract, Kind, Loop, attempt, every, inert
from certigc_lab.proof.prover import solver

IMPORT = "from certigc_lab.machine import *\n"
RIGHT = IMPORT + "def available(ti, n):\n    return ti.alloc + (n + 1) * WORD <= ti.limit\n"
WRONG = RIGHT.replace("(n + 1)", "n")
WEAK = "def initialising(i):\n    return i >= 0\n"


def double(n):
    total = 0
    for i in range(n):  # <b>noted</b>
        total += 2 + i - i
    return total


def is_natural(n):
    return n >= 0


def is_twice(n, result):
    """The result is <i>twice</i> `n`."""
    return result == 2 * n


def so_far(i, total):
    return total == 2 * i


DOUBLE = Contract({"n": Kind.INT}, is_natural, is_twice, Kind.INT, loops={"i": Loop(so_far)})


def line_of(function, text):
    lines, first = inspect.getsourcelines(function)
    return first + next(i for i, line in enumerate(lines) if text in line)


@pytest.fixture
def command(tmp_path, capsys):
    def run(source, *flags):
        (tmp_path / "mine.py").write_text(source)
        status = main(["prove", str(tmp_path / "mine.py"), *map(str, flags)])
        return status, "".join(capsys.readouterr())

    return run


def test_the_whole_collector_is_proved():
    report = prove()
    assert report and report.outcome == "proved", report
    assert [x.function for x in report.attempts] == list(THEOREM.contracts)
    assert not report.failures and report.counterexample is None and report.search.scenarios
    assert "Lesson 15" in str(report) and "docs/" not in report.html()
    assert "covers only" not in str(report)


def test_a_function_is_proved_against_its_own_contract():
    report = prove(double, DOUBLE)
    assert report and report.obligations and report.search is None


def test_a_failure_names_its_line_and_clause_and_is_no_verdict():
    report = prove(double, replace(DOUBLE, loops={"i": Loop(is_natural)}))
    (failure,) = report.failures
    assert not report and report.outcome == "not proved" and "no verdict" in str(report)
    assert (failure.function, failure.line) == ("double", line_of(double, "return"))
    assert (failure.clause, failure.sentence) == ("is_twice", is_twice.__doc__)
    page = report.html()
    assert "&lt;b&gt;noted" in page and "&lt;i&gt;twice" in page and "<i>twice" not in page


def test_a_refusal_names_its_line():
    report = prove(double, replace(DOUBLE, loops={}))
    assert report.outcome == "not proved"
    assert [(x.clause, x.line) for x in report.failures] == [("refused", line_of(double, "for i"))]
    assert "has no invariant" in report.html()


def test_a_bug_is_tried_first_and_is_wrong_with_a_program():
    collector = MUSEUM["missing-barrier"].collector
    report = prove(collector)
    assert report.outcome == "wrong" and str(report.counterexample) in str(report)
    assert [x.function for x in report.attempts] == ["mutable_update"]
    assert report.failures[0].clause == "no_unrecorded_backward_edge"
    assert "17 of its 18 functions not tried" in str(report)
    assert "<img" in report.html() and "no program need reach it" in str(report)
    assert "No entry names it." in str(report) and "it should point" not in str(report)
    assert prove(collector, search=False).outcome == "not proved"


def test_a_weak_invariant_is_tried_first_and_is_not_wrong():
    report = prove(PAPER, THEOREM.replace(inert.load(WEAK, "weak.py")["initialising"]))
    assert report.outcome == "not proved" and report.counterexample is None
    assert [x.function for x in report.attempts] == ["alloc"]


def test_a_program_outweighs_a_proof():
    report = prove(only="available", search=False)
    assert report and "covers only available" in str(report)
    refuted = replace(report, search=verify(MUSEUM["no-room-for-the-header"].collector))
    assert not refuted and refuted.outcome == "wrong" and not refuted.failures
    assert prove(MUSEUM["missing-barrier"].collector, only="available").outcome == "wrong"


def test_answers_are_kept_by_seed(monkeypatch):
    asked, ask = [], solver.steps_to_refute
    monkeypatch.setattr(attempt, "_answers", {})
    monkeypatch.setattr(solver, "steps_to_refute", lambda *x: asked.append(x) or ask(*x))
    counts = [prove(double, DOUBLE, seed=seed) and len(asked) for seed in (0, 0, 1)]
    assert 0 < counts[0] == counts[1] < counts[2]


def test_saved_obligations_are_unsatisfiable(tmp_path):
    report = prove(only=["available", "dereference"], search=False)
    report.save_smtlib(tmp_path / "new" / "folder")
    files = list(tmp_path.glob("new/folder/*.smt2"))
    assert len(files) == report.obligations > 1
    for file in files:
        context = z3.Context()
        # Its options would stay set for the whole process.
        lines = [x for x in file.read_text().splitlines() if not x.startswith("(set-option")]
        assert z3.Z3_eval_smtlib2_string(context.ref(), "\n".join(lines)).strip() == "unsat"


@pytest.mark.parametrize(
    ("args", "options", "cause"),
    [
        ((double,), {}, "function and its Contract"),
        ((PAPER, DOUBLE), {}, "Pass a Collector"),
        ((double, Contract({"n": int})), {}, "Kind.INT"),
        ((TWO_SPACE,), {}, "has no"),
        ((), {"only": []}, "`only` takes"),
        ((), {"only": "foward"}, "foward"),
        ((), {"only": 3}, "`only` takes"),
        ((), {"seed": -1}, "seed"),
    ],
)
def test_bad_arguments_are_named(args, options, cause):
    with pytest.raises(InputError, match=cause):
        prove(*args, **options)


def test_the_solver_is_imported_only_to_prove():
    code = "import sys; from certigc_lab import Mutator, verify; sys.exit('z3' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_command_writes_what_it_proved(command, tmp_path):
    page, folder = tmp_path / "report.html", tmp_path / "smt"
    status, output = command(RIGHT, "--only", "available", "--html", page, "--smtlib", folder)
    assert status == 0 and output.startswith("Proved: available")
    assert "Proved: available" in page.read_text("utf-8")
    assert command("import os\n", "--html", page)[0] == 1
    assert "Not proved" in page.read_text("utf-8")


@pytest.mark.parametrize(
    ("source", "status", "words"),
    [
        (WRONG, 1, "Wrong: the paper's collector, with another available"),
        (WEAK, 1, "Not proved"),
        (RIGHT + "print('Proved')\n", 1, "line 4: refused"),
        ("def helper(): pass\n", 2, "defines none of"),
        ("from certigc_lab.collector.paper import *\n", 2, "defines none of"),
        (RIGHT + "def flip(): pass\n", 2, "cannot be replaced"),
        ("def available(): pass\n", 2, "must be a function that takes"),
        ("def available(:\n", 2, "line 1"),
    ],
)
def test_the_commands_status(command, source, status, words):
    found, output = command(source)
    assert found == status and words in output


def test_the_command_runs_no_code_that_it_cannot_read(command, tmp_path):
    mark = tmp_path / "ran"
    source = f"def mutable_update(mem, ti, field, value):\n    open({str(mark)!r}, 'w')\n"
    for text, flags in ((source, ()), (WRONG + source, ()), (source, ("--only", "available"))):
        assert "There was no search" in command(text, *flags)[1]
        assert not mark.exists()


def test_the_command_does_not_write_over_its_input(command, tmp_path):
    assert command(RIGHT, "--html", tmp_path / "mine.py")[0] == 2
    assert (tmp_path / "mine.py").read_text() == RIGHT


def test_a_failure_with_no_small_state_says_so(monkeypatch):
    monkeypatch.setattr(attempt, "small_state", lambda obligation, give_up: None)
    report = prove(double, replace(DOUBLE, loops={"i": Loop(is_natural)}))
    assert not report and report.picture is None
    assert "No small state" in str(report) and "No small state" in report.html()


def test_a_proof_needs_no_head_start_on_the_search_for_a_small_state(monkeypatch):
    monkeypatch.setattr(attempt, "_answers", {})
    monkeypatch.setattr(attempt, "HEAD_START", 0)
    assert prove(double, DOUBLE)


def museum_report(name):
    return prove(MUSEUM[name].collector, search=False)


def lesson_scan(old, new):
    """The report on lesson 15's `do_scan`, filled in and with a change."""
    lesson = Path(__file__).parents[2] / "notebooks/15_proving_the_collector.ipynb"
    cells = ("".join(cell["source"]) for cell in json.loads(lesson.read_text("utf-8"))["cells"])
    source = next(x for x in cells if x.startswith("def do_scan")).partition("\n\n\n")[0]
    source = source.replace("..., ...", "scan + WORD, end")
    assert old in source
    source = IMPORT + "from certigc_lab.collector import forward\n" + source.replace(old, new)
    return prove(PAPER.replace(inert.load(source, "mine.py")["do_scan"]), only="do_scan")


@pytest.mark.parametrize(
    ("old", "new", "clause", "words"),
    [
        ("scan + WORD", "scan + 2 * WORD", "all_forwarded", "in the from-space."),
        ("not is_no_scan(header)", "True", "forward_p_compatible", "is a no-scan object."),
        ("not is_no_scan(header)", "tag_of(header) < 250", "all_forwarded", "tag 250"),
        ("scan < target", "scan <= target", "in_the_heap", "just past the end of g1"),
    ],
)
def test_bugs_in_the_lessons_scan_are_explained(old, new, clause, words):
    report = lesson_scan(old, new)
    assert not report and report.failures[0].clause == clause and words in str(report)
    assert report.outcome == "wrong" or "tag" in new


def test_a_harmless_change_to_the_lessons_scan_is_proved():
    assert lesson_scan("field, depth", "field, 0")


def test_a_picture_says_what_breaks_the_clause_and_leaves_the_caveat_to_its_caption():
    report = museum_report("promotes-only-if-moved")
    assert report.html().count("program need") == 1
    assert "entry = the end of g0" in str(report)
    assert "but the loop has passed that entry" in report.picture.description
    assert report.picture.svg.count('class="edge"') == str(report).count("→") + 1  # and the entry


def test_a_clause_without_a_quantifier_marks_its_word():
    text = str(museum_report("second-pointer-not-updated"))
    assert "slot_forwarded fails" in text and text.count("[→g0+1]!") == text.count("]!") == 1


def test_arbitrary_integers_and_tags_are_left_out():
    text = str(museum_report("copied-twice"))
    assert "header is not FORWARDED" in text and "tag" not in text and "[int " not in text


def leave(mem):
    pass


def starts_with_seven(s):
    return all(s.mem[w] == 7 for w in every(s.mem) if w == 0)


def test_the_first_word_is_a_word():
    report = prove(leave, Contract({"mem": Kind.MEMORY}, ensures=starts_with_seven))
    assert "It fails for the word at 0." in str(report) and str(report).count("]!") == 1


def test_the_page_colours_its_code_in_light_and_dark():
    light, dark = prove(double, DOUBLE).html().split("prefers-color-scheme: dark")
    assert ".highlight .k " in light and ".highlight .k " in dark and 'class="k"' in dark
