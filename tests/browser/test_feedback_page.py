"""The pages that grading writes, as axe-core sees them."""

import pytest
from accessibility import serious_violations
from classroom.handing_in import CHENEY, folder_of, grade, solved


@pytest.fixture(scope="module")
def graded(browser, tmp_path_factory):
    root = tmp_path_factory.mktemp("graded")
    wrong = solved(CHENEY, {"frame = frame.prev": "frame = None  # " + "a long remark " * 12})
    grade(folder_of(root / "in", {"a.ipynb": wrong}), root / "out")
    return root / "out"


@pytest.mark.parametrize("scheme", ["light", "dark"])
@pytest.mark.parametrize("width", [1280, 390])
def test_feedback_its_stepper_and_the_summary_have_no_serious_fault(tab, graded, scheme, width):
    page = tab.page
    page.emulate_media(color_scheme=scheme)
    page.set_viewport_size({"width": width, "height": 720})
    page.goto((graded / "summary.html").as_uri())
    faults = serious_violations(page)
    page.goto((graded / "feedback/a.html").as_uri())
    faults += serious_violations(page)
    _, stepper = page.frames
    stepper.wait_for_selector(".cgc-failed")
    assert faults + serious_violations(stepper) == []
