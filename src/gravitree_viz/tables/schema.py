"""How raw rows become answers to conditions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.formatting import pluralize
from gravitree_viz.tables.binarize.params import BinarizerParams
from gravitree_viz.tables.columns import Reading, Weights, count, read_column
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.containers import as_frame
from gravitree_viz.tables.labels import Classes, Labels, outcomes_of, read_classes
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
        """The risk in words, such as "outcome = died"."""
        label = self.labels.positive
        return f"{self.target or 'y'} = {f'{label:g}' if isinstance(label, float) else label}"

    def answers(self, X: Any, only: Sequence[int] | None = None) -> NDArray[np.bool_]:
        """Each condition's answer for each row of `X`. `only` picks conditions, and so the columns read."""
        answered = self.answered(X, only)
        answered.warn_of_guesses()
        return answered.answers

    def answered(self, X: Any, only: Sequence[int] | None = None) -> Transformed:
        """The same, for a caller that knows which rows a tree asks each condition, and so what to warn of."""
        conditions = self.conditions if only is None else [self.conditions[index] for index in only]
        return transform(conditions, as_frame(X, self.columns or None))

    def table(self, X: Any, y: Any) -> "BinaryTable":
        """Held-out rows, read as the training rows were."""
        frame = as_frame(X, self.columns or None)
        frame, classes, notes = labelled_rows(frame, read_classes(y, X, len(frame)))
        if not len(frame):
            raise ValueError("The held-out table has no labelled rows.")
        return BinaryTable(self, self.answers(frame), outcomes_of(classes, self.labels), notes, frame)


@dataclass(frozen=True, eq=False)
class BinaryTable:
    """Labelled rows: `answers` has shape (conditions, rows), and `frame` holds the same rows as they came.

    A row stands for `weights` equal rows, if there are any. `recipe` is how training's columns were read.
    """

    schema: Schema
    answers: NDArray[np.bool_]
    outcomes: NDArray[np.bool_]
    notes: tuple[str, ...]
    frame: pd.DataFrame = field(repr=False)
    weights: Weights = field(default=None, repr=False)
    recipe: BinarizerParams = field(default=BinarizerParams(), repr=False)

    def gaps(self) -> dict[str, int]:
        """How many rows have no value as it was read, for each column that has any such."""
        readings = {condition.column: condition.reading for condition in self.schema.conditions}
        codes, gaps = self.recipe.missing_codes(self.frame), {}
        for name in self.frame.columns:
            series = self.frame[name]
            plain = Reading(
                "number" if series.dtype.kind in "biuf" else "category", missing_codes=codes[name]
            )
            gaps[name] = count(read_column(name, series, readings.get(name, plain)).absent, self.weights)
        return {name: rows for name, rows in gaps.items() if rows}


def labelled_rows(frame: pd.DataFrame, classes: Classes) -> tuple[pd.DataFrame, Classes, tuple[str, ...]]:
    """The rows that have a label, and a note of how many do not."""
    kept = classes.positions >= 0
    if kept.all():
        return frame, classes, ()
    note = f"Left out {pluralize(int((~kept).sum()), 'row')} with no label."
    return frame.loc[kept], classes._replace(positions=classes.positions[kept]), (note,)
