"""The static site, opened from files."""

import nbformat
import pytest
from playwright.sync_api import expect

from certigc_lab.cli import main


def test_every_page_works_offline_with_its_links_steppers_and_quizzes(tab, tmp_path):
    assert main(["book", str(tmp_path)]) == 0
    page, files = tab.page, {path.as_uri() for path in tmp_path.rglob("*")}
    for path in sorted(tmp_path.rglob("*.html")):
        page.goto(path.as_uri())
        links = page.evaluate("() => [...document.links].map((a) => a.href.split('#')[0])")
        assert {link for link in links if link.startswith("file:")} <= files
        expect(page.locator(".cgc")).to_have_count(page.locator(".cgc-playback").count())
    page.goto((tmp_path / "notebooks/00_tour.html").as_uri())
    page.locator("[data-action=last]").first.click()
    expect(page.locator(".cgc-narration").first).to_contain_text("Collection 1 is over")
    page.locator(".cgc-right summary").first.click()
    expect(page.get_by_text("Right.").first).to_be_visible()
    page.get_by_label("Collection", exact=True).fill("1")
    expect(page.get_by_text("After g1 → g2")).to_be_visible()


def test_a_folder_with_other_files_is_left_alone(tmp_path, capsys):
    (tmp_path / "index.html").write_text("mine")
    assert main(["book", str(tmp_path)]) == 2
    assert "new or empty folder" in capsys.readouterr().err
    assert (tmp_path / "index.html").read_text() == "mine"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("{", "is not a notebook"),
        (
            nbformat.writes(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("1 / 0")])),
            "a cell raised ZeroDivisionError",
        ),
    ],
    ids=["cut off", "raises"],
)
def test_a_bad_lesson_is_named_and_nothing_is_written(tmp_path, capsys, content, words):
    (tmp_path / "notebooks").mkdir()
    (tmp_path / "notebooks/mine.ipynb").write_text(content)
    assert main(["book", str(tmp_path / "site"), "--source", str(tmp_path)]) == 2
    error = capsys.readouterr().err
    assert "mine.ipynb" in error
    assert words in error
    assert not (tmp_path / "site").exists()
