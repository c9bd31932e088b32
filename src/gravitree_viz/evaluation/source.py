"""From one table that has the outcome among its columns, to training and held-out rows.

The command and the app both describe their choices as a `Source`. It does the work, and `export/script.py`
writes the same steps as Python.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import sha256
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from gravitree_viz.datasets import load_icu
from gravitree_viz.evaluation.hold_out import choose_held_out
from gravitree_viz.model.held_out import parse_held_out
from gravitree_viz.model.records import SetRecord, TreeRecord
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.labels import Classes, Label, drop_labels, read_classes
from gravitree_viz.tables.parsing import text_of
from gravitree_viz.tables.survival.event_by import event_by
from gravitree_viz.tables.weights import WeightKind, read_weights


@dataclass(frozen=True, eq=False)
class LoadedTable:
    """A table and where it came from. `options` are those of `read_table` that the user gave.

    `stand_ins` are the columns that were copied under the names that a tree asks for. A project has no rows,
    so it keeps the `unknown_spellings` of its outcome, which the Python needs.
    """

    frame: pd.DataFrame = field(repr=False)
    name: str
    kind: Literal["path", "upload", "icu", "frame", "converted frame"]
    path: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    unknown_spellings: list[Any] | None = None

    @cached_property
    def digest(self) -> str:
        """The same for tables with the same cells. It tells nothing of any one row."""
        try:
            rows = pd.util.hash_pandas_object(self.frame, index=False)
        except TypeError:  # such as a list in a cell
            rows = pd.util.hash_pandas_object(self.frame.map(str), index=False)
        return sha256(rows.to_numpy().tobytes()).hexdigest()

    @classmethod
    def icu(cls) -> "LoadedTable":
        frame, y = load_icu()
        frame[y.name] = y
        return cls(frame, "The ICU table", "icu")


class Censoring(NamedTuple):
    """The follow-up that goes with a status. `censored` is each status of no event, if that is not 0."""

    time_column: str
    horizon: float
    censored: Label | tuple[Label, ...] | None = None


@dataclass(frozen=True)
class Outcome:
    """How a column becomes the outcome.

    A column of labels has one or more `positive` ones, and may have `unknown` ones. A status has a
    `follow_up` as well. A measurement has a `cut`.
    """

    column: str
    positive: Label | tuple[Label, ...] | None = None
    unknown: tuple[Label, ...] = ()
    cut: float | None = None
    above: bool = True
    follow_up: Censoring | None = None

    @property
    def name(self) -> str:
        if self.cut is None:
            return self.column
        return f"{self.column} {'over' if self.above else 'at most'} {text_of(self.cut)}"

    @property
    def columns(self) -> list[str]:
        return [self.column] if self.follow_up is None else [self.column, self.follow_up.time_column]

    @property
    def positive_argument(self) -> Label | list[Label] | None:
        """`positive` as the public functions take it."""
        return list(self.positive) if isinstance(self.positive, tuple) else self.positive

    @property
    def risk_label(self) -> Label | list[Label] | None:
        """`positive` for the outcome that `read` returns. With a horizon, the risk is settled already."""
        return self.positive_argument if self.follow_up is None else None

    @property
    def event_arguments(self) -> dict[str, Any]:
        """The keywords of `event_by`, for an outcome with a `follow_up`."""
        assert self.follow_up is not None
        censored = self.follow_up.censored
        given = {
            "horizon": self.follow_up.horizon,
            "positive": self.positive_argument,
            "censored": list(censored) if isinstance(censored, tuple) else censored,
        }
        return {name: value for name, value in given.items() if value is not None}

    def read_labels(self, frame: pd.DataFrame) -> Classes:
        values = frame[self.column]
        if self.cut is not None:
            at_risk = values > self.cut if self.above else values <= self.cut
            values = at_risk.astype("Int64").mask(values.isna()).rename(self.name)
        return drop_labels(read_classes(values, None, len(values)), self.unknown)

    def read(self, frame: pd.DataFrame) -> Classes | pd.Series:
        """Return the outcome as `Dataset.parse` takes it."""
        if self.follow_up is None:
            return self.read_labels(frame)
        status = frame[self.column]
        if self.unknown:
            status = status.mask(self.read_labels(frame).positions < 0)
        return event_by(frame[self.follow_up.time_column], status, **self.event_arguments)


@dataclass(frozen=True, eq=False)
class Source:
    """`test` is a second table, a share of the first, "quarter" for `hold_out`'s default, or None.

    `new_rows` came later, and take the place of the held-out rows. They do not change the training rows.
    """

    table: LoadedTable
    outcome: Outcome
    test: LoadedTable | float | Literal["quarter"] | None = None
    weight_column: str | None = None
    weight_kind: WeightKind | None = None
    group_column: str | None = None
    seed: int = 0
    new_rows: LoadedTable | None = None

    @property
    def splits_table(self) -> bool:
        return not isinstance(self.test, LoadedTable | None)

    @property
    def test_size(self) -> float | None:
        return self.test if isinstance(self.test, float) else None

    @property
    def counts_equal_rows(self) -> bool:
        """Whether the weights are frequencies."""
        if self.weight_column is None or self.weight_kind is not None:
            return self.weight_kind == "frequency"
        weights = self.table.frame[self.weight_column]
        return read_weights(weights, self.weight_kind, len(weights), None).kind == "frequency"

    def parse(self, classes: Classes | None = None) -> Dataset:
        """Return all the rows of the first table. `classes` is its outcome, if that has been read."""
        X = self.table.frame.drop(columns=self.outcome.column)
        y = self.outcome.read(self.table.frame) if classes is None else classes
        return Dataset.parse(X, y, positive=self.outcome.risk_label, **self._design)

    def split(self, data: Dataset) -> tuple[Dataset, Dataset | None]:
        """Return the training rows of `parse()`, and its held-out rows if it gives any."""
        if not self.splits_table:
            return data, None
        data = data.repeat_by_weight()  # the equal rows that one row counts need not be held out together
        return data.split(choose_held_out(data, self.test_size, self.seed))

    def read_test_table(self, model: TreeRecord | SetRecord) -> Dataset | None:
        """Return the rows of the second table, if there is one, read as training's were."""
        if not isinstance(self.test, LoadedTable):
            return None
        X = self.test.frame.drop(columns=self.outcome.column)
        return parse_held_out(model, X, self.outcome.read(self.test.frame), **self._design).repeat_by_weight()

    def for_table(self, table: LoadedTable) -> "Source":
        """Return the source of another table, which has this one's outcome but may lack its other columns."""
        weight, group = (
            name if name in table.frame.columns else None for name in (self.weight_column, self.group_column)
        )
        return Source(self.table, self.outcome, table, weight, self.weight_kind if weight else None, group)

    def list_unknown_spellings(self, table: LoadedTable) -> list[Any]:
        """Return each way in which a table writes the unknown labels, since `isin` compares exactly."""
        if table.unknown_spellings is not None:
            return table.unknown_spellings
        distinct = table.frame[[self.outcome.column]].drop_duplicates()
        known = replace(self.outcome, unknown=()).read_labels(distinct).positions >= 0
        dropped = np.flatnonzero(known & (self.outcome.read_labels(distinct).positions < 0))
        return distinct.iloc[dropped, 0].tolist()

    @property
    def _design(self) -> dict[str, Any]:
        return {
            "sample_weight": self.weight_column,
            "weight_kind": self.weight_kind,
            "groups": self.group_column,
        }
