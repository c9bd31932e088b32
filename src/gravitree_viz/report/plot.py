"""The report's two figures, as SVG. Altair would need vl-convert or a network to draw them."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from markupsafe import Markup

from gravitree_viz.evaluation.curves import CURVE_NAMES, calibration_reach, trim_curves
from gravitree_viz.evaluation.incidence import Incidence

_LEFT, _TOP, _RIGHT, _BOTTOM = 52, 10, 18, 40
_OTHERS = 4  # how many further curves style.css can tell apart


class _Plot:
    """Axes with a grid, onto which marks are put in the data's units."""

    def __init__(self, size: tuple[int, int], right: float, y_range: tuple[float, float]) -> None:
        self.width, self.height = size
        self._right, (self._low, self._high) = right, y_range
        self._marks: list[Markup] = []
        self._margins: tuple[float, float] = _TOP, _RIGHT

    def at(self, x: float, y: float) -> tuple[float, float]:
        """From the top left of the area inside the axes."""
        down = (self._high - y) / (self._high - self._low)
        return round(self.width * x / self._right, 1), round(self.height * down, 1)

    def line(self, xs: Sequence[float], ys: Sequence[float], style: str) -> None:
        points = " ".join("{},{}".format(*self.at(x, y)) for x, y in zip(xs, ys, strict=True))
        line = Markup('<polyline class="{}" points="{}"/>').format(style, points)
        # An inner image clips what runs below the axis.
        self._marks.append(
            Markup('<svg width="{}" height="{}">{}</svg>').format(self.width, self.height, line)
        )

    def point(self, x: float, y: float, low: float, high: float, style: str) -> None:
        (left, top), start, end = self.at(x, y), self.at(x, low)[1], self.at(x, high)[1]
        shape = "m0 -6l6 10h-12z" if style == "drifted" else "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0 -8 0"
        path = f"M{left} {start}V{end}M{left} {top}{shape}"
        self._marks.append(Markup('<path class="point {}" d="{}"/>').format(style, path))

    def label_ends(self, ends: Mapping[str, tuple[float, float]]) -> None:
        """Name each curve in the right margin, moved apart where their ends are close."""
        tops: list[float] = []
        for name, (x, y) in sorted(ends.items(), key=lambda each: each[1][1]):
            left, top = self.at(x, y)
            tops.append(min([top, *(each - 12 for each in tops[-1:])]))
            mark = Markup('<path class="grid" d="M{} {}L{} {}"/><text x="{}" y="{}">{}</text>')
            self._marks.append(
                mark.format(left, top, self.width + 8, tops[-1], self.width + 10, tops[-1] + 4, name)
            )
        self._margins = max(_TOP, 8 - min(tops, default=0)), 60

    def svg(
        self, name: str, x_title: str, y_title: str, *, y_percent: bool, x_percent: bool = True
    ) -> Markup:
        grid, labels = "", []
        text = Markup('<text x="{}" y="{}" text-anchor="{}">{}</text>').format
        for tick in _ticks(self._right):
            left = self.at(tick, 0)[0]
            grid += f"M{left} 0V{self.height}"
            labels.append(
                text(left, self.height + 16, "middle", f"{100 * tick:g}%" if x_percent else f"{tick:,.10g}")
            )
        for tick in _ticks(self._high):
            top = self.at(0, tick)[1]
            grid += f"M0 {top}H{self.width}"
            labels.append(text(-8, top + 4, "end", f"{100 * tick:g}%" if y_percent else f"{tick:g}"))
        labels.append(text(self.width / 2, self.height + 34, "middle", x_title))
        upright = text(-self.height / 2, 11 - _LEFT, "middle", y_title)
        above, beside = self._margins
        size = self.width + _LEFT + beside, self.height + above + _BOTTOM
        return Markup(
            '<svg class="plot" role="img" aria-label="{}" width="{}" height="{}" viewBox="{} {} {} {}">'
            '<path class="grid" d="{}"/><path class="axes" d="M0 0V{}H{}"/>{}'
            '<g transform="rotate(-90)">{}</g>{}</svg>'
        ).format(
            *(name, *size, -_LEFT, -above, *size, grid, self.height, self.width),
            *(Markup().join(labels), upright, Markup().join(self._marks)),
        )


def calibration_plot(points: pd.DataFrame) -> Markup:
    """`points` is `Check.leaves` or `Validation.calibration`."""
    points = points[points["rows"] > 0]
    top = calibration_reach(points)
    plot = _Plot((200, 200), top, (0, top))
    plot.line([0, top], [0, top], "all")
    for point in points.to_dict("records"):
        style = "drifted" if point.get("drifted") else "steady"
        plot.point(
            point["risk"],
            point.get("rate", point["positives"] / point["rows"]),
            point["low"],
            point["high"],
            style,
        )
    return plot.svg("Observed rate against predicted risk", "Predicted risk", "Observed rate", y_percent=True)


def decision_plot(net_benefit: pd.DataFrame) -> tuple[Markup, list[tuple[str, str]]]:
    """The figure, and its key: each curve's style and name."""
    curves, bottom, top = trim_curves(net_benefit)
    plot = _Plot((300, 200), math.ceil(10 * curves.index.max()) / 10, (bottom, top))
    others = cycle(f"other{number}" for number in range(_OTHERS))
    styles = {name: name if place < 3 else next(others) for place, name in enumerate(curves.columns)}
    for name in reversed(styles):  # the tree's goes on top
        plot.line(curves.index.tolist(), curves[name].tolist(), styles[name])
    figure = plot.svg("Net benefit against threshold", "Flag from a risk of", "Net benefit", y_percent=False)
    return figure, [(style, CURVE_NAMES.get(name, name)) for name, style in styles.items()]


def incidence_plot(incidence: Incidence, numbers: Mapping[str, int]) -> Markup:
    """`numbers` are the leaves' numbers, by their paths."""
    curves = {
        f"Leaf {numbers[path]}": known
        for path, leaf in incidence.leaves.items()
        if (known := [risk for risk in leaf.risks if risk is not None])
    }
    top = max(math.ceil(10 * max(max(risks) for risks in curves.values())) / 10, 0.1)
    plot, horizon = _Plot((560, 220), incidence.times[-1], (0, top)), incidence.horizon
    plot.line([horizon.time] * 2, [0, top], "all")
    for name, style in zip(curves, cycle(["solid", *(f"other{n}" for n in range(_OTHERS))]), strict=False):
        plot.line(incidence.times[: len(curves[name])], curves[name], style)
    plot.label_ends({name: (incidence.times[len(risks) - 1], risks[-1]) for name, risks in curves.items()})
    axis = (horizon.unit or "time").capitalize()
    return plot.svg(
        "Each leaf's risk over time", axis, "Cumulative incidence", y_percent=True, x_percent=False
    )


def _ticks(top: float) -> list[float]:
    power = 10.0 ** math.floor(math.log10(top / 6))
    step = next(step * power for step in (1, 2, 5, 10) if top / (step * power) <= 6)
    return (np.arange(int(top / step + 1e-9) + 1) * step).round(10).tolist()
