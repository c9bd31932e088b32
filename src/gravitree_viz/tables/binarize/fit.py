"""Fitting the binarizer: a dataset in, and its conditions and binary matrix out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._core.notices import (
    Notice,
)
from gravitree_viz.tables.binarize.column_reports import (
    ColumnReport,
    category_notices,
    left_out_notices,
    report_column,
)
from gravitree_viz.tables.binarize.params import BinarizerParams
from gravitree_viz.tables.binarize.profile import profile_table
from gravitree_viz.tables.binarize.selection import CandidateColumn, select_conditions
from gravitree_viz.tables.columns import count
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.inference import leakage, sentinels
from gravitree_viz.tables.inference.infer import infer_columns
from gravitree_viz.tables.value_labels import value_labels_of


class BinarizerResult(NamedTuple):
    conditions: tuple[Condition, ...]
    answers: NDArray[np.bool_]
    notices: tuple[Notice, ...]
    leaks: tuple[str, ...] = ()  # columns with target leakage, though perhaps through no one condition
    columns: tuple[ColumnReport, ...] = ()


def as_flags(data: Dataset) -> BinarizerResult | None:
    """Every column as it is, if the table holds nothing but 0 and 1."""
    frame, weights = data.frame, data.weights
    frame = frame.drop(columns=data.design_columns) if data.design_columns else frame
    dtypes = frame.dtypes.tolist()
    if all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in dtypes):
        if not _all_flags(frame.iloc[:1].to_numpy()) or not _all_flags(values := frame.to_numpy().T):
            return None
        answers = np.ascontiguousarray(values.astype(np.bool_))
        notations: list[Any] = ["boolean" if dtype.kind == "b" else "plain" for dtype in dtypes]
    else:
        columns = []
        for name in frame.columns:
            if infer_columns(name, frame[name].iloc[:50])[0].kind != "flag":  # spares reading it all twice
                return None
            columns.append(data.infer_column(name)[0])
            if columns[-1].kind != "flag" or columns[-1].absent.any():
                return None
        answers = np.array([column.values == 1 for column in columns])
        notations = [column.notation for column in columns]
    rows = len(frame) if weights is None else int(weights.sum())
    conditions = tuple(
        Condition(name, "flag", missing=2 * count(row, weights) > rows, notation=notation)
        for name, row, notation in zip(frame.columns.tolist(), answers, notations, strict=True)
    )
    if frame.attrs:
        conditions = tuple(
            replace(each, value_labels=value_labels_of(frame[each.column])) for each in conditions
        )
    return BinarizerResult(conditions, answers, ())


def _all_flags(values: np.ndarray) -> bool:
    if values.dtype.kind in "iu":
        # Read as unsigned, a negative number is large, so one pass is enough.
        return bool(values.view(f"u{values.itemsize}").max() <= 1)
    return values.dtype.kind == "b" or bool(((values == 0) | (values == 1)).all())


def binarize(
    data: Dataset, classes: NDArray[np.intp], params: BinarizerParams, *, ranks: bool = False
) -> BinarizerResult:
    """Choose conditions that predict `classes`, one for each row of the labelled `data`."""
    resolved = params.resolve(data.frame)
    outcomes = classes == np.bincount(classes, data.frequencies).argmax()
    profile = profile_table(data, outcomes, resolved, ranks=ranks)
    candidates, width = profile.candidates, resolved.width

    weights = data.case_weights
    conditions = select_conditions(candidates, classes, width, weights)
    answers = _build_matrix(conditions, candidates, len(data))
    by_condition = leakage.leaking_conditions(conditions, answers, outcomes, data.frequencies)
    leaks = tuple(dict.fromkeys([*profile.leaks, *by_condition]))
    leaked = [condition for condition in conditions if condition.column in leaks]
    if leaked and len(leaked) < width:
        # Beside such a column the others look useless. Choose among them alone, so that forbidding it works.
        others = [each for each in candidates if each.column.name not in leaks]
        chosen = [*select_conditions(others, classes, width - len(leaked), weights), *leaked]
        conditions = list({condition.name: condition for condition in chosen}.values())
        conditions.sort(key=lambda condition: list(profile.columns).index(condition.column))
        answers = _build_matrix(conditions, candidates, len(data))

    own: dict[str, list[Condition]] = {name: [] for name in profile.columns}
    for condition in conditions:
        own[condition.column].append(condition)
    kept = [name for name in profile.columns if name not in profile.left_out]
    notices = left_out_notices(profile)
    for name in kept:
        notices += [*profile.notices[name], *category_notices(profile, name, own[name])]
    notices += sentinels.sentinel_notices([profile.columns[name] for name in kept])
    reports = tuple(report_column(profile, name, own[name], name in leaks) for name in profile.columns)
    return BinarizerResult(tuple(conditions), answers, tuple(notices), leaks, reports)


def _build_matrix(
    conditions: Sequence[Condition], sources: Sequence[CandidateColumn], rows: int
) -> NDArray[np.bool_]:
    columns = {(column.name, column.notation): column for column, *_ in sources}
    answers = np.empty((len(conditions), rows), dtype=np.bool_)
    for index, condition in enumerate(conditions):
        answers[index] = condition._evaluate(columns[condition.column, condition.notation])
    return answers
