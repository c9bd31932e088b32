"""Which columns a set's trees ask about, and how early."""

import altair as alt
import pandas as pd

from gravitree_viz._core.arguments import check_integer
from gravitree_viz.charts._arguments import check_set, describe_set
from gravitree_viz.charts._style import WIDTH, axis, heading, legend
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.model.usage import column_use
from gravitree_viz.model.whole_set.scope import NotSavedError, describe_scope, fixed_sample

_DEPTHS = ["1", "2", "3", "4", "5 or later"]
_BLUES = ["#0b3572", "#1663c7", "#5b9be6", "#9fc5f2", "#cfe1f7"]


def feature_use(trees: RashomonSet, *, max_columns: int = 30) -> alt.Chart:
    """Plot the share of trees that use each column, by the depth at which they first do.

    A truncated set is drawn from its fixed uniform sample. `importance` has the exact shares.

    Parameters
    ----------
    trees : RashomonSet
        The trees to draw.
    max_columns : int, default=30
        The most columns to show, the most used first. A column that no tree uses is left out.

    Returns
    -------
    altair.Chart
        A stacked bar for each column.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_toy()
    >>> trees = gv.rashomon_set(X, y, epsilon=0.5)
    >>> gv.charts.feature_use(trees, max_columns=2).data["column"].nunique()
    2
    """
    check_set(trees)
    whose, drawn = describe_scope(trees._record), trees
    if trees.truncated:
        try:
            whose, drawn = describe_scope(trees._record, True), RashomonSet(fixed_sample(trees._record))
        except NotSavedError:
            whose = f"only {describe_set(trees)}"
    use = column_use(drawn)
    totals = use.sum(axis=1).sort_values(ascending=False, kind="stable")
    used = totals.index[totals > 0]
    shown = used[: check_integer("max_columns", max_columns, 30, 1, 1000)]
    by_depth = [*(use.iloc[:, depth : depth + 1] for depth in range(4)), use.iloc[:, 4:]]
    counts = [part.sum(axis=1) for part in by_depth]
    records = [
        (name, rank, _DEPTHS[depth], int(counts[depth][name]), counts[depth][name] / len(drawn))
        for rank, name in enumerate(shown)
        for depth in range(len(_DEPTHS))
        if counts[depth][name]
    ]
    frame = pd.DataFrame(records, columns=["column", "rank", "question", "trees", "share"])
    deepest = 1 + max((_DEPTHS.index(record[2]) for record in records), default=0)
    note = f"The {len(shown)} most used of {len(used)}." if len(shown) < len(used) else ""
    return (
        alt.Chart(frame, title=heading(f"Columns in {whose}", note if records else "No tree splits."))
        .mark_bar()
        .encode(
            alt.X("share:Q", title="Share of trees", scale=alt.Scale(domain=[0, 1]), axis=axis(format=".0%")),
            alt.Y(
                "column:N",
                title=None,
                sort=alt.EncodingSortField("rank", op="min"),
                axis=axis(ticks=False, labelPadding=6, labelLimit=260),
            ),
            alt.Color(
                "question:O",
                scale=alt.Scale(domain=_DEPTHS[:deepest], range=_BLUES[:deepest]),
                legend=legend(title=["First asked", "in question"]),
            ),
            alt.Order("question:O"),
            tooltip=["column:N", "question:O", alt.Tooltip("trees:Q", format=",")],
        )
        .properties(width=WIDTH, height=alt.Step(20))
    )
