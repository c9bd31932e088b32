"""Tests of whether rates differ, on their effective sizes."""

import math
from functools import lru_cache

import numpy as np
import scipy  # which imports each of its modules on first use

from gravitree_viz.evaluation.leaves import Leaves, Rate
from gravitree_viz.evaluation.variance import Floats, Mask, Variance

CHANCE = 0.05


def compare_rates(first: Rate, second: Rate, alternative: str = "two-sided") -> float:
    """Return the p-value of Fisher's exact test, or NaN with no rows. "less" is that the first is lower."""
    if not (first.size and second.size):
        return math.nan
    return _fisher(_round_to_counts(first), _round_to_counts(second), alternative)


def drift_p_values(leaves: Leaves) -> Floats:
    """Return for each leaf the p-value that its rate is its risk. It is NaN for a leaf with no rows."""
    before, after = map(Rate, leaves.risks, leaves.risk_sizes), map(Rate, leaves.rates, leaves.effective)
    return np.array(list(map(compare_rates, before, after)))


def shift_p_value(leaves: Leaves) -> float:
    """Return the p-value of the Mantel–Haenszel test that all leaves' rates have moved one way."""
    before, after, rates = leaves.risk_sizes, leaves.effective, np.nan_to_num(leaves.rates)
    rows = before + after
    pooled = (before * leaves.risks + after * rates) / rows
    variance = (before * after * pooled * (1 - pooled) / np.maximum(rows - 1, 1)).sum()
    variance *= 1 if leaves.summary is None else leaves.summary.shared_error
    return 2 * lower_tail(-abs(float(after @ (rates - pooled))), Variance(variance)) if variance > 0 else 1.0


def lower_tail(difference: float, variance: Variance) -> float:
    """Return the chance of a difference this low if the true one is 0, or NaN if it has no variance."""
    if not variance.value > 0:
        return math.nan
    return float(scipy.special.stdtr(max(variance.freedom, 1), difference / math.sqrt(variance.value)))


def holm_rejections(p_values: Floats, chance: float = CHANCE) -> Mask:
    """Holm's rule: if nothing has changed, the chance that any one is marked is at most `chance`."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    marked = np.zeros(len(p_values), bool)
    marked[order] = np.logical_and.accumulate(p_values[order] * np.arange(len(order), 0, -1) <= chance)
    return marked


def _round_to_counts(rate: Rate) -> tuple[int, int]:
    rows = max(round(rate.size), 1)
    return (positives := round(rate.value * rows)), rows - positives


@lru_cache(maxsize=4096)  # the trees of a set share most of their leaves
def _fisher(first: tuple[int, int], second: tuple[int, int], alternative: str) -> float:
    return float(scipy.stats.fisher_exact([first, second], alternative).pvalue)
