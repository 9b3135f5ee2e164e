"""Model-labelled answers that are easy to misgrade. benchmarks/answers.py tries more seeds."""

import json
from pathlib import Path

import pytest

from certigc_lab.course.labs import load_lab
from certigc_lab.course.labs.answers import define, handout
from certigc_lab.judging.scoring import full_marks

LINES = (Path(__file__).parents[1] / "data" / "answers.jsonl").read_text("utf-8").splitlines()


@pytest.mark.parametrize(
    "answer", [*map(json.loads, LINES)], ids=lambda a: f"{a['lab']}-{a['task']}-{a['kind']}"
)
def test_it_earns_full_points_only_if_it_is_right(answer):
    namespace = handout(answer["lab"])
    for cell in answer["cells"]:
        define(cell, namespace)
    task = load_lab(answer["lab"]).task(answer["task"])
    passed = full_marks(task, namespace, [answer.get("seed", 1)])
    assert bool(passed) == (answer["kind"] == "right"), answer["why"]
