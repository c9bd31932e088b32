"""The envelopes of the last level, where a subtree is a *stump*: one split into two leaves.

This level has most of a search's splits. They are scored straight from the counts, a vector at a time.
"""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.bits import NEGATIVE, POSITIVE, Answers
from gravitree_viz.solver.costs import Prices, as_leaf, dearest, losses
from gravitree_viz.solver.jit.compiling import helper, kernel
from gravitree_viz.solver.jit.intrinsics import popcount
from gravitree_viz.solver.jit.simd import (
    LANES,
    chosen_first,
    floats,
    load,
    lower,
    lowest,
    spread,
    store,
    where,
)
from gravitree_viz.solver.offers import COST, PEAK, WHOLE, Offers, Steps, keep_unbeaten
from gravitree_viz.solver.run import FULL
from gravitree_viz.solver.splits import Limits, Subsets, allowed

BATCH = 32
"""Subsets that go through each loop together, so that the processor can work on several at once."""

_TrueSides = Annotated[NDArray[np.int32], "POSITIVE or NEGATIVE", "split"]


def stump_writer(subsets: Subsets, counts: Answers, limits: Limits, prices: Prices) -> Callable[..., int]:
    """It takes the arrays for how many steps each subset has, and for the steps."""
    most = BATCH * (counts.shape[2] + LANES)
    scratch = np.empty(BATCH + 1, np.int64), np.empty((2, most), np.int32), np.empty((2, most))
    return partial(_stump_envelopes, subsets, counts, limits, prices, *scratch)


@kernel
def _stump_envelopes(
    subsets: Subsets,
    counts: Answers,
    limits: Limits,
    prices: Prices,
    start: NDArray[np.int64],
    true_sides: _TrueSides,
    offers: Offers,
    sizes: NDArray[np.int32],
    steps: Steps,
) -> int:
    """The splits of a batch's i-th subset, and their offers, are at `start[i]:start[i + 1]`."""
    end: Any = np.int64(0)  # a plain 0 would have the helpers compiled once more, for it alone
    for first in range(0, len(counts), BATCH):
        batch, start[0] = min(BATCH, len(counts) - first), 0
        for i in range(batch):
            start[i + 1] = _list_splits(subsets, counts, first + i, limits, true_sides, start[i])
        if end + start[batch] + batch > len(steps):
            return FULL
        if not prices.falling:  # then a subset's only step is its cheapest split
            for i in range(batch):
                loss = _least_loss(subsets, first + i, prices, true_sides, start[i], start[i + 1])
                sizes[first + i] = loss < np.inf
                steps[end]["peak"], steps[end]["cost"] = 0, min(loss, WHOLE)
                end += sizes[first + i]
            continue
        for i in range(batch):
            _make_offers(subsets, first + i, prices, true_sides, start[i], start[i + 1], offers)
        for i in range(batch):
            sizes[first + i] = keep_unbeaten(offers, start[i], start[i + 1], steps, end)
            end += sizes[first + i]
    for step in range(end):
        steps[step]["cost"] = steps[step]["cost"] * prices.loss + 2 * prices.leaf
    return end


@helper
def _least_loss(
    subsets: Subsets, subset: int, prices: Prices, true_sides: _TrueSides, start: int, stop: int
) -> float:
    """Of any of these splits that pays, or else infinity."""
    rows, positives = np.int64(subsets.rows[subset]), np.int64(subsets.positives[subset])
    best = spread(np.inf)
    for at in range(start, stop, LANES):
        yes_positives, yes_negatives = load(true_sides, (POSITIVE, at)), load(true_sides, (NEGATIVE, at))
        loss = _split_losses(prices, rows, positives, yes_positives, yes_negatives)
        best = lower(best, where(yes_positives + yes_negatives != 0, loss, np.inf))
    return lowest(best) if lowest(best) <= _most_loss(prices, rows, positives) else np.inf


@helper
def _split_losses(prices: Prices, rows: int, positives: int, yes_positives: Any, yes_negatives: Any) -> Any:
    no_positives = spread(np.int32(positives)) - yes_positives
    no_negatives = spread(np.int32(rows - positives)) - yes_negatives
    return losses(prices, yes_positives, yes_negatives) + losses(prices, no_positives, no_negatives)


@helper
def _most_loss(prices: Prices, rows: int, positives: int) -> int:
    """This bounds a stump's loss only where splits must pay, and there a unit of loss costs 1."""
    return dearest(prices, as_leaf(prices, rows, positives).cost) - 2 * prices.leaf


@helper
def _list_splits(
    subsets: Subsets, counts: Answers, subset: int, limits: Limits, true_sides: _TrueSides, at: int
) -> int:
    """Write the allowed splits from `at` on, fill up their last vector with zeros, and return its end."""
    rows, positives = np.int64(subsets.rows[subset]), np.int64(subsets.positives[subset])
    for lane in range(0, counts.shape[2], LANES):
        yes_positives = load(counts, (subset, POSITIVE, lane))
        yes_negatives = load(counts, (subset, NEGATIVE, lane))
        may = allowed(yes_positives, yes_positives + yes_negatives, lane, positives, rows, limits)
        store(true_sides, (POSITIVE, at), chosen_first(yes_positives, may))
        store(true_sides, (NEGATIVE, at), chosen_first(yes_negatives, may))
        at += popcount(may)
    store(true_sides, (POSITIVE, at), 0)
    store(true_sides, (NEGATIVE, at), 0)
    return at + LANES - 1 & -LANES


@helper
def _make_offers(
    subsets: Subsets,
    subset: int,
    prices: Prices,
    true_sides: _TrueSides,
    start: int,
    stop: int,
    offers: Offers,
) -> None:
    """An offer's cost is only its loss, since every stump has two leaves."""
    rows, positives = np.int64(subsets.rows[subset]), np.int64(subsets.positives[subset])
    most = _most_loss(prices, rows, positives)
    for at in range(start, stop, LANES):
        yes_positives, yes_negatives = load(true_sides, (POSITIVE, at)), load(true_sides, (NEGATIVE, at))
        yes = yes_positives + yes_negatives
        no, no_positives = spread(np.int32(rows)) - yes, spread(np.int32(positives)) - yes_positives
        loss = _split_losses(prices, rows, positives, yes_positives, yes_negatives)
        riskier = floats(yes_positives) * rows >= floats(yes) * positives  # so that only one side is divided
        peak = floats(where(riskier, yes_positives, no_positives)) / where(riskier, yes, no)
        store(offers, (PEAK, at), peak)
        store(offers, (COST, at), where((yes != 0) & (loss < most + 1), loss + WHOLE, np.inf))
