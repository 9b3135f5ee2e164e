"""The playground's buttons and picture, worked from Python."""

import pytest

from certigc_lab import MUSEUM, Mutator, Playground, Scenario, spec


def press(playground, *labels):
    rows = [row for row in playground.children if hasattr(row, "children")]
    buttons = {control.description: control for row in rows for control in row.children}
    for label in labels:
        buttons[label].click()
    return playground._message.value


def point(playground, slot, target=None):
    """Send what the picture sends when a slot, such as "r0" or "A.1", and an object are clicked."""
    heap = playground.mutator._snapshot()
    at = {name: address for holder in heap.holders for address, name in holder.slots.items()}
    for placement in heap.objects.values():
        at[heap.name(placement)] = placement.address
        at |= {f"{heap.name(placement)}.{i}": field for i, field in enumerate(placement.fields)}
    pick = {"slot": at[slot]} | ({"object": at[target]} if target else {})
    playground.stepper._handle_custom_msg(pick, [])
    return playground._message.value


def allocate(playground, *fields):
    for playground.fields.value in fields:
        message = press(playground, "Allocate")
    return message


def clear(playground, slot):
    point(playground, slot)
    press(playground, "Set to 0")


def lose_an_object(playground):
    press(playground, "Allocate", "Collect", "Allocate")
    playground.barrier.value = False
    assert "no_unrecorded_backward_edge" in point(playground, "A.0", "B")
    clear(playground, "r1")
    press(playground, "Collect")


def test_objects_that_no_root_holds_can_be_named_and_linked_in_one_undoable_edit():
    playground = Playground()
    allocate(playground, "1 2", "A")
    clear(playground, "r0")
    allocate(playground, "7 A")
    before = playground.scenario
    assert point(playground, "A.1", "C") == ""
    m = playground.mutator
    (frame,) = m.thread.stack
    assert frame.r0[1].address == frame.r1[0].address
    assert frame.r0[1][1].address == frame.r0.address
    press(playground, "Undo")
    assert playground.scenario == before


def test_an_object_can_be_made_for_a_field_even_if_that_collects():
    playground = Playground(Scenario([("push", 1)], nursery=4))
    allocate(playground, "0 0")
    point(playground, "A.1")
    allocate(playground, "5 A")
    (frame,) = playground.mutator.thread.stack
    assert (frame.r0[1][0], frame.r0[1][1].address) == (5, frame.r0.address)
    assert playground.mutator.collections == 1


def test_an_outlier_can_be_linked_and_leads_to_its_object():
    playground = Playground(Scenario([("push", 2)], outliers=1))
    allocate(playground, "9")
    point(playground, "o0", "A")
    clear(playground, "r0")
    point(playground, "r1", "A")
    assert playground.mutator.thread.stack[0].r1[0] == 9


def test_what_no_program_could_do_is_refused():
    playground = Playground()
    assert "Point at a root or a field" in press(playground, "Set to 0")
    assert "No root is free" in allocate(playground, "1", '"text"', "3", "4")
    clear(playground, "r0")
    before = playground.scenario
    assert "A is garbage" in point(playground, "C.0", "A")
    assert "A is garbage" in point(playground, "A.0", "C")
    assert "B holds raw bits" in point(playground, "B.0", "C")
    assert playground.scenario == before


def test_without_the_barrier_an_object_is_lost_and_undo_goes_back():
    playground = Playground()
    lose_an_object(playground)
    assert spec.full_gc(spec.read_graph(playground.mutator)).predicate == "no_dangling_dst"
    press(playground, "Undo", "Undo", "Undo")
    assert spec.full_gc(spec.read_graph(playground.mutator))
    assert len(playground.mutator.objects()) == 2


def test_starting_again_forgets_the_fields_and_restores_the_barrier():
    playground = Playground()
    allocate(playground, "0", "A A")
    playground.barrier.value = False
    playground.children[-2].children[-1].click()
    assert (playground.fields.value, playground.barrier.value) == ("0", True)
    assert not playground.mutator.objects()


def test_its_python_builds_the_same_heap_with_the_chosen_settings():
    playground = Playground()
    press(playground, "Allocate", "Push frame", "Collect", "Pop frame")
    playground.nursery.value, playground.depth.value = 5, 2
    playground.collector.value = "only-the-top-frame"
    scope = {"Mutator": Mutator, "MUSEUM": MUSEUM}
    exec(playground.python, scope)
    assert "nursery=5, depth=2" in playground.python
    assert spec.read_graph(scope["m"]) == spec.read_graph(playground.mutator)
    assert not spec.full_gc(spec.read_graph(scope["m"]))


@pytest.mark.parametrize(
    ("fields", "words"),
    [("", "at least one field"), ("<b>", "&lt;b&gt;"), ("r9", "no root slot"), ("1 " * 12, "13")],
)
def test_a_bad_entry_is_explained_and_changes_nothing(fields, words):
    playground = Playground()
    before, playground.fields.value = playground.scenario, fields
    assert words in press(playground, "Allocate")
    assert playground.scenario == before


def test_saving_and_loading_never_overwrite_another_file(tmp_path):
    first, second = Playground(), Playground()
    first.path.value = second.path.value = str(tmp_path / "mine.json")
    lose_an_object(first)
    assert "Saved" in press(first, "Save")
    assert "exists already" in press(second, "Save")
    press(second, "Load")
    assert second.scenario == first.scenario == Scenario.load(tmp_path / "mine.json")


def test_a_scenario_keeps_its_growth_while_it_is_edited():
    playground = Playground(Scenario([("push", 1)], nursery=4, growth=3))
    playground.nursery.value = 5
    press(playground, "Allocate", "Collect")
    assert [generation.size for generation in playground.mutator.generations] == [5, 15]
    assert "growth=3" in playground.python
