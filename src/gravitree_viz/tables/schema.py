"""How raw rows become answers to conditions."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._messages import counted, listed, quoted, suggestion, warn
from gravitree_viz.tables.columns import Column, read_column, unreadable_note
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.containers import as_frame
from gravitree_viz.tables.labels import Classes, Labels, outcomes_of, read_classes


@dataclass(frozen=True)
class Schema:
    """All that is needed to predict on raw columns. It holds no rows.

    `columns` names every training column in order, so that an array with no names can be read.
    """

    conditions: tuple[Condition, ...]
    target: str | None = None
    labels: Labels = field(default_factory=Labels)
    columns: tuple[str, ...] = ()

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
        conditions = self.conditions if only is None else [self.conditions[index] for index in only]
        frame = as_frame(X, self.columns or None)
        _check_present([condition.column for condition in conditions], frame)
        answers = np.empty((len(conditions), len(frame)), dtype=np.bool_)
        column = None
        for index, condition in sorted(enumerate(conditions), key=lambda pair: pair[1].column):
            name = condition.column
            if column is None or column.name != name:
                column = read_column(
                    name, frame[name], condition.column_kind, condition.notation, condition.unit
                )
                _warn_of_strange_cells(column, condition)
            answers[index] = condition._answers(column)
        return answers

    def table(self, X: Any, y: Any) -> "Table":
        """Held-out rows, read as the training rows were."""
        frame = as_frame(X, self.columns or None)
        frame, classes, notes = labelled_rows(frame, read_classes(y, X, len(frame)))
        if not len(frame):
            raise ValueError("The held-out table has no labelled rows.")
        return Table(self, self.answers(frame), outcomes_of(classes, self.labels), notes, frame)


@dataclass(frozen=True, eq=False)
class Table:
    """Labelled rows: `answers` has shape (conditions, rows), and `frame` holds the same rows as they came."""

    schema: Schema
    answers: NDArray[np.bool_]
    outcomes: NDArray[np.bool_]
    notes: tuple[str, ...]
    frame: pd.DataFrame = field(repr=False)


def labelled_rows(frame: pd.DataFrame, classes: Classes) -> tuple[pd.DataFrame, Classes, tuple[str, ...]]:
    """The rows that have a label, and a note of how many do not."""
    kept = classes.positions >= 0
    if kept.all():
        return frame, classes, ()
    note = f"Left out {counted(int((~kept).sum()), 'row')} with no label."
    return frame.loc[kept], classes._replace(positions=classes.positions[kept]), (note,)


def _check_present(names: list[str], frame: pd.DataFrame) -> None:
    if absent := [name for name in dict.fromkeys(names) if name not in frame.columns]:
        spare = [name for name in frame.columns if name not in names]
        raise ValueError(
            f"The table has no column {listed(absent)}, which the model needs. Add it, with empty cells "
            f"where the value is not known.{suggestion(absent[0], spare)}"
        )


def _warn_of_strange_cells(column: Column, condition: Condition) -> None:
    if column.unreadable:
        warn(unreadable_note(column.name, column.kind, column.unreadable, column.unit))
    if condition.other is not None:
        known = (str(condition.value).lower(), condition.other.lower())
        if unseen := [category for category in column.categories if category.lower() not in known]:
            warn(
                f"Column {quoted(column.name)} has {listed(unseen)}, which training did not. "
                f"Those rows go with {quoted(condition.other)}."
            )
