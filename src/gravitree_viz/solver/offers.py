"""Choosing the steps of one subset's envelope.

A subset's splits make *offers*, each the peak and the cost of a subtree. Those that no other beats on both
are its *steps*. Offers are held as floats, since AVX2 has no minimum of 64-bit integers.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.costs import NONE, OPEN
from gravitree_viz.solver.jit.compiling import helper
from gravitree_viz.solver.jit.intrinsics import as_float, as_integer, select
from gravitree_viz.solver.jit.simd import LANES, load, lower, lowest, spread, where

STEP = np.dtype([("peak", np.int64), ("cost", np.int64)])
Steps = Annotated[NDArray[Any], STEP]

PEAK, COST = 0, 1
Offers = Annotated[NDArray[np.float64], "PEAK or COST", "offer"]

WHOLE = 2.0**52
"""A cost is added to the bits of this float, which keeps costs in order. One under 2**52 can as well be added
to its value."""

_WHOLE_BITS = int(np.float64(WHOLE).view(np.int64))


class Made(NamedTuple):
    """How many of a subset's offers are kept so far, and the cheapest of them."""

    kept: np.uint64
    peak: Any
    cost: Any


@helper
def no_offers() -> Made:
    return Made(np.uint64(0), np.int64(OPEN), np.int64(NONE))


@helper
def offer(offers: Offers, made: Made, most: int, peak: int, cost: int) -> Made:
    """Keep an offer unless it is too dear or the cheapest so far beats it, with no branch to mispredict."""
    offers[PEAK, made.kept], offers[COST, made.kept] = as_float(peak), as_float(cost + _WHOLE_BITS)
    keep = (cost <= most) & ((cost < made.cost) | (peak < made.peak))
    cheapest = keep & (cost <= made.cost)
    return Made(
        made.kept + np.uint64(keep), select(cheapest, peak, made.peak), select(cheapest, cost, made.cost)
    )


@helper
def keep_unbeaten(offers: Offers, start: int, stop: int, steps: Steps, first: int) -> int:
    """Write the unbeaten ones of these offers from `steps[first]` on, and return how many there are.

    The last vector must be filled up with infinite costs.
    """
    best = spread(np.inf)
    for at in range(start, stop, LANES):
        best = lower(best, load(offers, (COST, at)))
    end, cost, least = first, np.inf, lowest(best)
    # The next step has the lowest peak of the cheaper offers, and the least cost at that peak.
    while cost > least:
        best = spread(np.inf)
        for at in range(start, stop, LANES):
            best = lower(best, where(load(offers, (COST, at)) < cost, load(offers, (PEAK, at)), np.inf))
        peak, best = lowest(best), spread(np.inf)
        for at in range(start, stop, LANES):
            best = lower(best, where(load(offers, (PEAK, at)) == peak, load(offers, (COST, at)), np.inf))
        cost = lowest(best)
        steps[end]["peak"], steps[end]["cost"] = as_integer(peak), as_integer(cost) - _WHOLE_BITS
        end += 1
    return end - first
