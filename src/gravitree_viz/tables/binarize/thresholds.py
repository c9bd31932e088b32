"""Round numbers at which to cut a column."""

import math
import sys
from collections.abc import Callable
from decimal import ROUND_CEILING, Context, Decimal, localcontext

import numpy as np
from numpy.typing import NDArray

Between = Callable[[float, float], float]

_EVERY_CUT_UP_TO = 32
_WIDEST_BIN = 0.04
_NARROWEST_BIN = 0.01


def shortest_between(low: float, high: float) -> float:
    """The number t with the fewest digits such that low ≤ t < high, so that `x > t` separates them.

    Among equally short ones it prefers one that ends in 5, then the one nearest the middle.
    """
    if low <= 0 < high:
        return 0.0
    if math.isinf(low):
        low = max(2 * high - 1, -sys.float_info.max)
    if math.isinf(high):
        high = min(2 * low, sys.float_info.max)
    # The float32 nearest 0.2 is a little over 0.2, yet nobody would say that it is "> 0.2".
    if abs(high) < 1e38 and float(np.float32(high)) == high and low < (meant := float(str(np.float32(high)))):
        high = min(high, meant)
    with localcontext(Context(prec=40)):
        start, end = Decimal(repr(low)), Decimal(repr(high))
        top = max(abs(start), abs(end)).adjusted()
        for exponent in range(top, top - 18, -1):
            step = Decimal(1).scaleb(exponent)
            first = (start / step).to_integral_value(ROUND_CEILING)
            if float(first * step) >= high:  # and so is every later one
                continue
            fitting = [first + offset for offset in range(10) if low <= float((first + offset) * step) < high]
            if fitting:
                middle = (start + end) / 2 / step
                return float(step * min(fitting, key=lambda digits: (digits % 5 != 0, abs(digits - middle))))
    return low


def roundest_day_between(low: float, high: float) -> float:
    """A day from `low` to before `high`: the last of a year if there is one, or else the last of a month."""
    days = np.array([low, high], dtype=np.int64).astype("datetime64[D]")
    for period in ("datetime64[Y]", "datetime64[M]"):
        first, last = days.astype(period).astype(np.int64)
        if first < last:
            middle = np.array((first + last + 1) // 2).astype(period)
            return float(middle.astype("datetime64[D]").astype(np.int64) - 1)
    return middle_between(low, high)


def roundest_minute_between(low: float, high: float) -> float:
    """A minute from `low` to before `high`: the last of an hour if there is one, or else of a part of one."""
    for period in (360, 180, 60, 30, 15, 5):
        if (first := low // period) < (last := high // period):
            return (first + last + 1) // 2 * period - 1
    return middle_between(low, high)


def middle_between(low: float, high: float) -> float:
    return (low + high) // 2


def round_cuts(values: NDArray[np.float64], between: Between) -> list[float]:
    """Cuts a few percent of the rows apart, each the roundest number in its stretch. `values` has no NaN."""
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) <= _EVERY_CUT_UP_TO:
        return [
            between(low, high) for low, high in zip(distinct.tolist(), distinct[1:].tolist(), strict=False)
        ]
    below = np.concatenate([[0], np.cumsum(counts)]) / len(values)
    cuts, stretches = [], [(0, len(distinct))]
    while stretches:
        start, end = stretches.pop()
        # Gap g lies between distinct[g - 1] and distinct[g].
        first = int(np.searchsorted(below, below[start] + _NARROWEST_BIN))
        last = int(np.searchsorted(below, below[end] - _NARROWEST_BIN, side="right")) - 1
        if below[end] - below[start] > _WIDEST_BIN and first <= last:
            cuts.append(between(float(distinct[first - 1]), float(distinct[last])))
            gap = int(np.searchsorted(distinct, cuts[-1], side="right"))
            stretches += [(start, gap), (gap, end)]
    return sorted(cuts)


def sharp_cut(
    values: NDArray[np.float64], outcomes: NDArray[np.bool_], cuts: list[float], between: Between
) -> float | None:
    """Return the best single cut, if it separates the classes far better than any of `cuts`."""
    distinct, positions = np.unique(values, return_inverse=True)
    if len(distinct) <= _EVERY_CUT_UP_TO or not cuts:
        return None
    rows, hits = np.cumsum(np.bincount(positions)), np.cumsum(np.bincount(positions, outcomes))
    rows, hits, other_rows, other_hits = rows[:-1], hits[:-1], rows[-1] - rows[:-1], hits[-1] - hits[:-1]
    impurity = hits * (1 - hits / rows) + other_hits * (1 - other_hits / other_rows)
    best = int(impurity.argmin())
    if impurity[best] >= 0.9 * impurity[np.searchsorted(distinct, cuts, side="right") - 1].min():
        return None
    return between(float(distinct[best]), float(distinct[best + 1]))


def shortest_alike(cut: float, ordered: NDArray[np.float64]) -> float:
    """The shortest number that splits sorted values as `cut` does. There are values on both its sides."""
    above = int(np.searchsorted(ordered, cut, side="right"))
    return shortest_between(float(ordered[above - 1]), float(ordered[above]))
