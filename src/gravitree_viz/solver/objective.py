"""What a tree costs. Everything else only adds up the whole numbers that are defined here.

A tree's objective is loss + λ·leaves + μ·branches. A leaf's loss is a whole number, of which `unit` make an
objective of 1: the weight of the rows that it gets wrong, or its log-loss in steps of 0.00001. Those steps
are shares of the objective and not of a row, so the number of distinct costs does not grow with the table.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import floor
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.costs import Prices
from gravitree_viz.solver.scale import Extent, Scale

Name = Literal["error", "log_loss"]

STEPS = 100_000
"""The steps of log-loss in an objective of 1."""


@lru_cache(typed=True)
def as_typed(value: float) -> Fraction:
    """The decimal that was typed: 0.1 is one tenth, not the nearest binary float."""
    return Fraction(str(value))


@dataclass(frozen=True)
class Objective:
    """A leaf's loss and prediction, the penalties, and the rule on redundant splits.

    The weights are those of a positive and a negative row. Under log-loss they only move the threshold.
    """

    positive_weight: int = 1
    negative_weight: int = 1
    branching_cost: float = 0.0
    leaf_cost: float = 0.0
    name: Name = "error"
    redundant_splits: bool = False

    @property
    def ranks(self) -> bool:
        """Whether the loss rewards good risks, and not just good predictions."""
        return self.name == "log_loss"

    @property
    def splits_must_pay(self) -> bool:
        """Whether a subtree is redundant unless it is cheaper than one leaf in its place."""
        return self.ranks and not self.redundant_splits

    @property
    def drops_idle_splits(self) -> bool:
        """Whether a split into two leaves of one class is redundant, unless the tree needs it to fall."""
        return not self.ranks and not self.redundant_splits

    @property
    def threshold(self) -> float:
        """The risk from which a leaf predicts the risk class."""
        return self.negative_weight / (self.positive_weight + self.negative_weight)

    @property
    def penalties(self) -> tuple[Fraction, Fraction]:
        """λ and μ, exactly as they count."""
        leaf, branch = as_typed(self.leaf_cost), as_typed(self.branching_cost)
        return (_in_steps(leaf), _in_steps(branch)) if self.ranks else (leaf, branch)

    def predicts_positive(self, rows: Any, positives: Any) -> Any:
        """Whether a leaf with these training counts predicts the risk class. Takes arrays too."""
        return positives * self.positive_weight >= (rows - positives) * self.negative_weight

    def unit(self, rows: int, positives: int) -> int:
        """The loss that stands for an objective of 1, on a training table with these counts."""
        if self.ranks:
            return STEPS
        return positives * self.positive_weight + (rows - positives) * self.negative_weight

    def losses(self, rows: Any, positives: Any, table_rows: int) -> NDArray[np.int64]:
        """The loss of each leaf with these training counts. `costs.as_leaf` is the same, for kernels."""
        rows, positives = np.asarray(rows, np.int64), np.asarray(positives, np.int64)
        if not self.ranks:
            return np.minimum(positives * self.positive_weight, (rows - positives) * self.negative_weight)
        whole, yes, no = (_k_log_k(count, table_rows) for count in (rows, positives, rows - positives))
        return (whole - yes - no + 0.5).astype(np.int64)

    def value(self, loss: int, leaves: int, branches: int, unit: int) -> Fraction:
        per_leaf, per_branch = self.penalties
        return Fraction(loss, unit) + leaves * per_leaf + branches * per_branch

    def scale(self, rows: int, positives: int, max_leaves: int, max_branches: int) -> Scale:
        """How objectives become costs, for trees up to this size on a table with these counts."""
        unit, (per_leaf, per_branch) = self.unit(rows, positives), self.penalties
        # No split raises the loss, but for the rounding of each leaf's steps.
        max_loss = int(self.losses(rows, positives, rows)) + max_leaves * self.ranks
        return Scale(per_leaf * unit, per_branch * unit, Extent(max_loss, max_leaves, max_branches))

    def prices(self, rows: int, scale: Scale, falling: bool) -> Prices:
        return Prices(
            positive=0 if self.ranks else self.positive_weight,
            negative=0 if self.ranks else self.negative_weight,
            loss=scale.loss,
            leaf=scale.leaf,
            branch=scale.branch,
            falling=falling,
            splits_must_pay=self.splits_must_pay,
            k_log_k=_k_log_k(np.arange(rows + 1), rows) if self.ranks else np.empty(0),
        )


def _in_steps(share: Fraction) -> Fraction:
    return Fraction(floor(share * STEPS + Fraction(1, 2)), STEPS)


def _k_log_k(k: NDArray[np.int64], table_rows: int) -> NDArray[np.float64]:
    """k ln k in steps. A leaf's log-loss is that of its rows, less that of each class."""
    return STEPS * k * np.log(np.maximum(k, 1)) / table_rows
