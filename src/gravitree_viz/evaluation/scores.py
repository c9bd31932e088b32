"""Scores with their 95% intervals, and net benefit, from counts.

A *ranking* is all that these need of a model and a table: each distinct risk that the model gave, with how
many rows got it and how many of those were positive. A tree's has at most one entry for each leaf, however
long the table. A figure that the rows cannot support is NaN.

Rows that are clustered or have sampling weights come with their `sample`, which gives the variances. Their
ranking holds sums of weights.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gravitree_viz.evaluation.logistic import expit, logit
from gravitree_viz.evaluation.variance import ComplexSample, Variance, add_variances
from gravitree_viz.evaluation.variance import Floats as Floats
from gravitree_viz.model.intervals import Z_95, wilson

THRESHOLDS = np.arange(1, 100) / 100
_MOST_NEWTON_STEPS = 100
_HALVINGS = 50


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


def rate(count: float, total: float, size: float | None = None) -> Estimate:
    """Return a rate with Wilson's interval, on the effective `size` if there is one."""
    if not total:
        return Estimate()
    share = min(float(count / total), 1.0)
    return Estimate(share, *(wilson(count, total) if size is None else wilson(share * size, size)))


def placements(ranking: Ranking) -> tuple[Floats, Floats]:
    """DeLong's components: at each risk, the share of negatives below it, and of positives above it."""
    positives, negatives = ranking.positives, ranking.negatives
    below = (np.cumsum(negatives) - negatives / 2) / negatives.sum()
    return below, 1 - (np.cumsum(positives) - positives / 2) / positives.sum()


def auroc_and_variance(ranking: Ranking, sample: ComplexSample | None = None) -> tuple[float, Variance]:
    """Return the AUROC with DeLong's variance, or with Obuchowski's extension of it to clusters."""
    if not (ranking.positives.any() and ranking.negatives.any()):
        return math.nan, Variance()
    below, above = placements(ranking)
    area, variance = mean_and_variance(below, ranking.positives)
    if sample is None:
        sides = (
            (variance, ranking.positives),
            (mean_and_variance(above, ranking.negatives)[1], ranking.negatives),
        )
        return area, add_variances(*(Variance(value, max(rows.sum() - 1, 1)) for value, rows in sides))
    place, outcomes = np.searchsorted(ranking.risks, sample.risks), sample.outcomes
    return area, sample.variance(np.where(outcomes, below[place], above[place]), (outcomes, ~outcomes))


def auroc(ranking: Ranking, sample: ComplexSample | None = None, inflation: float = 1.0) -> Estimate:
    """Return the AUROC with Student's interval on the logit scale, since its error is skewed near 1."""
    area, variance = auroc_and_variance(ranking, sample)
    if math.isnan(variance.value) or len(ranking.risks) < 2:
        return Estimate(area)
    if min(area, 1 - area) < 1e-12:
        sizes = [ranking.positives.sum(), ranking.negatives.sum()]
        if sample is not None:
            sizes = [sample.take(which).count_groups() for which in (sample.outcomes, ~sample.outcomes)]
        low = _lowest_auroc_if_separated(sizes[0], sizes[1], inflation)
        return Estimate(1.0, low, 1.0) if area > 0.5 else Estimate(0.0, 0.0, 1 - low)
    if not variance.value:
        return Estimate(area)
    margin = variance.times(inflation).margin / (area * (1 - area))
    return Estimate(area, float(expit(logit(area) - margin)), float(expit(logit(area) + margin)))


def _lowest_auroc_if_separated(positives: float, negatives: float, inflation: float) -> float:
    """Return Newcombe's score limit. Classes that do not overlap give DeLong's method no variance."""
    low, high = 0.0, 1.0
    for _ in range(_HALVINGS):
        area = (low + high) / 2
        pairs = 1 + ((positives + negatives) / 2 - 1) * ((1 - area) / (2 - area) + area / (1 + area))
        variance = inflation * area * (1 - area) * pairs / (positives * negatives)
        low, high = (area, high) if (1 - area) ** 2 > Z_95**2 * variance else (low, area)
    return low


def brier(ranking: Ranking, sample: ComplexSample | None = None, inflation: float = 1.0) -> Estimate:
    """A few confident misses skew the mean of squared errors, so the interval is taken on the log scale."""
    errors = np.concatenate([(1 - ranking.risks) ** 2, ranking.risks**2])
    mean, simple = mean_and_variance(errors, np.concatenate([ranking.positives, ranking.negatives]))
    variance = Variance(simple) if sample is None else sample.variance((sample.outcomes - sample.risks) ** 2)
    return _log_interval(mean, variance.times(inflation), 1)


def observed_over_expected(ranking: Ranking, sample: ComplexSample | None = None) -> Estimate:
    """By the delta method for a ratio of two sums, which allows for the mix of cases varying too."""
    rows, observed, expected = ranking.rows.sum(), ranking.positives.sum(), ranking.rows @ ranking.risks
    if not expected:
        return Estimate()
    if observed in (0, rows):  # the residuals would claim a certainty that the rows do not give
        found = rate(observed, rows, None if sample is None else sample.count_groups())
        return Estimate(*(float(share * rows / expected) for share in found))
    ratio = float(observed / expected)
    if sample is not None:
        variance = sample.variance(sample.outcomes - ratio * sample.risks).times((rows / expected) ** 2)
        return _log_interval(ratio, variance, math.inf)
    scaled = ratio * ranking.risks
    squares = ranking.positives @ (1 - scaled) ** 2 + ranking.negatives @ scaled**2
    return _log_interval(ratio, Variance(float(squares / expected**2)), math.inf)


def calibration_slope(ranking: Ranking, sample: ComplexSample | None = None) -> Estimate:
    """The slope of the outcome on the risk's log-odds, with Wald's interval. No risk may be 0 or 1."""
    log_odds = logit(ranking.risks)
    if (fit := logistic_fit(log_odds, ranking.rows, ranking.positives)) is None:
        return Estimate()
    variance = Variance(fit.variance)
    if sample is not None:  # the sandwich estimate
        place = np.searchsorted(ranking.risks, sample.risks)
        centred = log_odds - np.average(log_odds, weights=ranking.rows * fit.fitted * (1 - fit.fitted))
        influence = centred[place] * (sample.outcomes - fit.fitted[place])
        variance = sample.variance(influence).times((fit.variance * ranking.rows.sum()) ** 2)
        # The rarer class carries most of what is known of the slope.
        fewest = min(sample.take(which).count_groups() for which in (sample.outcomes, ~sample.outcomes))
        variance = variance._replace(freedom=min(variance.freedom, fewest - 1))
    return normal_interval(fit.slope, variance, -math.inf, math.inf)


def mean_count(values: ArrayLike, counts: ArrayLike, variance: Variance | None = None) -> Estimate:
    """The mean of `values`, each seen `counts` times, with Student's interval inside their range."""
    possible, times = np.asarray(values, float), np.asarray(counts, float)
    mean, simple = mean_and_variance(possible, times)
    if not np.ptp(possible) and times.any():
        return Estimate(mean, mean, mean)
    variance = variance or Variance(simple, times.sum() - 1)
    return normal_interval(mean, variance, float(possible.min()), float(possible.max()))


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


def normal_interval(value: float, variance: Variance, least: float, most: float) -> Estimate:
    """Rows that happen not to vary give no interval, where the formula would give one of no width."""
    if not variance.value > 0:
        return Estimate(value)
    return Estimate(value, max(value - variance.margin, least), min(value + variance.margin, most))


def _log_interval(value: float, variance: Variance, most: float) -> Estimate:
    if not variance.value > 0:
        return Estimate(value)
    factor = math.exp(variance.margin / value)
    return Estimate(value, value / factor, min(value * factor, most))
