"""Many trees, stored as shared subtrees."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

LEAF = -1


class Regions(NamedTuple):
    """Conjunctions of answers. Region 0 is every row; any other is its parent and one more answer.

    A region is defined by its answers, not its training rows, so it can be counted on any table.
    Parents come first.
    """

    parent: NDArray[np.int32]
    condition: NDArray[np.int32]
    side: NDArray[np.bool_]


class Counts(NamedTuple):
    """How many rows of one table are in each region."""

    rows: NDArray[np.int64]
    positives: NDArray[np.int64]


class Forest(NamedTuple):
    """Nodes in flat arrays, children first. A leaf has `LEAF` for its condition and its children."""

    condition: NDArray[np.int32]
    true: NDArray[np.int32]
    false: NDArray[np.int32]
    region: NDArray[np.int32]
    roots: NDArray[np.int32]
    regions: Regions
