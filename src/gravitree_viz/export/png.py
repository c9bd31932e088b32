"""A tree as a PNG image."""

from typing import TYPE_CHECKING

from gravitree_viz.export.svg import tree_svg

if TYPE_CHECKING:
    from gravitree_viz.model.tree import FallingTree

_SCALE = 3  # sharp on a slide and in print


def tree_png(tree: "FallingTree") -> bytes:
    try:
        import vl_convert
    except ImportError:
        raise ImportError(
            "A PNG needs vl-convert: pip install vl-convert-python. Without it, use to_svg(), "
            "or the explorer's Export button."
        ) from None
    return vl_convert.svg_to_png(tree_svg(tree), scale=_SCALE)
