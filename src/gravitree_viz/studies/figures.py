"""A study's results as an Altair chart."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from gravitree_viz._core.formatting import pluralize
from gravitree_viz.charts._style import ACCENT, MUTED, RISE, axis, heading, legend, words
from gravitree_viz.studies.summaries import ResultLayout, summary

_USUAL = {
    "branching_cost": ("nci", "size", "seconds"),
    "quantization": ("lost_share", "test_loss", "seconds"),
    "column": ("in_set", "share", "in_best"),
}
_OF_MODELS = ("test_loss", "test_accuracy", "test_fnr", "test_beta_pos")
_OF_COLUMNS = {
    "in_set": "Resamples with it in the set",
    "share": "Trees that use it",
    "in_best": "Best trees that use it",
}
_LOSSES = ("loss", "test_loss")
_MOST_COLUMNS = 30
_PANEL = 200
_SERIES = [ACCENT, "#d98c00", "#444c59", "#2a9d8f", "#c25a9b"]
_POWERS = "datum.value < 1e6 ? format(datum.value, ',') : replace(format(datum.value, '~e'), '+', '')"
_TOOLTIP = [alt.Tooltip("varied:N", title="run"), alt.Tooltip("mean:Q", format=",.4~f")]

Chart = alt.Chart | alt.LayerChart | alt.HConcatChart


def chart(results: pd.DataFrame, *, measures: Sequence[str] | None = None) -> Chart:
    """Plot a study: a panel for each measure, with its mean and standard error.

    Results of several tables, joined as for `summary`, are drawn together.

    Parameters
    ----------
    results : DataFrame
        The result of a study.
    measures : sequence of str, default=None
        The columns to draw. None takes those that the paper shows for this study.

    Returns
    -------
    altair.HConcatChart or altair.Chart
        The panels side by side, or for `tree_stability` a histogram of the margins.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_icu()
    >>> X, y = X[:300], y[:300]
    >>> results = gv.studies.trees_vs_lists(X, y, splits=2, max_depth=2)
    >>> len(gv.studies.chart(results, measures=["test_loss", "test_fnr"]).hconcat)
    2
    """
    layout = ResultLayout.of(results)
    if not layout.keys and measures is None and "margin" in layout.measures:
        return _margins(layout.frame)
    varied = layout.keys[-1] if layout.keys else "model"
    names = layout.chosen(measures, _USUAL.get(varied, _OF_MODELS))
    means = summary(results, measures=names)
    draw = _lines if means.index.get_level_values(-1).dtype.kind in "iuf" else _dots
    if varied == "column":
        means = _most_used(means, names[0])
    shown = [name.replace("loss", "log_loss") if layout.ranks and name in _LOSSES else name for name in names]
    panels = [draw(_long(means, name), shown[place], varied, place == 0) for place, name in enumerate(names)]
    repeats = layout.frame[layout.unit].nunique()
    note = (
        f"Mean and standard error over {pluralize(repeats, layout.unit)}"
        if repeats > 1
        else f"One {layout.unit}"
    )
    if failed := int(layout.frame["error"].count() if "error" in layout.frame else 0):
        note += f", without {pluralize(failed, 'failed run')}"
    caption = alt.TitleParams(
        note, orient="bottom", anchor="end", fontSize=11, fontWeight="normal", color=MUTED
    )
    return alt.HConcatChart(hconcat=panels, spacing=24, title=caption)


def _most_used(means: pd.DataFrame, name: str) -> pd.DataFrame:
    overall = means[name, "mean"].groupby(level=-1, sort=False).mean()
    ranks = overall.rank(method="first", ascending=False).reindex(means.index.get_level_values(-1)).to_numpy()
    order = np.argsort(ranks, kind="stable")
    return means.iloc[order[ranks[order] <= _MOST_COLUMNS]]


def _long(means: pd.DataFrame, name: str) -> pd.DataFrame:
    """Under fixed names, because Altair reads some characters in a field's name as syntax."""
    index = means.index
    groups = [", ".join(map(str, key[:-1])) for key in index] if index.nlevels > 1 else ""
    mean, error = means[name, "mean"].to_numpy(), np.nan_to_num(means[name, "se"].to_numpy())
    if name == "size":  # a logarithmic axis has no 0
        mean = np.where(mean > 0, mean, np.nan)
    low = np.maximum(mean - error, mean / 10 if name == "size" else -np.inf)
    varied = index.get_level_values(-1).to_numpy()
    return pd.DataFrame({"group": groups, "varied": varied, "mean": mean, "low": low, "high": mean + error})


def _value(frame: pd.DataFrame, name: str, varied: str, zero: bool) -> dict[str, Any]:
    if varied == "column" and name in _OF_COLUMNS:
        return {
            "title": _OF_COLUMNS[name],
            "scale": alt.Scale(domain=[0, 1]),
            "axis": axis(format=".0%", values=[0, 0.25, 0.5, 0.75, 1]),
        }
    if name == "size" and frame["mean"].notna().any():
        low, high = math.floor(math.log10(frame["low"].min())), math.ceil(math.log10(frame["high"].max()))
        powers = [10.0**power for power in range(low, max(high, low + 1) + 1)]
        ticks = axis(labelExpr=_POWERS, values=powers[:: 1 + len(powers) // 6])
        return {
            "title": words(name),
            "scale": alt.Scale(type="log", domain=[powers[0], powers[-1]]),
            "axis": ticks,
        }
    scale = alt.Scale(zero=True) if zero else alt.Scale(zero=False, padding=10, nice=False)
    return {"title": textwrap.wrap(words(name), 32), "scale": scale, "axis": axis(name, tickCount=4)}


def _series(frame: pd.DataFrame, field: str) -> list[Any]:
    """Colour, and shape too for those who cannot tell colours apart."""
    names = frame[field].unique().tolist()
    if len(names) < 2:
        return []
    colours = (
        alt.Scale(domain=names, range=_SERIES)
        if len(names) <= 5
        else alt.Scale(domain=names, scheme="tableau20")
    )
    key = legend(title=None, orient="top", columns=6, labelLimit=240)
    return [
        alt.Color(f"{field}:N", scale=colours, legend=key),
        alt.Shape(f"{field}:N", scale=alt.Scale(domain=names), legend=key),
    ]


def _lines(frame: pd.DataFrame, name: str, varied: str, _first: bool) -> alt.LayerChart:
    x = alt.X("varied:Q", title=words(varied), axis=axis(tickCount=5, format="~g"))
    if varied == "quantization":
        frame = frame.sort_values("varied", kind="stable")
        frame = frame.assign(varied=[f"{q:g}" if q else "exact" for q in frame["varied"]])
        x = alt.X(
            "varied:O", title=words(varied), sort=frame["varied"].unique().tolist(), axis=axis(labelAngle=0)
        )
    value, series = (
        _value(frame, name, varied, zero=name in ("nci", "seconds", "lost_share")),
        _series(frame, "group"),
    )
    base = alt.Chart(frame).encode(x, *series[:1])
    mean = alt.Y("mean:Q", **value)
    layers = [
        base.mark_area(color=ACCENT, opacity=0.18).encode(alt.Y("low:Q", **value), y2="high:Q"),
        base.mark_line(color=ACCENT).encode(mean),
        base.mark_point(color=ACCENT, filled=True, opacity=1, size=36).encode(
            mean, *series[1:], tooltip=_TOOLTIP
        ),
    ]
    return alt.LayerChart(layer=layers, width=_PANEL, height=_PANEL - 20)


def _dots(frame: pd.DataFrame, name: str, varied: str, first: bool) -> alt.LayerChart:
    """A row for each configuration or, with several tables, a row for each table and a colour for each."""
    frame = frame.assign(varied=frame["varied"].astype(str))
    row, colour = (
        ("group", "varied") if frame["group"].nunique() > 1 and varied != "column" else ("varied", "group")
    )
    series, rows = _series(frame, colour), frame[row].unique().tolist()
    y = alt.Y(
        f"{row}:N",
        title=None,
        scale=alt.Scale(domain=rows),
        axis=axis(labels=first, ticks=False, domain=False, grid=True, labelPadding=6, labelLimit=260),
    )
    base, value = alt.Chart(frame).encode(y, *series[:1]), _value(frame, name, varied, zero=False)
    if series:
        base = base.encode(
            alt.YOffset(f"{colour}:N", scale=alt.Scale(domain=frame[colour].unique().tolist()))
        )
    layers = [
        base.mark_rule(color=ACCENT, strokeWidth=1.5).encode(alt.X("low:Q", **value), x2="high:Q"),
        base.mark_point(color=ACCENT, filled=True, opacity=1, size=55).encode(
            alt.X("mean:Q", **value), *series[1:], tooltip=_TOOLTIP
        ),
    ]
    step = max(20 if len(rows) > 8 else 28, 8 * frame[colour].nunique() + 8)
    return alt.LayerChart(layer=layers, width=_PANEL, height=step * len(rows))


def _margins(frame: pd.DataFrame) -> alt.Chart:
    margins = frame["margin"].dropna().to_numpy()
    width = (
        min(
            (step for step in (0.001, 0.002, 0.005, 0.01, 0.02, 0.05) if 40 * step > np.ptp(margins)),
            default=0.05,
        )
        if len(margins)
        else 0.01
    )
    bins, counts = np.unique(np.floor(margins / width), return_counts=True)
    bars = pd.DataFrame({"low": bins * width, "high": (bins + 1) * width, "resamples": counts})
    bars["verdict"] = np.where(bins < 0, "Rises", "Falls")
    resamples = pluralize(int(frame["falls"].count()), "resample")
    title = f"The tree falls in {frame['falls'].mean():.0%} of {resamples}"
    return (
        alt.Chart(bars, title=heading(title), width=400, height=180)
        .mark_bar(binSpacing=1)
        .encode(
            alt.X(
                "low:Q",
                bin="binned",
                title="Least drop in risk along any path",
                axis=axis(format=".3~%", grid=False),
            ),
            alt.X2("high:Q"),
            alt.Y("resamples:Q", title="Resamples", axis=axis(tickMinStep=1)),
            alt.Color(
                "verdict:N",
                scale=alt.Scale(domain=["Falls", "Rises"], range=[ACCENT, RISE]),
                legend=legend(title=None),
            ),
        )
    )
