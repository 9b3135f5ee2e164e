"""What a recording holds, and what it says."""

import json

import numpy as np
import pytest
from samples import NAMED, SCENARIOS, back_pointer

from certigc_lab import HYBRID, MUSEUM, PAPER, TWO_SPACE, Mutator
from certigc_lab.errors import InputError
from certigc_lab.machine import WORD, survey
from certigc_lab.spec import ContractError
from certigc_lab.trace.invariants import statuses
from certigc_lab.trace.snapshot import Snapshot


@pytest.mark.parametrize("collector", [PAPER, TWO_SPACE, HYBRID], ids=lambda c: c.expression)
@pytest.mark.parametrize("scenario", SCENARIOS[:20], ids=lambda scenario: scenario.name)
def test_a_trace_ends_with_the_machines_memory_and_objects_and_no_alarm(scenario, collector):
    m = Mutator.replay(scenario, collector=collector)
    last = len(m._trace.steps) - 1
    snapshot = Snapshot.at(m._trace, last)
    assert np.array_equal(snapshot.mem.array, m.mem.array)
    assert sorted(snapshot.objects) == sorted(pointer.address for pointer in m.objects())
    assert not any(status.broken for status in statuses(m._trace, 0, last))


def test_an_object_keeps_its_name_when_it_moves():
    m, f = back_pointer()
    m.collect()
    snapshot = m._snapshot()
    assert snapshot.name(snapshot.objects[f.ref[0].address]) == "cell"


def test_each_entry_is_seen_to_be_dropped_or_forwarded_and_promoted():
    m, f = back_pointer()
    m.update(f.ref[0], 0, f.ref)
    oldest, newest = reversed(range(m.ti.limit, m.generations[0].rem_limit, WORD))
    said = " ".join(m.collect().steps("remset promotion").narration().values())
    assert [(fate.entry, fate.fate) for fate in m._trace.fates] == [
        (newest, "dropped"),
        (oldest, "forwarded"),
        (oldest, "promoted"),
    ]
    assert "ref.0 is in g1, outside the from-space, so its entry moves on to g1's" in said


def test_the_hybrid_says_what_it_copies_marks_and_frees():
    m = Mutator(4, collector=HYBRID)
    f = m.frame("kept", "lost")
    f.kept, f.lost = m.alloc(0, 1), m.alloc(0, 2)
    m.collect()
    f.lost = m.alloc(0, 3)
    said = " ".join(m.collect().steps().narration().values())
    assert "lost2 is copied to g1+5" in said
    assert "kept has been reached, so it is marked black" in said
    assert "lost was not marked" in said
    assert "4 of 8 free" in m.picture().svg


def test_an_invariant_turns_red_at_the_step_that_breaks_it():
    m, _ = back_pointer(barrier=False)
    changes = statuses(m._trace, 0, len(m._trace.steps) - 1)
    first = next(status for status in changes if status.broken)
    assert first.broken == {"no_unrecorded_backward_edge"}
    assert m._trace.steps[first.step].event == "unrecorded_update"


def test_a_failed_check_opens_the_stepper_at_the_guilty_step():
    m, _ = back_pointer(collector=MUSEUM["never-promotes"].collector, check=True)
    m.update(m.outlier(), 0, m.alloc(0, 1))
    with pytest.raises(ContractError) as caught:
        m.collect()
    stepper = m.steps()
    assert caught.value.verdict.problem in stepper.narration()[stepper.step]


def test_a_trace_past_its_limit_says_so_and_the_run_goes_on():
    m = Mutator.replay(NAMED["promotion-of-an-unmoved-field"], record=50)
    assert m.steps().length == 50
    assert "limit of 50 steps" in json.loads(m.steps().playback)["note"]
    assert "limit of 50 steps" in m.collect().pictures["After"].svg
    assert survey.extents(m.mem)[0].used == 0


def test_python_reads_and_sets_the_step():
    stepper = back_pointer()[0].steps()
    stepper.step = -1
    assert stepper.step == stepper.length - 1
    with pytest.raises(InputError, match="step must be"):
        stepper.step = stepper.length
    assert "begins" in stepper.narration()[stepper.seek("Collection 1").step]
    with pytest.raises(InputError, match="Choose from: allocation"):
        Mutator(4).steps("alocation")
