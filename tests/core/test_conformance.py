"""Our collector leaves the heaps that the C collector leaves."""

import json

import pytest
from samples import CONFORMANCE, DATA, SCENARIOS

from certigc_lab import Mutator
from certigc_lab.cli import main
from certigc_lab.scenarios.python import to_python
from certigc_lab.scenarios.replay import result

CASES = [
    pytest.param(scenario, case["expected"], id=scenario.name)
    for scenario, case in zip(SCENARIOS, CONFORMANCE, strict=True)
]


def test_replay_prints_all_76_expected_results(capsys):
    assert [main(["replay", "--json", str(DATA / f"{n}.jsonl")]) for n in ("named", "random")] == [
        0,
        0,
    ]
    printed = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert len(printed) == 76
    assert printed == [case["expected"] for case in CONFORMANCE]


@pytest.mark.parametrize(("scenario", "expected"), CASES)
def test_the_python_for_a_scenario_does_the_same_under_the_strictest_checks(scenario, expected):
    scope = {"Mutator": Mutator}
    exec(to_python(scenario, check='"model"', record="False"), scope)
    assert result(scenario, scope["m"]) == expected
