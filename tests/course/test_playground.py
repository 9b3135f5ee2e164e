"""The playground's buttons, pressed from Python."""

import pytest

from certigc_lab import MUSEUM, Mutator, Playground, Scenario, spec


def press(playground, *labels):
    rows = [row for row in playground.children if hasattr(row, "children")]
    buttons = {control.description: control for row in rows for control in row.children}
    for label in labels:
        buttons[label].click()
    return playground._message.value


def lose_an_object(playground):
    press(playground, "Allocate", "Collect")
    playground.slot.value = playground.value.value = "r1"
    playground.barrier.value = False
    press(playground, "Allocate", "Link", "Drop root", "Collect")


def test_without_the_barrier_an_object_is_lost_and_undo_goes_back():
    playground = Playground()
    lose_an_object(playground)
    assert spec.full_gc(spec.read_graph(playground.mutator)).predicate == "no_dangling_dst"
    press(playground, "Undo", "Undo", "Undo")
    assert spec.full_gc(spec.read_graph(playground.mutator))
    assert len(playground.mutator.objects()) == 2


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
