"""A mark for each tree, or for each group of trees that would be drawn on top of each other."""

from typing import Any, NamedTuple

import altair as alt
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.formatting import quote_all, suggest
from gravitree_viz.charts._arguments import check_set, describe_set
from gravitree_viz.charts._style import (
    GROUPS,
    HEIGHT,
    INK,
    MUTED,
    SHAPES,
    WIDTH,
    axis,
    heading,
    legend,
    words,
)
from gravitree_viz.model.held_out import read_held_out
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.tables.dataset import HeldOut
from gravitree_viz.tables.table import BinaryTable

MOST_MARKS = 4000
_GROUP_NAMES = ["0", "1", "2", "3 or more"]
_FRONT_AXES = {"beta_pos", "loss"}
_OF_SHAPE = {"leaves", "branches", "depth", "nci"}  # which no weight changes


class ScatterMarks(NamedTuple):
    """`frame` has a row for each mark, at its first tree. `of_tree` is each tree's row, or else -1."""

    x: str
    y: str
    frame: pd.DataFrame
    of_tree: NDArray[np.intp]
    merged: bool
    is_weighted: bool


def scatter(
    trees: RashomonSet, *, x: str | None = None, y: str | None = None, test: HeldOut | None = None
) -> alt.LayerChart:
    """Plot each tree's loss against its questions per positive case, with the Pareto front.

    Colour and shape show the number of branches. The front is that of the whole set, and is drawn only when
    the axes are "beta_pos" and "loss".

    Parameters
    ----------
    trees : RashomonSet
        The trees to draw.
    x : str, default=None
        A column of `trees.to_frame(test)`. None is "beta_pos", or "test_beta_pos" with `test`.
    y : str, default=None
        A column of `trees.to_frame(test)`. None is "loss", or "test_loss" with `test`.
    test : tuple of (X_test, y_test), default=None
        Held-out rows, which add the `test_` metrics.

    Returns
    -------
    altair.LayerChart
        The scatter plot. Trees that would overlap share a mark.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_toy()
    >>> trees = gv.rashomon_set(X, y, epsilon=0.5)
    >>> chart = gv.charts.scatter(trees, x="leaves", y="auroc")
    >>> int(chart.data["trees"].sum()) == len(trees)
    True
    """
    check_set(trees)
    marks = marks_of(trees, None if test is None else read_held_out(trees._record, test), x, y)
    return add_frame(trees, marks, [points(trees, marks)])


def marks_of(trees: RashomonSet, test: BinaryTable | None, x: str | None, y: str | None) -> ScatterMarks:
    metrics = trees._record.to_frame(test)
    prefix = "test_" if "test_loss" in metrics else ""
    x, y = x or f"{prefix}beta_pos", y or f"{prefix}loss"
    for name in (x, y):
        if name not in metrics:
            hint = suggest(str(name), metrics.columns)
            if f"{name}".startswith("test_") and not prefix:
                hint = " It needs held-out rows: test=(X_test, y_test)."
            elif f"{name}".removeprefix("test_") in ("cost", "cost_pos"):
                hint = " It needs costs: trees.with_settings(column_costs={...})."
            raise ValueError(
                f"There is no metric {name!r}.{hint} Choose from {quote_all(list(metrics), 40)}."
            )
    places = metrics[[x, y]].to_numpy(float)
    drawn = np.flatnonzero(~np.isnan(places).any(axis=1))
    if len(metrics) and not len(drawn):
        raise ValueError(f"No tree has both {x} and {y}: the test rows are all of one class.")
    places, group = places[drawn], np.minimum(metrics["branches"].to_numpy()[drawn], len(GROUPS) - 1)
    cells, steps = places, 512.0
    while (mark := _numbered(cells, group)).max(initial=0) >= MOST_MARKS:
        cells = np.round((places - places.min(axis=0)) / np.maximum(np.ptp(places, axis=0), 1e-12) * steps)
        steps *= 0.75
    _, first, sizes = np.unique(mark, return_index=True, return_counts=True)
    frame = pd.DataFrame(
        {
            x: places[first, 0].round(6),
            y: places[first, 1].round(6),
            "group": np.array(_GROUP_NAMES)[group[first]],
            "trees": sizes,
            "tree": drawn[first],
            "mark": np.arange(len(first)),
        }
    )
    of_tree = np.full(len(metrics), -1)
    of_tree[drawn] = mark
    is_weighted = any(_is_weighted(trees, test, name) for name in {x, y} - _OF_SHAPE)
    return ScatterMarks(x, y, frame, of_tree, merged=cells is not places, is_weighted=is_weighted)


def _is_weighted(trees: RashomonSet, test: BinaryTable | None, metric: str) -> bool:
    if test is not None and metric.startswith("test_"):
        return test.data.has_sampling_weights
    return len(trees) > 0 and trees._record.tree(0).is_weighted


def points(trees: RashomonSet, marks: ScatterMarks) -> alt.Chart:
    frame = marks.frame
    present = [place for place, name in enumerate(_GROUP_NAMES) if (frame["group"] == name).any()]
    names, key = [_GROUP_NAMES[place] for place in present], legend(title="Branches")
    crowded, most = len(frame) > 400, int(frame["trees"].max()) if len(frame) else 1
    smallest = 12 if crowded else 40
    size: Any = alt.value(smallest * 1.3)
    if most > 1:
        steps = sorted({1, *(10**power for power in range(len(str(most)))), most if most < 10 else 1})
        size = alt.Size(
            "trees:Q",
            scale=alt.Scale(type="log", domain=[1, max(most, 10)], range=[smallest, smallest * 4]),
            legend=legend(
                title="Trees at a mark", values=steps, format=",d", symbolFillColor=MUTED, symbolStrokeWidth=0
            ),
        )
    # The rarest group goes on top, where it can be seen.
    order = (
        frame.groupby("group")["trees"].transform("size").sort_values(ascending=False, kind="stable").index
    )
    return (
        alt.Chart(frame.loc[order])
        .mark_point(filled=True, opacity=0.6 if crowded else 0.8)
        .encode(
            *position(trees, marks),
            alt.Color(
                "group:N", scale=alt.Scale(domain=names, range=[GROUPS[p] for p in present]), legend=key
            ),
            alt.Shape(
                "group:N", scale=alt.Scale(domain=names, range=[SHAPES[p] for p in present]), legend=key
            ),
            size=size,
            tooltip=[
                alt.Tooltip("tree:Q", title="First tree"),
                alt.Tooltip("trees:Q", title="Trees here", format=","),
                *(
                    alt.Tooltip(f"{name}:Q", title=_meaning(trees, name)[1], format=".4~f")
                    for name in (marks.x, marks.y)
                ),
            ],
        )
    )


def position(trees: RashomonSet, marks: ScatterMarks) -> tuple[alt.X, alt.Y]:
    def described_axis(name: str) -> dict[str, Any]:
        measure, title = _meaning(trees, name)
        return {"title": title, "scale": alt.Scale(zero=False, nice=False, padding=12), "axis": axis(measure)}

    return alt.X(f"{marks.x}:Q", **described_axis(marks.x)), alt.Y(f"{marks.y}:Q", **described_axis(marks.y))


def _meaning(trees: RashomonSet, name: str) -> tuple[str, str]:
    """What a metric measures in this set, and its title. "loss" depends on the objective."""
    objective = trees._record.objective
    if objective.ranks and name in ("loss", "test_loss"):
        name = name.replace("loss", "log_loss")
    return name, words(name, loss=trees._record.settings.loss_name(objective))


def add_frame(trees: RashomonSet, marks: ScatterMarks, layers: list[alt.Chart]) -> alt.LayerChart:
    """The layers under a heading, and over the front if these axes have one."""
    notes = ["Trees that are close together share a mark."] if marks.merged else []
    if {marks.x, marks.y} == _FRONT_AXES and len(trees):
        front = trees.front().to_frame()[[marks.x, marks.y]].round(6)
        line = alt.Chart(front).mark_line(
            color=INK,
            strokeWidth=1.2,
            interpolate="step-after",
            point=alt.OverlayMarkDef(filled=False, color=INK, size=70, strokeWidth=1),
        )
        layers = [line.encode(*position(trees, marks)), *layers]
        notes.insert(0, f"The line is the Pareto front{' of them all' if trees.truncated else ''}.")
    title = describe_set(trees) + (" (weighted)" if marks.is_weighted else "")
    return alt.LayerChart(
        layer=layers, title=heading(title[0].upper() + title[1:], " ".join(notes)), width=WIDTH, height=HEIGHT
    )


def _numbered(cells: NDArray[np.float64], group: NDArray[np.int64]) -> NDArray[np.intp]:
    """The same number for trees of one group in one cell, counted in order of first appearance."""
    keys = pd.DataFrame({"x": cells[:, 0], "y": cells[:, 1], "group": group})
    return keys.groupby(["x", "y", "group"], sort=False).ngroup().to_numpy().astype(np.intp)
