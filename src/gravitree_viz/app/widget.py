"""`gv.start`: the box that holds the start screen and, under it, the explorer."""

import sys
from os import PathLike
from pathlib import Path
from typing import Any

import ipywidgets

from gravitree_viz.app import project_files, sources
from gravitree_viz.app.screen import Opened, Screen
from gravitree_viz.app.sources import File
from gravitree_viz.explorer.widget import Explorer


class Start(ipywidgets.VBox):
    """The start screen, and the explorer that it opens. Get one from `gv.start`.

    Attributes
    ----------
    explorer : Explorer or None
        The explorer of the latest solve.
    python : str or None
        The program that reproduces the current tree.
    """

    def __init__(self, first: Opened | None = None) -> None:
        self._screen = Screen(first)
        super().__init__([self._screen], layout={"overflow": "visible", "display": "block"})
        self.add_class("gravitree-start")
        self._screen.observe(self._arrange, ["step", "explorer"])
        self._arrange(None)

    @property
    def explorer(self) -> Explorer | None:
        """The explorer of the latest solve.

        Returns
        -------
        Explorer or None
            Its `tree` is the current tree. None before the first solve.
        """
        return self._screen.explorer

    @property
    def python(self) -> str | None:
        """The Python that goes from the table to the current tree.

        Returns
        -------
        str or None
            A program that defines `tree` and `check`. None before the first solve.
        """
        return self._screen.explorer and self._screen.script()

    def close(self) -> None:
        """Remove the views, stop any work and release the table."""
        self._screen.close()
        super().close()

    def __repr__(self) -> str:
        return "<The start screen. It needs a running kernel.>"

    def _arrange(self, _change: Any) -> None:
        has_trees = self._screen.step == "trees" and self.explorer is not None
        self.children = (self._screen, self.explorer) if has_trees else (self._screen,)


def start(table: Any = None) -> Start:
    """Go from a table to a tree and its report, with no further code.

    The screen has four steps: the table, its outcome, its columns and the trees.

    Parameters
    ----------
    table : DataFrame, str or path-like, default=None
        A table with the outcome among its columns, or the name of a file that `read_table` can read, or
        of a saved project. Without one, the screen asks for a file.

    Returns
    -------
    Start
        A widget. After a solve, its `explorer` is the explorer and its `python` reproduces the current tree.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_toy()
    >>> screen = gv.start(X.join(y))
    >>> screen.explorer is None  # until you press "Find the trees"
    True
    >>> screen.close()
    """
    box = _choose_box()
    if table is None:
        return box()
    if isinstance(table, str | PathLike):
        file = File(Path(table).name, Path(table))
        return box(project_files.read_project(file) or sources.read(file))
    return box(sources.from_frame(table))


def _choose_box() -> type[Start]:
    if (marimo := sys.modules.get("marimo")) is None or not marimo.running_in_notebook():
        return Start
    from gravitree_viz.app.marimo_box import MarimoStart

    return MarimoStart
