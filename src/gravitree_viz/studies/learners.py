"""CART and gradient boosting, from scikit-learn."""

import time

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.tree import DecisionTreeClassifier
from threadpoolctl import threadpool_limits

from gravitree_viz.studies.measures import Ask, Model, error_rates, measure_models
from gravitree_viz.studies.running import Record
from gravitree_viz.studies.splitting import Split
from gravitree_viz.tables.binarizing import column_name, several
from gravitree_viz.tables.columns import Column, infer_column, read_column
from gravitree_viz.tables.schema import Table
from gravitree_viz.tables.screening import reason_to_leave_out

_MOST_CATEGORIES = 250  # scikit-learn takes 255


def measure_cart(split: Split) -> Record:
    """One greedy tree on the same conditions, at the same depth and support."""
    settings, train, allowed = split.plan.settings, split.train, split.allowed()
    started = time.perf_counter()
    tree = DecisionTreeClassifier(
        max_depth=settings.max_depth,
        min_samples_leaf=settings.min_leaf(len(train.outcomes)),
        class_weight={False: 1, True: split.weight(train)},
        random_state=split.seed,
    )
    nodes = tree.fit(train.answers[allowed].T, train.outcomes).tree_

    def convert(node: int) -> Model:
        if nodes.children_left[node] < 0:
            return bool(nodes.value[node, 0, 1] >= nodes.value[node, 0, 0])
        true, false = convert(nodes.children_right[node]), convert(nodes.children_left[node])
        # A question that changes no decision would count against CART in β.
        return true if true is false else Ask(((int(allowed[nodes.feature[node]]), True),), true, false)

    return measure_models(split, [convert(0)], 1, time.perf_counter() - started)


def measure_boosting(raw: bool, split: Split) -> Record:
    started = time.perf_counter()
    record = {f"test_{name}": rate for name, rate in boosting_errors(raw, split)["test"].items()}
    return {"size": 1, "averaged": 1, **record, "seconds": time.perf_counter() - started}


def boosting_errors(raw: bool, split: Split) -> dict[str, Record]:
    """Boosting's error rates on each part of the held-out rows, from the raw columns or the conditions."""
    columns = _raw_columns(split) if raw else []

    def matrix(table: Table) -> NDArray[np.float64]:
        if raw:
            return np.column_stack([_values(column, table) for column in columns])
        return table.answers[split.allowed()].T.astype(np.float64)

    model = HistGradientBoostingClassifier(
        max_iter=200,
        learning_rate=0.05,
        max_depth=4,
        min_samples_leaf=int(np.clip(len(split.train.outcomes) // 50, 2, 20)),
        categorical_features=[column.kind == "category" for column in columns] or None,
        class_weight={False: 1, True: split.weight(split.train)},
        early_stopping=False,
        random_state=split.seed,
    )

    def errors(table: Table) -> Record:
        predicted, outcomes = model.predict(matrix(table)), table.outcomes
        missed, false_alarms = (
            np.count_nonzero(outcomes & ~predicted),
            np.count_nonzero(~outcomes & predicted),
        )
        return error_rates(int(missed), int(false_alarms), outcomes, split.weight(table))

    # One thread gives the same sums on every worker.
    with threadpool_limits(1, user_api="openmp"):
        model.fit(matrix(split.train), split.train.outcomes)
        return {name: errors(table) for name, table in split.held_out.items()}


def _raw_columns(split: Split) -> list[Column]:
    """The columns that the trees may draw on: none that is forbidden, excluded or an identifier."""
    frame, binarizer = split.distinct_rows, split.plan.binarizer
    excluded = [
        column_name(name, frame, "exclude") for name in several(binarizer.exclude if binarizer else ())
    ]
    barred = {*split.plan.settings.forbid, *excluded}
    columns = [infer_column(name, frame[name]) for name in frame.columns if name not in barred]
    return [column for column in columns if not reason_to_leave_out(column, alone=frame.shape[1] == 1)]


def _values(trained: Column, table: Table) -> NDArray[np.float64]:
    """A column as numbers. A category that was rare or absent in training is missing."""
    column = read_column(trained.name, table.frame[trained.name], trained.kind, trained.notation)
    if trained.kind != "category":
        return np.clip(column.values, -1e300, 1e300)
    counts = np.bincount(trained.values[~np.isnan(trained.values)].astype(np.intp))
    common = np.argsort(-counts, kind="stable")[:_MOST_CATEGORIES]
    codes = {trained.categories[place].lower(): code for code, place in enumerate(common)}
    recoded = np.array([codes.get(category.lower(), np.nan) for category in column.categories] + [np.nan])
    return recoded[np.nan_to_num(column.values, nan=-1).astype(np.intp)]
