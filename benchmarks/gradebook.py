"""What a late student costs in a full folder, and how a gradebook's time grows with its rows.

The class's notebooks repeat, so that filling a folder needs little judging. Two in five students
have a wrong answer, and so a stepper in their feedback.
"""

import argparse
import copy
import statistics
import tempfile
from pathlib import Path

import nbformat
from grading import timed

from certigc_lab.course.labs import answers

LAB, TASK = "04_cheney", "forward_roots"


def hand_in(folder: Path, students: range, comment: str = "") -> None:
    """Write a Canvas download."""
    right, wrong = (copy.deepcopy(answers.solution(LAB)) for _ in range(2))
    mistake = answers.known(LAB, TASK).wrong[0][0]
    answers.answer_cell(wrong, TASK).source = answers.source_of(LAB, TASK, mistake)
    answers.answer_cell(right, TASK).source += f"\n# {comment}"
    texts = [nbformat.writes(right)] * 3 + [nbformat.writes(wrong)] * 2
    folder.mkdir()
    for i in students:
        (folder / f"student{i}_{i + 1}_{i + 9000}_work.ipynb").write_text(texts[i % 5], "utf-8")


def main() -> None:
    """Print each figure beside its target."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=300, help="the smaller class (%(default)s)")
    size = parser.parse_args().size
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)

        def grade(source: str, out: str) -> float:
            return timed(root, "certigc_lab", "grade", source, "--out", out)

        whole, again = [], []
        for n in (size, 10 * size):
            hand_in(root / f"in{n}", range(n))
            whole.append(grade(f"in{n}", f"out{n}"))
            again.append(timed(root, "certigc_lab", "gradebook", f"out{n}"))
            print(f"{n:,} rows: grade {whole[-1]:.1f} s, gradebook {again[-1]:.1f} s", flush=True)
        print(f"  {whole[1] / whole[0]:.1f} and {again[1] / again[0]:.1f} times (target: 10)")

        alone, added = [], []
        for turn in range(3):
            hand_in(root / f"late{turn}", range(20 * size + 5 * turn + 1)[-1:], f"late {turn}")
            alone.append(grade(f"late{turn}", f"new{turn}"))
            added.append(grade(f"late{turn}", f"out{size}"))
        one, more = statistics.median(alone), statistics.median(added)
        print(f"One student: {one:.1f} s into a new folder, {more:.1f} s into that of {size}")


if __name__ == "__main__":
    main()
