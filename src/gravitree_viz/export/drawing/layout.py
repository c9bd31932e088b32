"""Where a tree's boxes go. js/src/tree/layout.ts is the same layout, and a test holds the two equal."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from gravitree_viz.export.drawing.orient import OrientedNode
from gravitree_viz.export.drawing.text import DRAWING, SIZES, measure, risk_text, wrap
from gravitree_viz.export.drawing.view import ViewNode, view_count, view_risk

# The left and right edge of a subtree on each of its levels, from the middle of its root.
Contour = list[tuple[float, float]]


@dataclass
class Box:
    """`x` and `y` are the middle of the top edge."""

    node: OrientedNode
    lines: list[str]
    width: int
    height: int
    children: "list[Box]"
    x: float = 0
    y: int = 0

    def walk(self) -> "Iterator[Box]":
        yield self
        for child in self.children:
            yield from child.walk()


class Layout(NamedTuple):
    boxes: list[Box]
    width: int
    height: int


def lay_out(root: OrientedNode, outcome: ViewNode, width: int) -> Layout:
    """The roomiest arrangement that fits in `width`, or else the tightest. Text never shrinks."""
    for attempt in DRAWING["attempts"]:
        layout = _arrange(_box(root, outcome, attempt["wrap"]), attempt["upright"])
        if layout.width <= width:
            break
    return layout


def _box(node: OrientedNode, outcome: ViewNode, limit: int) -> Box:
    small, large = SIZES["small"], SIZES["question"]
    if node.children:
        lines = wrap(node.text, limit, large)
        width = (
            max(measure(node.role, small), *(measure(line, large) for line in lines)) + 2 * SIZES["padding"]
        )
        height = (len(lines) + bool(node.role)) * SIZES["line"] + 2 * SIZES["padding"]
    else:
        lines = _leaf_lines(node.tree, outcome)
        # Room for a flag whether or not it has one, so that no box moves with the threshold.
        risk = risk_text(view_risk(node.tree) if node.tree["rows"] else 0)
        width = (
            max(measure(risk, SIZES["risk"]) + SIZES["flag"] + 8, *(measure(t, small) for t in lines)) + 12
        )
        height = SIZES["band"] + len(lines) * SIZES["line"] + 4
    even_width = 2 * math.ceil(max(width, SIZES["leafWidth"], measure(node.answer, small) - 6) / 2)
    return Box(node, lines, even_width, height, [_box(child, outcome, limit) for child in node.children])


def _leaf_lines(leaf: ViewNode, outcome: ViewNode) -> list[str]:
    if not leaf["rows"]:
        return ["no rows"]
    if "qualifier" in leaf:
        return [*filter(None, [outcome.get("horizon")]), f"({leaf['qualifier']})", view_count(leaf)]
    return [view_count(leaf), *wrap(outcome["event"], SIZES["leafWrap"], SIZES["small"])]


def _pack(box: Box, upright: bool) -> Contour:
    """Push each pair of siblings as close as their contours allow. Leaves each `x` relative to its parent."""
    contour = [(-box.width / 2, box.width / 2)]
    if not box.children:
        return contour
    yes, no = box.children
    left, right = _pack(yes, upright), _pack(no, upright)
    apart = SIZES["gap"] + max(a[1] - b[0] for a, b in zip(left, right, strict=False))
    # Upright, a run of questions stands in one column, where otherwise it would drift to the right.
    no.x = 0 if upright and not yes.children and no.children else apart / 2
    yes.x = no.x - apart
    return contour + [
        (
            left[i][0] + yes.x if i < len(left) else right[i][0] + no.x,
            right[i][1] + no.x if i < len(right) else left[i][1] + yes.x,
        )
        for i in range(max(len(left), len(right)))
    ]


def _arrange(top: Box, upright: bool) -> Layout:
    contour, boxes, margin = _pack(top, upright), list(top.walk()), SIZES["margin"]
    heights = [max(box.height for box in boxes if box.node.depth == depth) for depth in range(len(contour))]
    top.x, top.y = margin - min(left for left, _ in contour), margin
    for box in boxes:
        for child in box.children:
            child.x += box.x
            child.y = box.y + heights[box.node.depth] + SIZES["drop"]
    return Layout(
        boxes,
        math.ceil(max(box.x + box.width / 2 for box in boxes) + margin),
        max(box.y + box.height for box in boxes) + margin,
    )
