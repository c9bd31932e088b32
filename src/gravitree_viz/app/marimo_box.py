"""The start screen in marimo, which shows no ipywidgets box. js/src/app/box.ts is the other end."""

from contextvars import copy_context
from typing import Any

import anywidget
import traitlets

from gravitree_viz.app.screen import Opened
from gravitree_viz.app.widget import Start
from gravitree_viz.widgets.assets import read_asset


class MarimoStart(Start, anywidget.AnyWidget):
    """A `Start` that draws its own children, and that `mo.ui.anywidget` can wrap."""

    _esm = read_asset("box.js")

    # marimo runs dependent cells only for a change from the browser, which copies the first to the second.
    _change_count = traitlets.Int().tag(sync=True)
    _seen_count = traitlets.Int().tag(sync=True)

    def __init__(self, first: Opened | None = None) -> None:
        super().__init__(first)
        screen = self._screen
        # marimo refuses a widget that no cell owns, so a request that opens an explorer runs as this cell.
        screen.on_msg(screen._answer, remove=True)
        cell = copy_context()
        screen.on_msg(lambda *message: cell.run(screen._answer, *message))
        screen.observe(self._follow_explorer, "explorer")
        self._follow_explorer()

    def _follow_explorer(self, _change: Any = None) -> None:
        if self.explorer is not None:
            self.explorer.observe(self._count_change, ["current", "selection", "_set", "_marks"])
            self._count_change()

    def _count_change(self, _change: Any = None) -> None:
        self._change_count += 1
