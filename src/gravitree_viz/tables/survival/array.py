"""A pandas extension array, by which a censored outcome keeps its times when it is sliced and split."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.extensions import ExtensionArray, ExtensionDtype, take
from pandas.api.indexers import check_array_indexer

from gravitree_viz.tables.survival.follow_up import Endpoint, FollowUp, Status


class EventDtype(ExtensionDtype):
    """The dtype of `event_by`'s result. Outcomes with different horizons have different dtypes."""

    type = str
    na_value = np.nan
    _metadata = ("endpoint",)

    def __init__(self, endpoint: Endpoint) -> None:
        self.endpoint = endpoint

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"event by {self.endpoint.horizon}"

    def __repr__(self) -> str:
        return self.name

    @classmethod
    def construct_array_type(cls) -> Any:
        return EventArray

    @classmethod
    def construct_from_string(cls, string: str) -> Self:
        raise TypeError(f"Cannot construct an EventDtype from {string!r}")


class EventArray(ExtensionArray):
    """Rows that read as "yes", "no" or "censored".

    They are text so that scikit-learn can stratify by them, and so that code that knows nothing of censoring
    fails rather than count a censored row as a number.
    """

    def __init__(self, follow_up: FollowUp) -> None:
        self.follow_up = follow_up

    @property
    def dtype(self) -> EventDtype:
        return EventDtype(self.follow_up.endpoint)

    @property
    def nbytes(self) -> int:
        return self.follow_up.times.nbytes + self.follow_up.status.nbytes

    def __len__(self) -> int:
        return len(self.follow_up.times)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        rows = self.follow_up
        codes = np.select([~rows.is_known, rows.is_censored, rows.is_positive], [3, 2, 1])
        return np.asarray(np.array(["no", "yes", "censored", np.nan], object)[codes], dtype)

    def __iter__(self) -> Any:
        return iter(np.asarray(self))

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, int | np.integer):
            return np.asarray(self[np.array([key])])[0]
        return type(self)(self.follow_up.take(check_array_indexer(self, key)))

    def __setitem__(self, key: Any, value: Any) -> None:
        key, rows = check_array_indexer(self, key), self.follow_up
        new = self._from_sequence(value if pd.api.types.is_list_like(value) else [value], dtype=self.dtype)
        # New arrays, since a parsed dataset may hold the old ones.
        times, status = rows.times.copy(), rows.status.copy()
        which = 0 if len(new) == 1 else slice(None)
        times[key], status[key] = new.follow_up.times[which], new.follow_up.status[which]
        self.follow_up = FollowUp(times, status, rows.endpoint)

    def __eq__(self, other: Any) -> Any:
        if isinstance(other, pd.Series | pd.DataFrame | pd.Index):
            return NotImplemented
        if not isinstance(other, EventArray):
            return np.asarray(self) == other
        mine, theirs = self.follow_up, other.follow_up
        return (mine.times == theirs.times) & (mine.status == theirs.status) & mine.is_known

    __hash__ = None  # type: ignore[assignment]

    def isna(self) -> NDArray[np.bool_]:
        return ~self.follow_up.is_known

    def copy(self) -> Self:
        return type(self)(self.follow_up)

    def take(self, indexer: Any, *, allow_fill: bool = False, fill_value: Any = None) -> Self:
        rows = self.follow_up
        times = take(rows.times, indexer, allow_fill=allow_fill, fill_value=np.nan)
        status = take(rows.status, indexer, allow_fill=allow_fill, fill_value=int(Status.MISSING))
        return type(self)(FollowUp(np.asarray(times), np.asarray(status), rows.endpoint))

    def unique(self) -> Self:
        return self._from_factorized(pd.unique(np.asarray(self)), self)

    def value_counts(self, dropna: bool = True) -> pd.Series:
        return pd.Series(np.asarray(self)).value_counts(dropna=dropna)

    @classmethod
    def _from_sequence(cls, scalars: Any, *, dtype: Any = None, copy: bool = False) -> Self:
        if isinstance(scalars, cls) and dtype in (None, scalars.dtype):
            return scalars.copy()
        if not isinstance(dtype, EventDtype) or not pd.isna(np.asarray(scalars, object)).all():
            raise TypeError("A censored outcome needs its times. Change those, and call gv.event_by again.")
        missing = np.full(len(scalars), Status.MISSING, np.int8)
        return cls(FollowUp(np.full(len(scalars), np.nan), missing, dtype.endpoint))

    @classmethod
    def _from_factorized(cls, values: Any, original: Self) -> Self:
        """Return the first row that reads as each value."""
        first = pd.Series(np.asarray(original)).drop_duplicates()
        return original.take(first.index[pd.Index(first).get_indexer(values)])

    @classmethod
    def _concat_same_type(cls, to_concat: Sequence[Self]) -> Self:
        parts = [each.follow_up for each in to_concat]
        times, status = np.concatenate([p.times for p in parts]), np.concatenate([p.status for p in parts])
        return cls(FollowUp(times, status, parts[0].endpoint))
