"""Scenario files, as people save them and as they get them wrong."""

import json

import pytest
from samples import CONFORMANCE, DATA, NAMED

from certigc_lab import Scenario
from certigc_lab.cli import main
from certigc_lab.scenarios import format as scenarios


def replay(tmp_path, capsys, content, *options):
    file = tmp_path / "case.json"
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    status = main(["replay", str(file), *options])
    return status, *capsys.readouterr()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_any_encoding_and_line_end_reads_the_same(tmp_path, capsys, encoding, newline):
    case = CONFORMANCE[5]
    text = json.dumps(case["scenario"] | {"name": "größe 日本"}, indent=1, ensure_ascii=False)
    content = text.replace("\n", newline).encode(encoding)
    status, out, _ = replay(tmp_path, capsys, content, "--json")
    assert (status, json.loads(out)) == (0, case["expected"])


def scenario(*ops, **keys):
    data = {"format": "certigc-scenario/1", "nursery": 4, "ops": [["push", 1], *ops]}
    return json.dumps(data | keys)


BAD = [
    (scenario(["alloc", "r1", 0, [1]]), 'operation 2, ["alloc", "r1", 0, [1]]: There is no root'),
    (scenario(["alloc", "r0", 0, []]), "at least one field"),
    (scenario(["alloc", "r0", 256, [1]]), "The tag must be"),
    (scenario(["alloc", "r0", 0, [1, 2, 3, 4]]), "operation 2, [" + '"alloc"'),
    (scenario(["set", "r0", 2**62]), "63-bit"),
    (scenario(["set", "r0", 1.5]), "not 1.5"),
    (scenario(["load", "r0", "r0", 0]), "r0 holds the integer 0"),
    (scenario(["pop"], ["pop"]), 'operation 3, ["pop"]: There is no frame'),
    (scenario(["push", 10**12]), "The number of slots"),
    (scenario(["colect"]), "no such operation"),
    (scenario(["store", "r0"]), "[store, object_slot, i, operand]"),
    (scenario(["interrupt"]), "no safe points"),
    (scenario(nursery=2**40), "nursery must be"),
    (scenario(nursry=3), "Unknown key 'nursry'"),
    (scenario(format="certigc-scenario/9"), '"format" must be'),
    (scenario(collector="magic"), "There is no collector 'magic'"),
    (scenario() + "\n" + scenario()[:-9], "line 2, column"),
    ("[" * 100_000, "nests too deeply"),
    ("", "is empty"),
    (b'{"name": "gr\xf6\xdfe"}', "Save the file as UTF-8"),
]


@pytest.mark.parametrize(("content", "words"), BAD, ids=[words for _, words in BAD])
def test_a_bad_file_gets_one_message_with_the_place_and_the_cause(tmp_path, capsys, content, words):
    status, _, error = replay(tmp_path, capsys, content)
    assert status == 2
    assert words in error
    assert "case.json" in error
    assert error.count("\n") == 1


def test_an_oversized_file_is_refused(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(scenarios, "MAX_FILE_BYTES", 2**20)
    status, _, error = replay(tmp_path, capsys, scenario() + " " * 2**20)
    assert status == 2
    assert "limit of 1 MiB" in error


def test_a_missing_file_is_named(capsys):
    assert main(["replay", "no-such-file.json"]) == 2
    assert "no-such-file.json cannot be read" in capsys.readouterr().err


def test_a_saved_scenario_loads_unchanged(tmp_path):
    for original in NAMED.values():
        original.save(tmp_path / "s.json")
        assert Scenario.load(tmp_path / "s.json") == original


def test_a_stored_scenario_with_every_operation_of_format_1_still_opens():
    stored = Scenario.load(DATA / "scenario-1.json")
    assert len({op[0] for op in stored.ops}) == 11
    assert stored.to_json() == json.loads((DATA / "scenario-1.json").read_text())
    assert main(["replay", str(DATA / "scenario-1.json")]) == 0


def test_html_never_overwrites_the_scenario(tmp_path, capsys):
    status, _, _ = replay(tmp_path, capsys, scenario(), "--html", str(tmp_path / "case.json"))
    assert (status, (tmp_path / "case.json").read_text()) == (2, scenario())
