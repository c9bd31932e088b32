"""The user's rows with their outcome, parsed once at the public function and passed on from there."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.arguments import invalid_argument
from gravitree_viz._core.formatting import pluralize, quote
from gravitree_viz._core.notices import Notice, info_notice
from gravitree_viz.tables.column_lookup import find_column
from gravitree_viz.tables.columns import Column, Weights, count
from gravitree_viz.tables.containers import as_frame, training_frame
from gravitree_viz.tables.design import effective_size
from gravitree_viz.tables.inference.infer import infer_columns
from gravitree_viz.tables.labels import Classes, Labels, choose_labels, drop_rows, outcomes_of, read_classes
from gravitree_viz.tables.row_values import Groups, is_name, read_row_values
from gravitree_viz.tables.survival.follow_up import FollowUp
from gravitree_viz.tables.weights import SampleWeights, read_weights, round_to_steps

HeldOut = tuple[Any, Any]
"""`(X_test, y_test)`, as the user gives them."""

RowIndices = NDArray[np.intp]

# A larger table's columns are inferred again when needed, since keeping them would double its memory.
_MOST_CELLS_PROFILED = 5_000_000


class Copies(NamedTuple):
    """Where the rows of a table that was repeated by its frequency weights came from."""

    original: "Dataset"
    rows: RowIndices  # each row's position in `original`


@dataclass(frozen=True, eq=False)
class Dataset:
    """A table with its labels, weights and groups. It keeps rows with no label: `labelled` drops them."""

    frame: pd.DataFrame = field(repr=False)
    classes: Classes = field(repr=False)
    labels: Labels
    sample_weights: SampleWeights | None = field(default=None, repr=False)
    groups: Groups | None = field(default=None, repr=False)
    notices: tuple[Notice, ...] = ()  # on how it was read
    has_index: bool = True  # False if the user's table had none, so that a Series is matched by position
    # Set once the censored rows are dropped, since the rest cannot estimate them.
    kept_censoring_weights: NDArray[np.float64] | None = field(default=None, repr=False)
    copies: Copies | None = field(default=None, repr=False)

    @classmethod
    def parse(
        cls,
        X: Any,
        y: Any,
        *,
        positive: Any = None,
        sample_weight: Any = None,
        weight_kind: Any = None,
        groups: Any = None,
        choose: Callable[[Classes], Labels] | None = None,
        columns: Sequence[str] | None = None,
    ) -> "Dataset":
        """Parse what the user passed. `y` may be parsed already.

        `choose` decides which label is the risk, in place of `positive`. `columns` are the training table's,
        if these are new rows.
        """
        frame, notices = training_frame(X) if columns is None else (as_frame(X, columns or None), ())
        classes = y if isinstance(y, Classes) else read_classes(y, X, len(frame))
        weights = None
        if isinstance(sample_weight, str):
            column = find_column(frame.columns, sample_weight, "sample_weight")
            weights = read_weights(frame[column], weight_kind, len(frame), None, column)
        elif sample_weight is not None:
            index = frame.index if isinstance(X, pd.DataFrame) else None
            weights = read_weights(sample_weight, weight_kind, len(frame), index)
        elif weight_kind is not None:
            raise invalid_argument("weight_kind", "is given, but there are no weights. Give those too.")
        if weights is not None and not weights.values.all():
            classes = drop_rows(classes, weights.values == 0)
        labels = choose_labels(classes, positive) if choose is None else choose(classes)
        # A shallow copy, so that a column that the user later adds or replaces changes nothing here.
        data = cls(
            frame.copy(deep=False), classes, labels, weights, None, notices, isinstance(X, pd.DataFrame)
        )
        return data.with_groups(groups)

    def __len__(self) -> int:
        return len(self.frame)

    @cached_property
    def outcomes(self) -> NDArray[np.bool_]:
        """Whether each row has the positive label."""
        return outcomes_of(self.classes, self.labels)

    @property
    def follow_up(self) -> FollowUp | None:
        """The times and statuses of a censored outcome."""
        return self.classes.follow_up

    @cached_property
    def censoring_weights(self) -> NDArray[np.float64] | None:
        """Each row's inverse probability of censoring weight, which is 0 for a censored row."""
        if self.follow_up is None or self.kept_censoring_weights is not None:
            return self.kept_censoring_weights
        return self.follow_up.estimate_censoring_weights(self.given_weights)

    @property
    def given_weights(self) -> NDArray[np.float64] | None:
        """The user's own weights, of either kind."""
        return None if self.sample_weights is None else self.sample_weights.values

    @property
    def has_sampling_weights(self) -> bool:
        """Whether there are sampling weights: the user's, or those that allow for censoring."""
        is_survey = self.sample_weights is not None and self.sample_weights.kind == "sampling"
        return is_survey or self.follow_up is not None

    @property
    def is_complex_sample(self) -> bool:
        """Whether the rows are clustered or have sampling weights, so that their number overstates them."""
        return self.groups is not None or self.has_sampling_weights

    @property
    def exact_weights(self) -> NDArray[np.float64] | None:
        """The weight of each row in a score."""
        given, censoring = self.given_weights, self.censoring_weights
        return given if censoring is None else censoring if given is None else given * censoring

    @cached_property
    def frequencies(self) -> Weights:
        """How many real rows each row is. It is None, for one each, unless the weights are frequencies."""
        weights = self.sample_weights
        return None if weights is None or weights.kind == "sampling" else weights.values.astype(np.int64)

    @cached_property
    def weights(self) -> Weights:
        """The whole numbers by which the solver counts each row."""
        weights = self.exact_weights
        return (
            round_to_steps(weights) if weights is not None and self.has_sampling_weights else self.frequencies
        )

    @property
    def case_weights(self) -> Weights:
        """The rounded sampling weight of one real row, for code that counts `frequencies` itself."""
        if self.frequencies is None:
            return self.weights
        return None if self.censoring_weights is None else round_to_steps(self.censoring_weights)

    @property
    def sample_size(self) -> int:
        """The number of real rows."""
        return len(self) if self.frequencies is None else int(self.frequencies.sum())

    @cached_property
    def effective_rows(self) -> float:
        """The effective sample size of the labelled rows."""
        rows = self.labelled
        if not rows.is_complex_sample:
            return rows.sample_size
        groups = None if rows.groups is None else rows.groups.codes
        return effective_size(rows.outcomes, rows.exact_weights, groups, rows.sample_size, rows.frequencies)

    @property
    def design_roles(self) -> dict[str, str]:
        """What each column holds that was named as groups, weights, times or statuses."""
        named = [
            (self.groups and self.groups.column, "the groups"),
            (self.sample_weights and self.sample_weights.column, "the weights"),
        ]
        if self.follow_up is not None:
            endpoint = self.follow_up.endpoint
            named += [(endpoint.time_column, "the follow-up time"), (endpoint.status_column, "the status")]
        return {column: role for column, role in named if isinstance(column, str) and column in self.frame}

    @property
    def design_columns(self) -> list[str]:
        """The columns of `design_roles`, which are never predictors."""
        return list(self.design_roles)

    def check_predictor(self, column: str) -> None:
        """Refuse a question about one of `design_columns`."""
        if role := self.design_roles.get(column):
            raise ValueError(f"Column {quote(column)} holds {role}, so no tree can ask about it.")

    @property
    def is_labelled(self) -> NDArray[np.bool_]:
        """Whether each row counts: it has a label, and a weight above 0."""
        return self.classes.positions >= 0

    @property
    def is_censored(self) -> NDArray[np.bool_]:
        """Whether each row was censored before the horizon. It has no label, but a split must deal it out."""
        if self.follow_up is None:
            return np.zeros(len(self), np.bool_)
        return self.follow_up.is_censored & (True if self.given_weights is None else self.given_weights > 0)

    @property
    def labelled(self) -> "Dataset":
        """The rows that count. They, and any part of them, keep the whole table's censoring weights."""
        return self if self._labelled is None else self._labelled

    @cached_property
    def _labelled(self) -> "Dataset | None":  # never `self`, since a cycle would keep a large table alive
        if self.is_labelled.all():
            return None
        return replace(self, kept_censoring_weights=self.censoring_weights).take(
            np.flatnonzero(self.is_labelled)
        )

    @property
    def dropped_notices(self) -> tuple[Notice, ...]:
        """What `labelled` leaves out."""
        weightless = 0 if self.sample_weights is None else int((self.sample_weights.values == 0).sum())
        unlabelled = int(np.count_nonzero(~self.is_labelled & ~self.is_censored)) - weightless
        causes = ((weightless, "of weight 0"), (unlabelled, "with a missing outcome"))
        notices = [
            info_notice("rows-left-out", f"Left out {pluralize(rows, 'row')} {cause}.")
            for rows, cause in causes
            if rows
        ]
        if self.follow_up is not None and (censored := count(self.is_censored, self.frequencies)):
            text = (
                f"Follow-up ended before {self.follow_up.horizon} with no event in "
                f"{pluralize(censored, 'row')}. Such censored rows have no label, and their weight passes to "
                "the rows that were followed for longer. That assumes that censoring is unrelated to the "
                "predictors."
            )
            notices.append(info_notice("rows-censored", text))
        return tuple(notices)

    def with_groups(self, groups: Any) -> "Dataset":
        """Return the same rows in these groups: a column's name, a value for each row, or None."""
        if groups is None:
            return self if self.groups is None else replace(self, groups=None)
        values = self.row_values(groups, "groups")
        return replace(self, groups=Groups(values, str(values.name) if is_name(groups) else None))

    def take(self, rows: RowIndices) -> "Dataset":
        """Return the rows at these positions, which may repeat. They estimate their own censoring weights."""
        kept = self.kept_censoring_weights
        return replace(
            self,
            frame=self.frame.iloc[rows],
            classes=self.classes.take(rows),
            kept_censoring_weights=None if kept is None else kept[rows],
            sample_weights=self.sample_weights
            and replace(self.sample_weights, values=self.sample_weights.values[rows]),
            groups=self.groups and replace(self.groups, values=self.groups.values.iloc[rows]),
            copies=self.copies and self.copies._replace(rows=self.copies.rows[rows]),
        )

    def split(self, held_out: NDArray[np.bool_]) -> tuple["Dataset", "Dataset"]:
        """Return the training rows and the held-out rows."""
        return self.take(np.flatnonzero(~held_out)), replace(self.take(np.flatnonzero(held_out)), notices=())

    def repeat_by_weight(self) -> "Dataset":
        """Return the table with each row as often as its frequency weight. Sampling weights stay."""
        if self.frequencies is None:
            return self
        rows = np.repeat(np.arange(len(self)), self.frequencies)
        repeated = self.take(rows)
        column = self.sample_weights and self.sample_weights.column
        frame = repeated.frame.drop(columns=column) if isinstance(column, str) else repeated.frame
        return replace(repeated, frame=frame, sample_weights=None, copies=Copies(self, rows))

    def find_column(self, name: object, argument: str) -> str:
        return find_column(self.frame.columns, name, argument)

    def row_values(self, values: Any, argument: str) -> pd.Series:
        """Return a column by its name, or check a value for each row."""
        if is_name(values):
            return self.frame[self.find_column(values, argument)]
        return read_row_values(values, argument, len(self), self.frame.index if self.has_index else None)

    def labelled_values(self, values: Any, argument: str) -> pd.Series:
        """Return `row_values` for the labelled rows. The values may be for those rows alone."""
        if is_name(values) or np.shape(values) == (len(self.labelled),):
            return self.labelled.row_values(values, argument)
        return self.row_values(values, argument).iloc[np.flatnonzero(self.is_labelled)]

    def infer_column(
        self, name: str, kind: str | Sequence[str] | None = None, missing_codes: tuple[str, ...] = ()
    ) -> list[Column]:
        """Return `infer_columns` of one column. The result is kept, so that each column is inferred once."""
        key = name, kind if isinstance(kind, str | None) else tuple(kind), missing_codes
        if (columns := self._profile.get(key)) is None:
            columns = infer_columns(name, self.frame[name], kind, missing_codes, self.frequencies)
            if self.frame.size <= _MOST_CELLS_PROFILED:
                self._profile[key] = columns
        return columns

    @cached_property
    def _profile(self) -> dict[object, list[Column]]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        """A worker gets the rows without what was cached of them."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__}


def check_pair(test: Any) -> HeldOut:
    if not isinstance(test, tuple | list) or len(test) != 2:
        raise TypeError("test must be a pair of rows and their labels: test=(X_test, y_test).")
    return test[0], test[1]
