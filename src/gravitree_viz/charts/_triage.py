"""Positives found against rows seen, when rows are seen in order of risk."""

from collections import defaultdict
from fractions import Fraction
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from gravitree_viz.charts._arguments import check_set, check_tree, describe_set, leaf_counts, read_test
from gravitree_viz.charts._style import ACCENT, FAINT, HEIGHT, MUTED, axis, heading
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.model.usage import batches, levels
from gravitree_viz.solver.forest import LEAF, Counts
from gravitree_viz.tables.dataset import Dataset, HeldOut
from gravitree_viz.tables.table import BinaryTable

_SEEN = np.linspace(0, 1, 101)


def triage(
    trees: RashomonSet | FallingTree, *, tree: FallingTree | None = None, test: HeldOut | None = None
) -> alt.LayerChart:
    """Plot the cumulative gains curve: positives found against rows seen.

    Leaves are seen in descending order of their training risk.

    Parameters
    ----------
    trees : RashomonSet or FallingTree
        A set, or one tree to draw with no band.
    tree : FallingTree, default=None
        The tree to draw over the band. None is `trees.best`.
    test : tuple of (X_test, y_test), default=None
        Held-out rows, to count instead of the training rows.

    Returns
    -------
    altair.LayerChart
        One tree's curve, over a band from the lowest to the highest of the set's curves.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_toy()
    >>> trees = gv.rashomon_set(X, y, epsilon=0.5)
    >>> gv.charts.triage(trees).title.text
    'Triage on training rows'
    """
    if isinstance(trees, FallingTree):
        line = trees if tree is None else tree
    else:
        check_set(trees)
        line = trees.best if tree is None else tree
    check_tree(line)
    rows = read_test(line, test)
    share: dict[str, Any] = {"scale": alt.Scale(domain=[0, 1]), "axis": axis(format=".0%")}
    x = alt.X("seen:Q", title="Rows seen, riskiest first", **share)
    found: dict[str, Any] = share | {"title": "Positives found"}
    y = alt.Y("found:Q", **found)
    curve = alt.Chart(_curve(line, rows)).mark_line(
        color=ACCENT, point=alt.OverlayMarkDef(color=ACCENT, size=36)
    )
    chance = alt.Chart(pd.DataFrame({"seen": [0, 1], "found": [0, 1]}))
    layers = [
        chance.mark_line(color=MUTED, strokeWidth=1, strokeDash=[4, 4]).encode(x, y),
        curve.encode(x, y, tooltip=[alt.Tooltip(f"{name}:Q", format=".1%") for name in ("seen", "found")]),
    ]
    notes = ["The dashed line is chance."]
    if isinstance(trees, RashomonSet) and len(trees) > 1:
        record = trees._record
        counts = (
            record.counts
            if rows is None
            else record.count_regions(BinaryTable.transform(record.schema, rows))
        )
        band = alt.Chart(_band(trees, counts)).mark_area(color=FAINT, opacity=0.7)
        layers.insert(0, band.encode(x, alt.Y("low:Q", **found), y2="high:Q"))
        notes.insert(0, f"The band spans {describe_set(trees)}.")
    is_weighted = line._record.is_weighted if rows is None else rows.has_sampling_weights
    title = heading(
        f"Triage on {'training' if rows is None else 'test'} rows{' (weighted)' * is_weighted}",
        " ".join(notes),
    )
    return alt.LayerChart(layer=layers, title=title, width=HEIGHT + 40, height=HEIGHT - 40)


def _curve(tree: FallingTree, test: Dataset | None) -> pd.DataFrame:
    """Leaves of equal risk are one step."""
    counts, steps = leaf_counts(tree, test), defaultdict[Fraction, np.ndarray](lambda: np.zeros(2))
    for path, (rows, positives) in leaf_counts(tree).items():
        steps[Fraction(positives, rows)] += counts[path]
    corners = np.cumsum([np.zeros(2), *(steps[risk] for risk in sorted(steps, reverse=True))], axis=0)
    if not corners[-1, 1]:
        raise ValueError("The test rows have no positives, so there are none to find.")
    return pd.DataFrame(corners / corners[-1], columns=["seen", "found"]).drop_duplicates()


def _band(trees: RashomonSet, counts: Counts) -> pd.DataFrame:
    """The least and the most that any tree finds, at even shares of the rows."""
    forest, risks = trees._record.forest, trees._record.counts.positives / trees._record.counts.rows
    low, high = np.ones_like(_SEEN), np.zeros_like(_SEEN)
    all_rows, all_positives = counts.rows[0], counts.positives[0]
    for roots in batches(forest):
        tree, node = map(np.concatenate, zip(*levels(forest, roots), strict=True))
        tree, region = tree[leaves := forest.condition[node] == LEAF], forest.region[node[leaves]]
        order = np.lexsort((-risks[region], tree))
        tree, region = tree[order], region[order]
        ends = np.append((np.diff(tree) != 0) | (np.diff(risks[region]) != 0), True)
        # Every tree's leaves hold all the rows, so the curves join end to end into one.
        seen, found = (np.append(0, np.cumsum(each[region])[ends]) for each in counts)
        start = np.arange(len(roots))[:, None]
        curves = np.interp((start + _SEEN) * all_rows, seen, found) / all_positives - start
        low, high = np.minimum(low, curves.min(axis=0)), np.maximum(high, curves.max(axis=0))
    return pd.DataFrame({"seen": _SEEN, "low": low, "high": high}).round(6)
