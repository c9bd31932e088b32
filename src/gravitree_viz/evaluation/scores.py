"""Scores with their 95% intervals, and net benefit, from counts.

A *ranking* is all that these need of a model and a table: each distinct risk that the model gave, with how
many rows got it and how many of those were positive. A tree's has at most one entry for each leaf, however
long the table. A figure that the rows cannot support is NaN.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, stdtrit

from gravitree_viz.model.intervals import Z_95, wilson

Floats = NDArray[np.float64]

THRESHOLDS = np.arange(1, 100) / 100
_MOST_NEWTON_STEPS = 100


class Estimate(NamedTuple):
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


class Ranking(NamedTuple):
    """In order of rising risk. Every entry has rows."""

    risks: Floats
    rows: Floats
    positives: Floats

    @classmethod
    def of(cls, risks: ArrayLike, rows: ArrayLike, positives: ArrayLike) -> "Ranking":
        """From leaves or single rows, in any order."""
        distinct, place = np.unique(np.asarray(risks, float), return_inverse=True)
        size, found = (
            np.bincount(place, np.broadcast_to(np.asarray(each, float), place.shape)).astype(float)
            for each in (rows, positives)
        )
        return cls(distinct[size > 0], size[size > 0], found[size > 0])

    @property
    def negatives(self) -> Floats:
        return self.rows - self.positives


def rate(count: int, total: int) -> Estimate:
    return Estimate(count / total, *wilson(count, total)) if total else Estimate()


def placements(ranking: Ranking) -> tuple[Floats, Floats]:
    """DeLong's components: at each risk, the share of negatives below it, and of positives above it."""
    positives, negatives = ranking.positives, ranking.negatives
    below = (np.cumsum(negatives) - negatives / 2) / negatives.sum()
    return below, 1 - (np.cumsum(positives) - positives / 2) / positives.sum()


def auroc_and_variance(ranking: Ranking) -> tuple[float, float]:
    if not (ranking.positives.any() and ranking.negatives.any()):
        return math.nan, math.nan
    below, above = placements(ranking)
    area, variance = mean_and_variance(below, ranking.positives)
    return area, variance + mean_and_variance(above, ranking.negatives)[1]


def auroc(ranking: Ranking) -> Estimate:
    """With DeLong's interval."""
    return normal_interval(*auroc_and_variance(ranking), 0, 1)


def brier(ranking: Ranking) -> Estimate:
    """A few confident misses skew the mean of squared errors, so the interval is taken on the log scale."""
    errors = np.concatenate([(1 - ranking.risks) ** 2, ranking.risks**2])
    return _log_interval(
        *mean_and_variance(errors, np.concatenate([ranking.positives, ranking.negatives])), 1
    )


def observed_over_expected(ranking: Ranking) -> Estimate:
    """By the delta method for a ratio of two sums, which allows for the mix of cases varying too."""
    rows, observed, expected = ranking.rows.sum(), ranking.positives.sum(), ranking.rows @ ranking.risks
    if not expected:
        return Estimate()
    if observed in (0, rows):  # the residuals would claim a certainty that the rows do not give
        return Estimate(*(float(share * rows / expected) for share in rate(int(observed), int(rows))))
    ratio = observed / expected
    scaled = ratio * ranking.risks
    squares = ranking.positives @ (1 - scaled) ** 2 + ranking.negatives @ scaled**2
    return _log_interval(float(ratio), float(squares / expected**2), math.inf)


def calibration_slope(ranking: Ranking) -> Estimate:
    """The slope of the outcome on the risk's log-odds, with Wald's interval. No risk may be 0 or 1."""
    fit = logistic_fit(np.log(ranking.risks / (1 - ranking.risks)), ranking.rows, ranking.positives)
    return Estimate() if fit is None else normal_interval(fit.slope, fit.variance, -math.inf, math.inf)


def mean_count(values: ArrayLike, counts: ArrayLike) -> Estimate:
    """The mean of `values`, each seen `counts` times, with Student's interval inside their range."""
    possible, times = np.asarray(values, float), np.asarray(counts, float)
    mean, variance = mean_and_variance(possible, times)
    if not np.ptp(possible) and times.any():
        return Estimate(mean, mean, mean)
    widened = variance * (stdtrit(times.sum() - 1, 0.975) / Z_95) ** 2
    return normal_interval(mean, float(widened), float(possible.min()), float(possible.max()))


def net_benefit(ranking: Ranking) -> Floats:
    """At each of `THRESHOLDS`, for flagging the rows whose risk is at least that."""
    first = np.searchsorted(ranking.risks, THRESHOLDS)
    caught, false_alarms = (
        np.append(np.cumsum(each[::-1])[::-1], 0)[first] for each in (ranking.positives, ranking.negatives)
    )
    return (caught - false_alarms * THRESHOLDS / (1 - THRESHOLDS)) / ranking.rows.sum()


class LogisticFit(NamedTuple):
    slope: float
    variance: float  # of the slope
    fitted: Floats


def logistic_fit(x: Floats, rows: Floats, positives: Floats) -> LogisticFit | None:
    """The maximum of the likelihood, or None where there is none: the classes' ranges do not overlap."""
    with_outcome, without = x[positives > 0], x[positives < rows]
    if not (len(with_outcome) and len(without)):
        return None
    if with_outcome.min() >= without.max() or without.min() >= with_outcome.max():
        return None
    spread = np.ptp(x)
    design = np.column_stack([np.ones(len(x)), (x - np.median(x)) / spread])

    def deviance(coefficients: Floats) -> float:
        odds = design @ coefficients
        return float(rows @ np.logaddexp(0, odds) - positives @ odds)

    coefficients = np.zeros(2)
    for _ in range(_MOST_NEWTON_STEPS):
        fitted = expit(design @ coefficients)
        covariance = np.linalg.pinv((design.T * (rows * fitted * (1 - fitted))) @ design)
        step = covariance @ (design.T @ (positives - rows * fitted))
        if np.abs(step).max() < 1e-9 * (1 + np.abs(coefficients).max()):
            return LogisticFit(float(coefficients[1] / spread), float(covariance[1, 1] / spread**2), fitted)
        limit = deviance(coefficients) * (1 + 1e-12)
        while deviance(coefficients + step) > limit:
            step /= 2
        coefficients += step
    return None


def mean_and_variance(values: Floats, counts: Floats) -> tuple[float, float]:
    """The mean of `values`, each seen `counts` times, and the variance of that mean."""
    if not (total := float(counts.sum())):
        return math.nan, math.nan
    mean = float(counts @ values) / total
    if total < 2:
        return mean, math.nan
    varies = np.ptp(values[counts > 0]) > 1e-12
    return mean, float(counts @ (values - mean) ** 2) / (total - 1) / total if varies else 0.0


def normal_interval(value: float, variance: float, least: float, most: float) -> Estimate:
    """Rows that happen not to vary give no interval, where the formula would give one of no width."""
    if not variance > 0:
        return Estimate(value)
    margin = Z_95 * math.sqrt(variance)
    return Estimate(value, max(value - margin, least), min(value + margin, most))


def _log_interval(value: float, variance: float, most: float) -> Estimate:
    if not variance > 0:
        return Estimate(value)
    factor = math.exp(Z_95 * math.sqrt(variance) / value)
    return Estimate(value, value / factor, min(value * factor, most))
