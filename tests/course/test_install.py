"""What `start` does, and what the wheel holds."""

import io
import os
import subprocess
import sys
import zipfile

import pytest
from samples import ROOT

from certigc_lab.classroom.release.bundles import student_bundle
from certigc_lab.cli import main
from certigc_lab.course.labs.catalogue import load_lab


def test_a_second_start_keeps_changed_work_and_restores_what_is_missing(tmp_path, capsys):
    assert main(["start", str(tmp_path), "--no-launch"]) == 0
    tour, lab = tmp_path / "notebooks/00_tour.ipynb", tmp_path / "exercises/01_values.ipynb"
    tour.write_text("my work")
    lab.unlink()
    assert main(["start", str(tmp_path), "--no-launch"]) == 0
    assert (tour.read_text(), lab.exists()) == ("my work", True)
    assert "Left as you have them: 00_tour.ipynb" in capsys.readouterr().out


def test_start_refuses_a_file(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["start", str(tmp_path / "file"), "--no-launch"]) == 2
    assert "is a file" in capsys.readouterr().err


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    out = tmp_path_factory.mktemp("wheel")
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", out, ROOT]
    subprocess.run(command, check=True, capture_output=True)
    with zipfile.ZipFile(next(out.glob("*.whl"))) as archive:
        archive.extractall(out / "site")
    return out / "site"


def test_the_wheel_holds_the_course_and_no_solutions(wheel):
    for folder in ("notebooks", "exercises"):
        shipped = {path.name for path in (wheel / "certigc_lab/material" / folder).iterdir()}
        assert shipped == {path.name for path in (ROOT / folder).glob("*.ipynb")}
    assert not [p for p in wheel.rglob("*.ipynb") if b"BEGIN SOLUTION" in p.read_bytes()]


def test_the_wheel_starts_and_runs_the_tour_outside_the_checkout_with_no_dot(wheel, tmp_path):
    def python(*arguments):
        env = os.environ | {"PYTHONPATH": str(wheel), "PATH": str(tmp_path)}
        return subprocess.check_output([sys.executable, *arguments], cwd=tmp_path, env=env)

    assert os.fsencode(wheel) in python("-c", "import certigc_lab; print(certigc_lab.__file__)")
    python("-m", "certigc_lab", "start", "--no-launch")
    python("-m", "certigc_lab", "book", "--source", "course", "--only", "00")
    assert 'id="term-nursery"' in (tmp_path / "site/docs/glossary.html").read_text("utf-8")
    assert "After g0 → g1" in (tmp_path / "site/notebooks/00_tour.html").read_text("utf-8")


def test_the_student_bundles_wheel_holds_the_books_reference_pages(wheel):
    bundle = zipfile.ZipFile(io.BytesIO(student_bundle([load_lab("01_values")])["student.zip"]))
    (name,) = (name for name in bundle.namelist() if name.endswith(".whl"))
    held = zipfile.Path(io.BytesIO(bundle.read(name)), "certigc_lab/material/docs/").iterdir()
    shipped = (wheel / "certigc_lab/material/docs").iterdir()
    assert {page.name for page in held} == {page.name for page in shipped}
