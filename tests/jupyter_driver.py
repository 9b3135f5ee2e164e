"""Real JupyterLab on a loopback port, driven by Playwright."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from urllib.parse import urlsplit

CHROMIUM = os.environ.get("CHROMIUM") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
PATIENCE = 180_000  # milliseconds; it only bounds a hang

_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=CHROMIUM,
            args=["--disable-background-networking", "--disable-component-update"],
        )
        yield browser
        browser.close()


class Tab:
    """A page at a projector's size. It keeps the console's errors, and stops remote requests."""

    def __init__(self, browser, height=720, **options):
        self.page = browser.new_page(viewport={"width": 1280, "height": height}, **options)
        self.page.set_default_timeout(PATIENCE)
        self.problems = []
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("console", lambda m: m.type == "error" and self.problems.append(m.text))
        self.page.route(_is_remote, self._refuse)

    def _refuse(self, route):
        self.problems.append(f"a request to {route.request.url}")
        route.abort()

    def open_notebook(self, server, path):
        self.page.goto(
            f"{server.url}/lab/workspaces/{secrets.token_hex(4)}/tree/{path}?token={server.token}"
        )
        self.page.wait_for_function(
            """() => window.jupyterapp?.shell.currentWidget?.sessionContext
                ?.session?.kernel?.status === 'idle'"""
        )

    def command(self, name, **args):
        self.page.evaluate(
            "async ([name, args]) => { await jupyterapp.commands.execute(name, args); }",
            [name, args],
        )

    def run_all(self):
        self.command("notebook:run-all-cells")
        self.page.wait_for_function(
            """() => ![...document.querySelectorAll('.jp-OutputArea-output')]
                .some((output) => output.textContent.startsWith('Loading widget'))"""
        )

    def output(self, index):
        """Make a cell the active one, scroll to it, and give a locator of its outputs."""
        self.page.evaluate(
            """async (index) => {
                const notebook = jupyterapp.shell.currentWidget.content;
                notebook.activeCellIndex = index;
                notebook.deselectAll();
                await notebook.scrollToItem(index, 'start');
            }""",
            index,
        )
        return self.page.locator(f".jp-Cell[data-windowed-list-index='{index}'] .jp-OutputArea")

    def evaluate_in_kernel(self, expression):
        """The repr of a Python expression."""
        return self.page.evaluate(
            """async (expression) => {
                const { kernel } = jupyterapp.shell.currentWidget.sessionContext.session;
                const request = { code: '', user_expressions: { it: expression } };
                const { it } = (await kernel.requestExecute(request).done).content.user_expressions;
                return it.data?.['text/plain'] ?? `${it.ename}: ${it.evalue}`;
            }""",
            expression,
        )

    def close(self):
        self.page.evaluate(
            "async () => { await window.jupyterapp?.serviceManager.sessions.shutdownAll(); }"
        )
        self.page.close()


def _is_remote(url):
    parts = urlsplit(url)
    return parts.scheme in ("http", "https") and parts.hostname != "127.0.0.1"


class Server:
    """JupyterLab, serving `root`, with its settings in `home`."""

    def __init__(self, root, home, python=sys.executable):
        self.root, self.token = root, secrets.token_hex(16)
        for name, settings in _SETTINGS.items():
            file = home / "config/lab/user-settings/@jupyterlab" / f"{name}.jupyterlab-settings"
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(json.dumps(settings))
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        self.url, self.log = f"http://127.0.0.1:{port}", home / "server.log"
        options = [
            "--no-browser",
            "--allow-root",
            "--expose-app-in-browser",
            "--ip=127.0.0.1",
            f"--port={port}",
            f"--ServerApp.root_dir={root}",
            f"--IdentityProvider.token={self.token}",
            "--LabApp.extension_manager=readonly",
        ]
        folders = {
            "JUPYTER_CONFIG_DIR": "config",
            "JUPYTER_RUNTIME_DIR": "run",
            "IPYTHONDIR": "ipy",
        }
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [python, "-m", "jupyterlab", *options],
                env=os.environ | {name: str(home / folder) for name, folder in folders.items()},
                stdout=log,
                stderr=log,
            )

    def __enter__(self):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for _ in range(PATIENCE // 200):
            try:
                direct.open(f"{self.url}/api").close()
                return self
            except OSError:
                if self.process.poll() is not None:
                    break
                time.sleep(0.2)
        self.__exit__()
        raise RuntimeError(f"JupyterLab did not start:\n{self.log.read_text()}")

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait()
