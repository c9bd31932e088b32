"""A table with each row's risk, flag, leaf and cautions beside its own columns."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gravitree_viz.export.csv import frame_csv
from gravitree_viz.model.apply import describe_doubts

if TYPE_CHECKING:
    from gravitree_viz.model.tree import FallingTree


def scored_csv(
    tree: "FallingTree",
    table: pd.DataFrame,
    cells: pd.DataFrame,
    extra: Mapping[str, ArrayLike] | None = None,
    *,
    numbered: bool = True,
) -> str:
    """The tree reads `table`. `cells` are the same rows as they were typed, which are what is written.

    `extra` holds more columns, with a value for each row. Their floats are rounded as the risks are.
    A leaf is named by its number, as on screen, or if not `numbered` by its path.
    """
    record = tree._record
    placement = record.place_rows(table)
    added = {
        "risk": placement.look_up(record.risks)[:, 0],
        "flag": placement.look_up(record.flagged).astype(int),
        "leaf": placement.look_up(record.leaf_numbers) if numbered else placement.paths(),
        **(extra or {}),
        "caution": describe_doubts(record.root, record.schema, table, placement),
    }
    scored = cells.copy()
    for name, values in added.items():
        while name in scored.columns:  # the user's own column stays
            name = f"tree {name}"
        scored[name] = _round_risks(np.asarray(values))
    return frame_csv(scored)


def _round_risks(values: np.ndarray) -> np.ndarray:
    """Four significant digits, so that a small risk does not become 0."""
    if values.dtype.kind != "f":
        return values
    distinct, positions = np.unique(values, return_inverse=True)
    return np.array([float(f"{value:.4g}") for value in distinct.tolist()])[positions]
