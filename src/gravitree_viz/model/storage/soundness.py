"""Checks on what a file holds. The kernels trust their indices, so nothing unchecked may reach them."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.model.settings import MAX_DEPTH
from gravitree_viz.solver.bits import MAX_ROWS
from gravitree_viz.solver.forest import LEAF
from gravitree_viz.solver.listing import Listing
from gravitree_viz.solver.region_sizes import RegionSizes

Entries = dict[str, Any]
NULL = type(None)


def require(holds: object, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def field(entries: Any, name: str, *kinds: type) -> Any:
    require(isinstance(entries, dict) and name in entries, f"it has no {name!r}")
    value = entries[name]
    require(
        type(value) in kinds and (type(value) is not float or math.isfinite(value)),
        f"its {name!r} is not valid",
    )
    return value


def check_listing(listing: Listing, conditions: int) -> None:
    """Raise a `ValueError` unless `listing` is finite trees on one table, whose counts add up."""
    (condition, true, false, region, roots, (parent, asked, side)), (rows, positives) = listing
    require(len(condition) == len(true) == len(false) == len(region), "its nodes' arrays differ in length")
    require(
        0 < len(parent) == len(asked) == len(side) == len(rows) == len(positives),
        "its regions' arrays differ in length",
    )

    require(parent[0] == asked[0] == -1, "its first region is not the whole table")
    require(_within(parent[1:], 0, np.arange(1, len(parent))), "a region comes before its parent")
    require(
        _within(asked[1:], 0, conditions) and _within(condition, LEAF, conditions), "a condition is unknown"
    )
    require(_within(rows, 0, MAX_ROWS + 1) and _within(positives, 0, rows + 1), "a count is impossible")
    require(0 < positives[0] < rows[0], "its table has one class")
    require(_within(region, 0, len(rows)) and rows[region].all(), "a node has no rows")
    require(
        _within(roots, 0, len(condition)) and not region[roots].any(),
        "a root is not a node of the whole table",
    )

    splits = np.flatnonzero(condition != LEAF)
    for children in (true, false):
        require(((children == LEAF) == (condition == LEAF)).all(), "a leaf has a child, or a split has none")
        require(_within(children[splits], 0, splits), "a node comes before its child")
    for count in (rows, positives):
        parts = count[region[true[splits]]] + count[region[false[splits]]]
        require((parts == count[region[splits]]).all(), "a split's counts do not add up")

    # After k rounds, only what lies more than k steps from a leaf, or from the whole table, is still marked.
    tall, deep = condition != LEAF, parent != -1
    for _ in range(MAX_DEPTH):
        splits = np.flatnonzero(tall)
        tall[splits] = tall[true[splits]] | tall[false[splits]]
        deep[1:] = deep[parent[1:]]
    require(not tall.any() and not deep.any(), f"a tree is deeper than {MAX_DEPTH}")


def _within(values: NDArray[np.integer], start: int, stop: int | NDArray[np.integer]) -> bool:
    return bool(((start <= values) & (values < stop)).all())


def read_texts(entries: Entries, name: str) -> tuple[str, ...]:
    texts = tuple(field(entries, name, list))
    require(all(isinstance(text, str) for text in texts), f"its {name!r} are not all text")
    return texts


def check_sizes(sizes: RegionSizes, listing: Listing) -> None:
    require(
        all(len(each) == len(listing.counts.rows) for each in sizes), "its regions' arrays differ in length"
    )
    used = listing.forest.region
    rows, positives, effective = sizes.rows[used], sizes.positives[used], sizes.effective[used]
    is_possible = _within(rows, 1, MAX_ROWS + 1) and _within(positives, 0, rows + 1)
    require(is_possible and ((effective > 0) & (effective <= rows)).all(), "a sample size is impossible")
