"""Which splits boosted trees find most useful."""

import hashlib
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.tables.binarize.boosting import boost
from gravitree_viz.tables.columns import Weights

# A condition that picks out fewer rows than this is of no use to a tree with the usual minimum support.
_SMALLEST_LEAF = 0.02
_REMEMBERED = 256  # fits, of which a table takes about four


class BinSplit(NamedTuple):
    """Whether a feature's bin is above `bin`, and the branch that missing values take."""

    feature: int
    bin: int
    missing: bool


def split_gains(
    bins: NDArray[np.float32], classes: NDArray[np.intp], weights: Weights = None
) -> dict[BinSplit, float]:
    """The loss that each split removes in a boosted fit.

    `bins` is [row, feature], of whole numbers and NaN, and is read a feature at a time. A split of missing
    values from the rest has the feature's highest bin. Class 0 is the commonest. `weights` are sampling
    weights.
    """
    digest = hashlib.sha256(repr(bins.shape).encode())
    for each in (bins.T, classes, *(() if weights is None else (weights,))):
        digest.update(np.ascontiguousarray(each).data)
    gains = _get_cached_gains(digest.digest())
    if not gains:
        # With a mean of 1, the regularization is as strong as it is without weights.
        gains.update(_boosted(bins, classes, None if weights is None else weights / weights.mean()))
    return dict(gains)


@lru_cache(maxsize=_REMEMBERED)
def _get_cached_gains(_digest: bytes) -> dict[BinSplit, float]:
    """A place for one fit's gains, so that a cell that is run again need not boost. It holds no rows."""
    return {}


def _boosted(
    bins: NDArray[np.float32], classes: NDArray[np.intp], weights: NDArray[np.float64] | None
) -> dict[BinSplit, float]:
    smallest = max(2, round(min(_SMALLEST_LEAF * len(classes), np.count_nonzero(classes) / 2)))
    highest = np.fmax.reduce(bins, axis=0).tolist()
    gains: dict[BinSplit, float] = defaultdict(float)
    for feature, threshold, left, gain in boost(bins, classes, weights, smallest):
        gains[BinSplit(feature, int(min(threshold, highest[feature])), not left)] += gain
    return gains
