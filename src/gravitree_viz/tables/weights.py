"""Row weights: frequency weights, which count equal rows, and sampling weights, such as a survey's."""

from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.arguments import invalid_argument
from gravitree_viz._core.formatting import pluralize, quote
from gravitree_viz._core.notices import (
    Part,
    error_notice,
)
from gravitree_viz._core.remedies import (
    Argument,
    Remedy,
)
from gravitree_viz.tables.columns import Weights

WeightKind = Literal["frequency", "sampling"]

STEPS_IN_A_MEAN = 64
"""The solver counts in integers, so sampling weights are rounded to this many steps of their mean."""


@dataclass(frozen=True, eq=False)
class SampleWeights:
    """The weights as the user gave them. `column` is set if they named one."""

    values: NDArray[np.float64]
    kind: WeightKind
    column: str | None = None
    is_kind_stated: bool = True


def read_weights(
    values: Any, kind: Any, rows: int, index: pd.Index | None, column: str | None = None
) -> SampleWeights:
    """Check a weight for each row. With no `kind`, they are sampling weights if any is a fraction."""
    from gravitree_viz.solver.bits import MAX_ROWS  # late, as it loads numba

    if kind not in (None, *get_args(WeightKind)):
        raise invalid_argument("weight_kind", f'must be "frequency" or "sampling", not {kind!r}.')
    weights = _as_numbers(values, rows, index)
    for wrong, cause in (
        (np.isnan(weights), "missing in {}. Fill it in, or give those rows 0 to leave them out."),
        (np.isinf(weights), "infinite in {}. A weight is how many cases a row stands for."),
        (weights < 0, "negative in {}. A weight is how many cases a row stands for."),
    ):
        if wrong.any():
            raise _invalid(" is " + cause.format(pluralize(int(wrong.sum()), "row")))
    if not weights.any():
        raise _invalid(" is zero in every row, so no row is left.")
    fractions = weights[weights != np.floor(weights)]
    used: WeightKind = kind or ("sampling" if len(fractions) else "frequency")
    if used == "frequency":
        survey = Remedy("If each row is one case, they are sampling weights", weight_kind="sampling")
        if len(fractions):
            raise _invalid(f" has {quote(float(fractions[0]))}, but a frequency is a whole number.", survey)
        if weights.sum() > MAX_ROWS:
            raise _invalid(f" adds up to {weights.sum():,.0f} rows, over {MAX_ROWS:,}.", survey)
    return SampleWeights(weights, used, column, kind is not None)


def round_to_steps(weights: NDArray[np.float64]) -> Weights:
    """Return sampling weights as small whole numbers in about the same proportions, or None if all are equal.

    No positive weight becomes 0, so that every row still counts.
    """
    from gravitree_viz.solver.bits import MAX_ROWS

    counted = int(np.count_nonzero(weights))
    steps = max(1, min(STEPS_IN_A_MEAN, MAX_ROWS // max(counted, 1) - 1))
    relative = weights / weights.max()
    # Rounded twice, so that the last bits of a rescaled weight cannot move it across a half.
    rounded = np.rint((relative * (steps * counted / relative.sum())).round(6))
    whole = np.maximum(rounded, weights > 0).astype(np.int64)
    whole //= np.gcd.reduce(whole)
    return None if whole.max() == 1 else whole


def _as_numbers(values: Any, rows: int, index: pd.Index | None) -> NDArray[np.float64]:
    is_series = isinstance(values, pd.Series)
    try:
        weights = np.asarray(
            values.astype("Float64").astype(float) if is_series else values, dtype=np.float64
        )
    except (TypeError, ValueError):
        raise _invalid(" must hold a number for each row.") from None
    weights = np.full(rows, weights) if weights.ndim == 0 else weights
    if weights.shape != (rows,):
        raise ValueError(
            f"X has {pluralize(rows, 'row')} but sample_weight has shape {weights.shape}. Pass "
            "one weight for "
            "each row."
        )
    if is_series and index is not None and not index.equals(values.index):
        raise ValueError(
            "X and sample_weight have different indexes. Pass sample_weight.loc[X.index] to match them by "
            "index, or sample_weight.to_numpy() to match them by position."
        )
    return weights


def rows_at(places: NDArray[np.intp], weights: Weights) -> NDArray[np.intp]:
    """The rows that would be at these places if each were repeated by its weight."""
    return places if weights is None else np.searchsorted(np.cumsum(weights), places, side="right")


def spread_rows(rows: int, weights: Weights, most: int) -> NDArray[np.intp]:
    """Up to `most` evenly spaced rows, as if each were repeated by its weight."""
    total = rows if weights is None else int(weights.sum())
    return rows_at(np.arange(0, total, total // most + 1), weights)


def _invalid(*cause: Part) -> ValueError:
    return ValueError(error_notice("invalid-weights", Argument("sample_weight"), *cause))
