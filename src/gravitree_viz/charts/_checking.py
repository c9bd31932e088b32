"""Calibration and the decision curve, of a tree on held-out rows or of a cross-validation."""

from typing import TYPE_CHECKING, Any

import altair as alt
import numpy as np
import pandas as pd

from gravitree_viz._core.formatting import pluralize
from gravitree_viz.charts._style import (
    ACCENT,
    GROUPS,
    HEIGHT,
    HELD_OUT,
    INK,
    MUTED,
    RISE,
    WIDTH,
    axis,
    heading,
    legend,
)
from gravitree_viz.evaluation.check import Check
from gravitree_viz.evaluation.curves import CURVE_NAMES, calibration_reach, trim_curves

if TYPE_CHECKING:
    from gravitree_viz.evaluation.validation import Validation

_STEADY, _DRIFTED = "Within chance of training", "Drifted"
_OTHERS = [HELD_OUT, GROUPS[0], GROUPS[2], "#c25a9b"]
_DASHES = [[6, 2], [2, 2], [8, 2, 2, 2], [10, 4]]


def calibration(check: "Check | Validation") -> alt.LayerChart:
    """Plot observed rates against predicted risks, with 95% intervals.

    Parameters
    ----------
    check : Check or Validation
        The result of `tree.evaluate`, for a point for each leaf, or of `gv.validate`, for a point for each
        band of risk.

    Returns
    -------
    altair.LayerChart
        The calibration plot. Leaves whose rate has drifted from training are triangles.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_icu()
    >>> tree = gv.rashomon_set(X[:300], y[:300], objective="log_loss", max_depth=2).best
    >>> check = tree.evaluate(X[300:600], y[300:600])
    >>> gv.charts.calibration(check).title.text
    'Calibration on held-out rows'
    """
    rows = _rows(check)
    every = check.leaves if isinstance(check, Check) else check.calibration.assign(drifted=False)
    points = every[every["rows"] > 0]
    points = points.assign(observed=points["rate"], state=np.where(points["drifted"], _DRIFTED, _STEADY))
    top = calibration_reach(points)
    share: dict[str, Any] = {
        "scale": alt.Scale(domain=[0, top], padding=6, nice=False),
        "axis": axis(format=".3~%"),
    }
    x = alt.X("risk:Q", title="Predicted risk", **share)
    found: dict[str, Any] = share | {"title": f"Observed rate{_mark_weighted(check)}, with 95% interval"}
    key = legend(title=None, orient="bottom") if points["drifted"].any() else None
    states = [_STEADY, _DRIFTED]
    base = alt.Chart(points).encode(
        x, alt.Color("state:N", scale=alt.Scale(domain=states, range=[ACCENT, RISE]), legend=key)
    )
    percents = [alt.Tooltip(f"{name}:Q", format=".1%") for name in ("risk", "observed", "low", "high")]
    layers = [
        alt.Chart(pd.DataFrame({"risk": [0, top]}))
        .mark_line(color=MUTED, strokeWidth=1, strokeDash=[4, 4])
        .encode(x, alt.Y("risk:Q", **found)),
        base.mark_rule(strokeWidth=1.5).encode(alt.Y("low:Q", **found), y2="high:Q"),
        base.mark_point(filled=True, opacity=1, size=70).encode(
            alt.Y("observed:Q", **found),
            alt.Shape("state:N", scale=alt.Scale(domain=states, range=["circle", "triangle-up"]), legend=key),
            tooltip=[*(["path:N"] if "path" in points else []), "rows:Q", "positives:Q", *percents],
        ),
    ]
    unit = "leaf" if isinstance(check, Check) else "band of risk"
    notes = [f"A point for each {unit}. The dashed line is perfect."]
    if empty := len(every) - len(points):
        notes.append(f"No row reaches {empty} of the {len(every)} leaves.")
    return alt.LayerChart(
        layer=layers, title=heading(f"Calibration {rows}", notes), width=HEIGHT, height=HEIGHT
    )


def decision_curve(check: "Check | Validation") -> alt.Chart:
    """Plot net benefit against the risk threshold, beside flagging everyone and no one.

    Parameters
    ----------
    check : Check or Validation
        The result of `tree.evaluate`, with any scores of `compare`, or of `gv.validate`, with its reference
        models.

    Returns
    -------
    altair.Chart
        A line for each model or strategy.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_icu()
    >>> tree = gv.rashomon_set(X[:300], y[:300], objective="log_loss", max_depth=2).best
    >>> check = tree.evaluate(X[300:600], y[300:600])
    >>> gv.charts.decision_curve(check).title.text
    'Decision curve on held-out rows'
    """
    rows = _rows(check)
    curves, bottom, top = trim_curves(check.net_benefit)
    notes = ["True positives per row, less false ones weighed by the threshold's odds."]
    if left_out := int(check.net_benefit.isna().any().sum()):
        notes.append(f"Not drawn: {pluralize(left_out, 'score')} with no curve. See check.notes.")
    names, others = [CURVE_NAMES.get(name, name) for name in curves.columns], range(len(curves.columns) - 3)
    long = pd.DataFrame(
        {
            "threshold": np.tile(curves.index, len(names)),
            "model": np.repeat(names, len(curves)),
            "benefit": curves.to_numpy().T.ravel().round(6),
        }
    )
    key = legend(title=None, symbolType="stroke", symbolSize=500, labelLimit=240)
    colours = [ACCENT, MUTED, INK, *(_OTHERS[place % len(_OTHERS)] for place in others)]
    dashes = [[1, 0], [4, 4], [1, 0], *(_DASHES[place % len(_DASHES)] for place in others)]
    return (
        alt.Chart(
            long,
            title=heading(f"Decision curve {rows}{_mark_weighted(check)}", notes),
            width=WIDTH,
            height=HEIGHT,
        )
        .mark_line(clip=True)
        .encode(
            alt.X("threshold:Q", title="Flag from a risk of", axis=axis(format=".0%")),
            alt.Y(
                "benefit:Q",
                title="Net benefit",
                scale=alt.Scale(domain=[bottom, top], nice=False),
                axis=axis(),
            ),
            alt.Color("model:N", scale=alt.Scale(domain=names, range=colours), legend=key),
            alt.StrokeDash("model:N", scale=alt.Scale(domain=names, range=dashes), legend=key),
            strokeWidth=alt.condition(alt.datum.model == names[0], alt.value(2.5), alt.value(1.3)),
            tooltip=[
                "model:N",
                alt.Tooltip("threshold:Q", format=".0%"),
                alt.Tooltip("benefit:Q", format=".4f"),
            ],
        )
    )


def _mark_weighted(check: "Check | Validation") -> str:
    if isinstance(check, Check):
        return " (weighted)" if check._leaves.is_weighted else ""
    bands = check.calibration
    return "" if np.allclose(bands["rate"], bands["positives"] / bands["rows"]) else " (weighted)"


def _rows(check: Any) -> str:
    if isinstance(check, Check):
        return "on held-out rows"
    from gravitree_viz.evaluation.validation import Validation

    if isinstance(check, Validation):
        return "out of fold"
    raise TypeError(
        f"This chart takes the result of tree.evaluate(X_test, y_test) or gv.validate(X, y), not a "
        f"{type(check).__name__}."
    )
