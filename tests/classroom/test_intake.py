"""Reading downloads: whose each file is, and the notebook in it."""

import json
import re
import shlex
import sys

import nbformat
import pytest
from classroom.handing_in import (
    CHENEY,
    FULL,
    VALUES,
    as_bytes,
    code,
    command,
    folder_of,
    solved,
    untouched,
    zip_of,
)
from nbconvert import PythonExporter

from certigc_lab.classroom.intake.files import read_files
from certigc_lab.classroom.intake.notebook import MAX_FILE_BYTES, read_notebook
from certigc_lab.classroom.intake.submissions import Student, read_download
from certigc_lab.errors import InputError

FILE = f"{VALUES}.ipynb"
ATTEMPT = "attempt_2026-10-01-09-00-00"


def written(tmp_path, contents):
    path = tmp_path / "download.zip"
    path.write_bytes(zip_of(contents))
    return path


def notebooks(names):
    """A different notebook under each name. It is lab 4 if the name says so."""
    labs = {name: untouched(CHENEY if re.search("lab4|cheney", name) else VALUES) for name in names}
    return {name: lab | {"cells": [*lab["cells"], code(repr(name))]} for name, lab in labs.items()}


def names_in(source, **options):
    return [submission.student.name for submission in read_download(source, **options)]


@pytest.mark.parametrize(
    ("names", "students"),
    [
        (["a.ipynb", "b (1).ipynb", "Copy of b.IPYNB"], [("a",), ("b",)]),
        ([f"s-01_{FILE}", f"{CHENEY}-s-01.ipynb", f"s_7_{FILE}"], [("s-01",), ("s_7",)]),
        (["student_7_10_specification.ipynb"], [("student_7",)]),
        (["all/a/x.ipynb", "all/b/deep/x.ipynb", "__MACOSX/all/._a"], [("a",), ("b",)]),
        ([f"a/{FILE}"], [("a",)]),
        ([f"a\\{FILE}", f"b\\{FILE}"], [("a",), ("b",)]),
        (
            [f"étudiant_LATE_11_500_{FILE}", "étudiant_11_501_x-1.ipynb", "b_12_text.html"],
            [("b", "canvas", "12"), ("étudiant", "canvas", "11")],
        ),
        (
            ["s_11_500_x.ipynb", "s_12_501_x.ipynb"],
            [("s", "canvas", "11"), ("s", "canvas", "12")],
        ),
        (["team_1_1236_56791_work.ipynb"], [("team_1", "canvas", "1236")]),
        (["team_12_LATE_36_567_1_2_x.ipynb"], [("team_12", "canvas", "36")]),
        (["s_2b_1236_text.html", "s_2b_1236_56791_20261001_x.ipynb"], [("s_2b", "canvas", "1236")]),
        (["a_2026_10_11_x.ipynb"], [("a_2026_10_11_x",)]),
        ([f"Lab_1_s_1_{ATTEMPT}_x.ipynb"], [("s_1", "blackboard", "s_1")]),
        (["LATE_anon_aB3xZ_500_x.ipynb"], [("anon_aB3xZ",)]),
        (
            [
                "Student A_1_assignsubmission_file_/x.ipynb",
                "Student B_2_assignsubmission_file/x.ipynb",
                "Student_C_3_assignsubmission_file_x.ipynb",
            ],
            [
                ("Student A", "moodle", "1"),
                ("Student B", "moodle", "2"),
                ("Student_C", "moodle", "3"),
            ],
        ),
    ],
)
def test_each_file_finds_its_student(tmp_path, names, students):
    found = read_download(written(tmp_path, dict.fromkeys(names, b"")))
    assert [submission.student for submission in found] == [Student(*s) for s in students]


def test_one_students_bad_file_is_only_that_students_problem(tmp_path):
    contents = {
        "a/work.zip": zip_of({"../x.ipynb": solved()}),
        "b/x.ipynb": b'{"cells": ' + b"[" * 10**5,
        "c/x.ipynb": solved(to_word="#" * 2**20),
        "d/x.ipynb": {"cells": [None, {"source": 3}, {"cell_type": [], "source": [{}]}, code("1")]},
    }
    problems = [file.problem for file in read_files(written(tmp_path, contents))]
    wanted = [
        "leaves its folder",
        "damaged",
        "more code than the limit of 1 MiB",
        "not one of the labs",
    ]
    assert all(words in problem for words, problem in zip(wanted, problems, strict=True))


@pytest.mark.parametrize(("content", "words"), [(b"", "is empty"), (b"%PDF", "is a PDF")])
def test_check_refuses_what_is_not_a_lab(tmp_path, content, words):
    status, printed = command("check", folder_of(tmp_path, {"a.ipynb": content}) / "a.ipynb")
    assert status == 2
    assert f"a.ipynb {words}" in printed


@pytest.mark.parametrize("above", ["", "lab1/submissions/", "cs 341/autumn/", "x.zip"])
@pytest.mark.parametrize(
    "names",
    [
        ["a_11_500_x.ipynb", "b_12_501_x.ipynb"],
        ["a_1_assignsubmission_file/x.ipynb", "b_2_assignsubmission_file/x.ipynb"],
        [f"Lab 1_a_{ATTEMPT}_x.ipynb", f"Lab 1_b_{ATTEMPT}_x.ipynb"],
        [f"a/{VALUES}/{FILE}", f"b/{VALUES}/{FILE}"],
        [f"{name}.ipynb" for name in "abcd"],
    ],
)
def test_depth_changes_neither_students_nor_the_names_of_files(tmp_path, above, names):
    inside = notebooks(names)
    contents = {above + name: content for name, content in inside.items()}
    contents = {above: zip_of(inside)} if above == "x.zip" else contents
    for source in (folder_of(tmp_path / "in", contents), written(tmp_path, contents)):
        found = [(s.student.name, file.name) for s in read_download(source) for file in s.files]
        assert found == list(zip("abcd", names, strict=False))


@pytest.mark.parametrize(
    ("names", "students"),
    [
        (["lab1/a/x.ipynb", "lab1/b/x.ipynb", "lab4/a/x.ipynb"], "a b"),
        (["lab1/a.ipynb", "lab4/a.ipynb", "lab4/b.ipynb"], "a b"),
        ([f"gc/submitted/a/{VALUES}/{FILE}", f"gc/source/{VALUES}/{FILE}"], "a"),
        (["assignment_77_export/submission_1/x.ipynb"], "submission_1"),
        ([f"a/{FILE}", f"a/{CHENEY}.ipynb"], "a"),
        ([f"a/exercises/{FILE}", f"a/old/{FILE}", "a/work v2.ipynb", "a/a_final.ipynb"], "a"),
        (["a/lab_1_2_x.ipynb", "b/b_1234_56789_x.ipynb"], "a b"),
        (["week 3/a_LATE_11_500_x.ipynb"], "a"),
        (["a/x.ipynb", "late/x.ipynb"], "a late"),
        (["a_11_500_x.ipynb", "extra/b_12_501_x.ipynb"], "a b"),
        (["20231001/x.ipynb", "20231002/x.ipynb"], "20231001 20231002"),
        (["student_1.ipynb", "student_2.ipynb"], "student_1 student_2"),
    ],
)
def test_wrappers_are_told_from_students(tmp_path, names, students):
    contents = notebooks(names) | {"README.txt": b"?"}
    for source in (folder_of(tmp_path / "in", contents), written(tmp_path, contents)):
        assert names_in(source) == students.split()


@pytest.mark.parametrize("name", [f"a/{FILE}", "a_LATE_11_500_x.ipynb", f"a_{FILE}"])
def test_one_notebook_is_read_as_it_is_in_its_download(tmp_path, name):
    (alone,) = read_download(folder_of(tmp_path, notebooks([name])) / name)
    assert [alone] == read_download(tmp_path)
    assert (alone.student.name, alone.files[0].name) == ("a", name)


def test_each_file_has_its_own_lateness_and_time(tmp_path):
    names = ["LATE_anon_x_text.html", "anon_x_500_x.ipynb"]
    (found,) = read_download(written(tmp_path, dict.fromkeys(names, b"")))
    assert (found.student, [f.late for f in found.files]) == (Student("anon_x"), [True, False])
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d", found.files[0].modified)


def test_blackboards_attempts_are_one_students_and_receipts_give_names(tmp_path):
    work = [f"Lab 1_s1_{ATTEMPT}_work.ipynb", "Lab 1_s1_attempt_2026-10-02-09-00-00_work.ipynb"]
    receipts = {f"Lab 1_s1_{ATTEMPT}.txt": b"Name: A B (s1)\r\n", f"Lab 1_s2_{ATTEMPT}.txt": b""}
    found = read_download(written(tmp_path, notebooks(work) | receipts))
    assert [(s.student, [file.name for file in s.files]) for s in found] == [
        (Student("A B", "blackboard", "s1"), work),
        (Student("s2", "blackboard", "s2"), []),
    ]


@pytest.mark.parametrize(
    ("names", "students"),
    [
        (["mon/a/x.ipynb", "mon/b/x.ipynb", "tue/c/x.ipynb", "d/x.ipynb"], list("abcd")),
        (["mon/a.ipynb", "mon/b.ipynb"], list("ab")),
        (["mon/a.ipynb", "mon/b.ipynb", "tue/c.ipynb", "tue/d.ipynb"], list("abcd")),
        (["a_attempt1.ipynb", "a_attempt2.ipynb", "b.ipynb"], list("ab")),
        (["a_1790000000.ipynb", "a_20261002_1000_work.ipynb"], ["a"]),
        (["a 2026-10-01 0900/x.ipynb", "a 2026-10-02 1000/x.ipynb"], ["a"]),
        (["abc_1.ipynb", "abc_2.ipynb", "xyz_lab1.ipynb", "xyz_lab4.ipynb"], ["abc", "xyz"]),
        (["a_11_500_x.ipynb", "b_12_501_x.ipynb", "A/x.ipynb"], list("ab")),
        ([f"x ({n}).ipynb" for n in range(7)], [f"x ({n})" for n in range(7)]),
        ([FILE, f"{CHENEY}.ipynb"], ["downloads"]),
    ],
)
def test_a_doubtful_reading_is_refused_with_the_option_that_mends_it(tmp_path, names, students):
    source = folder_of(tmp_path / "downloads", notebooks(names))
    with pytest.raises(InputError, match=r"\.ipynb is read as") as refusal:
        read_download(source)
    option, value = shlex.split(re.search(r"Add --(.*?) if", str(refusal.value))[1])
    assert names_in(source, **{option: value}) == students
    assert names_in(source, layout="as-read") != students


@pytest.mark.parametrize(("layout", "students"), [("top", ["lab1"]), ("files", ["x", "y"])])
def test_a_layout_overrules_the_search(tmp_path, layout, students):
    folder_of(tmp_path, notebooks(["lab1/a/x.ipynb", "lab1/b/y.ipynb"]))
    assert names_in(tmp_path, layout=layout) == students


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("{student}{late}_{id}_*", [f"a_b_123_{FILE}", "c_LATE_124_x.ipynb"]),
        ("{student}_{late}_{id}", ["lab_1/a_b_123.ipynb", "lab_1/c_late_124.ipynb"]),
        ("{id} - {student}{late}/*", ["123 - a_b/x.ipynb", "124 - c late/deep/x.ipynb"]),
    ],
)
def test_a_pattern_reads_other_systems_names(tmp_path, pattern, names):
    found = read_download(folder_of(tmp_path, notebooks(names)), pattern=pattern)
    assert [(s.student, s.files[0].late) for s in found] == [
        (Student("a_b", "", "123"), False),
        (Student("c", "", "124"), True),
    ]


@pytest.mark.parametrize("pattern", ["", "*", "{name}_{id}", "{id}{id}", "{id}{", "{student}-{id}"])
def test_a_bad_pattern_is_refused(tmp_path, pattern):
    words = "does not match 1 of the 1 files .* a.ipynb" if "-" in pattern else "must have"
    with pytest.raises(InputError, match=words):
        read_download(folder_of(tmp_path, notebooks(["a.ipynb"])), pattern=pattern)


def exported(notebook, editor):
    if editor == "jupyterlab":
        return PythonExporter().from_notebook_node(nbformat.reads(json.dumps(notebook), 4))[0]
    text = ""
    for cell in notebook["cells"]:
        source, is_code = cell["source"], cell["cell_type"] == "code"
        comments = re.sub("(?m)^", "# ", source)
        if editor == "percent":
            source = re.sub("(?m)^(?=[%!])", "# ", source)
            text += f"# %%\n{source}\n\n" if is_code else f"# %% [markdown]\n{comments}\n\n"
        elif source.startswith("%%"):
            text += f"# Commented out IPython magic to ensure Python compatibility.\n{comments}\n\n"
        else:
            text += f"{source}\n\n" if is_code else f'"""{source}"""\n\n'
    return text


@pytest.mark.parametrize("editor", ["jupyterlab", "percent", "colab"])
def test_an_export_is_graded_and_a_broken_cell_costs_nothing_else(tmp_path, editor):
    notebook = solved(
        to_word="%%time\ndef to_word(n):\n\n# doubled\n    return 2 * n + 1",
        read_header=f"!touch {tmp_path}/marker\n%pip list\ndef read_header(h:\n    return 1",
    )
    (tmp_path / "lab.py").write_text(exported(notebook, editor), "utf-8")
    status, printed = command("check", tmp_path / "lab.py", "--sandbox", "off")
    scores = {task: int(n) for task, n in re.findall(r"(?m)^(\w+): (\d+) of", printed)}
    assert (status, scores) == (0, FULL | {"read_header": 0})
    assert not (tmp_path / "marker").exists()


@pytest.mark.parametrize("text", ["".join(f"def {t}(): 0\n" for t in FULL), "open_lab('01')"])
def test_a_students_other_python_file_is_no_lab(tmp_path, text):
    (file,) = read_files(folder_of(tmp_path, {"helper.py": text.encode()}))
    assert (file.notebook, file.is_unrelated) == (None, True)


def test_widget_state_is_no_obstacle(tmp_path):
    swollen = solved()
    swollen["metadata"]["widgets"] = {"state": "x" * 55 * 2**20}
    folder_of(tmp_path, {"a.ipynb": swollen, "b.zip": zip_of({FILE: swollen})})
    assert [f.notebook for f in read_files(tmp_path)] == [read_notebook(as_bytes(solved()))] * 2


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "a.ipynb").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    assert read_files(tmp_path)[0].problem == "is larger than the limit of 500 MiB"


@pytest.mark.parametrize("cells", [[], [code(" \n")]])
def test_an_empty_notebook_says_so_whatever_its_metadata(tmp_path, cells):
    (file,) = read_files(folder_of(tmp_path, {FILE: untouched() | {"cells": cells}}))
    assert (file.problem, file.is_unrelated) == ("is an empty notebook", False)


@pytest.mark.parametrize(
    ("version", "source", "is_named"),
    [
        ("3.99.1", "a ?? b = (", True),
        ("3.99.1", "%pip list\nawait f()", False),
        ("3.9", "(", False),
    ],
)
def test_a_newer_python_is_named_if_a_cell_does_not_parse(version, source, is_named):
    notebook = solved(to_word=source)
    notebook["metadata"]["language_info"]["version"] = version
    named = re.findall(r"Python (3\.\d+)", read_notebook(as_bytes(notebook)).newer_python)
    assert named == ["3.99", f"3.{sys.version_info.minor}"] * is_named
