"""Values that come with the rows but are not predictors, such as each row's patient, site or subgroup."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.formatting import pluralize
from gravitree_viz.tables.columns import Reading, read_column


class Factorized(NamedTuple):
    """`codes` is each row's position in `names`, or -1 for a missing value."""

    names: list[Any]
    codes: NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Groups:
    """Which rows belong together, such as those of one patient. `column` is set if the user named one."""

    values: pd.Series
    column: str | None = None

    @cached_property
    def codes(self) -> NDArray[np.intp]:
        """A number from 0 for each group. A row with a missing value is a group of its own."""
        codes = self._factorized.codes
        alone = codes.max(initial=-1) + np.cumsum(codes < 0)
        return np.unique(np.where(codes < 0, alone, codes), return_inverse=True)[1]

    @property
    def count(self) -> int:
        return int(self.codes.max(initial=-1)) + 1

    @property
    def missing(self) -> int:
        """The number of rows with no group."""
        return int(np.count_nonzero(self._factorized.codes < 0))

    @cached_property
    def _factorized(self) -> Factorized:
        return factorize(self.values)


def is_name(values: Any) -> bool:
    """Return whether an argument names a column, and does not hold a value for each row."""
    return isinstance(values, str | int | np.integer)


def read_row_values(values: Any, argument: str, rows: int, index: pd.Index | None) -> pd.Series:
    """Return `values` as a Series, after checking that they line up with a table's rows and `index`."""
    indexed = isinstance(values, pd.Series)
    values = values.to_pandas() if hasattr(values, "to_pandas") else values
    if np.ndim(values) != 1:
        raise ValueError(f"{argument} must be one column. To cross two, join them: a + ', ' + b.")
    series = pd.Series(values)
    if len(series) != rows:
        raise ValueError(
            f"X has {pluralize(rows, 'row')} but {argument} has {pluralize(len(series), 'value')}. "
            "Give one column's name, or one value for each row; for a longer Series, series.loc[X.index]."
        )
    if indexed and index is not None and not index.equals(series.index):
        raise ValueError(
            f"X and {argument} have different indexes, so it is not clear which value belongs to which row. "
            "Pass series.loc[X.index] to match them by index, or series.to_numpy() to match them by position."
        )
    return series


def factorize(series: pd.Series) -> Factorized:
    """Return the distinct values in sorted order, and their codes. "Male" and "male " are one value."""
    series = series.infer_objects()
    if series.dtype.kind in "biufmM" or isinstance(series.dtype, pd.CategoricalDtype):
        codes, values = pd.factorize(series, sort=True)
        return Factorized(values.tolist(), codes)
    column = read_column(str(series.name), series, Reading("category"))
    order = sorted(range(len(column.categories)), key=column.categories.__getitem__)
    places = np.append(np.argsort(order), -1).astype(np.intp)
    return Factorized([column.categories[place] for place in order], places[column.positions])
