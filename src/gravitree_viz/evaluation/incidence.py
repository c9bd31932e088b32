"""A censored outcome in each leaf: its cumulative incidence over time, and whether censoring differs."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import scipy  # which imports each of its modules on first use
from numpy.typing import NDArray

from gravitree_viz._core.formatting import pluralize
from gravitree_viz._core.notices import Notice, warning_notice
from gravitree_viz.model.apply import Placement
from gravitree_viz.model.records import TreeRecord
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.survival.follow_up import FollowUp, Horizon, Status

_MOST_STEPS = 12
_LEVEL = 0.01  # of the test of censoring, over all leaves together
_CLEAR_RATIO = 1.5  # a smaller ratio of censoring rates is not worth a warning, however certain


class LeafIncidence(NamedTuple):
    """One leaf's curve. `at_risk` counts the real rows that were followed for at least each time.

    A risk is None where the leaf's follow-up has ended, so that it is not known.
    """

    risks: tuple[float | None, ...]
    at_risk: tuple[int, ...]


class Incidence(NamedTuple):
    """Each leaf's curve, by its path. `times` are 0, round numbers and the horizon, and so no row's own."""

    horizon: Horizon
    times: tuple[float, ...]
    leaves: dict[str, LeafIncidence]


def follow_leaves(tree: TreeRecord, data: Dataset) -> tuple[Incidence | None, Notice | None]:
    """Return a tree's curves in these rows and any warning of uneven censoring, or neither with no times."""
    if data.follow_up is None:
        return None, None
    placement = tree.place_rows(data.frame)
    names = {path: f"leaf {number}" for path, number in tree.leaf_numbers.items()}
    return estimate_incidence(placement, data), check_censoring(placement, data, names)


def estimate_incidence(placement: Placement, data: Dataset) -> Incidence | None:
    """Return each leaf's Aalen-Johansen estimate, or None if the outcome has no follow-up times.

    `placement` is of all the rows of `data`, censored ones too. Each leaf allows for its own censoring, so
    at the horizon its curve can differ from the tree's risk, which pools the censoring of all leaves.
    """
    if (follow_up := data.follow_up) is None:
        return None
    counted = data.is_labelled | data.is_censored
    weights = np.ones(len(data)) if data.given_weights is None else data.given_weights
    copies = np.ones(len(data), np.int64) if data.frequencies is None else data.frequencies
    times = _choose_times(follow_up.horizon.time, follow_up.times[counted].max(initial=0))
    leaves = {}
    for number, path in enumerate(placement.leaf_paths):
        here = counted & (placement.leaf == number)
        rows = follow_up.take(here)
        at_risk = tuple(int(copies[here] @ (rows.times >= time)) for time in times)
        leaves[path] = LeafIncidence(_aalen_johansen(rows, weights[here], times), at_risk)
    return Incidence(follow_up.horizon, times, leaves)


def check_censoring(
    placement: Placement, data: Dataset, names: Mapping[str, str] | None = None
) -> Notice | None:
    """Return a warning if the rate of censoring before the horizon differs clearly between leaves.

    `placement` is of all the rows of `data`. `names` says what to call a leaf, such as "leaf 2", by its path.
    Each leaf is compared with the others by its log-rank observed and expected counts, in real rows. The
    tails are binomial, since a leaf may expect few, and are corrected for the number of leaves.
    """
    if data.follow_up is None or not data.is_censored.any():
        return None
    counted = np.flatnonzero(data.is_labelled | data.is_censored)
    rows, leaf = data.take(counted), placement.leaf[counted]
    if len(reached := np.unique(leaf)) < 2:
        return None
    risk_sets = _RiskSets(rows, data.follow_up.times[counted])
    tests = {placement.leaf_paths[number]: risk_sets.compare(leaf == number) for number in reached}
    clear = [path for path, test in tests.items() if test.is_large and test.p_value * len(tests) < _LEVEL]
    if not clear:
        return None
    path = min(clear, key=lambda path: tests[path].p_value)
    text = (
        f"Censoring differs between leaves. In {(names or {}).get(path, 'one leaf')}, follow-up ended before "
        f"{data.follow_up.horizon} in {pluralize(tests[path].observed, 'row')}, where about "
        f"{tests[path].expected:,.0f} would be expected. The risks assume the same censoring in every "
        "leaf, so they may be biased. Compare them with each leaf's cumulative incidence, or choose an "
        "earlier horizon."
    )
    return warning_notice("uneven-censoring", text)


def _choose_times(horizon: float, longest: float) -> tuple[float, ...]:
    """Return round times up to twice the horizon, or to the end of follow-up, and the horizon itself."""
    end = max(horizon, min(2 * horizon, longest))
    power = 10.0 ** math.floor(math.log10(end / _MOST_STEPS))
    step = next(power * digit for digit in (1, 2, 5, 10) if end <= power * digit * _MOST_STEPS * (1 + 1e-9))
    times = (float(f"{number * step:.12g}") for number in range(int(end / step + 1e-9) + 1))
    return tuple(sorted([horizon, *(time for time in times if abs(time - horizon) > step / 3)]))


def _aalen_johansen(
    rows: FollowUp, weights: NDArray[np.float64], times: tuple[float, ...]
) -> tuple[float | None, ...]:
    if not len(weights):
        return (None,) * len(times)
    distinct, step = np.unique(rows.times, return_inverse=True)
    at_risk = np.cumsum(np.bincount(step, weights)[::-1])[::-1]
    hazard, any_hazard = (
        np.bincount(step, weights * ended) / at_risk
        for ended in (rows.status == Status.EVENT, rows.status != Status.CENSORED)
    )
    event_free = np.append(1, np.cumprod(1 - any_hazard)[:-1])
    curve = np.append(0, np.minimum(np.cumsum(event_free * hazard), 1))
    # If the last rows all had an event, nobody is left and the curve stays level.
    known_until = distinct[-1] if (rows.status[step == step.max()] == Status.CENSORED).any() else np.inf
    return tuple(
        float(curve[np.searchsorted(distinct, time, side="right")]) if time <= known_until else None
        for time in times
    )


class _Comparison(NamedTuple):
    observed: int
    expected: float
    is_large: bool
    p_value: float


class _RiskSets:
    """The rows that could have been censored at each time at which one was."""

    def __init__(self, rows: Dataset, times: NDArray[np.float64]) -> None:
        self._censored = rows.is_censored
        self._copies = np.ones(len(rows)) if rows.frequencies is None else rows.frequencies.astype(float)
        self._groups = None if rows.groups is None else rows.groups.codes
        distinct = np.unique(times[self._censored])
        # How many of those times each row was at risk at. A tied event comes first, as in the weights.
        self._stay = np.searchsorted(distinct, times) + self._censored
        self._lost = np.bincount(self._stay, self._copies * self._censored)[1:]
        self._at_risk = self._count_at_risk(self._copies)

    def _count_at_risk(self, copies: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.cumsum(np.bincount(self._stay, copies)[::-1], dtype=np.float64)[::-1][1:]

    def compare(self, inside: NDArray[np.bool_]) -> _Comparison:
        """Test whether these rows are censored at another rate than the rest."""
        shares = self._count_at_risk(self._copies * inside) / self._at_risk
        observed, total = float(self._copies @ (inside & self._censored)), float(self._lost.sum())
        expected, variance = float(self._lost @ shares), float(self._lost @ (shares * (1 - shares)))
        if variance <= 0:
            return _Comparison(int(observed), expected, False, 1.0)
        # The ratio of these is that of the two rates.
        own, others = observed * (total - expected), (total - observed) * expected
        effect = max(1.0, self._estimate_clustered_variance(inside, shares) / variance)
        hits, misses, share = observed / effect, (total - observed) / effect, expected / total
        above = scipy.special.betainc(hits, misses + 1, share) if hits else 1
        below = scipy.special.betainc(misses, hits + 1, 1 - share) if misses else 1
        is_large = max(own, others) >= _CLEAR_RATIO * min(own, others)
        return _Comparison(int(observed), expected, is_large, 2 * min(above, below))

    def _estimate_clustered_variance(self, inside: NDArray[np.bool_], shares: NDArray[np.float64]) -> float:
        """Return the variance of observed less expected from score residuals, or 0 with no groups."""
        if self._groups is None:
            return 0.0
        hazards = self._lost / self._at_risk
        share, exposure, shared = (
            np.append(0, each)[self._stay] for each in (shares, hazards.cumsum(), (hazards * shares).cumsum())
        )
        residuals = self._censored * (inside - share) - (inside * exposure - shared)
        totals = np.bincount(self._groups, self._copies * residuals)
        return float(totals @ totals)
