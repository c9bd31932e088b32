"""A table with each row's risk, flag and leaf beside its own columns."""

from typing import TYPE_CHECKING

import pandas as pd

from gravitree_viz.export.csv import frame_csv

if TYPE_CHECKING:
    from gravitree_viz.model.tree import FallingTree


def scored_csv(tree: "FallingTree", table: pd.DataFrame, cells: pd.DataFrame) -> str:
    """The tree reads `table`. `cells` are the same rows as they were typed, which are what is written."""
    placement = tree._record.place_rows(table)
    added = {
        "risk": placement.look_up(tree._record.risks)[:, 0],
        "flag": placement.look_up(tree._record.flagged).astype(int),
        "leaf": placement.paths(),
    }
    scored = cells.copy()
    for name, values in added.items():
        while name in scored.columns:  # the user's own column stays
            name = f"tree {name}"
        scored[name] = values
    return frame_csv(scored)
