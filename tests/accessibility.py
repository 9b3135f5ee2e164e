"""What axe-core finds wrong with a page."""

from axe_playwright_python.sync_playwright import Axe

# To preload style sheets is to fetch them, which a page opened from a file may not do.
_OPTIONS = {"resultTypes": ["violations"], "preload": False}


def serious_violations(page, within: str | None = None) -> list[str]:
    """One line for each serious or critical fault in `page`, or in the selector `within`."""
    return [
        f"{rule['id']} at {node['target']}: {node['failureSummary']}"
        for rule in Axe().run(page, within, _OPTIONS).response["violations"]
        for node in rule["nodes"]
        if node["impact"] in ("serious", "critical")
    ]
