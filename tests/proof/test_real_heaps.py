"""The proof's invariants, run as Python, hold of real heaps and fail on corrupt ones."""

import random
from collections import Counter

import pytest
from concrete_state import NoStateError, state_of
from samples import SCENARIOS

from certigc_lab import spec
from certigc_lab.collector import PAPER, Collector
from certigc_lab.machine import WORD, Frame, Space, structs, survey
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.proof import THEOREM
from certigc_lab.proof.prover.source import parameters
from certigc_lab.proof.theorem.generations import full_gc
from certigc_lab.scenarios.replay import Player, settings

PHASES = ("forward", "forward_roots", "do_scan", "forward_remset", "do_generation")
#: Some clauses take time quadratic in the heap, so each scenario gives only a sample.
STEPS, CALLS, CORRUPTIONS = 2, 2, 14
MAX_CORRUPT_WORDS = 200


def played(scenario, collector=PAPER):
    """The mutator's memory after each operation."""
    m = BareMutator(**settings(scenario), collector=collector)
    player = Player(m, scenario.outliers)
    for op in scenario.ops:
        player.apply(op)
        yield m.mem


def is_sound(mem):
    try:
        return all(full_gc(state_of(mem)))
    except NoStateError:
        return False


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda scenario: scenario.name)
def test_full_gc_holds_between_operations(scenario):
    last = len(scenario.ops) - 1
    chosen = {last, *random.Random(scenario.name).choices(range(last + 1), k=STEPS - 1)}
    for step, mem in enumerate(played(scenario)):
        if step in chosen:
            assert is_sound(mem), step


def test_full_gc_holds_with_a_frame_of_globals():
    m = BareMutator(16)
    assert is_sound(m.mem)
    m.frame("x").x = m.alloc(0, 1)
    m.globals.y = m.alloc(0, 2)
    assert is_sound(m.mem)


def calls_in(scenario):
    """Each call of a phase of the collector: its name, its arguments and a copy of memory."""
    calls = []

    def record(name, function):
        def recorded(mem, *args):
            calls.append((name, args, mem.copy()))
            return function(mem, *args)

        return recorded if name in PHASES else function

    class Recorded(Collector):
        def link(self, wrap=None):
            return super().link(record)

    list(played(scenario, Recorded("recorded", PAPER.functions)))
    return calls


def for_contract(value):
    if isinstance(value, Space):
        return value.index
    return value.address // WORD if isinstance(value, Frame) else value or 0


def test_each_precondition_holds_in_the_middle_of_collections():
    rng, checked, half_copied = random.Random(0), Counter(), 0
    for scenario in SCENARIOS:
        calls = calls_in(scenario)
        for name, args, mem in rng.sample(calls, min(CALLS, len(calls))):
            contract, s = THEOREM.contracts[name], state_of(mem, collecting=True)
            given = dict(zip(contract.parameters, [s, *map(for_contract, args)], strict=True), s=s)
            clauses = contract.requires(*(given[x] for x in parameters(contract.requires)))
            assert all(clauses), (scenario.name, name, clauses.index(False))
            checked[name] += 1
            half_copied += s.uncopied[s.end] < s.end
    assert min(checked[name] for name in PHASES) >= 5
    assert half_copied >= 20


def words_that_matter(mem):
    """The addresses of the structs, frames, roots, outliers, objects and entries, by kind."""
    spaces = survey.extents(mem)
    kinds = [
        [structs.THREAD_INFO + i * WORD for i in (0, 1, 3)],
        range(structs.SPACES, structs.SPACES + len(spaces) * structs.SPACE_BYTES, WORD),
        [shell[0] + i * WORD for shell in survey.shells(mem) for i in range(3)],
        survey.root_slots(mem),
        survey.outlier_words(mem),
        [p - WORD for space in spaces for p in survey.objects(mem, space)],
        [at for space in spaces for at in range(space.start, space.next, WORD)],
        [at for space in spaces for at in range(space.limit, space.rem_limit, WORD)],
    ]
    return [kind for kind in kinds if kind]


def corrupt(rng, mem):
    """A copy of `mem` with one word changed, and the address of that word."""
    kinds = words_that_matter(mem)
    at, other = (rng.choice(rng.choice(kinds)) for _ in range(2))
    nearby = mem[at] + rng.choice([-1, 1]) * rng.choice([1, 4, WORD, 2 * WORD, 256, 1024])
    copy = mem.copy()
    word = rng.choice([0, other, other + WORD, mem[other], nearby, nearby])
    copy[at] = (word + 2**63) % 2**64 - 2**63
    return copy, at


def is_small(mem):
    spans = [space.size for space in survey.extents(mem)]
    spans += [(end - root) // WORD for _, end, root, _ in survey.shells(mem)]
    return sum(map(abs, spans)) <= MAX_CORRUPT_WORDS


def test_what_the_specification_rejects_fails_full_gc_too():
    rng, rejected = random.Random(0), Counter()
    for scenario in SCENARIOS:
        *_, mem = played(scenario)
        for _ in range(CORRUPTIONS):
            copy, at = corrupt(rng, mem)
            if is_small(copy) and not (verdict := spec.full_gc(spec.read_graph(copy))):
                assert not is_sound(copy), (scenario.name, hex(at), copy[at], verdict)
                rejected[verdict.predicate] += 1
    assert rejected.total() >= 200
    assert len(rejected) >= 5, rejected
