"""A real JupyterLab on loopback, with its own settings, and a notebook driven through it."""

import json
import os
import secrets
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import nbformat
from playwright.sync_api import expect

_QUIET = {
    "@jupyterlab/apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "@jupyterlab/notebook-extension/tracker": {"windowingMode": "none"},
}


@contextmanager
def jupyterlab(home):
    """Yields a function from a notebook's name in `home` to its address."""
    for plugin, settings in _QUIET.items():
        path = home / "settings" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(settings))
    folders = (
        "JUPYTER_CONFIG_DIR",
        "JUPYTER_DATA_DIR",
        "JUPYTER_RUNTIME_DIR",
        "JUPYTERLAB_WORKSPACES_DIR",
        "IPYTHONDIR",
    )
    environment = os.environ | {name: str(home / name.lower()) for name in folders}
    environment |= {
        "JUPYTERLAB_SETTINGS_DIR": str(home / "settings"),
        "PYTHONPATH": os.pathsep.join(
            filter(None, [str(Path(__file__).parents[1]), os.getenv("PYTHONPATH")])
        ),
    }
    token = secrets.token_hex()
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--expose-app-in-browser",
        f"--IdentityProvider.token={token}",
        "--LabApp.extension_manager=readonly",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    with (home / "server.log").open("w") as log:
        server = subprocess.Popen(
            [sys.executable, "-m", "jupyterlab", *options], cwd=home, env=environment, stdout=log, stderr=log
        )
    try:
        info, deadline = home / f"jupyter_runtime_dir/jpserver-{server.pid}.json", time.monotonic() + 90
        while not (info.exists() and info.stat().st_size):
            assert server.poll() is None and time.monotonic() < deadline, (home / "server.log").read_text()
            time.sleep(0.1)
        port = json.loads(info.read_text())["port"]
        yield lambda name: f"http://127.0.0.1:{port}/lab/tree/{name}?token={token}"
    finally:
        server.terminate()
        server.wait(30)


_EXECUTE = """async code => {
    const { kernel } = jupyterapp.shell.currentWidget.sessionContext.session;
    const request = kernel.requestExecute({ code, store_history: false });
    let printed = "";
    request.onIOPub = ({ content }) => { if (content.name === "stdout") printed += content.text; };
    const { content } = await request.done;
    if (content.status !== "ok") throw new Error(content.traceback.join("\\n"));
    return printed;
}"""


class Notebook:
    """An open notebook with one cell, whose code each test replaces."""

    def __init__(self, page, home, address):
        self.page, self.path = page, home / "test.ipynb"
        metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
        nbformat.write(
            nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell()], metadata=metadata), self.path
        )
        page.goto(address(self.path.name))
        self.wait_for_kernel()

    def wait_for_kernel(self):
        self.page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'",
            timeout=90_000,
        )

    def command(self, name, **arguments):
        self.page.evaluate(
            "async ([name, args]) => { await jupyterapp.commands.execute(name, args) }", [name, arguments]
        )

    def show(self, code, explorers=1):
        """Run `code` in the cell, and return the explorers that it displays."""
        self.page.evaluate(
            "code => jupyterapp.shell.currentWidget.model.cells.get(0).sharedModel.setSource(code)", code
        )
        self.command("notebook:clear-all-cell-outputs")
        self.command("notebook:run-all-cells")
        roots = self.page.locator(".gravitree")
        expect(roots.locator(".gt-header")).to_have_count(explorers)
        return roots.all()

    def run(self, code):
        return self.page.evaluate(_EXECUTE, code)

    def value(self, expression):
        return json.loads(self.run(f"import json; print(json.dumps({expression}))"))

    def expect(self, expression, wanted):
        """Changes from the browser reach Python a moment later."""
        deadline = time.monotonic() + 20
        while (found := self.value(expression)) != wanted and time.monotonic() < deadline:
            self.page.wait_for_timeout(25)
        assert found == wanted
