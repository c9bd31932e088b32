"""Values that come with the rows, such as each one's site or its existing score."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.formatting import pluralize, quote, suggest
from gravitree_viz.tables.columns import Reading, read_column
from gravitree_viz.tables.containers import as_frame
from gravitree_viz.tables.labels import read_classes
from gravitree_viz.tables.schema import BinaryTable

MISSING = "(missing)"
MOST_GROUPS = 200


class Subgroups(NamedTuple):
    """`codes` is each row's place in `names`."""

    names: list[Any]
    codes: NDArray[np.intp]


def labelled(X: Any, y: Any) -> NDArray[np.bool_]:
    """The rows that have a label, which are the ones that every score counts."""
    return read_classes(y, X, len(as_frame(X))).positions >= 0


def is_name(values: Any) -> bool:
    return isinstance(values, str | int | np.integer)


def per_row(values: Any, X: Any, argument: str) -> pd.Series:
    """A column of `X` by its name, or a value for each of its rows."""
    frame = as_frame(X)
    if is_name(values):
        if (name := str(values)) not in frame.columns:
            raise ValueError(
                f"{argument} names {quote(values)}, which the table does not have."
                f"{suggest(name, frame.columns)} Give a column's name, or a value for each row."
            )
        return frame[name]
    indexed = isinstance(values, pd.Series)
    values = values.to_pandas() if hasattr(values, "to_pandas") else values
    if np.ndim(values) != 1:
        raise ValueError(f"{argument} must be one column. To cross two, join them: a + ', ' + b.")
    series = pd.Series(values)
    if len(series) != len(frame):
        raise ValueError(
            f"X has {pluralize(len(frame), 'row')} but {argument} has {pluralize(len(series), 'value')}. "
            "Give one column's name, or one value for each row; for a longer Series, series.loc[X.index]."
        )
    if indexed and isinstance(X, pd.DataFrame) and not X.index.equals(series.index):
        raise ValueError(
            f"X and {argument} have different indexes, so it is not clear which value belongs to which row. "
            "Pass series.loc[X.index] to match them by index, or series.to_numpy() to match them by position."
        )
    return series


def distinct(series: pd.Series) -> Subgroups:
    """In sorted order, with a code of -1 where the value is missing. "Male" and "male " are one value."""
    series = series.infer_objects()
    if series.dtype.kind in "biufmM" or isinstance(series.dtype, pd.CategoricalDtype):
        codes, values = pd.factorize(series, sort=True)
        return Subgroups(values.tolist(), codes)
    column = read_column(str(series.name), series, Reading("category"))
    order = sorted(range(len(column.categories)), key=column.categories.__getitem__)
    places = np.append(np.argsort(order), -1).astype(np.intp)
    names = [column.categories[place] for place in order]
    return Subgroups(names, places[np.nan_to_num(column.values, nan=-1).astype(np.intp)])


def find_subgroups(by: Any, X: Any, kept: NDArray[np.bool_] | slice = slice(None)) -> Subgroups:
    """The groups of the `kept` rows of `X`. Rows with no value are a group of their own, the last."""
    names, codes = distinct(per_row(by, X, "by").iloc[kept])
    if len(names) > MOST_GROUPS:
        raise ValueError(
            f"by has {len(names):,} different values, and at most {MOST_GROUPS} groups can be scored. "
            "Put them in bands first, such as by=pd.cut(X['age'], [0, 65, 80, 120])."
        )
    if (codes < 0).any():
        return Subgroups([*names, MISSING], np.where(codes < 0, len(names), codes))
    return Subgroups(names, codes)


def pool_small_groups(groups: Subgroups, fewest: int) -> Subgroups:
    """With the groups of under `fewest` rows as one, and the next smallest too if that is not enough."""
    sizes = np.bincount(groups.codes)
    if not (small := int(np.count_nonzero(sizes < fewest))):
        return groups
    order = np.argsort(sizes, kind="stable")
    count = min(small + int(sizes[order[:small]].sum() < fewest), len(sizes))
    kept = np.sort(order[count:])
    places = np.full(len(sizes), len(kept))
    places[kept] = np.arange(len(kept))
    names = [*(groups.names[code] for code in kept), f"({pluralize(count, 'group')}, pooled)"]
    return Subgroups(names, places[groups.codes])


def labels_of(table: BinaryTable) -> pd.Series:
    """A label for each of the table's rows that is read as its outcome again."""
    labels = np.array([table.schema.labels.negative, table.schema.labels.positive], object)
    return pd.Series(labels[table.outcomes.astype(np.intp)], table.frame.index, name=table.schema.target)
