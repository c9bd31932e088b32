"""The risk that a leaf gives, with its interval: its training rate, or that rate recalibrated."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.model.intervals import wilson
from gravitree_viz.model.node import Node

Basis = Literal["cross-validation", "new rows", "prevalence"]

_ADJUSTED: dict[Basis, str] = {
    "cross-validation": "for optimism by cross-validation",
    "new rows": "to new rows",
    "prevalence": "to a stated prevalence",
}


class LeafRisk(NamedTuple):
    """A risk with its 95% interval."""

    value: float
    low: float
    high: float

    @classmethod
    def in_training(cls, leaf: Node) -> "LeafRisk":
        rate, size = leaf.positives / leaf.rows, leaf.sample.effective
        return cls(rate, *wilson(leaf.positives if size == leaf.rows else rate * size, size))


@dataclass(frozen=True)
class Calibration:
    """Adjusted risks: expit(intercept + slope · logit(rate)) for each leaf, by its path."""

    bases: tuple[Basis, ...]  # the adjustments, in the order in which they were made
    intercept: float
    slope: float
    threshold: float  # the adjusted risk from which a leaf is flagged
    risks: dict[str, LeafRisk]

    @property
    def description(self) -> str:
        """A phrase such as "adjusted to new rows"."""
        return "adjusted " + " and ".join(_ADJUSTED[basis] for basis in self.bases)


def training_log_odds(root: Node) -> NDArray[np.float64]:
    """Return the log-odds of each leaf's training rate, in the order of `Node.leaves`.

    A rate of 0 or 1 has none, so it is moved in by half a row of the largest such leaf. All such leaves
    share that bound, and it stays beyond every other leaf, so that the order of the risks is kept.
    """
    leaves = root.leaves()
    rates = np.array([leaf.positives / leaf.rows for leaf in leaves])
    sizes = np.array([leaf.sample.effective for leaf in leaves], float)
    for end in (0, 1):
        if (is_pure := rates == end).any():
            nearest = np.abs(rates[~is_pure] - end).min(initial=1)
            rates[is_pure] = abs(end - min(0.5 / (sizes[is_pure].max() + 1), nearest / 2))
    return np.log(rates / (1 - rates))
