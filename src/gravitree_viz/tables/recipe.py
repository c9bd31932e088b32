"""From a DataFrame to conditions, with a note of whatever was left out."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._messages import listed, quoted, suggestion
from gravitree_viz.tables import cells
from gravitree_viz.tables.columns import Column, infer_column
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.screening import categories_give_away, doubts_about, giveaways, reason_to_leave_out
from gravitree_viz.tables.selection import MANY_CATEGORIES, common_categories, select_conditions

DEFAULT_WIDTH = 40


class Binarized(NamedTuple):
    conditions: tuple[Condition, ...]
    answers: NDArray[np.bool_]
    notes: tuple[str, ...]
    # Columns that give the label away, though perhaps through no one condition.
    giveaways: tuple[str, ...] = ()


def as_flags(frame: pd.DataFrame) -> Binarized | None:
    """Every column as it is, if the table holds nothing but 0 and 1."""
    dtypes = frame.dtypes.tolist()
    if all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in dtypes):
        if not _all_flags(frame.iloc[:1].to_numpy()) or not _all_flags(values := frame.to_numpy().T):
            return None
        answers = np.ascontiguousarray(values.astype(np.bool_))
        notations: list[Any] = ["boolean" if dtype.kind == "b" else "plain" for dtype in dtypes]
    else:
        columns = []
        for name in frame.columns:
            columns.append(infer_column(name, frame[name]))
            if columns[-1].kind != "flag" or np.isnan(columns[-1].values).any():
                return None
        answers = np.array([column.values == 1 for column in columns])
        notations = [column.notation for column in columns]
    conditions = tuple(
        Condition(name, "flag", missing=bool(2 * np.count_nonzero(row) > len(row)), notation=notation)
        for name, row, notation in zip(frame.columns.tolist(), answers, notations, strict=True)
    )
    return Binarized(conditions, answers, ())


def _all_flags(values: np.ndarray) -> bool:
    if values.dtype.kind in "iu":
        # Read as unsigned, a negative number is large, so one pass is enough.
        return bool(values.view(f"u{values.itemsize}").max() <= 1)
    return values.dtype.kind == "b" or bool(((values == 0) | (values == 1)).all())


def binarize(
    frame: pd.DataFrame,
    classes: NDArray[np.intp],
    width: int = DEFAULT_WIDTH,
    cuts: Mapping[Any, Any] | None = None,
    exclude: Any = (),
) -> Binarized:
    if isinstance(width, bool) or not isinstance(width, Integral) or width < 1:
        raise ValueError(f"n_conditions must be a whole number, 1 or more, not {width!r}.")
    if not isinstance(cuts, Mapping | None):
        raise ValueError(f"cuts must map columns to cut-points, such as {{'age': [65, 80]}}, not {cuts!r}.")
    excluded = [column_name(name, frame, "exclude") for name in several(exclude)]
    wanted = {column_name(name, frame, "cuts"): points for name, points in (cuts or {}).items()}
    if both := [name for name in wanted if name in excluded]:
        raise ValueError(f"Both cuts and exclude name {listed(both)}. Keep it in one of them.")

    columns: dict[str, Column] = {}
    left_out: dict[str, list[str]] = {"excluded": excluded} if excluded else {}
    for name in frame.columns:
        if name not in excluded:
            column = infer_column(name, frame[name])
            if name not in wanted and (reason := _reason(column, alone=frame.shape[1] == 1)):
                left_out.setdefault(reason, []).append(name)
            else:
                columns[name] = column
    notes = [f"Left out {listed(names, 12)}: {reason}." for reason, names in left_out.items()]
    notes += [note for column in columns.values() for note in _notes(column)]

    points = {name: _cut_points(columns[name], given) for name, given in wanted.items()}
    outcomes = classes == classes[0]
    conditions = select_conditions(list(columns.values()), classes, int(width), points)
    answers = _answers(conditions, columns, len(frame))
    by_category = [name for name, column in columns.items() if _gives_away(column, outcomes)]
    leaks = tuple(dict.fromkeys([*by_category, *giveaways(conditions, answers, outcomes)]))
    leaked = [condition for condition in conditions if condition.column in leaks]
    if leaked and len(leaked) < width:
        # Beside such a column the others look useless. Choose among them alone, so that forbidding it works.
        others = [column for name, column in columns.items() if name not in leaks]
        cuts = {name: given for name, given in points.items() if name not in leaks}
        chosen = [*select_conditions(others, classes, int(width) - len(leaked), cuts), *leaked]
        conditions = list({condition.name: condition for condition in chosen}.values())
        conditions.sort(key=lambda condition: list(columns).index(condition.column))
        answers = _answers(conditions, columns, len(frame))
    return Binarized(tuple(conditions), answers, tuple(notes), leaks)


def _answers(conditions: Sequence[Condition], columns: Mapping[str, Column], rows: int) -> NDArray[np.bool_]:
    answers = np.empty((len(conditions), rows), dtype=np.bool_)
    for index, condition in enumerate(conditions):
        answers[index] = condition._answers(columns[condition.column])
    return answers


def _gives_away(column: Column, outcomes: NDArray[np.bool_]) -> bool:
    step = len(outcomes) // 100_000 + 1
    values = column.values[::step]
    return categories_give_away(
        np.isnan(values) if column.kind in ("number", "date") else values, outcomes[::step]
    )


def _reason(column: Column, *, alone: bool) -> str | None:
    reason = reason_to_leave_out(column, alone=alone)
    if reason is None and len(column.categories) > 1 and not common_categories(column):
        return f"{len(column.categories):,} categories, none of them common"
    return reason


def _notes(column: Column) -> Sequence[str]:
    if len(column.categories) <= MANY_CATEGORIES:
        return [*column.notes, *doubts_about(column)]
    rare = len(column.categories) - len(common_categories(column))
    return [
        f"Left out {rare:,} of the {len(column.categories):,} categories of {quoted(column.name)}: too rare."
    ]


def several(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def column_name(name: Any, frame: pd.DataFrame, option: str) -> str:
    for spelling in (str(name), f"x{name}" if isinstance(name, Integral) else None):
        if spelling is not None and spelling in frame.columns:
            return spelling
    raise ValueError(
        f"{option} names {quoted(name)}, which is not a column.{suggestion(str(name), frame.columns)}"
    )


def _cut_points(column: Column, given: Any) -> list[float]:
    if column.kind not in ("number", "date") or column.unusable:
        held = column.unusable or (
            "it holds only 0 and 1" if column.kind == "flag" else "it holds categories"
        )
        raise ValueError(f"Cannot cut column {quoted(column.name)}: {held}.")
    parse = cells.parse_date if column.kind == "date" else cells.parse_number
    points = set()
    for point in several(given):
        if not math.isfinite(number := parse(cells.text_of(point))):
            wanted = "a date such as '2024-03-01'" if column.kind == "date" else "a finite number"
            raise ValueError(f"The cut-point {quoted(point)} for {quoted(column.name)} must be {wanted}.")
        points.add(float(number))
    if not points:
        raise ValueError(f"cuts gives no cut-point for {quoted(column.name)}. To leave it out, use exclude.")
    return sorted(points)
