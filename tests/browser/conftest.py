import os

import pytest
from jupyter_driver import CHROMIUM, Tab, chromium


@pytest.fixture(scope="package")
def browser():
    if CHROMIUM is None:
        reason = "no browser: install chromium, or set CHROMIUM to the path of Chrome"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with chromium() as browser:
        yield browser


@pytest.fixture
def tab(browser):
    tab = Tab(browser)
    yield tab
    problems = list(tab.problems)
    tab.close()
    assert problems == []
