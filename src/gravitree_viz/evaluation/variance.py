"""The variance of a weighted mean where rows are clustered or have sampling weights."""

import math
from typing import NamedTuple

import numpy as np
import scipy  # which imports each of its modules on first use
from numpy.typing import NDArray

from gravitree_viz.model.intervals import Z_95
from gravitree_viz.tables.dataset import Dataset

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


class Variance(NamedTuple):
    """An estimate's variance, with the degrees of freedom on which that variance was itself estimated."""

    value: float = math.nan
    freedom: float = math.inf

    @property
    def margin(self) -> float:
        """Half the width of a 95% interval."""
        return quantile_95(self.freedom) * math.sqrt(self.value)

    def times(self, factor: float) -> "Variance":
        return self._replace(value=self.value * factor)


def quantile_95(freedom: float) -> float:
    """Return Student's quantile for a 95% interval."""
    return Z_95 if freedom == math.inf else float(scipy.special.stdtrit(max(freedom, 1), 0.975))


def add_variances(*parts: Variance) -> Variance:
    """Return the variance of a sum of independent estimates, with Welch's degrees of freedom."""
    total = sum(part.value for part in parts)
    doubt = sum((part.value / total) ** 2 / part.freedom for part in parts) if total > 0 else 0
    return Variance(total, 1 / doubt if doubt else math.inf)


class ComplexSample(NamedTuple):
    """Rows that are clustered or have sampling weights. Each array has an entry for each row."""

    risks: Floats
    outcomes: Mask
    weights: Floats
    groups: NDArray[np.intp]
    copies: NDArray[np.int64]  # how many real rows it is

    @classmethod
    def of(cls, risks: Floats, data: Dataset) -> "ComplexSample | None":
        """Return the labelled rows with these risks, or None if they are a simple sample."""
        if not (rows := data.labelled).is_complex_sample:
            return None
        groups = np.arange(len(rows)) if rows.groups is None else rows.groups.codes
        copies = np.ones(len(rows), np.int64) if rows.frequencies is None else rows.frequencies
        return cls(risks, rows.outcomes, row_weights(rows), groups, copies)

    def take(self, which: Mask) -> "ComplexSample":
        return ComplexSample(*(each[which] for each in self))  # type: ignore[arg-type]

    def count_groups(self) -> float:
        """Return Kish's effective number of groups, which is their number if they weigh the same."""
        totals = np.bincount(self.groups, self.weights)
        return float(totals.sum() ** 2 / (totals @ totals)) if totals.any() else 0.0

    def variance(self, values: Floats, strata: tuple[Mask, ...] | None = None) -> Variance:
        """Return the cluster-robust variance of the weighted mean of `values`, or of the strata's means' sum.

        Each group's residual is divided by the root of 1 less its share of the weight (Bell and McCaffrey).
        For equal groups that is the usual G / (G − 1), and it allows for a few heavy groups.
        """
        residuals, parts = np.zeros(self.groups.max(initial=-1) + 1), []
        for which in strata or (np.ones(len(values), bool),):
            weights, groups, own = self.weights[which], self.groups[which], values[which]
            weights = weights / weights.sum() if len(weights) else weights
            shares = np.bincount(groups, weights, len(residuals))
            if not len(own) or shares.max() > 1 - 1e-12:
                return Variance()
            centred = own - weights @ own if np.ptp(own) > 1e-12 else np.zeros(len(own))
            part = np.bincount(groups, weights * centred, len(residuals)) / np.sqrt(1 - shares)
            residuals += part
            parts.append(Variance(float(part @ part), float(1 / (shares @ shares) - 1)))
        total = float(residuals @ residuals)
        return Variance(total if total > 1e-24 else 0.0, add_variances(*parts).freedom)

    def effective_size(self, events: Mask) -> float:
        """Return the number of independent rows that would give the rate of `events` the same interval.

        Korn and Graubard's factor allows for few groups. Where the rows do not vary, a group counts once.
        """
        if not (variance := self.variance(events.astype(float))).value > 0:
            return self.count_groups()
        rate = self.weights @ events / self.weights.sum()
        size = min(rate * (1 - rate) / variance.value, rows := int(self.copies.sum()))
        return max(float(size * min(quantile_95(rows - 1) / quantile_95(variance.freedom), 1) ** 2), 1.0)


def row_weights(data: Dataset) -> Floats:
    """Return each labelled row's weight in a score. Sampling weights have a mean of 1."""
    if (weights := (rows := data.labelled).exact_weights) is None:
        return np.ones(len(rows))
    return weights / weights.mean() if rows.has_sampling_weights else weights.astype(float)
