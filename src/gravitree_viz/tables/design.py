"""The study design: how the rows depend on each other, and what they stand for."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._core.formatting import pluralize, quote
from gravitree_viz._core.notices import Notice, info_notice, warning_notice
from gravitree_viz._core.remedies import Remedy
from gravitree_viz.tables.weights import STEPS_IN_A_MEAN, WeightKind

if TYPE_CHECKING:
    from gravitree_viz.tables.dataset import Dataset


@dataclass(frozen=True)
class Design:
    """What a set remembers of its training rows. A column is named only if the user named it."""

    effective_rows: float
    groups: int | None = None  # how many there were
    group_column: str | None = None
    weight_kind: WeightKind | None = None
    weight_column: str | None = None

    @classmethod
    def of(cls, data: "Dataset") -> "Design":
        rows = data.labelled
        groups, weights = rows.groups, rows.sample_weights
        return cls(
            rows.effective_rows,
            None if groups is None else groups.count,
            None if groups is None else groups.column,
            None if weights is None else weights.kind,
            None if weights is None else weights.column,
        )


def effective_size(
    outcomes: NDArray[np.bool_], weights: NDArray[Any] | None, groups: NDArray[np.intp] | None, rows: float
) -> float:
    """Return the number of independent rows whose mean would be as precise as these rows' weighted mean.

    It is at most `rows`. Where every outcome is the same the rows cannot say, and the result is NaN.
    """
    weights = np.ones(len(outcomes)) if weights is None else weights / weights.max(initial=0)
    if outcomes.all() or not outcomes.any():
        return np.nan
    risk = weights @ outcomes / weights.sum()
    residuals = weights * (outcomes - risk)
    totals = residuals if groups is None else np.bincount(groups, residuals)
    variance = totals @ totals / weights.sum() ** 2
    return float(rows if risk * (1 - risk) >= rows * variance * (1 - 1e-12) else risk * (1 - risk) / variance)


def design_notices(data: "Dataset") -> Iterator[Notice]:
    """Say how the labelled rows' groups and weights were taken."""
    rows = data.labelled
    if (groups := rows.groups) is not None:
        subject = "a group" if groups.values.name is None else f"a value of {quote(groups.values.name)}"
        text = f"Rows that share {subject} belong together ({pluralize(groups.count, 'group')})."
        yield info_notice("groups", text, column=groups.column)
        if groups.missing:
            yield warning_notice(
                "missing-group",
                f"The group is missing in {pluralize(groups.missing, 'row')}. Each was taken to "
                "be a group of "
                "its own; if they belong together, fill in their group.",
                column=groups.column,
            )
    if (weights := rows.sample_weights) is not None and not weights.is_kind_stated:
        if weights.kind == "frequency":
            text = "The weights are whole numbers, so each row was taken to stand for that many equal rows."
            other = Remedy("If each row is one case, as in a survey, say so", weight_kind="sampling")
        else:
            text = "Some weights are fractions, so each row was taken to be one case, as in a survey."
            other = Remedy("If they count equal rows, make them whole and say so", weight_kind="frequency")
        yield info_notice("guessed-weight-kind", text, other, column=weights.column)
    if rows.has_sampling_weights and rows.weights is not None:
        text = f"The search is exact for the weights rounded to about {STEPS_IN_A_MEAN} steps of their mean."
        yield info_notice("weights-rounded", text)
    if rows.is_complex_sample:
        text = f"The {rows.sample_size:,} rows have an effective sample size of {rows.effective_rows:,.0f}."
        yield info_notice("effective-size", text)
