"""The files that the command writes."""

import os
import subprocess
import sys
from argparse import Namespace
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from gravitree_viz._core.files import write_all
from gravitree_viz.cli.flags import EXPORTS, UsageError

_NOT_PAGES = (*EXPORTS.keys() - {".html"}, ".xlsx", ".parquet", ".tsv", ".gravitree")


def page(arguments: Namespace) -> Path | None:
    """Where the explorer goes. With --predict, -o names the scored rows instead."""
    return None if arguments.predict else arguments.output


def check(arguments: Namespace) -> None:
    """Find out before a long solve that its result could not be written, or would replace the user's data."""
    taken = {
        path.expanduser().resolve() for path in (arguments.file, arguments.test, arguments.predict) if path
    }
    wanted = (arguments.output, arguments.save, arguments.report, *arguments.export)
    for path in (path.expanduser() for path in wanted if path):
        if path.resolve() in taken:
            raise UsageError(
                f"'{path}' is named twice, and would be overwritten. Give each file its own name."
            )
        if path.is_dir():
            raise UsageError(f"'{path}' is a folder. Give the name of a file.")
        if not path.parent.is_dir():
            raise UsageError(f"Cannot write '{path}': its folder does not exist. Create the folder first.")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise UsageError(f"Cannot write '{path}': permission denied. Try another place.")
        taken.add(path.resolve())
    if (path_of_page := page(arguments)) and path_of_page.suffix.lower() in _NOT_PAGES:
        raise UsageError("-o writes a web page, so name it .html. For other files, use --export or --save.")
    if arguments.report and arguments.report.suffix.lower() in (*_NOT_PAGES, ".pdf", ".docx"):
        raise UsageError(
            "--report writes a web page, so name it .html. For a PDF, print that from a browser."
        )
    if arguments.predict and arguments.output and arguments.output.suffix.lower() != ".csv":
        raise UsageError("With --predict, -o writes the scored rows as CSV, so name it .csv.")


def write(writers: Mapping[Path, Callable[[Path], object]]) -> list[str]:
    """Make every file before replacing any, so that a failure leaves them all as they were."""
    contents = {}
    with TemporaryDirectory() as folder:
        for path, writer in writers.items():
            writer(draft := Path(folder, path.name))
            contents[path.expanduser()] = draft.read_bytes()
    write_all(contents)
    return [f"Wrote {path}" for path in contents]


def open_page(path: Path) -> bool:
    has_screen = sys.platform in ("darwin", "win32") or any(
        map(os.getenv, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))
    )
    if not has_screen:
        return False
    # In a process of its own, because some browsers do not return until they are closed.
    with suppress(OSError):
        subprocess.Popen(
            [sys.executable, "-m", "webbrowser", path.expanduser().resolve().as_uri()],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        return True
    return False
