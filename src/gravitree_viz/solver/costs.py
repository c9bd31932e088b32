"""Objectives as 64-bit integers that order exactly as the true fractions do."""

from fractions import Fraction
from math import floor
from typing import Any, NamedTuple

from gravitree_viz.solver.compiling import helper
from gravitree_viz.solver.intrinsics import risk_key

NONE = 2**61
"""The cost of a subtree that does not exist. Three can be added safely."""

OPEN = 2**62
"""A ceiling over every risk key."""


class Prices(NamedTuple):
    """What a kernel needs to score a tree."""

    positive: int  # a positive row in a leaf that predicts negative
    negative: int
    branch: int
    falling: bool


class Side(NamedTuple):
    """One side of a split."""

    cost: int  # as a leaf
    risk: int  # as a leaf; without the falling constraint all risks tie
    positive: bool
    subset: int  # on the next level, or -1


@helper
def as_leaf(prices: Prices, rows: int, positives: int, subset: int) -> Side:
    missed, false_alarms = positives * prices.positive, (rows - positives) * prices.negative
    positive = missed >= false_alarms
    risk = risk_key(positives, rows) * prices.falling
    return Side(false_alarms if positive else missed, risk, positive, subset)


@helper
def sides(prices: Prices, rows: int, positives: int, split: Any) -> tuple[Side, Side]:
    """The true and the false side of a split of a subset with these counts."""
    return (
        as_leaf(prices, split["rows"], split["positives"], split["true"]),
        as_leaf(prices, rows - split["rows"], positives - split["positives"], split["false"]),
    )


class Scale:
    """Turns `errors + branches * penalty` into an integer cost, and back.

    A penalty such as 0.30000000000000004 has a denominator that would overflow. But two trees compare alike
    under any two penalties with no fraction of denominator `max_branches` or less between them. So the
    simplest such penalty stands in for it.
    """

    def __init__(self, penalty: Fraction, max_branches: int, max_errors: int) -> None:
        self._penalty, self._max_branches, self._max_errors = penalty, max_branches, max_errors
        # Past `max_errors`, fewer branches always win, however large the penalty.
        self._stand_in = _simplest_alike(min(penalty, Fraction(max_errors + 1)), max(max_branches, 1))
        self.branch, self.error = self._stand_in.as_integer_ratio()
        if max_errors * self.error + max_branches * self.branch >= NONE:
            raise ValueError(
                "With these class weights, this table's objectives do not fit in 64 bits. "
                "Lower max_depth, raise min_support, or use fewer rows."
            )

    def budget(self, bound: Fraction) -> int:
        """The highest cost whose true value is at most `bound`."""
        return max(
            min(floor(bound - branches * self._penalty), self._max_errors) * self.error
            + branches * self.branch
            for branches in range(self._max_branches + 1)
            if branches * self._penalty <= bound
        )

    def value(self, cost: int) -> Fraction:
        """The true value of the lowest cost, which a huge penalty leaves without branches."""
        if self._stand_in == self._penalty or self._stand_in > self._max_errors:
            return Fraction(cost, self.error)
        branches = cost * pow(self.branch, -1, self.error) % self.error
        return (cost - branches * self.branch) // self.error + branches * self._penalty


def _simplest_alike(value: Fraction, order: int) -> Fraction:
    """The simplest fraction that compares as `value` does with each of denominator `order` or less."""
    if value.denominator <= order:
        return value
    low, high = (floor(value), 1), (floor(value) + 1, 1)
    while True:  # down the Stern-Brocot tree
        middle = (low[0] + high[0], low[1] + high[1])
        if middle[1] > order:
            return Fraction(*middle)
        if middle[0] * value.denominator < value.numerator * middle[1]:
            low = middle
        else:
            high = middle
