"""Judge labelled answers on many seeds, and list those that are misgraded on any.

A line of a file has `lab`, `task`, `kind` ("right" or "wrong"), `why`, and the `cells` that take
the place of the stub. The exit status is 1 if an answer is misgraded.
"""

import argparse
import json
import sys
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from certigc_lab.course.labs.audit import Examiner

ANSWERS = Path(__file__).parents[1] / "tests" / "data" / "answers.jsonl"


def misgraded(answers: list[dict[str, Any]], seeds: range) -> list[tuple[dict[str, Any], int]]:
    """Those of one task's answers that are misgraded, each with on how many seeds."""
    with Examiner(answers[0]["lab"], answers[0]["task"]) as examiner:
        passed = [len(examiner.passes(answer["cells"], seeds)) for answer in answers]
    wrongly = [n if a["kind"] == "wrong" else len(seeds) - n for a, n in zip(answers, passed)]  # noqa: B905
    return [(answer, n) for answer, n in zip(answers, wrongly, strict=True) if n]


def main() -> int:
    """Print each misgraded answer and the totals."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, default=[ANSWERS])
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--lab", default="", help="only the labs whose ids start like this")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    tasks, kinds, faults = defaultdict(list), Counter[str](), Counter[str]()
    for file in args.files:
        for number, line in enumerate(file.read_text(encoding="utf-8").splitlines(), 1):
            answer = json.loads(line) | {"place": f"{file.name}:{number}"}
            if answer["lab"].startswith(args.lab):
                tasks[answer["lab"], answer["task"]].append(answer)
                kinds[answer["kind"]] += 1
    with ThreadPoolExecutor(args.jobs) as pool:
        for found in pool.map(lambda same: misgraded(same, range(args.seeds)), tasks.values()):
            for answer, count in found:
                faults[answer["kind"]] += 1
                what = "{place}  {lab}, {task}, {kind}: {why}".format(**answer)
                print(f"{what} ({count} of {args.seeds} seeds)", flush=True)
    print("Misgraded:", ", ".join(f"{faults[kind]} of {n} {kind}" for kind, n in kinds.items()))
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
