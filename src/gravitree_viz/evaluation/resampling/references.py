"""The models that trees are compared with, from scikit-learn, fitted to a split's training rows.

`weight` is what a positive row counts for. At 1, a model's probabilities are risks. Sampling weights
apply to every model. scikit-learn is imported late, since an explorer opens without it.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.evaluation.resampling.splitting import Split
from gravitree_viz.evaluation.variance import row_weights
from gravitree_viz.tables.binarize.profile import profile_table
from gravitree_viz.tables.columns import Column, read_column
from gravitree_viz.tables.parsing.categories import category_key
from gravitree_viz.tables.table import BinaryTable

Matrix = Callable[[BinaryTable], NDArray[np.float64]]
Threads = Callable[[], AbstractContextManager[Any]]

_BLAS_LOCK = Lock()
_MOST_CATEGORIES = 250  # scikit-learn takes 255


class Reference(NamedTuple):
    model: Any
    matrix: Matrix
    threads: Threads

    def risks(self, table: BinaryTable) -> NDArray[np.float64]:
        with self.threads():
            return self.model.predict_proba(self.matrix(table))[:, 1]


def fit_cart(split: Split, weight: float = 1, leaves: int | None = None) -> Reference:
    """One greedy tree on the same conditions, at the same depth and support, with at most `leaves`."""
    from sklearn.tree import DecisionTreeClassifier

    settings, rows = split.plan.settings, len(split.train.outcomes)
    fewest, is_weighted = settings.min_leaf(rows), split.train.data.has_sampling_weights
    model = DecisionTreeClassifier(
        criterion="log_loss" if settings.objective == "log_loss" else "gini",
        max_depth=max(settings.max_depth, 1),
        min_samples_leaf=1 if is_weighted else fewest,
        min_weight_fraction_leaf=min((fewest - 0.5) / rows, 0.5) if is_weighted else 0,
        max_leaf_nodes=leaves and max(leaves, 2),
        min_impurity_decrease=1 if leaves == 1 or not settings.max_depth else 0,  # no split gains so much
        class_weight={False: 1, True: weight},
        random_state=split.seed,
    )
    return _fitted(model, _conditions(split), split)


def fit_logistic(split: Split) -> Reference:
    """On the same conditions, with scikit-learn's default ridge penalty."""
    from sklearn.linear_model import LogisticRegression

    return _fitted(LogisticRegression(solver="newton-cholesky"), _conditions(split), split, _one_blas_thread)


def fit_boosting(split: Split, weight: float = 1, *, raw: bool) -> Reference:
    """On the raw columns, or else on the same conditions."""
    from sklearn.ensemble import HistGradientBoostingClassifier

    columns = _raw_columns(split) if raw else []
    model = HistGradientBoostingClassifier(
        max_iter=200,
        learning_rate=0.05,
        max_depth=4,
        min_samples_leaf=int(np.clip(len(split.train.outcomes) // 50, 2, 20)),
        categorical_features=[bool(column.categories) for column in columns] or None,
        class_weight=None if weight == 1 else {False: 1, True: weight},
        early_stopping=False,
        random_state=split.seed,
    )

    def values(table: BinaryTable) -> NDArray[np.float64]:
        return np.column_stack([_values(column, table) for column in columns])

    return _fitted(model, values if raw else _conditions(split), split)


def _one_thread() -> Any:
    """A context for scikit-learn. One thread sums in one order everywhere, and is faster on small tables."""
    return _thread_pools().limit(limits=1, user_api="openmp")


@contextmanager
def _one_blas_thread() -> Iterator[None]:
    """The same for BLAS, whose threads spin long after their work. Its limit is the whole process's."""
    with _BLAS_LOCK, _thread_pools().limit(limits=1, user_api="blas"):
        yield


def _fitted(model: Any, matrix: Matrix, split: Split, threads: Threads = _one_thread) -> Reference:
    train = split.train
    weights = row_weights(train.data) if train.data.has_sampling_weights else None
    with threads():
        return Reference(model.fit(matrix(train), train.outcomes, sample_weight=weights), matrix, threads)


@cache
def _thread_pools() -> Any:
    """Finding them takes as long as a small fit."""
    import sklearn.ensemble  # noqa: F401 (only a library that is loaded is found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _conditions(split: Split) -> Matrix:
    allowed = split.allowed()
    return lambda table: table.answers[allowed].T.astype(np.float64)


def _raw_columns(split: Split) -> list[Column]:
    """The columns that the trees may draw on: none that is forbidden, excluded or an identifier."""
    table, forbid = split.distinct_rows, split.plan.settings.forbid
    profile = profile_table(table.data.labelled, table.outcomes, table.params.resolve(table.frame))
    return [each.column for each in profile.candidates if each.column.name not in forbid]


def _values(trained: Column, table: BinaryTable) -> NDArray[np.float64]:
    """A column as numbers. A category that was rare or absent in training is missing."""
    column = read_column(trained.name, table.frame[trained.name], trained.reading)
    if not trained.categories:
        return np.clip(column.values, -1e300, 1e300)
    counts = np.bincount(trained.values[~np.isnan(trained.values)].astype(np.intp))
    common = np.argsort(-counts, kind="stable")[:_MOST_CATEGORIES]
    codes = {category_key(trained.categories[place]): code for code, place in enumerate(common)}
    recoded = np.array(
        [codes.get(category_key(category), np.nan) for category in column.categories] + [np.nan]
    )
    return recoded[np.nan_to_num(column.values, nan=-1).astype(np.intp)]
