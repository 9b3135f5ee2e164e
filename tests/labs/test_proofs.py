"""What the judges of proofs take from the student's side, and what they show."""

import subprocess
import sys

from certigc_lab.course.labs import load_lab
from certigc_lab.course.labs.answers import define, handout, source_of
from certigc_lab.judging import wire
from certigc_lab.judging.scoring import score_here, score_task

LAB = "11_proof"


def test_listing_the_labs_does_not_load_the_prover():
    program = (
        "import sys; from certigc_lab.course.labs import lab_ids, load_lab;"
        "[load_lab(lab) for lab in lab_ids()];"
        "sys.exit('z3' in sys.modules or 'certigc_lab.proof' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_judge_runs_none_of_the_text_that_it_is_sent(capsys):
    text = "print('ran')\ndef may_slide(old, new, n): return not old < new < old + n"
    result = score_task(load_lab(LAB).task("may_slide"), lambda _: wire.dumps(["ok", text]), 0)
    assert (result.score, result.broken) == (0, "outside the subset")
    assert not capsys.readouterr().out


def test_a_failed_proof_shows_a_state_that_breaks_the_clause():
    namespace = define(source_of(LAB, "clearing", {"cleared >= 0,": ""}), handout(LAB))
    head, _, failure = score_here(load_lab(LAB).task("clearing"), namespace).code.partition("Where")
    assert "cleared = -1" in head
    assert "cleared = 0" in failure
