"""What both run.py files do before they download anything. Other machines are simulated."""

import runpy
import subprocess
import sys
from importlib.metadata import files
from pathlib import PureWindowsPath

import pytest
from samples import ROOT

from certigc_lab.classroom.release import installer
from certigc_lab.classroom.release.installer import Machine, obstacle, windows_environment

HOME = PureWindowsPath(r"C:\Users\student")


@pytest.mark.parametrize(
    "machine",
    [
        Machine("win-amd64", (3, 10)),
        Machine("macosx-10.9-universal2", (3, 15), (12, 0, 1)),
        Machine("macosx-10.9-x86_64", (3, 10), (10, 16)),
        Machine("macosx-26.0-arm64", (3, 14), (26,)),
        Machine("linux-aarch64", (3, 12), (2, 28)),
        installer.this_machine(),
    ],
)
def test_a_machine_with_wheels_is_let_through(machine):
    assert obstacle(machine) is None


@pytest.mark.parametrize(
    ("machine", "remedy"),
    [
        (Machine("win-arm64", (3, 13)), "Windows installer (64-bit)"),
        (Machine("win32", (3, 13), bits=32), "Windows installer (64-bit)"),
        (Machine("win-amd64", (3, 16)), "3.10 to 3.15"),
        (Machine("win-amd64", (3, 14), standard=False), "free-threaded"),
        (Machine("macosx-10.9-universal2", (3, 9), (14, 2)), "this one is 3.9"),
        (Machine("macosx-10.9-x86_64", (3, 12), (11, 7)), "macOS 12"),
        (Machine("linux-x86_64", (3, 12)), "glibc 2.28"),  # musl
        (Machine("linux-x86_64", (3, 12), (2, 17)), "glibc 2.28"),
        (Machine("linux-armv7l", (3, 11), (2, 36), bits=32), "64-bit ARM"),
        (Machine("linux-aarch64", (3, 11), (2, 36), bits=32), "64-bit Python"),
    ],
)
def test_any_other_is_told_in_one_sentence_what_to_install(machine, remedy):
    sentence = obstacle(machine)
    assert sentence.startswith("Install ") and remedy in sentence and ". " not in sentence


@pytest.mark.parametrize("script", [ROOT / "run.py", installer.__file__])
def test_both_scripts_refuse_before_they_run_anything(script, tmp_path, monkeypatch):
    for name in ("requirements.txt", "requirements.lock", "pyproject.toml"):
        (tmp_path / name).touch()
    main = runpy.run_path(str(script))["main"]
    monkeypatch.setitem(main.__globals__, "ROOT", tmp_path)
    monkeypatch.setattr("sysconfig.get_platform", lambda: "win-arm64")
    monkeypatch.delattr(subprocess, "Popen")
    with pytest.raises(SystemExit, match="Windows installer"):
        main(tmp_path, []) if script == installer.__file__ else main([])


def test_pip_takes_only_wheels_and_runs_again_only_after_a_change(tmp_path, monkeypatch):
    installs = []

    def call(python, *arguments, cwd=None):
        if "pip" in arguments:
            installs.append(" ".join(arguments))
        else:
            for name in ("bin/python", "Scripts/python.exe"):
                (arguments[-1] / name).parent.mkdir(parents=True)
                (arguments[-1] / name).touch()
        return 0

    monkeypatch.setattr(installer, "call", call)
    counts = []
    for lock, package in ["1a", "1a", "1b", "1a", "2a", "1a"]:
        (tmp_path / "lock").write_text(lock)
        installer.set_up(tmp_path, ["lock"], [package])
        counts.append(len(installs))
    assert counts == [1, 1, 2, 2, 3, 4]
    assert all("--only-binary :all:" in command for command in installs)


def test_the_installed_files_lie_no_deeper_than_is_allowed_for():
    packages = ("jupyterlab", "jupyterlab-widgets", "jedi", "debugpy")
    paths = [file.as_posix() for name in packages for file in files(name) if file.suffix != ".pyc"]
    lengths = [
        len("/" + path.lstrip("./") if path.startswith("..") else f"/Lib/site-packages/{path}")
        for path in paths
    ]
    assert max(lengths) <= installer.DEEPEST_FILE


def test_on_windows_a_deep_folder_gets_an_environment_of_its_own_in_the_home_folder():
    fits, deep, deeper = (HOME / "OneDrive" / ("x" * n) for n in (71, 72, 150))
    assert len(str(fits)) + 162 == 259
    assert windows_environment(fits, HOME) == fits / ".venv"
    one, other = windows_environment(deep, HOME), windows_environment(deeper, HOME)
    assert one != other and one.parent == other.parent == HOME / ".certigc-lab"
    with pytest.raises(SystemExit, match="Move this folder"):
        windows_environment(deeper, deep)


def test_the_installer_needs_only_the_standard_library():
    code = f"import runpy; runpy.run_path({installer.__file__!r})"
    subprocess.run([sys.executable, "-I", "-S", "-c", code], check=True)
