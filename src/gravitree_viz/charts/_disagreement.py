"""For whom the trees of a set disagree."""

import altair as alt
import numpy as np
import pandas as pd

from gravitree_viz.charts._arguments import check_set
from gravitree_viz.charts._style import ACCENT, FAINT, HEIGHT, HELD_OUT, WIDTH, axis, heading, legend
from gravitree_viz.model.held_out import read_held_out
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.model.whole_set.disagreement import CONTESTED, is_contested, summarize_risks
from gravitree_viz.tables.dataset import HeldOut

_VERDICTS = [f"Under {CONTESTED[0]:.0%}", "Contested", f"Over {CONTESTED[1]:.0%}"]
_BANDS = 25  # of the mean risk


def disagreement(trees: RashomonSet, *, test: HeldOut | None = None) -> alt.Chart:
    """Plot the rows by their mean risk over the set, and mark those on which the trees disagree.

    A row is contested if between 10% and 90% of trees flag it. Past 2,000 trees, that is judged from the
    set's fixed uniform sample, and the subtitle says so.

    Parameters
    ----------
    trees : RashomonSet
        The set.
    test : tuple of (X_test, y_test), default=None
        Held-out rows and their labels. None draws the training rows, which a loaded set lacks.

    Returns
    -------
    altair.Chart
        A stacked histogram. Its shares are weighted if the rows are.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_toy()
    >>> trees = gv.rashomon_set(X, y, epsilon=0.5)
    >>> float(gv.charts.disagreement(trees).data["share"].sum().round(6))
    1.0
    """
    check_set(trees)
    record = trees._record
    if test is None:
        table = record.require_fit("draw its training rows, only held-out ones").result.table
    else:
        table = read_held_out(record, test)
    summary, weights = summarize_risks(record, table), table.data.labelled.exact_weights
    shares = np.ones(len(summary)) if weights is None else weights
    width = max(np.ceil(100 * summary["mean"].max() / _BANDS), 1) / 100
    rows = pd.DataFrame(
        {
            "from": np.minimum(summary["mean"].to_numpy() // width, _BANDS - 1) * width,
            "verdict": np.where(is_contested(summary), 1, 2 * (summary["flagged"] > CONTESTED[1])),
            "share": shares / shares.sum(),
        }
    )
    frame = rows.groupby(["from", "verdict"], as_index=False)["share"].sum()
    frame = frame.assign(to=frame["from"] + width, flagged=np.array(_VERDICTS)[frame["verdict"]])
    contested = frame.loc[frame["verdict"] == 1, "share"].sum()
    whose = (
        ("training" if test is None else "held-out")
        + " rows"
        + " (weighted)" * table.data.has_sampling_weights
    )
    subtitle = [
        f"Between {CONTESTED[0]:.0%} and {CONTESTED[1]:.0%} of trees flag them.",
        f"Of {summary.attrs['trees']}.",
    ]
    return (
        alt.Chart(frame, title=heading(f"{contested:.1%} of {whose} are contested", subtitle))
        .mark_bar(stroke="white", strokeWidth=0.5)
        .encode(
            alt.X("from:Q", bin="binned", title="Mean risk over the trees", axis=axis(format=".0%")),
            alt.X2("to:Q"),
            alt.Y("share:Q", title="Share of rows", stack="zero", axis=axis(format=".3~%")),
            alt.Color(
                "flagged:N",
                scale=alt.Scale(domain=_VERDICTS, range=[FAINT, HELD_OUT, ACCENT]),
                legend=legend(title="Trees that flag"),
            ),
            alt.Order("verdict:O"),
            tooltip=["flagged:N", alt.Tooltip("share:Q", format=".1%")],
        )
        .properties(width=WIDTH, height=HEIGHT)
    )
