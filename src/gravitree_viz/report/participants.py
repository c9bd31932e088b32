"""The table of participants: each candidate predictor in the training rows, beside the held-out rows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gravitree_viz._core.formatting import whole_percent
from gravitree_viz.evaluation.subgroups import FEWEST_NAMED
from gravitree_viz.tables import parsing
from gravitree_viz.tables.columns import Column, read_column
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.schema import Schema

_MOST_CATEGORIES = 4
_NOT_SHOWN = "–"


class Characteristic(NamedTuple):
    """One line of the table. `values` and `missing` have an entry for training, and one for held-out rows."""

    column: str
    level: str  # what is summarized, such as "median (quartiles)" or a category
    values: list[str]
    missing: list[str]  # empty on a column's later lines


def describe_participants(schema: Schema, training: Dataset, test: Dataset | None) -> list[Characteristic]:
    """Summarize the real rows, unweighted. Nothing that fewer than `FEWEST_NAMED` rows share is named."""
    tables = [each.labelled for each in (training, test) if each is not None]
    lines = []
    for name, condition in {each.column: each for each in reversed(schema.conditions)}.items():
        columns = [
            read_column(name, rows.frame[name], condition.reading, rows.frequencies)
            if name in rows.frame
            else None
            for rows in tables
        ]
        missing = [
            _NOT_SHOWN if each is None else whole_percent(each.count(each.absent) / each.rows)
            for each in columns
        ]
        summaries = list(_summarize(condition, columns)) or [("", [_NOT_SHOWN] * len(columns))]
        lines += [
            Characteristic(name, *each, [] if place else missing) for place, each in enumerate(summaries)
        ]
    return sorted(lines, key=lambda line: schema.columns.index(line.column))


def _summarize(condition: Condition, columns: list[Column | None]) -> Iterator[tuple[str, list[str]]]:
    first = columns[0]
    usable = [
        each if each is not None and each.count(~each.absent) >= FEWEST_NAMED else None for each in columns
    ]
    if first is None or first.kind == "answers":
        return
    if first.kind == "flag":
        yield "yes", [_NOT_SHOWN if each is None else _share(each, each.values == 1) for each in usable]
    elif first.kind == "category":
        sizes = first.by_category()
        for place in np.argsort(-sizes, kind="stable")[: 1 if len(sizes) == 2 else _MOST_CATEGORIES]:
            if sizes[place] >= FEWEST_NAMED:
                level = first.categories[place]
                shares = (
                    each and _share(each, each.among(condition._matches(each, [level]))) for each in usable
                )
                yield level, [share if isinstance(share, str) else _NOT_SHOWN for share in shares]
    else:
        yield "median (quartiles)", [_NOT_SHOWN if each is None else _quartiles(each) for each in usable]


def _share(column: Column, rows: np.ndarray) -> str:
    return whole_percent(column.count(rows) / column.count(~column.absent))


def _quartiles(column: Column) -> str:
    present = ~column.absent
    weights = None if column.weights is None else column.weights[present]
    quartiles = np.quantile(column.values[present], [0.5, 0.25, 0.75], weights=weights, method="inverted_cdf")
    return "{} ({} to {})".format(*(_round(column, each) for each in quartiles))


def _round(column: Column, value: float) -> str:
    """Round a quantile, which is one row's own value."""
    if column.kind == "date":
        return parsing.format_date(value)[:7]
    if column.kind == "time":
        return parsing.format_clock(value // 15 * 15)
    return parsing.format_number(float(f"{value:.3g}")).replace("-", "−")
