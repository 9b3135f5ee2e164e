"""Who is blamed when a contract breaks, and the two layers of the proof."""

import pytest
from correct_variants import VARIANTS
from samples import NAMED, back_pointer

from certigc_lab import MUSEUM, PAPER, Mutator, Scenario, spec
from certigc_lab.collector import forward
from certigc_lab.machine import WORD
from certigc_lab.search.judge import judge
from certigc_lab.search.verify import search
from certigc_lab.spec import ContractError, model, read_graph


def broken(**replacements):
    with pytest.raises(ContractError) as caught:
        m, _ = back_pointer(collector=PAPER.replace(**replacements), check=True)
        m.collect()
    return caught.value


@pytest.mark.parametrize("name", PAPER.functions)
def test_a_function_that_does_nothing_breaks_its_own_postcondition(name):
    collector = PAPER.replace(**{name: lambda *args: 0})
    error = search(collector).counterexample.error
    assert (error.culprit, error.clause) == (name, "postcondition")


def test_a_broken_precondition_blames_the_mutator_and_changes_nothing():
    m, f = back_pointer(barrier=False, check=True)
    with pytest.raises(ContractError) as caught:
        m.collect()
    error = caught.value
    assert (error.culprit, error.clause) == ("the mutator", "precondition")
    assert error.verdict.predicate == "no_unrecorded_backward_edge"
    assert f.ref[0][0] == 42


def test_a_broken_precondition_blames_the_calling_function():
    def forward_roots(mem, source, target, frame, depth):
        forward(mem, source, source, frame.root, depth)

    error = broken(forward_roots=forward_roots)
    assert (error.culprit, error.function) == ("forward_roots", "forward")
    assert error.clause == "precondition"


def test_a_write_outside_the_footprint_is_stopped_before_it_happens():
    def trampling(mem, source, target, slot, depth):
        mem[slot + WORD] = 99

    m = Mutator(8, collector=PAPER.replace(forward=trampling), check=True)
    f = m.frame("a", "b")
    with pytest.raises(ContractError, match="outside its footprint") as caught:
        m.collect()
    assert caught.value.verdict.blame == (m.ti.fp.root + WORD,)
    assert f.b == 0


def test_the_mutator_facing_contract_covers_pointers_in_outliers():
    m = Mutator(8, collector=MUSEUM["missing-barrier"].collector, check="mutator")
    m.update(m.outlier(), 0, m.alloc(0, 1))
    with pytest.raises(ContractError, match=r"gc_graph_iso.*utlier"):
        m.collect()


@pytest.mark.parametrize("skips", [True, False])
def test_a_loss_after_a_store_without_the_barrier_is_not_laid_on_the_collector_alone(skips):
    m = Mutator(
        8, collector=PAPER if skips else MUSEUM["missing-barrier"].collector, check="mutator"
    )
    (m.thread.unrecorded_update if skips else m.update)(m.outlier(), 0, m.alloc(0, 1))
    with pytest.raises(ContractError, match="gc_graph_iso") as caught:
        m.collect()
    assert ("may be the mutator's" in str(caught.value)) == skips


def cascade():
    """The collection in which a promoted entry is finally used."""
    m = Mutator.replay(NAMED["promotion-of-an-unmoved-field"])
    return [collection for collection in m.history if len(collection.stages) > 1][-1]


def test_the_model_predicts_a_cascade_exactly_and_leaves_its_argument_alone():
    collection = cascade()
    before = repr(collection.before)
    assert model.garbage_collect(collection.before) == collection.after
    assert repr(collection.before) == before


def test_another_copy_order_keeps_the_contracts_but_does_not_refine_the_model():
    program = [("push", 2), ("alloc", "r0", 0, [1]), ("alloc", "r1", 0, [2]), ("collect",)]
    scenario, collector = Scenario(program), VARIANTS["another root order"]
    assert judge(scenario, collector) is None
    assert judge(scenario, collector, "model").verdict.predicate == "refinement"


def test_every_step_of_the_argument_holds_for_the_papers_collector():
    collection = cascade()
    argument = collection.argument()
    assert argument
    assert len(argument) == 4 * len(collection.stages)
    assert argument[-1].verdict.vmap == spec.gc_graph_iso(collection.before, collection.after).vmap


def test_the_argument_fails_at_the_indexed_invariant_for_a_promotion_bug():
    collector = MUSEUM["promotes-only-if-moved"].collector
    m = Mutator.replay(NAMED["promotion-of-an-unmoved-field"], collector=collector)
    failed = [step for c in m.history for step in c.argument() if not step.verdict]
    assert failed[0].claim == "the invariant advances from 0 to 1"


def test_the_augmented_roots_keep_what_only_garbage_points_to():
    m, f = back_pointer()
    f.ref = 0
    ((before, after),) = m.collect().stages
    augmented = spec.augmented_isomorphism(before, after, 0)
    assert len(augmented.vmap) == 1
    assert spec.restrict(augmented, before, after).vmap == {}
    assert spec.ordinary_roots(read_graph(m)) == spec.augmented_roots(before, 0)[1:]
