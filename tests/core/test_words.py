"""Our words against those of real OCaml."""

import json
import shutil
import subprocess

import pytest
from samples import DATA

from certigc_lab import Mutator
from certigc_lab.machine import NO_SCAN_TAG, WORD, max_spaces

RECORDED = (DATA / "ocaml_words.jsonl").read_text()
*VALUES, LIMIT = map(json.loads, RECORDED.splitlines())

BUILD = {
    "tuple": lambda m, value: m.from_python(tuple(value)),
    "block": lambda m, value: m.alloc(*value),
    "bytes": lambda m, value: m.from_python(bytes.fromhex(value)),
    "float": lambda m, value: m.from_python(float.fromhex(value)),
    "closure": lambda m, value: m.closure(m.outlier(), value),
}


@pytest.mark.parametrize("case", VALUES, ids=lambda case: f"{case['kind']} {case['value']}")
def test_a_value_has_the_words_that_ocaml_gives_it(case):
    m = Mutator(16)
    pointer = BUILD[case["kind"]](m, case["value"])
    first = case["kind"] == "closure"  # a code address differs from run to run
    fields = [m.mem[pointer.address + i * WORD] for i in range(first, len(pointer))]
    assert (pointer.header, fields) == (case["header"], case["fields"])


def test_no_scan_tags_start_where_ocamls_do():
    assert LIMIT["value"] == NO_SCAN_TAG


@pytest.mark.skipif(not shutil.which("ocamlopt"), reason="OCaml is not installed")
def test_the_recorded_words_are_what_ocaml_prints(tmp_path):
    shutil.copy(DATA / "ocaml_words.ml", tmp_path)
    subprocess.run(["ocamlopt", "ocaml_words.ml", "-o", "words.exe"], cwd=tmp_path, check=True)
    assert subprocess.check_output([tmp_path / "words.exe"], text=True) == RECORDED


def test_the_papers_nursery_allows_43_spaces():
    assert max_spaces(2**16) == 43
