"""A column's small histogram: the rows in each bar, and labels for its two ends."""

from collections.abc import Callable

import numpy as np

from gravitree_viz._core.formatting import printable
from gravitree_viz.app.views import HistogramView
from gravitree_viz.tables import parsing
from gravitree_viz.tables.columns import Column, Values

_BARS = 24


def column_bars(column: Column) -> HistogramView | None:
    if column.unusable or column.absent.all():
        return None
    if column.kind == "flag":
        counts = [column.count(column.values == value) for value in (0, 1)]
        return {"counts": counts, "ends": ["0", "1"] if column.notation == "plain" else ["no", "yes"]}
    if column.categories:
        rows = column.by_category()
        order = np.arange(len(rows)) if column.ordered else np.argsort(-rows, kind="stable")
        names = [printable(column.categories[place][:60]) for place in order[:_BARS]]
        # Two ends would read as a range, which categories with no order do not have.
        ends = [names[0], names[-1]] if column.ordered else [", ".join(names)]
        return {"counts": rows[order[:_BARS]].tolist(), "ends": ends, "names": names}
    format_end = {"date": parsing.format_date, "time": parsing.format_clock}.get(column.kind, _format_number)
    return number_bars(column.values, format_end)


def _format_number(value: float) -> str:
    return f"{value:,.0f}" if 10_000 <= abs(value) < 1e12 else f"{value:.4g}"


def number_bars(values: Values, format_end: Callable[[float], str] = _format_number) -> HistogramView | None:
    """Return a histogram of the whole range, so that a code such as 999 stands apart."""
    values = values[np.isfinite(values)]
    if not len(values):
        return None
    low, high = float(values.min()), float(values.max())
    span = high / 2 - low / 2  # halved, so that it cannot overflow
    if span < 1e15 and not (values % 1).any():
        # As many whole numbers in each bar, or every few bars would be taller by accident.
        places = ((values - low) // np.ceil((high - low + 1) / _BARS)).astype(np.intp)
    else:
        places = np.minimum((values / 2 - low / 2) / (span or 1) * _BARS, _BARS - 1).astype(np.intp)
    return {
        "counts": np.bincount(places).tolist(),
        "ends": [format_end(low), format_end(high)],
        "range": [low, high],
    }
