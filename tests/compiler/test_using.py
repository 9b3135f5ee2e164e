"""Programs from functions, cells and files; and the stepper, pictures and measurements of one."""

import nbformat
import pytest
from samples import ROOT

from certigc_lab import MUSEUM, PAPER, Program
from certigc_lab.cli import main
from certigc_lab.course.book import run_notebook
from certigc_lab.errors import InputError, ProgramError
from certigc_lab.measure import experiments, measure, sweep
from certigc_lab.spec import ContractError

LIMIT = 2


class Box:
    def __init__(self, item):
        self.item = item


def boxed(n):
    return [Box(n)] * LIMIT


def entry():
    print(boxed(7)[1].item)
    return boxed(7)[LIMIT]


def test_a_function_brings_along_what_it_uses_and_keeps_its_line_numbers(capsys):
    with pytest.raises(ProgramError, match=f"entry, line {entry.__code__.co_firstlineno + 2}: "):
        Program(entry).run()
    assert capsys.readouterr().out == "7\n"
    with pytest.raises(InputError, match="no arguments"):
        Program(boxed)
    with pytest.raises(InputError, match="cannot be found"):
        Program(lambda: 0)

    def foreign():
        return pytest

    with pytest.raises(InputError, match="uses `pytest`"):
        Program(foreign)


item = [1, 2]  # Box has a parameter and a field of this name, and does not mean this


def test_two_things_of_one_name_are_refused_and_a_class_needs_no_methods(capsys):
    def adder(n):
        def add(x):
            return x + n

        return add

    class Bag:
        pass

    one, ten = adder(1), adder(10)

    def both():
        print(one(0), ten(0))

    def single():
        bag = Bag()
        bag.n = ten(1)
        print(bag.n, __name__)

    with pytest.raises(InputError, match="two different things called `add`"):
        Program(both)
    Program(single).run()
    assert capsys.readouterr().out == "11 __main__\n"


def test_a_notebook_compiles_a_cell_and_functions_from_several_cells():
    cells = [
        "from certigc_lab import Program",
        "%%program demo\nprint((1, '<b>'))",
        "demo.run();",
        "class Pair:\n    def __init__(self, a):\n        self.a = a",
        "def main():\n    print(Pair(3).a)\n\nProgram(main).run();",
        "def bad():\n    Pair(3).a[0]",
        "def caller():\n    bad()\ntry:\n    Program(caller).run()\n"
        "except Exception as error:\n    print(error)",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    run_notebook(notebook)
    view, first, second, error = (cell.outputs[0] for cell in notebook.cells if cell.outputs)
    assert error.text.startswith("bad, line 2: TypeError")
    assert "&lt;b&gt;" in view.data["text/html"] and "<b>" not in view.data["text/html"]
    assert (first.text, second.text) == ("(1, '<b>')\n", "3\n")


WRAP = """\
def wrap(x):
    inner = (x, None)
    return (inner, True)
result = wrap((5, "five"))
"""


def test_the_view_shows_each_line_beside_what_it_became():
    source = "class A:\n def __init__(self, v):\n  self.v = v\n def f(self):\n  # Why.\n  return 1"
    rows = [
        ([n for n, _ in row.source], row.generated[0][0].text) for row in Program(source)._rows()
    ]
    assert ([2, 3], "def A(v):") in rows and ([5, 6], "return 1") in rows
    assert "Generated" in Program("# Nothing.")._repr_html_()


def test_the_stepper_shows_the_students_lines_and_variables():
    m = Program(WRAP).run(nursery=8)
    steps = [x for x in m._trace.steps if x.event in ("alloc", "garbage_collect")]
    assert [dict(x.source.lines)[x.line].strip() for x in steps] == [
        'result = wrap((5, "five"))',
        *["inner = (x, None)"] * 2,
        "return (inner, True)",
    ]
    assert "root x now points to x" in " ".join(m.steps("frames").narration().values())
    assert m.to_python(m.globals.result) == (((5, "five"), None), True)
    said = m.picture().description
    assert "points to None" in said and "points to 'five'" in said and "?" not in said


def test_the_contracts_catch_a_students_collector_and_the_heap_can_be_looked_at():
    def forward_roots(mem, source, target, frame, depth):
        pass

    program = Program(WRAP)
    with pytest.raises(ContractError):
        program.run(8, collector=PAPER.replace(forward_roots), check=True)
    assert "forward_roots" in list(program.mutator.steps("debug").narration().values())[-1]


def test_a_collectors_own_error_is_not_blamed_on_the_program():
    def forward(mem, source, target, slot, depth):
        return forward(mem, source, target, slot, depth) if slot % 16 else 1 // 0

    with pytest.raises((RecursionError, ZeroDivisionError)):
        Program(WRAP).run(8, collector=PAPER.replace(forward), record=False)


def test_measurements_take_a_program(capsys):
    program = Program("keep = None\nfor i in range(3000):\n  keep = (i, keep)\n  print((i, i))")
    assert measure(program).allocated == 18_000
    assert len(sweep(workload=program, nursery=[256, 4096]).rows) == 2
    assert experiments.survival(program=program).column("survival")[-1] == pytest.approx(50, abs=1)
    assert capsys.readouterr().out == ""
    with pytest.raises(InputError, match="ended before"):
        experiments.survival(program=Program(WRAP))


def test_the_command_prints_only_the_programs_own_output(tmp_path, capsys):
    page, file = tmp_path / "run.html", str(ROOT / "examples/counters.py")
    options = ["--nursery", "12", "--stress", "--collector", "hybrid", "--html", str(page)]
    assert main(["run", file, *options]) == 0
    assert capsys.readouterr() == ("55 155\n", "")
    assert "balance += amount" in page.read_text()


@pytest.mark.parametrize(
    ("line", "status", "printed", "words"),
    [
        ("x = {}", 2, "", "A dictionary"),
        ("x = ()[0]", 1, "1\n", "IndexError"),
        ("x = (1, 2, 3, 4, 5, 6, 7, 8)", 1, "1\n", "larger nursery"),
    ],
)
def test_the_command_names_the_file_and_the_line(tmp_path, capsys, line, status, printed, words):
    file = tmp_path / "my program.py"
    file.write_text(f"print(1)\r\n{line}\r\n", encoding="utf-8-sig")
    assert main(["run", str(file), "--nursery", "8", "--html", str(tmp_path / "a.html")]) == status
    out, err = capsys.readouterr()
    assert out == printed and f"{file}, line 2: " in err and words in err
    assert main(["run", str(file), "--html", str(file)]) == 2 and line in file.read_text("utf-8")


@pytest.mark.parametrize("bug", MUSEUM)
def test_the_command_ends_without_a_traceback_on_each_museum_bug(bug):
    file = str(ROOT / "examples/hash_table.py")
    assert main(["run", file, "--nursery", "16", "--collector", bug]) in (0, 1)
