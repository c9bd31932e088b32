"""How leaves predict and how trees are scored, in exact arithmetic."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from gravitree_viz.model.settings import Settings, as_typed
from gravitree_viz.tables.labels import Labels, weights_of


@dataclass(frozen=True)
class Scoring:
    """The whole-number weight of a positive and of a negative training row, and the cost of a branch."""

    positive_weight: int = 1
    negative_weight: int = 1
    branching_cost: float = 0.0

    @classmethod
    def of(cls, settings: Settings, rows: int, positives: int, labels: Labels) -> "Scoring":
        """The scoring that `settings` give on a training table of this size."""
        if isinstance(settings.class_weight, dict):
            negative, positive = weights_of(settings.class_weight, labels)
            ratio = as_typed(positive) / as_typed(negative)
            if max(ratio.as_integer_ratio()) * rows >= 2**53:
                raise ValueError(
                    "class_weight has too many digits to be used exactly. Round it to about four."
                )
        else:
            ratio = Fraction(rows - positives, positives) if settings.class_weight else Fraction(1)
        return cls(ratio.numerator, ratio.denominator, settings.branching_cost)

    def predicts_positive(self, rows: Any, positives: Any) -> Any:
        """Whether a leaf with these training counts predicts the risk class. Takes arrays too."""
        return positives * self.positive_weight >= (rows - positives) * self.negative_weight

    def weight(self, rows: int, positives: int) -> int:
        return positives * self.positive_weight + (rows - positives) * self.negative_weight

    def errors(self, rows: int, positives: int) -> int:
        """The weight of the training rows that a leaf gets wrong."""
        return min(positives * self.positive_weight, (rows - positives) * self.negative_weight)

    def objective(self, errors: int, branches: int, total_weight: int) -> Fraction:
        return Fraction(errors, total_weight) + branches * as_typed(self.branching_cost)
