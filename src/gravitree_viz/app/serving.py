"""The start screen as an app. Voilà is the server, and this is only its settings."""

import contextlib
import html
import logging
import webbrowser
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread

_PAGE = Path(__file__).with_name("page")
_ABANDONED_SECONDS = 120

# The browser itself refuses any other host. Voilà's page has inline scripts and compiles its JSON schemas,
# and anywidget loads a widget from a blob.
_POLICY = (
    "default-src 'self' blob: data: 'unsafe-inline' 'unsafe-eval'; form-action 'self'; frame-ancestors 'none'"
)
_EXTENSIONS = [
    "anywidget",
    "@jupyter-widgets/jupyterlab-manager",
    "@voila-dashboards/widgets-manager7",
    "@voila-dashboards/widgets-manager8",
]


def serve(port: int = 8866, browser: bool = True) -> None:
    """Serve the start screen on 127.0.0.1 until Ctrl-C, at `port` or a free one near it."""
    try:
        import zmq
        from jupyter_client.kernelspec import KernelSpecManager
        from jupyter_client.manager import KernelManager
        from traitlets import default
        from traitlets.config import Config
        from voila.app import Voila
    except ImportError as error:
        raise ImportError(f"The app needs Voilà: pip install 'gravitree-viz[app]' ({error}).") from None

    class ThisPython(KernelSpecManager):
        """A kernel that the user has registered as "python3" may be another Python, without this package."""

        @default("kernel_dirs")
        def _no_folders(self) -> list[str]:
            return []

    class App(Voila):
        def launch_browser(self) -> None:
            """Voilà's own leaves the token out."""
            address = f"{self.connection_url}?token={self.identity_provider.token}"
            print(f"The app is at {address}\nKeep this window open. Ctrl-C stops it.", flush=True)
            if browser:
                Thread(target=_open, args=(address, Path(private)), daemon=True).start()

    # The server passes this option on, and a jupyter-client that does not know it then starts no kernel.
    encrypts = zmq.has("curve") and "transport_encryption" in KernelManager.class_trait_names()
    settings = {
        "Voila": {
            "ip": "127.0.0.1",
            "port": port,
            "auto_token": True,
            "open_browser": True,
            "notebook_path": str(_PAGE / "start.ipynb"),
            "config_file_paths": [],  # a stray voila.json could change any of this
            "log_level": logging.ERROR,
            "tornado_settings": {
                "allow_remote_access": False,
                "ws_ping_interval": 0,  # no proxy is in between, and a laptop that sleeps would miss a ping
                "headers": {"Content-Security-Policy": _POLICY},
            },
        },
        "VoilaConfiguration": {
            "kernel_spec_manager_class": ThisPython,
            "allow_template_override": "NO",
            "allow_theme_override": "NO",
            "file_allowlist": [],
            "extension_allowlist": _EXTENSIONS,
            "show_tracebacks": True,
        },
        # A kernel that came back would be empty.
        "KernelManager": {"autorestart": False},
        "MappingKernelManager": {
            # Where Jupyter can, so that another user of this machine cannot listen to the kernel's ports.
            "transport_encryption": "auto" if encrypts else "disabled",
            # A tab that crashes cannot say that it has gone. An open one stays connected, and is spared.
            "cull_idle_timeout": _ABANDONED_SECONDS,
            "cull_interval": _ABANDONED_SECONDS // 4,
            "cull_busy": True,
        },
    }
    app = App(config=Config(settings))
    app.initialize([])
    app.template_paths = [str(_PAGE), *app.template_paths]
    with TemporaryDirectory(prefix="gravitree-viz-") as private:
        app.start()


def _open(address: str, private: Path) -> None:
    """Open the app through a file in a folder of the user's own, since anyone can list a command line."""
    page, link = private / "open.html", html.escape(address)
    with contextlib.suppress(webbrowser.Error, OSError):
        page.touch(0o600)
        page.write_text(
            f'<!doctype html><meta charset="utf-8"><meta http-equiv="refresh" content="0;url={link}">'
            f'<title>gravitree-viz</title><a href="{link}">Open gravitree-viz</a>',
            encoding="utf-8",
        )
        webbrowser.open(page.as_uri())
