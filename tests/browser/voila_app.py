"""The app as a user starts it, with a home and a temporary folder of its own, and what a user does to it."""

import os
import subprocess
import sys
from base64 import b64encode
from contextlib import contextmanager

from playwright.sync_api import expect

_FOLDERS = ("HOME", "TMPDIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")

_DROP = """([name, text]) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([Uint8Array.from(atob(text), each => each.charCodeAt(0))], name));
    return transfer;
}"""


@contextmanager
def served(home):
    """Yields the address that the command prints, and its process."""
    environment = os.environ | dict.fromkeys(_FOLDERS, str(home)) | {"BROWSER": "true"}
    with (home / "server.log").open("w") as log:
        command = [sys.executable, "-c", "from gravitree_viz.cli import main; main()", "--app"]
        server = subprocess.Popen(
            command, cwd=home, env=environment, stdout=subprocess.PIPE, stderr=log, text=True
        )
    with server:
        try:
            said = server.stdout.readline()
            assert "http://" in said, (home / "server.log").read_text()
            yield said.split()[-1], server
        finally:
            server.terminate()


def drop(page, name, contents):
    transfer = page.evaluate_handle(_DROP, [name, b64encode(contents).decode()])
    page.locator(".gt-start").dispatch_event("drop", {"dataTransfer": transfer})


def settled(page):
    expect(page.locator(".gt-start:not([data-waiting])")).to_be_visible(timeout=120_000)
