"""Whatever holds the user's rows, as a DataFrame with distinct text names."""

import math
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from gravitree_viz._core.formatting import pluralize, quote_all
from gravitree_viz._core.notices import (
    Notice,
    info_notice,
)

MAX_CELLS = 200_000_000


def distinct_names(names: Iterable[Any]) -> list[str]:
    """Names as text. A second "age" becomes "age (2)"."""
    texts = [
        " ".join(filter(None, map(str, name))) if isinstance(name, tuple) else str(name) for name in names
    ]
    taken, last = set(texts), dict[str, int]()
    for position, text in enumerate(texts):
        if copy := last.get(text, 0):
            copy += 1
            while f"{text} ({copy})" in taken:
                copy += 1
            texts[position] = f"{text} ({copy})"
            taken.add(texts[position])
        last[text] = copy or 1
    return texts


def positional_names(width: int) -> list[str]:
    return [f"x{position}" for position in range(width)]


def as_frame(X: Any, names: Sequence[str] | None = None) -> pd.DataFrame:
    """`X` as a DataFrame. Columns with no names of their own take `names`, those of the training table."""
    frame = named_frame(X)
    if frame is None:
        frame = _from_array(X)
        if names is not None and len(names) != frame.shape[1]:
            raise ValueError(
                f"X has {pluralize(frame.shape[1], 'column')} with no names, but the training table had "
                f"{len(names)}. Pass them all in the same order, or pass a DataFrame."
            )
        return frame.set_axis(list(names or positional_names(frame.shape[1])), axis=1)
    own = frame.columns.tolist()
    texts = distinct_names(own)
    if names is not None and list(names) == positional_names(len(texts)) and not set(names) & set(texts):
        texts = list(names)
    elif names is not None:
        texts = _match_names(texts, names)
    return frame if texts == own else frame.set_axis(texts, axis=1)


def training_frame(X: Any) -> tuple[pd.DataFrame, tuple[Notice, ...]]:
    """Return `X` as a DataFrame that has rows and columns, with a notice if any name was repeated."""
    frame = as_frame(X)
    if not len(frame):
        raise ValueError("X has no rows. Check the filter or the file that it came from.")
    if not frame.shape[1]:
        raise ValueError(f"X has 0 feature(s) (shape={frame.shape}) while a minimum of 1 is required.")
    if not isinstance(X, pd.DataFrame) or X.columns.is_unique:
        return frame, ()
    renamed = quote_all(frame.columns[X.columns.duplicated()].tolist())
    return frame, (info_notice("columns-renamed", f"Renamed columns that repeat a name: {renamed}."),)


def descriptions_of(frame: pd.DataFrame) -> dict[str, str]:
    """What `frame.attrs["descriptions"]` says of its columns. pandas keeps `attrs` when rows are picked."""
    given = frame.attrs.get("descriptions")
    texts = {str(name): text for name, text in given.items()} if isinstance(given, Mapping) else {}
    return {
        name: text for name, text in texts.items() if name in frame.columns and isinstance(text, str) and text
    }


def _match_names(texts: list[str], names: Sequence[str]) -> list[str]:
    """Match "AGE " to training's "age", as databases and spreadsheets change case and spacing."""

    def key(name: str) -> str:
        return " ".join(unicodedata.normalize("NFKC", name).casefold().split())

    absent, spare = set(names) - set(texts), set(texts) - set(names)
    keys = Counter(map(key, absent | spare))
    # A pair is matched only if no third name is spelt alike.
    wanted = {key(name): name for name in absent if keys[key(name)] == 2}
    return [wanted.get(key(text), text) if text in spare else text for text in texts]


def named_frame(X: Any) -> pd.DataFrame | None:
    """`X` as a DataFrame if its columns have names."""
    if isinstance(X, pd.DataFrame):
        return X
    if isinstance(X, str | PathLike):
        raise TypeError(f"X must be a table, not a file name. Read it first: gv.read_table({str(X)!r}).")
    if isinstance(X, pd.Series):
        is_row = len(X) > 0 and all(isinstance(label, str) for label in X.index)
        return X.to_frame().T if is_row else X.to_frame()
    if isinstance(X, Mapping) and not hasattr(X, "toarray"):
        is_row = not any(pd.api.types.is_list_like(value) for value in X.values())
        return pd.DataFrame([X] if is_row else dict(X))
    if isinstance(X, list | tuple) and X and isinstance(X[0], Mapping):
        return pd.DataFrame(list(X))
    if isinstance(X, np.ndarray) and X.dtype.names:
        return pd.DataFrame(X)
    if hasattr(X, "collect_schema") and hasattr(X, "collect"):
        X = X.collect()
    if hasattr(X, "to_pandas"):
        return pd.DataFrame(X.to_pandas())
    return None


def _from_array(X: Any) -> pd.DataFrame:
    if hasattr(X, "toarray"):
        if math.prod(X.shape) > MAX_CELLS:
            raise ValueError(f"X is a sparse matrix of over {MAX_CELLS:,} cells. Select fewer columns first.")
        X = X.toarray()
    # Through a list, NumPy would turn every number into text if one cell is text.
    array = np.asarray(X, dtype=object if isinstance(X, list | tuple) else None)
    if array.ndim != 2:
        raise ValueError(
            f"X must have rows and columns, but its shape is {array.shape}. Reshape your data with "
            "X.reshape(-1, 1) if it is one column, or X.reshape(1, -1) if it is one row."
        )
    return pd.DataFrame(array).infer_objects()
