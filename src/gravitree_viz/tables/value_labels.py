"""The codes behind a column's labels. One survey is labels in an SPSS file, and codes in a database.

A reader leaves them in `frame.attrs["value_labels"]`, as the label of each code of each column. The label
of a code for a missing value is empty.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np
import pandas as pd

from gravitree_viz.tables import parsing

ValueLabels = tuple[tuple[str, str], ...]
"""Pairs of a code and its label."""


class _Shared(dict[str, Any]):
    """pandas copies `attrs` for each column that is taken, which is slow for thousands of labels."""

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def attach_value_labels(frame: pd.DataFrame, labels: Mapping[str, Mapping[str, str]]) -> pd.DataFrame:
    if labels:
        frame.attrs["value_labels"] = _Shared(labels)
    return frame


def value_labels_of(series: pd.Series) -> ValueLabels:
    """Return a column's labels, unless it has been recoded since, or a cell could be a code or a label."""
    by_column = series.attrs.get("value_labels")
    if not isinstance(by_column, Mapping) or not isinstance(given := by_column.get(series.name), Mapping):
        return ()
    pairs = tuple((parsing.text_of(code), parsing.text_of(label)) for code, label in given.items())
    meanings = {_key(code): _key(label) for code, label in pairs}
    cells = {_key(parsing.text_of(cell)) for cell in series.dropna().unique().tolist()}
    if any(meanings.get(cell, cell) != cell for cell in cells):
        return ()
    is_labelled = not cells.isdisjoint(meanings.values())
    return tuple((code, label) for code, label in pairs if is_labelled or not label)


def codes_to_labels(series: pd.Series, labels: ValueLabels) -> pd.Series:
    meanings = {_key(code): label for code, label in labels}
    return _recode(series, lambda text: meanings.get(_key(text))) if labels else series


def labels_to_codes(series: pd.Series, parse: Callable[[str], float]) -> pd.Series:
    """Put back the code of each label that `parse` cannot read."""
    codes = {label: code for code, label in value_labels_of(series) if label and math.isnan(parse(label))}
    return _recode(series, codes.get) if codes else series


def _key(text: str) -> str | float:
    number = parsing.parse_code(text)
    return parsing.category_key(text) if math.isnan(number) else number


def _recode(series: pd.Series, replacement: Callable[[str], str | None]) -> pd.Series:
    positions, distinct = pd.factorize(series)
    cells = distinct.tolist()
    new = [replacement(parsing.text_of(cell)) for cell in cells]
    if all(each is None for each in new):
        return series
    if not any(new):
        return series.mask(np.array([each == "" for each in new] + [False])[positions])
    recoded = [cell if each is None else each for cell, each in zip(cells, new, strict=True)]
    return pd.Series(np.array([*recoded, None], dtype=object)[positions], series.index)
