"""Telling the user's files from ours and from libraries', however their paths are spelled."""

import ntpath
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

from certigc_lab.mutator import origin


@pytest.fixture
def install(monkeypatch):
    def install(package, *libraries):
        monkeypatch.setattr(origin, "_PACKAGE", package)
        monkeypatch.setattr(origin, "_LIBRARIES", tuple(map(str, libraries)))
        monkeypatch.setattr(origin, "is_ours", origin.is_ours.__wrapped__)
        return lambda file: (origin.is_ours(str(file)), origin.is_library.__wrapped__(str(file)))

    return install


USERS, LIBRARY, OURS, MACHINERY = (False, False), (False, True), (True, False), (True, True)


@pytest.mark.parametrize(
    ("file", "whose"),
    [
        (r"C:\Python310\lib\random.py", LIBRARY),
        ("c:/python310/LIB/random.py", LIBRARY),
        (r"C:\gc\.venv\lib\site-packages\numpy\x.py", LIBRARY),
        ("<frozen abc>", LIBRARY),
        (r"C:\gc\.venv\lib\site-packages\certigc_lab\spec\model.py", OURS),
        (r"C:\gc\.venv\lib\site-packages\certigc_lab\machine\words.py", MACHINERY),
        (r"C:\gc\.venv\lib\site-packages\certigc_lab\mutator\watch.py", MACHINERY),
        (r"C:\gc\.venv\lib\site-packages\certigc_lab_extras\x.py", LIBRARY),
        (r"C:\Python310\Library\mine.py", USERS),
        (r"C:\Python310\Lib\..\mine.py", USERS),
        (r"D:\Python310\Lib\mine.py", USERS),
    ],
)
def test_on_windows_with_the_package_in_site_packages(install, monkeypatch, file, whose):
    monkeypatch.setattr(origin, "Path", PureWindowsPath)
    monkeypatch.setattr(origin, "os", SimpleNamespace(path=ntpath))
    site = PureWindowsPath(r"C:\gc\.venv\Lib\site-packages")
    assert install(site / "certigc_lab", r"C:\Python310\Lib", site)(file) == whose


def test_links_into_a_folder_and_out_of_it(install, tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib64").symlink_to("lib")
    (tmp_path / "lib/linked.py").symlink_to("../store/linked.py")
    whose = install(tmp_path / "lib64/certigc_lab", tmp_path / "lib64")
    assert whose(tmp_path / "lib/x.py") == whose(tmp_path / "lib64/linked.py") == LIBRARY
    assert whose(tmp_path / "lib/certigc_lab/errors.py") == MACHINERY
    assert whose(tmp_path / "store/mine.py") == USERS


def test_a_sibling_folder_and_a_cell_are_the_users(install):
    whose = install(Path.cwd(), Path.cwd())
    assert {whose(f) for f in (f"{Path.cwd()}_answers/x.py", "<string>", "")} == {USERS}
