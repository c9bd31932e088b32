"""The study design: how the rows depend on each other, and what they stand for."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._core.formatting import percent, pluralize, quote
from gravitree_viz._core.notices import Notice, info_notice, warning_notice
from gravitree_viz._core.remedies import PythonOnly, Remedy
from gravitree_viz.tables.columns import Weights, count
from gravitree_viz.tables.survival.follow_up import Status
from gravitree_viz.tables.weights import STEPS_IN_A_MEAN, WeightKind

if TYPE_CHECKING:
    from gravitree_viz.tables.dataset import Dataset

# It is worth a warning if this share of the rows has over half of the weight.
_HEAVY_SHARE = 0.05
# The same, if fewer rows than this reach the horizon, or the chance of not being censored by then is lower.
_FEWEST_FOLLOWED = 20
_LEAST_UNCENSORED = 0.1


@dataclass(frozen=True)
class Design:
    """What a set remembers of its training rows. A column is named only if the user named it.

    `weight_kind` is that of the user's own weights. Those of a censored outcome show in `horizon`.
    """

    effective_rows: float
    groups: int | None = None  # how many there were
    group_column: str | None = None
    weight_kind: WeightKind | None = None
    weight_column: str | None = None
    horizon: float | None = None
    time_column: str | None = None
    status_column: str | None = None
    censored: int = 0  # rows, before the horizon

    @property
    def columns(self) -> list[str]:
        """The columns that were named, which are never predictors."""
        named = self.group_column, self.weight_column, self.time_column, self.status_column
        return [column for column in named if column is not None]

    @classmethod
    def of(cls, data: "Dataset") -> "Design":
        rows = data.labelled
        groups, weights = rows.groups, rows.sample_weights
        endpoint = None if data.follow_up is None else data.follow_up.endpoint
        return cls(
            rows.effective_rows,
            None if groups is None else groups.count,
            None if groups is None else groups.column,
            None if weights is None else weights.kind,
            None if weights is None else weights.column,
            None if endpoint is None else endpoint.horizon.time,
            None if endpoint is None else endpoint.time_column,
            None if endpoint is None else endpoint.status_column,
            count(data.is_censored, data.frequencies),
        )


def effective_size(
    outcomes: NDArray[np.bool_],
    weights: NDArray[Any] | None,
    groups: NDArray[np.intp] | None,
    rows: float,
    frequencies: Weights = None,
) -> float:
    """Return the number of independent rows whose mean would be as precise as these rows' weighted mean.

    It is at most `rows`. Where every outcome is the same the rows cannot say, and the result is NaN.
    With no groups, each row's weight is shared among as many independent rows as `frequencies` says.
    """
    weights = np.ones(len(outcomes)) if weights is None else weights / weights.max(initial=0)
    if outcomes.all() or not outcomes.any():
        return np.nan
    risk = weights @ outcomes / weights.sum()
    residuals = weights * (outcomes - risk)
    if groups is not None:
        totals = np.bincount(groups, residuals)
    else:
        totals = residuals if frequencies is None else residuals / np.sqrt(frequencies)
    variance = totals @ totals / weights.sum() ** 2
    return float(rows if risk * (1 - risk) >= rows * variance * (1 - 1e-12) else risk * (1 - risk) / variance)


def design_notices(data: "Dataset") -> Iterator[Notice]:
    """Say how the labelled rows' groups, weights and follow-up were taken."""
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
    yield from _follow_up_notices(data)
    yield from _heavy_row_notices(rows)
    if rows.has_sampling_weights and rows.weights is not None:
        text = f"The search is exact for the weights rounded to about {STEPS_IN_A_MEAN} steps of their mean."
        yield info_notice("weights-rounded", text)
    if rows.is_complex_sample:
        text = f"The {rows.sample_size:,} rows have an effective sample size of {rows.effective_rows:,.0f}."
        yield info_notice("effective-size", text)


def _follow_up_notices(data: "Dataset") -> Iterator[Notice]:
    if (follow_up := data.follow_up) is None or (weights := data.censoring_weights) is None:
        return
    horizon, column = follow_up.horizon, follow_up.endpoint.time_column
    if follow_up.endpoint.is_unit_guessed:
        text = f"Took the times to be in {horizon.unit}, from the name {quote(column)}."
        yield info_notice(
            "time-unit", text, PythonOnly(" If they are not, give unit= to gv.event_by."), column=column
        )
    is_competing = (follow_up.status == Status.COMPETING) & (follow_up.times <= horizon.time)
    if competing := count(is_competing & data.is_labelled, data.frequencies):
        text = (
            f"Another status came first in {pluralize(competing, 'row')}. It was taken to be a competing "
            "event, which rules out the event. If such rows were only lost to follow-up, count that status "
            "as censored."
        )
        yield info_notice("competing-events", text, column=follow_up.endpoint.status_column)
    followed = count(follow_up.is_followed & data.is_labelled, data.frequencies)
    if data.is_censored.any() and (followed < _FEWEST_FOLLOWED or weights.max() > 1 / _LEAST_UNCENSORED):
        text = (
            f"Follow-up reaches {horizon} in only {pluralize(followed, 'row')}, and "
            f"{count(data.is_censored, data.frequencies):,} were censored earlier, so the risks are "
            "uncertain. Choose an earlier horizon."
        )
        yield warning_notice("few-followed", text, column=column)


def _heavy_row_notices(rows: "Dataset") -> Iterator[Notice]:
    if (
        not rows.has_sampling_weights
        or rows.frequencies is not None
        or (weights := rows.exact_weights) is None
    ):
        return
    carried = np.cumsum(np.sort(weights / weights.max())[::-1])
    heavy = int(np.searchsorted(carried, carried[-1] / 2, side="right")) + 1
    if heavy <= max(1, _HEAVY_SHARE * len(rows)):
        way_out = (
            "Choose an earlier horizon, by which fewer rows are censored."
            if rows.sample_weights is None
            else "Check the largest weights, and consider trimming them."
        )
        text = (
            f"{percent(carried[heavy - 1] / carried[-1])} of the weight is on {heavy:,} of the {len(rows):,} "
            f"rows, so the trees depend mostly on those. {way_out}"
        )
        yield warning_notice(
            "heavy-rows", text, column=None if rows.sample_weights is None else rows.sample_weights.column
        )
