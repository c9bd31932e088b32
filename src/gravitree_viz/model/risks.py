"""The risk that a leaf gives, with its interval: its training rate, or that rate recalibrated."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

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
