"""Reading and writing a project's file, and telling the app's other files from tables."""

import io
import re
from base64 import b64decode
from typing import NamedTuple

from gravitree_viz.analysis import Analysis
from gravitree_viz.app.project import Project
from gravitree_viz.app.sources import File
from gravitree_viz.model import storage
from gravitree_viz.model.rashomon import RashomonSet

_START_BYTES = 2000
_IN_PAGE = re.compile(rb'[{,]"_project":"([A-Za-z0-9+/=]*)"')
_WHAT_TO_OPEN = "Open the file that “Save the project” gave, which ends in .gravitree, or the table itself."


class OpenedProject(NamedTuple):
    """A project with its set, but no rows."""

    project: Project
    analysis: Analysis


def write_project(project: Project, trees: RashomonSet) -> bytes:
    return storage.session_writer(trees)(project.as_json())


def read_project(file: File) -> OpenedProject | None:
    """Return None for a file that may be a table. Any other that is no project raises a `ValueError`."""
    start = file.read_start(_START_BYTES)
    is_page = start.startswith(b"<!doctype html>") and b"Content-Security-Policy" in start
    if not (is_page or storage.starts_as_saved(start) or file.name.endswith(".gravitree")):
        return None
    contents = file.read_start(None)
    if is_page:
        if (found := _IN_PAGE.search(contents)) is None:
            raise ValueError(f"{file.name} is a web page that holds no project. {_WHAT_TO_OPEN}")
        contents = b64decode(found[1] + b"==")
    trees = storage.read_saved(io.BytesIO(contents), file.name)
    if not isinstance(trees, RashomonSet) or "app" not in (saved := trees._record.explorer_state or {}):
        what = (
            "a set of trees that was not saved by the app" if isinstance(trees, RashomonSet) else "one tree"
        )
        raise ValueError(f"{file.name} holds {what}, for Python or the command. {_WHAT_TO_OPEN}")
    try:
        project = Project.from_json(saved)
        if project.steps.outcome is None:
            raise ValueError("it has no outcome")
        recalibration = project.find_recalibration(trees)
        return OpenedProject(project, Analysis(trees, source=project.source, recalibration=recalibration))
    except ValueError as error:
        cause = str(error).rstrip(".")
        raise ValueError(
            f"{file.name} is damaged: {cause}. Copy it again, or save the project again."
        ) from None
