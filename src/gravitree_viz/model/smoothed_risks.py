"""Each training row's risk by two flexible models, which has less noise in it than the row's outcome."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz.tables.binarize.importance import one_thread
from gravitree_viz.tables.columns import read_column
from gravitree_viz.tables.table import BinaryTable

_MOST_ROWS = 10_000  # of each outcome


class SmoothedRisks(NamedTuple):
    """`rows` are places in the table. With their `weights`, whose mean is 1, they stand for all of it."""

    rows: NDArray[np.intp]
    weights: NDArray[np.float64]
    risks: NDArray[np.float64]


def smooth_risks(table: BinaryTable, conditions: NDArray[np.intp]) -> SmoothedRisks:
    """Average boosting and a ridge logistic regression that see only these conditions and their columns."""
    from sklearn.ensemble import HistGradientBoostingClassifier
    from sklearn.linear_model import LogisticRegression

    rows, weights = _sample_rows(table)
    matrix, outcomes = _build_matrix(table, conditions, rows), table.outcomes[rows]
    boosting = HistGradientBoostingClassifier(
        max_iter=60,
        learning_rate=0.08,
        max_depth=3,
        min_samples_leaf=int(np.clip(len(rows) // 50, 2, 20)),
        early_stopping=False,
        random_state=0,
    )
    # The penalty weighs against the effective rows, whatever the number of lines in the table.
    ridge = LogisticRegression(
        C=0.1 * table.data.effective_rows / len(table.outcomes), solver="newton-cholesky"
    )
    with one_thread():
        risks = [
            model.fit(matrix, outcomes, sample_weight=weights).predict_proba(matrix)[:, 1]
            for model in (boosting, ridge)
        ]
    return SmoothedRisks(rows, weights, np.mean(risks, axis=0))


def _sample_rows(table: BinaryTable) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Each outcome is sampled by itself, so that a rare one keeps all its rows."""
    given, rng = table.data.labelled.exact_weights, np.random.default_rng(0)
    weights = np.ones(len(table.outcomes)) if given is None else given / given.max()
    kept = []
    for rows in (np.flatnonzero(table.outcomes), np.flatnonzero(~table.outcomes)):
        drawn = rows if len(rows) <= _MOST_ROWS else rng.choice(rows, _MOST_ROWS, replace=False)
        weights[drawn] *= weights[rows].sum() / weights[drawn].sum()
        kept.append(drawn)
    rows = np.sort(np.concatenate(kept))
    return rows, weights[rows] / weights[rows].mean()


def _build_matrix(
    table: BinaryTable, conditions: NDArray[np.intp], rows: NDArray[np.intp]
) -> NDArray[np.float64]:
    """The answers, and the ranks of the numeric columns that they ask about, which no outlier can upset."""
    asked = [table.schema.conditions[number] for number in conditions]
    numeric = dict.fromkeys((each.column, each.reading) for each in asked if each.reading.kind == "number")
    values = (read_column(name, table.frame[name].iloc[rows], reading).values for name, reading in numeric)
    ranks = [2 * pd.Series(each).rank(pct=True).fillna(0.5).to_numpy() for each in values]
    return np.column_stack([table.answers[np.ix_(conditions, rows)].T, *ranks]).astype(np.float64)
