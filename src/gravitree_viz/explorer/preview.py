"""The scatter and the current tree as one picture: what a saved notebook shows where no widget runs."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, tostring

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.formatting import pluralize, printable, tree_title
from gravitree_viz.export.drawing.svg import element, tree_element
from gravitree_viz.export.drawing.text import DRAWING, SIZES, wrap
from gravitree_viz.model.rashomon import RashomonSet

_PAPER = DRAWING["paper"]
_ACCENT, _GOLD, _POINT, _UNSELECTED, _GRID = "#1663c7", "#d99a00", "#62a8d8", "#d5dae1", "#edf0f4"
_STAR = "m0-6 1.8 3.7 4 .6-2.9 2.8.7 4L0 3.2l-3.6 1.9.7-4-2.9-2.8 4-.6z"
_WIDTH, _LEFT, _RIGHT, _TOP, _BOTTOM = 340, 56, 324, 58, 268
_GRAIN = 3  # points nearer than this many pixels are drawn once, so the picture is small for any set


class PreviewState(NamedTuple):
    current: int
    selection: list[int]
    stars: list[int]
    note: str


def preview_svg(trees: RashomonSet, frame: pd.DataFrame, choice: PreviewState, name: str) -> str:
    """`frame` is `trees.to_frame()`. `name` is the picture's id, by which a live widget hides it."""
    tree = tree_element(trees[choice.current])
    tree.set("x", str(_WIDTH))
    tree.set("y", "26")
    tree_width, tree_height = (int(tree.attrib[side]) for side in ("width", "height"))
    about = [f"Note: {printable(choice.note)}"] * bool(choice.note) + [
        "Run the notebook to explore them all."
    ]
    lines = [line for text in about for line in wrap(text, _WIDTH - 2 * SIZES["margin"], SIZES["small"])]
    foot = _BOTTOM + 44
    width, height = _WIDTH + tree_width, max(26 + tree_height, foot + (len(lines) + 1) * SIZES["line"])
    svg = element(
        "svg",
        xmlns="http://www.w3.org/2000/svg",
        id=name,
        width=width,
        height=height,
        viewBox=f"0 0 {width} {height}",
        font_family=DRAWING["font"],
        font_size=SIZES["small"],
        fill=_PAPER["muted"],
        role="img",
    )
    heading = tree_title(choice.current) + ", starred" * (choice.current in choice.stars)
    bold: dict[str, Any] = {"y": 22, "font_size": 13, "font_weight": "bold", "fill": _PAPER["ink"]}
    svg.extend(
        [
            element("title", f"{heading}, among {pluralize(trees.count, 'tree')}"),
            element("rect", width=width, height=height, fill=_PAPER["surface"]),
            element("text", f"{pluralize(trees.count, 'tree')}, with this one ringed", x=12, **bold),
            element("text", heading, x=_WIDTH + tree_width / 2, text_anchor="middle", **bold),
            *_scatter(trees, frame, choice),
            *(element("text", line, x=12, y=foot + i * SIZES["line"]) for i, line in enumerate(lines, 1)),
            tree,
        ]
    )
    return tostring(svg, encoding="unicode")


def _scatter(trees: RashomonSet, frame: pd.DataFrame, choice: PreviewState) -> Iterator[Element]:
    objective = trees._record.objective
    loss = trees._record.settings.loss_name(objective)
    x, across = _scale(frame.beta_pos.to_numpy(), _LEFT, _RIGHT)
    y, up = _scale(frame.loss.to_numpy() * (1 if objective.ranks else 100), _BOTTOM, _TOP)
    grid = [f"M{at:.0f} {_TOP}V{_BOTTOM}" for at in across] + [f"M{_LEFT} {at:.0f}H{_RIGHT}" for at in up]
    yield element("path", d="".join(grid), stroke=_GRID)
    for at, text in across.items():
        yield element("text", text, x=round(at), y=_BOTTOM + 16, text_anchor="middle")
    for at, text in up.items():
        yield element(
            "text", text + "%" * (not objective.ranks), x=_LEFT - 5, y=round(at) + 4, text_anchor="end"
        )
    yield element("text", f"↑ {loss}", x=12, y=_TOP - 12)
    yield element("text", "questions per positive case →", x=_RIGHT, y=_BOTTOM + 32, text_anchor="end")
    cells = np.rint(x / _GRAIN).astype(np.int64) * _WIDTH + np.rint(y / _GRAIN).astype(np.int64)
    layers = (
        [(cells, _UNSELECTED), (cells[choice.selection], _POINT)] if choice.selection else [(cells, _POINT)]
    )
    for layer, colour in layers:
        dots = (divmod(cell, _WIDTH) for cell in np.flatnonzero(np.bincount(layer)).tolist())
        path = "".join(f"M{column * _GRAIN} {row * _GRAIN}h0" for column, row in dots)
        yield element("path", d=path, stroke=colour, stroke_width=5, stroke_linecap="round")
    for star in choice.stars:
        place = f"translate({x[star]:.0f} {y[star]:.0f})"
        yield element("path", d=_STAR, transform=place, fill=_GOLD, stroke=_PAPER["ink"], stroke_width=0.75)
    centre: dict[str, Any] = {"cx": round(x[choice.current]), "cy": round(y[choice.current])}
    yield element("circle", r=7, fill="none", stroke=_ACCENT, stroke_width=2.5, **centre)


def _scale(values: NDArray[np.float64], start: int, end: int) -> tuple[NDArray[np.float64], dict[float, str]]:
    """The values in pixels, and the text of each round tick by its pixel."""
    air = np.ptp(values) * 0.06 if np.ptp(values) > 1e-9 else abs(values[0]) * 0.1 or 0.5
    low, high = values.min() - air, values.max() + air
    power = math.floor(math.log10((high - low) / 5))
    step = next(size * 10.0**power for size in (1, 2, 5, 10) if (high - low) / (size * 10.0**power) <= 5)
    ticks = np.arange(max(0, math.ceil(low / step)), math.floor(high / step) + 1) * step
    digits = max(0, -math.floor(math.log10(step) + 1e-9))

    def pixels(data: NDArray[Any]) -> NDArray[np.float64]:
        return start + (data - low) / (high - low) * (end - start)

    return pixels(values), {float(at): f"{t:.{digits}f}" for at, t in zip(pixels(ticks), ticks, strict=True)}
