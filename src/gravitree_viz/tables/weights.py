"""Whole-number weights, under which a row counts as that many equal rows."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.formatting import pluralize, quote
from gravitree_viz._core.notices import (
    error_notice,
)
from gravitree_viz._core.remedies import Argument
from gravitree_viz.tables.columns import Weights


def read_weights(sample_weight: Any, X: Any, rows: int) -> Weights:
    if sample_weight is None:
        return None
    from gravitree_viz.solver.bits import MAX_ROWS  # late, as it loads numba

    if isinstance(sample_weight, str):
        raise TypeError(f"sample_weight must hold the weights, not a name. Pass X.pop({sample_weight!r}).")
    is_series = isinstance(sample_weight, pd.Series)
    try:
        given = sample_weight.astype("Float64").astype(float) if is_series else sample_weight
        weights = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError):
        raise _invalid(" must hold a whole number for each row.") from None
    weights = np.full(rows, weights) if weights.ndim == 0 else weights
    if weights.shape != (rows,):
        raise ValueError(
            f"X has {pluralize(rows, 'row')} but sample_weight has shape {weights.shape}. Pass "
            "one weight for "
            "each row."
        )
    if is_series and isinstance(X, pd.DataFrame) and not X.index.equals(sample_weight.index):
        raise ValueError(
            "X and sample_weight have different indexes. Pass sample_weight.loc[X.index] to match them by "
            "index, or sample_weight.to_numpy() to match them by position."
        )
    for wrong, cause in (
        (~np.isfinite(weights), "missing or infinite. Give a row 0 to leave it out"),
        (weights < 0, "negative. A weight is how many rows a row stands for"),
        (
            weights != np.floor(weights),
            "fractional. Only whole numbers keep the search exact: scale and round them",
        ),
    ):
        if wrong.any():
            raise _invalid(f" has {quote(float(weights[wrong][0]))}, which is {cause}.")
    if not weights.any():
        raise _invalid(" is zero in every row, so no row is left.")
    if weights.sum() > MAX_ROWS:
        raise _invalid(
            f" adds up to {weights.sum():,.0f} rows, over {MAX_ROWS:,}. Divide and round the weights."
        )
    return weights.astype(np.int64)


def rows_at(places: NDArray[np.intp], weights: Weights) -> NDArray[np.intp]:
    """The rows that would be at these places if each were repeated by its weight."""
    return places if weights is None else np.searchsorted(np.cumsum(weights), places, side="right")


def spread_rows(rows: int, weights: Weights, most: int) -> NDArray[np.intp]:
    """Up to `most` evenly spaced rows, as if each were repeated by its weight."""
    total = rows if weights is None else int(weights.sum())
    return rows_at(np.arange(0, total, total // most + 1), weights)


def _invalid(cause: str) -> ValueError:
    return ValueError(error_notice("invalid-weights", Argument("sample_weight"), cause))
