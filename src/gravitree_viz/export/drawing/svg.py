"""A tree as an SVG image, drawn as the explorer draws it."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element, tostring

from gravitree_viz._core.formatting import round_half_up
from gravitree_viz.export.drawing.layout import Box, lay_out
from gravitree_viz.export.drawing.orient import orient
from gravitree_viz.export.drawing.text import DRAWING, SIZES, measure, risk_text, wrap
from gravitree_viz.export.drawing.view import ViewNode, view_risk, view_tree, view_tree_outcome

if TYPE_CHECKING:
    from gravitree_viz.model.tree import FallingTree

_PAPER: dict[str, str] = DRAWING["paper"]
_NARROWEST = 300
_LUMINANCE = (0.2126, 0.7152, 0.0722)


def tree_svg(tree: "FallingTree", note: str = "") -> str:
    return tostring(tree_element(tree, note), encoding="unicode")


def tree_element(tree: "FallingTree", note: str = "") -> Element:
    return _drawing(view_tree(tree), view_tree_outcome(tree), note)


def view_svg(tree: ViewNode, outcome: ViewNode, note: str = "") -> str:
    """Draw any `ViewNode` tree, falling or not. `note` is added to the caption."""
    return tostring(_drawing(tree, outcome, note), encoding="unicode")


def _drawing(tree: ViewNode, outcome: ViewNode, note: str) -> Element:
    layout = lay_out(orient(tree), outcome, SIZES["pageWidth"])
    width = max(layout.width, _NARROWEST)
    threshold = outcome["threshold"]
    flag = "a leaf that predicts it" if threshold is None else f"a risk from {risk_text(threshold)}"
    meaning = ", ".join(filter(None, [outcome["risk"], outcome.get("riskDescription")]))
    caption = f"Risk is the share of training rows {meaning}. A flag marks {flag}. {note}".strip()
    lines = wrap(caption, width - 2 * SIZES["margin"], SIZES["small"])
    height = layout.height + len(lines) * SIZES["line"] + SIZES["margin"]

    marks = element("g", transform=f"translate({(width - layout.width) / 2:g})")
    links = "".join(_link(box, child) for box in layout.boxes for child in box.children)
    marks.append(element("path", d=links, fill="none", stroke=_PAPER["line"]))
    marks.extend([mark for box in layout.boxes[1:] for mark in _answer(box)])
    marks.extend([mark for box in layout.boxes for mark in (_split if box.children else _leaf)(box)])

    svg = element(
        "svg",
        xmlns="http://www.w3.org/2000/svg",
        width=width,
        height=height,
        viewBox=f"0 0 {width} {height}",
        font_family=DRAWING["font"],
        text_anchor="middle",
        role="img",
    )
    background = element("rect", width=width, height=height, fill=_PAPER["surface"])
    svg.extend([element("title", "A decision tree"), background, marks])
    svg.extend([_text(line, width / 2, layout.height + i * SIZES["line"]) for i, line in enumerate(lines, 1)])
    return svg


def element(tag: str, text: str | None = None, **attributes: float | str) -> Element:
    element = Element(
        tag,
        {
            name.replace("_", "-"): value if isinstance(value, str) else f"{value:.10g}"
            for name, value in attributes.items()
        },
    )
    element.text = text
    return element


def _text(text: str, x: float, y: float, size: str = "small", colour: str = "muted") -> Element:
    return element("text", text, x=x, y=y, font_size=SIZES[size], fill=_PAPER[colour])


def _outline(box: Box, **style: float | str) -> Element:
    return element(
        "rect", None, x=box.x - box.width / 2, y=box.y, width=box.width, height=box.height, rx=6, **style
    )


def _link(parent: Box, child: Box) -> str:
    """Down, across and down, with a rounded shoulder."""
    level, bend = child.y - SIZES["drop"] + 5, max(-6, min(6, child.x - parent.x))
    shoulder = f"H{child.x - bend:.10g}Q{child.x:.10g} {level} {child.x:.10g} {level + 6}"
    return f"M{parent.x:.10g} {parent.y + parent.height}V{level}{shoulder}V{child.y}"


def _answer(box: Box) -> Iterator[Element]:
    width = math.ceil(measure(box.node.answer, SIZES["small"])) + 4
    yield element("rect", x=box.x - width / 2, y=box.y - 20, width=width, height=13, fill=_PAPER["surface"])
    yield _text(box.node.answer, box.x, box.y - 10)


def _split(box: Box) -> Iterator[Element]:
    role, first = box.node.role, box.y + SIZES["padding"] + 11
    dashes = {"stroke_dasharray": "4 3"} if role == "keeps it falling" else {}
    stroke = _PAPER["muted" if role else "line"]
    yield _outline(
        box, fill=_PAPER["box"], stroke=stroke, stroke_width=2 if role == "branch" else 1, **dashes
    )
    for i, line in enumerate(box.lines):
        yield _text(line, box.x, first + i * SIZES["line"], "question", "ink")
    if role:
        yield _text(role, box.x, first + len(box.lines) * SIZES["line"])


def _leaf(box: Box) -> Iterator[Element]:
    leaf, band = box.node.tree, SIZES["band"]
    risk = view_risk(leaf) if leaf["rows"] else None
    fill, ink = (_PAPER["box"], _PAPER["muted"]) if risk is None else _swatch(risk)
    top = f"v{6 - band}q0 -6 6 -6h{box.width - 12}q6 0 6 6v{band - 6}z"
    yield _outline(box, fill=_PAPER["surface"])
    yield element("path", d=f"M{box.x - box.width / 2:.10g} {box.y + band}{top}", fill=fill)
    yield _outline(box, fill="none", stroke=_PAPER["line"])
    text = "–" if risk is None else risk_text(risk)
    middle = box.x + SIZES["flag"] / 2 * leaf["positive"]
    yield element("text", text, x=middle, y=box.y + 16, font_size=SIZES["risk"], font_weight="bold", fill=ink)
    if leaf["positive"]:
        left = middle - math.ceil(measure(text, SIZES["risk"]) / 2) - SIZES["flag"]
        yield element("path", d=f"M{left:.10g} {box.y + 5}{DRAWING['flag']}", fill=ink)
    for i, line in enumerate(box.lines):
        yield _text(line, box.x, box.y + band + 12 + i * SIZES["line"], colour="muted" if i else "ink")
    x, y = box.x - box.width / 2 - 1, box.y + band / 2
    yield element("circle", cx=x, cy=y, r=8, fill=_PAPER["surface"], stroke=_PAPER["line"])
    yield _text(str(box.node.number), x, y + 4, colour="ink")


def _swatch(risk: float) -> tuple[str, str]:
    """The colour of a risk, and black or white to write on it."""
    stops = DRAWING["risk"]["light"]
    position = risk * (len(stops) - 1)
    low = min(int(position), len(stops) - 2)
    rgb = [
        round_half_up(a + (b - a) * (position - low)) for a, b in zip(stops[low], stops[low + 1], strict=True)
    ]
    luminance = sum(
        w * ((value / 255 + 0.055) / 1.055) ** 2.4 for w, value in zip(_LUMINANCE, rgb, strict=True)
    )
    return f"rgb({','.join(map(str, rgb))})", "#000" if luminance > 0.179 else "#fff"
