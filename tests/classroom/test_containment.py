"""What a student's code can reach. Every file, process and listener here is the test's own."""

import os
import socket
import sys
import time
import uuid
from pathlib import Path

import psutil
import pytest
from classroom.handing_in import CHECKOUT, FULL, command, folder_of, results, sandbox, solved

from certigc_lab.classroom.running.process import Limits
from certigc_lab.classroom.running.sandbox import choose_sandbox


@pytest.fixture(params=["off", "auto"])
def mode(request):
    if request.param == "auto" and sandbox("auto").kind != "bubblewrap":
        pytest.skip(sandbox("auto").reason)
    return request.param


def reported(box, expression, setup=""):
    """The value of an expression in a student's answer, as the feedback quotes it."""
    source = f"import os, socket\n{setup}\ndef to_word(n): raise ValueError(str({expression}))"
    return results(solved(to_word=source), box)["to_word"].message.split(" The line")[0]


def test_only_the_sandbox_keeps_it_off_the_network(mode):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        message = reported(sandbox(mode), f"socket.socket().connect_ex({listener.getsockname()})")
    assert message.endswith("ValueError: 0.") == (mode == "off")


def test_only_the_sandbox_hides_submissions_solutions_and_grades(mode, tmp_path):
    folder_of(tmp_path, {"in/other.ipynb": b"", "out/grades.csv": b""})
    # Python has to see its own library, so anything private in there needs covering up.
    among_libraries = Path(pytest.__file__)
    paths = [tmp_path / "in/other.ipynb", tmp_path / "out/grades.csv", among_libraries]
    paths += [CHECKOUT / "solutions", CHECKOUT / "tests"]
    box = choose_sandbox(mode, [tmp_path / "in", tmp_path / "out", among_libraries.parent])
    message = reported(box, f"[os.path.exists(p) for p in {list(map(str, paths))}]")
    assert str([mode == "off"] * len(paths)) in message


def test_it_starts_in_a_scratch_folder_with_none_of_our_environment(mode, monkeypatch):
    monkeypatch.setenv("GRADERS_OWN", "private")
    facts = "[os.listdir(), os.getenv('GRADERS_OWN'), os.access(lab_file, os.W_OK), os.getcwd()]"
    setup = "from certigc_lab import __file__ as lab_file"
    seen = reported(sandbox(mode), facts, setup).partition("ValueError: ")[2]
    assert seen.startswith(f"[[], None, {mode == 'off'}, ")
    assert not Path(seen.split("'")[1]).exists()


def test_no_process_is_left_behind(mode):
    mark = uuid.uuid4().hex
    sleeper = [sys.executable, "-c", "import time; time.sleep(60)", mark]
    orphan = f"import subprocess; subprocess.Popen({sleeper}, start_new_session=True)"
    setup = f"import subprocess, sys\nstatus = subprocess.call([sys.executable, '-c', {orphan!r}])"
    assert reported(sandbox(mode), "status", setup).endswith("ValueError: 0.")

    def left():
        return [p for p in psutil.process_iter(["cmdline"]) if mark in (p.info["cmdline"] or ())]

    deadline = time.monotonic() + 10
    while left() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not left()


@pytest.mark.parametrize(
    ("body", "broken"),
    [
        # Shared memory is outside the system's own limit, so only the grader's watch sees it.
        ("m = mmap.mmap(-1, 2**29); m[::4096] = b'x' * 2**17; time.sleep(5)", "out of memory"),
        ("while True: os.write(1, b'x' * 2**16)", "termination"),
        ("return 'x' * 2**24", "wrong result"),
        ("os.write(4, bytes([255] * 8)); return 2 * n + 1", "crash"),
    ],
)
def test_an_answer_past_a_limit_loses_only_its_own_points(body, broken):
    source = f"import mmap, os, time\ndef to_word(n):\n    {body}"
    found = results(solved(to_word=source), limits=Limits(memory=300))
    assert {task: result.score for task, result in found.items()} == FULL | {"to_word": 0}
    assert found["to_word"].broken == broken


def test_a_task_has_a_limit_in_all_as_well_as_for_each_call():
    slow = """
        import time
        def to_word(n):
            end = time.process_time() + 0.3
            while time.process_time() < end: pass
            return 2 * n + 1
    """
    found = results(solved(to_word=slow), limits=Limits(seconds=2))
    assert "more than 2 s in all" in found["to_word"].message
    assert found["read_header"].score == FULL["read_header"]


@pytest.mark.skipif(os.name == "nt", reason="the stand-in for bwrap is a shell script")
def test_a_bubblewrap_that_does_not_work_is_reported(tmp_path, monkeypatch):
    folder_of(tmp_path, {"bwrap": b"#!/bin/sh\necho no namespaces; exit 1", "in/a.ipynb": solved()})
    (tmp_path / "bwrap").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "does not work here (no namespaces)" in choose_sandbox("auto").statement
    status, printed = command("grade", tmp_path / "in", "--out", tmp_path, "--sandbox", "require")
    assert status == 2
    assert "cannot be met" in printed
