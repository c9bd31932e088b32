"""The binarizer, as a scikit-learn transformer."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from gravitree_viz._notes import upgrade_notes
from gravitree_viz.tables.binarize.fit import binarize
from gravitree_viz.tables.binarize.params import DEFAULT_WIDTH, BinarizerParams, as_list
from gravitree_viz.tables.containers import descriptions_of, named_frame
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.labels import Classes, Labels, check_classes
from gravitree_viz.tables.schema import Schema

__all__ = ["Binarizer"]


class Binarizer(TransformerMixin, BaseEstimator):
    """Turn numbers, categories, dates and missing values into yes-or-no conditions.

    It keeps the conditions that boosted trees find most useful, at round thresholds. With one version of
    scikit-learn, the same rows always give the same conditions.

    A column's name may be given in any case or spacing, and without a unit in brackets.

    Parameters
    ----------
    n_conditions : int, default=40
        The most conditions to make. Solving takes much longer with more.
    cuts : dict, default=None
        Your own cut-points, such as ``{"age": [65, 80]}`` for "age > 65" and "age > 80". All are kept, and
        they replace the automatic ones for their columns.
    exclude : list of str, default=()
        Columns to leave out.
    kinds : dict, default=None
        Column types, instead of inferring them: "number", "category", "flag", "date", "day first",
        "month first", "time", "pair" (120/80) or "answers" (multi-select). A list is an order, lowest first:
        ``{"zip": "category", "stage": ["I", "II", "III", "IV"]}``.
    missing : dict or list, default=None
        Missing-value codes, such as ``{"drinks": [77, 99]}``, or one list for every column.
    groups : dict, default=None
        Categories to merge, such as ``{"diagnosis": {"cancer": ["lung", "colon"]}}``. All are kept, and they
        replace their members and any grouping by risk.

    Attributes
    ----------
    conditions_ : tuple of Condition
        The conditions, in the order of the output's columns.
    columns_ : pandas.DataFrame
        A row for each input column: its `kind`, how it was read (`read_as`), the number of `missing` values,
        its `conditions`, why it was `left_out`, its `notes` and its `description`.
    notes_ : tuple of Notice
        What was inferred or left out.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of str
        Their names. Defined only if `X` had names that were all strings.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X = {"age (years)": [34, 58, 71, 85], "sex": ["f", "m", "m", "f"]}
    >>> binarizer = gv.Binarizer(cuts={"age": [65, 80]}, exclude=["sex"]).fit(X, [0, 0, 1, 1])
    >>> binarizer.transform({"age (years)": [50, 70]})
       age (years) > 65  age (years) > 80
    0                 0                 0
    1                 1                 0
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

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        *,
        weight_kind: Literal["frequency", "sampling"] | None = None,
    ) -> Self:
        """Choose the conditions.

        Parameters
        ----------
        X : DataFrame, dict of columns or array-like of shape (n_samples, n_features)
            The training rows. Columns may hold numbers, text, dates and missing values.
        y : array-like of shape (n_samples,)
            The labels, of two classes or more, or a censored outcome from `event_by`. Rows with a missing
            label are left out.
        sample_weight : str or array-like of shape (n_samples,), default=None
            A column's name, or a weight for each row. A named column gives no condition.
        weight_kind : {"frequency", "sampling"}, default=None
            Frequency weights give the conditions that repeating the rows would. Sampling weights, such as a
            survey's, weigh the boosted trees, while types and rare categories are judged on the real rows.
            None is "sampling" if any weight is a fraction.

        Returns
        -------
        Binarizer
            This binarizer, fitted.
        """
        data = Dataset.parse(
            X,
            _by_position(y, X),
            sample_weight=_by_position(sample_weight, X),
            weight_kind=weight_kind,
            choose=_any_labels,
        )
        rows, params = data.labelled, BinarizerParams.of(self)
        params = replace(params, exclude=[*as_list(params.exclude), *data.design_columns])
        found = binarize(rows, rows.classes.positions, params)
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
        """Return a 0/1 column for each condition.

        Parameters
        ----------
        X : DataFrame, dict of columns or array-like of shape (n_samples, n_features)
            Named columns are matched by name. An array must have all the training columns, in order.

        Returns
        -------
        DataFrame or ndarray of shape (n_samples, n_conditions)
            A DataFrame if the columns of `X` have names. The dtype is uint8.
        """
        check_is_fitted(self)
        named = named_frame(X)
        check_width(self, X)
        matrix = self._schema.answers(X if named is None else named).T.view(np.uint8)
        return matrix if named is None else pd.DataFrame(matrix, named.index, self.get_feature_names_out())

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Return the conditions' names.

        Parameters
        ----------
        input_features : array-like of str, default=None
            Ignored. It is accepted for compatibility with scikit-learn.

        Returns
        -------
        ndarray of shape (n_conditions,)
            The names of the columns that `transform` returns.
        """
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
