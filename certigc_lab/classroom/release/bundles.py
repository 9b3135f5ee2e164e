"""What an instructor hands out or uploads, as files by their paths."""

import json
from collections.abc import Sequence
from pathlib import Path

import nbformat

from certigc_lab.classroom import gradescope
from certigc_lab.classroom.release.wheel import Files, build_wheel, files_in, zipped
from certigc_lab.course import material
from certigc_lab.course.book import reference_pages
from certigc_lab.course.labs import exercises
from certigc_lab.errors import InputError
from certigc_lab.judging import feedback
from certigc_lab.judging.task import Lab


def student_bundle(labs: Sequence[Lab]) -> Files:
    """The lessons, the labs without their answers, and the package."""
    handout = _handout(labs)
    for_the_book = {name: text.encode() for name, text in reference_pages().items()}
    files = {
        **handout,
        **_package(handout | for_the_book),
        "README.md": _filled("README.md", labs=labs),
        "run.py": Path(__file__).with_name("installer.py").read_bytes(),
        "runtime.txt": b"python-3.12\n",  # for Binder
    }
    return {"student.zip": zipped({f"certigc-lab/{name}": data for name, data in files.items()})}


def nbgrader_course(labs: Sequence[Lab]) -> Files:
    """A course folder with one assignment for each lab."""
    files = {"nbgrader/nbgrader_config.py": _filled("nbgrader_config.py.txt")}
    for lab in labs:
        if exercises.has_solution(lab):
            source = exercises.without_reasoning(exercises.read_solution(lab))
        else:
            source = exercises.with_stubs_marked(nbformat.reads(_exercise(lab).decode(), 4))
        files[f"nbgrader/source/{lab.id}/{lab.id}.ipynb"] = nbformat.writes(source).encode()
    return files


def gradescope_autograder(labs: Sequence[Lab], seed: int, level: str, when: str) -> Files:
    """One autograder for all of `labs`, with how much its feedback reveals, and when."""
    scripts = {name: _filled(name) for name in ("setup.sh", "run_autograder")}
    settings = {"format": gradescope.FORMAT, "labs": [lab.id for lab in labs], "seed": seed}
    settings |= {"feedback": level, "when": when}
    files = scripts | _package({}) | {gradescope.SETTINGS_FILE: json.dumps(settings).encode()}
    return {"gradescope.zip": zipped(files, executable=scripts)}


def _package(handout: Files) -> dict[str, bytes]:
    """The package, and a requirements.txt that installs it from that file and never by name."""
    wheel, content = build_wheel(handout)
    files = {wheel: content, "requirements.txt": f"./{wheel}\n--only-binary :all:\n".encode()}
    if (lock := exercises.CHECKOUT / "requirements.lock").is_file():
        files[lock.name] = lock.read_bytes()
        files["requirements.txt"] += f"--constraint {lock.name}\n".encode()
    return files


def _handout(labs: Sequence[Lab]) -> dict[str, bytes]:
    lessons = files_in(material.folder("notebooks"))
    return {f"notebooks/{name}": content for name, content in lessons.items()} | {
        f"exercises/{lab.id}.ipynb": _exercise(lab) for lab in labs
    }


def _exercise(lab: Lab) -> bytes:
    # In a checkout, the instructor may have tried the lab in exercises/ and saved the answers.
    if exercises.has_solution(lab):
        return str(nbformat.writes(exercises.exercise(exercises.read_solution(lab)))).encode()
    path = material.folder("exercises") / f"{lab.id}.ipynb"
    if not path.is_file():
        raise InputError(
            f"This installation has no notebook for lab {lab.id}. Name the labs that it has with "
            "--lab, or release from a checkout of the project."
        )
    return path.read_bytes()


def _filled(name: str, **values: object) -> bytes:
    environment = feedback.environment(__package__).overlay(
        autoescape=False, keep_trailing_newline=True
    )
    return environment.get_template(name).render(**values).encode()
