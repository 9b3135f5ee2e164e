"""What axe-core finds wrong with a page."""

from axe_playwright_python.sync_playwright import Axe


def serious_violations(page, within: str | None = None) -> list[str]:
    """One line for each serious or critical fault in `page`, or in the selector `within`."""
    return [
        f"{rule['id']} at {node['target']}: {node['failureSummary']}"
        for rule in Axe().run(page, within).response["violations"]
        for node in rule["nodes"]
        if node["impact"] in ("serious", "critical")
    ]
