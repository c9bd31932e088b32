"""The binarizer, as a scikit-learn transformer."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from gravitree_viz._notes import upgrade_notes
from gravitree_viz.tables.binarize.fit import binarize
from gravitree_viz.tables.binarize.params import DEFAULT_WIDTH, BinarizerParams
from gravitree_viz.tables.containers import descriptions_of, named_frame
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.labels import Classes, Labels, check_classes
from gravitree_viz.tables.schema import Schema

__all__ = ["Binarizer"]


class Binarizer(TransformerMixin, BaseEstimator):
    """Turn numbers, categories, dates and missing values into yes-or-no conditions.

    It keeps the conditions that boosted trees find most useful, at round thresholds. With one version of
    scikit-learn, the same rows always give the same conditions.

    Args:
        n_conditions: The most conditions to make. Solving takes much longer with more.
        cuts: Your own cut-points, such as `{"age": [65, 80]}` for "age > 65" and "age > 80". All are kept,
            and they replace the guessed ones for their columns.
        exclude: Columns to leave out.
        kinds: How to read a column, instead of guessing: "number", "category", "flag", "date", "day first",
            "month first", "time", "pair" (120/80) or "answers" (several in a cell). A list is an order,
            lowest first: `{"zip": "category", "stage": ["I", "II", "III", "IV"]}`.
        missing: Codes that mean missing, such as `{"drinks": [77, 99]}`, or one list for every column.
        groups: Categories to ask about together, such as `{"diagnosis": {"cancer": ["lung", "colon"]}}`. All
            are kept, and they replace their members and any grouping by risk.

    Attributes:
        conditions_: The conditions, in the order of the output's columns.
        columns_: A row for each column: how it was read, its gaps, its conditions and why it was left out.
        notes_: What was left out or read in a way you should know of.
    """

    def __init__(
        self,
        n_conditions: int = DEFAULT_WIDTH,
        *,
        cuts: Mapping[Any, Sequence[Any]] | None = None,
        exclude: Sequence[Any] = (),
        kinds: Mapping[Any, str | Sequence[Any]] | None = None,
        missing: Mapping[Any, Sequence[Any]] | Sequence[Any] | None = None,
        groups: Mapping[Any, Mapping[Any, Sequence[Any]]] | None = None,
    ) -> None:
        self.n_conditions = n_conditions
        self.cuts = cuts
        self.exclude = exclude
        self.kinds = kinds
        self.missing = missing
        self.groups = groups

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle from 0.1 has none of these.
        added = dict.fromkeys(("kinds", "missing", "groups"))
        notes = {name: upgrade_notes(state[name]) for name in ("notes_", "_column_notes") if name in state}
        super().__setstate__(added | state | notes)

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Choose the conditions. Whole-number weights give those that repeating the rows would."""
        data = Dataset.parse(
            X, _by_position(y, X), sample_weight=_by_position(sample_weight, X), choose=_any_labels
        )
        rows = data.labelled
        found = binarize(rows, rows.classes.positions, BinarizerParams.of(self))
        descriptions = descriptions_of(rows.frame)
        self.conditions_ = found.conditions
        self.columns_ = pd.DataFrame(found.columns).set_index("column")
        self.columns_["description"] = [descriptions.get(name, "") for name in self.columns_.index]
        self.notes_ = (*data.dropped_notices, *data.notices, *found.notices)
        self._column_notes = found.notices
        self._schema = Schema(found.conditions, columns=tuple(rows.frame.columns), descriptions=descriptions)
        remember_columns(self, X, self._schema)
        return self

    def transform(self, X: Any) -> pd.DataFrame | NDArray[np.uint8]:
        """A 0/1 column for each condition: a DataFrame for a table with names, and otherwise an array."""
        check_is_fitted(self)
        named = named_frame(X)
        check_width(self, X)
        answers = self._schema.answers(X if named is None else named).T.view(np.uint8)
        return answers if named is None else pd.DataFrame(answers, named.index, self.get_feature_names_out())

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """The conditions' names."""
        check_is_fitted(self)
        return np.array([condition.name for condition in self.conditions_], dtype=object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.input_tags.allow_nan = tags.input_tags.string = tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = []
        return tags


def _by_position(per_row: Any, X: Any) -> Any:
    """Match rows as scikit-learn does, since an earlier step of a Pipeline may have given X a new index.

    X's own index in another order is no such case: that stays an error.
    """
    if not isinstance(X, pd.DataFrame) or not isinstance(per_row, pd.Series | pd.DataFrame):
        return per_row
    if len(X) != len(per_row) or X.index.equals(per_row.index):
        return per_row
    is_new = X.index.equals(pd.RangeIndex(len(X))) or set(X.index) != set(per_row.index)
    return per_row.set_axis(X.index) if is_new else per_row


def remember_columns(estimator: BaseEstimator, X: Any, schema: Schema) -> None:
    """Set the attributes by which scikit-learn knows what an estimator was fitted on."""
    estimator.n_features_in_ = len(schema.columns)
    if all(isinstance(name, str) for name in getattr(X, "columns", [None])):
        estimator.feature_names_in_ = np.array(schema.columns, dtype=object)
    elif hasattr(estimator, "feature_names_in_"):
        del estimator.feature_names_in_


def check_width(estimator: BaseEstimator, X: Any) -> None:
    """Refuse an array of the wrong width in scikit-learn's words. Named columns are matched by name."""
    if isinstance(X, np.ndarray) and X.ndim == 2 and X.shape[1] != estimator.n_features_in_:
        raise ValueError(
            f"X has {X.shape[1]} features, but {type(estimator).__name__} is expecting "
            f"{estimator.n_features_in_} features as input."
        )


def _any_labels(classes: Classes) -> Labels:
    """The binarizer predicts every class, so it need not know which is the risk."""
    check_classes(classes)
    return Labels(classes.labels[0], classes.labels[1], rest=len(classes.labels) > 2)
