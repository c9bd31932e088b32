"""Objectives as 64-bit costs that order and tie exactly as the true fractions do.

In units of loss, a tree's objective is `loss + leaves * per_leaf + branches * per_branch`. Multiplying by the
penalties' common denominator gives a cost, but one such as 0.30000000000000004 would overflow. A tree has few
leaves and branches, though, so far simpler penalties put every two trees in the same order. They stand in.
"""

from collections.abc import Iterator
from fractions import Fraction
from math import floor, lcm
from typing import NamedTuple

from gravitree_viz.solver.costs import NONE

_MOST_PARTS = 400  # leaves and branches; finding a stand-in for two penalties takes their square in steps


class TooFine(ValueError):
    """The weights and penalties have more digits between them than a cost can hold."""


class Extent(NamedTuple):
    """The most that any tree has of each."""

    loss: int
    leaves: int
    branches: int


class Scale:
    """`loss`, `leaf` and `branch` are the whole-number cost of one of each."""

    def __init__(self, per_leaf: Fraction, per_branch: Fraction, most: Extent) -> None:
        most = most._replace(leaves=most.leaves if per_leaf else 0)
        self._per_leaf, self._per_branch, self._most = per_leaf, per_branch, most
        # Past this, fewer branches always win, however large the penalty.
        capped = min(per_branch, Fraction(floor(most.loss + most.leaves * per_leaf) + 1))
        common = lcm(per_leaf.denominator, capped.denominator)
        self._true = capped == per_branch and self._take(common, per_leaf * common, capped * common)
        if not self._true and not self._take(*_stand_ins(per_leaf, capped, most)):
            raise TooFine

    def budget(self, bound: Fraction) -> int:
        """The highest cost whose true value is at most `bound`."""
        if self._true:
            return min(floor(bound * self.loss), self._cost(*self._most))
        costs = (
            self._cost(min(floor(bound - penalty), self._most.loss), leaves, branches)
            for leaves, branches, penalty in self._sizes()
            if penalty <= bound
        )
        return max(costs)

    def value(self, cost: int) -> Fraction:
        """The true value of a lowest cost. Any sizes that give that cost give the same value."""
        if self._true:
            return Fraction(cost, self.loss)
        for leaves, branches, penalty in self._sizes():
            loss, rest = divmod(cost - self._cost(0, leaves, branches), self.loss)
            if not rest and 0 <= loss <= self._most.loss:
                return loss + penalty
        raise AssertionError(f"No tree costs {cost}.")

    def _sizes(self) -> Iterator[tuple[int, int, Fraction]]:
        for branches in range(self._most.branches + 1):
            for leaves in range(self._most.leaves + 1):
                yield leaves, branches, leaves * self._per_leaf + branches * self._per_branch

    def _cost(self, loss: int, leaves: int, branches: int) -> int:
        return loss * self.loss + leaves * self.leaf + branches * self.branch

    def _take(self, loss: int, leaf: Fraction | int, branch: Fraction | int) -> bool:
        """Use these costs, and tell whether they fit."""
        self.loss, self.leaf, self.branch = loss, int(leaf), int(branch)
        return self._cost(*self._most) + self.branch < NONE


def _stand_ins(per_leaf: Fraction, per_branch: Fraction, most: Extent) -> tuple[int, int, int]:
    """Small costs of a unit of loss, a leaf and a branch (Frank and Tardos, 1987)."""
    if not per_leaf or per_leaf.denominator == per_branch.denominator == 1:
        branch, loss = _simplest_alike(per_branch, max(most.branches, 1)).as_integer_ratio()
        return loss, int(per_leaf), branch
    parts = most.leaves + most.branches + 1
    if parts > _MOST_PARTS:
        raise TooFine
    # By Dirichlet's theorem, some multiplier brings both penalties so near to whole numbers that what is left
    # over, in any tree, is under 1. It can then only settle ties.
    for multiplier in range(1, parts**2 + 1):
        scaled = per_leaf * multiplier, per_branch * multiplier
        over_leaf, over_branch = (value - round(value) for value in scaled)
        if max(abs(over_leaf), abs(over_branch)) * parts <= 1:
            break
    ratio = min(abs(over_leaf / over_branch), Fraction(parts)) if over_branch else Fraction(1)
    ratio = _simplest_alike(ratio, most.leaves)
    tie_leaf, tie_branch = _sign(over_leaf) * ratio.numerator, _sign(over_branch) * ratio.denominator
    spacing = abs(tie_leaf) * most.leaves + abs(tie_branch) * most.branches + 1
    return (
        multiplier * spacing,
        round(scaled[0]) * spacing + tie_leaf,
        round(scaled[1]) * spacing + tie_branch,
    )


def _sign(value: Fraction) -> int:
    return (value > 0) - (value < 0)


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
