"""Follow the guide's JupyterHub recipe on loopback, and run the tour as two users.

python .ci/hub.py FOLDER   installs into FOLDER, and leaves a log and screenshots there

It needs npm, Chromium and the package registries, and takes minutes, so .ci/run leaves it out.
"""

import json
import os
import secrets
import socket
import subprocess
import sys
import time
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from playwright.sync_api import expect

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from jupyter_driver import PATIENCE, Tab, chromium

USERS = ("student1", "student2")
START = "%run -m certigc_lab start --no-launch"


def install(folder: Path) -> None:
    """A hub, its proxy, and the wheel from student.zip."""

    def run(*command: str | Path) -> None:
        subprocess.run(command, cwd=folder, check=True)

    run(sys.executable, "-m", "certigc_lab", "release", "--only=student", "--out=.", "--force")
    with zipfile.ZipFile(folder / "student.zip") as bundle:
        (wheel,) = (bundle.extract(n, folder) for n in bundle.namelist() if n.endswith(".whl"))
    run("npm", "install", "--silent", "--prefix", ".", "configurable-http-proxy")
    run(sys.executable, "-m", "venv", "venv")
    pip = (folder / "venv/bin/pip", "install", "--quiet", "--no-compile", "--only-binary", ":all:")
    run(*pip, "jupyterhub", wheel)


@contextmanager
def hub(folder: Path, password: str) -> Iterator[str]:
    """The address of a running hub, whose users have new, empty homes."""
    with ExitStack() as stack:
        probes = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(3)]
        ports = [probe.getsockname()[1] for probe in probes]
    public, api, proxy = (f"http://127.0.0.1:{port}" for port in ports)
    config = {
        "JupyterHub": {
            "bind_url": public,
            "hub_bind_url": api,
            "db_url": "sqlite://",
            "authenticator_class": "dummy",
            "spawner_class": "simple",
        },
        "ConfigurableHTTPProxy": {"api_url": proxy},
        "Authenticator": {"allowed_users": USERS, "allow_all": False},
        "DummyAuthenticator": {"password": password},
        "SimpleLocalProcessSpawner": {
            "home_dir_template": f"{folder}/homes-{secrets.token_hex(4)}/{{username}}",
            "http_timeout": PATIENCE // 1000,
            "args": [
                "--allow-root",
                "--LabApp.expose_app_in_browser=True",
                "--LabApp.extension_manager=readonly",
                "--LabApp.news_url=None",
                "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
            ],
        },
    }
    (folder / "hub.json").write_text(json.dumps(config))
    path = f"{folder}/venv/bin:{folder}/node_modules/.bin:{os.environ['PATH']}"
    command, env = ["jupyterhub", "--config=hub.json"], os.environ | {"PATH": path}
    log = folder / "hub.log"
    with log.open("w") as out, subprocess.Popen(command, cwd=folder, env=env, stderr=out) as server:
        try:
            deadline = time.monotonic() + PATIENCE / 1000
            while "JupyterHub is now running" not in log.read_text():
                if server.poll() is not None or time.monotonic() > deadline:
                    sys.exit(f"The hub did not start. See {log}.")
                time.sleep(0.2)
            yield public
        finally:
            server.terminate()


def log_in(tab: Tab, url: str, user: str, password: str) -> None:
    """Ask for the user's server."""
    tab.page.goto(f"{url}/hub/login")
    tab.page.fill("[name=username]", user)
    tab.page.fill("[name=password]", password)
    tab.page.click("#login_submit", no_wait_after=True)


def take_the_tour(tab: Tab) -> None:
    """Copy the course from a new notebook, run the tour, and move its stepper."""
    idle = """() => jupyterapp.shell.currentWidget?.sessionContext
        ?.session?.kernel?.status === 'idle'"""
    tab.page.wait_for_selector(".jp-Launcher")
    tab.command("notebook:create-new", kernelName="python3")
    tab.page.wait_for_function(idle)
    tab.command("notebook:replace-selection", text=START)
    tab.run_all()
    expect(tab.page.locator(".jp-OutputArea").first).to_contain_text("The course is in")
    tab.command("docmanager:open", path="course/notebooks/00_tour.ipynb")
    tab.page.wait_for_function("() => jupyterapp.shell.currentWidget.title.label.includes('tour')")
    tab.page.wait_for_function(idle)
    tab.run_all()
    cells = tab.page.evaluate("() => jupyterapp.shell.currentWidget.model.toJSON().cells")
    code = [cell for cell in cells if cell["cell_type"] == "code" and cell["source"]]
    assert code and all(cell["execution_count"] for cell in code)
    assert not [out for cell in code for out in cell["outputs"] if out["output_type"] == "error"]
    live = next(
        i for i, cell in enumerate(cells) if ".steps(" in str(cell["source"]) and cell in code
    )
    tab.page.evaluate("(i) => jupyterapp.shell.currentWidget.content.scrollToItem(i)", live)
    player = tab.page.locator(".cgc:visible").first
    step = player.get_attribute("data-step") or ""
    player.locator("[data-action=forward]").click()
    expect(player).not_to_have_attribute("data-step", step)


def main(folder: Path) -> None:
    """Both users' servers run at once."""
    folder.mkdir(parents=True, exist_ok=True)
    install(folder)
    expect.set_options(timeout=PATIENCE)
    password = secrets.token_hex(16)
    with hub(folder, password) as url, chromium() as browser:
        tabs = {user: Tab(browser) for user in USERS}
        for user, tab in tabs.items():
            log_in(tab, url, user, password)
        for user, tab in tabs.items():
            try:
                take_the_tour(tab)
            finally:
                tab.page.screenshot(path=folder / f"{user}.png")
            print(f"{user} ran the tour, and moved its stepper.", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
