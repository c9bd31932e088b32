"""An Altair scatter that shares its selection with an explorer."""

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import altair as alt
import numpy as np

from gravitree_viz.charts._scatter import add_frame, marks_of, points, position
from gravitree_viz.charts._style import ACCENT

if TYPE_CHECKING:
    from gravitree_viz.explorer.widget import Explorer

_OBSERVED = ["selection", "current", "_set"]
# The menu's other entries open a web site.
_EMBEDDING = {
    "renderer": "svg",
    "actions": {"export": True, "source": False, "compiled": False, "editor": False},
}


def link(explorer: "Explorer", *, x: str | None = None, y: str | None = None) -> alt.JupyterChart:
    """Draw an explorer's trees as an Altair scatter that shares its selection.

    A brush sets `explorer.selection` and a click sets `explorer.current`. The chart fades the trees that are
    not selected, rings the current one, and is redrawn when the explorer solves again. It needs
    `vl-convert-python`, and no network.

    Parameters
    ----------
    explorer : Explorer
        The explorer to link to. Held-out metrics come from its test rows.
    x : str, default=None
        The metric on the horizontal axis, as for `scatter`.
    y : str, default=None
        The metric on the vertical axis, as for `scatter`.

    Returns
    -------
    altair.JupyterChart
        The widget to display. Its `close()` ends the link.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_toy()
    >>> trees = gv.rashomon_set(X, y, epsilon=0.5)
    >>> explorer = trees.explore()
    >>> chart = gv.charts.link(explorer, x="beta_pos", y="fnr")
    >>> chart.close()
    >>> explorer.close()
    """
    from gravitree_viz.explorer.widget import Explorer

    if not isinstance(explorer, Explorer):
        raise TypeError(f"link takes an explorer, such as trees.explore(), not a {type(explorer).__name__}.")
    if find_spec("vl_convert") is None:
        raise ImportError("A linked chart gets its JavaScript from vl-convert: pip install vl-convert-python")
    _LinkedScatter.enable_offline()  # for this class alone
    return _LinkedScatter(explorer, x, y)


class _LinkedScatter(alt.JupyterChart):
    def __init__(self, explorer: "Explorer", x: str | None, y: str | None) -> None:
        self._explorer, self._axes = explorer, (x, y)
        self._drawings = 0
        # With `max_wait`, a busy page echoes a parameter in the middle of taking new ones, and loses those.
        super().__init__(self._draw(), debounce_wait=60, max_wait=False, embed_options=_EMBEDDING)
        self.selections.observe(self._on_gesture)
        explorer.observe(self._on_explorer, _OBSERVED)

    def close(self) -> None:
        if getattr(self, "comm", None) is not None:
            self._explorer.unobserve(self._on_explorer, _OBSERVED)
        super().close()

    def set_state(self, sync_data: dict[str, Any]) -> None:
        """The browser echoes each parameter a moment later, when it may be stale. The explorer is right."""
        with self.hold_sync():
            super().set_state(sync_data)
            self._show_state()

    def _draw(self) -> alt.LayerChart:
        trees = self._trees = self._explorer.trees
        test = self._explorer._analysis.test
        marks = self._marks = marks_of(trees, test, *self._axes)
        self._drawings += 1
        self._box: dict[str, list[float]] = {}
        self._brushed: list[int] = []
        self._toggled: set[int] = set()
        brush = alt.selection_interval(name="brush")
        # Each click toggles its mark, so that a second click on the same one is a change too.
        pick = alt.selection_point(name="pick", fields=["tree"], toggle="true", clear=False)
        state = [alt.param(name=name, value=value) for name, value in self._state().items()]
        is_selected = "!lit || substring(lit, datum.mark, datum.mark + 1) == '1'"
        dots = points(trees, marks).encode(
            opacity=alt.condition(is_selected, alt.value(0.8), alt.value(0.08))
        )
        ring = (
            alt.Chart(dots.data)
            .mark_point(color=ACCENT, size=260, strokeWidth=2.5, opacity=1)
            .encode(*position(trees, marks))
            .transform_filter("datum.mark == shown")
        )
        chart = add_frame(trees, marks, [dots.add_params(brush, pick), ring]).add_params(*state)
        # A spec that differs is embedded afresh, which is the only way to take a brush away.
        return chart.properties(usermeta={"drawing": self._drawings})

    def _state(self) -> dict[str, Any]:
        """Return the chart's parameters. `lit` has a 1 for each selected mark, or is empty if none is."""
        of_tree, selection = self._marks.of_tree, self._explorer.selection
        selected = np.isin(np.arange(len(self._marks.frame)), of_tree[selection])
        return {
            "lit": "".join(np.where(selected, "1", "0")) if selection else "",
            "shown": int(of_tree[self._explorer.current]) if len(of_tree) else -1,
        }

    def _on_explorer(self, _change: Any) -> None:
        stale_brush = self._box and self._brushed != self._explorer.selection
        redrawn = self._draw() if stale_brush or self._explorer.trees is not self._trees else None
        # In a message of their own: a chart that is displayed twice throws if they come with a new spec.
        with self.hold_sync():
            self._show_state()
        if redrawn is not None:
            self.chart = redrawn
            self.selections.observe(self._on_gesture)  # each chart has its own

    def _show_state(self) -> None:
        for name, value in self._state().items():
            setattr(self.params, name, value)

    def _on_gesture(self, _change: Any) -> None:
        box, picks = (getattr(self.selections, name).value for name in ("brush", "pick"))
        toggled = {pick.get("tree") for pick in picks} - {None}  # the front's line is no tree
        clicked, self._toggled = toggled ^ self._toggled, toggled
        if box != self._box:
            self._box, self._brushed = box, self._inside(box)
            self._explorer.selection = self._brushed
        if len(clicked) == 1:
            self._explorer.current = clicked.pop()

    def _inside(self, box: dict[str, list[float]]) -> list[int]:
        frame = self._marks.frame
        inside = np.full(len(frame), bool(box))
        for name, ends in box.items():
            inside &= frame[name].between(min(ends), max(ends)).to_numpy()
        return np.flatnonzero(np.isin(self._marks.of_tree, np.flatnonzero(inside))).tolist()
