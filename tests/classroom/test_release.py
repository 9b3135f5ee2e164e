"""The student bundle, and the exports, each run by the tool that it is meant for."""

import io
import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import sysconfig
import zipfile
from contextlib import closing

import pytest
from classroom.handing_in import (
    CHENEY,
    FULL,
    VALUES,
    answer,
    command,
    folder_of,
    grade,
    load,
    solved,
    table,
)

PARTLY = {"(product + 2**63) % 2**64 - 2**63": "product", "append(at + 1)": "append(at)"}


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    out = tmp_path_factory.mktemp("release")
    status, printed = command("release", "--out", out, "--lab", "1", "cheney")
    assert status == 0, printed
    return out


def members(data):
    """All that a zip holds, and all that any wheel in it holds."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        found = {name: archive.read(name) for name in archive.namelist()}
    for wheel in [name for name in found if name.endswith(".whl")]:
        found |= members(found[wheel])
    return found


def test_the_bundles_carry_the_package_and_no_answer(release):
    student = members((release / "student.zip").read_bytes())
    wheel = student["certigc-lab/requirements.txt"].decode().split()[0].removeprefix("./")
    assert {f"certigc-lab/{wheel}", "certigc-lab/notebooks/00_tour.ipynb"} <= set(student)
    assert re.fullmatch(rb"python-3\.\d+\n", student["certigc-lab/runtime.txt"])
    assert b"\n--only-binary :all:\n" in student["certigc-lab/requirements.txt"]
    labs = {name.rpartition("/")[2] for name in student if "/exercises/" in name}
    assert labs == {f"{VALUES}.ipynb", f"{CHENEY}.ipynb"}
    for name, data in (student | members((release / "gradescope.zip").read_bytes())).items():
        assert "solutions/" not in name
        assert b"(a - 1) * (b >> 1)" not in data
        assert "/exercises/" not in name or not re.search(b"SOLUTION|Why it works", data)
        assert name.startswith("certigc_lab") or not re.search(rb"pip install \"?certigc", data)


def test_an_earlier_release_is_replaced_only_on_request(tmp_path):
    folder_of(tmp_path, {"gradescope.zip": b"mine"})
    status, printed = command("release", "--out", tmp_path, "--lab", 1)
    assert (status, [path.name for path in tmp_path.iterdir()]) == (2, ["gradescope.zip"])
    assert "--force" in printed
    assert command("release", "--out", tmp_path, "--lab", 1, "--force")[0] == 0


def test_an_installed_wheel_can_release_too(release, tmp_path):
    student = members((release / "student.zip").read_bytes())
    (wheel,) = (data for name, data in student.items() if name.endswith(".whl"))
    site = folder_of(tmp_path / "site-packages", members(wheel))

    def run(*options):
        arguments = [sys.executable, "-m", "certigc_lab", "release", *options]
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.run(arguments, cwd=tmp_path, env=environment, capture_output=True)

    assert b"has no model answers" in run("--lab", "1").stdout
    source = load(tmp_path / f"release/nbgrader/source/{VALUES}/{VALUES}.ipynb")
    assert "SOLUTION\n    raise NotImplementedError()\n" in answer(source, "to_word")["source"]
    name = f"certigc-lab/exercises/{VALUES}.ipynb"
    assert members((tmp_path / "release/student.zip").read_bytes())[name] == student[name]
    assert b"has no notebook for lab 02_allocation" in run("--lab", "2").stderr


def test_nbgrader_gives_the_same_points(release, tmp_path):
    pytest.importorskip("nbgrader")
    course = shutil.copytree(release / "nbgrader", tmp_path / "course")

    def nbgrader(*arguments):
        done = subprocess.run(
            [sys.executable, "-m", "nbgrader", *arguments], cwd=course, capture_output=True
        )
        assert done.returncode == 0, done.stderr.decode()

    nbgrader("generate_assignment", VALUES)
    for student, model in (("right", solved()), ("partly", solved(edits=PARTLY)), ("empty", None)):
        notebook = load(course / "release" / VALUES / f"{VALUES}.ipynb")
        for task in FULL if model else ():
            answer(notebook, task)["source"] = answer(model, task)["source"]
        folder_of(course / "submitted" / student / VALUES, {f"{VALUES}.ipynb": notebook})
    nbgrader("autograde", VALUES)
    query = """
        SELECT student_id, base_cell.name, auto_score FROM grade
        JOIN base_cell ON base_cell.id = cell_id
        JOIN submitted_notebook ON submitted_notebook.id = grade.notebook_id
        JOIN submitted_assignment ON submitted_assignment.id = submitted_notebook.assignment_id
    """
    with closing(sqlite3.connect(course / "gradebook.db")) as gradebook:
        theirs = {(student, cell): score for student, cell, score in gradebook.execute(query)}

    grade(course / "submitted", tmp_path / "out")
    rows = table(tmp_path / "out/tasks.csv")
    ours = {(row["student"], f"check-{row['task']}"): int(row["score"]) for row in rows}
    assert theirs == ours | {("empty", f"check-{task}"): 0 for task in FULL}
    assert [row["score"] for row in table(tmp_path / "out/grades.csv")] == ["", "10", "16"]


@pytest.mark.skipif(os.name == "nt", reason="Gradescope's scripts are for bash")
def test_the_gradescope_scripts_write_valid_results(release, tmp_path):
    pytest.importorskip("ensurepip")  # or else setup.sh would turn to apt-get
    with zipfile.ZipFile(release / "gradescope.zip") as archive:
        archive.extractall(tmp_path / "source")
        assert archive.getinfo("run_autograder").external_attr >> 16 & 0o111
    shutil.copy(tmp_path / "source/run_autograder", tmp_path)
    handed_in = {"lab (1).ipynb": solved(edits=PARTLY), f"{CHENEY}.ipynb": b""}
    folder_of(tmp_path / "submission", handed_in)
    # The dependencies are borrowed from this environment, so that the test needs no network.
    environment = os.environ | {
        "AUTOGRADER_ROOT": str(tmp_path),
        "PATH": os.pathsep.join((sysconfig.get_path("scripts"), os.environ["PATH"])),
        "PIP_NO_DEPS": "1",
        "PIP_NO_INDEX": "1",
    }
    subprocess.run(["bash", "source/setup.sh"], cwd=tmp_path, env=environment, check=True)
    (site,) = tmp_path.glob("venv/lib/*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    subprocess.run(["bash", "run_autograder"], cwd=tmp_path, env=environment, check=True)

    results = json.loads((tmp_path / "results/results.json").read_bytes())
    assert (results["output_format"], results["output"]) == (
        "text",
        f"{CHENEY}: {CHENEY}.ipynb is empty.",
    )
    assert [test["score"] for test in results["tests"]] == [2, 3, 2, 3, 0, 0, 0, 0]
    assert sum(test["max_score"] for test in results["tests"]) == 30
    for test in results["tests"]:
        assert test["status"] == ("passed" if test["score"] == test["max_score"] else "failed")
        assert (test["output_format"], test["visibility"]) == ("text", "visible")
        assert test["name"] and test["output"]
