"""Try to prove each mutant of mutation.py. The search must refute none of those that are proved."""

import sys

from mutation import caught_by, mutants

from certigc_lab import PAPER, prove
from certigc_lab.collector import paper
from certigc_lab.proof import inert


def main() -> int:
    """Print each mutant that is proved, and the totals."""
    every, proved, unsound = list(mutants()), 0, 0
    for number, mutant in enumerate(every):
        name, description, source = mutant
        function = inert.load(source, f"<mutant {number}>", vars(paper))[name]
        if prove(PAPER.replace(function), only=name, search=False):
            is_refuted = caught_by(mutant) == "contracts"
            print(f"{'UNSOUND' if is_refuted else 'proved'}  {description}", flush=True)
            proved, unsound = proved + 1, unsound + is_refuted
    print(f"{proved} of {len(every)} mutants are proved, and the search refutes {unsound} of them.")
    return int(unsound > 0)


if __name__ == "__main__":
    sys.exit(main())
