"""Which columns every tree of a set needs, and what it would cost to do without each."""

import math

import altair as alt

from gravitree_viz._core.arguments import check_integer
from gravitree_viz.charts._arguments import check_set
from gravitree_viz.charts._style import ACCENT, INK, axis, heading
from gravitree_viz.model.rashomon import RashomonSet

_OPTIONAL = "#9fc5f2"
_PANEL = 200  # pixels
_MOST_NAMED = 2  # substitutes beside a bar; the tooltip has them all


def importance(trees: RashomonSet, *, max_columns: int = 30) -> alt.HConcatChart:
    """Plot the exact share of trees that ask about each column, and the cost of dropping it.

    Parameters
    ----------
    trees : RashomonSet
        The set. The figures are those of its `importance`.
    max_columns : int, default=30
        The most columns to show, the most used first. A column that no tree uses is left out.

    Returns
    -------
    altair.HConcatChart
        Two bars for each column. Needed columns are marked, and substitutes are named.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_toy()
    >>> trees = gv.rashomon_set(X, y, epsilon=0.5)
    >>> len(gv.charts.importance(trees, max_columns=2).data)
    2
    """
    check_set(trees)
    most, found = check_integer("max_columns", max_columns, 30, 1, 1000), trees.importance()
    used = found[found["share"] > 0].sort_values(["needed", "share", "drop_cost"], ascending=False)
    frame = used.head(most).reset_index()
    frame = frame.assign(
        rank=range(len(frame)),
        share_label=list(map(_describe_share, frame["share"], frame["needed"])),
        cost_label=list(map(_describe_cost, frame["drop_cost"], frame["substitutes"])),
        drop_cost=[cost if math.isfinite(cost) else 0.0 for cost in frame["drop_cost"]],
        substitutes=[", ".join(names) for names in frame["substitutes"]],
    )

    def panel(measure: str, label: str, title: str, top: float, names: alt.Axis | None) -> alt.LayerChart:
        base = alt.Chart().encode(
            alt.X(
                f"{measure}:Q",
                title=title,
                scale=alt.Scale(domain=[0, top]),
                axis=axis(format=".3~%", tickCount=3, grid=False),
            ),
            alt.Y("column:N", title=None, sort=alt.EncodingSortField("rank", op="min"), axis=names),
            tooltip=["column:N", alt.Tooltip(f"{label}:N", title=title), "substitutes:N"],
        )
        colour = alt.Color(
            "needed:N", scale=alt.Scale(domain=[True, False], range=[ACCENT, _OPTIONAL]), legend=None
        )
        labels = base.mark_text(align="left", dx=4, fontSize=11, color=INK, limit=300).encode(
            text=f"{label}:N"
        )
        return (base.mark_bar().encode(colour) + labels).properties(
            width=_PANEL, height=alt.Step(20), view=alt.ViewBackground(stroke=None)
        )

    names = axis(ticks=False, labelPadding=6, labelLimit=260)
    dearest = max([0.001, *frame["drop_cost"]])
    note = f"The {len(frame)} most used of {len(used)}." if len(frame) < len(used) else ""
    return alt.hconcat(
        panel("share", "share_label", "Share of trees that ask about it", 1, names),
        panel("drop_cost", "cost_label", "Rise in the best objective without it", dearest, None),
        data=frame,
        title=heading(f"Columns in {found.attrs['trees']}", note if len(frame) else "No tree splits."),
    )


def _describe_share(share: float, is_needed: bool) -> str:
    """Only a needed column may read as all trees, and none may read as no tree."""
    return "needed" if is_needed else ">99%" if share > 0.99 else "<1%" if share < 0.01 else f"{share:.0%}"


def _describe_cost(cost: float, substitutes: tuple[str, ...]) -> str:
    if not math.isfinite(cost):
        return "not known" if math.isnan(cost) else "no tree comes close"
    text = "0" if cost == 0 else f"{100 * cost:+.2g}%" if cost < 0.1 else f"{cost:+.0%}"
    more = f" and {len(substitutes) - _MOST_NAMED} more" if len(substitutes) > _MOST_NAMED else ""
    return f"{text}, with {', '.join(substitutes[:_MOST_NAMED])}{more}" if substitutes else text
