"""The search finds what is wrong, accepts what is right, and never hangs."""

import pytest
from correct_variants import VARIANTS
from samples import NAMED

import certigc_lab
from certigc_lab import MUSEUM, PAPER, Scenario, verify
from certigc_lab.cli import main
from certigc_lab.errors import LabError
from certigc_lab.search.judge import judge


@pytest.mark.parametrize("name", MUSEUM)
def test_a_museum_bug_is_found_and_shrunk_to_python_that_shows_it(name):
    bug = MUSEUM[name]
    report = verify(bug.collector, seed=1)
    found = report.counterexample
    assert len(found.scenario.ops) <= 12
    assert judge(found.scenario, bug.base) is None
    with pytest.raises(LabError) as caught:
        exec(found.python, {name: getattr(certigc_lab, name) for name in ("Mutator", "MUSEUM")})
    assert str(caught.value) in str(found.error)
    stepper = report.steps()
    assert stepper.narration()[stepper.step][:20] in str(found.error)
    assert {line[0] for line in bug.diff.splitlines()} & {"+", "-"}


@pytest.mark.parametrize(
    ("name", "scenario"),
    [
        ("depth-first-scans-strings", "no-scan-lookalike"),
        ("promotes-the-entry-address", "promotion-keeps-the-field-address"),
        ("promotes-only-if-moved", "promotion-of-an-unmoved-field"),
    ],
)
def test_a_real_bug_harms_the_mutator_on_the_program_that_exposed_it_in_c(name, scenario):
    assert MUSEUM[name].real
    assert judge(NAMED[scenario], MUSEUM[name].collector, "mutator")


def test_the_no_scan_bug_passes_the_weak_specification_which_refuses_strings():
    assert verify(MUSEUM["depth-first-scans-strings"].collector, scenarios=40, check="weak")
    assert judge(NAMED["no-scan-lookalike"], PAPER, "weak").culprit == "the mutator"


def test_the_papers_collector_passes_and_every_situation_is_reached():
    report = verify(scenarios=100, bound=3)
    assert report
    assert report.missed == []
    assert f"{report.states:,} states" in str(report)
    assert report.states > 1000


@pytest.mark.parametrize("name", VARIANTS)
def test_a_correct_variant_raises_no_alarm(name):
    assert verify(VARIANTS[name], scenarios=40, bound=2)
    assert not verify(VARIANTS[name], scenarios=40, check="model")  # so it really does differ


def test_the_exhaustive_search_alone_finds_a_shortest_program():
    collector = MUSEUM["missing-barrier"].collector
    assert verify(collector, scenarios=0, bound=1)
    assert not verify(collector, scenarios=0, bound=2)


def test_a_collector_must_refuse_an_object_that_it_cannot_make_room_for():
    def garbage_collect(mem, ti):
        ti.nalloc = 0
        PAPER.functions["garbage_collect"](mem, ti)

    report = verify(PAPER.replace(garbage_collect), check="mutator")
    assert report.counterexample.error.verdict.predicate == "nalloc <= avail"


def test_a_seed_repeats_exactly():
    collector = MUSEUM["promotes-only-if-moved"].collector
    assert str(verify(collector, seed=7)) == str(verify(collector, seed=7))


def loops(mem, source, target, slot, depth):
    while True:
        print("still here")


def loops_and_swallows(mem, source, target, slot, depth):
    while True:
        try:
            while True:
                mem[slot]
        except:  # noqa: E722
            continue


def recurses(mem, source, target, slot, depth):
    recurses(mem, source, target, slot, depth)


def raises(mem, source, target, slot, depth):
    return 1 // 0


def exits(mem, source, target, slot, depth):
    raise SystemExit


def writes_wild(mem, source, target, slot, depth):
    mem[1 << 50] = 1


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (loops, "never ends"),
        (loops_and_swallows, "never ends"),
        (recurses, "calling itself"),
        (raises, "The line: return 1 // 0"),
        (exits, "SystemExit"),
        (writes_wild, "0x4000000000000"),
    ],
)
def test_broken_code_gives_a_counterexample_too(function, words, capsys):
    report = verify(PAPER.replace(forward=function))
    assert words in str(report)
    assert len(report.counterexample.scenario.ops) == 2
    assert report.steps().length > 1
    assert capsys.readouterr().out == ""


def test_the_command_exits_0_for_our_collector(capsys):
    assert main(["verify", "--scenarios", "5", "--bound", "1"]) == 0
    assert "No counterexample" in capsys.readouterr().out


def test_the_command_exits_1_for_a_wrong_file_and_saves_the_program(tmp_path, capsys):
    file, saved, page = (tmp_path / name for name in ("mine.py", "found.json", "found.html"))
    file.write_text("def mutable_update(mem, ti, field, value):\n    mem[field] = value\n")
    assert main(["verify", str(file), "--save", str(saved), "--html", str(page)]) == 1
    assert "no_unrecorded_backward_edge" in capsys.readouterr().out
    assert judge(Scenario.load(saved), MUSEUM["missing-barrier"].collector)
    assert "mem[field] = value" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def forward(:", "mine.py, line 1"),
        ("\nimport no_such_module", "mine.py, line 2"),
        ("x = 1", "defines none of"),
        ("def forward(slot): pass", "takes (mem, source, target, slot, depth)"),
    ],
)
def test_the_command_exits_2_for_a_file_that_it_cannot_use(tmp_path, capsys, source, words):
    (tmp_path / "mine.py").write_text(source)
    assert main(["verify", str(tmp_path / "mine.py")]) == 2
    assert words in capsys.readouterr().err


def test_a_function_with_an_integer_too_long_to_print_is_searched():
    scope = {}
    exec(
        f"def dereference(mem, p, i):\n    return mem[p + 8 * i] if i < 0x{'f' * 5000} else 0",
        scope,
    )
    assert verify(PAPER.replace(scope["dereference"]))
