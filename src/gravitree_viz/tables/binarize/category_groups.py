"""Categories that the labels put together: by an order that they bear out, or by risk."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._core.formatting import quote, quote_all
from gravitree_viz._core.notices import (
    info_notice,
)
from gravitree_viz._core.remedies import Remedy
from gravitree_viz.tables import parsing
from gravitree_viz.tables.columns import Column
from gravitree_viz.tables.inference.ordinal import order_of

MANY_CATEGORIES = 50

# A category under the default min_support cannot be a leaf by itself.
_SMALL = 0.05
_FEWEST_SMALL = 8
# Most rows must be in such categories, or this share if they explain this much of the label's variance.
_SHARE_IN_SMALL = 1 / 3
_STRONG = 0.1
# Fewer rows than this are people and not a group, and their risk is mostly chance.
_FEWEST_ROWS = 5
# A category's risk is drawn towards the table's as by this many more rows.
_PRIOR_ROWS = 5
# In chi-squared: what a cut must add to be taken for more than chance.
_CLEAR_GAIN = 10


def common_categories(column: Column) -> list[int]:
    """The categories that enough rows share to be a group of people, and not a person."""
    return np.flatnonzero(column.by_category() >= _fewest(len(column.categories), column.rows)).tolist()


def common_options(column: Column) -> list[str]:
    """Return the common options of a multi-select column, each in its commonest spelling."""
    rows: dict[str, dict[str, int]] = {}
    for category, count in zip(column.categories, column.by_category().tolist(), strict=True):
        for option in set(parsing.split_options(category, column.reading.separator)):
            ways = rows.setdefault(parsing.category_key(option), {})
            ways[option] = ways.get(option, 0) + count
    fewest = _fewest(len(rows), column.rows)
    return sorted(
        max(sorted(ways), key=ways.__getitem__) for ways in rows.values() if sum(ways.values()) >= fewest
    )


def _fewest(categories: int, rows: int) -> float:
    if categories > MANY_CATEGORIES:
        return max(20, 0.02 * rows)
    return max(min(_FEWEST_ROWS, rows // 10), 0.005 * rows, 2)


def with_order(column: Column, outcomes: NDArray[np.bool_], *, always: bool = False) -> Column:
    """The column in the order that its words suggest, if a cut there says more than any one category does."""
    levels = (
        order_of(column.categories, loosely=always)
        if column.kind == "category" and not column.ordered
        else None
    )
    if levels is None:
        return column
    order = [column.categories.index(level) for level in levels]
    rows, hits = column.by_category()[order], column.by_category(outcomes)[order]
    single, cut = _chi_squared(rows, hits, rows, hits).max(), _cut_gains(rows, hits).max()
    if not always and cut <= _clearly_over(single):
        return column
    off = [category for category in column.categories if category not in levels]
    places = np.full(len(column.categories) + 1, np.nan)
    places[order] = range(len(order))
    off_scale = f", and {quote_all(off)} as missing" if off else ""
    notice = info_notice(
        "guessed-order",
        f"Read {quote(column.name)} as ordered, from {quote(levels[0])} to {quote(levels[-1])}{off_scale}.",
        Remedy(
            "If that is wrong, give it another order, or none", binarizer__kinds={column.name: "category"}
        ),
        column=column.name,
    )
    return replace(
        column,
        reading=column.reading._replace(missing_codes=(*column.reading.missing_codes, *off)),
        values=places[column.positions],
        categories=tuple(levels),
        ordered=True,
        notices=(*column.notices, notice),
    )


def risk_groups(column: Column, outcomes: NDArray[np.bool_]) -> list[tuple[str, ...]]:
    """Up to three sets of categories, where many are too small to ask about and their risks clearly differ.

    In order of risk the best way to part categories in two is a cut (Breiman and others, 1984). A set is the
    smaller side of a cut, so that a rare or new category goes with most rows. Of an ordered column, only a
    level whose risk stands out from the order.
    """
    if column.kind != "category" or len(column.categories) < 3 or column.absent.all():
        return []
    rows, hits = column.by_category(), column.by_category(outcomes)
    if column.ordered:
        # Stata's labels and Polars's enums come as ordered whether or not the order means anything.
        apart = _chi_squared(rows, hits, rows, hits) > _clearly_over(_cut_gains(rows, hits).max())
        return [(column.categories[index],) for index in common_categories(column) if apart[index]]
    small = (rows >= _FEWEST_ROWS) & (rows < _SMALL * column.rows)
    if small.sum() < _FEWEST_SMALL or rows[small].sum() < _SHARE_IN_SMALL * column.rows:
        return []
    if not _risks_differ(rows[small], hits[small], by=0 if 2 * rows[small].sum() > column.rows else _STRONG):
        return []
    risks = (hits + _PRIOR_ROWS * hits.sum() / rows.sum()) / (rows + _PRIOR_ROWS)
    order = np.array([index for index in np.argsort(risks, kind="stable") if rows[index] >= _FEWEST_ROWS])
    cuts = [int(_cut_gains(rows[order], hits[order]).argmax()) + 1]
    for start, half in ((0, order[: cuts[0]]), (cuts[0], order[cuts[0] :])):
        if _risks_differ(rows[half], hits[half]):
            cuts.append(start + int(_cut_gains(rows[half], hits[half]).argmax()) + 1)
    sides = [min(order[:cut], order[cut:], key=lambda side: (rows[side].sum(), side.min())) for cut in cuts]
    return [tuple(column.categories[index] for index in sorted(side)) for side in sides if len(side) > 1]


def _clearly_over(gain: float) -> float:
    return max(1.25 * gain, gain + _CLEAR_GAIN)


def _risks_differ(rows: NDArray[np.intp], hits: NDArray[np.intp], by: float = 0) -> bool:
    """Pearson's test at about one in a thousand, by Wilson and Hilferty's approximation."""
    risk, freedom = hits.sum() / rows.sum(), len(rows) - 1
    if not 0 < risk < 1 or not freedom:
        return False
    statistic = ((hits - rows * risk) ** 2 / (rows * risk * (1 - risk))).sum()
    if statistic - freedom < by * rows.sum():
        return False
    spread = 2 / (9 * freedom)
    return bool((statistic / freedom) ** (1 / 3) > 1 - spread + 3.1 * math.sqrt(spread))


def _cut_gains(rows: NDArray[np.intp], hits: NDArray[np.intp]) -> NDArray[np.float64]:
    return _chi_squared(np.cumsum(rows)[:-1], np.cumsum(hits)[:-1], rows, hits)


def _chi_squared(
    side_rows: NDArray[np.intp], side_hits: NDArray[np.intp], rows: NDArray[np.intp], hits: NDArray[np.intp]
) -> NDArray[np.float64]:
    """For each side, how far its risk is from that of the other rows."""
    risk = hits.sum() / rows.sum()
    variance = risk * (1 - risk) * side_rows * (1 - side_rows / rows.sum())
    return np.asarray((side_hits - risk * side_rows) ** 2 / np.maximum(variance, 1e-12))
