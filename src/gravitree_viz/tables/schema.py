"""The fitted conditions and labels, which turn raw rows into a binary matrix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.containers import as_frame
from gravitree_viz.tables.labels import Labels
from gravitree_viz.tables.transform import Transformed, transform


@dataclass(frozen=True)
class Schema:
    """All that is needed to predict on raw columns. It holds no rows.

    `columns` names every training column in order, so that an array with no names can be read.
    `descriptions` says what a column means, for those that have one.
    """

    conditions: tuple[Condition, ...]
    target: str | None = None
    labels: Labels = field(default_factory=Labels)
    columns: tuple[str, ...] = ()
    descriptions: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({"descriptions": {}} | state)  # a pickle from 0.1 has none

    @property
    def classes(self) -> np.ndarray:
        """The two labels in the order of `predict_proba`'s columns: sorted, as in scikit-learn."""
        pair = [self.labels.negative, self.labels.positive]
        has_text = any(isinstance(label, str) for label in pair)
        return np.array(pair if self.positive_index else pair[::-1], dtype=object if has_text else None)

    @property
    def positive_index(self) -> int:
        negative: Any = self.labels.negative
        positive: Any = self.labels.positive
        return int(isinstance(negative, str) != isinstance(positive, str) or negative < positive)

    @property
    def outcome(self) -> str:
        """The risk in words, such as "outcome = died" or "died by 365 days"."""
        if self.labels.horizon is not None and self.target:
            return self.target
        label = self.labels.positive
        return f"{self.target or 'y'} = {f'{label:g}' if isinstance(label, float) else label}"

    def answers(self, X: Any, only: Sequence[int] | None = None) -> NDArray[np.bool_]:
        """Return the binary matrix of `X`. `only` picks conditions, and so the columns that are read."""
        answered = self.answered(X, only)
        answered.warn_of_guesses()
        return answered.answers

    def answered(self, X: Any, only: Sequence[int] | None = None) -> Transformed:
        """The same, for a caller that knows which rows a tree asks each condition, and so what to warn of."""
        conditions = self.conditions if only is None else [self.conditions[index] for index in only]
        return transform(conditions, as_frame(X, self.columns or None))
