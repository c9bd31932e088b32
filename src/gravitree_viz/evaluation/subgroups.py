"""Subgroups of the held-out rows, such as sexes, sites or age bands, to score separately."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gravitree_viz._core.formatting import pluralize
from gravitree_viz._core.notices import error_notice
from gravitree_viz._core.remedies import Argument, PythonOnly
from gravitree_viz.tables.columns import Weights
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.parsing import text_of
from gravitree_viz.tables.row_values import Factorized, factorize

MISSING = "(missing)"
MOST_GROUPS = 200
FEWEST_NAMED = 11  # rows in a subgroup that a page names: a smaller one could describe a person

_MOST_OFFERED = 12  # values of a column that is offered as subgroups


class Bands(NamedTuple):
    """Subgroups that are ranges of a numeric column."""

    column: str
    cuts: list[float]

    @property
    def edges(self) -> list[float]:
        return [-np.inf, *self.cuts, np.inf]

    @property
    def labels(self) -> list[str]:
        cuts = [text_of(cut) for cut in self.cuts]
        middle = [f"over {low}, to {high}" for low, high in pairwise(cuts)]
        return [f"up to {cuts[0]}", *middle, f"over {cuts[-1]}"]


def subgroup_columns(data: Dataset) -> list[str]:
    """Return the columns that have a few values, or numbers that can be put in bands."""
    return [
        str(name)
        for name, cells in data.labelled.frame.items()
        if _is_numeric(cells) or _has_few_values(cells)
    ]


def subgroups_of_column(data: Dataset, column: str) -> str | Bands:
    """Return the column as a value for `by`. One of many numbers is cut into thirds."""
    if not _is_numeric(cells := data.labelled.frame[column]):
        return column
    numbers = cells.astype(float).replace([-np.inf, np.inf], np.nan)
    return Bands(column, sorted({float(f"{cut:.3g}") for cut in numbers.quantile([1 / 3, 2 / 3])}))


def find_subgroups(data: Dataset, by: Any) -> Factorized:
    """Return the subgroup of each labelled row. Rows with a missing value are one more, the last."""
    if isinstance(by, Bands):
        values = pd.cut(data.labelled.frame[by.column].astype(float), by.edges, labels=by.labels)
    else:
        values = data.labelled_values(by, "by")
    names, codes = factorize(values)
    if len(names) > MOST_GROUPS:
        raise ValueError(
            error_notice(
                "too-many-subgroups",
                Argument("by"),
                f" has {len(names):,} different values, and at most {MOST_GROUPS} groups can be scored. "
                "Put them in bands first",
                PythonOnly(", such as by=pd.cut(X['age'], [0, 65, 80, 120])"),
                ".",
            )
        )
    if (codes < 0).any():
        return Factorized([*names, MISSING], np.where(codes < 0, len(names), codes))
    return Factorized(names, codes)


def pool_small_groups(groups: Factorized, fewest: int, frequencies: Weights = None) -> Factorized:
    """Merge the groups of under `fewest` rows, and the next smallest too if that is not enough."""
    sizes = np.bincount(groups.codes, frequencies)
    if not (small := int(np.count_nonzero(sizes < fewest))):
        return groups
    order = np.argsort(sizes, kind="stable")
    count = min(small + int(sizes[order[:small]].sum() < fewest), len(sizes))
    kept = np.sort(order[count:])
    places = np.full(len(sizes), len(kept))
    places[kept] = np.arange(len(kept))
    names = [*(groups.names[code] for code in kept), f"({pluralize(count, 'group')}, pooled)"]
    return Factorized(names, places[groups.codes])


def _has_few_values(cells: pd.Series) -> bool:
    try:
        return 1 < cells.nunique(dropna=False) <= _MOST_OFFERED
    except TypeError:  # cells that are lists
        return False


def _is_numeric(cells: pd.Series) -> bool:
    return cells.dtype.kind in "iuf" and cells.nunique() > _MOST_OFFERED
