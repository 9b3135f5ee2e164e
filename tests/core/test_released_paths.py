"""Every module of a release can still be imported."""

import importlib
from pathlib import Path

import pytest

from certigc_lab import Scenario

RELEASED = (Path(__file__).parents[1] / "data" / "modules-b018274.txt").read_text().split()


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_module_imports(name):
    assert importlib.import_module(name).__name__ == name


def test_an_old_path_gives_the_same_objects_even_if_its_module_was_split():
    from certigc_lab.mutator.replay import settings, to_python

    from certigc_lab.mutator import scenario

    assert scenario.Scenario is Scenario
    assert settings(Scenario([], nursery=5)) == {"nursery": 5}
    assert to_python(Scenario([], nursery=5)) == "m = Mutator(nursery=5)"


def test_a_path_that_never_existed_is_an_error():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("certigc_lab.mutator.nothing")
