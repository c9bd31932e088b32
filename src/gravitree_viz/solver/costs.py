"""The objective as kernels see it: what each side of a split costs as a leaf, and how risky it is.

A *cost* is an objective as a whole number: see `scale`. A *risk* is a leaf's share of positive rows, as an
integer in the same order: see `intrinsics.risk_key`. A *branch* is a split whose two sides both split again.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.jit.compiling import helper
from gravitree_viz.solver.jit.intrinsics import risk_key
from gravitree_viz.solver.jit.simd import floats, look_up, lower, whole

NONE = 2**61
"""The cost of a subtree that does not exist. Three can be added safely."""

OPEN = 2**62
"""A ceiling over every risk key."""

# Bits of a split's "pins": a sketch fixes the split itself, or a further split on one of its sides.
PINNED, TRUE_PINNED, FALSE_PINNED = 1, 2, 4


class Prices(NamedTuple):
    """What a kernel needs to score a tree. `Objective.prices` makes it."""

    positive: int  # the loss of a positive row in a leaf that predicts negative
    negative: int
    loss: int  # the cost of a unit of loss
    leaf: int
    branch: int
    falling: bool
    splits_must_pay: bool
    k_log_k: NDArray[np.float64]  # for each count of rows; empty unless the loss is log-loss


class Side(NamedTuple):
    """One side of a split."""

    cost: int  # as a leaf, or NONE if it must split
    risk: int  # as a leaf; without the falling constraint all risks tie
    positive: bool
    subset: Any  # on the next level, or -1


@helper
def risk(prices: Prices, rows: int, positives: int) -> int:
    return risk_key(positives, rows) if prices.falling else 0


@helper
def as_leaf(prices: Prices, rows: int, positives: int) -> Side:
    missed, false_alarms = positives * prices.positive, (rows - positives) * prices.negative
    loss, table = min(missed, false_alarms), prices.k_log_k
    if len(table):  # unsigned indices need no test for counting from the end
        both, yes, no = np.uint32(rows), np.uint32(positives), np.uint32(rows - positives)
        loss = np.int32(table[both] - table[yes] - table[no] + 0.5)  # type: ignore[assignment]
    return Side(
        loss * prices.loss + prices.leaf, risk(prices, rows, positives), missed >= false_alarms, np.int64(-1)
    )


@helper
def losses(prices: Prices, positives: Any, negatives: Any) -> Any:
    """The loss in `as_leaf`, for a vector of leaves. No loss is too large to be exact as a float."""
    table = prices.k_log_k
    if len(table):
        return whole(
            look_up(table, positives + negatives)
            - look_up(table, positives)
            - look_up(table, negatives)
            + 0.5
        )
    return lower(floats(positives) * prices.positive, floats(negatives) * prices.negative)


@helper
def sides(prices: Prices, rows: int, positives: int, split: Any) -> tuple[Side, Side]:
    """The true and the false side of a split of a subset with these counts."""
    yes_rows, yes_positives = np.int64(split["rows"]), np.int64(split["positives"])
    yes, no = (
        as_leaf(prices, yes_rows, yes_positives),
        as_leaf(prices, rows - yes_rows, positives - yes_positives),
    )
    return (
        Side(
            NONE if split["pins"] & TRUE_PINNED else yes.cost, yes.risk, yes.positive, np.int64(split["true"])
        ),
        Side(
            NONE if split["pins"] & FALSE_PINNED else no.cost, no.risk, no.positive, np.int64(split["false"])
        ),
    )


@helper
def dearest(prices: Prices, leaf_cost: int) -> int:
    """The most that a subtree may cost, where one leaf would cost `leaf_cost`."""
    return (leaf_cost if prices.splits_must_pay else NONE) - 1
