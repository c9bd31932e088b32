"""A tree as a PNG image."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from gravitree_viz._core.formatting import quote_all
from gravitree_viz._core.notices import (
    warn,
    warning_notice,
)
from gravitree_viz.export.drawing.svg import tree_svg

if TYPE_CHECKING:
    from gravitree_viz.model.tree import FallingTree

_SCALE = 3  # sharp on a slide and in print
_LAST_LATIN, _UNASSIGNED = "\u024f", "\U00050000"


def tree_png(tree: "FallingTree") -> bytes:
    try:
        import vl_convert
    except ImportError:
        raise ImportError(
            "A PNG needs vl-convert: pip install vl-convert-python. Without it, use to_svg(), "
            "or the explorer's Export button."
        ) from None
    svg = tree_svg(tree)
    if boxes := _without_a_font(svg, vl_convert.svg_to_png):
        warn(
            warning_notice(
                "missing-font",
                f"No font on this machine has {quote_all(boxes)}, so the PNG shows boxes there. "
                "Install one, such as Noto Sans for that script, or export an SVG, which takes the fonts of "
                "whoever opens it.",
            )
        )
    return vl_convert.svg_to_png(svg, scale=_SCALE)


def _without_a_font(svg: str, render: Callable[[str], bytes]) -> list[str]:
    """The letters past Latin that are drawn just as one that no font has."""

    def drawn(letter: str) -> bytes:
        text = f'<text y="16" font-family="Arial, sans-serif" font-size="16">{letter}</text>'
        return render(f'<svg xmlns="http://www.w3.org/2000/svg" width="24" height="24">{text}</svg>')

    letters = [letter for letter in dict.fromkeys(svg) if letter > _LAST_LATIN and letter.isalpha()]
    box = drawn(_UNASSIGNED) if letters else b""
    return [letter for letter in letters if drawn(letter) == box]
