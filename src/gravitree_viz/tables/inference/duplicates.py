"""Find rows that are copies of each other, as distinct from rows that are equal by chance."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Hashes = NDArray[np.uint64]

_MOST_ROWS = 5000
_MOST_COLUMNS = 100
_FEWEST_COPIES = 10
_COPIED_SHARE = 0.1
# A row is rare if, were the columns independent, fewer rows than this would be expected to equal it.
_RARE = 0.05
_FINE_VALUES = 200
_STANDARD_ERRORS = 4


def hash_cells(series: pd.Series) -> Hashes:
    """Return a hash of each cell. Equal numbers have the same hash, whatever their dtype."""
    if series.dtype.kind in "biuf":
        numbers = series.to_numpy(dtype=np.float64, na_value=np.nan)
        return pd.util.hash_array(np.where(np.isnan(numbers), np.nan, numbers + 0.0))
    try:
        codes, values = pd.factorize(series)
    except (TypeError, NotImplementedError):  # cells such as lists
        codes, values = pd.factorize(series.astype(object).map(str))
    texts = np.array([*map(str, values), ""], dtype=object)
    return pd.util.hash_array(texts, categorize=False)[codes]


@cache
def _multipliers(columns: int) -> Hashes:
    return pd.util.hash_array(np.arange(1, columns + 1)) | np.uint64(1)


def hash_rows(frame: pd.DataFrame, columns: Sequence[str]) -> Hashes:
    """Return a hash of each row's cells in these columns, or in the first hundred of them."""
    hashes, columns = np.zeros(len(frame), np.uint64), columns[:_MOST_COLUMNS]
    for name, multiplier in zip(columns, _multipliers(len(columns)), strict=True):
        hashes += hash_cells(frame[name]) * multiplier
    return hashes


def has_copies(frame: pd.DataFrame, columns: Sequence[str]) -> bool:
    """Return whether many rows are copies of others.

    Rows that are equal by chance have common values, or have neighbours that differ in just one column.
    """
    columns = columns[:_MOST_COLUMNS]
    if not columns or len(frame) <= _FEWEST_COPIES:
        return False
    cells = _flags(frame, columns)
    if cells is None:
        sample = _sample_with_copies(frame, columns)
        cells = np.array([hash_cells(sample[name]) for name in columns])
    multipliers, enough = _multipliers(len(columns)), max(_FEWEST_COPIES, _COPIED_SHARE * cells.shape[1])
    hashes = np.einsum("c,cr->r", multipliers, cells, dtype=np.uint64)
    hashes, first, sizes = np.unique(hashes, return_index=True, return_counts=True)
    # One heap of equal rows, such as those with every value missing, is not a copied person.
    copies, copied = np.minimum(sizes - 1, enough // 4), sizes > 1
    if copies.sum() < enough:
        return False
    copies[copied] *= _log_chances(cells, first[copied]) < np.log(_RARE / len(frame))
    for column, multiplier in zip(cells, multipliers, strict=True):
        if copies.sum() < enough:
            return False
        copies[pd.Index(hashes - column[first] * multiplier).duplicated(keep=False)] = 0
    return bool(copies.sum() >= enough)


def _flags(frame: pd.DataFrame, columns: Sequence[str]) -> NDArray[np.bool_] | None:
    """The first rows as [column, row], if they hold only 0 and 1. That is much quicker than hashing."""
    frame = frame if frame.columns.tolist() == columns else frame[list(columns)]
    if not all(isinstance(dtype, np.dtype) and dtype.kind in "biu" for dtype in set(frame.dtypes.tolist())):
        return None
    values = frame.iloc[:_MOST_ROWS].to_numpy(dtype=np.int64).T
    return values != 0 if values.view(np.uint64).max() <= 1 else None


def _log_chances(cells: NDArray[np.bool_] | Hashes, rows: NDArray[np.intp]) -> NDArray[np.float64]:
    """The log of the chance of each of these rows, were the columns independent."""
    if cells.dtype == bool:
        yes = np.array([np.count_nonzero(column) for column in cells])[:, None]
        logs = [np.log(np.maximum(count, 1) / cells.shape[1]) for count in (yes, cells.shape[1] - yes)]
        return np.where(cells.take(rows, axis=1), *logs).sum(axis=0)
    codes = (pd.factorize(column)[0] for column in cells)
    return np.sum([np.log(np.bincount(each)[each[rows]] / len(each)) for each in codes], axis=0)


def _sample_with_copies(frame: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """Sample by the value of a measured column, if there is one, so that a row's copies come with it."""
    head = frame.iloc[:_MOST_ROWS][list(columns)]
    if len(frame) > _MOST_ROWS:
        for name, dtype in head.dtypes.items():
            if dtype.kind in "iufM" and len(pd.unique(head[name].array[:1000])) >= _FINE_VALUES:
                hashes = hash_cells(frame[name])
                rows = np.sort(np.argpartition(hashes, _MOST_ROWS)[:_MOST_ROWS])
                return frame.iloc[rows][list(columns)]
    return head


def count_beyond_chance(train: Hashes, test: Hashes) -> int:
    """Estimate how many test rows were copied from training, or return 0 if chance explains the equal ones.

    A new row equals a training row about as often as a training row equals another.
    """
    known = pd.Index(train)
    equal, twins = int(pd.Index(test).isin(known).sum()), int(known.duplicated(keep=False).sum())
    chance, smoothed = twins / len(train), (twins + 1) / (len(train) + 2)
    # Twins come in pairs, which doubles the variance of their share.
    variance = len(test) * smoothed * (1 - smoothed) * (1 + 2 * len(test) / len(train))
    excess = equal - chance * len(test)
    return round(excess / (1 - chance)) if excess > 1 + _STANDARD_ERRORS * variance**0.5 else 0
