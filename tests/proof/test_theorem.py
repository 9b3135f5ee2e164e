"""What the proof takes for granted about the machine, and what its reader is promised."""

from itertools import pairwise

import pytest

from certigc_lab.machine import WORD
from certigc_lab.proof import THEOREM
from certigc_lab.proof.prover.generator import generate
from certigc_lab.proof.prover.state import FIRST_WORD, PLACES


def test_the_fixed_structs_do_not_overlap_and_lie_below_all_else():
    spans = sorted(
        (place.start, place.start + place.count * len(struct.field_names()) * WORD)
        for struct, place in PLACES.items()
    )
    assert all(end <= start for (_, end), (start, _) in pairwise([*spans, (FIRST_WORD * WORD, 0)]))
    for struct in PLACES:
        indices = [vars(struct)[name].index for name in struct.field_names()]
        assert indices == list(range(len(indices)))


@pytest.mark.parametrize("function", THEOREM.contracts)
def test_each_clause_has_a_name_and_a_sentence(function):
    clauses = {x.clause[:2] for x in generate(THEOREM.about(), function).obligations}
    assert clauses
    assert [name for name, sentence in clauses if not (name.isidentifier() and sentence)] == []
