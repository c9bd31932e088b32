"""What the teaching widgets share: one tree, with its verdict."""

from typing import Any

import anywidget
import traitlets

from gravitree_viz._core.files import StrPath, write_output
from gravitree_viz.export.drawing.svg import view_svg
from gravitree_viz.export.drawing.view import ViewNode
from gravitree_viz.teaching.verdict import check_falling
from gravitree_viz.widgets.assets import read_asset


def view_state(tree: ViewNode, outcome: ViewNode) -> dict[str, Any]:
    """Return a tree and its verdict, as js/src/teaching/state.ts takes them."""
    return {"tree": tree, "outcome": outcome, **check_falling(tree)._asdict()}


class TreeWidget(anywidget.AnyWidget):
    _esm = read_asset("teaching.js")
    _css = read_asset("style.css") + read_asset("teaching-style.css")

    _tree_view: Any = traitlets.Dict().tag(sync=True)
    _ipython_display_ = None  # that of ipywidgets 7 would leave out the picture

    @property
    def falls(self) -> bool:
        """Whether the tree is a falling tree.

        Returns
        -------
        bool
        """
        return not self._tree_view["pair"]

    @property
    def reason(self) -> str:
        """Why the tree falls, or which two leaves are out of order.

        Returns
        -------
        str
            One sentence.
        """
        return self._tree_view["reason"]

    def to_svg(self, path: StrPath | None = None) -> str:
        """Draw the tree and its verdict as an image.

        Parameters
        ----------
        path : str or path-like, default=None
            A file to write the image to.

        Returns
        -------
        str
            The SVG.
        """
        return write_output(
            view_svg(self._tree_view["tree"], self._tree_view["outcome"], self._verdict()), path
        )

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._verdict()}>"

    def _repr_mimebundle_(self, **kwargs: Any) -> Any:
        """Add a static preview, for GitHub and for a notebook with no kernel."""
        bundle = super()._repr_mimebundle_(**kwargs)
        if bundle is not None:
            bundle[0].update({"image/svg+xml": self.to_svg(), "text/plain": repr(self)})
        return bundle

    def _verdict(self) -> str:
        return f"The tree {'falls' if self.falls else 'does not fall'}. {self.reason}"
